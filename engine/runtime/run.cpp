// From a call's operands to its kernel: at once if they are small and plain, and otherwise by a plan.
#include "torsor/detail/run.hpp"

#include <algorithm>
#include <cstring>

#include "engine/runtime/backend_choice.hpp"
#include "engine/runtime/programs.hpp"

namespace torsor {
namespace {

using kernels::Arrangement;
using kernels::Shape;

/// The operation, or one that does the same on the very forms that the rotations are in.
Stage fitted_to_forms(const Stage& stage, std::span<const Operand> operands) {
  constexpr std::array<std::tuple<Op, Form, Op>, 4> fused{
      {{Op::rotate_by_quaternion, Form::matrix, Op::rotate_by_matrix},
       {Op::rotate_by_quaternion, Form::rotvec, Op::rotate_by_rotvec},
       {Op::compose_quaternions, Form::matrix, Op::compose_matrices},
       {Op::invert_quaternion, Form::matrix, Op::invert_matrix}}};
  for (const auto& [general, form, special] : fused) {
    bool fits = stage.op == general;
    for (std::size_t i = 0; fits && i < operands.size(); ++i)
      fits = shape_of(general, i) != Shape::quaternion || operands[i].layout->form == form;
    if (fits) return {special};
  }
  return stage;
}

/// The arrays of some operands, side by side: their columns, or where each begins.
template <Op op, std::size_t first, std::size_t count, bool as_columns>
[[gnu::always_inline]] inline std::byte* const* arrays_of(const Operand* operands, std::byte** joined) {
  if constexpr (count == 1) return operands[first].columns;
  constexpr auto widths = []<std::size_t... i>(std::index_sequence<i...>) {
    return std::array<std::size_t, first + count>{width_of(shape_of(op, i))...};
  }(std::make_index_sequence<first + count>{});
  std::byte** next = joined;
#pragma GCC unroll 4
  for (std::size_t i = first; i < first + count; ++i) {
    const std::size_t arrays = as_columns ? widths[i] : 1;
    std::memcpy(static_cast<void*>(next), static_cast<const void*>(operands[i].columns), arrays * sizeof *next);
    next += arrays;
  }
  return joined;
}

template <std::size_t count>
using Layouts = std::array<const detail::Layout*, count>;

template <std::size_t... i>
Layouts<sizeof...(i)> layouts_of(const Operand* operands, std::index_sequence<i...>) {
  return {operands[i].layout...};
}

/// Whether a call is small, and its arguments plainly fine, in the forms that the kernel takes, and all `arranged`.
template <Op op, bool detail::Layout::* arranged, std::size_t count>
[[gnu::always_inline]] inline bool is_small_and_plain(const Layouts<count>& layouts) {
  constexpr std::size_t most_rows = 4096, inputs = count_of(kernels::describe(op).inputs);
  const detail::Layout& out = *layouts[count - 1];
  if (out.size - 1 >= most_rows) return false;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i) {
    const detail::Layout& one = *layouts[i];
    if (!(one.*arranged) || (i + 1 < count && (one.size != out.size || one.scalar != out.scalar))) return false;
    if (!is_native(shape_of(op, i), one.form) || (i >= inputs && !one.distinct)) return false;
    for (std::size_t later = std::max(inputs, i + 1); later < count; ++later) {
      if (!lie_apart(one, *layouts[later]) && (i >= inputs || &one != layouts[later])) return false;
    }
  }
  return true;
}

/// The kernel for such a call on columns or on packed rows, or else null.
template <Op op, Arrangement arrangement, std::size_t count>
[[gnu::always_inline]] inline const kernels::KernelEntry* ready_kernel(const Layouts<count>& layouts,
                                                                       const Options& options) {
  constexpr auto arranged = arrangement == Arrangement::columns ? &detail::Layout::dense : &detail::Layout::packed;
  const kernels::Backend* const backend = BackendAccess::if_known(options.backend);
  if (backend == nullptr || !is_small_and_plain<op, arranged>(layouts)) [[unlikely]]
    return nullptr;
  const kernels::KernelEntry& entry = backend->in(layouts[0]->scalar).entry(op, arrangement);
  return arrangement == Arrangement::columns || entry.kernel != nullptr ? &entry : nullptr;
}

/// The kernel's job, but for its rows.
template <Op op>
[[gnu::always_inline]] inline kernels::Job job_for(const Stage& stage, Scalar precision) {
  return {.parameters = stage.parameters,
          .table = table_in(precision, kernels::describe(op).has_table() ? stage.table : nullptr)};
}

/// So many rows fill whole registers on every backend. From many of them on, it pays to align the output first.
constexpr std::size_t whole_rows = kernels::cache_line / sizeof(float), worth_aligning = 32 * whole_rows;

bool is_aligned(Operand out) { return reinterpret_cast<std::uintptr_t>(out.columns[0]) % kernels::cache_line == 0; }
bool has_edges(Operand out) {
  return (out.layout->size * sizeof(float) | reinterpret_cast<std::uintptr_t>(out.columns[0])) % kernels::cache_line !=
         0;
}

/// Runs just a kernel's innermost loop. Returns the row before which all are done.
template <Op op>
[[gnu::always_inline]] inline std::size_t hope(const Stage& stage, const Operand* operands, kernels::HopefulLoop loop,
                                               std::size_t begin, std::size_t end) {
  constexpr const kernels::Operation& operation = kernels::describe(op);
  constexpr std::size_t count = count_of(operation.inputs) + count_of(operation.outputs);
  const auto run = [&](const kernels::Job& job) {
    const auto arrays = [&](std::size_t i) { return i < count ? operands[i].columns : nullptr; };
    return loop(job, begin, end, arrays(0), arrays(1), arrays(2), arrays(3));
  };
  static constexpr kernels::Job plain;
  if (count_of(operation.parameters) == 0 && !operation.has_table()) return run(plain);
  return run(job_for<op>(stage, operands[0].layout->scalar));
}

/// A small call with edges, or the rest of one that met a rare row at `done`.
template <Op op, Arrangement arrangement>
[[gnu::noinline]] Report finish(const Stage& stage, const Operand* operands, const Options& options, std::size_t done) {
  constexpr kernels::Shapes in = kernels::describe(op).inputs, out = kernels::describe(op).outputs;
  constexpr bool as_columns = arrangement == Arrangement::columns;
  const std::span inputs(operands, count_of(in)), outputs(operands + count_of(in), count_of(out));
  const kernels::KernelEntry& entry =
      BackendAccess::kernels_of(options.backend).in(operands[0].layout->scalar).entry(op, arrangement);
  const kernels::HopefulLoop loop = entry.hopeful[options.assume_valid];
  const std::size_t rows = outputs[0].layout->size, whole = rows - rows % whole_rows;
  if (loop != nullptr && whole != 0 && has_edges(outputs[0]) && (rows < worth_aligning || is_aligned(outputs[0]))) {
    done = hope<op>(stage, operands, loop, 0, whole);
    // The last rows fill a register with some that are done, and come out the same again unless they are in place.
    const bool is_apart =
        std::ranges::find_first_of(inputs, outputs, {}, &Operand::layout, &Operand::layout) == inputs.end();
    if (done == rows || (done == whole && is_apart && hope<op>(stage, operands, loop, rows - whole_rows, rows) == rows))
      return {};
  }
  std::array<std::byte*, width_of(in) + 1> all_in;
  std::array<std::byte*, width_of(out) + 1> all_out;
  kernels::FaultLog faults;
  kernels::Job job = job_for<op>(stage, operands[0].layout->scalar);
  job.in = arrays_of<op, 0, count_of(in), as_columns>(operands, all_in.data());
  job.out = arrays_of<op, count_of(in), count_of(out), as_columns>(operands, all_out.data());
  job.count = rows;
  job.faults = &faults;
  job.assume_valid = options.assume_valid;
  job.done = done;
  entry.kernel(job);
  return {faults.count, faults.first, faults.reason};
}

/// The record kernel starts quickest, so of packed points it also takes those that fill no register.
[[gnu::always_inline]] inline bool ran_on_few_records(const Stage& stage, Operand in, Operand out,
                                                      const Options& options) {
  constexpr Op op = Op::transform_points;
  const kernels::Backend* const backend = BackendAccess::if_known(options.backend);
  if (backend == nullptr || !is_small_and_plain<op, &detail::Layout::adjacent>(Layouts<2>{in.layout, out.layout}))
    return false;
  const kernels::KernelSet& kernels = backend->in(out.layout->scalar);
  if (kernels.transform_records == nullptr) return false;
  const std::size_t rows = out.layout->size;
  std::size_t done = 0;
  if (rows >= whole_rows && in.layout->packed && out.layout->packed) {
    if (rows >= 2 * worth_aligning && !is_aligned(out)) return false;
    const kernels::HopefulLoop loop = kernels.entry(op, Arrangement::packed).hopeful[0];
    done = hope<op>(stage, std::array{in, out}.data(), loop, 0, rows - rows % whole_rows);
  }
  if (done != rows) kernels.transform_records(records_of(stage, in, out, done, rows - done, kernels::Traffic::cached));
  return true;
}

[[gnu::noinline]] Report run_otherwise(const Stage& given, std::span<const Operand> operands, const Options& options) {
  if (given.op == Op::transform_points && ran_on_few_records(given, operands[0], operands[1], options)) return {};
  const Stage stage = fitted_to_forms(given, operands);
  return stage.op != given.op ? detail::run(stage, operands, options) : run_by_plan(stage, operands, options);
}

/// Planning takes as long as a few hundred rows, so such a call does without.
template <Op op, Arrangement arrangement>
[[gnu::noinline, gnu::flatten]] Report run_at_once(const Stage& stage, std::span<const Operand> operands,
                                                   const Options& options) {
  constexpr kernels::Shapes in = kernels::describe(op).inputs, out = kernels::describe(op).outputs;
  constexpr std::make_index_sequence<count_of(in) + count_of(out)> each;
  const kernels::KernelEntry* const kernel = ready_kernel<op, arrangement>(layouts_of(operands.data(), each), options);
  if (kernel == nullptr) [[unlikely]] {
    // A column of single numbers goes with packed rows too.
    if constexpr (arrangement == Arrangement::columns && width_of(in[0]) == 1)
      return run_at_once<op, Arrangement::packed>(stage, operands, options);
    return run_otherwise(stage, operands, options);
  }
  const kernels::HopefulLoop loop = kernel->hopeful[options.assume_valid];
  if (loop == nullptr || has_edges(operands[count_of(in)])) [[unlikely]]
    return finish<op, arrangement>(stage, operands.data(), options, 0);
  const std::size_t done = hope<op>(stage, operands.data(), loop, 0, operands[0].layout->size);
  if (done != operands[0].layout->size) [[unlikely]]
    return finish<op, arrangement>(stage, operands.data(), options, done);
  return {};
}

/// `convert` names the conversion that changes nothing, and the forms choose the true one.
template <Arrangement arrangement>
Report run_conversion(const Stage& given, std::span<const Operand> operands, const Options& options) {
  const Form from = operands[0].layout->form, to = operands[1].layout->form;
  if (is_hub(from) && is_hub(to))
    return run_at_once<Op::quaternion_from_quaternion, arrangement>(given, operands, options);
  return detail::run(route(from, to).last, operands, options);
}

/// By whether the first operand is dense.
template <Op op>
constexpr auto entrances_to() {
  using enum Arrangement;
  if constexpr (op == Op::quaternion_from_quaternion)
    return std::array{&run_conversion<packed>, &run_conversion<columns>};
  if constexpr (kernels::describe(op).has_float())
    return std::array{&run_at_once<op, packed>, &run_at_once<op, columns>};
  return std::array{&run_otherwise, &run_otherwise};
}

#define TORSOR_ENTRANCE(name, ...) entrances_to<Op::name>(),
constexpr std::array entrances{TORSOR_OPERATIONS(TORSOR_ENTRANCE)};
#undef TORSOR_ENTRANCE

// With arguments that all fit in registers, the usual way to the transform need save none for these two.
[[gnu::noinline]] void transform_with_edges(const double* map, Operand in, Operand out, const Options& options) {
  constexpr Op op = Op::transform_points;
  finish<op, Arrangement::columns>({op, map}, std::array{in, out}.data(), options, 0);
}

[[gnu::noinline]] void transform_rows(const double* map, Operand in, Operand out, const Options& options) {
  const Stage stage{Op::transform_points, map};
  if (ran_on_few_records(stage, in, out, options)) return;
  run_at_once<Op::transform_points, Arrangement::packed>(stage, std::array{in, out}, options);
}

}  // namespace

Report detail::run(const Stage& stage, std::span<const Operand> operands, const Options& options) {
  return entrances[static_cast<std::size_t>(stage.op)][operands[0].layout->dense](stage, operands, options);
}

void detail::run_transform(const double* map, Operand in, Operand out, const Options& options) {
  constexpr Op op = Op::transform_points;
  const auto* const kernel = ready_kernel<op, Arrangement::columns>(Layouts<2>{in.layout, out.layout}, options);
  if (kernel == nullptr) return transform_rows(map, in, out, options);
  if (kernel->hopeful[0] == nullptr || has_edges(out)) return transform_with_edges(map, in, out, options);
  hope<op>({op, map}, std::array{in, out}.data(), kernel->hopeful[0], 0, out.layout->size);
}

}  // namespace torsor
