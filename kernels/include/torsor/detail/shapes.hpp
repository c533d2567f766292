// What an operation's columns mean. The driver needs the widths; tests and benchmarks make data from the rest.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace torsor::kernels {

inline constexpr std::size_t max_columns = 64;

enum class Shape : std::uint8_t {
  none,
  number,
  angle,
  fraction,
  vector2,
  vector3,
  vector4,
  vector_n,  ///< As many columns as the job's table has rows.
  plane,     ///< a, b, c, d of ax + by + cz = d.
  matrix2,
  matrix3,
  matrix4,
  stretch,  ///< A 3×3 matrix that is far from singular.
  affine,   ///< A 3×3 matrix, then a translation.
  rotation2,
  rotation,
  orthogonal,  ///< A rotation or its negative.
  axis_angle,
  rotvec,
  quaternion,  ///< x, y, z, w.
  euler,
  euler_frame,  ///< See euler_frame.hpp.
  cayley,
  mrp,
  sine_vector,
  vector_pairs,
  pose,  ///< A quaternion, then a translation.
  pose_matrix,
  twist,  ///< Angular, then linear.
  grid2,
  grid3,
  grid_turn,  ///< See math/plane.hpp.
  row_index,  ///< Of the job's table.
  time,       ///< Within the job's table.
  time_rest,  ///< What the time lost when it was rounded.
  screw,      ///< See math/motion.hpp.
  symmetric,  ///< xx, xy, xz, yy, yz, zz.
  view,       ///< An affine map that puts points before a camera.
  pinhole,    ///< See math/camera.hpp.
  fisheye,
  range,  ///< The squares of two distances.
  box,    ///< Two corners.
  hole,   ///< The same, of a box that holds few points.
  side,   ///< 1 or −1: left or right, rows or columns, w last or first.
  six_d,
  dual_quaternion,
  davenport_frame,  ///< See davenport_frame.hpp.
  matrix6,
  positive4,  ///< A symmetric 4×4 matrix whose eigenvalues are all well above zero.
};

constexpr std::size_t width_of(Shape shape) {
  using enum Shape;
  switch (shape) {
    case none:
    case vector_n: return 0;
    case number:
    case angle:
    case fraction:
    case row_index:
    case side:
    case time:
    case time_rest: return 1;
    case vector2:
    case range:
    case grid2: return 2;
    case vector3:
    case rotvec:
    case euler:
    case cayley:
    case mrp:
    case sine_vector:
    case grid3: return 3;
    case vector4:
    case plane:
    case matrix2:
    case rotation2:
    case axis_angle:
    case quaternion: return 4;
    case twist:
    case six_d:
    case symmetric:
    case box:
    case hole:
    case grid_turn: return 6;
    case pose: return 7;
    case dual_quaternion: return 8;
    case matrix3:
    case screw:
    case stretch:
    case rotation:
    case orthogonal: return 9;
    case fisheye: return 10;
    case euler_frame: return 11;
    case pinhole: return 14;
    case view:
    case davenport_frame:
    case affine:
    case vector_pairs: return 12;
    case matrix4:
    case positive4:
    case pose_matrix: return 16;
    case matrix6: return 36;
  }
  return 0;
}

/// Shapes side by side; unused places hold `none`.
using Shapes = std::array<Shape, 4>;

constexpr std::size_t count_of(const Shapes& shapes) {
  std::size_t count = 0;
  while (count < shapes.size() && shapes[count] != Shape::none) ++count;
  return count;
}

constexpr std::size_t width_of(const Shapes& shapes) {
  std::size_t width = 0;
  for (const Shape shape : shapes) width += width_of(shape);
  return width;
}

}  // namespace torsor::kernels
