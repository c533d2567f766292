// One row of each operation, as an Eigen user writes it. These trust their input, where Torsor checks and normalises
// it.
#pragma once

#include <Eigen/Geometry>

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

  /// `p` is the parameters, `a`, `b` and `c` are the inputs, and `out` and `more` are the outputs.
  template <Op op>
  static void row(In p, In a, [[maybe_unused]] In b, [[maybe_unused]] In c, T* out, [[maybe_unused]] T* more) {
    using enum Op;
    if constexpr (op == transform_points) put(out, Vector3(matrix(p) * vector(a) + vector(p + 9)));
    if constexpr (op == transform_normals) put(out, (matrix(p) * vector(a)).normalized() * vector(a).norm());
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
  }
};

/// The loop that `Loops::run` makes of an operation's row. Eigen is timed on the operations that go row by row.
template <class T, class Loops>
Loop<T> loop_for(Op op) {
  return [op]<std::size_t... i>(std::index_sequence<i...>) {
    constexpr auto pick = []<Op one>(std::integral_constant<Op, one>) -> Loop<T> {
      if constexpr (describe(one).loop == kernels::Loop::map) return Loops::template run<T, one>;
      return nullptr;
    };
    return std::array{pick(std::integral_constant<Op, static_cast<Op>(i)>{})...}[static_cast<std::size_t>(op)];
  }(std::make_index_sequence<kernels::operations.size()>{});
}

/// A local copy, which the compiler can keep in registers.
template <class T, Op op>
auto parameters_of(const Arrays<T>& arrays) {
  std::array<T, width_of(describe(op).parameters) + 1> parameters{};
  std::copy_n(arrays.parameters, parameters.size() - 1, parameters.begin());
  return parameters;
}

}  // namespace
}  // namespace torsor::bench
