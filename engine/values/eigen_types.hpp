// The engine's own view of single values, as Eigen types.
#pragma once

#include <Eigen/Core>

#include "torsor/affine.hpp"

namespace torsor {

using RowMatrix3 = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>;

inline Eigen::Matrix3d to_eigen(const Matrix3& m) { return Eigen::Map<const RowMatrix3>(m.data()); }
inline Eigen::Vector3d to_eigen(const Vector3& v) { return {v[0], v[1], v[2]}; }

inline Vector3 to_vector(const Eigen::Vector3d& v) { return {v.x(), v.y(), v.z()}; }
inline Matrix3 to_matrix(const Eigen::Matrix3d& m) {
  Matrix3 entries{};
  Eigen::Map<RowMatrix3>(entries.data()) = m;
  return entries;
}

}  // namespace torsor
