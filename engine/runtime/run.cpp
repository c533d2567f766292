// From a call's operands to its kernel: at once if they are small and plain, and otherwise by a plan.
#include "torsor/detail/run.hpp"

#include <algorithm>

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

/// All that a small call must know of its operation. Many share one, and so their code.
struct Signature {
  std::size_t inputs, operands;
  kernels::Shapes rotations;  ///< The shape of each operand that has a form.
  bool has_table, has_parameters, has_float, starts_with_number;
};

consteval Signature signature_of(Op op) {
  const kernels::Operation& listed = kernels::describe(op);
  const std::size_t inputs = count_of(listed.inputs), operands = inputs + count_of(listed.outputs);
  // Every place is set, because GCC 12 confuses template arguments that have gaps.
  kernels::Shapes rotations;
  for (std::size_t i = 0; i < rotations.size(); ++i)
    rotations[i] = i < operands && !is_native(shape_of(op, i), Form::rotvec) ? shape_of(op, i) : Shape::none;
  return {inputs,
          operands,
          rotations,
          listed.has_table(),
          count_of(listed.parameters) != 0,
          listed.has_float(),
          width_of(listed.inputs[0]) == 1};
}

constexpr Signature of_transform = signature_of(Op::transform_points);

template <std::size_t count>
using Layouts = std::array<const detail::Layout*, count>;

template <std::size_t... i>
Layouts<sizeof...(i)> layouts_of(const Operand* operands, std::index_sequence<i...>) {
  return {operands[i].layout...};
}

/// Whether a call is small, and its arguments plainly fine, in the forms that the kernel takes, and all `arranged`.
template <Signature signature, bool detail::Layout::* arranged, std::size_t count>
[[gnu::always_inline]] inline bool is_small_and_plain(const Layouts<count>& layouts) {
  constexpr std::size_t most_rows = 4096, inputs = signature.inputs;
  const detail::Layout& out = *layouts[count - 1];
  if (out.size - 1 >= most_rows || (!signature.has_float && out.scalar != Scalar::f64)) return false;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i) {
    const detail::Layout& one = *layouts[i];
    if (!(one.*arranged) || (i + 1 < count && (one.size != out.size || one.scalar != out.scalar))) return false;
    if (!is_native(signature.rotations[i], one.form) || (i >= inputs && !one.distinct)) return false;
    for (std::size_t later = std::max(inputs, i + 1); later < count; ++later) {
      if (!lie_apart(one, *layouts[later]) && (i >= inputs || &one != layouts[later])) return false;
    }
  }
  return true;
}

/// The kernel for such a call on columns or on packed rows, or else null.
template <Signature signature, Arrangement arrangement, std::size_t count>
[[gnu::always_inline]] inline const kernels::KernelEntry* ready_kernel(Op op, const Layouts<count>& layouts,
                                                                       const Options& options) {
  constexpr auto arranged = arrangement == Arrangement::columns ? &detail::Layout::dense : &detail::Layout::packed;
  const kernels::Backend* const backend = BackendAccess::if_known(options.backend);
  if (backend == nullptr || !is_small_and_plain<signature, arranged>(layouts)) [[unlikely]]
    return nullptr;
  const kernels::KernelEntry& entry = backend->in(layouts[0]->scalar).entry(op, arrangement);
  return arrangement == Arrangement::columns || entry.kernel != nullptr ? &entry : nullptr;
}

/// So many rows fill whole registers on every backend. From many of them on, it pays to align the output first.
constexpr std::size_t whole_rows = kernels::cache_line / sizeof(float), worth_aligning = 32 * whole_rows;

bool is_aligned(Operand out) { return reinterpret_cast<std::uintptr_t>(out.columns[0]) % kernels::cache_line == 0; }
bool has_edges(Operand out) {
  return (out.layout->size * sizeof(float) | reinterpret_cast<std::uintptr_t>(out.columns[0])) % kernels::cache_line !=
         0;
}

/// Runs just a kernel's innermost loop. Returns the row before which all are done.
[[gnu::always_inline]] inline std::size_t hope(kernels::HopefulLoop loop, const kernels::Job& job,
                                               std::span<const Operand> operands, std::size_t begin, std::size_t end) {
  const auto arrays = [&](std::size_t i) { return i < operands.size() ? operands[i].columns : nullptr; };
  return loop(job, begin, end, arrays(0), arrays(1), arrays(2), arrays(3));
}

[[gnu::always_inline]] inline kernels::Job near_job(const Stage& stage, Operand in, Operand out, const Options& options,
                                                    kernels::FaultLog& faults, std::size_t done) {
  return {in.columns,
          out.columns,
          out.layout->size,
          stage.parameters,
          table_in(out.layout->scalar, stage.table),
          &faults,
          kernels::Traffic::cached,
          options.assume_valid,
          0,
          done};
}

/// A small call from one operand to one, whose kernel has only a careful loop.
[[gnu::noinline]] Report run_carefully(const Stage& stage, const Operand* operands, kernels::Kernel kernel,
                                       const Options& options) {
  kernels::FaultLog faults;
  kernel(near_job(stage, operands[0], operands[1], options, faults, 0));
  return {faults.count, faults.first, faults.reason};
}

/// A small call with edges, or the rest of one that met a rare row at `done`.
[[gnu::always_inline]] inline Report finish(const Stage& stage, std::span<const Operand> operands,
                                            std::size_t input_count, Arrangement arrangement, const Options& options,
                                            std::size_t done) {
  const auto inputs = operands.first(input_count), outputs = operands.subspan(input_count);
  const detail::Layout& out = *outputs[0].layout;
  const kernels::KernelEntry& entry =
      BackendAccess::kernels_of(options.backend).in(out.scalar).entry(stage.op, arrangement);
  const kernels::HopefulLoop loop = entry.hopeful[options.assume_valid];
  const std::size_t rows = out.size, whole = rows - rows % whole_rows;
  kernels::FaultLog faults;
  kernels::Job job = near_job(stage, inputs[0], outputs[0], options, faults, done);
  if (loop != nullptr && whole != 0 && has_edges(outputs[0]) && (rows < worth_aligning || is_aligned(outputs[0]))) {
    job.done = hope(loop, job, operands, 0, whole);
    // The last rows fill a register with some that are done, and come out the same again unless they are in place.
    const bool is_apart =
        std::ranges::find_first_of(inputs, outputs, {}, &Operand::layout, &Operand::layout) == inputs.end();
    if (job.done == rows ||
        (job.done == whole && is_apart && hope(loop, job, operands, rows - whole_rows, rows) == rows))
      return {};
  }
  std::array<std::byte*, kernels::max_columns> joined;
  std::byte** next = joined.data();
  const auto join = [&](std::span<const Operand> side) {
    std::byte** const first = next;
    for (const Operand one : side) {
      const std::size_t arrays = arrangement == Arrangement::columns ? one.layout->width : 1;
      for (std::size_t k = 0; k < arrays; ++k) *next++ = one.columns[k];
    }
    return first;
  };
  if (inputs.size() > 1) job.in = join(inputs);
  if (outputs.size() > 1) job.out = join(outputs);
  entry.kernel(job);
  return {faults.count, faults.first, faults.reason};
}

struct Counts {
  std::uint8_t inputs, operands;
  Arrangement arrangement;
};

/// One copy for all operations, which keeps the build short.
[[gnu::noinline]] Report finish_any(const Stage& stage, const Operand* operands, const Counts& counts,
                                    const Options& options, std::size_t done) {
  return finish(stage, {operands, counts.operands}, counts.inputs, counts.arrangement, options, done);
}

/// The record kernel starts quickest, so of packed points it also takes those that fill no register.
[[gnu::always_inline]] inline bool ran_on_few_records(const Stage& stage, Operand in, Operand out,
                                                      const Options& options) {
  constexpr Op op = Op::transform_points;
  const kernels::Backend* const backend = BackendAccess::if_known(options.backend);
  if (backend == nullptr ||
      !is_small_and_plain<of_transform, &detail::Layout::adjacent>(Layouts<2>{in.layout, out.layout}))
    return false;
  const kernels::KernelSet& kernels = backend->in(out.layout->scalar);
  if (kernels.transform_records == nullptr) return false;
  const std::size_t rows = out.layout->size;
  std::size_t done = 0;
  if (rows >= whole_rows && in.layout->packed && out.layout->packed) {
    if (rows >= 2 * worth_aligning && !is_aligned(out)) return false;
    const kernels::HopefulLoop loop = kernels.entry(op, Arrangement::packed).hopeful[0];
    done = hope(loop, {.parameters = stage.parameters}, std::array{in, out}, 0, rows - rows % whole_rows);
  }
  if (done != rows) kernels.transform_records(records_of(stage, in, out, done, rows - done, kernels::Traffic::cached));
  return true;
}

[[gnu::noinline]] Report run_otherwise(const Stage& given, std::span<const Operand> operands, const Options& options) {
  if (given.op == Op::transform_points && ran_on_few_records(given, operands[0], operands[1], options)) return {};
  const Stage stage = fitted_to_forms(given, operands);
  return stage.op != given.op ? detail::run(stage, operands, options) : run_by_plan(stage, operands, options);
}

constexpr kernels::Job plain_job;

/// Planning takes as long as a few hundred rows, so such a call does without.
template <Signature signature, Arrangement arrangement>
[[gnu::noinline, gnu::flatten]] Report run_at_once(const Stage& stage, std::span<const Operand> operands,
                                                   const Options& options) {
  constexpr std::make_index_sequence<signature.operands> each;
  const kernels::KernelEntry* const kernel =
      ready_kernel<signature, arrangement>(stage.op, layouts_of(operands.data(), each), options);
  if (kernel == nullptr) [[unlikely]] {
    // A column of single numbers goes with packed rows too.
    if constexpr (arrangement == Arrangement::columns && signature.starts_with_number)
      return run_at_once<signature, Arrangement::packed>(stage, operands, options);
    return run_otherwise(stage, operands, options);
  }
  static constexpr Counts counts{signature.inputs, signature.operands, arrangement};
  const kernels::HopefulLoop loop = kernel->hopeful[options.assume_valid];
  if (signature.operands == 2 && loop == nullptr) [[unlikely]]
    return run_carefully(stage, operands.data(), kernel->kernel, options);
  if (loop == nullptr || has_edges(operands[signature.inputs])) [[unlikely]]
    return finish_any(stage, operands.data(), counts, options, 0);
  const auto run = [&](const kernels::Job& job) {
    return hope(loop, job, operands.first(each.size()), 0, operands[0].layout->size);
  };
  constexpr bool is_plain = !signature.has_table && !signature.has_parameters;
  const kernels::Table table = table_in(operands[0].layout->scalar, signature.has_table ? stage.table : nullptr);
  const std::size_t done = is_plain ? run(plain_job) : run({.parameters = stage.parameters, .table = table});
  if (done != operands[0].layout->size) [[unlikely]]
    return finish_any(stage, operands.data(), counts, options, done);
  return {};
}

/// `convert` names the conversion that changes nothing, and the forms choose the true one.
template <Arrangement arrangement>
Report run_conversion(const Stage& given, std::span<const Operand> operands, const Options& options) {
  const Form from = operands[0].layout->form, to = operands[1].layout->form;
  if (is_hub(from) && is_hub(to))
    return run_at_once<signature_of(Op::quaternion_from_quaternion), arrangement>(given, operands, options);
  return detail::run(last_stage(from, to), operands, options);
}

/// A few hundred wide rows can be worth threads.
template <Arrangement arrangement>
Report run_wide(const Stage& stage, std::span<const Operand> operands, const Options& options) {
  const detail::Layout& out = *operands[1].layout;
  if ((out.end - out.begin) * effort_of(stage.op, out.width) >= Plan::small_bytes)
    return run_by_plan(stage, operands, options);
  return run_at_once<signature_of(Op::transform_columns), arrangement>(stage, operands, options);
}

/// By whether the first operand is dense.
template <Op op>
constexpr auto entrances_to() {
  using enum Arrangement;
  if constexpr (op == Op::quaternion_from_quaternion)
    return std::array{&run_conversion<packed>, &run_conversion<columns>};
  if constexpr (op == Op::transform_columns) return std::array{&run_wide<packed>, &run_wide<columns>};
  if constexpr (!kernels::describe(op).reduces())
    return std::array{&run_at_once<signature_of(op), packed>, &run_at_once<signature_of(op), columns>};
  return std::array{&run_otherwise, &run_otherwise};
}

#define TORSOR_ENTRANCE(name, ...) entrances_to<Op::name>(),
constexpr std::array entrances{TORSOR_OPERATIONS(TORSOR_ENTRANCE)};
#undef TORSOR_ENTRANCE

// With arguments that all fit in registers, the usual way to the transform need save none for these two.
[[gnu::noinline]] void transform_with_edges(const double* map, Operand in, Operand out, const Options& options) {
  finish({Op::transform_points, map}, std::array{in, out}, 1, Arrangement::columns, options, 0);
}

[[gnu::noinline]] void transform_rows(const double* map, Operand in, Operand out, const Options& options) {
  const Stage stage{Op::transform_points, map};
  if (ran_on_few_records(stage, in, out, options)) return;
  run_at_once<of_transform, Arrangement::packed>(stage, std::array{in, out}, options);
}

}  // namespace

Report detail::run(const Stage& stage, std::span<const Operand> operands, const Options& options) {
  return entrances[static_cast<std::size_t>(stage.op)][operands[0].layout->dense](stage, operands, options);
}

void detail::run_transform(const double* map, Operand in, Operand out, const Options& options) {
  const auto* const kernel = ready_kernel<of_transform, Arrangement::columns>(
      Op::transform_points, Layouts<2>{in.layout, out.layout}, options);
  if (kernel == nullptr) return transform_rows(map, in, out, options);
  if (kernel->hopeful[0] == nullptr || has_edges(out)) return transform_with_edges(map, in, out, options);
  hope(kernel->hopeful[0], {.parameters = map}, std::array{in, out}, 0, out.layout->size);
}

}  // namespace torsor
