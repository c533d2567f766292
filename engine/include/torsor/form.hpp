#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "torsor/error.hpp"

namespace torsor {

/// The ways to write a rotation. docs/conventions.md defines each.
enum class Form : std::uint8_t {
  matrix,      ///< Nine entries, row by row.
  axis_angle,  ///< x, y, z, angle.
  rotvec,      ///< The axis times the angle.
  quat_xyzw,
  quat_wxyz,
  cayley,        ///< The axis times tan(θ/2).
  mrp,           ///< Modified Rodrigues parameters: the axis times tan(θ/4).
  sine_vector,   ///< The axis times sin θ.
  vector_pairs,  ///< u, v, a, b, for the turn that takes u to a and v to b. It can only be read.
  intrinsic_xyz,
  intrinsic_xzy,
  intrinsic_yxz,
  intrinsic_yzx,
  intrinsic_zxy,
  intrinsic_zyx,
  intrinsic_xyx,
  intrinsic_xzx,
  intrinsic_yxy,
  intrinsic_yzy,
  intrinsic_zxz,
  intrinsic_zyz,
  extrinsic_xyz,
  extrinsic_xzy,
  extrinsic_yxz,
  extrinsic_yzx,
  extrinsic_zxy,
  extrinsic_zyx,
  extrinsic_xyx,
  extrinsic_xzx,
  extrinsic_yxy,
  extrinsic_yzy,
  extrinsic_zxz,
  extrinsic_zyz,
  rows_6d,     ///< The first two rows of the matrix. They are made orthonormal, in that order.
  columns_6d,  ///< The same with its first column, and then its second.
};

constexpr bool is_euler(Form form) { return form >= Form::intrinsic_xyz && form <= Form::extrinsic_zyz; }

/// How many numbers a rotation takes in this form.
constexpr std::size_t width_of(Form form) {
  switch (form) {
    case Form::vector_pairs: return 12;
    case Form::matrix: return 9;
    case Form::rows_6d:
    case Form::columns_6d: return 6;
    case Form::axis_angle:
    case Form::quat_xyzw:
    case Form::quat_wxyz: return 4;
    default: return 3;
  }
}

/// The name on the command line and in Python, such as "axis-angle".
TORSOR_API std::string_view to_string(Form form);
/// Ignores letter case, and takes _ for -. Throws for an unknown name.
TORSOR_API Form form_named(std::string_view name);
TORSOR_API std::vector<Form> all_forms();

}  // namespace torsor
