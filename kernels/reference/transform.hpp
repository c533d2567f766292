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

}  // namespace torsor::kernels::reference
