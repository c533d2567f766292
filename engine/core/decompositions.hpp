// Small dense problems, solved by Eigen.
#pragma once

#include <span>

#include "torsor/rotation.hpp"

namespace torsor {

/// The rotation of the eigenvector, as x, y, z, w, with the largest eigenvalue of a symmetric 4×4 matrix.
Rotation rotation_of_dominant_quaternion(std::span<const double> symmetric);

}  // namespace torsor
