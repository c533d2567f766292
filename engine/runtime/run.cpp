// From a call's operands to its kernel: at once if they are small and plain, and otherwise by a plan.
#include "torsor/detail/run.hpp"

#include <algorithm>

#include "engine/runtime/backend_choice.hpp"
#include "engine/runtime/programs.hpp"

namespace torsor {
namespace {

namespace digest = detail::digest;
using kernels::Arrangement;

/// Runs just a kernel's innermost loop. Returns the row before which all are done.
[[gnu::always_inline]] inline std::size_t hope(kernels::HopefulLoop loop, const kernels::Setting& setting,
                                               std::span<const Operand> operands, std::size_t end) {
  const auto arrays = [&](std::size_t i) { return i < operands.size() ? operands[i].columns : nullptr; };
  return loop(setting, end, arrays(0), arrays(1), arrays(2), arrays(3));
}

/// The last rows fill a register with some that are done, and come out the same again unless they are in place.
/// Returns whether that has done them.
template <std::size_t count>
[[gnu::noinline]] bool hope_for_tail(kernels::HopefulLoop loop, const Stage& stage,
                                     const std::array<Operand, count>& operands) {
  for (std::size_t i = count == 2 ? 1 : detail::signature_of(stage.op).inputs; i < count; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (operands[i].layout == operands[j].layout) return false;
    }
  }
  const detail::Layout& out = *operands.back().layout;
  const kernels::Setting setting{.parameters = stage.parameters,
                                 .table = table_in(out.scalar, stage.table),
                                 .begin = out.size - digest::whole_rows(out.scalar),
                                 .w_first = w_first_of(stage.op, operands)};
  return hope(loop, setting, operands, out.size) == out.size;
}

/// For packed points, and for backends with no record kernel. That kernel starts quickest, so it takes any tail.
[[gnu::noinline]] void transform_few_otherwise(const double* map, Operand in, Operand out, const Options& options) {
  const Stage stage{Op::transform_points, map};
  const kernels::Backend* const backend = detail::if_known(options.backend);
  const Scalar scalar = out.layout->scalar;
  const auto transform_records = backend->in(scalar).transform_records;
  const std::size_t rows = out.layout->size;
  if (transform_records == nullptr ||
      (rows >= 2 * digest::worth_aligning && (digest::of(out) & digest::aligned) == 0)) {
    const bool are_packed = in.layout->packed && out.layout->packed;
    detail::finish<2>(stage, {in, out}, are_packed ? digest::of(out) & ~digest::aligned : 0, 0, options);
    return;
  }
  const digest::Flags variant = digest::packed | digest::of(scalar);
  const std::size_t end = detail::in_registers(backend, variant, rows);
  hope(detail::hopeful_loop(backend, stage.op, variant, false), {map}, std::array{in, out}, end);
  if (end != rows) transform_records(records_of(stage, in, out, end, rows - end, kernels::Traffic::cached));
}

template <std::size_t... i>
[[gnu::noinline]] Report start_any(const Stage& stage, const Operand* operands, const Options& options) {
  return detail::start(stage, {{operands[i], operands[i].layout->form, digest::of(operands[i])}...}, options,
                       std::index_sequence<i...>{});
}

}  // namespace

Report detail::run(const Stage& stage, std::span<const Operand> operands, const Options& options) {
  // A few hundred wide rows can be worth threads.
  const Layout& out = *operands.back().layout;
  if (kernels::describe(stage.op).reduces() ||
      (stage.op == Op::transform_columns &&
       (out.end - out.begin) * effort_of(stage.op, out.width) >= Plan::small_bytes))
    return run_by_plan(stage, operands, options);
  switch (operands.size()) {
    case 2: return start_any<0, 1>(stage, operands.data(), options);
    case 3: return start_any<0, 1, 2>(stage, operands.data(), options);
    default: return start_any<0, 1, 2, 3>(stage, operands.data(), options);
  }
}

template <std::size_t count>
Report detail::finish(const Stage& stage, const std::array<Operand, count>& operands, digest::Flags shared,
                      std::size_t done, const Options& options) {
  if ((shared & digest::suits_kernels) == 0) return run_by_plan(stage, operands, options);
  const Layout& out = *operands.back().layout;
  const kernels::Backend* const backend = if_known(options.backend);
  const bool is_packed = (shared & digest::packed) != 0;
  const bool transforms_columns = count == 2 && stage.op == Op::transform_points && !is_packed;
  const auto loop = hopeful_loop(backend, stage.op, shared, options.assume_valid);
  if (const std::size_t end = in_registers(backend, shared, out.size);
      kernels::never_stops(stage.op) && loop != nullptr && end != 0 && (shared & digest::aligned) != 0)
    done = hope(loop, {stage.parameters}, operands, end);
  // A loop may leave an odd register too, but no more unless it meets a rare row.
  const bool is_near_end = done >= (out.size & ~(digest::whole_rows(out.scalar) - 1));
  if (is_near_end && out.size > digest::whole_rows(out.scalar) && hope_for_tail(loop, stage, operands)) return {};
  if (const auto transform_tail = backend->in(out.scalar).transform_tail;
      transforms_columns && is_near_end && transform_tail != nullptr) {
    transform_tail(stage.parameters, operands[0].columns, operands[1].columns, done, out.size);
    return {};
  }
  const kernels::Kernel kernel =
      backend->in(out.scalar).find(stage.op, is_packed ? Arrangement::packed : Arrangement::columns);
  if (!kernel.exists()) return run_by_plan(stage, operands, options);
  std::array<std::byte*, kernels::max_columns> joined;
  std::byte** next = joined.data();
  const auto join = [&](std::span<const Operand> side) -> kernels::OperandArrays {
    if (side.size() == 1) return side[0].columns;
    std::byte** const first = next;
    for (const Operand one : side) {
      for (std::size_t k = 0, arrays = is_packed ? 1 : one.layout->width; k < arrays; ++k) *next++ = one.columns[k];
    }
    return first;
  };
  const std::size_t inputs = count == 2 ? 1 : signature_of(stage.op).inputs;
  kernels::FaultLog faults;
  kernel({join(std::span(operands).first(inputs)), join(std::span(operands).subspan(inputs)), out.size,
          stage.parameters, table_in(out.scalar, stage.table), &faults, kernels::Traffic::cached, options.assume_valid,
          0, done, 0, w_first_of(stage.op, operands), (shared & digest::aligned) != 0});
  return {faults.count, faults.first, faults.reason};
}

template Report detail::finish(const Stage&, const std::array<Operand, 2>&, digest::Flags, std::size_t, const Options&);
template Report detail::finish(const Stage&, const std::array<Operand, 3>&, digest::Flags, std::size_t, const Options&);
template Report detail::finish(const Stage&, const std::array<Operand, 4>&, digest::Flags, std::size_t, const Options&);

void detail::transform_few_records(const double* map, Operand in, Operand out, const Options& options) {
  const kernels::Backend* const backend = if_known(options.backend);
  const auto transform_records = backend->in(out.layout->scalar).transform_records;
  const std::size_t rows = out.layout->size;
  const bool has_few_lanes = in_registers(backend, digest::of(out.layout->scalar), 4) != 0;
  const std::size_t worth_two_kernels = has_few_lanes ? 64 : 16;
  if (transform_records == nullptr || (rows >= worth_two_kernels && in.layout->packed && out.layout->packed))
      [[unlikely]]
    return transform_few_otherwise(map, in, out, options);
  transform_records(records_of({Op::transform_points, map}, in, out, 0, rows, kernels::Traffic::cached));
}

}  // namespace torsor
