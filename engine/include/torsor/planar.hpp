// Rotations of the plane, and their factors as shears.
#pragma once

#include <cmath>

#include "torsor/detail/call.hpp"

namespace torsor {

template <Each<kind::Scalar> Angles, Each<kind::Vector2> In, Output<kind::Vector2> Out>
Report rotate_2d(const Angles& angles, const In& in, Out&& out, const Options& options = {}) {
  const auto turn = [&](const auto& by) { return detail::call({detail::Op::rotate_in_plane}, options, by, in, out); };
  if constexpr (std::is_arithmetic_v<Angles>) {  // Whole turns come off first, so that float holds the rest well.
    const auto angle = static_cast<double>(angles);
    return turn(std::isfinite(angle) && std::abs(angle) > 4 ? std::atan2(std::sin(angle), std::cos(angle)) : angle);
  } else {
    return turn(angles);
  }
}

/// Angles to 2×2 rotation matrices.
template <Input<kind::Scalar> In, Output<kind::Rotation2> Out>
Report convert(const In& angles, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::plane_matrix_from_angle}, options, angles, out);
}

/// 2×2 rotation matrices to angles in [−π, π].
template <Input<kind::Rotation2> In, Output<kind::Scalar> Out>
Report convert(const In& matrices, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::angle_from_plane_matrix}, options, matrices, out);
}

/// The turn, in [−π, π], from the direction of a to that of b.
template <Each<kind::Vector2> A, Each<kind::Vector2> B, Output<kind::Scalar> Out>
Report angle_between_2d(const A& a, const B& b, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::plane_angle_between}, options, a, b, out);
}

/// Angles to k, t, s, with R = [1 −t; 0 1] [1 0; s 1] [1 −t; 0 1] after k quarter turns.
template <Input<kind::Scalar> In, Output<kind::ThreeShears> Out>
Report convert(const In& angles, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::three_shears}, options, angles, out);
}

/// Angles to a, b, c, with R = [1 0; a 1] [1 −b; 0 1] [c 0; 0 1/c]. A row of ±90° is bad.
template <Input<kind::Scalar> In, Output<kind::ShearsAndSqueeze> Out>
Report convert(const In& angles, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::shears_and_squeeze}, options, angles, out);
}

}  // namespace torsor
