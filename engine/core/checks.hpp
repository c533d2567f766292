// Argument checks. All run before anything is written.
#pragma once

#include <span>

#include "torsor/detail/operand.hpp"

namespace torsor {

using detail::Operand;

struct Argument {
  const char* name;
  Operand data;
};

inline bool lie_apart(const detail::Layout& a, const detail::Layout& b) { return a.end <= b.begin || b.end <= a.begin; }

/// Returns the number of rows. Throws if sizes differ, or if an output overlaps anything but the same row of an input.
std::size_t check_arguments(const char* call, std::span<const Argument> inputs, std::span<const Argument> outputs);

}  // namespace torsor
