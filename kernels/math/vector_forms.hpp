// The forms of rotation that need no trigonometry.
#pragma once

#include "kernels/math/matrix.hpp"

namespace torsor::kernels::math {

/// How far rounding may carry a value past the edge of a form's domain.
template <class L>
inline constexpr double edge_slack = 4 * L::epsilon;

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
  const L twice = (half.w + half.w) / safe.squared_length;
  return canonical(Quaternion<L>{twice * half.v, fma(twice, half.w, -1)}, verdict);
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
  const L twice_w = fnma(2, near.excess, 2) * q.w;
  verdict.reject(twice_w * q.w < 1 - 2 * edge_slack<L>, Fault::past_quarter_turn);
  return twice_w * q.v;
}

/// A unit vector, and another that fixes a plane with it.
template <class L>
struct Flag {
  Vec3<L> along, other;
};

template <class L>
Flag<L> flag_of(const Vec3<L>& u, const Vec3<L>& v, Verdict<L>& verdict) {
  return {direction_of(u, verdict), of_moderate_length(v, verdict)};
}

/// The same with the other made a unit vector square to the first.
template <class L>
Vec2<Flag<L>> squared_up(const Vec2<Flag<L>>& flags, Verdict<L>& verdict) {
  return generate<2>([&](std::size_t i) -> Flag<L> {
    const auto& [along, other] = flags[i];
    // The second cross product is square to the first vector even where the first is mostly rounding.
    const Vec3<L> inward = cross(cross(along, other), along);
    const L squared = dot(inward, inward);
    verdict.reject(squared < edge_slack<L> * edge_slack<L> * dot(other, other), Fault::parallel_vectors);
    return {along, (1 / sqrt(squared)) * inward};
  });
}

template <class L>
Quaternion<L> turn_between(const Vec2<Flag<L>>& flags) {
  const auto frame = [](const Flag<L>& flag) -> Mat3<L> {
    return {flag.along, flag.other, cross(flag.along, flag.other)};
  };
  return to_scaled_quaternion(transposed(frame(flags[1])) * frame(flags[0]));
}

/// u, v, a, b: takes u to a exactly, and the plane of u and v to that of a and b.
template <class L>
auto quaternion_from_vector_pairs(const Vec<Vec3<L>, 4>& vectors, Verdict<L>& verdict) {
  return then<squared_up<L>, turn_between<L>, to_canonical_unit<L>>(
      Vec2<Flag<L>>{flag_of(vectors[0], vectors[1], verdict), flag_of(vectors[2], vectors[3], verdict)});
}

}  // namespace torsor::kernels::math
