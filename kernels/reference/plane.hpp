#pragma once

#include <complex>
#include <tuple>

#include "kernels/reference/axis_angle.hpp"

namespace torsor::kernels::reference {

template <class Real>
void plane_matrix_from_angle(Row<Real>& row) {
  const Real angle = take_angle(row);
  row.put(Vector<Real, 4>{std::cos(angle), -std::sin(angle), std::sin(angle), std::cos(angle)});
}

template <class Real>
void rotate_in_plane(Row<Real>& row) {
  const Real angle = take_angle(row);
  const auto [x, y] = row.template vector<2>();
  row.put(Vector<Real, 2>{x * std::cos(angle) - y * std::sin(angle), x * std::sin(angle) + y * std::cos(angle)});
}

template <class Real>
void rotate_all_in_plane(Row<Real>& row) {
  const auto turn = row.template matrix<2>();
  row.put(turn * row.template vector<2>());
}

template <class Real>
void angle_from_plane_matrix(Row<Real>& row) {
  const auto m = row.template matrix<2>();
  check_rotation(m, m[0][0] * m[1][1] - m[0][1] * m[1][0], row);
  row.put(std::arg(std::complex<Real>(m[0][0], m[1][0]) + std::complex<Real>(m[1][1], -m[0][1])));
}

template <class Real>
void plane_angle_between(Row<Real>& row) {
  const auto a = unit(row.template vector<2>(), row), b = unit(row.template vector<2>(), row);
  row.put(std::remainder(std::atan2(b[1], b[0]) - std::atan2(a[1], a[0]), 2 * pi<Real>));
}

template <class Real>
void three_shears(Row<Real>& row) {
  const Real given = take_angle(row), angle = std::atan2(std::sin(given), std::cos(given));
  const Real quarters = std::nearbyint(angle / (pi<Real> / 2)), rest = angle - quarters * pi<Real> / 2;
  row.put(Vector<Real>{quarters == -2 ? 2 : quarters, std::tan(rest / 2), std::sin(rest)});
}

template <class Real>
void shears_and_squeeze(Row<Real>& row) {
  const Real angle = take_angle(row);
  row.reject_if(std::abs(std::cos(angle)) <= 4 * row.epsilon(), Fault::quarter_turn);
  row.put(Vector<Real>{std::tan(angle), std::sin(2 * angle) / 2, std::cos(angle)});
}

/// The products are rounded to double: that is part of the definition, so that stored grids turn back anywhere.
template <class Real>
void turn_on_grid(const Vector<Real, 6>& turn, Real& x, Real& y) {
  const auto quarter = [&](Real cos, Real sin) { std::tie(x, y) = std::pair(cos * x - sin * y, sin * x + cos * y); };
  const auto shift = [](Real factor, Real other) {
    return std::nearbyint(static_cast<double>(factor) * static_cast<double>(other));
  };
  quarter(turn[0], turn[1]);
  x -= shift(turn[2], y);
  y += shift(turn[3], x);
  x -= shift(turn[2], y);
  quarter(turn[4], turn[5]);
}

template <class Real, std::size_t n>
Vector<Real, n> checked_int32(Row<Real>& row, const Vector<Real, n>& p) {
  for (const Real coordinate : p) row.reject_if(std::abs(coordinate) > INT32_MAX, Fault::overflow);
  return p;
}

template <class Real>
void turn_grid_2d(Row<Real>& row) {
  const auto turn = row.template vector<6>();
  auto p = checked_int32(row, row.template vector<2>());
  turn_on_grid(turn, p[0], p[1]);
  row.put(checked_int32(row, p));
}

template <class Real>
void turn_grid_3d(Row<Real>& row) {
  const auto first = row.template vector<6>(), second = row.template vector<6>(), third = row.template vector<6>();
  auto p = checked_int32(row, row.vector());
  turn_on_grid(first, p[0], p[1]);
  turn_on_grid(second, p[1], p[2]);
  turn_on_grid(third, p[0], p[1]);
  row.put(checked_int32(row, p));
}

}  // namespace torsor::kernels::reference
