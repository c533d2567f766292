// Values worked out by hand or in exact arithmetic, through single values and through batches on every backend.
#include "tests/support/rows.hpp"

namespace torsor::testing {
namespace {

void expect_converts(Form from, const Row& given, Form to, const Row& expected, double tolerance = 1e-15) {
  SCOPED_TRACE(::testing::PrintToString(given));
  EXPECT_TRUE(near(Rotation::from(from, given).as(to), expected, tolerance));
  for (const Backend backend : Backend::usable()) {
    AnyRotations<double> result(1, to);
    EXPECT_TRUE(convert(batch_of<AnyRotations<double>>({given}, from), result, {.backend = backend}).ok());
    EXPECT_TRUE(near(row_of(result, 0), expected, tolerance)) << backend.name();
  }
}

Row over(Row numbers, double divisor) {
  for (double& number : numbers) number /= divisor;
  return numbers;
}

const Row three_four_five{0.36, 0.48, -0.8, -0.8, 0.6, 0, 0.48, 0.64, 0.6};

TEST(WorkedValues, APointTurnedAboutAnAxis) {
  auto point = batch_of<Vectors<double>>({{3, 5, 7}});
  transform_points(Rotation::from_axis_angle({-2, 4, 1}, pi / 6), point, point);
  EXPECT_TRUE(near(row_of(point, 0), Row{4.839632756636106, 6.720877470790375, 3.795755630110716}, 2e-15));
}

TEST(WorkedValues, AxisAndAngleToMatrix) {
  expect_converts(Form::axis_angle, {2, 3, -1, pi / 6}, Form::matrix,
                  {0.904303859846028, 0.191048305048596, 0.381752634837842, -0.076212936863829, 0.952151929923014,
                   -0.295970083958616, -0.420031090899431, 0.238552399866233, 0.875595017799836});
}

TEST(WorkedValues, MatrixToAxisAndAngle) {
  const double third = 1 / std::sqrt(3.0);
  expect_converts(Form::matrix, three_four_five, Form::axis_angle, {1.0 / 3, -2.0 / 3, -2.0 / 3, std::acos(7.0 / 25)});
  expect_converts(Form::matrix, over({2, 2, -1, -1, 2, 2, 2, -1, 2}, 3), Form::axis_angle,
                  {-third, -third, -third, pi / 3});
  expect_converts(Form::matrix, over({2, -1, 2, 2, 2, -1, -1, 2, 2}, 3), Form::axis_angle,
                  {third, third, third, pi / 3});
  expect_converts(Form::matrix, {0, 1, 0, 0, 0, 1, 1, 0, 0}, Form::axis_angle, {-third, -third, -third, 2 * pi / 3});
  expect_converts(Form::matrix, {0, 0, 1, 1, 0, 0, 0, 1, 0}, Form::axis_angle, {third, third, third, 2 * pi / 3});
}

TEST(WorkedValues, TheIdentityIsExact) {
  const Row identity{1, 0, 0, 0, 1, 0, 0, 0, 1};
  expect_converts(Form::rotvec, {0, 0, 0}, Form::matrix, identity, 0);
  expect_converts(Form::axis_angle, {1, 2, 3, 0}, Form::matrix, identity, 0);
  expect_converts(Form::matrix, identity, Form::rotvec, {0, 0, 0}, 0);
  expect_converts(Form::matrix, identity, Form::axis_angle, {1, 0, 0, 0}, 0);
}

TEST(WorkedValues, AtAndNearAHalfTurn) {
  expect_converts(Form::matrix, {-1, 0, 0, 0, 0, 1, 0, 1, 0}, Form::rotvec, over({0, pi, pi}, std::sqrt(2.0)));
  expect_converts(Form::matrix, {-1, -1e-9, 0, 1e-9, -1, 0, 0, 0, 1}, Form::rotvec, {0, 0, pi - 1e-9});
  expect_converts(Form::matrix, {-1, 0, 0, 0, -0.28, -0.96, 0, -0.96, 0.28}, Form::quat_xyzw, {0, 0.6, -0.8, 0});
}

TEST(WorkedValues, CayleyVectors) {
  expect_converts(Form::matrix, three_four_five, Form::cayley, {0.25, -0.5, -0.5});
  expect_converts(Form::cayley, {1, 0, 0}, Form::axis_angle, {1, 0, 0, pi / 2});
}

TEST(WorkedValues, AReflection) {
  const Row mirror = over({3, -6, 2, -6, -2, 3, 2, 3, 6}, 7);
  EXPECT_TRUE(near(Affine::reflection({2, 3, -1}).linear(), mirror, 3e-16));
  auto axes = batch_of<Vectors<double>>({{1, 0, 0}, {0, 1, 0}, {0, 0, 1}});
  reflect(Plane{{2, 3, -1}}, axes, axes);
  for (std::size_t k = 0; k < 3; ++k) EXPECT_TRUE(near(axes.column(k), std::span(mirror).subspan(3 * k, 3), 3e-16));
}

TEST(WorkedValues, GimbalLock) {
  const Matrix3 locked = Rotation::from_euler(Form::intrinsic_zyx, {0.3, -pi / 2, -0.7}).matrix();
  expect_converts(Form::matrix, Row(locked.begin(), locked.end()), Form::intrinsic_zyx, {-0.4, -pi / 2, 0});
  expect_converts(Form::intrinsic_zyx, {0.3, 0.2, 0.1}, Form::extrinsic_xyz, {0.1, 0.2, 0.3});
}

TEST(WorkedValues, RoundedInputIsAccepted) {
  expect_converts(Form::matrix, {0.33638, -0.01749, 0.94156, -0.02078, -0.99972, -0.01114, 0.94150, -0.01582, -0.33665},
                  Form::rotvec, {-2.56568926, 0.03673581, -1.80763064}, 1e-8);
  expect_converts(Form::quat_xyzw, {0.020, -0.028, -0.004, 0.999}, Form::quat_wxyz,
                  over({0.999, 0.020, -0.028, -0.004}, std::sqrt(0.999201)));
}

}  // namespace
}  // namespace torsor::testing
