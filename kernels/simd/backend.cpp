// Compiled once for each instruction set: every operation in the list, as that set's table of kernels.
#include "kernels/math/formulas.hpp"
#include "kernels/random_fractions.hpp"
#include "kernels/simd/moves.hpp"
#include "kernels/simd/other_loops.hpp"
#include "kernels/simd/paired.hpp"
#include "kernels/simd/records.hpp"

namespace torsor::kernels {
namespace {

/// The formulas that wait longer than they work. Only AVX-512 has the registers to run two at once.
constexpr bool is_paired(Op op) {
  using enum Op;
  const bool waits = op == rotvec_from_matrix || op == axis_angle_from_matrix || op == matrix_from_rotvec ||
                     op == matrix_from_axis_angle;
  return waits && sizeof(Lanes<float>) == cache_line;
}

/// `formula_for` is asked for a formula only in the precisions that the operation has.
template <class T, Op op, class FormulaFor>
constexpr Kernel make_kernel(FormulaFor) {
  using L = std::conditional_t<is_paired(op), Paired<Lanes<T>>, Lanes<T>>;
  if constexpr (sizeof(T) == 4 && !describe(op).has_float()) {
    return nullptr;
  } else if constexpr (describe(op).reduces()) {
    return fold_kernel<L, op, FormulaFor{}(std::type_identity<L>{})>;
  } else if constexpr (describe(op).loop == Loop::wide) {
    return wide_kernel<L, FormulaFor{}(std::type_identity<L>{})>;
  } else {
    return map_kernel<L, op, FormulaFor{}(std::type_identity<L>{})>;
  }
}

template <class T>
constexpr KernelSet make_kernel_set() {
#define TORSOR_KERNEL(name, ...) \
  make_kernel<T, Op::name>([]<class L>(std::type_identity<L>) { return &math::name<L>; }),
  KernelSet set{{TORSOR_OPERATIONS(TORSOR_KERNEL)}, gather<T>, scatter<T>, fill_random<T>, nullptr};
#undef TORSOR_KERNEL
  if constexpr (Lanes<T, QuadIsa<T>>::size == 4) set.transform_records = transform_records<T>;
  return set;
}

}  // namespace

constinit const Backend TORSOR_BACKEND_SYMBOL{TORSOR_BACKEND_NAME, make_kernel_set<float>(), make_kernel_set<double>()};

}  // namespace torsor::kernels
