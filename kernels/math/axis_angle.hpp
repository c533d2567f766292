// Axis and angle, and their product, the rotation vector.
#pragma once

#include "kernels/math/matrix.hpp"
#include "kernels/math/trigonometry.hpp"

namespace torsor::kernels::math {

template <class L>
struct AxisAngle {
  Vec3<L> axis;
  L angle;
};

template <class L>
Quaternion<L> to_quaternion(const AxisAngle<L>& turn, Verdict<L>& verdict) {
  const Vec3<L> axis = normalised(turn.axis, verdict);
  const SinCos<L> half = sincos(0.5 * turn.angle, verdict);
  return {half.sin * axis, spoiled_by(axis[0], half.cos)};
}

/// The quaternion of a rotation vector past π, from half of it. Rounding the angle θ would cost θ epsilons, so it is
/// kept in two parts.
template <class L>
TORSOR_RARE Quaternion<L> exp_of_long(L x, L y, L z, Verdict<L>& verdict) {
  const Rescaled<L, 3> half = rescaled(Vec3<L>{x, y, z});
  const L length = sqrt(half.squared_length);
  const L remainder = squared_length_excess(half.vector, length) / (length + length);
  const SinCos<L> a = sincos(half.undo * length, verdict), b = sincos(half.undo * remainder, verdict);
  const L sine = fma(a.sin, b.cos, a.cos * b.sin);
  const L ratio = sine / length;
  return {fma(-ratio, remainder / length, ratio) * half.vector, fma(a.cos, b.cos, -(a.sin * b.sin))};
}

/// The quaternion of a rotation vector. Up to π both factors are series in θ², with no root and no division.
template <class L>
Quaternion<L> exp(const Vec3<L>& rotvec, Verdict<L>& verdict) {
  const Vec3<L> half = L(0.5) * rotvec;
  const L squared = dot(half, half);
  const Quaternion<L> q{fma(sinc_minus_one(squared), half, half), cosine(squared)};
  const Mask<L> past_half_turn = squared > series_reach * series_reach;
  if (!any(past_half_turn)) [[likely]]
    return q;
  return Quaternion<L>::from(select(past_half_turn, exp_of_long(half[0], half[1], half[2], verdict).xyzw(), q.xyzw()));
}

/// (θ/2) / |v|, for w ≥ 0.
template <class L>
L half_log_factor(const Quaternion<L>& q) {
  return first_quadrant_angle_over_y(sqrt(dot(q.v, q.v)), q.w);
}

/// The rotation vector, of length up to π, of a quaternion of moderate length.
template <class L>
Vec3<L> log(const Quaternion<L>& any_sign) {
  const Quaternion<L> q = canonical(any_sign);
  const L half_factor = half_log_factor(q);
  return (half_factor + half_factor) * q.v;
}

/// For a quaternion of moderate length.
template <class L>
AxisAngle<L> to_axis_angle(const Quaternion<L>& any_sign) {
  const Quaternion<L> q = canonical(any_sign);
  const Rescaled<L, 3> part = rescaled(q.v);
  const L length = sqrt(spoiled_by(q.w, part.squared_length));
  const L half_angle = first_quadrant_angle(part.undo * length, q.w);
  const Vec3<L> axis = select(equal(length, 0), Vec3<L>{1, 0, 0}, (1 / length) * part.vector);
  return {axis, half_angle + half_angle};
}

template <class L>
Mat3<L> matrix_from_rotvec(const Vec3<L>& rotvec, Verdict<L>& verdict) {
  return to_matrix(exp(rotvec, verdict));
}

template <class L>
Mat3<L> matrix_from_axis_angle(const AxisAngle<L>& turn, Verdict<L>& verdict) {
  return to_matrix(to_quaternion(turn, verdict));
}

template <class L>
Vec3<L> rotvec_from_matrix(const Mat3<L>& m, Verdict<L>& verdict) {
  return log(to_scaled_quaternion(m, verdict));
}

template <class L>
AxisAngle<L> axis_angle_from_matrix(const Mat3<L>& m, Verdict<L>& verdict) {
  return to_axis_angle(to_scaled_quaternion(m, verdict));
}

template <class L>
Quaternion<L> quaternion_from_rotvec(const Vec3<L>& rotvec, Verdict<L>& verdict) {
  return canonical(exp(rotvec, verdict));
}

template <class L>
Quaternion<L> quaternion_from_axis_angle(const AxisAngle<L>& turn, Verdict<L>& verdict) {
  return canonical(to_quaternion(turn, verdict));
}

template <class L>
Vec3<L> rotvec_from_quaternion(const Quaternion<L>& q, Verdict<L>& verdict) {
  return log(moderated(q, verdict));
}

template <class L>
AxisAngle<L> axis_angle_from_quaternion(const Quaternion<L>& q, Verdict<L>& verdict) {
  return to_axis_angle(moderated(q, verdict));
}

}  // namespace torsor::kernels::math
