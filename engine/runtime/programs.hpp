// What a plan runs on each tile: read the inputs, run one kernel, and write the outputs or sum the rows.
#pragma once

#include "engine/runtime/plan.hpp"

namespace torsor {

using detail::needs_route;
using detail::shape_of;
using kernels::most_operands;

/// As `Setting` has it. Single values reach a kernel with w last.
inline std::uint8_t w_first_of(Op op, std::span<const Operand> operands) {
  std::uint8_t bits = 0;
  for (std::size_t i = 0; i < operands.size(); ++i) {
    if (operands[i].layout->stride != 0) bits |= detail::w_first_bit(op, i, operands[i].layout->form);
  }
  return bits;
}

/// As Plan takes it. Each number of a wide row takes a product with every other.
constexpr std::size_t effort_of(Op op, std::size_t width) { return op == Op::transform_columns ? 1 + width / 4 : 1; }

/// Records that hold x, y and z side by side have a transform of their own.
inline bool suits_record_kernel(Op op, std::span<const Operand> operands, const kernels::KernelSet& kernels) {
  const detail::Layout &in = *operands.front().layout, &out = *operands.back().layout;
  return op == Op::transform_points && in.adjacent && out.adjacent && in.scalar == out.scalar &&
         kernels.transform_records != nullptr;
}

inline kernels::RecordJob records_of(const Stage& stage, Operand in, Operand out, std::size_t first, std::size_t rows,
                                     kernels::Traffic traffic) {
  return {at_row(in, 0, first),
          at_row(out, 0, first),
          in.layout->stride,
          out.layout->stride,
          rows,
          stage.parameters,
          traffic,
          out.layout->whole};
}

Report run_by_plan(const Stage& stage, std::span<const Operand> operands, const Options& options);

/// What that does for a reduction. 64-bit integers are read less `origin`.
void reduce(const Stage& stage, const Arguments& arguments, Operand totals, const Options& options,
            std::uint64_t origin = 0);
/// The same, where a bad row is no Error, but spoils the totals.
Report try_to_reduce(const Stage& stage, const Arguments& arguments, Operand totals, const Options& options,
                     std::uint64_t origin = 0);
/// Cuts the rows into equal runs, and hands on the number of each with the totals of each piece of it. A run's pieces
/// come in order, on one thread, unless it crosses a multiple of `Plan::reduction_rows`. With shorter runs than that,
/// the report does not tell which row is bad.
Report reduce_pieces(const Stage& stage, const Arguments& arguments, std::size_t run_rows, const Options& options,
                     FunctionRef<void(std::size_t, const double*)> take, std::uint64_t origin = 0);

}  // namespace torsor
