// tests/python/test_cameras.py holds these to OpenCV.
#include "tests/support/rows.hpp"

namespace torsor::testing {
namespace {

constexpr Matrix3 small_k{30, 0.5, 31, 0, 32, 24, 0, 0, 1};

TEST(Cameras, APointBehindOrPastTheEndOfTheLensHasNoPixel) {
  // r (1 − r²/3) stops growing at r = 1, and would be back at the centre at √3.
  const auto points = batch_of<Vectors<double>>({{0.999, 0, 1}, {1.001, 0, 1}, {0, 0, 0}, {0, 0, -1}, {1, 0, -0.1}});
  Vectors<double> pixels(points.size());
  const auto seen = [&](const Camera& camera, Backend backend) {
    project(camera, points, pixels, {.backend = backend});
    std::string marks;
    for (std::size_t row = 0; row < points.size(); ++row)
      marks += std::to_string(std::ranges::count_if(row_of(pixels, row), [](double x) { return !std::isnan(x); }));
    return marks;
  };
  for (const Backend backend : Backend::usable()) {
    EXPECT_EQ(seen(Camera(small_k, {-1.0 / 3, 0, 0, 0}), backend), "30000");
    EXPECT_EQ(seen(Camera(small_k, {0, 0, 0, 0, 0, -1, 0, 0}), backend), "30000");
    EXPECT_EQ(seen(Camera::fisheye(small_k, {-1.0 / 3, 0, 0, 0}), backend), "33000");
    EXPECT_EQ(seen(Camera::fisheye(small_k), backend), "33003");
    EXPECT_TRUE(near(row_of(pixels, 4), Row{31 + 30 * std::atan2(1, -0.1), 24, -0.1}, 1e-13));
  }
}

TEST(Cameras, UnprojectingUndoesProjecting) {
  constexpr ImageSize size{64, 48};
  const Rigid pose{Rotation::about_x(1), {1, 2, 3}};
  Scalars<std::uint16_t> depths(size.width * size.height);
  for (std::size_t i = 0; i < depths.size(); ++i) depths.column(0)[i] = static_cast<std::uint16_t>(i % 7 * 9000);
  for (const Camera& camera : {Camera(small_k, {}, size), Camera(small_k, {-0.2, 0.05, 1e-3, -2e-3, 0.01}, size),
                               Camera::fisheye(small_k, {0.05, -0.01, 0, 0}, size)}) {
    Vectors<double> points(depths.size());
    unproject(camera, depths, points, {0.001, pose});
    project(camera, pose.inverse(), points, points);
    for (std::size_t i = 0; i < depths.size(); ++i) {
      const std::size_t u = i % size.width, v = i / size.width;
      const Row pixel{static_cast<double>(u), static_cast<double>(v), depths.column(0)[i] * 0.001};
      ASSERT_TRUE(i % 7 == 0 ? std::isnan(points.column(2)[i]) : near(row_of(points, i), pixel, 1e-9)) << i;
    }
  }
}

TEST(Cameras, APixelThatNoRayReachesGivesNan) {
  Vectors<float> points(64);
  auto depths = batch_of<Scalars<float>>(std::vector<Row>(64, {2}));
  unproject(Camera({30, 0, 0, 0, 30, 0, 0, 0, 1}, {-1.0 / 3, 0, 0, 0}, {64, 1}), depths, points);
  EXPECT_EQ(points.column(2)[19], 2);
  EXPECT_TRUE(std::isnan(points.column(2)[21]) && std::isnan(points.column(0)[63]));
}

TEST(Cameras, MistakesAreRefused) {
  Vectors<float> points(4);
  EXPECT_REFUSED(Camera({30, 0, 0, 0, 32, 0, 31, 24, 1}), "transposed");
  EXPECT_REFUSED(Camera(small_k, {1, 2, 3}), "0, 4, 5 or 8");
  EXPECT_REFUSED(Camera::fisheye(small_k, {1, 2, 3, 4, 5}), "0 or 4");
  EXPECT_REFUSED(unproject(Camera(small_k), Scalars<float>(4), points), "the size of its image");
  EXPECT_REFUSED(unproject(Camera(small_k, {}, {3, 2}), Scalars<float>(4), points), "`camera` has 6 rows");
}

TEST(Covariances, TurnAndScaleInBothLayouts) {
  const Affine map({0, -2, 0, 1, 0, 0, 0, 0, 3}, {5, 6, 7});
  auto six = batch_of<Covariances<float>>({{1, 2, 3, 4, 5, 6}});
  auto nine = batch_of<Matrices3<double>>({{1, 2, 3, 2, 4, 5, 3, 5, 6}});
  transform_covariances(map, six, six);
  transform_covariances(map, nine, nine);
  EXPECT_EQ(row_of(six, 0), (Row{16, -4, -30, 1, 9, 54}));
  EXPECT_EQ(row_of(nine, 0), (Row{16, -4, -30, -4, 1, 9, -30, 9, 54}));
}

}  // namespace
}  // namespace torsor::testing
