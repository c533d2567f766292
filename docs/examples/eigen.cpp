#include <torsor/eigen.hpp>

int main() {
  const Eigen::Isometry3f pose = Eigen::Translation3f(1, 2, 3) * Eigen::AngleAxisf(0.5F, Eigen::Vector3f::UnitZ());
  std::vector<Eigen::Vector3f> points(1000, Eigen::Vector3f::UnitX());
  torsor::transform_points(torsor::from_eigen(pose), torsor::as_vectors(points), torsor::as_vectors(points));

  return points.back().isApprox(pose * Eigen::Vector3f::UnitX()) ? 0 : 1;
}
