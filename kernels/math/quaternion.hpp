// The quaternion is the hub that every form of rotation converts through.
#pragma once

#include "kernels/math/length.hpp"

namespace torsor::kernels::math {

template <class L>
struct Quaternion {
  Vec3<L> v;
  L w;

  static Quaternion from(const Vec4<L>& xyzw) { return {{xyzw[0], xyzw[1], xyzw[2]}, xyzw[3]}; }
  Vec4<L> xyzw() const { return {v[0], v[1], v[2], w}; }
};

template <class L>
Quaternion<L> normalised(const Quaternion<L>& q, Verdict<L>& verdict) {
  return Quaternion<L>::from(normalised(q.xyzw(), verdict));
}

/// A multiple of q of length near 1, for formulas that only need its direction. Unit input is not rounded again.
template <class L>
Quaternion<L> moderated(const Quaternion<L>& q, Verdict<L>& verdict) {
  if (verdict.trusts) return q;
  const Mask<L> far = abs(excess_of(q.xyzw())) > 0.5;
  if (!verdict.is_rare(far)) return q;
  return Quaternion<L>::from(select(far, normalised(q.xyzw(), verdict), q.xyzw()));
}

/// A number with the sign of w; at w = 0, with that of the first non-zero part.
template <class L>
L leading_sign(const Quaternion<L>& q) {
  const Mask<L> half_turn = equal(q.w, 0);
  if (!occurs(half_turn)) return q.w;
  return select(half_turn, select(equal(q.v[0], 0), select(equal(q.v[1], 0), q.v[2], q.v[1]), q.v[0]), q.w);
}

/// For a short formula, which would show the branch.
template <class L>
L leading_sign(const Quaternion<L>& q, Verdict<L>& verdict) {
  return verdict.is_rare(equal(q.w, 0)) ? leading_sign(q) : q.w;
}

/// Of q and −q, the one whose leading sign is positive.
template <class L>
Quaternion<L> canonical(const Quaternion<L>& q, Verdict<L>& verdict) {
  return {times_sign(q.v, leading_sign(q, verdict)), abs(q.w)};
}

/// A quaternion, and what to multiply it by for a length of 1 and the leading sign.
template <class L>
struct Measured {
  Quaternion<L> q;
  L to_unit;
};

template <class L>
L signed_length(const Quaternion<L>& q) {
  return times_sign(sqrt(dot(q.xyzw(), q.xyzw())), leading_sign(q));
}

template <class L>
Measured<L> measured(const Quaternion<L>& q) {
  return {q, 1 / signed_length(q)};
}

/// The same for a user's quaternion. A series serves for one that was rounded, in float even to three decimals.
template <class L>
Measured<L> checked_measure(const Quaternion<L>& q, Verdict<L>& verdict) {
  if (verdict.trusts) return {q, times_sign(L(1), leading_sign(q, verdict))};
  const L excess = excess_of(q.xyzw());
  const Measured<L> near{q, times_sign(fma(fma(0.375, excess, -0.5), excess, 1), leading_sign(q, verdict))};
  const Mask<L> far = abs(excess) > small_excess<L>;
  if (!verdict.is_rare(far)) return near;
  const Measured<L> exact = measured(moderated(q, verdict));
  return {Quaternion<L>::from(select(far, exact.q.xyzw(), q.xyzw())), select(far, exact.to_unit, near.to_unit)};
}

template <class L>
Quaternion<L> quaternion_from_quaternion(const Quaternion<L>& q, Verdict<L>& verdict) {
  return normalised(q, verdict);
}

}  // namespace torsor::kernels::math
