// From a call's operands to its kernel: at once if they are small and plain, and otherwise by a plan.
#include "torsor/detail/run.hpp"

#include <algorithm>

#include "engine/runtime/backend_choice.hpp"
#include "engine/runtime/programs.hpp"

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

/// For each operation and operand, a bit for each form that its kernel takes just as it is.
constexpr auto native_forms = [] {
  std::array<std::array<std::uint64_t, most_operands>, kernels::operations.size()> all{};
  for (std::size_t op = 0; op < all.size(); ++op) {
    for (std::size_t i = 0; i < most_operands; ++i) {
      for (unsigned form = 0; form < 64; ++form)
        all[op][i] |= std::uint64_t{is_native(shape_of(static_cast<Op>(op), i), static_cast<Form>(form))} << form;
    }
  }
  return all;
}();

/// The arrays of some operands, side by side: their columns, or where each begins.
template <std::size_t count>
std::byte* const* arrays_of(const Operand* operands, bool as_columns, std::byte** joined) {
  if constexpr (count == 1) return operands[0].columns;
  std::byte** next = joined;
  for (const Operand operand : std::span<const Operand, count>(operands, count)) {
    for (std::size_t k = 0, arrays = as_columns ? operand.layout->width : 1; k < arrays; ++k)
      *next++ = operand.columns[k];
  }
  return joined;
}

/// Whether a call is small, and its arguments plainly fine.
template <std::size_t inputs, std::size_t count>
[[gnu::always_inline]] inline bool is_small_and_plain(const std::array<const detail::Layout*, count>& layouts) {
  constexpr std::size_t most_rows = 4096;
  const detail::Layout& out = *layouts[count - 1];
  if (out.size - 1 >= most_rows) return false;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i) {
    const detail::Layout& one = *layouts[i];
    if (i + 1 < count && (one.size != out.size || one.scalar != out.scalar)) return false;
    if (i >= inputs && !one.distinct) return false;
    for (std::size_t later = std::max(inputs, i + 1); later < count; ++later) {
      if (!lie_apart(one, *layouts[later]) && (i >= inputs || &one != layouts[later])) return false;
    }
  }
  return true;
}

/// Planning takes as long as a few hundred rows, so such a call does without.
template <std::size_t inputs, std::size_t outputs>
[[gnu::noinline]] Report run_at_once(const Stage& stage, std::span<const Operand> operands, const Options& options) {
  constexpr std::size_t count = inputs + outputs;
  const kernels::Backend* const backend = BackendAccess::if_known(options.backend);
  const detail::Layout& out = *operands[count - 1].layout;
  std::array<const detail::Layout*, count> layouts{};
  std::uint64_t native = 1;
  bool dense = true, packed = true;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i) {
    const detail::Layout& one = *(layouts[i] = operands[i].layout);
    native &= native_forms[static_cast<std::size_t>(stage.op)][i] >> static_cast<unsigned>(one.form);
    dense &= one.dense;
    packed &= one.packed;
  }
  if (native == 0 || backend == nullptr || !is_small_and_plain<inputs>(layouts)) [[unlikely]]
    return run_otherwise(stage, operands, options);

  const kernels::KernelSet& kernels = backend->in(out.scalar);
  const kernels::Kernel kernel =
      dense ? kernels[stage.op] : (packed ? kernels.find(stage.op, kernels::Arrangement::packed) : nullptr);
  if (kernel == nullptr) [[unlikely]] {
    if (!suits_record_kernel(stage.op, operands, kernels)) return run_otherwise(stage, operands, options);
    kernels.transform_records(records_of(stage, operands[0], operands[1], 0, out.size, kernels::Traffic::cached));
    return {};
  }
  std::array<std::byte*, inputs == 1 ? 1 : kernels::max_columns> all_in;
  std::array<std::byte*, outputs == 1 ? 1 : kernels::max_columns> all_out;
  kernels::FaultLog faults;
  kernel({arrays_of<inputs>(&operands[0], dense, all_in.data()),
          arrays_of<outputs>(&operands[inputs], dense, all_out.data()), out.size, stage.parameters,
          table_in(out.scalar, stage.table), &faults, kernels::Traffic::cached, options.assume_valid});
  return {faults.count, faults.first, faults.reason};
}

/// For each operation, the way in that suits its counts of operands.
constexpr auto entrances = [] {
  std::array<decltype(&run_otherwise), kernels::operations.size()> all{};
  std::ranges::transform(kernels::operations, all.begin(), [](const kernels::Operation& operation) {
    constexpr std::array to_one{run_at_once<1, 1>, run_at_once<2, 1>, run_at_once<3, 1>};
    constexpr std::array to_two{run_at_once<1, 2>, run_at_once<2, 2>};
    if (!operation.has_float()) return &run_otherwise;
    return count_of(operation.outputs) == 1 ? to_one[count_of(operation.inputs) - 1]
                                            : to_two[count_of(operation.inputs) - 1];
  });
  return all;
}();

/// With arguments that all fit in registers, the quick way need save none for this one.
[[gnu::noinline]] void run_transform_otherwise(const double* map, Operand in, Operand out, const Options& options) {
  run_at_once<1, 1>({Op::transform_points, map}, std::array{in, out}, options);
}

}  // namespace

Report detail::run(const Stage& stage, std::span<const Operand> operands, const Options& options) {
  return entrances[static_cast<std::size_t>(stage.op)](stage, operands, options);
}

void detail::run_transform(const double* map, Operand in, Operand out, const Options& options) {
  const kernels::Backend* const backend = BackendAccess::if_known(options.backend);
  const bool dense = in.layout->dense && out.layout->dense;
  if (backend != nullptr && (dense || (in.layout->packed && out.layout->packed)) &&
      is_small_and_plain<1>(std::array{in.layout, out.layout})) [[likely]] {
    const auto arrangement = dense ? kernels::Arrangement::columns : kernels::Arrangement::packed;
    const kernels::Kernel kernel = backend->in(out.layout->scalar).find(Op::transform_points, arrangement);
    if (kernel != nullptr) return kernel({in.columns, out.columns, out.layout->size, map});
  }
  run_transform_otherwise(map, in, out, options);
}

}  // namespace torsor
