#pragma once

#include <span>
#include <vector>

#include "torsor/affine.hpp"

namespace torsor {

/// For each stretch between keys, the factors of u, u² and u³ that make its step, for u from 0 to 1. The steps are
/// shifts, or `turns`: rotation vectors in the frame of the earlier key.
///
/// The velocity is continuous, and at each end that of a straight step. So is the acceleration, unless the turns are so
/// large and so uneven in time that no such spline is found; then only its linear part is.
std::vector<Matrix3> spline_through(std::span<const double> durations, std::span<const Vector3> steps, bool turns);

}  // namespace torsor
