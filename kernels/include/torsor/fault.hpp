#pragma once

#include <cstdint>

namespace torsor {

/// Why a row of a batch has no result.
enum class Fault : std::uint8_t {
  none,
  infinite,            ///< An angle, axis, quaternion or matrix holds an infinity.
  zero_length,         ///< An axis, quaternion or plane normal is zero.
  not_orthogonal,      ///< max |R Rᵀ − I| is above `orthogonality_tolerance`.
  reflection,          ///< The determinant is negative.
  singular,            ///< The matrix has no inverse.
  not_affine,          ///< The last row of a 4×4 matrix is not 0 0 0 1.
  parallel_vectors,    ///< A pair of vectors spans no plane.
  half_turn,           ///< A Cayley vector has no value at 180°.
  quarter_turn,        ///< Two shears and a squeeze have no value at 90°.
  past_quarter_turn,   ///< A sine vector ends at 90°, where its length is 1.
  overflow,            ///< A grid point leaves the range of int32.
  index_out_of_range,  ///< No pose has this index.
  negative_weight,     ///< A weight is below zero.
  long_turn,           ///< A Jacobian's rotation vector is longer than `longest_jacobian_turn`.
  outside_keys,        ///< A time is before the first key frame, or after the last.
  no_weight,           ///< No row of a group has any weight and no NaN.
  collinear,           ///< No one rotation fits a group of points best.
};

/// The largest |R Rᵀ − I| at which a matrix still stands for its nearest rotation.
inline constexpr double orthogonality_tolerance = 2e-3;
/// In radians.
inline constexpr double longest_jacobian_turn = 1e6;

}  // namespace torsor
