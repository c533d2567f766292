// A different pose for each point: by its index, or by its time.
#pragma once

#include "kernels/math/pose.hpp"
#include "kernels/math/transform.hpp"

namespace torsor::kernels::math {

template <class L>
Vec3<L> transform_indexed(typename L::Lookup& maps, L index, const Vec3<L>& p, Verdict<L>& verdict) {
  return transform_points(maps.template row<Affine<L>>(index, verdict), {spoiled_by(index, p[0]), p[1], p[2]});
}

/// A twist, with its linear velocity in two parts: across the angular one, and along it.
template <class L>
struct Screw {
  Vec3<L> angular;
  Vec<Vec3<L>, 2> across_and_along;
};

/// Where a point is carried in a time, with no pose built. If `is_framed` is positive, `frame` is applied after that.
template <class L>
Vec3<L> deskew_by_twist(const Screw<L>& screw, const Affine<L>& frame, L is_framed, L time, const Vec3<L>& p,
                        Verdict<L>& verdict) {
  const L half_speed_squared = 0.25 * dot(screw.angular, screw.angular), squared = half_speed_squared * (time * time);
  // The sine of half the angle over half the speed, which stays accurate as the speed goes to zero; and the cosine.
  SinCos<L> half{fma(time, sinc_minus_one(squared), time), cosine(squared)};
  const Mask<L> beyond = (squared > series_reach * series_reach) | (abs(time) > L::largest);
  if (verdict.is_rare(beyond)) {
    verdict.reject(abs(time) > L::largest, Fault::infinite);
    const L half_speed = sqrt(half_speed_squared);
    const SinCos<L> far = sincos(half_speed * time, verdict);
    half = {select(beyond, far.sin / half_speed, half.sin), select(beyond, far.cos, half.cos)};
  }
  const Vec3<L> swing = cross(screw.angular, p, screw.across_and_along[0]);
  const Vec3<L> chord = fma(0.5 * half.sin, cross(screw.angular, swing), half.cos * swing);
  const Vec3<L> moved = fma(half.sin, chord, fma(time, screw.across_and_along[1], p));
  return any(is_framed > 0) ? transform_points(frame, moved) : moved;
}

/// A slerp and a straight line, with all that is the same along them worked out. After a time t, the rotation is
/// cos(h t) start + sin(h t) ahead, where h is half the speed.
template <class L>
struct Segment {
  Vec<L, 4> bounds;  ///< The rounded times from which and up to which it holds; then when it begins, in two parts.
  Vec<Vec4<L>, 2> start_and_ahead;
  Vec3<L> position;
  L half_speed;
  Vec3<L> velocity;
  L spare;
};

/// The pose at a time, applied to p + offset. Its translation counts by `weight`, which is zero for a direction.
template <class L>
Vec3<L> deskew_by_trajectory(const Vec3<L>& offset, L weight, typename L::Lookup& segments, L time, L rest,
                             const Vec3<L>& p, Verdict<L>& verdict) {
  const Segment<L>& segment = segments.segment_at(time, rest);
  const L elapsed = (time - segment.bounds[2]) + (rest - segment.bounds[3]);
  const SinCos<L> half = sincos_of_half(elapsed * segment.half_speed, verdict);
  const auto q = Quaternion<L>::from(dot(Vec2<L>{half.cos, half.sin}, segment.start_and_ahead));
  return fma(weight, fma(elapsed, segment.velocity, segment.position), rotated(q, p + offset));
}

}  // namespace torsor::kernels::math
