#pragma once

#include "kernels/reference/algebra.hpp"

namespace torsor::kernels::reference {

template <class Real>
struct CameraView {
  explicit CameraView(Row<Real>& row) : linear(row.matrix()), translation(row.vector()) {
    k[0] = row.vector();
    k[1][1] = row.number(), k[1][2] = row.number();
  }

  [[nodiscard]] Vector<Real> seen(const Vector<Real>& point) const { return linear * point + translation; }
  [[nodiscard]] Vector<Real> pixel(bool exists, Real x, Real y, Real depth) const {
    const Vector<Real> on_image = k * Vector<Real>{x, y, 1};
    return (exists ? Real(1) : not_a_number<Real>)*Vector<Real>{on_image[0], on_image[1], depth};
  }

  Matrix<Real> linear, k{};
  Vector<Real> translation;
};

template <class Real, std::size_t n>
Real even_series(const Vector<Real, n>& coefficients, Real x) {
  Real sum = 1, power = 1;
  for (const Real coefficient : coefficients) sum += coefficient * (power *= x * x);
  return sum;
}

template <class Real>
void project_pinhole(Row<Real>& row) {
  const CameraView<Real> view(row);
  const auto above = row.vector(), below = row.vector();
  const Real p1 = row.number(), p2 = row.number(), widest_squared = row.number();
  const auto [across, down, depth] = view.seen(row.vector());
  const Real x = across / depth, y = down / depth, r = std::hypot(x, y);
  const Real d = even_series(above, r) / even_series(below, r);
  row.put(view.pixel(depth > 0 && r * r <= widest_squared, x * d + 2 * p1 * x * y + p2 * (r * r + 2 * x * x),
                     y * d + p1 * (r * r + 2 * y * y) + 2 * p2 * x * y, depth));
}

template <class Real>
void project_fisheye(Row<Real>& row) {
  const CameraView<Real> view(row);
  const auto radial = row.template vector<4>();
  const Real widest = row.number();
  const auto [across, down, depth] = view.seen(row.vector());
  const Real aside = std::hypot(across, down), angle = std::atan2(aside, depth), azimuth = std::atan2(down, across);
  const Real radius = angle * even_series(radial, angle);
  row.put(view.pixel((aside > 0 || depth > 0) && std::isfinite(aside) && angle <= widest, radius * std::cos(azimuth),
                     radius * std::sin(azimuth), depth));
}

template <class Real>
void unproject(Row<Real>& row) {
  const auto linear = row.matrix();
  const auto translation = row.vector();
  const Vector<Real> ray{row.number(), row.number(), 1};
  const Real depth = row.number();
  row.put((depth > 0 && std::isfinite(depth) ? depth : not_a_number<Real>)*(linear * ray) + translation);
}

}  // namespace torsor::kernels::reference
