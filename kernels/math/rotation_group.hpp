// Operations on rotations.
#pragma once

#include "kernels/math/axis_angle.hpp"

namespace torsor::kernels::math {

template <class L>
Quaternion<L> operator*(const Quaternion<L>& a, const Quaternion<L>& b) {
  return {cross(a.v, b.v, fma(a.w, b.v, b.w * a.v)),
          fnma(a.v[2], b.v[2], fnma(a.v[1], b.v[1], fnma(a.v[0], b.v[0], a.w * b.w)))};
}

template <class L>
Quaternion<L> conjugate(const Quaternion<L>& q) {
  return {-q.v, q.w};
}

/// Half of the way that a unit quaternion moves a point.
template <class L>
Vec3<L> half_shift(const Quaternion<L>& q, const Vec3<L>& p) {
  return cross(q.v, cross(q.v, p, q.w * p));
}

/// For a quaternion of squared length 1 + excess, where that is slight.
template <class L>
Vec3<L> rotated(const Quaternion<L>& q, const Vec3<L>& p, std::type_identity_t<L> excess = 0) {
  return fma(fnma(2, excess, 2), half_shift(q, p), p);
}

template <class L>
Vec3<L> rotate_by_quaternion(const Quaternion<L>& q, const Vec3<L>& p, Verdict<L>& verdict) {
  const NearlyUnit<L, 4> near = nearly_unit(q.xyzw(), verdict);
  return rotated(Quaternion<L>::from(near.vector), p, near.excess);
}

template <class L>
struct TurnedPoint {
  Quaternion<L> turn;
  Vec3<L> point;
};

template <class L>
Vec3<L> by_matrix(const TurnedPoint<L>& given) {
  return to_matrix(given.turn) * given.point;
}

template <class L>
auto rotate_by_rotvec(const Vec3<L>& rotvec, const Vec3<L>& p, Verdict<L>& verdict) {
  return then<by_matrix<L>>(TurnedPoint<L>{exp(rotvec, verdict), p});
}

template <class L>
Vec3<L> rotate_by_matrix(const Mat3<L>& m, const Vec3<L>& p, Verdict<L>& verdict) {
  const CheckedRotation<L> r = checked_rotation(m, verdict);
  return r.matrix * Vec3<L>{r.spoil(p[0]), p[1], p[2]};
}

template <class L>
Quaternion<L> compose_quaternions(const Quaternion<L>& a, const Quaternion<L>& b, Verdict<L>& verdict) {
  if (verdict.trusts) return a * b;
  // Lengths multiply, so one check of the product serves for both. An infinity may have become NaN in it.
  const Vec4<L> product = (a * b).xyzw();
  const L excess = excess_of(product);
  const Vec4<L> unit = fma(L(-0.5) * excess, product, product);
  const Mask<L> far = !(abs(excess) <= slight_excess<L>);
  if (!verdict.is_rare(far)) return Quaternion<L>::from(unit);
  const Rescaled<L, 4> any_length = as_it_is(product);
  const L squared = any_length.squared_length;
  const Mask<L> extreme = !((1 / safe_square<L> <= squared) & (squared <= safe_square<L>));
  const Vec4<L> usual = select(far, direction_of(any_length), unit);
  if (!any(extreme)) return Quaternion<L>::from(usual);
  const auto is_odd = [](const Quaternion<L>& q) { return abs(excess_of(q.xyzw())) > slight_excess<L>; };
  if (!any(extreme & (is_number(excess) | is_odd(a) | is_odd(b)))) return Quaternion<L>::from(usual);  // Missing rows.
  const Quaternion<L> left = normalised(a, verdict);
  return Quaternion<L>::from(select(extreme, (left * normalised(b, verdict)).xyzw(), usual));
}

template <class L>
Mat3<L> compose_matrices(const Mat3<L>& a, const Mat3<L>& b, Verdict<L>& verdict) {
  const CheckedRotation<L> left = checked_rotation(a, verdict);
  CheckedRotation<L> right = checked_rotation(b, verdict);
  // Its first row reaches every entry of the product.
  right.matrix[0] = left.spoil(right.spoil(right.matrix[0]));
  return left.matrix * right.matrix;
}

template <class L>
Quaternion<L> invert_quaternion(const Quaternion<L>& q, Verdict<L>& verdict) {
  if (verdict.trusts) return conjugate(q);
  // The change of sign is free within the step that normalises.
  const NearlyUnit<L, 4> near = nearly_unit(q.xyzw(), verdict);
  const auto [v, w] = Quaternion<L>::from(near.vector);
  const L half = 0.5 * near.excess;
  return {fma(half, v, -v), fnma(half, w, w)};
}

template <class L>
auto invert_matrix(const Mat3<L>& m, Verdict<L>& verdict) {
  return then<transposed<L, 3>>(matrix_from_matrix(m, verdict));
}

template <class L>
L twice_angle_of(const Slope<L>& slope) {
  return 2 * angle_of(slope);
}

template <class L>
auto angle_between(const Quaternion<L>& a, const Quaternion<L>& b, Verdict<L>& verdict) {
  Vec4<L> step = (conjugate(a) * b).xyzw();
  const auto squared_sine = [&] { return dot(Quaternion<L>::from(step).v, Quaternion<L>::from(step).v); };
  // As in composing, the product's length speaks for both.
  const Mask<L> far = !(abs(fma(step[3], step[3], squared_sine()) - 1) <= 0.5);
  if (!verdict.trusts && verdict.is_rare(far)) {
    const Quaternion<L> back = conjugate(moderated(a, verdict));
    step = select(far, (back * moderated(b, verdict)).xyzw(), step);
  }
  return then<twice_angle_of<L>>(slope_of(sqrt(squared_sine()), abs(step[3])));
}

template <class L>
auto power(const Quaternion<L>& q, L t, Verdict<L>& verdict) {
  const Vec3<L> rotvec = log(checked_measure(q, verdict));
  verdict.reject(abs(t) > L::largest, Fault::infinite);
  return then<quaternion_from_rotvec<L>>(t * rotvec);
}

/// A stretch of a great circle among the unit quaternions: where it starts, and a tangent as long as it is.
template <class L>
struct Arc {
  Vec4<L> start, tangent;
};

/// From a, a share t of the short way to b.
template <class L>
Arc<L> arc_towards(const Quaternion<L>& a, const Quaternion<L>& b, L t, Verdict<L>& verdict) {
  const Quaternion<L> from = normalised(a, verdict), to = normalised(b, verdict);
  const Vec4<L> start = from.xyzw();
  const L cosine = dot(from.v, to.v, from.w * to.w);
  Vec4<L> across = fnma(cosine, start, to.xyzw());
  L sign = cosine;
  const Mask<L> far = abs(t) > 2;
  if (verdict.is_rare(far | equal(cosine, 0))) {
    verdict.reject(abs(t) > L::largest, Fault::infinite);
    sign = leading_sign(Quaternion<L>{(conjugate(from) * to).v, cosine}, verdict);
    // Rounding has left a little along the start, which would grow with t.
    across = select(far, fnma(dot(across, start), start, across), across);
  }
  return {start, arc_over_sine(times_sign(t, sign), abs(cosine)) * across};
}

template <class L>
Quaternion<L> end_of(const Arc<L>& arc, Verdict<L>& verdict) {
  const Exponential<L, 4> step = exponential(arc.tangent, verdict);
  return Quaternion<L>::from(fma(step.cosine, arc.start, step.sine));
}

template <class L>
auto slerp(const Quaternion<L>& a, const Quaternion<L>& b, L t, Verdict<L>& verdict) {
  return then<end_of<L>>(arc_towards(a, b, t, verdict));
}

/// Shoemake's map, which takes the uniform cube to uniform rotations.
template <class L>
Quaternion<L> quaternion_from_fractions(const Vec3<L>& u) {
  const SinCos<L> a = sincos_of_moderate(fma(2 * pi, u[1], -pi)), b = sincos_within_reach(fma(pi, u[2], -pi / 2));
  const L share = spoiled_by(u[1], spoiled_by(u[2], u[0]));
  const L outer = sqrt(abs(1 - share)), inner = sqrt(abs(share));
  return {{outer * a.sin, outer * a.cos, inner * b.sin}, inner * abs(b.cos)};
}

/// The lanes that add to a weighted sum: those with some weight, which NaN is not.
template <class L>
Mask<L> counts(L weight, Verdict<L>& verdict) {
  if (verdict.is_rare(!((weight >= 0) & (weight <= L::largest)))) {
    verdict.reject(weight < 0, Fault::negative_weight);
    verdict.reject(weight > L::largest, Fault::infinite);
  }
  return weight > 0;
}

/// The weighted q qᵀ. The mean rotation is the dominant eigenvector of the sum.
template <class L>
Mat<L, 4> rotation_moments(const Quaternion<L>& given, L weight, Verdict<L>& verdict) {
  const Vec4<L> q = normalised(given.xyzw(), verdict);
  const Vec4<L> kept = select(counts(weight, verdict) & is_number(q[0] * weight), q, Vec4<L>{0, 0, 0, 0});
  const Vec4<L> weighted = select(weight > 0, weight, 0) * kept;
  return generate<4>([&](std::size_t i) { return weighted[i] * kept; });
}

}  // namespace torsor::kernels::math
