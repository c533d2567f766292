// A different pose for each point: by its index, or by its time.
#pragma once

#include "kernels/math/pose.hpp"
#include "kernels/math/transform.hpp"

namespace torsor::kernels::math {

template <class L>
Vec3<L> transform_indexed(typename L::Lookup& maps, L index, const Vec3<L>& p, Verdict<L>& verdict) {
  return transform_points(maps.template row<Affine<L>>(index, verdict), {spoiled_by(index, p[0]), p[1], p[2]});
}

/// The segment that a time falls in, and how far along it, from a table of starts and inverse durations. `window` is
/// the base that those count from, then the earliest and latest time to allow.
template <class L>
Vec2<L> locate_time(const Vec3<L>& window, typename L::Lookup& segments, L given) {
  const L relative = given - window[0];
  const L time = select(relative < window[1], window[1], select(relative > window[2], window[2], relative));
  const L index = segments.template last_at_most<2>(time);
  Verdict<L> always_in_range;
  const auto [start, rate] = segments.template row<Vec2<L>>(index, always_in_range).elements;
  return {spoiled_by(time, index), (time - start) * rate};
}

/// A slerp, with all that is the same along it worked out: the rotation is cos(α h) start + sin(α h) ahead.
template <class L>
struct Segment {
  struct Arc {
    Vec<Vec4<L>, 2> start_and_ahead;
    Vec2<L> half_angle_and_spare;  ///< Sixteen numbers in all shuffle best.
  } arc;
  Vec<Vec3<L>, 2> position_and_step;
};

template <class L>
Pose<L> pose_on_segment(typename L::Lookup& segments, L index, L fraction, Verdict<L>& verdict) {
  const Segment<L> segment = segments.template row<Segment<L>>(index, verdict);
  const L along = spoiled_by(index, fraction);
  const SinCos<L> turn = sincos(along * segment.arc.half_angle_and_spare[0], verdict);
  return {Quaternion<L>::from(dot(Vec2<L>{turn.cos, turn.sin}, segment.arc.start_and_ahead)),
          fma(along, segment.position_and_step[1], segment.position_and_step[0])};
}

template <class L>
Pose<L> pose_along_twist(const Twist<L>& twist, L time, Verdict<L>& verdict) {
  verdict.reject(abs(time) > L::largest, Fault::infinite);
  return pose_from_twist(Twist<L>{time * twist.angular, time * twist.linear}, verdict);
}

}  // namespace torsor::kernels::math
