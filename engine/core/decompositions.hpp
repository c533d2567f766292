#pragma once

#include "torsor/rotation.hpp"

namespace torsor {

struct Alignment {
  Rotation rotation;  ///< The R with the largest trace of Rᵀ M.
  double agreement;   ///< That trace.
  double margin;      ///< Zero where another rotation does as well.
};

/// For any M, singular or not.
Alignment align(const Matrix3& m);

/// The rotation of the eigenvector, as x, y, z, w, with the largest eigenvalue of a 4×4 sum of squares.
Rotation rotation_of_dominant_quaternion(std::span<const double> symmetric);

}  // namespace torsor
