#include <cstdio>
#include <torsor/torsor.hpp>

int main() {
  const std::size_t n = 1'000'000;
  torsor::Vectors<float> scan(n), moved(n);  // a structure of arrays
  scan.column(0)[0] = 1.0F;
  const torsor::Rigid map_from_lidar{torsor::Rotation::from_axis_angle({0, 0, 1}, 0.5), {1, 2, 3}};
  torsor::transform_points(map_from_lidar, scan, moved);  // the output may be the input

  torsor::RotationVectors<float> turns(n);
  torsor::RotationMatrices<float> matrices(n);
  torsor::convert(turns, matrices);  // the types choose the conversion
  torsor::convert(matrices, turns).throw_if_bad();

  std::printf("%.4f %.4f %.4f\n", moved.column(0)[0], moved.column(1)[0], moved.column(2)[0]);  // 1.8776 2.4794 3.0000
}
