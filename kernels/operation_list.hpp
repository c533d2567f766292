// The one list of operations. It drives dispatch, the comparison with the reference, and the benchmarks.
#pragma once

// X(name, loop, parameters, inputs, outputs, bound)
//   name        of the formula in math/ and of the textbook version in reference/
//   loop        see Loop in operations.hpp
//   parameters  are the same for every row; inputs and outputs have a column per number
//   bound       is the largest error that the tests allow, in epsilons (docs/accuracy.md has the measure)
// clang-format off
#define TORSOR_OPERATIONS(X) \
  X(transform_points,         map, (affine),  (vector3),    (vector3),    2) \
  X(transform_normals,        map, (stretch), (vector3),    (vector3),    4) \
  X(matrix_from_rotvec,       map, (),        (rotvec),     (rotation),   4) \
  X(matrix_from_axis_angle,   map, (),        (axis_angle), (rotation),   4) \
  X(rotvec_from_matrix,       map, (),        (rotation),   (rotvec),     3) \
  X(axis_angle_from_matrix,   map, (),        (rotation),   (axis_angle), 3) \
  X(matrix_from_matrix,       map, (),        (rotation),   (rotation),   1) \
  X(quaternion_from_rotvec,     map, (),      (rotvec),     (quaternion), 3) \
  X(quaternion_from_axis_angle, map, (),      (axis_angle), (quaternion), 3) \
  X(rotvec_from_quaternion,     map, (),      (quaternion), (rotvec),     3) \
  X(axis_angle_from_quaternion, map, (),      (quaternion), (axis_angle), 3) \
  X(quaternion_from_quaternion, map, (),      (quaternion), (quaternion), 1.5) \
  X(quaternion_from_matrix,     map, (),      (rotation),   (quaternion), 2) \
  X(matrix_from_quaternion,     map, (),      (quaternion), (rotation),   4)
// clang-format on
