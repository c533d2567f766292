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

}  // namespace torsor
