// Short polynomials in place of xsimd's functions, whose results and speed depend on the other lanes.
#pragma once

#include <numbers>

#include "kernels/math/coefficients.hpp"
#include "kernels/math/vector.hpp"
#include "torsor/fault.hpp"

namespace torsor::kernels::math {

using std::numbers::pi;

template <class L>
using CoefficientsFor = Coefficients<typename L::Scalar>;

/// The largest angle that the sine and cosine series cover: π/2, and a margin for rounding.
inline constexpr double series_reach = pi / 2 * 1.001;

/// c[first] + c[first + step] x + c[first + 2 step] x² + ...
template <std::size_t first, std::size_t step, class L, std::size_t n>
L horner(const double (&c)[n], L x) {
  if constexpr (first + step >= n) {
    return c[first];
  } else {
    return fma(horner<first + step, step>(c, x), x, c[first]);
  }
}

/// c[0] + c[1] x + ... A long series runs as two chains, which halves the wait; its leading term, which decides the
/// rounding error, is still added last.
template <class L, std::size_t n>
L polynomial(const double (&c)[n], L x) {
  if constexpr (n < 8) {
    return horner<0, 1>(c, x);
  } else {
    const L squared = x * x;
    return fma(fma(horner<2, 2>(c, squared), x, horner<1, 2>(c, squared)), x, c[0]);
  }
}

/// sin(a) / a − 1, from a².
template <class L>
L sinc_minus_one(L squared) {
  return squared * polynomial(CoefficientsFor<L>::sinc, squared);
}

/// cos(a), from a².
template <class L>
L cosine(L squared) {
  return fma(squared, polynomial(CoefficientsFor<L>::cosine, squared), 1);
}

/// The nearest integer, ties to even, for |x| below 2²² in float and 2⁵¹ in double.
template <class L>
L rounded(L x) {
  constexpr double no_fraction = 1.5 / L::epsilon;
  return (x + no_fraction) - no_fraction;
}

template <class L>
struct SinCos {
  L sin, cos;
};

template <class L>
SinCos<L> sincos_within_reach(L angle) {
  const L squared = angle * angle;
  return {fma(angle, sinc_minus_one(squared), angle), cosine(squared)};
}

/// Reducing these takes π to a thousand bits, which the C library has.
template <class L>
TORSOR_RARE SinCos<L> sincos_of_huge(L angle) {
  return {each_lane(angle, [](double a) { return __builtin_sin(a); }),
          each_lane(angle, [](double a) { return __builtin_cos(a); })};
}

template <class L>
SinCos<L> sincos(L angle, Verdict<L>& verdict) {
  const Mask<L> beyond = abs(angle) > series_reach;
  if (!any(beyond)) [[likely]]
    return sincos_within_reach(angle);

  const L half_turns = select(beyond, rounded(angle * (1 / pi)), 0);
  L rest = angle;
  unrolled<3>([&](std::size_t i) { rest = fma(-half_turns, CoefficientsFor<L>::pi[i], rest); });
  const SinCos<L> reduced = sincos_within_reach(select(beyond, rest, angle));
  const L sign = fma(abs(fma(rounded(0.5 * half_turns), -2, half_turns)), -2, 1);
  const SinCos<L> result{sign * reduced.sin, sign * reduced.cos};

  const Mask<L> huge = abs(angle) > CoefficientsFor<L>::reducible;
  if (!any(huge)) [[likely]]
    return result;
  verdict.reject(abs(angle) > L::largest, Fault::infinite);
  const SinCos<L> exact = sincos_of_huge(angle);
  return {select(huge, exact.sin, result.sin), select(huge, exact.cos, result.cos)};
}

/// π/2 − angle, with the part of π/2 that one number cannot hold.
template <class L>
L complement(L angle) {
  using T = typename L::Scalar;
  constexpr double missing =
      sizeof(T) == 4 ? pi / 2 - static_cast<double>(static_cast<T>(pi / 2)) : 6.123233995736766e-17;
  return (missing - angle) + pi / 2;
}

/// The angle of the point (x, y), for x, y ≥ 0.
template <class L>
L first_quadrant_angle(L y, L x) {
  const Mask<L> steep = y > x;
  const L longer = select(steep, y, x);
  const L ratio = select(steep, x, y) / select(equal(longer, 0), 1, longer);
  const L squared = ratio * ratio;
  const L angle = fma(ratio * squared, polynomial(CoefficientsFor<L>::arctangent, squared), ratio);
  return select(steep, complement(angle), angle);
}

/// factor · a / sin(a), from cos(a) ≥ 0. It is so smooth that a series serves, with no root and no division.
template <class L>
L arc_over_sine(L factor, L cosine) {
  const L drop = 1 - cosine;
  return fma(factor * drop, polynomial(CoefficientsFor<L>::arc, drop), factor);
}

/// In [−π, π]; zero for the origin.
template <class L>
L atan2(L y, L x) {
  const L acute = first_quadrant_angle(abs(y), abs(x));
  return times_sign(select(x < 0, pi - acute, acute), y);
}

}  // namespace torsor::kernels::math
