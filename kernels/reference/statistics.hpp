#pragma once

#include <complex>

#include "kernels/reference/pose.hpp"
#include "kernels/reference/repair.hpp"

namespace torsor::kernels::reference {

template <std::size_t n, class Real>
void put_range(Row<Real>& row) {
  const auto p = row.template vector<n>();
  for (const Real sign : {Real(1), Real(-1)}) {
    for (const Real x : p) row.put(std::isnan(norm(p)) ? std::numeric_limits<Real>::infinity() : sign * x);
  }
}

template <class Real>
void number_range(Row<Real>& row) {
  put_range<1>(row);
}

template <class Real>
void point_bounds(Row<Real>& row) {
  put_range<3>(row);
}

template <class Real>
void point_sums(Row<Real>& row) {
  const auto p = row.vector();
  const Real weight = take_weight(row);
  row.put(weight > 0 && !std::isnan(norm(p)) ? weight * Vector<Real, 4>{p[0], p[1], p[2], 1} : Vector<Real, 4>{});
}

template <class Real>
struct WeightedPair {
  explicit WeightedPair(Row<Real>& row) {
    const auto from_centre = row.vector(), to_centre = row.vector();
    const auto from = row.vector(), to = row.vector();
    const Real given = take_weight(row);
    if (!(given > 0) || std::isnan(norm(from) + norm(to))) return;
    a = from - from_centre;
    b = to - to_centre;
    weight = given;
  }

  Vector<Real> a{}, b{};
  Real weight = 0;
};

template <class Real>
void pair_moments(Row<Real>& row) {
  const WeightedPair<Real> pair(row);
  row.put(pair.weight * pair.a);
  row.put(pair.weight);
  row.put(pair.weight * pair.b);
  row.put(pair.weight * inner(pair.a, pair.a));
  for (const Real part : pair.b) row.put((pair.weight * part) * pair.a);
}

template <class Real>
void pair_twists(Row<Real>& row) {
  const auto from = row.matrix(), to = row.matrix();
  const WeightedPair<Real> pair(row);
  const auto across = [](const Vector<Real>& p) { return std::complex<Real>(p[1], p[2]); };
  const auto twist = pair.weight * std::conj(across(from * pair.a)) * across(to * pair.b);
  row.put(twist.real()), row.put(twist.imag());
}

template <class Real>
void pose_moments(Row<Real>& row) {
  const Pose<Real> pose(row);
  const Real weight = take_weight(row);
  const bool counts = !std::isnan(weight + norm(pose.q) + norm(pose.t));
  for (const Real part : pose.q) row.put(counts ? (weight * part) * pose.q : Quaternion<Real>{});
  row.put(counts ? weight * pose.t : Vector<Real>{});
}

/// Taking the first eigenvector out leaves the second to dominate.
template <class Real>
void dominant_quaternion(Row<Real>& row) {
  auto m = row.template matrix<4>();
  const auto first = (1 + 0 * norm(m)) * dominant_eigenvector(m);
  const Real largest = inner(first, m * first);
  for (std::size_t i = 0; i < 4; ++i) m[i] = m[i] - (largest * first[i]) * first;
  const auto second = dominant_eigenvector(m);
  put_quaternion(row, rotation_of(first));
  row.put(largest), row.put(inner(second, m * second));
}

template <class Real>
void pair_residuals(Row<Real>& row) {
  const auto m = row.matrix();
  const WeightedPair<Real> pair(row);
  row.put(pair.weight * std::pow(norm(m * pair.a - pair.b), 2));
}

}  // namespace torsor::kernels::reference
