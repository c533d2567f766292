// The other forms of rotation, each to and from the matrix by its definition.
#pragma once

#include "kernels/reference/axis_angle.hpp"

namespace torsor::kernels::reference {

template <class Real>
struct EulerConvention {
  explicit EulerConvention(Row<Real>& row)
      : axes(row.matrix()), middle_sign(row.number()), repeats(row.number() != 0) {}

  [[nodiscard]] bool is_intrinsic() const { return det(axes) > 0; }

  Matrix<Real> axes;
  Real middle_sign;
  bool repeats;
};

template <class Real>
Matrix<Real> take_euler(Row<Real>& row) {
  const EulerConvention<Real> convention(row);
  const Matrix<Real> first = rotation_about(convention.axes[0], take_angle(row));
  const Matrix<Real> second = rotation_about(convention.middle_sign * convention.axes[1], take_angle(row));
  const Matrix<Real> third = rotation_about(convention.axes[convention.repeats ? 0 : 2], take_angle(row));
  return convention.is_intrinsic() ? first * second * third : third * second * first;
}

/// The third angle comes from the first row. The first comes from what is left once that turn is taken out, so that
/// the two agree however near the pole.
template <class Real>
void put_euler(Row<Real>& row, const EulerConvention<Real>& convention, const Matrix<Real>& r) {
  const Matrix<Real> m = convention.axes * (convention.is_intrinsic() ? r : transpose(r)) * transpose(convention.axes);
  const auto [x, y, z] = m[0];
  Real off_pole = convention.repeats ? std::hypot(y, z) : std::hypot(x, y);
  if (off_pole < 6 * row.epsilon()) off_pole = 0;
  const Real middle = convention.repeats ? std::atan2(off_pole, x) : std::atan2(z, off_pole);
  const Real third = off_pole == 0 ? 0 : (convention.repeats ? std::atan2(y, z) : std::atan2(-y, x));
  const Matrix<Real> rest = m * rotation_about(identity<Real>()[convention.repeats ? 0 : 2], -third);
  row.put(Vector<Real>{std::atan2(rest[2][1], rest[1][1]), convention.middle_sign * middle, third});
}

template <class Real>
void euler_from_quaternion(Row<Real>& row) {
  const EulerConvention<Real> convention(row);
  put_euler(row, convention, take_quaternion(row));
}

template <class Real>
void euler_from_matrix(Row<Real>& row) {
  const EulerConvention<Real> convention(row);
  put_euler(row, convention, take_matrix(row));
}

/// For a vector along the axis whose length is a function of the angle.
template <class Real, class AngleOf>
Matrix<Real> rotation_from_length(const Vector<Real>& v, Row<Real>& row, AngleOf angle_of) {
  return norm(v) == 0 ? identity<Real>() : rotation_about(unit(v, row), angle_of(norm(v)));
}

template <class Real>
Matrix<Real> take_cayley(Row<Real>& row) {
  return rotation_from_length(row.vector(), row, [](Real length) { return 2 * std::atan(length); });
}

template <class Real>
void put_cayley(Row<Real>& row, const Matrix<Real>& r) {
  const Turn<Real> turn = turn_of(r);
  row.reject_if(std::cos(turn.angle / 2) <= 4 * row.epsilon(), Fault::half_turn);
  row.put(std::tan(turn.angle / 2) * turn.axis);
}

template <class Real>
Matrix<Real> take_mrp(Row<Real>& row) {
  return rotation_from_length(row.vector(), row, [](Real length) { return 4 * std::atan(length); });
}

template <class Real>
void put_mrp(Row<Real>& row, const Matrix<Real>& r) {
  const Turn<Real> turn = turn_of(r);
  row.put(std::tan(turn.angle / 4) * turn.axis);
}

template <class Real>
Matrix<Real> take_sine_vector(Row<Real>& row) {
  const auto s = row.vector();
  row.reject_if(norm(s) > 1 + 4 * row.epsilon(), Fault::past_quarter_turn);
  return rotation_from_length(s, row, [](Real length) { return std::asin(length > 1 ? 1 : length); });
}

template <class Real>
void put_sine_vector(Row<Real>& row, const Matrix<Real>& r) {
  row.reject_if((trace(r) - 1) / 2 < -8 * row.epsilon(), Fault::past_quarter_turn);
  row.put(skew_part(r));
}

/// Gram–Schmidt, twice over.
template <class Real>
Matrix<Real> take_frame(Row<Real>& row) {
  const auto first = unit(row.vector(), row);
  auto second = unit(row.vector(), row);
  for (int pass = 0; pass < 2; ++pass) second = second - inner(first, second) * first;
  row.reject_if(norm(second) < 4 * row.epsilon(), Fault::parallel_vectors);
  second = unit(second, row);
  return {first, second, skew(first) * second};
}

template <class Real>
Matrix<Real> take_vector_pairs(Row<Real>& row) {
  const Matrix<Real> from = take_frame(row);
  return transpose(take_frame(row)) * from;
}

TORSOR_REFERENCE_CONVERSION(quaternion, euler)
TORSOR_REFERENCE_CONVERSION(matrix, euler)
TORSOR_REFERENCE_CONVERSION(quaternion, cayley)
TORSOR_REFERENCE_CONVERSION(cayley, quaternion)
TORSOR_REFERENCE_CONVERSION(quaternion, mrp)
TORSOR_REFERENCE_CONVERSION(mrp, quaternion)
TORSOR_REFERENCE_CONVERSION(quaternion, sine_vector)
TORSOR_REFERENCE_CONVERSION(sine_vector, quaternion)
TORSOR_REFERENCE_CONVERSION(quaternion, vector_pairs)

}  // namespace torsor::kernels::reference
