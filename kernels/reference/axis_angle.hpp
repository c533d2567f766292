// Matrices, axes and angles, rotation vectors and quaternions. Each take_ reads a form as a matrix; each put_ writes
// one.
#pragma once

#include <utility>

#include "kernels/reference/algebra.hpp"

namespace torsor::kernels::reference {

template <class Real>
struct Turn {
  Vector<Real> axis;
  Real angle;
};

/// Rodrigues' formula.
template <class Real>
Matrix<Real> rotation_about(const Vector<Real>& axis, Real angle) {
  const Real half_sine = std::sin(angle / 2);
  return identity<Real>() + std::sin(angle) * skew(axis) + (2 * half_sine * half_sine) * (skew(axis) * skew(axis));
}

template <class Real>
Matrix<Real> rotation_by(const Vector<Real>& rotvec, Row<Real>& row) {
  return norm(rotvec) == 0 ? identity<Real>() : rotation_about(unit(rotvec, row), norm(rotvec));
}

/// The axis comes from the skew part up to 90°, and from the symmetric part past it.
template <class Real>
Turn<Real> turn_of(const Matrix<Real>& r) {
  const Vector<Real> sine_vector = skew_part(r);
  const Real sine = norm(sine_vector), cosine = (trace(r) - 1) / 2;
  const Real angle = std::atan2(sine, cosine);
  if (angle == 0) return {{1, 0, 0}, 0};
  if (cosine > 0) return {(1 / sine) * sine_vector, angle};

  const Matrix<Real> outer = Real(0.5) * (r + transpose(r)) - cosine * identity<Real>();
  const auto line = *std::ranges::max_element(outer, {}, [](const Vector<Real>& v) { return norm(v); });
  Real side = angle == pi<Real> ? 0 : inner(line, sine_vector);  // At half a turn the skew part is only rounding.
  for (const Real part : line) side = side == 0 ? part : side;
  return {(std::copysign(Real(1), side) / norm(line)) * line, angle};
}

template <class Real, std::size_t n>
void check_rotation(const Matrix<Real, n>& m, Real determinant, Row<Real>& row) {
  row.reject_if(std::isinf(norm(m)), Fault::infinite);
  row.reject_if(determinant < 0, Fault::reflection);
  row.reject_if(distance_from_orthogonal(m) > Real(orthogonality_tolerance), Fault::not_orthogonal);
}

/// Newton's iteration for the polar factor: average the matrix and its inverse transpose. Each step squares the error.
template <class Real>
Matrix<Real> as_rotation(Matrix<Real> m, Row<Real>& row) {
  check_rotation(m, det(m), row);
  for (int step = 0; step < 4; ++step) {
    const Matrix<Real> last = std::exchange(m, Real(0.5) * (m + transpose(inverse(m))));
    if (const Real change = norm(m - last); change * change < std::numeric_limits<Real>::epsilon() / 16) break;
  }
  return m;
}

template <class Real>
Matrix<Real> rotation_of(const Vector<Real, 4>& unit_xyzw) {
  const Matrix<Real> v = skew<Real>({unit_xyzw[0], unit_xyzw[1], unit_xyzw[2]});
  return identity<Real>() + (2 * unit_xyzw[3]) * v + Real(2) * (v * v);
}

template <class Real>
Vector<Real, 4> quaternion_of(const Turn<Real>& turn) {
  const Vector<Real> v = std::sin(turn.angle / 2) * turn.axis;
  return {v[0], v[1], v[2], turn.angle == pi<Real> ? 0 : std::cos(turn.angle / 2)};
}

template <class Real>
Matrix<Real> take_matrix(Row<Real>& row) {
  return as_rotation(row.matrix(), row);
}

template <class Real>
Matrix<Real> take_rotvec(Row<Real>& row) {
  return rotation_by(row.vector(), row);
}

template <class Real>
Real take_angle(Row<Real>& row) {
  const Real angle = row.number();
  row.reject_if(std::isinf(angle), Fault::infinite);
  return angle;
}

template <class Real>
Matrix<Real> take_axis_angle(Row<Real>& row) {
  const auto axis = unit(row.vector(), row);
  return rotation_about(axis, take_angle(row));
}

template <class Real>
Vector<Real, 4> take_unit_quaternion(Row<Real>& row) {
  return unit(row.template vector<4>(), row);
}

template <class Real>
Matrix<Real> take_quaternion(Row<Real>& row) {
  return rotation_of(take_unit_quaternion(row));
}

template <class Real>
void put_matrix(Row<Real>& row, const Matrix<Real>& r) {
  row.put(r);
}

template <class Real>
void put_rotvec(Row<Real>& row, const Matrix<Real>& r) {
  const Turn<Real> turn = turn_of(r);
  row.put(turn.angle * turn.axis);
}

template <class Real>
void put_axis_angle(Row<Real>& row, const Matrix<Real>& r) {
  const Turn<Real> turn = turn_of(r);
  row.put(turn.axis);
  row.put(turn.angle);
}

template <class Real>
void put_quaternion(Row<Real>& row, const Matrix<Real>& r) {
  row.put(quaternion_of(turn_of(r)));
}

#define TORSOR_REFERENCE_CONVERSION(to, from) \
  template <class Real>                       \
  void to##_from_##from(Row<Real>& row) {     \
    put_##to(row, take_##from(row));          \
  }

TORSOR_REFERENCE_CONVERSION(matrix, rotvec)
TORSOR_REFERENCE_CONVERSION(matrix, axis_angle)
TORSOR_REFERENCE_CONVERSION(matrix, matrix)
TORSOR_REFERENCE_CONVERSION(rotvec, matrix)
TORSOR_REFERENCE_CONVERSION(axis_angle, matrix)
TORSOR_REFERENCE_CONVERSION(quaternion, rotvec)
TORSOR_REFERENCE_CONVERSION(quaternion, axis_angle)
TORSOR_REFERENCE_CONVERSION(rotvec, quaternion)
TORSOR_REFERENCE_CONVERSION(axis_angle, quaternion)
TORSOR_REFERENCE_CONVERSION(quaternion, matrix)
TORSOR_REFERENCE_CONVERSION(matrix, quaternion)

template <class Real>
void quaternion_from_quaternion(Row<Real>& row) {
  row.put(take_unit_quaternion(row));
}

}  // namespace torsor::kernels::reference
