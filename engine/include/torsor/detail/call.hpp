// The calls that are one kernel on their arguments, just as they are.
#pragma once

#include <initializer_list>

#include "torsor/detail/operand.hpp"
#include "torsor/options.hpp"

namespace torsor::detail {

enum class Call : std::uint8_t {
  transform_points,
  compose_poses,
  invert_poses,
  interpolate,
  matrices_from_poses,
  poses_from_matrices,
  se3_exp,
  se3_log,
  multiply_matrices,
  multiply_vectors,
  orthogonality_error,
  determinant,
  reflect,
  split_along,
  rotate_2d,
  matrices_2d_from_angles,
  angles_from_matrices_2d,
  angle_between_2d,
  three_shears,
  shears_and_squeeze,
};

/// The inputs, then the outputs.
TORSOR_API Report call(Call which, std::initializer_list<Operand> operands, const Options& options);

}  // namespace torsor::detail
