// Davenport's turns are the turns x-y-x in a frame of their own, with the last axis tilted about y.
#pragma once

#include <array>
#include <cmath>

namespace torsor::kernels {

/// The axes that stand in for x, y and z; the sign of the middle angle; and the cosine and sine of half the tilt, which
/// is from 0 to π.
using DavenportFrame = std::array<double, 12>;

/// For three unit axes, the second square to the others. As with Euler angles, an extrinsic frame is left-handed.
inline DavenportFrame davenport_frame(const std::array<double, 9>& axes, bool intrinsic) {
  DavenportFrame frame{};
  double along = 0, below = 0;
  for (std::size_t i = 0; i < 3; ++i) {
    const std::size_t j = (i + 1) % 3, k = (i + 2) % 3;
    frame[6 + i] = (axes[j] * axes[3 + k] - axes[k] * axes[3 + j]) * (intrinsic ? 1 : -1);
    along += axes[6 + i] * axes[i], below -= axes[6 + i] * frame[6 + i];
  }
  const double sign = frame[9] = below < 0 ? -1 : 1, tilt = std::atan2(std::abs(below), along);
  for (std::size_t i = 0; i < 3; ++i) frame[i] = axes[i], frame[3 + i] = sign * axes[3 + i], frame[6 + i] *= sign;
  frame[10] = std::cos(tilt / 2), frame[11] = std::sin(tilt / 2);
  return frame;
}

}  // namespace torsor::kernels
