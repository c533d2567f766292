// The Jacobians of the exponential map. `side` is 1 for the left ones and −1 for the right, which differ only in the
// sign of their skew parts.
#pragma once

#include "kernels/math/pose.hpp"

namespace torsor::kernels::math {

/// Of h = θ/2: sin h / h and cos h, and each less 1 over h², from which all factors follow with nothing to cancel.
template <class L>
struct HalfAngle {
  L sinc, cos, sinc_slope, cos_slope;

  /// (θ − sin θ) / θ³.
  L third_order() const { return -0.25 * fma(sinc_slope, cos, cos_slope); }
};

template <class L>
HalfAngle<L> half_angle_of(const Vec3<L>& omega, Verdict<L>& verdict) {
  const L squared = 0.25 * dot(omega, omega);
  const L sinc_slope = polynomial(CoefficientsFor<L>::sinc, squared),
          cos_slope = polynomial(CoefficientsFor<L>::cosine, squared);
  const HalfAngle<L> series{fma(squared, sinc_slope, 1), fma(squared, cos_slope, 1), sinc_slope, cos_slope};
  const Mask<L> beyond = is_beyond_series(squared);
  if (!verdict.is_rare(beyond)) return series;
  const Exponential<L, 3> far = exponential_of_long(L(0.5) * omega, verdict);
  verdict.reject(squared > longest_jacobian_turn * longest_jacobian_turn / 4, Fault::long_turn);
  const L sinc = 0.5 * dot(far.sine, omega) / squared;
  return {select(beyond, sinc, series.sinc), select(beyond, far.cosine, series.cos),
          select(beyond, (sinc - 1) / squared, sinc_slope), select(beyond, (far.cosine - 1) / squared, cos_slope)};
}

/// The factors of I, [ω] and ω ωᵀ.
template <class L>
struct Factors {
  L identity, skew, outer;

  Vec3<L> times(const Vec3<L>& omega, const Vec3<L>& v) const {
    return cross(skew * omega, v, fma(outer * dot(omega, v), omega, identity * v));
  }
};

/// diagonal · I + [skew] + a symmetric matrix, given as sum(i, j, addend).
template <class L>
Mat3<L> assembled(L diagonal, const Vec3<L>& skew, auto sum) {
  return generate<3>([&](std::size_t i) {
    return generate<3>([&](std::size_t j) {
      return sum(i, j, i == j ? diagonal : ((i + 1) % 3 == j ? -skew[3 - i - j] : skew[3 - i - j]));
    });
  });
}

template <class L>
Mat3<L> matrix_of(const Factors<L>& f, const Vec3<L>& omega) {
  const Vec3<L> scaled = f.outer * omega;
  return assembled(f.identity, f.skew * omega, [&](std::size_t i, std::size_t j, L addend) {
    return fma(scaled[i < j ? i : j], omega[i < j ? j : i], addend);
  });
}

template <class L>
Factors<L> jacobian_factors(L side, const HalfAngle<L>& h) {
  return {h.sinc * h.cos, (0.5 * side) * h.sinc * h.sinc, h.third_order()};
}

/// At whole turns the Jacobian has no inverse.
template <class L>
L over_sinc(const HalfAngle<L>& h, Verdict<L>& verdict) {
  verdict.reject(abs(h.sinc) < L::epsilon, Fault::singular);
  return 1 / h.sinc;
}

template <class L>
Factors<L> inverse_factors(L side, const HalfAngle<L>& h, L over) {
  return {h.cos * over, -0.5 * side, 0.25 * (h.sinc_slope - h.cos_slope) * over};
}

template <class L>
Mat3<L> rotvec_jacobian(L side, const Vec3<L>& omega, Verdict<L>& verdict) {
  return matrix_of(jacobian_factors(side, half_angle_of(omega, verdict)), omega);
}

template <class L>
Mat3<L> rotvec_jacobian_inverse(L side, const Vec3<L>& omega, Verdict<L>& verdict) {
  const HalfAngle<L> h = half_angle_of(omega, verdict);
  return matrix_of(inverse_factors(side, h, over_sinc(h, verdict)), omega);
}

/// [diagonal 0; corner diagonal].
template <class L>
Mat<L, 6> in_blocks(const Mat3<L>& diagonal, const Mat3<L>& corner) {
  return generate<6>([&](std::size_t i) {
    return generate<6>(
        [&](std::size_t j) { return i / 3 == j / 3 ? diagonal[i % 3][j % 3] : (i < j ? L(0) : corner[i % 3][j % 3]); });
  });
}

/// The corner is the derivative of the 3×3 matrix along the linear part. `rates` are the factors' derivatives, over
/// θ dθ; the last comes times θ², and is then all rounding near zero, but ω ωᵀ makes up for that.
template <class L>
Mat<L, 6> with_derivative(const Factors<L>& f, const Factors<L>& rates, const Twist<L>& twist) {
  const auto& omega = twist.angular;
  const L along = dot(omega, twist.linear), half_outer = 0.5 * along * rates.outer / dot(omega, omega, L::epsilon);
  const Vec3<L> paired = fma(half_outer, omega, f.outer * twist.linear);
  const auto sum = [&](std::size_t i, std::size_t j, L addend) {
    return fma(paired[i], omega[j], fma(paired[j], omega[i], addend));
  };
  return in_blocks(matrix_of(f, omega),
                   assembled(along * rates.identity, fma(along * rates.skew, omega, f.skew * twist.linear), sum));
}

template <class L>
Mat<L, 6> twist_jacobian(L side, const Twist<L>& twist, Verdict<L>& verdict) {
  const HalfAngle<L> h = half_angle_of(twist.angular, verdict);
  const Factors<L> f = jacobian_factors(side, h);
  const L second_order = side * f.skew;
  return with_derivative<L>(
      f,
      {f.outer - second_order, (0.25 * side) * h.sinc * (h.cos_slope - h.sinc_slope), fnma(3, f.outer, second_order)},
      twist);
}

template <class L>
Mat<L, 6> twist_jacobian_inverse(L side, const Twist<L>& twist, Verdict<L>& verdict) {
  const HalfAngle<L> h = half_angle_of(twist.angular, verdict);
  const L over = over_sinc(h, verdict), fall = h.third_order() * over * over;
  const Factors<L> f = inverse_factors(side, h, over);
  return with_derivative<L>(f, {-fall, 0, fnma(2, f.outer, fall)}, twist);
}

template <class L>
Mat<L, 6> adjoint(const Pose<L>& pose, Verdict<L>& verdict) {
  const Mat3<L> r = to_matrix(normalised(pose.rotation, verdict)), columns = transposed(r);
  return in_blocks(r, transposed(generate<3>([&](std::size_t j) { return cross(pose.translation, columns[j]); })));
}

}  // namespace torsor::kernels::math
