// The ends of each range, where textbook code loses its digits.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string_view>

#include "tests/support/measure.hpp"

namespace torsor::testing {
namespace {

template <class T>
class Extremes : public ::testing::Test {
 protected:
  static void expect_within(double bound, Op op, const std::vector<Numbers>& rows, bool assume_valid = false) {
    Sample<T> sample(describe(op), rows.size(), 1, Spread::typical);
    for (std::size_t row = 0; row < rows.size(); ++row) {
      for (std::size_t k = 0; k < sample.columns.size(); ++k) sample.columns[k][row] = static_cast<T>(rows[row][k]);
    }
    for (const kernels::Backend* backend : kernels::usable_backends()) {
      kernels::FaultLog faults;
      const Worst worst = worst_error(sample, run_kernel(*backend, sample, faults, assume_valid));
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

TYPED_TEST(Extremes, PairsOfVectorsWhoseLengthsCannotBeMultiplied) {
  std::vector<Numbers> pairs;
  for (int first = TestFixture::lowest; first <= TestFixture::highest - 2; first += TestFixture::highest / 40) {
    for (int second = TestFixture::lowest; second <= TestFixture::highest - 2; second += TestFixture::highest / 25) {
      const long double u = std::ldexp(1.0L, first), v = std::ldexp(1.0L, second);
      pairs.push_back({u, 2 * u, -u, 3 * v, -v, v, -2 * u, u, 3 * u, v, 2 * v, -v});
    }
  }
  this->expect_within(4, Op::quaternion_from_vector_pairs, pairs);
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
  std::vector<Numbers> pairs, in_plane, frames;
  for (int exponent = TestFixture::lowest; exponent <= TestFixture::highest; ++exponent) {
    const long double size = std::ldexp(1.0L, exponent);
    for (const long double other : {size, 1 / size}) {
      pairs.push_back({0.6L * size, 0, 0, 0.8L * size, 0, 0.28L * other, 0.96L * other, 0});
      pairs.push_back({0.6L * size, 0, 0, 0.8L * size, 0, 0, 0.28L * other, 0.96L * other});
      in_plane.push_back({0.6L * size, 0.8L * size, -0.96L * other, 0.28L * other});
      frames.push_back({size, 0, 0, other, other / 1024, 0, 0, other, 0, 0, size, size / 1024});
    }
  }
  this->expect_within(3, Op::compose_quaternions, pairs);
  this->expect_within(3, Op::angle_between, pairs);
  this->expect_within(3, Op::plane_angle_between, in_plane);
  this->expect_within(4, Op::quaternion_from_vector_pairs, frames);
}

TYPED_TEST(Extremes, NormalsOfAnyLengthKeepIt) {
  using T = TypeParam;
  Sample<T> sample(describe(Op::transform_normals), TestFixture::highest - TestFixture::lowest - 4, 1, Spread::typical);
  const auto size_of = [](std::size_t row) {
    return std::ldexp(T(1), TestFixture::lowest + 4 + static_cast<int>(row));
  };
  for (std::size_t row = 0; row < sample.rows; ++row) {
    for (auto& column : sample.columns) column[row] = size_of(row);
  }
  for (const kernels::Backend* backend : kernels::usable_backends().first(kernels::usable_backends().size() - 1)) {
    kernels::FaultLog faults;
    const Columns<T> moved = run_kernel(*backend, sample, faults);
    for (std::size_t row = 0; row < sample.rows; ++row) {
      const T size = size_of(row),
              length = std::hypot(moved[0][row] / size, moved[1][row] / size, moved[2][row] / size);
      ASSERT_NEAR(length, std::sqrt(3.0), 8 * std::numeric_limits<T>::epsilon()) << backend->name << ' ' << size;
    }
  }
}

/// Short series stand in for dividing by a length that is nearly 1, up to limits that this sweeps across.
TYPED_TEST(Extremes, LengthsSweptAwayFromOne) {
  Sampler sampler(11);
  std::vector<Numbers> quaternions, axis_angles;
  for (int step = 8; step < 8 * std::numeric_limits<TypeParam>::digits; ++step) {
    const long double length = 1 + std::exp2(-step / 8.0L) * (step % 2 == 0 ? 1 : -1);
    for (long double& part : quaternions.emplace_back(sampler.draw(Shape::quaternion))) part *= length;
    for (long double& part : axis_angles.emplace_back(sampler.draw(Shape::axis_angle))) part *= length;
  }
  for (const Op op : {Op::rotvec_from_quaternion, Op::invert_quaternion, Op::matrix_from_quaternion})
    this->expect_within(describe(op).bound, op, quaternions);
  this->expect_within(4, Op::matrix_from_axis_angle, axis_angles);
}

/// Segments hold from none to many points, and times start over, fall on bounds and go missing.
TYPED_TEST(Extremes, TimesThatRiseThroughTheSegments) {
  Sampler sampler(12);
  std::vector<Numbers> rows;
  for (const long double step : {0.013L, 0.0625L, 0.3L, 1.7L}) {
    for (int i = 0; i * step < 39; ++i) {
      const long double time = i * step - 1, rest = rows.size() % 2 == 0 ? 1e-9L : -1e-9L;
      rows.push_back({rows.size() % 97 == 0 ? NAN : time, rest, sampler.uniform(-1, 1), sampler.uniform(-1, 1), 1});
    }
  }
  this->expect_within(8, Op::deskew_by_trajectory, rows);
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

TYPED_TEST(Extremes, VouchedVectorsMayBeShortOrLongAndAllButParallel) {
  constexpr std::size_t halvings = sizeof(TypeParam) == 4 ? 15 : 7;  // The reference has only 11 bits more than double.
  Sample<TypeParam> sample(describe(Op::matrix_from_six_d), 96, 11, Spread::typical);
  for (std::size_t k = 0; k < 3 * sample.rows; ++k) {
    const std::size_t row = k / 3;
    TypeParam &u = sample.columns[k % 3][row], &v = sample.columns[3 + k % 3][row];
    u = static_cast<TypeParam>((row % 2 == 0 ? 1.01e-6 : 0.99e9) * std::array{0.36, 0.48, 0.8}[k % 3]);
    v = k % 3 == 0 ? u * static_cast<TypeParam>(1 + std::ldexp(1, -4 - static_cast<int>(row % halvings))) : u;
  }
  for (const kernels::Backend* backend : kernels::usable_backends().first(kernels::usable_backends().size() - 1)) {
    kernels::FaultLog faults;
    EXPECT_LE(worst_error(sample, run_kernel(*backend, sample, faults, true)).epsilons, describe(sample.op).bound)
        << backend->name;
  }
}

TYPED_TEST(Extremes, ShearsKeepTheirQuarterTurnsBesideEveryDiagonal) {
  Sampler sampler(12);
  std::vector<Numbers> angles;
  while (angles.size() < affordable(4000)) {
    const long double diagonal =
        (2 * std::round(std::exp2(sampler.uniform(-2, 24))) + 1) * std::numbers::pi_v<long double> / 4;
    const long double beside = diagonal + sampler.uniform(-1, 1) * std::exp2(sampler.uniform(-40, 0));
    const long double angle = static_cast<TypeParam>(std::copysign(beside, sampler.uniform(-1, 1)));
    // Any nearer, either count is right.
    if (std::abs(std::cos(2 * angle)) > 8 * std::numeric_limits<TypeParam>::epsilon()) angles.push_back({angle});
  }
  this->expect_within(describe(Op::three_shears).bound, Op::three_shears, angles);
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

TYPED_TEST(Extremes, CayleyVectorsAndMrpOfAnyLengthMayBeVouchedFor) {
  std::vector<Numbers> vectors;
  for (int exponent = TestFixture::lowest; exponent <= TestFixture::highest; ++exponent)
    vectors.push_back({std::ldexp(0.6L, exponent), std::ldexp(-0.3L, exponent), std::ldexp(0.7L, exponent)});
  for (const Op op : {Op::quaternion_from_cayley, Op::quaternion_from_mrp})
    this->expect_within(describe(op).bound, op, vectors, true);
}

/// From 2¹³ on, the Cayley vector (x, 0, 0) has a w of just 1 / x. Some registers find that without the divider.
TEST(Quotients, AreCorrectlyRoundedWhateverTheirDigits) {
  constexpr std::size_t every_digit = std::size_t{1} << 23, rows = 4096, shift = 8;
  Sample<float> sample(describe(Op::quaternion_from_cayley), rows, 1, Spread::typical);
  for (auto& column : sample.columns) std::ranges::fill(column, 0);
  std::vector<float>& x = sample.columns[0];
  const SlowDivider slow(true);
  for (const kernels::Backend* backend : kernels::usable_backends()) {
    if (!std::string_view(backend->name).starts_with("avx")) continue;
    // Each stretch comes twice, a short register apart.
    for (std::size_t turn = 0; turn < 2 * every_digit / rows; ++turn) {
      const std::size_t first = every_digit + turn / 2 * rows;
      for (std::size_t row = 0; row < rows; ++row)
        x[(row + turn % 2 * shift) % rows] = 0x1p-10F * static_cast<float>(first + row);
      kernels::FaultLog faults;
      const std::vector<float> w = run_kernel(*backend, sample, faults)[3];
      const auto wrong = std::ranges::mismatch(x, w, [](float a, float b) { return 1 / a == b; }).in1;
      ASSERT_EQ(wrong, x.end()) << backend->name << ' ' << std::hexfloat << *wrong;
    }
  }
}

}  // namespace
}  // namespace torsor::testing
