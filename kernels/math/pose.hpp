// Rigid transforms as a quaternion and a translation, and general 4×4 matrices.
#pragma once

#include "kernels/math/rotation_group.hpp"
#include "kernels/math/transform.hpp"

namespace torsor::kernels::math {

template <class L>
struct Pose {
  Quaternion<L> rotation;
  Vec3<L> translation;
};

template <class L>
struct Twist {
  Vec3<L> angular;
  Vec3<L> linear;
};

template <class L>
Vec3<L> apply_pose(const Pose<L>& pose, const Vec3<L>& p, Verdict<L>& verdict) {
  return rotate_by_quaternion(pose.rotation, p, verdict) + pose.translation;
}

template <class L>
Pose<L> compose_poses(const Pose<L>& a, const Pose<L>& b, Verdict<L>& verdict) {
  const Quaternion<L> left = normalised(a.rotation, verdict);
  return {left * normalised(b.rotation, verdict), rotated(left, b.translation) + a.translation};
}

/// For a long chain of unit poses: the drift in a's length is allowed for, but no product waits for that.
template <class L>
Pose<L> operator*(const Pose<L>& a, const Pose<L>& b) {
  const L excess = excess_of(a.rotation.xyzw());
  return {a.rotation * b.rotation, rotated(a.rotation, b.translation, excess) + a.translation};
}

template <class L>
Pose<L> invert_pose(const Pose<L>& pose, Verdict<L>& verdict) {
  const Quaternion<L> back = invert_quaternion(pose.rotation, verdict);
  return {back, fma(L(-2), half_shift(back, pose.translation), -pose.translation)};
}

template <class L>
struct PoseOnArc {
  Arc<L> arc;
  Vec3<L> translation;
};

template <class L>
Pose<L> pose_at_end(const PoseOnArc<L>& pose, Verdict<L>& verdict) {
  return {end_of(pose.arc, verdict), pose.translation};
}

/// Slerp for the rotation and a straight line for the translation, which is exact at both ends.
template <class L>
auto interpolate_poses(const Pose<L>& a, const Pose<L>& b, L t, Verdict<L>& verdict) {
  return then<pose_at_end<L>>(PoseOnArc<L>{arc_towards(a.rotation, b.rotation, t, verdict),
                                           fma(t, b.translation, fnma(t, a.translation, a.translation))});
}

template <class L>
Mat<L, 4> to_homogeneous(const Pose<L>& pose) {
  const Mat3<L> r = to_matrix(pose.rotation);
  const auto row = [&](std::size_t i) { return Vec4<L>{r[i][0], r[i][1], r[i][2], pose.translation[i]}; };
  return {row(0), row(1), row(2), Vec4<L>{0, 0, 0, 1}};
}

template <class L>
auto matrix_from_pose(const Pose<L>& pose, Verdict<L>& verdict) {
  return then<to_homogeneous<L>>(Pose<L>{normalised(pose.rotation, verdict), pose.translation});
}

/// Rejects a last row other than 0 0 0 1. A NaN there reaches the translation.
template <class L>
Affine<L> checked_affine(const Mat<L, 4>& m, Verdict<L>& verdict) {
  const auto linear = generate<3>([&](std::size_t i) { return Vec3<L>{m[i][0], m[i][1], m[i][2]}; });
  const Vec4<L> excess{m[3][0], m[3][1], m[3][2], m[3][3] - 1};
  const L off = dot(excess, excess);
  verdict.reject(off > 64 * L::epsilon * L::epsilon, Fault::not_affine);
  return {linear, generate<3>([&](std::size_t i) { return verdict.trusts ? m[i][3] : spoiled_by(off, m[i][3]); })};
}

template <class L>
Pose<L> pose_from_matrix(const Mat<L, 4>& m, Verdict<L>& verdict) {
  const Affine<L> map = checked_affine(m, verdict);
  return {quaternion_from_matrix(map.linear, verdict), map.translation};
}

template <class L>
Vec3<L> apply_affine(const Mat<L, 4>& m, const Vec3<L>& p, Verdict<L>& verdict) {
  return transform_points(checked_affine(m, verdict), p);
}

template <class L>
Mat<L, 4> invert_affine(const Mat<L, 4>& m, Verdict<L>& verdict) {
  const auto [a, t] = checked_affine(m, verdict);
  const Mat3<L> cofactors{cross(a[1], a[2]), cross(a[2], a[0]), cross(a[0], a[1])};
  const L volume = spoiled_by(t[0] + t[1] + t[2], dot(cofactors[0], a[0]));
  const L largest = sqrt(dot(a[0], a[0])) * sqrt(dot(a[1], a[1])) * sqrt(dot(a[2], a[2]));
  verdict.reject(abs(volume) <= 4 * L::epsilon * largest, Fault::singular);
  const Mat3<L> back = (1 / volume) * transposed(cofactors);
  const auto line = [&](std::size_t i) { return Vec4<L>{back[i][0], back[i][1], back[i][2], -dot(back[i], t)}; };
  return {line(0), line(1), line(2), {0, 0, 0, 1}};
}

/// across · v + turn · ω × v + (1 − across) · (the part of v along ω): both SE(3) Jacobians have this form. Near zero
/// 1 − across is all rounding, but it only scales a vector no longer than v.
template <class L>
Vec3<L> apply_jacobian(const Vec3<L>& omega, L across, L turn, const Vec3<L>& v, Verdict<L>& verdict) {
  const Rescaled<L, 3> axis = rescaled(omega, verdict);
  const L along = dot(axis.vector, v) / axis.divisor();
  return fma((1 - across) * along, axis.vector, cross(turn * omega, v, across * v));
}

/// sin(θ/2) / θ, from a rotation vector and its quaternion.
template <class L>
L half_sinc(const Vec3<L>& omega, const Quaternion<L>& q, Verdict<L>& verdict) {
  const L quarter_squared = 0.25 * dot(omega, omega);
  const Mask<L> past_half_turn = is_beyond_series(quarter_squared);
  const L series = fma(0.5, sinc_minus_one(quarter_squared), 0.5);
  if (!verdict.is_rare(past_half_turn)) return series;
  return select(past_half_turn, 0.25 * dot(q.v, omega) / quarter_squared, series);
}

template <class L>
Pose<L> pose_from_twist(const Twist<L>& twist, Verdict<L>& verdict) {
  const Quaternion<L> q = exp(twist.angular, verdict);
  const L s = half_sinc(twist.angular, q, verdict), twice_s = s + s;
  return {canonical(q, verdict), apply_jacobian(twist.angular, twice_s * q.w, twice_s * s, twist.linear, verdict)};
}

/// A rotation vector with (θ/2) cot(θ/2), and a translation.
template <class L>
struct LoggedPose {
  Vec3<L> omega;
  L across;
  Vec3<L> translation;
};

template <class L>
Twist<L> to_twist(const LoggedPose<L>& pose, Verdict<L>& verdict) {
  return {pose.omega, apply_jacobian(pose.omega, pose.across, L(-0.5), pose.translation, verdict)};
}

template <class L>
auto twist_from_pose(const Pose<L>& pose, Verdict<L>& verdict) {
  const auto [q, to_unit] = checked_measure(pose.rotation, verdict);
  const L half_factor = arc_over_sine(to_unit, to_unit * q.w);
  return then<to_twist<L>>(LoggedPose<L>{(half_factor + half_factor) * q.v, half_factor * q.w, pose.translation});
}

template <class L>
struct RaisedPose {
  LoggedPose<L> pose;
  L exponent;
};

template <class L>
Twist<L> to_scaled_twist(const RaisedPose<L>& given, Verdict<L>& verdict) {
  const Twist<L> whole = to_twist(given.pose, verdict);
  return {given.exponent * whole.angular, given.exponent * whole.linear};
}

template <class L>
auto pose_power(const Pose<L>& pose, L t, Verdict<L>& verdict) {
  const LoggedPose<L> logged = twist_from_pose(pose, verdict).value;
  verdict.reject(abs(t) > L::largest, Fault::infinite);
  return then<to_scaled_twist<L>, pose_from_twist<L>>(RaisedPose<L>{logged, t});
}

/// The real part, then the dual one. Each has w last where `side` is 1, and first where it is −1.
template <class L>
using DualQuaternion = Vec2<Vec4<L>>;

template <class L>
DualQuaternion<L> dual_from_pose(L side, const Pose<L>& pose, Verdict<L>& verdict) {
  const Quaternion<L> q = normalised(pose.rotation, verdict);
  const Vec3<L> half = L(0.5) * pose.translation;
  const Quaternion<L> dual{cross(half, q.v, q.w * half), -dot(half, q.v)};
  const auto w_first = [](const Quaternion<L>& p) { return Vec4<L>{p.w, p.v[0], p.v[1], p.v[2]}; };
  return side[0] > 0 ? DualQuaternion<L>{q.xyzw(), dual.xyzw()} : DualQuaternion<L>{w_first(q), w_first(dual)};
}

/// Any part of the dual quaternion along the real one is ignored.
template <class L>
Pose<L> pose_from_dual(L side, const DualQuaternion<L>& given, Verdict<L>& verdict) {
  const auto w_last = [](const Vec4<L>& p) { return Vec4<L>{p[1], p[2], p[3], p[0]}; };
  const DualQuaternion<L> parts = side[0] > 0 ? given : DualQuaternion<L>{w_last(given[0]), w_last(given[1])};
  const auto q = Quaternion<L>::from(normalised(parts[0], verdict)), dual = Quaternion<L>::from(parts[1]);
  const L twice = verdict.trusts ? 2 : 2 / dot(q.xyzw(), parts[0]);
  return {q, twice * cross(q.v, dual.v, fnma(dual.w, q.v, q.w * dual.v))};
}

template <class L>
Mat<L, 4> multiply_matrices(const Mat<L, 4>& a, const Mat<L, 4>& b) {
  return a * b;
}

template <class L>
Vec4<L> multiply_vector(const Mat<L, 4>& m, const Vec4<L>& v) {
  return m * v;
}

}  // namespace torsor::kernels::math
