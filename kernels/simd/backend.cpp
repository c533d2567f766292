// Compiled once for each instruction set: every operation in the list, as that set's table of kernels.
#include "kernels/math/formulas.hpp"
#include "kernels/random_fractions.hpp"
#include "kernels/simd/bodies.hpp"
#include "kernels/simd/cell_estimates.hpp"
#include "kernels/simd/crop.hpp"
#include "kernels/simd/moves.hpp"
#include "kernels/simd/reductions.hpp"
#include "kernels/simd/running_products.hpp"
#include "kernels/simd/timed_points.hpp"
#include "kernels/simd/wide_rows.hpp"

namespace torsor::kernels {
namespace {

/// Each loop beside the careful one is another copy of the formula, so they are kept to where they repay their time to
/// build: float on processors with FMA, and in double what is most used or gains most.
template <class T>
constexpr bool is_tuned(Op op, Arrangement arrangement = Arrangement::columns) {
  using enum Op;
  const bool is_hot =
      is_among(op, matrix_from_rotvec, matrix_from_axis_angle, matrix_from_quaternion, rotvec_from_matrix,
               axis_angle_from_matrix, rotate_in_plane, three_shears, shears_and_squeeze);
  const bool gains_most =
      arrangement == Arrangement::columns &&
      is_among(op, quaternion_from_rotvec, quaternion_from_axis_angle, quaternion_from_sine_vector, orthogonality_error,
               pose_from_matrix, compose_quaternions, invert_quaternion, quaternion_from_quaternion);
  return isa_has_fma && describe(op).loop == Loop::map && op != nearest_rotation &&
         (is_hot || gains_most || op == determinant || sizeof(T) == 4);
}

template <class T>
constexpr bool has_kernel(Op op, Arrangement arrangement) {
  const bool exists = sizeof(T) == 8 || describe(op).has_float();
  const bool deskews = is_among(op, Op::deskew_by_twist, Op::deskew_by_trajectory);
  switch (arrangement) {
    case Arrangement::columns: return exists;
    case Arrangement::packed:
      return deskews ? is_tuned<T>(op) : exists && !describe(op).filters() && !describe(op).reduces();
    default: return deskews && is_tuned<T>(op);
  }
}

/// `formula_for` is asked for a formula only in the precisions that the operation has.
template <class T, Op op, Arrangement arrangement, class FormulaFor>
constexpr KernelEntry make_kernel(FormulaFor) {
  using L = Lanes<T>;
  if constexpr (!has_kernel<T>(op, arrangement)) {
    return {};
  } else if constexpr (describe(op).reduces()) {
    return {{fold_kernel<L, op, FormulaFor{}(std::type_identity<L>{})>}};
  } else if constexpr (describe(op).loop == Loop::wide && arrangement == Arrangement::packed) {
    return {{packed_wide_kernel<L>}};
  } else if constexpr (describe(op).loop == Loop::wide) {
    return {{wide_kernel<L, FormulaFor{}(std::type_identity<L>{})>}};
  } else if constexpr (!is_tuned<T>(op, arrangement) && arrangement == Arrangement::packed &&
                       op != Op::transform_points) {
    constexpr auto formula = FormulaFor{}(std::type_identity<L>{});
    return {{run_rows<L>, &through_columns<L, op, body_of<L, op, formula, Arrangement::columns, is_tuned<T>(op)>>}};
  } else {
    return map_entry<L, op, FormulaFor{}(std::type_identity<L>{}), arrangement, is_tuned<T>(op)>();
  }
}

#define TORSOR_KERNEL(name, arrangement) \
  make_kernel<T, Op::name, Arrangement::arrangement>([]<class L>(std::type_identity<L>) { return &math::name<L>; })
#define TORSOR_KERNELS(name, ...) \
  {TORSOR_KERNEL(name, columns), TORSOR_KERNEL(name, packed), TORSOR_KERNEL(name, records)},
template <class T>
constexpr auto make_entries() {
  return std::array<KernelEntry[3], operation_count>{{TORSOR_OPERATIONS(TORSOR_KERNELS)}};
}
#undef TORSOR_KERNELS
#undef TORSOR_KERNEL

template <class T>
constexpr auto entries = make_entries<T>();

constexpr HopefulLoops make_hopeful_loops() {
  HopefulLoops all{{}, {~(Lanes<float>::size - 1), ~(Lanes<double>::size - 1)}};
  for (std::size_t op = 0; op < operation_count; ++op) {
    for (unsigned variant = 0; variant < std::size(all.loops[op]); ++variant) {
      const auto has = [variant](unsigned flag) { return (variant & flag) != 0; };
      const auto& arranged = (has(HopefulLoops::doubles) ? entries<double> : entries<float>)[op];
      all.loops[op][variant] = arranged[has(HopefulLoops::packed)].hopeful[has(HopefulLoops::trusting)];
    }
  }
  return all;
}

template <class T>
constexpr KernelSet make_kernel_set() {
  using enum Arrangement;
  KernelSet set{{},
                sizeof(T) == 4 ? gather<T> : gather_doubles,
                sizeof(T) == 4 ? scatter<T> : scatter_doubles,
                gather_times<T, sizeof(Lanes<T>)>,
                fill_random<T>,
                list_numbers<T>,
                copy_listed<T>,
                find_cells<T>,
                nullptr};
  for (std::size_t op = 0; op < operation_count; ++op)
    std::ranges::transform(entries<T>[op], set.kernels[op], &KernelEntry::kernel);
  if constexpr (Lanes<T, QuadIsa<T>>::size == 4) {
    set.transform_records = transform_records<T>;
    set.transform_tail = transform_tail<T>;
  }
  if constexpr (is_tuned<T>(Op::deskew_by_trajectory)) {
    set.deskew_timed_points[0] = deskew_timed_points<Lanes<T>, columns>;
    set.deskew_timed_points[1] = deskew_timed_points<Lanes<T>, packed>;
    set.deskew_timed_records = deskew_timed_records<Lanes<T>>;
    set.crop_records = crop_records<Lanes<T>>;
  }
  return set;
}

}  // namespace

constinit const Backend TORSOR_BACKEND_SYMBOL{make_hopeful_loops(),      TORSOR_BACKEND_NAME, make_kernel_set<float>(),
                                              make_kernel_set<double>(), multiply_runs,       finish_runs};

}  // namespace torsor::kernels
