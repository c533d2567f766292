#pragma once

#include "torsor/affine.hpp"

namespace torsor {

struct AffineAccess {
  /// In the order that the kernels take.
  static const std::array<double, 12>& entries(const Affine& map) { return map.entries_; }
};

/// A translation of −0 changes no sum, so this maps directions exactly.
inline Affine without_translation(const Affine& map) { return Affine(map.linear(), {-0.0, -0.0, -0.0}); }

/// max |M Mᵀ − I|.
double orthogonality_error(const Matrix3& matrix);

}  // namespace torsor
