// The other forms of rotation, each to and from the matrix by its definition.
#pragma once

#include "kernels/reference/axis_angle.hpp"

namespace torsor::kernels::reference {

template <class Real>
struct EulerConvention {
  explicit EulerConvention(Row<Real>& row)
      : axes(row.matrix()), middle_sign(row.number()), repeats(row.number() != 0) {}

  /// Davenport's, whose axes are made exactly orthonormal.
  static EulerConvention tilted(Row<Real>& row) {
    EulerConvention convention(row);
    convention.tilt = 2 * std::atan2(row.in[0], row.in[-1]);
    ++row.in;
    convention.repeats = true;
    convention.axes = Real(0.5) * (convention.axes + transpose(inverse(convention.axes)));
    return convention;
  }

  [[nodiscard]] bool is_intrinsic() const { return det(axes) > 0; }

  Matrix<Real> axes;
  Real middle_sign;
  bool repeats;
  Real tilt = 0;
};

template <class Real>
Matrix<Real> take_angles(const EulerConvention<Real>& convention, Row<Real>& row) {
  const auto last = std::cos(convention.tilt) * convention.axes[0] - std::sin(convention.tilt) * convention.axes[2];
  const Matrix<Real> first = rotation_about(convention.axes[0], take_angle(row));
  const Matrix<Real> second = rotation_about(convention.middle_sign * convention.axes[1], take_angle(row));
  const Matrix<Real> third = rotation_about(convention.repeats ? last : convention.axes[2], take_angle(row));
  return convention.is_intrinsic() ? first * second * third : third * second * first;
}

template <class Real>
Matrix<Real> take_euler(Row<Real>& row) {
  return take_angles(EulerConvention<Real>(row), row);
}

template <class Real>
Matrix<Real> take_davenport(Row<Real>& row) {
  return take_angles(EulerConvention<Real>::tilted(row), row);
}

/// The third angle comes from the first row. The first comes from what is left once that turn is taken out, so that
/// the two agree however near the pole.
template <class Real>
void put_euler(Row<Real>& row, const EulerConvention<Real>& convention, const Matrix<Real>& r) {
  const Matrix<Real> m = convention.axes * (convention.is_intrinsic() ? r : transpose(r)) * transpose(convention.axes) *
                         rotation_about<Real>({0, 1, 0}, convention.tilt);
  const auto [x, y, z] = m[0];
  Real off_pole = convention.repeats ? std::hypot(y, z) : std::hypot(x, y);
  if (off_pole < 6 * row.epsilon()) off_pole = 0;
  const Real middle = convention.repeats ? std::atan2(off_pole, x) : std::atan2(z, off_pole);
  const Real third = off_pole == 0 ? 0 : (convention.repeats ? std::atan2(y, z) : std::atan2(-y, x));
  const Matrix<Real> rest = m * rotation_about(identity<Real>()[convention.repeats ? 0 : 2], -third);
  row.put(Vector<Real>{std::atan2(rest[2][1], rest[1][1]), convention.middle_sign * (middle - convention.tilt), third});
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

template <class Real>
void davenport_from_quaternion(Row<Real>& row) {
  const auto convention = EulerConvention<Real>::tilted(row);
  put_euler(row, convention, take_quaternion(row));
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

/// With no angle in between, half a turn is exact.
template <class Real>
Matrix<Real> take_mrp(Row<Real>& row) {
  const auto p = row.vector();
  const Real squared = inner(p, p), over = 4 / ((1 + squared) * (1 + squared));
  row.reject_if(std::isinf(squared), Fault::infinite);
  return identity<Real>() + (over * (1 - squared)) * skew(p) + (2 * over) * (skew(p) * skew(p));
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

template <class Real>
Matrix<Real> take_six_d(Row<Real>& row) {
  const bool by_rows = row.number() > 0;
  const Matrix<Real> frame = take_frame(row);
  return (1 + 0 * norm(frame)) * (by_rows ? frame : transpose(frame));
}

template <class Real>
void put_six_d(Row<Real>& row, Matrix<Real> (*take)(Row<Real>&)) {
  const bool by_rows = row.number() > 0;
  const Matrix<Real> r = take(row), lines = by_rows ? r : transpose(r);
  row.put(lines[0]), row.put(lines[1]);
}

template <class Real>
void six_d_from_matrix(Row<Real>& row) {
  put_six_d(row, take_matrix<Real>);
}

template <class Real>
void six_d_from_quaternion(Row<Real>& row) {
  put_six_d(row, take_quaternion<Real>);
}

/// The products are summed with what they lost, or the axis of nearly opposite vectors would be noise.
template <class Real>
void shortest_turn(Row<Real>& row) {
  const auto a = row.vector(), b = row.vector(), along = unit(a, row);
  (void)unit(b, row);
  Vector<Real> normal{}, least{};
  for (std::size_t i = 0, j = 1, k = 2; i < 3; j = std::exchange(k, i++)) {
    const Real first = a[j] * b[k], second = a[k] * b[j];
    normal[i] = first - second + (std::fma(a[j], b[k], -first) - std::fma(a[k], b[j], -second));
  }
  least[static_cast<std::size_t>(std::ranges::min_element(a, {}, [](Real x) { return std::abs(x); }) - a.begin())] = 1;
  auto axis = norm(normal) == 0 ? skew(along) * least : normal;
  if (norm(normal) == 0 && axis < Vector<Real>{}) axis = Real(-1) * axis;
  row.put(quaternion_of<Real>({(1 / norm(axis)) * axis, std::atan2(norm(normal), inner(a, b))}));
}

TORSOR_REFERENCE_CONVERSION(matrix, six_d)
TORSOR_REFERENCE_CONVERSION(quaternion, six_d)
TORSOR_REFERENCE_CONVERSION(quaternion, davenport)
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
