// The one list of operations. It drives the calls, the Python binding, the tests and the benchmarks.
#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>

// X(name, loop, parameters, inputs, outputs, bound, call)
//   name        of the formula in math/ and of the textbook version in reference/
//   loop        see Loop in kernels/operations.hpp
//   parameters  are the same for every row; inputs and outputs have a column per number
//   bound       is the largest error that the tests allow, in epsilons (docs/accuracy.md has the measure)
//   call        is the public call that runs it, with its batches as messages name them
// clang-format off
#define TORSOR_OPERATIONS(X) \
  X(transform_points,             map,   (affine),      (vector3),                (vector3),      2,   "transform_points(in, out)") \
  X(transform_normals,            map,   (stretch),     (vector3),                (vector3),      4,   "transform_normals(in, out)") \
  X(transform_columns,            wide,  (),            (vector_n),               (vector_n),     8,   "rotate(in, out)") \
  X(transform_covariances,        map,   (stretch),     (symmetric),              (symmetric),    4,   "transform_covariances(in, out)") \
  X(transform_covariance_matrices, map,  (stretch),     (matrix3),                (matrix3),      4,   "transform_covariances(in, out)") \
  /* Between forms of rotation. */ \
  X(matrix_from_rotvec,           map,   (),            (rotvec),                 (rotation),     4,   "convert(in, out)") \
  X(matrix_from_axis_angle,       map,   (),            (axis_angle),             (rotation),     4,   "convert(in, out)") \
  X(matrix_from_quaternion,       map,   (),            (quaternion),             (rotation),     4,   "convert(in, out)") \
  X(matrix_from_euler,            map,   (euler_frame), (euler),                  (rotation),     6,   "convert(in, out)") \
  X(matrix_from_matrix,           map,   (),            (rotation),               (rotation),     1,   "convert(in, out)") \
  X(rotvec_from_matrix,           map,   (),            (rotation),               (rotvec),       3,   "convert(in, out)") \
  X(axis_angle_from_matrix,       map,   (),            (rotation),               (axis_angle),   3,   "convert(in, out)") \
  X(euler_from_matrix,            map,   (euler_frame), (rotation),               (euler),        10,  "convert(in, out)") \
  X(quaternion_from_matrix,       map,   (),            (rotation),               (quaternion),   2,   "convert(in, out)") \
  X(quaternion_from_rotvec,       map,   (),            (rotvec),                 (quaternion),   3,   "convert(in, out)") \
  X(quaternion_from_axis_angle,   map,   (),            (axis_angle),             (quaternion),   3,   "convert(in, out)") \
  X(quaternion_from_quaternion,   map,   (),            (quaternion),             (quaternion),   1.5, "convert(in, out)") \
  X(quaternion_from_euler,        map,   (euler_frame), (euler),                  (quaternion),   3,   "convert(in, out)") \
  X(quaternion_from_cayley,       map,   (),            (cayley),                 (quaternion),   2,   "convert(in, out)") \
  X(quaternion_from_mrp,          map,   (),            (mrp),                    (quaternion),   3,   "convert(in, out)") \
  X(quaternion_from_sine_vector,  map,   (),            (sine_vector),            (quaternion),   3,   "convert(in, out)") \
  X(quaternion_from_vector_pairs, map,   (),            (vector_pairs),           (quaternion),   4,   "convert(in, out)") \
  X(quaternion_from_fractions,    map,   (),            (fraction, fraction, fraction), (quaternion), 4, "") \
  X(rotvec_from_quaternion,       map,   (),            (quaternion),             (rotvec),       3,   "convert(in, out)") \
  X(axis_angle_from_quaternion,   map,   (),            (quaternion),             (axis_angle),   3,   "convert(in, out)") \
  X(euler_from_quaternion,        map,   (euler_frame), (quaternion),             (euler),        10,  "convert(in, out)") \
  X(cayley_from_quaternion,       map,   (),            (quaternion),             (cayley),       2,   "convert(in, out)") \
  X(mrp_from_quaternion,          map,   (),            (quaternion),             (mrp),          3,   "convert(in, out)") \
  X(sine_vector_from_quaternion,  map,   (),            (quaternion),             (sine_vector),  3,   "convert(in, out)") \
  X(matrix_from_six_d,            map,   (side),        (six_d),                  (rotation),     4,   "convert(in, out)") \
  X(quaternion_from_six_d,        map,   (side),        (six_d),                  (quaternion),   3,   "convert(in, out)") \
  X(six_d_from_matrix,            map,   (side),        (rotation),               (six_d),        1,   "convert(in, out)") \
  X(six_d_from_quaternion,        map,   (side),        (quaternion),             (six_d),        4,   "convert(in, out)") \
  X(quaternion_from_davenport,    map,   (davenport_frame), (euler),                  (quaternion),   6,   "convert(in, out)") \
  X(davenport_from_quaternion,    map,   (davenport_frame), (quaternion),             (euler),        12,  "convert(in, out)") \
  /* On rotations. */ \
  X(rotate_by_matrix,             map,   (),            (rotation, vector3),      (vector3),      2,   "rotate(rotations, in, out)") \
  X(rotate_by_quaternion,         map,   (),            (quaternion, vector3),    (vector3),      6,   "rotate(rotations, in, out)") \
  X(rotate_by_rotvec,             map,   (),            (rotvec, vector3),        (vector3),      6,   "rotate(rotations, in, out)") \
  X(compose_matrices,             map,   (),            (rotation, rotation),     (rotation),     2,   "compose(a, b, out)") \
  X(compose_quaternions,          map,   (),            (quaternion, quaternion), (quaternion),   3,   "compose(a, b, out)") \
  X(invert_matrix,                map,   (),            (rotation),               (rotation),     1,   "invert(in, out)") \
  X(invert_quaternion,            map,   (),            (quaternion),             (quaternion),   1.5, "invert(in, out)") \
  X(angle_between,                map,   (),            (quaternion, quaternion), (angle),        3,   "angle_between(a, b, out)") \
  X(slerp,                        map,   (),            (quaternion, quaternion, fraction), (quaternion), 4, "slerp(a, b, t, out)") \
  X(power,                        map,   (),            (quaternion, fraction),   (quaternion),   4,   "power(in, exponent, out)") \
  X(shortest_turn,                map,   (),            (vector3, vector3),       (quaternion),   3,   "shortest_turn(from, to, out)") \
  X(reduce_by_symmetry,           map,   (),            (quaternion),             (quaternion),   4,   "reduce_by_symmetry(in, out)") \
  X(dominant_quaternion,          map_double, (),            (positive4),              (quaternion, vector2),12,  "") \
  X(rotation_moments,             sum,   (),            (quaternion, fraction),   (matrix4),      8,   "mean(rotations, weights)") \
  /* On poses and 4×4 matrices. */ \
  X(apply_pose,                   map,   (),            (pose, vector3),          (vector3),      6,   "transform_points(poses, in, out)") \
  X(compose_poses,                map,   (),            (pose, pose),             (pose),         6,   "compose(a, b, out)") \
  X(invert_pose,                  map,   (),            (pose),                   (pose),         6,   "invert(in, out)") \
  X(interpolate_poses,            map,   (),            (pose, pose, fraction),   (pose),         4,   "interpolate(a, b, t, out)") \
  X(matrix_from_pose,             map,   (),            (pose),                   (pose_matrix),  4,   "convert(in, out)") \
  X(pose_from_matrix,             map,   (),            (pose_matrix),            (pose),         2,   "convert(in, out)") \
  X(pose_from_twist,              map,   (),            (twist),                  (pose),         4,   "se3_exp(twists, out)") \
  X(twist_from_pose,              map,   (),            (pose),                   (twist),        4,   "se3_log(poses, out)") \
  X(dual_from_pose,               map,   (side),        (pose),                   (dual_quaternion),3,   "convert(in, out)") \
  X(pose_from_dual,               map,   (side),        (dual_quaternion),        (pose),         6,   "convert(in, out)") \
  X(pose_power,                   map,   (),            (pose, fraction),         (pose),         6,   "power(in, exponent, out)") \
  X(pose_moments,                 sum,   (),            (pose, fraction),         (matrix4, vector3), 8,   "mean(poses, weights)") \
  X(apply_affine,                 map,   (),            (pose_matrix, vector3),   (vector3),      2,   "transform_points(matrices, in, out)") \
  X(invert_affine,                map_double, (),       (pose_matrix),            (pose_matrix),  6,   "invert(in, out)") \
  X(multiply_matrices,            map,   (),            (matrix4, matrix4),       (matrix4),      2,   "multiply(a, b, out)") \
  X(multiply_vector,              map,   (),            (matrix4, vector4),       (vector4),      2,   "multiply(matrices, vectors, out)") \
  /* For estimation. */ \
  X(rotvec_jacobian,              map,   (side),        (rotvec),                 (matrix3),      6,   "jacobian(in, out)") \
  X(rotvec_jacobian_inverse,      map,   (side),        (rotvec),                 (matrix3),      8,   "jacobian_inverse(in, out)") \
  X(twist_jacobian,               map,   (side),        (twist),                  (matrix6),      6,   "jacobian(in, out)") \
  X(twist_jacobian_inverse,       map,   (side),        (twist),                  (matrix6),      16,  "jacobian_inverse(in, out)") \
  X(adjoint,                      map,   (),            (pose),                   (matrix6),      6,   "adjoint(poses, out)") \
  /* Between key frames. */ \
  X(turn_between_keys,            map,   (),            (row_index, fraction),    (quaternion),   4,   "interpolate(times, times, out)") \
  X(pose_between_keys,            map,   (),            (row_index, fraction),    (pose),         4,   "interpolate(times, times, out)") \
  X(spin_between_keys,            map,   (),            (row_index, fraction),    (vector3),      6,   "angular_velocity(times, times, out)") \
  /* Checks, repair and reflection. */ \
  X(orthogonality_error,          map,   (),            (matrix3),                (number),       2,   "orthogonality_error(matrices, out)") \
  X(determinant,                  map,   (),            (matrix3),                (number),       2,   "determinant(matrices, out)") \
  X(nearest_rotation,             map,   (),            (matrix3),                (rotation),     8,   "nearest_rotation(matrices, out)") \
  X(split_improper,               map,   (),            (orthogonal),             (number, rotation), 1, "split_improper(matrices, signs, out)") \
  X(reflect,                      map,   (),            (plane, vector3),         (vector3),      6,   "reflect(planes, in, out)") \
  X(split_along,                  map,   (),            (vector3, vector3),       (vector3, vector3), 3, "split_along(axes, in, along, across)") \
  /* In the plane, and on grids. */ \
  X(rotate_in_plane,              map,   (),            (angle, vector2),         (vector2),      3,   "rotate_2d(angles, in, out)") \
  X(rotate_all_in_plane,          map,   (rotation2),   (vector2),                (vector2),      2,   "rotate_2d(in, out)") \
  X(plane_matrix_from_angle,      map,   (),            (angle),                  (rotation2),    2,   "convert(angles, out)") \
  X(angle_from_plane_matrix,      map,   (),            (rotation2),              (angle),        2,   "convert(matrices, out)") \
  X(plane_angle_between,          map,   (),            (vector2, vector2),       (angle),        3,   "angle_between_2d(a, b, out)") \
  X(three_shears,                 map,   (),            (angle),                  (vector3),      2,   "convert(angles, out)") \
  X(shears_and_squeeze,           map,   (),            (angle),                  (vector3),      8,   "convert(angles, out)") \
  X(turn_grid_2d,                 map_double, (grid_turn), (grid2),               (grid2),        0,   "rotate_grid(in, out)") \
  X(turn_grid_3d,                 map_double, (grid_turn, grid_turn, grid_turn), (grid3), (grid3), 0,  "rotate_grid(in, out)") \
  /* A pose for each point. */ \
  X(transform_indexed,            map,   (),            (row_index, vector3),     (vector3),      2,   "transform_points_indexed(indices, in, out)") \
  X(deskew_by_twist,              map,   (screw, affine, number), (fraction, vector3), (vector3), 8,   "deskew(times, in, out)") \
  X(deskew_by_trajectory,         map,   (),            (time, time_rest, vector3), (vector3),    8,   "deskew(times, in, out)") \
  /* Cameras, and the filters of a pipeline. */ \
  X(project_pinhole,              map,   (view, pinhole), (vector3),              (vector3),      4,   "project(points, out)") \
  X(project_fisheye,              map,   (view, fisheye), (vector3),              (vector3),      4,   "project(points, out)") \
  X(unproject,                    map,   (affine),      (vector2, fraction),      (vector3),      2,   "unproject(camera, depths, out)") \
  X(within_range,                 map,   (range),       (vector3, number),        (number),       0,   "Pipeline") \
  X(within_box,                   map,   (box),         (vector3, number),        (number),       0,   "Pipeline") \
  X(outside_box,                  map,   (hole),        (vector3, number),        (number),       0,   "Pipeline") \
  /* Over all points. */ \
  X(number_range,                 least, (),            (number),                 (vector2),      0,   "deskew(times)") \
  X(point_bounds,                 least, (),            (vector3),                (vector3, vector3), 0, "bounds(points)") \
  X(point_sums,                   sum,   (),            (vector3, fraction),      (vector4),      8,   "centroid(points, weights)") \
  X(pair_moments,                 sum,   (vector3, vector3), (vector3, vector3, fraction), (vector4, vector4, matrix3), 8, "fit(source, target, weights)") \
  X(pair_twists,                  sum,   (matrix3, matrix3, vector3, vector3), (vector3, vector3, fraction), (vector2),      8,   "fit(source, target, weights)") \
  X(pair_residuals,               sum,   (matrix3, vector3, vector3), (vector3, vector3, fraction), (number), 8, "fit(source, target, weights)")
// clang-format on

namespace torsor::kernels {

enum class Op : std::uint8_t {
#define TORSOR_NAME(name, ...) name,
  TORSOR_OPERATIONS(TORSOR_NAME)
#undef TORSOR_NAME
};

#define TORSOR_NAME(name, ...) Op::name,
inline constexpr std::size_t operation_count = std::initializer_list<Op>{TORSOR_OPERATIONS(TORSOR_NAME)}.size();
#undef TORSOR_NAME

}  // namespace torsor::kernels
