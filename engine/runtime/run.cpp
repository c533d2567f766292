// From a call's operands to its kernel: at once if they are small and plain, and otherwise by a plan.
#include "torsor/detail/run.hpp"

#include <algorithm>

#include "engine/runtime/backend_choice.hpp"
#include "engine/runtime/programs.hpp"

namespace torsor {
namespace {

namespace digest = detail::digest;
using digest::whole_rows;
using kernels::Arrangement;

/// From so many rows on, it pays to align the output first.
constexpr std::size_t worth_aligning = 32 * whole_rows;

bool is_aligned(Operand out) { return reinterpret_cast<std::uintptr_t>(out.columns[0]) % kernels::cache_line == 0; }

/// Runs just a kernel's innermost loop. Returns the row before which all are done.
[[gnu::always_inline]] inline std::size_t hope(kernels::HopefulLoop loop, const kernels::Setting& setting,
                                               std::span<const Operand> operands, std::size_t begin, std::size_t end) {
  const auto arrays = [&](std::size_t i) { return i < operands.size() ? operands[i].columns : nullptr; };
  return loop(setting, begin, end, arrays(0), arrays(1), arrays(2), arrays(3));
}

/// The record kernel starts quickest, so of packed points it also takes those that fill no register.
[[gnu::noinline]] Report transform_few_records(const Stage& stage, std::span<const Operand, 2> operands,
                                               digest::Flags shared, const Options& options) {
  const kernels::Backend* const backend = detail::if_known(options.backend);
  const auto [in, out] = std::pair(operands[0], operands[1]);
  const std::size_t rows = out.layout->size;
  std::size_t done = 0;
  if (rows >= whole_rows && (shared & digest::packed) != 0)
    done = hope(detail::hopeful_loop(backend, Op::transform_points, shared, false), {stage.parameters}, operands, 0,
                rows - rows % whole_rows);
  if (done != rows) {
    backend->in(out.layout->scalar)
        .transform_records(records_of(stage, in, out, done, rows - done, kernels::Traffic::cached));
  }
  return {};
}

/// A small call that has edges or no hopeful loop, or the rest of one that met a rare row at `done`.
template <bool one_to_one>
[[gnu::noinline]] Report run_small(const Stage& stage, std::span<const Operand> given, digest::Flags shared,
                                   std::size_t done, const Options& options) {
  const auto operands = one_to_one ? given.first(2) : given;
  const auto inputs = operands.first(one_to_one ? 1 : detail::signature_of(stage.op).inputs),
             outputs = operands.subspan(inputs.size());
  const detail::Layout& out = *outputs[0].layout;
  const kernels::Backend* const backend = detail::if_known(options.backend);
  const kernels::HopefulLoop loop = detail::hopeful_loop(backend, stage.op, shared, options.assume_valid);
  const kernels::Table table = table_in(out.scalar, stage.table);
  const std::size_t rows = out.size, whole = rows - rows % whole_rows;
  const bool has_edges = whole != rows || !is_aligned(operands.back());
  if (loop != nullptr && whole != 0 && has_edges && (rows < worth_aligning || is_aligned(outputs[0]))) {
    const kernels::Setting setting{stage.parameters, table};
    done = hope(loop, setting, operands, 0, whole);
    // The last rows fill a register with some that are done, and come out the same again unless they are in place.
    const auto is_apart = [&] {
      return std::ranges::find_first_of(inputs, outputs, {}, &Operand::layout, &Operand::layout) == inputs.end();
    };
    if (done == rows || (done == whole && is_apart() && hope(loop, setting, operands, rows - whole_rows, rows) == rows))
      return {};
  }
  const bool is_packed = (shared & digest::packed) != 0;
  const kernels::Kernel kernel =
      backend->in(out.scalar).find(stage.op, is_packed ? Arrangement::packed : Arrangement::columns);
  if (kernel == nullptr) return run_by_plan(stage, operands, options);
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
  kernels::FaultLog faults;
  kernel({join(inputs), join(outputs), rows, stage.parameters, table, &faults, kernels::Traffic::cached,
          options.assume_valid, 0, done});
  return {faults.count, faults.first, faults.reason};
}

template <std::size_t... i>
[[gnu::noinline]] Report start_any(const Stage& stage, const Operand* operands, const Options& options) {
  return detail::start(stage, {{operands[i], operands[i].layout->form, digest::of(operands[i])}...}, options,
                       std::index_sequence<i...>{});
}

}  // namespace

Report detail::run(const Stage& stage, std::span<const Operand> operands, const Options& options) {
  switch (operands.size()) {
    case 2: return start_any<0, 1>(stage, operands.data(), options);
    case 3: return start_any<0, 1, 2>(stage, operands.data(), options);
    default: return start_any<0, 1, 2, 3>(stage, operands.data(), options);
  }
}

Report detail::finish(const Stage& stage, std::span<const Operand> operands, digest::Flags shared, std::size_t done,
                      const Options& options) {
  const Layout& out = *operands.back().layout;
  if (stage.op == Op::transform_points && (shared & digest::adjacent) != 0 &&
      if_known(options.backend)->in(out.scalar).transform_records != nullptr &&
      ((shared & digest::packed) == 0 || out.size < 2 * worth_aligning || is_aligned(operands.back())))
    return transform_few_records(stage, operands.first<2>(), shared, options);
  // A few hundred wide rows can be worth threads.
  if ((shared & (digest::dense | digest::packed)) == 0 || kernels::describe(stage.op).reduces() ||
      (stage.op == Op::transform_columns &&
       (out.end - out.begin) * effort_of(stage.op, out.width) >= Plan::small_bytes))
    return run_by_plan(stage, operands, options);
  return (operands.size() == 2 ? run_small<true> : run_small<false>)(stage, operands, shared, done, options);
}

}  // namespace torsor
