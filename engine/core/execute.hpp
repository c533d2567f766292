// The program that most calls run: read each input, run one kernel, write each output.
#pragma once

#include <optional>

#include "engine/core/plan.hpp"

namespace torsor {

/// An argument, and the kernel, if any, that converts between its form and the one that the main kernel works in.
struct Port {
  const char* name;
  Operand data;
  std::optional<Stage> adapter{};
};

Report execute(const char* call, const Stage& stage, std::initializer_list<Port> inputs,
               std::initializer_list<Port> outputs, const Options& options);

}  // namespace torsor
