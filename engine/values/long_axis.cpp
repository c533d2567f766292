#include "engine/values/long_axis.hpp"

#include <Eigen/Geometry>

#include "engine/values/eigen_types.hpp"

namespace torsor {
namespace {

Matrix3 frame_along(const Eigen::Vector3d& axis) {
  Eigen::Index least = 0;
  axis.cwiseAbs().minCoeff(&least);
  const Eigen::Vector3d second = axis.cross(Eigen::Vector3d::Unit(least)).normalized(), third = axis.cross(second);
  return {axis[0], axis[1], axis[2], second[0], second[1], second[2], third[0], third[1], third[2]};
}

}  // namespace

std::optional<LongAxis> LongAxis::of(const Matrix3& products) {
  const Eigen::Matrix3d m = to_eigen(products) / to_eigen(products).cwiseAbs().maxCoeff(), back = m.transpose();
  Eigen::Vector3d from = Eigen::Vector3d::Zero(), to;
  for (const Eigen::Vector3d line : {back.col(0), back.col(1), back.col(2)})
    from = line.squaredNorm() > from.squaredNorm() ? line : from;
  for (int step = 0; step < 9; ++step) from = (back * (to = (m * from).normalized())).normalized();  // Two digits each.
  if (!((m * from).squaredNorm() > 0.99 * m.squaredNorm())) return std::nullopt;
  return LongAxis{frame_along(from), frame_along(to)};
}

Matrix3 LongAxis::rotation(double x, double y) const {
  const double cos = x / std::hypot(x, y), sin = y / std::hypot(x, y);
  const Eigen::Matrix3d back = to_eigen(to).transpose(),
                        turned = to_eigen(Matrix3{1, 0, 0, 0, cos, -sin, 0, sin, cos}) * to_eigen(from);
  return to_matrix(back * turned);
}

}  // namespace torsor
