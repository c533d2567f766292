#include "engine/core/decompositions.hpp"

#include <Eigen/SVD>

namespace torsor {

Rotation rotation_of_dominant_quaternion(std::span<const double> symmetric) {
  // It is a sum of squares, so its singular vectors are its eigenvectors.
  const Eigen::JacobiSVD<Eigen::Matrix4d> svd(Eigen::Map<const Eigen::Matrix4d>(symmetric.data()), Eigen::ComputeFullV);
  const Eigen::Vector4d q = svd.matrixV().col(0);
  return Rotation::from_quat_xyzw({q[0], q[1], q[2], q[3]});
}

}  // namespace torsor
