// Opt-in: Eigen's values to and from Torsor's, and views of Eigen's arrays. Link Eigen yourself.
#pragma once

#include <Eigen/Geometry>
#include <vector>

#include "torsor/torsor.hpp"

namespace torsor {

/// A 4×4 matrix is taken as given.
template <class Derived>
  requires(Derived::RowsAtCompileTime == 4 && Derived::ColsAtCompileTime == 4)
Affine from_eigen(const Eigen::MatrixBase<Derived>& matrix) {
  Matrix4 entries{};
  Eigen::Map<Eigen::Matrix4d>(entries.data()) = matrix.template cast<double>();
  return Affine::from_matrix(entries, Order::column_major);
}

/// An Isometry gives a Rigid, and so must be one. Any other Transform gives an Affine.
template <class T, int mode, int storage>
auto from_eigen(const Eigen::Transform<T, 3, mode, storage>& transform) {
  const Affine map = from_eigen(Eigen::Transform<T, 3, Eigen::Projective>(transform).matrix());
  if constexpr (mode == Eigen::Isometry) {
    return Rigid::from_matrix(map.matrix());
  } else {
    return map;
  }
}

template <class Derived>
Rotation from_eigen(const Eigen::QuaternionBase<Derived>& q) {
  return Rotation::from_quat_xyzw({q.x(), q.y(), q.z(), q.w()});
}

template <class T = double>
Eigen::Matrix<T, 4, 4> to_eigen_matrix(const Affine& map) {
  return Eigen::Map<const Eigen::Matrix4d>(map.matrix(Order::column_major).data()).cast<T>();
}

template <class T = double>
Eigen::Transform<T, 3, Eigen::Isometry> to_eigen_isometry(const Rigid& pose) {
  return Eigen::Transform<T, 3, Eigen::Isometry>(to_eigen_matrix<T>(pose));
}

template <class T = double>
Eigen::Quaternion<T> to_eigen_quaternion(const Rotation& rotation) {
  return Eigen::Quaterniond(rotation.quat_xyzw().data()).cast<T>();
}

/// The columns of a 3×N matrix or the rows of an N×3 one, in either storage order; also of a Map or a block.
template <class Matrix, class Plain = std::remove_cvref_t<Matrix>>
  requires((Plain::RowsAtCompileTime == 3) != (Plain::ColsAtCompileTime == 3) &&
           (std::is_lvalue_reference_v<Matrix> || !std::is_base_of_v<Eigen::PlainObjectBase<Plain>, Plain>))
auto as_vectors(Matrix&& matrix) {
  using T = std::remove_pointer_t<decltype(matrix.data())>;
  constexpr bool by_columns = Plain::RowsAtCompileTime == 3;
  const std::ptrdiff_t down = matrix.rowStride() * std::ptrdiff_t{sizeof(T)},
                       across = matrix.colStride() * std::ptrdiff_t{sizeof(T)};
  return View<kind::Vector, T>::strided(matrix.data(),
                                        static_cast<std::size_t>(by_columns ? matrix.cols() : matrix.rows()),
                                        by_columns ? across : down, by_columns ? down : across);
}

/// A std::vector or other contiguous container of Eigen::Vector3f or Vector3d.
template <class Points>
  requires(Points::value_type::SizeAtCompileTime == 3)
auto as_vectors(Points& points) {
  using T = std::remove_pointer_t<decltype(points.data()->data())>;
  return View<kind::Vector, T>::strided(points.data(), points.size(), sizeof(typename Points::value_type), sizeof(T));
}

}  // namespace torsor
