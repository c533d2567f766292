#include <cstddef>
#include <torsor/torsor.hpp>

struct Point {
  float x, y, z, intensity, time;
};

int main() {
  std::vector<Point> points{
      {0, 0, 0, 1, 0}, {9, 0, 0, 2, 0}, {9.01F, 0, 0, 3, 0}, {80, 0, 0, 4, 0.05F}, {0, 5, 0, 5, 0.1F}};
  const torsor::ConstantTwist motion{.linear = {10, 0, 0}};
  const torsor::Rigid mount = torsor::Rigid::from_translation({0.05, 0, 2});
  const torsor::Box around{{-70, -70, -3}, {70, 70, 9}};

  const torsor::CloudView scan(points.data(), points.size(), sizeof(Point), {.time = {{offsetof(Point, time)}}});
  const auto front = torsor::Pipeline().keep_range(1, 100).deskew(motion).transform(mount).keep_box(around).thin(0.1);
  points.resize(front.run(scan, scan).kept);

  return points.size() == 2 && points[1].intensity == 5 && points[1].x > 1.04F && points[1].z == 2 ? 0 : 1;
}
