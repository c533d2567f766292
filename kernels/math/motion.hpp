// A different pose for each point: by its index, or by its time.
#pragma once

#include "kernels/math/pose.hpp"
#include "kernels/math/transform.hpp"
#include "kernels/segment_head.hpp"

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

/// The Taylor series in θ² of sin θ / θ, from `n` = 1, and of (1 − cos θ) / θ², from 2; for θ up to 1 / `parts`.
template <int n, int parts, class L>
L short_series(L squared, double coefficient = 1.0 / n) {
  constexpr double next_term = [] {
    double term = 1;
    for (int k = 1; k <= n + 2; ++k) term /= k * parts;
    return term;
  }();
  if constexpr (next_term < L::epsilon / 8) {
    return coefficient;
  } else {
    return fma(short_series<n + 2, parts>(squared, -coefficient / ((n + 1) * (n + 2))), squared, coefficient);
  }
}

/// Where a point is carried in a time, with no pose built. A sensor seldom turns more than 1 / `parts` in that time.
template <int parts, class L>
Vec3<L> screwed(const Screw<L>& screw, L speed_squared, L time, const Vec3<L>& p, Verdict<L>& verdict) {
  const L time_squared = time * time, angle_squared = speed_squared * time_squared;
  // The sine over the speed, and the versine over its square, which both stay accurate as it goes to zero.
  L sine = time * short_series<1, parts>(angle_squared), versine = time_squared * short_series<2, parts>(angle_squared);
  const Mask<L> far = angle_squared > 1.0 / (parts * parts);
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
  const Vec3<L> moved = screwed<4>(screw, speed_squared, time, p, verdict);
  return any(is_framed > 0) ? transform_points(frame, moved) : moved;
}

/// When a segment holds. A time is a rounded number, and what that lost.
template <class L>
struct Span {
  Vec2<L> begin;
  L end;            ///< Rounded.
  L reach_squared;  ///< A time nearer than this to the middle is surely inside, and its angle short.
  Vec2<L> middle;

  auto parts() { return std::tie(begin, end, reach_squared, middle); }
  /// The rest may be left out where both it and the middle's are zero.
  L since_middle(L time, auto... rest) const { return ((time - middle[0]) + ... + (rest - middle[1])); }
  Mask<L> is_beyond(L time, auto... rest) const {
    const L elapsed = since_middle(time, rest...);
    return elapsed * elapsed >= reach_squared;
  }
};

/// The way from one pose to the next, as seen from its middle.
template <class L>
struct Segment {
  Span<L> span;
  L speed_squared;
  Screw<L> screw;
  Affine<L> pose;

  auto parts() { return std::tie(span, speed_squared, screw, pose); }
};

template <class L>
Vec3<L> along_segments(typename L::Segments& segments, const Vec3<L>& p, Verdict<L>& verdict, L time, auto... rest) {
  const auto moved_by = [&](const Segment<L>& segment, Verdict<L>& asked) {
    return transform_points(segment.pose,
                            screwed<short_angles_in_radian>(segment.screw, segment.speed_squared,
                                                            segment.span.since_middle(time, rest...), p, asked));
  };
  Verdict<L> unheeded;  // Within a segment's reach, no row is rare.
  const Mask<L> beyond = segments.recent_segment().span.is_beyond(time, rest...);
  if (!any(beyond)) [[likely]]
    return moved_by(segments.recent_segment(), unheeded);
  // Rising times mostly want just the next segment. Working both out is quicker than mixing their numbers.
  if (!any(beyond & segments.next_span().is_beyond(time, rest...))) [[likely]] {
    const Vec3<L> earlier = moved_by(segments.recent_segment(), unheeded);
    return select(beyond, moved_by(segments.step_on(), unheeded), earlier);
  }
  return moved_by(segments.segment_at(time, rest...), verdict);
}

template <class L>
Vec3<L> deskew_by_trajectory(typename L::Segments& segments, L time, L rest, const Vec3<L>& p, Verdict<L>& verdict) {
  return along_segments(segments, p, verdict, time, rest);
}

}  // namespace torsor::kernels::math
