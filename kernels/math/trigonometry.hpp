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

template <class L>
Mask<L> is_beyond_series(L squared_angle) {
  return squared_angle > series_reach * series_reach;
}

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
  if constexpr (n < (sizeof(typename L::Scalar) == 4 ? 9 : 8)) {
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
L less_half_turns(L angle, L count) {
  unrolled<3>([&](std::size_t i) { angle = fnma(count, CoefficientsFor<L>::pi[i], angle); });
  return angle;
}

/// For an angle up to `reducible`. Given a mask, only those lanes are reduced, and the rest are within reach.
template <class L>
SinCos<L> sincos_of_moderate(L angle, auto... only) {
  constexpr double no_fraction = 1.5 / L::epsilon;
  L shifted = fma(angle, 1 / pi, no_fraction);
  ((shifted = select(only, shifted, L(no_fraction))), ...);
  L rest = less_half_turns(angle, shifted - no_fraction);
  ((rest = select(only, rest, angle)), ...);
  const SinCos<L> reduced = sincos_within_reach(rest);
  const L sign = last_bit_as_sign(shifted);
  return {times_sign(reduced.sin, sign), times_sign(reduced.cos, sign)};
}

template <class L>
SinCos<L> sincos(L angle, Verdict<L>& verdict, auto... only) {
  const SinCos<L> result = sincos_of_moderate(angle, only...);
  const Mask<L> huge = abs(angle) > CoefficientsFor<L>::reducible;
  if (!verdict.is_rare(huge)) return result;
  verdict.reject(abs(angle) > L::largest, Fault::infinite);
  const SinCos<L> exact = sincos_of_huge(angle);
  return {select(huge, exact.sin, result.sin), select(huge, exact.cos, result.cos)};
}

/// For an angle that is seldom past π/2, such as half of a rotation's.
template <class L>
SinCos<L> sincos_of_small(L angle, Verdict<L>& verdict) {
  const Mask<L> beyond = is_beyond_series(angle * angle);
  return verdict.is_rare(beyond) ? sincos(angle, verdict, beyond) : sincos_within_reach(angle);
}

/// For angles that are in some batches all within π/2, and in others seldom. Both ways give the same bits.
template <class L>
SinCos<L> sincos_of_any(L angle, Verdict<L>& verdict) {
  constexpr double never_reduced = pi / 2 * 0.9999;
  return all(abs(angle) <= never_reduced) ? sincos_within_reach(angle) : sincos(angle, verdict);
}

/// π/2 − angle, with the part of π/2 that one number cannot hold.
template <class L>
L complement(L angle) {
  using T = typename L::Scalar;
  constexpr double missing =
      sizeof(T) == 4 ? pi / 2 - static_cast<double>(static_cast<T>(pi / 2)) : 6.123233995736766e-17;
  return (missing - angle) + pi / 2;
}

/// The angle of a point, for x, y ≥ 0, as the tangent of that or of its complement.
template <class L>
struct Slope {
  L ratio;
  L flatness;  ///< Has a minus sign where it is the complement.
};

/// Not for the origin. With their operands in opposite orders, min and max between them pass on a NaN in either.
template <class L>
Slope<L> slope_of(L y, L x) {
  return {min(x, y) / max(y, x), x - y};
}

/// For |t| ≤ 1.
template <class L>
L arctangent(L t) {
  const L squared = t * t;
  return fma(t * squared, polynomial(CoefficientsFor<L>::arctangent, squared), t);
}

template <class L>
L angle_of(const Slope<L>& slope) {
  const L angle = arctangent(slope.ratio);
  return select(has_minus(slope.flatness), complement(angle), angle);
}

/// factor · a / sin(a), from cos(a) ≥ 0. It is so smooth that a series serves, with no root and no division.
template <class L>
L arc_over_sine(L factor, L cosine) {
  const L drop = 1 - cosine;
  return fma(factor * drop, polynomial(CoefficientsFor<L>::arc, drop), factor);
}

/// A quarter turn is so many units of angle. Both float and double hold such a unit to a tenth of an epsilon.
inline constexpr double units_in_quarter = 17;

/// The first half of atan2: the nearest axis, in those units, and the tangent of the turn from there.
template <class L>
struct Bearing {
  L axis, tangent;
};

/// Not for the origin.
template <bool y_has_sign = true, class L>
Bearing<L> bearing_of(L y, L x) {
  const auto steep = has_minus(abs(x) - (y_has_sign ? abs(y) : y));
  const L units = select(steep, L(units_in_quarter), select(has_minus(x), L(2 * units_in_quarter), L(0)));
  return {y_has_sign ? times_sign(units, y) : units, select(steep, -x, y) / select(steep, y, x)};
}

/// In [−π, π].
template <class L>
L atan2(const Bearing<L>& point) {
  constexpr auto unit = static_cast<double>(std::numbers::pi_v<long double> / 2 / units_in_quarter);
  return fma(point.axis, unit, arctangent(point.tangent));
}

}  // namespace torsor::kernels::math
