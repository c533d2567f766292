// The one route from a public call to its kernel.
#pragma once

#include <initializer_list>
#include <span>

#include "torsor/detail/lookup_table.hpp"
#include "torsor/detail/operand.hpp"
#include "torsor/detail/operation_list.hpp"
#include "torsor/options.hpp"

namespace torsor::detail {

using kernels::Op;

/// An operation, with the numbers that are the same for all its rows.
struct Stage {
  Op op;
  const double* parameters = nullptr;
  const LookupTable* table = nullptr;
  const char* call = nullptr;  ///< For messages, where it is not the one in the list.
};

/// Takes the inputs, then the outputs. Rotations may come and go in any form. A reduction has one output, a `Single`,
/// which gets the same bits on any number of threads; a bad row is then an Error.
TORSOR_API Report run(const Stage& stage, std::span<const Operand> operands, const Options& options);

/// The same for `Op::transform_points`. On a few rows, passing its arguments through memory would take a fifth longer.
TORSOR_API void run_transform(const double* map, Operand in, Operand out, const Options& options);

inline Report run(const Stage& stage, std::initializer_list<Operand> operands, const Options& options) {
  if (stage.op != Op::transform_points || stage.call != nullptr) return run(stage, std::span(operands), options);
  run_transform(stage.parameters, std::data(operands)[0], std::data(operands)[1], options);
  return {};
}

}  // namespace torsor::detail
