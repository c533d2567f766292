#pragma once

#include "torsor/affine.hpp"

namespace torsor {

/// max |M Mᵀ − I|.
double orthogonality_error(const Matrix3& matrix);

}  // namespace torsor
