#pragma once

#include <algorithm>
#include <limits>

#include "torsor/affine.hpp"

namespace torsor {

/// An axis-aligned box. It starts empty, with `min` above `max`.
struct Box {
  static constexpr double unbounded = std::numeric_limits<double>::infinity();

  Vector3 min{unbounded, unbounded, unbounded};
  Vector3 max{-unbounded, -unbounded, -unbounded};

  [[nodiscard]] bool empty() const { return !(min[0] <= max[0]); }

  /// Grows to hold `other` too.
  void extend(const Box& other) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      min[axis] = std::min(min[axis], other.min[axis]);
      max[axis] = std::max(max[axis], other.max[axis]);
    }
  }
};

}  // namespace torsor
