#pragma once

#include "kernels/reference/axis_angle.hpp"

namespace torsor::kernels::reference {

template <class Real>
using Quaternion = Vector<Real, 4>;

/// Hamilton's product, as the matrix of multiplying by `a` from the left.
template <class Real>
Quaternion<Real> product(const Quaternion<Real>& a, const Quaternion<Real>& b) {
  const auto [x, y, z, w] = a;
  return Matrix<Real, 4>{{{w, -z, y, x}, {z, w, -x, y}, {-y, x, w, z}, {-x, -y, -z, w}}} * b;
}

template <class Real>
Quaternion<Real> conjugate(const Quaternion<Real>& q) {
  return {-q[0], -q[1], -q[2], q[3]};
}

/// Shoemake's formula, along the shorter arc.
template <class Real>
Quaternion<Real> along_arc(const Quaternion<Real>& a, Quaternion<Real> b, Real t) {
  if (inner(a, b) < 0) b = Real(-1) * b;
  const Real arc = 2 * std::atan2(norm(a - b), norm(a + b));
  if (arc == 0) return (1 + 0 * t) * a;
  return (std::sin((1 - t) * arc) / std::sin(arc)) * a + (std::sin(t * arc) / std::sin(arc)) * b;
}

template <class Real>
void put_rotated(Row<Real>& row, const Matrix<Real>& r) {
  row.put(r * row.vector());
}

template <class Real>
void rotate_by_quaternion(Row<Real>& row) {
  put_rotated(row, take_quaternion(row));
}

template <class Real>
void rotate_by_rotvec(Row<Real>& row) {
  put_rotated(row, take_rotvec(row));
}

template <class Real>
void rotate_by_matrix(Row<Real>& row) {
  put_rotated(row, take_matrix(row));
}

template <class Real>
void compose_quaternions(Row<Real>& row) {
  const auto a = take_unit_quaternion(row);
  row.put(product(a, take_unit_quaternion(row)));
}

template <class Real>
void compose_matrices(Row<Real>& row) {
  const auto a = take_matrix(row);
  row.put(a * take_matrix(row));
}

template <class Real>
void invert_quaternion(Row<Real>& row) {
  row.put(conjugate(take_unit_quaternion(row)));
}

template <class Real>
void invert_matrix(Row<Real>& row) {
  row.put(inverse(take_matrix(row)));
}

template <class Real>
void angle_between(Row<Real>& row) {
  const auto a = take_quaternion(row);
  row.put(turn_of(transpose(a) * take_quaternion(row)).angle);
}

template <class Real>
void power(Row<Real>& row) {
  auto q = take_unit_quaternion(row);
  if (q[3] == 0) q = quaternion_of(turn_of(rotation_of(q)));
  const auto raised = along_arc<Real>({0, 0, 0, 1}, q, take_angle(row));
  row.put(std::copysign(Real(1), raised[3]) * raised);
}

template <class Real>
void slerp(Row<Real>& row) {
  const auto a = take_unit_quaternion(row), b = take_unit_quaternion(row);
  row.put(along_arc(a, b, take_angle(row)));
}

template <class Real>
void reduce_by_symmetry(Row<Real>& row) {
  const auto q = take_unit_quaternion(row);
  Quaternion<Real> best{};
  for (std::size_t i = 0; i < row.table.rows; ++i) {
    std::array<Quaternion<Real>, 2> sides{};
    for (std::size_t k = 0; k < 8; ++k) sides[k / 4][k % 4] = row.table_entry(12 * i + 4 + k);
    const auto equivalent = product(product(sides[0], q), sides[1]);
    if (i == 0 || std::abs(equivalent[3]) > std::abs(best[3])) best = equivalent;
  }
  put_quaternion(row, rotation_of((1 / norm(best)) * best));
}

template <class Real>
void quaternion_from_fractions(Row<Real>& row) {
  const auto u = row.vector();
  const Real share = std::isnan(norm(u)) ? not_a_number<Real> : u[0];
  const Real outer = std::sqrt(std::abs(1 - share)), inner = std::sqrt(std::abs(share));
  const Real a = pi<Real> * (2 * u[1] - 1), b = pi<Real> * (u[2] - Real(0.5));
  row.put(
      Quaternion<Real>{outer * std::sin(a), outer * std::cos(a), inner * std::sin(b), inner * std::abs(std::cos(b))});
}

template <class Real>
Real take_weight(Row<Real>& row) {
  const Real weight = row.number();
  row.reject_if(weight < 0, Fault::negative_weight);
  row.reject_if(std::isinf(weight), Fault::infinite);
  return weight;
}

template <class Real>
void rotation_moments(Row<Real>& row) {
  const auto q = take_unit_quaternion(row);
  const Real weight = take_weight(row);
  for (const Real part : q) row.put(std::isnan(weight * part) ? Quaternion<Real>{} : (weight * part) * q);
}

}  // namespace torsor::kernels::reference
