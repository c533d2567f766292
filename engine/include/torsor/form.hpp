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
};

/// How many numbers a rotation takes in this form.
constexpr std::size_t width_of(Form form) {
  switch (form) {
    case Form::matrix: return 9;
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
