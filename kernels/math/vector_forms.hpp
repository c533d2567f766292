// The forms of rotation that need no trigonometry.
#pragma once

#include "kernels/math/matrix.hpp"

namespace torsor::kernels::math {

/// A multiple of (v, 1) that is safe to square.
template <class L>
struct Homogeneous {
  Vec3<L> v;
  L w;
  /// Sooner done than `dot`. Every row in flight waits for this and then for the divider.
  L v_squared = fma(v[1], v[1], v[0] * v[0]) + v[2] * v[2];
  L w_squared = w * w, squared_length = v_squared + w_squared;
};

template <class L>
Homogeneous<L> homogeneous(const Vec3<L>& v, Verdict<L>& verdict) {
  const Homogeneous<L> usual{v, 1};
  if (verdict.trusts || !verdict.is_rare(usual.v_squared > safe_square<L>)) return usual;
  const auto safe = Quaternion<L>::from(checked_direction(Vec4<L>{v[0], v[1], v[2], 1}, verdict).vector);
  return {safe.v, safe.w};
}

template <class L>
Quaternion<L> quaternion_from_cayley(const Vec3<L>& g, Verdict<L>& verdict) {
  verdict.trusts = false;  // A vector of any length is valid, and may be too long to square.
  const Homogeneous<L> safe = homogeneous(g, verdict);
  const L to_unit = verdict.quotient(1, sqrt(safe.squared_length));
  return {to_unit * safe.v, to_unit * safe.w};
}

template <class L>
Vec3<L> cayley_from_quaternion(const Quaternion<L>& given, Verdict<L>& verdict) {
  const Quaternion<L> q = moderated(given, verdict);
  if (verdict.trusts) return verdict.quotient(1, q.w) * q.v;
  // Neither the test nor the quotient waits to learn whether the row holds NaN.
  const L excess = excess_of(q.xyzw());
  if (const Mask<L> half_turn = abs(q.w) <= edge_slack<L>; verdict.is_rare(half_turn))
    verdict.reject(half_turn & is_number(excess), Fault::half_turn);
  return spoiled_by(excess, 1 / q.w) * q.v;
}

/// The square of the Cayley quaternion of the same numbers.
template <class L>
Quaternion<L> quaternion_from_mrp(const Vec3<L>& p, Verdict<L>& verdict) {
  const Homogeneous<L> half = homogeneous(p, verdict);
  // The result's w is zero just where this is. Elsewhere its sign is known a step sooner, from the squares.
  const L gap = 2 * half.w_squared - half.squared_length;
  const L sign = verdict.is_rare(equal(half.squared_length, 2)) ? leading_sign(Quaternion<L>{half.v, gap})
                                                                : half.w_squared - half.v_squared;
  const L scale = 2 / half.squared_length;
  return {times_lone_sign(scale * half.w, sign) * half.v, abs(scale * half.w_squared - 1)};
}

template <class L>
Vec3<L> mrp_from_quaternion(const Quaternion<L>& given, Verdict<L>& verdict) {
  const NearlyUnit<L, 4> near = nearly_unit(given.xyzw(), verdict);
  const auto q = Quaternion<L>::from(near.vector);
  const L one = times_lone_sign(L(1), leading_sign(q, verdict));
  return (verdict.trusts ? verdict.quotient(1, one + q.w) : one / fma(0.5, near.excess, 1 + abs(q.w))) * q.v;
}

template <class L>
Quaternion<L> quaternion_from_sine_vector(const Vec3<L>& s, Verdict<L>& verdict) {
  const L cosine_squared = dot(-s, s, 1);
  verdict.reject(cosine_squared < -2 * edge_slack<L>, Fault::past_quarter_turn);
  const L w = sqrt(fma(0.5, sqrt(select(cosine_squared < 0, 0, cosine_squared)), 0.5));
  return {verdict.quotient(0.5, w) * s, w};
}

template <class L>
Vec3<L> sine_vector_from_quaternion(const Quaternion<L>& given, Verdict<L>& verdict) {
  const NearlyUnit<L, 4> near = nearly_unit(given.xyzw(), verdict);
  const auto q = Quaternion<L>::from(near.vector);
  const L twice_w = q.w + q.w;
  verdict.reject(fma(twice_w, q.w, 2 * edge_slack<L> - 1) < near.excess, Fault::past_quarter_turn);
  return (verdict.trusts ? twice_w : fnma(near.excess, twice_w, twice_w)) * q.v;
}

}  // namespace torsor::kernels::math
