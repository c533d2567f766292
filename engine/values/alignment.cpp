#include "engine/values/alignment.hpp"

#include <Eigen/SVD>

#include "engine/support/messages.hpp"
#include "engine/values/eigen_types.hpp"
#include "torsor/rotations.hpp"

namespace torsor {
namespace {

/// With no negative eigenvalue, the singular vectors are the eigenvectors.
std::pair<Rotation, Eigen::Vector4d> dominant(const Eigen::Matrix4d& symmetric) {
  const Eigen::JacobiSVD<Eigen::Matrix4d> svd(symmetric, Eigen::ComputeFullV);
  const Eigen::Vector4d q = svd.matrixV().col(0);
  return {Rotation::from_quat_xyzw({q[0], q[1], q[2], q[3]}), svd.singularValues()};
}

}  // namespace

/// Horn's method. It searches among quaternions, so it cannot find a reflection.
Alignment align(const Matrix3& entries) {
  const Eigen::Matrix3d m = to_eigen(entries);
  const Eigen::Vector3d twist(m(2, 1) - m(1, 2), m(0, 2) - m(2, 0), m(1, 0) - m(0, 1));
  const double shift = 2 * m.norm();
  Eigen::Matrix4d k;
  k << m + m.transpose() + (shift - m.trace()) * Eigen::Matrix3d::Identity(), twist, twist.transpose(),
      shift + m.trace();
  const auto [rotation, values] = dominant(k);
  return {rotation, values[0] - shift, values[0] - values[1]};
}

Rotation detail::mean_from_moments(const Matrix4& sums) {
  const Eigen::Matrix4d moments(sums.data());
  if (moments.trace() == 0) fail("mean: no row has both a rotation and some weight.");
  return dominant(moments).first;
}

}  // namespace torsor
