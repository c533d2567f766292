// The ends of each range, where textbook code loses its digits.
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "tests/support/measure.hpp"

namespace torsor::testing {
namespace {

template <class T>
class Extremes : public ::testing::Test {
 protected:
  static void expect_within(double bound, Op op, const std::vector<Numbers>& rows) {
    Sample<T> sample(describe(op), rows.size(), 1, Spread::typical);
    for (std::size_t row = 0; row < rows.size(); ++row) {
      for (std::size_t k = 0; k < sample.columns.size(); ++k) sample.columns[k][row] = static_cast<T>(rows[row][k]);
    }
    for (const kernels::Backend* backend : kernels::usable_backends()) {
      kernels::FaultLog faults;
      const Worst worst = worst_error(sample, run_kernel(*backend, sample, faults));
      EXPECT_LE(worst.epsilons, bound) << backend->name << ' ' << describe(op).name << ' '
                                       << ::testing::PrintToString(rows[worst.row]);
      EXPECT_EQ(faults.count, 0U) << backend->name << ' ' << describe(op).name;
    }
  }

  static constexpr int lowest = std::numeric_limits<T>::min_exponent,
                       highest = std::numeric_limits<T>::max_exponent - 2;
};
using Precisions = ::testing::Types<float, double>;
TYPED_TEST_SUITE(Extremes, Precisions, );

TYPED_TEST(Extremes, AnglesSweptTowardsZeroAndPi) {
  Sampler sampler(7);
  std::vector<Numbers> rotvecs, axis_angles, matrices;
  const auto add = [&](long double angle) {
    Numbers turn = sampler.draw(Shape::axis_angle);
    turn[3] = angle;
    axis_angles.push_back(turn);
    rotvecs.push_back({turn[0] * angle, turn[1] * angle, turn[2] * angle});
    matrices.push_back(reference_of(Op::matrix_from_axis_angle, turn));
  };
  add(0);
  for (std::size_t step = 0; step < affordable(3000); ++step) {
    add(std::exp2(sampler.uniform(TestFixture::lowest + 8, 1)));
    add(std::numbers::pi_v<long double> - std::exp2(sampler.uniform(-64, 1)));
  }
  this->expect_within(4, Op::matrix_from_rotvec, rotvecs);
  this->expect_within(4, Op::matrix_from_axis_angle, axis_angles);
  this->expect_within(3, Op::rotvec_from_matrix, matrices);
  this->expect_within(3, Op::axis_angle_from_matrix, matrices);
}

TYPED_TEST(Extremes, HugeAnglesAndAxesOfAnyLength) {
  Sampler sampler(8);
  std::vector<Numbers> rotvecs, axis_angles, quaternions;
  for (int exponent = TestFixture::lowest - 10; exponent <= TestFixture::highest; ++exponent) {
    const long double size = std::ldexp(sampler.uniform(1, 2), exponent);
    rotvecs.push_back({0, -size, 0});  // On an axis, so that even long double knows the length exactly.
    axis_angles.push_back({1, -2, 3, size});
    axis_angles.push_back({size, -size / 2, size / 3, 1});
    quaternions.push_back({size, -size / 2, size / 3, size});
  }
  this->expect_within(4, Op::matrix_from_rotvec, rotvecs);
  this->expect_within(4, Op::matrix_from_axis_angle, axis_angles);
  this->expect_within(4, Op::matrix_from_quaternion, quaternions);
  this->expect_within(3, Op::rotvec_from_quaternion, quaternions);
}

TYPED_TEST(Extremes, LengthsThatCancelOrOverflowInAProduct) {
  std::vector<Numbers> pairs;
  for (int exponent = TestFixture::lowest; exponent <= TestFixture::highest; ++exponent) {
    const long double size = std::ldexp(1.0L, exponent);
    for (const long double other : {size, 1 / size})
      pairs.push_back({0.6L * size, 0, 0, 0.8L * size, 0, 0.28L * other, 0.96L * other, 0});
  }
  this->expect_within(3, Op::compose_quaternions, pairs);
}

/// The error of a and b themselves is multiplied by t, but the result must still be a unit quaternion.
TYPED_TEST(Extremes, SlerpStartsExactlyAndStaysUnitFarOutside) {
  using T = TypeParam;
  Sample<T> sample(describe(Op::slerp), 300, 10, Spread::typical);
  for (std::size_t row = 0; row < sample.rows; ++row) {
    sample.columns[8][row] = row % 2 == 0 ? 0 : static_cast<T>(30 * row);
    for (std::size_t k = 0; row % 4 == 1 && k < 4; ++k)
      sample.columns[4 + k][row] = sample.columns[k][row] + sample.columns[4 + k][row] * T(1e-5);
  }
  for (const kernels::Backend* backend : kernels::usable_backends().first(kernels::usable_backends().size() - 1)) {
    kernels::FaultLog faults;
    const Columns<T> result = run_kernel(*backend, sample, faults),
                     vouched = run_kernel(*backend, sample, faults, true);
    for (std::size_t row = 0; row < sample.rows; ++row) {
      long double squared = 0;
      for (std::size_t k = 0; k < 4; ++k) {
        squared += static_cast<long double>(result[k][row]) * result[k][row];
        ASSERT_TRUE(row % 2 == 1 || vouched[k][row] == sample.columns[k][row]);
      }
      ASSERT_LE(std::abs(std::sqrt(squared) - 1), 4 * std::numeric_limits<T>::epsilon())
          << backend->name << " row " << row;
    }
  }
}

TYPED_TEST(Extremes, RoundedMatricesGiveTheNearestRotation) {
  Sampler sampler(9, Spread::hard);
  std::vector<Numbers> matrices;
  for (int row = 0; row < 900; ++row) {
    const long double unit = std::pow(10.0L, -3 - row % 3);
    for (long double& entry : matrices.emplace_back(sampler.draw(Shape::rotation)))
      entry = std::round(entry / unit) * unit;
  }
  const double bound = 1e-6 / std::numeric_limits<TypeParam>::epsilon();
  this->expect_within(bound, Op::matrix_from_matrix, matrices);
  this->expect_within(bound, Op::quaternion_from_matrix, matrices);
}

}  // namespace
}  // namespace torsor::testing
