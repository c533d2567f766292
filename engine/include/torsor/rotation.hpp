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
  static Rotation from_euler(Form convention, const Vector3& angles) { return from(require_euler(convention), angles); }
  static Rotation from_cayley(const Vector3& cayley) { return from(Form::cayley, cayley); }
  static Rotation from_mrp(const Vector3& mrp) { return from(Form::mrp, mrp); }
  static Rotation from_sine_vector(const Vector3& sine_vector) { return from(Form::sine_vector, sine_vector); }
  /// Takes the direction of u to that of a, and the plane of u and v to that of a and b.
  static Rotation from_vector_pairs(const Vector3& u, const Vector3& v, const Vector3& a, const Vector3& b);
  /// The shortest turn from one direction to another. For opposite ones, it is some half turn.
  static Rotation between(const Vector3& from, const Vector3& to);
  /// The nearest rotation to any non-singular matrix, however far off.
  static Rotation nearest(const Matrix3& matrix, Order order = Order::row_major);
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
  [[nodiscard]] Vector3 euler(Form convention) const { return as_array<3>(require_euler(convention)); }
  [[nodiscard]] Vector3 cayley() const { return as_array<3>(Form::cayley); }
  [[nodiscard]] Vector3 mrp() const { return as_array<3>(Form::mrp); }
  [[nodiscard]] Vector3 sine_vector() const { return as_array<3>(Form::sine_vector); }

  [[nodiscard]] Rotation inverse() const;
  [[nodiscard]] Vector3 apply(const Vector3& vector) const { return map_.apply(vector); }

  operator const Affine&() const { return map_; }
  friend TORSOR_API Rotation operator*(const Rotation& a, const Rotation& b);

 private:
  friend class Rigid;
  explicit Rotation(const Affine& orthogonal) : map_(orthogonal) {}

  static Form require_euler(Form convention);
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
