// From a call's operands to its kernel: at once if they are small and plain, and otherwise by a plan.
#include "torsor/detail/run.hpp"

#include <algorithm>

#include "engine/runtime/backend_choice.hpp"
#include "engine/runtime/programs.hpp"

namespace torsor {
namespace {

namespace digest = detail::digest;
using kernels::Arrangement;

/// From so many rows on, it pays to align the output first.
constexpr std::size_t worth_aligning = 512;

bool is_aligned(Operand out) { return reinterpret_cast<std::uintptr_t>(out.columns[0]) % kernels::cache_line == 0; }

/// Runs just a kernel's innermost loop. Returns the row before which all are done.
[[gnu::always_inline]] inline std::size_t hope(kernels::HopefulLoop loop, const kernels::Setting& setting,
                                               std::span<const Operand> operands, std::size_t end) {
  const auto arrays = [&](std::size_t i) { return i < operands.size() ? operands[i].columns : nullptr; };
  return loop(setting, end, arrays(0), arrays(1), arrays(2), arrays(3));
}

/// The last rows fill a register with some that are done, and come out the same again unless they are in place.
/// Returns the row before which all are done.
template <std::size_t count>
[[gnu::noinline]] std::size_t hope_to_the_edge(kernels::HopefulLoop loop, const Stage& stage,
                                               const std::array<Operand, count>& operands, std::size_t lanes) {
  const detail::Layout& out = *operands.back().layout;
  const std::size_t rows = out.size, step = digest::whole_rows(out.scalar), whole = rows & ~(step - 1);
  kernels::Setting setting{.parameters = stage.parameters,
                           .table = table_in(out.scalar, stage.table),
                           .w_first = w_first_of(stage.op, operands)};
  const std::size_t done = hope(loop, setting, operands, rows & ~(lanes - 1));
  if (done < whole || done == rows || rows < step) return done;
  for (std::size_t i = 1; i < count; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (operands[i].layout == operands[j].layout && i >= detail::signature_of(stage.op).inputs) return done;
    }
  }
  setting.begin = rows - step;
  return hope(loop, setting, operands, rows) == rows ? rows : done;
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
  const std::size_t step = digest::whole_rows(out.scalar), lanes = step * backend->register_bytes / kernels::cache_line;
  const auto loop = hopeful_loop(backend, stage.op, shared, options.assume_valid);
  const bool aligned = is_aligned(operands.back());
  const bool hopes = loop != nullptr && out.size >= lanes && (aligned || out.size < worth_aligning);
  // With no edges, `start` has run the loop.
  if (hopes && (!aligned || (out.size & (step - 1)) != 0)) {
    done = hope_to_the_edge(loop, stage, operands, lanes);
    if (done == out.size) return {};
  }
  const bool is_packed = (shared & digest::packed) != 0;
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
          0, done, 0, is_packed ? w_first_of(stage.op, operands) : std::uint8_t{0}, hopes});
  return {faults.count, faults.first, faults.reason};
}

template Report detail::finish(const Stage&, const std::array<Operand, 2>&, digest::Flags, std::size_t, const Options&);
template Report detail::finish(const Stage&, const std::array<Operand, 3>&, digest::Flags, std::size_t, const Options&);
template Report detail::finish(const Stage&, const std::array<Operand, 4>&, digest::Flags, std::size_t, const Options&);

/// The record kernel starts quickest, so of packed points it also takes those that fill no register.
void detail::transform_few_records(const double* map, Operand in, Operand out, const Options& options) {
  const Stage stage{Op::transform_points, map};
  const kernels::Backend* const backend = if_known(options.backend);
  const auto transform_records = backend->in(out.layout->scalar).transform_records;
  const std::size_t rows = out.layout->size, whole = rows & ~(digest::whole_rows(out.layout->scalar) - 1);
  const bool are_packed = in.layout->packed && out.layout->packed;
  if (transform_records == nullptr || (rows >= 2 * worth_aligning && are_packed && !is_aligned(out))) [[unlikely]] {
    finish<2>(stage, {in, out}, are_packed ? digest::of(out) : 0, 0, options);
    return;
  }
  std::size_t done = 0;
  if (whole != 0 && are_packed) {
    const digest::Flags variant = digest::packed | digest::of(out.layout->scalar);
    done = hope(hopeful_loop(backend, stage.op, variant, false), {map}, std::array{in, out}, whole);
  }
  if (done != rows) transform_records(records_of(stage, in, out, done, rows - done, kernels::Traffic::cached));
}

}  // namespace torsor
