#define PCL_NO_PRECOMPILE  // So that the filters too are built for this machine.
#include <pcl/common/transforms.h>
#include <pcl/filters/crop_box.h>
#include <pcl/filters/voxel_grid.h>
#include <pcl/point_types.h>
#include <sys/mman.h>

#include "bench/peers/peers.hpp"

namespace torsor::bench {
namespace {

using Point = pcl::PointXYZI;
static_assert(sizeof(Point) == sizeof(LidarPoint));

/// With huge pages, as the other contenders have.
template <class Kind>
auto make_cloud(std::size_t rows) {
  constexpr std::size_t page = 4096;
  auto cloud = std::make_shared<pcl::PointCloud<Kind>>();
  cloud->reserve(rows);
  void* first = cloud->data();
  std::size_t bytes = rows * sizeof(Kind);
  if (std::align(page, page, first, bytes) != nullptr) madvise(first, bytes / page * page, MADV_HUGEPAGE);
  cloud->resize(rows);
  return cloud;
}

auto cloud_of(std::span<const LidarPoint> points) {
  auto cloud = make_cloud<Point>(points.size());
  std::memcpy(static_cast<void*>(cloud->data()), points.data(), points.size_bytes());
  return cloud;
}

std::span<const LidarPoint> points_of(const pcl::PointCloud<Point>& cloud) {
  return {reinterpret_cast<const LidarPoint*>(cloud.data()), cloud.size()};
}

auto matrix_of(const float* map) {
  auto matrix = std::make_shared<Eigen::Matrix4f>(Eigen::Matrix4f::Identity());
  matrix->topLeftCorner<3, 3>() = Eigen::Map<const Eigen::Matrix<float, 3, 3, Eigen::RowMajor>>(map);
  matrix->topRightCorner<3, 1>() = Eigen::Map<const Eigen::Vector3f>(map + 9);
  return matrix;
}

}  // namespace

Filtering pcl_crop(const Crop& crop, std::span<const LidarPoint> in) {
  const auto given = cloud_of(in), moved = cloud_of(in), out = cloud_of(in);
  const auto filter = std::make_shared<pcl::CropBox<Point>>();
  filter->setMin({crop.low[0], crop.low[1], crop.low[2], 1});
  filter->setMax({crop.high[0], crop.high[1], crop.high[2], 1});
  filter->setInputCloud(moved);
  return [=, matrix = matrix_of(crop.map.data())] {
    pcl::transformPointCloud(*given, *moved, *matrix);
    filter->filter(*out);
    return points_of(*out);
  };
}

Filtering pcl_voxel_grid(float size, std::span<const LidarPoint> in) {
  const auto filter = std::make_shared<pcl::VoxelGrid<Point>>();
  filter->setLeafSize(size, size, size);
  filter->setDownsampleAllData(false);  // Its fastest use.
  filter->setInputCloud(cloud_of(in));
  return [=, out = cloud_of(in)] {
    filter->filter(*out);
    return points_of(*out);
  };
}

PclRun pcl_transform(const float* map, std::size_t rows, bool in_place) {
  const auto in = make_cloud<pcl::PointXYZ>(rows), out = in_place ? in : make_cloud<pcl::PointXYZ>(rows);
  const auto matrix = matrix_of(map);
  // Its fastest use: a dense cloud, and no copying of other fields.
  return {in->front().data, out->front().data, [=] { pcl::transformPointCloud(*in, *out, *matrix, false); }};
}

}  // namespace torsor::bench
