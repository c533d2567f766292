// The forms of rotation that need no trigonometry.
#pragma once

#include "kernels/math/matrix.hpp"

namespace torsor::kernels::math {

/// A multiple of (v, 1) that is safe to square.
template <class L>
Rescaled<L, 4> homogeneous(const Vec3<L>& v, Verdict<L>& verdict) {
  const Vec4<L> whole{v[0], v[1], v[2], 1};
  const L squared = dot(v, v) + 1;
  if (verdict.trusts || !verdict.is_rare(squared > safe_square<L>)) return {whole, squared, 1, 1};
  return checked_direction(whole, verdict);
}

template <class L>
Quaternion<L> quaternion_from_cayley(const Vec3<L>& g, Verdict<L>& verdict) {
  const Rescaled<L, 4> safe = homogeneous(g, verdict);
  return Quaternion<L>::from((1 / sqrt(safe.squared_length)) * safe.vector);
}

template <class L>
Vec3<L> cayley_from_quaternion(const Quaternion<L>& given, Verdict<L>& verdict) {
  const Quaternion<L> q = moderated(given, verdict);
  verdict.reject(abs(q.w) <= edge_slack<L>, Fault::half_turn);
  return (1 / q.w) * q.v;
}

/// The square of the Cayley quaternion of the same numbers.
template <class L>
Quaternion<L> quaternion_from_mrp(const Vec3<L>& p, Verdict<L>& verdict) {
  const Rescaled<L, 4> safe = homogeneous(p, verdict);
  const auto half = Quaternion<L>::from(safe.vector);
  const Quaternion<L> unscaled{half.v, fnma(0.5, safe.squared_length, half.w * half.w)};
  const L to_unit = times_sign(2 / safe.squared_length, leading_sign(unscaled, verdict));
  return {(half.w * to_unit) * half.v, fma(to_unit, unscaled.w, 0)};
}

template <class L>
Vec3<L> mrp_from_quaternion(const Quaternion<L>& given, Verdict<L>& verdict) {
  const NearlyUnit<L, 4> near = nearly_unit(given.xyzw(), verdict);
  const auto q = Quaternion<L>::from(near.vector);
  return (times_sign(L(1), leading_sign(q, verdict)) / (fma(0.5, near.excess, 1) + abs(q.w))) * q.v;
}

template <class L>
Quaternion<L> quaternion_from_sine_vector(const Vec3<L>& s, Verdict<L>& verdict) {
  const L cosine_squared = dot(-s, s, 1);
  verdict.reject(cosine_squared < -2 * edge_slack<L>, Fault::past_quarter_turn);
  const L w = sqrt(fma(0.5, sqrt(select(cosine_squared < 0, 0, cosine_squared)), 0.5));
  return {(0.5 / w) * s, w};
}

template <class L>
Vec3<L> sine_vector_from_quaternion(const Quaternion<L>& given, Verdict<L>& verdict) {
  const NearlyUnit<L, 4> near = nearly_unit(given.xyzw(), verdict);
  const auto q = Quaternion<L>::from(near.vector);
  const L twice_w = verdict.trusts ? q.w + q.w : fnma(2, near.excess, 2) * q.w;
  verdict.reject(twice_w * q.w < 1 - 2 * edge_slack<L>, Fault::past_quarter_turn);
  return twice_w * q.v;
}

}  // namespace torsor::kernels::math
