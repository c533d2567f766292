// Operations on rotations.
#pragma once

#include "kernels/math/axis_angle.hpp"

namespace torsor::kernels::math {

template <class L>
Quaternion<L> operator*(const Quaternion<L>& a, const Quaternion<L>& b) {
  return {cross(a.v, b.v, fma(a.w, b.v, b.w * a.v)), dot(-a.v, b.v, a.w * b.w)};
}

template <class L>
Quaternion<L> conjugate(const Quaternion<L>& q) {
  return {-q.v, q.w};
}

/// For a unit quaternion.
template <class L>
Vec3<L> rotated(const Quaternion<L>& q, const Vec3<L>& p) {
  const Vec3<L> half_swing = cross(q.v, p, q.w * p);
  return fma(L(2), cross(q.v, half_swing), p);
}

template <class L>
Vec3<L> rotate_by_quaternion(const Quaternion<L>& q, const Vec3<L>& p, Verdict<L>& verdict) {
  return rotated(normalised(q, verdict), p);
}

template <class L>
Vec3<L> rotate_by_rotvec(const Vec3<L>& rotvec, const Vec3<L>& p, Verdict<L>& verdict) {
  return matrix_from_rotvec(rotvec, verdict) * p;
}

template <class L>
Vec3<L> rotate_by_matrix(const Mat3<L>& m, const Vec3<L>& p, Verdict<L>& verdict) {
  const CheckedRotation<L> r = checked_rotation(m, verdict);
  return r.matrix * Vec3<L>{select(r.is_whole, p[0], L::missing), p[1], p[2]};
}

template <class L>
Quaternion<L> compose_quaternions(const Quaternion<L>& a, const Quaternion<L>& b, Verdict<L>& verdict) {
  const Quaternion<L> left = normalised(a, verdict);
  return left * normalised(b, verdict);
}

template <class L>
Mat3<L> compose_matrices(const Mat3<L>& a, const Mat3<L>& b, Verdict<L>& verdict) {
  const CheckedRotation<L> left = checked_rotation(a, verdict);
  CheckedRotation<L> right = checked_rotation(b, verdict);
  // Its first row reaches every entry of the product.
  right.matrix[0] =
      select(left.is_whole & right.is_whole, right.matrix[0], Vec3<L>{L::missing, L::missing, L::missing});
  return left.matrix * right.matrix;
}

template <class L>
Quaternion<L> invert_quaternion(const Quaternion<L>& q, Verdict<L>& verdict) {
  return conjugate(normalised(q, verdict));
}

template <class L>
Mat3<L> invert_matrix(const Mat3<L>& m, Verdict<L>& verdict) {
  return transposed(matrix_from_matrix(m, verdict));
}

template <class L>
L angle_between(const Quaternion<L>& a, const Quaternion<L>& b, Verdict<L>& verdict) {
  const Quaternion<L> back = conjugate(moderated(a, verdict));
  const Quaternion<L> step = back * moderated(b, verdict);
  return 2 * first_quadrant_angle(sqrt(dot(step.v, step.v)), abs(step.w));
}

/// q to the power t, the short way round, for q of moderate length.
template <class L>
Quaternion<L> raised(const Quaternion<L>& q, L t, Verdict<L>& verdict) {
  verdict.reject(abs(t) > L::largest, Fault::infinite);
  return exp(t * log(q), verdict);
}

template <class L>
Quaternion<L> power(const Quaternion<L>& q, L t, Verdict<L>& verdict) {
  return canonical(raised(moderated(q, verdict), t, verdict));
}

template <class L>
Quaternion<L> slerp(const Quaternion<L>& a, const Quaternion<L>& b, L t, Verdict<L>& verdict) {
  const Quaternion<L> start = normalised(a, verdict);
  return start * raised(conjugate(start) * moderated(b, verdict), t, verdict);
}

/// Shoemake's map, which takes the uniform cube to uniform rotations.
template <class L>
Quaternion<L> quaternion_from_fractions(const Vec3<L>& u) {
  Verdict<L> unused;
  const SinCos<L> a = sincos(fma(2 * pi, u[1], -pi), unused), b = sincos_within_reach(fma(pi, u[2], -pi / 2));
  const L share = spoiled_by(u[1], spoiled_by(u[2], u[0]));
  const L outer = sqrt(abs(1 - share)), inner = sqrt(abs(share));
  return {{outer * a.sin, outer * a.cos, inner * b.sin}, inner * abs(b.cos)};
}

/// The lanes that add to a weighted sum: those with some weight and no NaN.
template <class L>
Mask<L> counts(L weight, L any_part_of_row, Verdict<L>& verdict) {
  verdict.reject(weight < 0, Fault::negative_weight);
  verdict.reject(weight > L::largest, Fault::infinite);
  return (weight > 0) & is_number(any_part_of_row);
}

/// The weighted q qᵀ. The mean rotation is the dominant eigenvector of the sum.
template <class L>
Mat<L, 4> rotation_moments(const Quaternion<L>& given, L weight, Verdict<L>& verdict) {
  const Vec4<L> q = normalised(given.xyzw(), verdict);
  const Vec4<L> kept = select(counts(weight, q[0] * weight, verdict), q, Vec4<L>{0, 0, 0, 0});
  const Vec4<L> weighted = select(weight > 0, weight, 0) * kept;
  return generate<4>([&](std::size_t i) { return weighted[i] * kept; });
}

}  // namespace torsor::kernels::math
