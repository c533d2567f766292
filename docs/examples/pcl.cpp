#include <pcl/common/transforms.h>
#include <pcl/point_types.h>

#include <torsor/eigen.hpp>

void transform(const torsor::Affine& map, const pcl::PointCloud<pcl::PointNormal>& in,
               pcl::PointCloud<pcl::PointNormal>& out) {
  using Point = pcl::PointNormal;
  out.resize(in.size());  // It may be `in`.
  const torsor::CloudView scan(in.data(), in.size(), sizeof(Point), {.normal = 4 * sizeof(float)});
  torsor::transform_points(map, scan, torsor::CloudView(out.data(), out.size(), sizeof(Point)));
}

int main() {
  const torsor::Rigid pose{torsor::Rotation::about_y(0.5), {1, 2, 3}};
  pcl::PointCloud<pcl::PointNormal> cloud(100, 1, {4, 5, 6, 0, 0.6F, 0.8F, 0.25F}), moved, expected;
  pcl::transformPointCloudWithNormals(cloud, expected, torsor::to_eigen_matrix<float>(pose));
  transform(pose, cloud, moved);
  const auto same = [](const pcl::PointNormal& a, const pcl::PointNormal& b) {
    return a.getVector4fMap().isApprox(b.getVector4fMap()) &&
           a.getNormalVector4fMap().isApprox(b.getNormalVector4fMap()) && a.curvature == b.curvature;
  };
  return std::ranges::equal(moved, expected, same) ? 0 : 1;
}
