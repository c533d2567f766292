#pragma once

#include "torsor/affine.hpp"

namespace torsor {

struct AffineAccess {
  /// In the order that the kernels take.
  static const std::array<double, 12>& entries(const Affine& map) { return map.entries_; }
};

/// max |M Mᵀ − I|.
double orthogonality_error(const Matrix3& matrix);

}  // namespace torsor
