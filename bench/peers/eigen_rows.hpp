// One row of each operation, as an Eigen user writes it. These trust their input, where Torsor checks and normalises
// it.
#pragma once

#include <Eigen/Geometry>
#include <numbers>

#include "bench/peers/peers.hpp"

namespace torsor::bench {
namespace {

template <class T>
struct EigenRows {
  using Vector3 = Eigen::Matrix<T, 3, 1>;
  using Matrix3 = Eigen::Matrix<T, 3, 3, Eigen::RowMajor>;
  using Quaternion = Eigen::Quaternion<T>;
  using AngleAxis = Eigen::AngleAxis<T>;
  using In = const T*;
  static constexpr T pi = std::numbers::pi_v<T>;

  static auto vector(In v) { return Eigen::Map<const Vector3>(v); }
  static auto matrix(In m) { return Eigen::Map<const Matrix3>(m); }
  static auto quaternion(In q) { return Eigen::Map<const Quaternion>(q); }
  static AngleAxis axis_angle(In a) { return {a[3], vector(a)}; }
  static AngleAxis rotvec(const Vector3& v) {
    const T angle = v.norm();
    return angle == 0 ? AngleAxis(0, Vector3::UnitX()) : AngleAxis(angle, v / angle);
  }

  template <class Derived>
  static void put(T* out, const Eigen::MatrixBase<Derived>& value) {
    constexpr int rows = Derived::RowsAtCompileTime, columns = Derived::ColsAtCompileTime;
    Eigen::Map<Eigen::Matrix<T, rows, columns, columns == 1 ? Eigen::ColMajor : Eigen::RowMajor>> target(out);
    target = value;
  }
  static void put(T* out, const Quaternion& q) { put(out, q.coeffs()); }
  static void put(T* out, const AngleAxis& turn) {
    put(out, turn.axis());
    out[3] = turn.angle();
  }
  static void put_rotvec(T* out, const AngleAxis& turn) { put(out, turn.angle() * turn.axis()); }

  // The benchmarks use intrinsic z-y-x angles.
  static Quaternion euler(In e) {
    return AngleAxis(e[0], Vector3::UnitZ()) * AngleAxis(e[1], Vector3::UnitY()) * AngleAxis(e[2], Vector3::UnitX());
  }
  static auto matrix4(In m) { return Eigen::Map<const Eigen::Matrix<T, 4, 4, Eigen::RowMajor>>(m); }
  static auto vector2(In v) { return Eigen::Map<const Eigen::Matrix<T, 2, 1>>(v); }
  static Quaternion quaternion_of(T w, const Vector3& v) { return {w, v.x(), v.y(), v.z()}; }
  static Matrix3 frame(In pair) {
    Matrix3 rows;
    rows.row(0) = vector(pair).normalized();
    rows.row(2) = vector(pair).cross(vector(pair + 3)).normalized();
    rows.row(1) = rows.row(2).cross(rows.row(0));
    return rows;
  }
  static void put_pose(T* out, const Quaternion& rotation, const Vector3& translation) {
    put(out, rotation);
    put(out + 4, translation);
  }

  /// `p` is the parameters or the table, `a`, `b` and `c` are the inputs, and `out` and `more` are the outputs.
  template <Op op>
  static void row([[maybe_unused]] In p, In a, [[maybe_unused]] In b, [[maybe_unused]] In c, T* out,
                  [[maybe_unused]] T* more) {
    using enum Op;
    if constexpr (op == transform_points) put(out, Vector3(matrix(p) * vector(a) + vector(p + 9)));
    if constexpr (op == transform_normals) put(out, (matrix(p) * vector(a)).normalized() * vector(a).norm());
    if constexpr (op == transform_covariance_matrices) put(out, Matrix3(matrix(p) * matrix(a) * matrix(p).transpose()));
    if constexpr (op == transform_covariances) {
      const Matrix3 m =
          matrix(p) * Matrix3{{a[0], a[1], a[2]}, {a[1], a[3], a[4]}, {a[2], a[4], a[5]}} * matrix(p).transpose();
      put(out, Eigen::Matrix<T, 6, 1>{m(0, 0), m(0, 1), m(0, 2), m(1, 1), m(1, 2), m(2, 2)});
    }
    if constexpr (op == rotate_all_in_plane)
      put(out, (Eigen::Map<const Eigen::Matrix<T, 2, 2, Eigen::RowMajor>>(p) * vector2(a)).eval());
    if constexpr (op == apply_affine) put(out, Vector3(matrix4(a).template topRows<3>() * vector(b).homogeneous()));
    if constexpr (op == matrix_from_rotvec) put(out, rotvec(vector(a)).toRotationMatrix());
    if constexpr (op == matrix_from_axis_angle) put(out, axis_angle(a).toRotationMatrix());
    if constexpr (op == rotvec_from_matrix) put_rotvec(out, AngleAxis(matrix(a)));
    if constexpr (op == axis_angle_from_matrix) put(out, AngleAxis(matrix(a)));
    if constexpr (op == matrix_from_matrix) put(out, Quaternion(matrix(a)).normalized().toRotationMatrix());
    if constexpr (op == quaternion_from_rotvec) put(out, Quaternion(rotvec(vector(a))));
    if constexpr (op == quaternion_from_axis_angle) put(out, Quaternion(axis_angle(a)));
    if constexpr (op == rotvec_from_quaternion) put_rotvec(out, AngleAxis(quaternion(a)));
    if constexpr (op == axis_angle_from_quaternion) put(out, AngleAxis(quaternion(a)));
    if constexpr (op == quaternion_from_quaternion) put(out, quaternion(a).normalized());
    if constexpr (op == quaternion_from_matrix) put(out, Quaternion(matrix(a)));
    if constexpr (op == matrix_from_quaternion) put(out, quaternion(a).toRotationMatrix());
    if constexpr (op == matrix_from_euler) put(out, euler(a).toRotationMatrix());
    if constexpr (op == quaternion_from_euler) put(out, euler(a));
    if constexpr (op == euler_from_matrix) put(out, matrix(a).eulerAngles(2, 1, 0));
    if constexpr (op == euler_from_quaternion) put(out, quaternion(a).toRotationMatrix().eulerAngles(2, 1, 0));
    if constexpr (op == quaternion_from_cayley) put(out, quaternion_of(1, vector(a)).normalized());
    if constexpr (op == cayley_from_quaternion) put(out, vector(a) / a[3]);
    if constexpr (op == quaternion_from_mrp) {
      const T squared = vector(a).squaredNorm();
      put(out, quaternion_of(1 - squared, 2 * vector(a)).coeffs() / (1 + squared));
    }
    if constexpr (op == mrp_from_quaternion) put(out, vector(a) / (a[3] + std::copysign(T(1), a[3])));
    if constexpr (op == quaternion_from_sine_vector) {
      const T w = std::sqrt((1 + std::sqrt(1 - vector(a).squaredNorm())) / 2);
      put(out, quaternion_of(w, vector(a) / (2 * w)));
    }
    if constexpr (op == sine_vector_from_quaternion) put(out, 2 * a[3] * vector(a));
    if constexpr (op == quaternion_from_vector_pairs) put(out, Quaternion(frame(a + 6).transpose() * frame(a)));
    if constexpr (op == quaternion_from_fractions) {
      const T outer = std::sqrt(1 - *a), inner = std::sqrt(*a), first = pi * (2 * *b - 1), second = pi * (*c - T(0.5));
      put(out, Quaternion(inner * std::cos(second), outer * std::sin(first), outer * std::cos(first),
                          inner * std::sin(second)));
    }
    if constexpr (op == transform_indexed) row<transform_points>(p + 12 * static_cast<int>(*a), b, b, b, out, out);
    group_row<op>(a, b, c, out);
    matrix_row<op>(a, b, out, more);
    plane_row<op>(a, b, out);
  }

  template <Op op>
  static void group_row([[maybe_unused]] In a, [[maybe_unused]] In b, [[maybe_unused]] In c, [[maybe_unused]] T* out) {
    using enum Op;
    if constexpr (op == rotate_by_matrix) put(out, Vector3(matrix(a) * vector(b)));
    if constexpr (op == rotate_by_quaternion) put(out, quaternion(a) * vector(b));
    if constexpr (op == rotate_by_rotvec) put(out, rotvec(vector(a)) * Vector3(vector(b)));
    if constexpr (op == compose_matrices) put(out, Matrix3(matrix(a) * matrix(b)));
    if constexpr (op == compose_quaternions) put(out, quaternion(a) * quaternion(b));
    if constexpr (op == invert_matrix) put(out, matrix(a).transpose());
    if constexpr (op == invert_quaternion) put(out, quaternion(a).conjugate());
    if constexpr (op == angle_between) *out = quaternion(a).angularDistance(quaternion(b));
    if constexpr (op == slerp) put(out, quaternion(a).slerp(*c, quaternion(b)));
    if constexpr (op == power) put(out, Quaternion::Identity().slerp(*b, quaternion(a)));
    if constexpr (op == apply_pose) put(out, quaternion(a) * vector(b) + vector(a + 4));
    if constexpr (op == compose_poses)
      put_pose(out, quaternion(a) * quaternion(b), quaternion(a) * vector(b + 4) + vector(a + 4));
    if constexpr (op == invert_pose)
      put_pose(out, quaternion(a).conjugate(), -(quaternion(a).conjugate() * vector(a + 4)));
    if constexpr (op == interpolate_poses) {
      put_pose(out, quaternion(a).slerp(*c, quaternion(b)), vector(a + 4) + *c * (vector(b + 4) - vector(a + 4)));
    }
    if constexpr (op == pose_from_twist) {
      const AngleAxis turn = rotvec(vector(a));
      const T angle = turn.angle();
      const Vector3 swing = turn.axis().cross(vector(a + 3));
      put_pose(out, Quaternion(turn),
               vector(a + 3) + (1 - std::cos(angle)) / angle * swing +
                   (1 - std::sin(angle) / angle) * turn.axis().cross(swing));
    }
    if constexpr (op == twist_from_pose) {
      const AngleAxis turn(quaternion(a));
      const T half = turn.angle() / 2;
      const Vector3 swing = turn.axis().cross(vector(a + 4));
      put_rotvec(out, turn);
      put(out + 3, vector(a + 4) - half * swing + (1 - half / std::tan(half)) * turn.axis().cross(swing));
    }
  }

  template <Op op>
  static void matrix_row([[maybe_unused]] In a, [[maybe_unused]] In b, [[maybe_unused]] T* out,
                         [[maybe_unused]] T* more) {
    using enum Op;
    if constexpr (op == matrix_from_pose) {
      Eigen::Matrix<T, 4, 4, Eigen::RowMajor> m;
      m << quaternion(a).toRotationMatrix(), vector(a + 4), 0, 0, 0, 1;
      put(out, m);
    }
    if constexpr (op == pose_from_matrix)
      put_pose(out, Quaternion(matrix4(a).template topLeftCorner<3, 3>()), {a[3], a[7], a[11]});
    if constexpr (op == multiply_matrices) put(out, (matrix4(a) * matrix4(b)).eval());
    if constexpr (op == multiply_vector) put(out, (matrix4(a) * quaternion(b).coeffs()).eval());
    if constexpr (op == orthogonality_error)
      *out = (matrix(a) * matrix(a).transpose() - Matrix3::Identity()).cwiseAbs().maxCoeff();
    if constexpr (op == determinant) *out = matrix(a).determinant();
    if constexpr (op == nearest_rotation) put(out, nearest(matrix(a)));
    if constexpr (op == split_improper) put(more, (*out = matrix(a).determinant() < 0 ? -1 : 1) * matrix(a));
    if constexpr (op == reflect)
      put(out, vector(b) - 2 * (vector(a).dot(vector(b)) - a[3]) / vector(a).squaredNorm() * vector(a));
    if constexpr (op == split_along) {
      const Vector3 along = vector(a).dot(vector(b)) / vector(a).squaredNorm() * vector(a);
      put(out, along);
      put(more, vector(b) - along);
    }
  }

  template <Op op>
  static void plane_row([[maybe_unused]] In a, [[maybe_unused]] In b, [[maybe_unused]] T* out) {
    using enum Op;
    if constexpr (op == rotate_in_plane) put(out, Eigen::Rotation2D<T>(*a) * vector2(b));
    if constexpr (op == plane_matrix_from_angle) put(out, Eigen::Rotation2D<T>(*a).toRotationMatrix());
    if constexpr (op == angle_from_plane_matrix) *out = std::atan2(a[2], a[0]);
    if constexpr (op == plane_angle_between) *out = std::atan2(a[0] * b[1] - a[1] * b[0], vector2(a).dot(vector2(b)));
    if constexpr (op == three_shears) {
      const T quarters = std::nearbyint(*a / (pi / 2)), rest = *a - quarters * pi / 2;
      put(out, Vector3(quarters == -2 ? 2 : quarters, std::sin(rest) / (1 + std::cos(rest)), std::sin(rest)));
    }
    if constexpr (op == shears_and_squeeze)
      put(out, Vector3(std::sin(*a) / std::cos(*a), std::sin(*a) * std::cos(*a), std::cos(*a)));
  }

  [[gnu::noinline]] static Matrix3 nearest(const Matrix3& m) {
    const Eigen::JacobiSVD<Matrix3> svd(m, Eigen::ComputeFullU | Eigen::ComputeFullV);
    return svd.matrixU() * Vector3(1, 1, m.determinant() < 0 ? -1 : 1).asDiagonal() * svd.matrixV().transpose();
  }
};

}  // namespace
}  // namespace torsor::bench
