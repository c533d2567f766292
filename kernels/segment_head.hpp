// The numbers that lead a row in a table of math::Segments, before its screw and its pose.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace torsor::kernels {

/// Within a short angle of a segment's middle, sines come from a short series.
inline constexpr int short_angles_in_radian = 8;

using SegmentHead = std::array<double, 7>;

/// The first segment begins at −∞, and the last ends at +∞.
inline SegmentHead segment_head(double begin, double middle, double end, double speed_squared) {
  constexpr double slack = 4 * std::numeric_limits<float>::epsilon();  // More than rounding to float can hide.
  const double reach =
      std::min({middle - begin, end - middle, 1 / (short_angles_in_radian * std::sqrt(speed_squared))});
  const double sure = std::max(0.0, reach * (1 - slack) - slack * slack * std::abs(middle));
  return {begin, 0, end, sure * sure, middle, 0, speed_squared};
}

/// Gives a copy in float what the beginning and the middle lost in rounding.
inline void keep_rests(const SegmentHead& head, float* rounded) {
  for (const std::size_t at : {0U, 4U})
    rounded[at + 1] = std::isfinite(head[at]) ? static_cast<float>(head[at] - rounded[at]) : 0;
}

}  // namespace torsor::kernels
