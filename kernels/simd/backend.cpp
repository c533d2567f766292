// Compiled once for each instruction set: every operation in the list, as that set's table of kernels.
#include "kernels/math/formulas.hpp"
#include "kernels/random_fractions.hpp"
#include "kernels/simd/moves.hpp"
#include "kernels/simd/other_loops.hpp"
#include "kernels/simd/records.hpp"

namespace torsor::kernels {
namespace {

/// Each further arrangement is a copy of a kernel's loop, so it is kept to where it pays for its time to build.
template <class T>
constexpr bool has_kernel(Op op, Arrangement arrangement) {
  using enum Op;
  const Operation& operation = describe(op);
  if (sizeof(T) == 4 && !operation.has_float()) return false;
  if (arrangement == Arrangement::columns || (op == transform_points && arrangement == Arrangement::packed))
    return true;
  if (operation.loop != Loop::map || !isa_has_fma) return false;
  if (arrangement == Arrangement::records)
    return sizeof(T) == 4 && (op == deskew_by_twist || op == deskew_by_trajectory);
  const bool is_hot = op == matrix_from_rotvec || op == matrix_from_axis_angle || op == matrix_from_quaternion ||
                      op == rotvec_from_matrix || op == axis_angle_from_matrix;
  return is_hot || (sizeof(T) == 4 && op != nearest_rotation && op != quaternion_from_fractions);
}

/// `formula_for` is asked for a formula only in the precisions that the operation has.
template <class T, Op op, Arrangement arrangement, class FormulaFor>
constexpr Kernel make_kernel(FormulaFor) {
  using L = Lanes<T>;
  if constexpr (!has_kernel<T>(op, arrangement)) {
    return nullptr;
  } else if constexpr (describe(op).reduces()) {
    return fold_kernel<L, op, FormulaFor{}(std::type_identity<L>{})>;
  } else if constexpr (describe(op).loop == Loop::wide) {
    return wide_kernel<L, FormulaFor{}(std::type_identity<L>{})>;
  } else {
    return map_kernel<L, op, FormulaFor{}(std::type_identity<L>{}), arrangement>;
  }
}

template <class T>
constexpr KernelSet make_kernel_set() {
  using enum Arrangement;
#define TORSOR_KERNEL(name, arrangement) \
  make_kernel<T, Op::name, arrangement>([]<class L>(std::type_identity<L>) { return &math::name<L>; })
#define TORSOR_KERNELS(name, ...) \
  {TORSOR_KERNEL(name, columns), TORSOR_KERNEL(name, packed), TORSOR_KERNEL(name, records)},
  KernelSet set{{TORSOR_OPERATIONS(TORSOR_KERNELS)}, gather<T>, scatter<T>, gather_times<T>, fill_random<T>, nullptr};
#undef TORSOR_KERNELS
#undef TORSOR_KERNEL
  if constexpr (Lanes<T, QuadIsa<T>>::size == 4) set.transform_records = transform_records<T>;
  return set;
}

}  // namespace

constinit const Backend TORSOR_BACKEND_SYMBOL{TORSOR_BACKEND_NAME, make_kernel_set<float>(), make_kernel_set<double>()};

}  // namespace torsor::kernels
