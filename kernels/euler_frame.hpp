// All 24 Euler conventions are the turns x-y-z or x-y-x, seen in another frame.
#pragma once

#include <array>
#include <cstddef>

namespace torsor::kernels {

/// The three axes that stand in for x, y and z; the sign of the middle angle; and 1 if the first axis repeats.
using EulerFrame = std::array<double, 11>;

/// A left-handed frame reverses the order of a product, which is all that extrinsic angles differ by.
constexpr EulerFrame euler_frame(std::size_t first, std::size_t second, bool repeats, bool intrinsic) {
  const bool cyclic = (first + 1) % 3 == second;
  const double sign = cyclic == intrinsic ? 1 : -1;
  EulerFrame frame{};
  frame[first] = 1;
  frame[3 + second] = frame[9] = repeats ? 1 : sign;
  frame[6 + (3 - first - second)] = repeats ? sign : 1;
  frame[10] = repeats ? 1 : 0;
  return frame;
}

}  // namespace torsor::kernels
