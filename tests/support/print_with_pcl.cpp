// Prints x, y, z, the intensity and the colour of each point, as PCL loads them into its own point types.
#include <pcl/io/pcd_io.h>
#include <pcl/io/ply_io.h>
#include <pcl/point_types.h>

#include <cstdio>

template <class Point>
pcl::PointCloud<Point> load(const std::string& file) {
  pcl::PointCloud<Point> cloud;
  file.ends_with(".pcd") ? pcl::io::loadPCDFile(file, cloud) : pcl::io::loadPLYFile(file, cloud);
  return cloud;
}

int main(int, char** argv) {
  const auto plain = load<pcl::PointXYZI>(argv[1]);
  const auto coloured = load<pcl::PointXYZRGB>(argv[1]);
  for (std::size_t i = 0; i < plain.size(); ++i) {
    std::printf("%.9g %.9g %.9g %.9g %d %d %d\n", plain[i].x, plain[i].y, plain[i].z, plain[i].intensity, coloured[i].r,
                coloured[i].g, coloured[i].b);
  }
}
