#include <pcl/common/transforms.h>
#include <pcl/point_types.h>
#include <sys/mman.h>

#include "bench/peers/peers.hpp"

namespace torsor::bench {
namespace {

using Cloud = pcl::PointCloud<pcl::PointXYZ>;

/// With huge pages, as the other contenders have.
std::shared_ptr<Cloud> make_cloud(std::size_t rows) {
  constexpr std::size_t page = 4096;
  auto cloud = std::make_shared<Cloud>();
  cloud->reserve(rows);
  void* first = cloud->data();
  std::size_t bytes = rows * sizeof(pcl::PointXYZ);
  if (std::align(page, page, first, bytes) != nullptr) madvise(first, bytes / page * page, MADV_HUGEPAGE);
  cloud->resize(rows);
  return cloud;
}

}  // namespace

PclRun pcl_transform(const float* map, std::size_t rows, bool in_place) {
  const auto in = make_cloud(rows), out = in_place ? in : make_cloud(rows);
  auto matrix = std::make_shared<Eigen::Matrix4f>(Eigen::Matrix4f::Identity());
  matrix->topLeftCorner<3, 3>() = Eigen::Map<const Eigen::Matrix<float, 3, 3, Eigen::RowMajor>>(map);
  matrix->topRightCorner<3, 1>() = Eigen::Map<const Eigen::Vector3f>(map + 9);
  // Its fastest use: a dense cloud, and no copying of other fields.
  return {in->front().data, out->front().data, [=] { pcl::transformPointCloud(*in, *out, *matrix, false); }};
}

}  // namespace torsor::bench
