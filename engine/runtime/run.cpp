// From a call's operands to its kernel: at once if they are small and plain, and otherwise by a plan.
#include "torsor/detail/run.hpp"

#include <algorithm>
#include <cstring>

#include "engine/runtime/backend_choice.hpp"
#include "engine/runtime/programs.hpp"
#include "kernels/math/vector.hpp"

namespace torsor {
namespace {

using kernels::Shape;

/// The operation, or one that does the same on the very forms that the rotations are in.
Stage fitted_to_forms(const Stage& stage, std::span<const Operand> operands) {
  if (stage.op == Op::quaternion_from_quaternion) return route(operands[0].layout->form, operands[1].layout->form).last;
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

[[gnu::noinline]] Report run_otherwise(const Stage& given, std::span<const Operand> operands, const Options& options) {
  const Stage stage = fitted_to_forms(given, operands);
  return stage.op != given.op ? detail::run(stage, operands, options) : run_by_plan(stage, operands, options);
}

/// The arrays of some operands, side by side: their columns, or where each begins.
template <Op op, std::size_t first, std::size_t count, bool as_columns>
[[gnu::always_inline]] inline std::byte* const* arrays_of(const Operand* operands, std::byte** joined) {
  if constexpr (count == 1) return operands[first].columns;
  std::byte** next = joined;
  kernels::math::unrolled<count>([&](auto i) {
    constexpr std::size_t arrays = as_columns ? width_of(shape_of(op, first + i)) : 1;
    std::memcpy(next, operands[first + i].columns, arrays * sizeof *next);
    next += arrays;
  });
  return joined;
}

/// Whether a call is small, and its arguments plainly fine and in the forms that the kernel takes.
template <Op op, std::size_t count>
[[gnu::always_inline]] inline bool is_small_and_plain(const std::array<const detail::Layout*, count>& layouts) {
  constexpr std::size_t most_rows = 4096, inputs = count_of(kernels::describe(op).inputs);
  const detail::Layout& out = *layouts[count - 1];
  if (out.size - 1 >= most_rows) return false;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i) {
    const detail::Layout& one = *layouts[i];
    if (i + 1 < count && (one.size != out.size || one.scalar != out.scalar)) return false;
    if (!is_native(shape_of(op, i), one.form) || (i >= inputs && !one.distinct)) return false;
    for (std::size_t later = std::max(inputs, i + 1); later < count; ++later) {
      if (!lie_apart(one, *layouts[later]) && (i >= inputs || &one != layouts[later])) return false;
    }
  }
  return true;
}

/// Planning takes as long as a few hundred rows, so such a call does without.
template <Op op>
[[gnu::noinline, gnu::flatten]] Report run_at_once(const Stage& stage, std::span<const Operand> operands,
                                                   const Options& options) {
  constexpr std::size_t inputs = count_of(kernels::describe(op).inputs),
                        outputs = count_of(kernels::describe(op).outputs);
  const kernels::Backend* const backend = BackendAccess::if_known(options.backend);
  std::array<const detail::Layout*, inputs + outputs> layouts{};
  bool dense = true, packed = true;
  kernels::math::unrolled<inputs + outputs>([&](std::size_t i) {
    layouts[i] = operands[i].layout;
    dense &= layouts[i]->dense;
    packed &= layouts[i]->packed;
  });
  if (backend == nullptr || !is_small_and_plain<op>(layouts)) [[unlikely]]
    return run_otherwise(stage, operands, options);

  const detail::Layout& out = *layouts.back();
  const kernels::KernelSet& kernels = backend->in(out.scalar);
  std::array<std::byte*, kernels::max_columns> all_in, all_out;
  kernels::FaultLog faults;
  kernels::Job job{nullptr,
                   nullptr,
                   out.size,
                   stage.parameters,
                   table_in(out.scalar, stage.table),
                   &faults,
                   kernels::Traffic::cached,
                   options.assume_valid};
  const auto run = [&]<bool as_columns>(std::bool_constant<as_columns>, kernels::Kernel kernel) -> Report {
    job.in = arrays_of<op, 0, inputs, as_columns>(operands.data(), all_in.data());
    job.out = arrays_of<op, inputs, outputs, as_columns>(operands.data(), all_out.data());
    kernel(job);
    return {faults.count, faults.first, faults.reason};
  };
  if (dense) return run(std::true_type(), kernels[op]);
  const kernels::Kernel for_packed = kernels.find(op, kernels::Arrangement::packed);
  if (packed && for_packed != nullptr) return run(std::false_type(), for_packed);
  if (!suits_record_kernel(op, operands, kernels)) return run_otherwise(stage, operands, options);
  kernels.transform_records(records_of(stage, operands[0], operands[1], 0, out.size, kernels::Traffic::cached));
  return {};
}

template <Op op>
constexpr auto entrance_to() {
  if constexpr (kernels::describe(op).has_float()) return &run_at_once<op>;
  return &run_otherwise;
}

#define TORSOR_ENTRANCE(name, ...) entrance_to<Op::name>(),
constexpr std::array entrances{TORSOR_OPERATIONS(TORSOR_ENTRANCE)};
#undef TORSOR_ENTRANCE

/// With arguments that all fit in registers, the quick way need save none for this one.
[[gnu::noinline]] void run_transform_otherwise(const double* map, Operand in, Operand out, const Options& options) {
  run_at_once<Op::transform_points>({Op::transform_points, map}, std::array{in, out}, options);
}

}  // namespace

Report detail::run(const Stage& stage, std::span<const Operand> operands, const Options& options) {
  return entrances[static_cast<std::size_t>(stage.op)](stage, operands, options);
}

void detail::run_transform(const double* map, Operand in, Operand out, const Options& options) {
  const kernels::Backend* const backend = BackendAccess::if_known(options.backend);
  if (backend == nullptr || !is_small_and_plain<Op::transform_points>(std::array{in.layout, out.layout})) [[unlikely]]
    return run_transform_otherwise(map, in, out, options);
  const kernels::KernelSet& kernels = backend->in(out.layout->scalar);
  kernels::Kernel kernel = kernels[Op::transform_points];
  if (!in.layout->dense || !out.layout->dense) [[unlikely]] {
    kernel = kernels.find(Op::transform_points, kernels::Arrangement::packed);
    if (!in.layout->packed || !out.layout->packed || kernel == nullptr)
      return run_transform_otherwise(map, in, out, options);
  }
  kernel({in.columns, out.columns, out.layout->size, map});
}

}  // namespace torsor
