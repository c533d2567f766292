// A different pose for each point: by its index, or by its time.
#pragma once

#include "kernels/math/pose.hpp"
#include "kernels/math/transform.hpp"

namespace torsor::kernels::math {

template <class L>
Vec3<L> transform_indexed(typename L::Lookup& maps, L index, const Vec3<L>& p, Verdict<L>& verdict) {
  return transform_points(maps.template row<Affine<L>>(index, verdict), {spoiled_by(index, p[0]), p[1], p[2]});
}

/// A steady turn about a line, and a steady slide: a point p moves at ω × p + across + slide, where `across` is square
/// to ω. With the slide along ω, that is any twist. With any other, it is a slerp and a straight line.
template <class L>
struct Screw {
  Vec3<L> angular;
  Vec<Vec3<L>, 2> across_and_slide;
};

/// The Taylor series in θ² of sin θ / θ, from `first` = 1, and of (1 − cos θ) / θ², from 2; for θ up to ¼.
template <int first, class L, int term = 0>
L short_series(L squared, double coefficient = 1.0 / first) {
  if constexpr (term == (sizeof(typename L::Scalar) == 4 ? 2 : 5)) {
    return coefficient;
  } else {
    constexpr int n = first + 2 * term;
    return fma(short_series<first, L, term + 1>(squared, -coefficient / ((n + 1) * (n + 2))), squared, coefficient);
  }
}

/// Where a point is carried in a time, with no pose built. A sensor seldom turns far in one sweep.
template <class L>
Vec3<L> screwed(const Screw<L>& screw, L speed_squared, L time, const Vec3<L>& p, Verdict<L>& verdict) {
  const L time_squared = time * time, angle_squared = speed_squared * time_squared;
  // The sine over the speed, and the versine over its square, which both stay accurate as it goes to zero.
  L sine = time * short_series<1>(angle_squared), versine = time_squared * short_series<2>(angle_squared);
  const Mask<L> far = angle_squared > 1.0 / 16;
  if (verdict.is_rare(far)) {
    const L half_speed = 0.5 * sqrt(speed_squared);
    const SinCos<L> half = sincos(half_speed * time, verdict);
    const L chord = half.sin / half_speed;
    sine = select(far, chord * half.cos, sine);
    versine = select(far, 0.5 * chord * chord, versine);
  }
  const Vec3<L> swing = cross(screw.angular, p, screw.across_and_slide[0]);
  return fma(sine, swing, fma(versine, cross(screw.angular, swing), fma(time, screw.across_and_slide[1], p)));
}

/// If `is_framed` is positive, `frame` is applied afterwards.
template <class L>
Vec3<L> deskew_by_twist(const Screw<L>& screw, const Affine<L>& frame, L is_framed, L time, const Vec3<L>& p,
                        Verdict<L>& verdict) {
  // Never quite zero, so that an infinite time makes an infinite angle.
  const L speed_squared = dot(screw.angular, screw.angular, L::epsilon * L::epsilon);
  const Vec3<L> moved = screwed(screw, speed_squared, time, p, verdict);
  return any(is_framed > 0) ? transform_points(frame, moved) : moved;
}

/// The way from one pose to the next.
template <class L>
struct Segment {
  Vec2<L> bounds;  ///< The rounded times from which and up to which it holds.
  Vec2<L> begin;   ///< A rounded time, and what that lost.
  L speed_squared;
  Screw<L> screw;
  Affine<L> start;

  auto parts() { return std::tie(bounds, begin, speed_squared, screw, start); }
};

template <class L>
Vec3<L> deskew_by_trajectory(typename L::Lookup& segments, L time, L rest, const Vec3<L>& p, Verdict<L>& verdict) {
  const Segment<L>& segment = segments.segment_at(time, rest);
  const L elapsed = (time - segment.begin[0]) + (rest - segment.begin[1]);
  return transform_points(segment.start, screwed(segment.screw, segment.speed_squared, elapsed, p, verdict));
}

}  // namespace torsor::kernels::math
