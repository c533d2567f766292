#pragma once

#include <span>
#include <vector>

#include "torsor/affine.hpp"
#include "torsor/form.hpp"

namespace torsor {

struct AxisAngle {
  Vector3 axis;
  double angle;
};

/// Always a rotation, to rounding. Each factory throws an Error for numbers that stand for none. Angles are radians.
class TORSOR_API Rotation {
 public:
  /// The identity.
  Rotation() = default;

  /// From `width_of(form)` numbers.
  static Rotation from(Form form, std::span<const double> numbers);
  /// A matrix with rounded digits, within `orthogonality_tolerance`, gives the nearest rotation.
  static Rotation from_matrix(const Matrix3& matrix, Order order = Order::row_major);
  /// The axis need not be of unit length.
  static Rotation from_axis_angle(const Vector3& axis, double angle);
  static Rotation from_rotvec(const Vector3& rotvec) { return from(Form::rotvec, rotvec); }
  static Rotation from_quat_xyzw(const std::array<double, 4>& q) { return from(Form::quat_xyzw, q); }
  static Rotation from_quat_wxyz(const std::array<double, 4>& q) { return from(Form::quat_wxyz, q); }
  static Rotation about_x(double angle) { return from_axis_angle({1, 0, 0}, angle); }
  static Rotation about_y(double angle) { return from_axis_angle({0, 1, 0}, angle); }
  static Rotation about_z(double angle) { return from_axis_angle({0, 0, 1}, angle); }

  /// Throws where the form has no value for this rotation.
  [[nodiscard]] std::vector<double> as(Form form) const;
  [[nodiscard]] Matrix3 matrix(Order order = Order::row_major) const { return map_.linear(order); }
  /// The angle is in [0, π]. The identity has the axis (1, 0, 0).
  [[nodiscard]] AxisAngle axis_angle() const;
  [[nodiscard]] Vector3 rotvec() const { return as_array<3>(Form::rotvec); }
  [[nodiscard]] std::array<double, 4> quat_xyzw() const { return as_array<4>(Form::quat_xyzw); }
  [[nodiscard]] std::array<double, 4> quat_wxyz() const { return as_array<4>(Form::quat_wxyz); }

  [[nodiscard]] Rotation inverse() const;
  [[nodiscard]] Vector3 apply(const Vector3& vector) const { return map_.apply(vector); }

  operator const Affine&() const { return map_; }
  friend TORSOR_API Rotation operator*(const Rotation& a, const Rotation& b);

 private:
  friend class Rigid;
  explicit Rotation(const Affine& orthogonal) : map_(orthogonal) {}

  void write(Form form, std::span<double> numbers) const;

  template <std::size_t n>
  std::array<double, n> as_array(Form form) const {
    std::array<double, n> numbers{};
    write(form, numbers);
    return numbers;
  }

  Affine map_;
};

/// Applies b first.
TORSOR_API Rotation operator*(const Rotation& a, const Rotation& b);

}  // namespace torsor
