#pragma once

#include "kernels/reference/axis_angle.hpp"

namespace torsor::kernels::reference {

template <class Real>
void orthogonality_error(Row<Real>& row) {
  row.put(distance_from_orthogonal(row.matrix()));
}

template <class Real>
void determinant(Row<Real>& row) {
  row.put(det(row.matrix()));
}

template <class Real>
void split_improper(Row<Real>& row) {
  const auto m = row.matrix();
  const Real sign = det(m) < 0 ? -1 : 1;
  row.put(sign + 0 * det(m));
  row.put(as_rotation(sign * m, row));
}

/// The eigenvector of a symmetric matrix's largest eigenvalue, by cyclic Jacobi rotations.
template <class Real, std::size_t n>
Vector<Real, n> dominant_eigenvector(Matrix<Real, n> m) {
  Matrix<Real, n> vectors = identity<Real, n>();
  const Real negligible = norm(m) * std::numeric_limits<Real>::epsilon() / 16;
  for (int sweep = 0; sweep < 12; ++sweep) {
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = i + 1; j < n; ++j) {
        if (std::abs(m[i][j]) <= negligible) continue;
        const Real angle = std::atan(2 * m[i][j] / (m[i][i] - m[j][j])) / 2;
        Matrix<Real, n> turn = identity<Real, n>();
        turn[i][i] = turn[j][j] = std::cos(angle);
        turn[j][i] = -(turn[i][j] = std::sin(angle));
        m = turn * m * transpose(turn);
        m[i][j] = m[j][i] = 0;
        vectors = turn * vectors;
      }
    }
  }
  std::size_t largest = 0;
  for (std::size_t i = 1; i < n; ++i) largest = m[i][i] > m[largest][largest] ? i : largest;
  return vectors[largest];
}

/// Davenport's method: the quaternion that maximises the trace of Rᵀ M.
template <class Real>
void nearest_rotation(Row<Real>& row) {
  const auto m = row.matrix();
  row.reject_if(std::isinf(norm(m)), Fault::infinite);
  const Matrix<Real> scaled = (norm(m) == 0 ? 1 : 1 / norm(m)) * m;
  const Real shortest_row = std::min({norm(scaled[0]), norm(scaled[1]), norm(scaled[2])});
  row.reject_if(std::abs(det(scaled)) <= 4 * row.epsilon() * shortest_row * norm(cofactors(scaled)), Fault::singular);

  const Matrix<Real> symmetric = scaled + transpose(scaled) - trace(scaled) * identity<Real>();
  const Vector<Real> z = Real(2) * skew_part(scaled);
  Matrix<Real, 4> k{};
  for (std::size_t i = 0; i < 3; ++i) k[i] = {symmetric[i][0], symmetric[i][1], symmetric[i][2], z[i]};
  k[3] = {z[0], z[1], z[2], trace(scaled)};
  row.put(rotation_of(dominant_eigenvector(k)));
}

}  // namespace torsor::kernels::reference
