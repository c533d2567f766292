// Loops that permute columns by their addresses, which costs nothing for each row.
#pragma once

#include "kernels/math/euler.hpp"
#include "kernels/simd/driver.hpp"

namespace torsor::kernels {
namespace {

template <class L, Op op>
constexpr auto ordered_euler_formula() {
  if constexpr (op == Op::euler_from_matrix) return &math::euler_from_ordered_matrix<L>;
  if constexpr (op == Op::euler_from_quaternion) return &math::euler_from_ordered_quaternion<L>;
}

/// Columns are put in a frame's order once.
template <class L, Op op>
auto in_euler_order(const double* parameters, OperandArrays given) {
  using Frame = math::EulerFrame<L>;
  const auto frame = from_numbers<Frame>(broadcast<L, numbers_in<Frame, L>>(parameters).elements);
  if constexpr (op == Op::euler_from_matrix) {
    return math::generate<9>([&, order = entry_order(frame)](std::size_t k) { return given[order[k]]; });
  } else {
    return math::generate<4>([&, order = frame.order()](std::size_t k) { return given[k < 3 ? order[k] : k]; });
  }
}

template <class L, Op op, Mode mode, Traffic... known>
[[gnu::flatten]] std::size_t euler_with_hope(const Setting& setting, std::size_t end, OperandArrays given,
                                             OperandArrays angles, OperandArrays, OperandArrays) {
  const auto ordered = in_euler_order<L, op>(setting.parameters, given);
  return map_rows<L, op, ordered_euler_formula<L, op>(), Arrangement::columns, mode, known...>(
      setting, end, ordered.elements, angles, nullptr, nullptr);
}

template <class L, Op op, bool streams>
[[gnu::flatten]] void euler_with_care(const Job& given, std::size_t begin, std::size_t end, std::size_t shift) {
  const auto ordered = in_euler_order<L, op>(given.parameters, given.in);
  // Field by field: wider loads would wait for the stores that have just written it, and so for all work before.
  const Job job{.in = ordered.elements,
                .out = given.out,
                .parameters = given.parameters,
                .faults = given.faults,
                .traffic = given.traffic,
                .assume_valid = given.assume_valid,
                .further = given.further};
  map_with_care<L, op, ordered_euler_formula<L, op>(), streams>(job, begin, end, shift);
}

/// Valid matrices are only copied or transposed, and a few columns at a time pass through L1 sooner than all nine. The
/// output must be the input itself, or apart from it.
template <class L, Op op>
[[gnu::flatten]] std::size_t move_matrix_columns(const Setting& setting, std::size_t end, OperandArrays in,
                                                 OperandArrays out, OperandArrays, OperandArrays) {
  constexpr bool transposes = op == Op::invert_matrix;
  const auto move = [&](auto... entry) {
    const std::byte* const from[]{in[transposes ? entry % 3 * 3 + entry / 3 : entry]...};
    std::byte* const to[]{out[entry]...};
#pragma GCC unroll 2
    for (std::size_t at = setting.begin * sizeof(float); at != end * sizeof(float); at += sizeof(L)) {
      const auto numbers = math::generate<sizeof...(entry)>([&](std::size_t k) { return L::load(from[k] + at); });
      math::unrolled<sizeof...(entry)>([&](std::size_t k) { numbers[k].store(to[k] + at); });
    }
  };
  move(0, 4, 8), move(1, 3), move(2, 6), move(5, 7);
  return end;
}

}  // namespace
}  // namespace torsor::kernels
