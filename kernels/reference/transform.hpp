#pragma once

#include "kernels/reference/algebra.hpp"

namespace torsor::kernels::reference {

template <class Real>
void transform_points(Row<Real>& row) {
  const auto linear = row.matrix();
  const auto translation = row.vector();
  row.put(linear * row.vector() + translation);
}

template <class Real>
void transform_normals(Row<Real>& row) {
  const auto inverse_transpose = row.matrix();
  const auto normal = row.vector();
  const auto turned = inverse_transpose * normal;
  row.put(norm(turned) == 0 ? turned : (norm(normal) / norm(turned)) * turned);
}

/// As a tensor: each index takes the matrix.
template <class Real>
Real transformed_entry(const Matrix<Real>& m, const Matrix<Real>& c, std::size_t i, std::size_t j) {
  Real sum = 0;
  for (std::size_t k = 0; k < 9; ++k) sum += m[i][k / 3] * m[j][k % 3] * c[k / 3][k % 3];
  return sum;
}

template <class Real>
void transform_covariance_matrices(Row<Real>& row) {
  const auto m = row.matrix(), c = row.matrix();
  for (std::size_t k = 0; k < 9; ++k) row.put(transformed_entry(m, c, k / 3, k % 3));
}

template <class Real>
void transform_covariances(Row<Real>& row) {
  const auto m = row.matrix();
  Matrix<Real> c{};
  for (std::size_t k = 0; k < 9; ++k) c[k / 3][k % 3] = k / 3 <= k % 3 ? row.number() : c[k % 3][k / 3];
  for (std::size_t k = 0; k < 9; ++k) {
    if (k / 3 <= k % 3) row.put(transformed_entry(m, c, k / 3, k % 3));
  }
}

template <class Real>
void transform_columns(Row<Real>& row) {
  const std::size_t n = row.table.rows;
  for (std::size_t i = 0; i < n; ++i) {
    Real sum = 0;
    for (std::size_t j = 0; j < n; ++j) sum += row.table_entry(j * n + i) * row.in[j];
    row.put(sum);
  }
}

/// Householder's matrix, about the plane's point nearest to the origin.
template <class Real>
void reflect(Row<Real>& row) {
  const auto given = row.vector(), normal = unit(given, row);
  const auto foot = (row.number() / norm(given)) * normal;
  const Matrix<Real> outer{normal[0] * normal, normal[1] * normal, normal[2] * normal};
  row.put((identity<Real>() - Real(2) * outer) * (row.vector() - foot) + foot);
}

template <class Real>
void split_along(Row<Real>& row) {
  const auto axis = unit(row.vector(), row), v = row.vector();
  row.put(inner(axis, v) * axis);
  row.put(skew(skew(axis) * v) * axis);
}

}  // namespace torsor::kernels::reference
