// The programs that most calls run: read each input, run one kernel, and write each output or sum the rows.
#pragma once

#include <optional>
#include <vector>

#include "engine/core/plan.hpp"

namespace torsor {

/// An argument, and the kernel, if any, that converts between its form and the one that the main kernel works in.
struct Port {
  const char* name;
  Operand data;
  std::optional<Stage> adapter{};
  std::uint64_t origin = 0;  ///< See Tile::read.
};

/// Up to four ports, in braces or in an array.
struct Ports : std::span<const Port> {
  Ports(std::span<const Port> ports) : span(ports) {}
  Ports(std::initializer_list<Port> ports) : span(ports.begin(), ports.size()) {}
};

/// Never inlined: a copy in each caller would only be larger.
[[gnu::noinline]] Report execute(const char* call, const Stage& stage, Ports inputs, Ports outputs,
                                 const Options& options);

/// Runs a reduction in double, in an order that the thread count does not change. A bad row is an Error.
[[gnu::noinline]] std::vector<double> reduce(const char* call, const Stage& stage, Ports inputs,
                                             const Options& options);

}  // namespace torsor
