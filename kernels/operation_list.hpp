// The one list of operations. It drives dispatch, the comparison with the reference, and the benchmarks.
#pragma once

// X(name, loop, parameters, inputs, outputs, bound)
//   name        of the formula in math/ and of the textbook version in reference/
//   loop        see Loop in operations.hpp
//   parameters  are the same for every row; inputs and outputs have a column per number
//   bound       is the largest error that the tests allow, in epsilons (docs/accuracy.md has the measure)
// clang-format off
#define TORSOR_OPERATIONS(X) \
  X(transform_points,             map,   (affine),      (vector3),                 (vector3),     2) \
  X(transform_normals,            map,   (stretch),     (vector3),                 (vector3),     4) \
  X(transform_columns,            wide,  (),            (vector_n),                (vector_n),    8) \
  /* Between forms of rotation. */ \
  X(matrix_from_rotvec,           map,   (),            (rotvec),                  (rotation),    4) \
  X(matrix_from_axis_angle,       map,   (),            (axis_angle),              (rotation),    4) \
  X(matrix_from_quaternion,       map,   (),            (quaternion),              (rotation),    4) \
  X(matrix_from_euler,            map,   (euler_frame), (euler),                   (rotation),    6) \
  X(matrix_from_matrix,           map,   (),            (rotation),                (rotation),    1) \
  X(rotvec_from_matrix,           map,   (),            (rotation),                (rotvec),      3) \
  X(axis_angle_from_matrix,       map,   (),            (rotation),                (axis_angle),  3) \
  X(euler_from_matrix,            map,   (euler_frame), (rotation),                (euler),       10) \
  X(quaternion_from_matrix,       map,   (),            (rotation),                (quaternion),  2) \
  X(quaternion_from_rotvec,       map,   (),            (rotvec),                  (quaternion),  3) \
  X(quaternion_from_axis_angle,   map,   (),            (axis_angle),              (quaternion),  3) \
  X(quaternion_from_quaternion,   map,   (),            (quaternion),              (quaternion),  1.5) \
  X(quaternion_from_euler,        map,   (euler_frame), (euler),                   (quaternion),  3) \
  X(quaternion_from_cayley,       map,   (),            (cayley),                  (quaternion),  2) \
  X(quaternion_from_mrp,          map,   (),            (mrp),                     (quaternion),  3) \
  X(quaternion_from_sine_vector,  map,   (),            (sine_vector),             (quaternion),  3) \
  X(quaternion_from_vector_pairs, map,   (),            (vector_pairs),            (quaternion),  4) \
  X(quaternion_from_fractions,    map,   (),            (fraction, fraction, fraction), (quaternion),  4) \
  X(rotvec_from_quaternion,       map,   (),            (quaternion),              (rotvec),      3) \
  X(axis_angle_from_quaternion,   map,   (),            (quaternion),              (axis_angle),  3) \
  X(euler_from_quaternion,        map,   (euler_frame), (quaternion),              (euler),       10) \
  X(cayley_from_quaternion,       map,   (),            (quaternion),              (cayley),      2) \
  X(mrp_from_quaternion,          map,   (),            (quaternion),              (mrp),         3) \
  X(sine_vector_from_quaternion,  map,   (),            (quaternion),              (sine_vector), 3) \
  /* On rotations. */ \
  X(rotate_by_matrix,             map,   (),            (rotation, vector3),       (vector3),     2) \
  X(rotate_by_quaternion,         map,   (),            (quaternion, vector3),     (vector3),     6) \
  X(rotate_by_rotvec,             map,   (),            (rotvec, vector3),         (vector3),     6) \
  X(compose_matrices,             map,   (),            (rotation, rotation),      (rotation),    2) \
  X(compose_quaternions,          map,   (),            (quaternion, quaternion),  (quaternion),  3) \
  X(invert_matrix,                map,   (),            (rotation),                (rotation),    1) \
  X(invert_quaternion,            map,   (),            (quaternion),              (quaternion),  1.5) \
  X(angle_between,                map,   (),            (quaternion, quaternion),  (angle),       3) \
  X(slerp,                        map,   (),            (quaternion, quaternion, fraction), (quaternion),  4) \
  X(power,                        map,   (),            (quaternion, fraction),    (quaternion),  4) \
  X(rotation_moments,             sum,   (),            (quaternion, fraction),    (matrix4),     8) \
  /* On poses and 4×4 matrices. */ \
  X(apply_pose,                   map,   (),            (pose, vector3),           (vector3),     6) \
  X(compose_poses,                map,   (),            (pose, pose),              (pose),        6) \
  X(invert_pose,                  map,   (),            (pose),                    (pose),        6) \
  X(interpolate_poses,            map,   (),            (pose, pose, fraction),    (pose),        4) \
  X(matrix_from_pose,             map,   (),            (pose),                    (pose_matrix), 4) \
  X(pose_from_matrix,             map,   (),            (pose_matrix),             (pose),        2) \
  X(pose_from_twist,              map,   (),            (twist),                   (pose),        4) \
  X(twist_from_pose,              map,   (),            (pose),                    (twist),       4) \
  X(multiply_matrices,            map,   (),            (matrix4, matrix4),        (matrix4),     2) \
  X(multiply_vector,              map,   (),            (matrix4, vector4),        (vector4),     2) \
  /* Checks, repair and projection. */ \
  X(orthogonality_error,          map,   (),            (matrix3),                 (number),      2) \
  X(determinant,                  map,   (),            (matrix3),                 (number),      2) \
  X(nearest_rotation,             map,   (),            (matrix3),                 (rotation),    8) \
  X(split_improper,               map,   (),            (orthogonal),              (number, rotation), 1) \
  X(reflect,                      map,   (),            (plane, vector3),          (vector3),     6) \
  X(split_along,                  map,   (),            (vector3, vector3),        (vector3, vector3), 3) \
  /* In the plane, and on grids. */ \
  X(rotate_in_plane,              map,   (),            (angle, vector2),          (vector2),     3) \
  X(plane_matrix_from_angle,      map,   (),            (angle),                   (rotation2),   2) \
  X(angle_from_plane_matrix,      map,   (),            (rotation2),               (angle),       2) \
  X(plane_angle_between,          map,   (),            (vector2, vector2),        (angle),       3) \
  X(three_shears,                 map,   (),            (angle),                   (vector3),     2) \
  X(shears_and_squeeze,           map,   (),            (angle),                   (vector3),     8) \
  X(turn_grid_2d,                 map_double, (grid_turn),   (grid2),                   (grid2),       0) \
  X(turn_grid_3d,                 map_double, (grid_turn, grid_turn, grid_turn),(grid3),                   (grid3),       0) \
  /* A pose for each point. */ \
  X(transform_indexed,            map,   (),            (row_index, vector3),      (vector3),     2) \
  X(locate_time,                  map_double, (time_window), (time),                    (number, number), 2) \
  X(pose_on_segment,              map,   (),            (row_index, fraction),     (pose),        3) \
  X(pose_along_twist,             map,   (twist),       (fraction),                (pose),        6) \
  /* Over all points. */ \
  X(number_range,                 least, (),            (number),                  (vector2),     0) \
  X(point_bounds,                 least, (),            (vector3),                 (vector3, vector3), 0) \
  X(point_sums,                   sum,   (),            (vector3, fraction),       (vector4),     8) \
  X(pair_moments,                 sum,   (vector3, vector3),(vector3, vector3, fraction), (vector4, vector4, matrix3), 8) \
  X(pair_residuals,               sum,   (matrix3, vector3, vector3),(vector3, vector3, fraction), (number),      8)
// clang-format on
