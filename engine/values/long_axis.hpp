#pragma once

#include <optional>

#include "torsor/affine.hpp"

namespace torsor {

/// Two frames, as rows, whose first axes are the singular vectors of the largest singular value of Σ b aᵀ.
struct LongAxis {
  /// Empty unless the other singular values are below a tenth of that one.
  static std::optional<LongAxis> of(const Matrix3& products);

  /// Takes the one first axis to the other, and turns about it by the angle of (x, y).
  [[nodiscard]] Matrix3 rotation(double x, double y) const;

  Matrix3 from, to;
};

}  // namespace torsor
