#include <pcl/common/transforms.h>
#include <pcl/point_types.h>

#include <torsor/eigen.hpp>

void transform_in_place(pcl::PointCloud<pcl::PointNormal>& cloud, const torsor::Affine& map) {
  if (cloud.empty()) return;
  using View = torsor::Vectors<float>::View;
  const View points = View::records(&cloud[0].x, cloud.size(), sizeof(pcl::PointNormal));
  const View normals = View::records(&cloud[0].normal_x, cloud.size(), sizeof(pcl::PointNormal));
  torsor::transform_points(map, points, points);
  torsor::transform_normals(map, normals, normals);
}

int main() {
  const torsor::Rigid pose{torsor::Rotation::about_y(0.5), {1, 2, 3}};
  pcl::PointCloud<pcl::PointNormal> cloud(100, 1, {4, 5, 6, 0, 0.6F, 0.8F, 0.25F}), expected;
  pcl::transformPointCloudWithNormals(cloud, expected, torsor::to_eigen_matrix<float>(pose));
  transform_in_place(cloud, pose);
  const auto same = [](const pcl::PointNormal& a, const pcl::PointNormal& b) {
    return a.getVector4fMap().isApprox(b.getVector4fMap()) &&
           a.getNormalVector4fMap().isApprox(b.getNormalVector4fMap()) && a.curvature == b.curvature;
  };
  return std::ranges::equal(cloud, expected, same) ? 0 : 1;
}
