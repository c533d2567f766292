// Calls whose rows depend on each other or on a table, and the further forms, on every backend.
#include "tests/support/rows.hpp"

namespace torsor::testing {
namespace {

Rigid pose_in(const auto& poses, std::size_t row) {
  const Row p = row_of(poses, row);
  return {Rotation::from_quat_xyzw({p[0], p[1], p[2], p[3]}), {p[4], p[5], p[6]}};
}

TEST(Forms, HalfTurnsFollowTheSignRuleOnEveryBackend) {
  const auto mrps = batch_of<ModifiedRodrigues<double>>({{0, 0, 1}, {0, 0, -1}, {0, -1, 0}, {-1, 0, 0}});
  const auto expected = batch_of<QuaternionsXyzw<double>>({{0, 0, 1, 0}, {0, 0, 1, 0}, {0, 1, 0, 0}, {1, 0, 0, 0}});
  for (const Backend backend : Backend::usable()) {
    QuaternionsXyzw<double> result(mrps.size());
    convert(mrps, result, {.backend = backend});
    EXPECT_TRUE(all_near(result, expected, 0)) << backend.name();
  }
  EXPECT_EQ(Rotation::from_mrp({0, 0, -1}).quat_xyzw(), (std::array{0.0, 0.0, 1.0, 0.0}));
}

template <class T>
void expect_sign_rule_beside_half_turns(const Options& options) {
  Sampler sampler(5);
  std::vector<Row> rows;
  for (int i = 0; i < 320; ++i) {  // Lengths within a few roundings of 1.
    const double length = 1 + (i % 9 - 4) * double{std::numeric_limits<T>::epsilon()} / 2;
    const auto angle = static_cast<double>(sampler.uniform(-3, 3));
    rows.push_back({length * std::cos(angle), length * std::sin(angle), 0});
  }
  QuaternionsXyzw<T> result(rows.size());
  convert(batch_of<ModifiedRodrigues<T>>(rows), result, options);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Row q = row_of(result, i);
    ASSERT_FALSE(std::signbit(q[3]) || (q[3] == 0 && q[0] < 0)) << ::testing::PrintToString(q);
  }
}

TEST(Forms, ModifiedRodriguesParametersKeepTheSignRuleBesideHalfTurns) {
  for (const Backend backend : Backend::usable()) {
    for (const bool assume_valid : {false, true}) {
      SCOPED_TRACE(backend.name());
      Options options{.backend = backend};
      options.assume_valid = assume_valid;
      expect_sign_rule_beside_half_turns<float>(options);
      expect_sign_rule_beside_half_turns<double>(options);
    }
  }
}

TEST(Forms, DualQuaternionsAndDavenportAnglesRoundTrip) {
  const auto poses = random_batch<Poses<double>>(Shape::pose, 37);
  DualQuaternionsWxyz<double> dual(poses.size());
  Poses<double> back(poses.size());
  convert(poses, dual), convert(dual, back);
  EXPECT_TRUE(all_near(back, poses, 2e-15));
  EXPECT_NEAR(dual.column(0)[5], poses.column(3)[5], 1e-15);

  const DavenportAxes axes({0, 0, 1}, {0, 1, 0}, {1, 0, 1}, Turns::intrinsic);
  auto angles = batch_of<DavenportAngles<float>>({{0.25, -0.5, 1}});
  RotationMatrices<double> turn(1);
  convert(axes, angles, turn), convert(axes, turn, angles);
  const Rotation expected = Rotation::about_z(0.25) * Rotation::about_y(-0.5) * Rotation::from_axis_angle({1, 0, 1}, 1);
  EXPECT_TRUE(near(row_of(turn, 0), expected.matrix(), 1e-15));
  EXPECT_TRUE(near(row_of(angles, 0), Row{0.25, -0.5, 1}, 1e-7));
}

TEST(Jacobians, TheAdjointTakesTheRightOneToTheLeft) {
  const auto twists = random_batch<Twists<double>>(Shape::twist, 9);
  Poses<double> poses(twists.size());
  Matrices6<double> left(twists.size()), right_inverse(twists.size()), expected(twists.size()), product(twists.size());
  se3_exp(twists, poses), adjoint(poses, expected);
  left_jacobian(twists, left), right_jacobian_inverse(twists, right_inverse);
  for (std::size_t k = 0; k < twists.size() * 216; ++k) {
    const std::size_t row = k / 216, i = k / 36 % 6, j = k / 6 % 6;
    product.column(6 * i + j)[row] += left.column(6 * i + k % 6)[row] * right_inverse.column(k % 6 * 6 + j)[row];
  }
  EXPECT_TRUE(all_near(product, expected, 4e-15));
}

TEST(Accumulate, ChainsPosesAcrossBlocksAndInPlace) {
  const auto steps = random_batch<Poses<float>>(Shape::pose, 7700);
  Poses<double> expected(steps.size()), chain(steps.size());
  compose(Rigid(), steps, expected);
  for (std::size_t i = 1; i < steps.size(); ++i)
    compose(expected.view().subview(i - 1, 1), expected.view().subview(i, 1), expected.view().subview(i, 1));
  for (const Backend backend : Backend::usable()) {
    compose(Rigid(), steps, chain);
    EXPECT_TRUE(accumulate(chain, chain, {.backend = backend}).ok());
    EXPECT_TRUE(all_near(chain, expected, 1e-10)) << backend.name();
  }
  EXPECT_REFUSED(accumulate(steps.view().subview(0, 5), chain), "5 rows");
}

TEST(Accumulate, GivesAnyStartOfASeriesTheSameBits) {
  const auto steps = random_batch<QuaternionsXyzw<float>>(Shape::quaternion, 8400);
  QuaternionsXyzw<double> expected(steps.size()), whole(steps.size());
  accumulate(steps, expected, {.backend = Backend::usable().back()});
  for (const Backend backend : Backend::usable()) {
    accumulate(steps, whole, {.backend = backend});
    EXPECT_TRUE(all_near(whole, expected, 1e-13)) << backend.name();
    for (const std::size_t rows :
         {1U, 2U, 39U, 40U, 41U, 519U, 520U, 521U, 2081U, 2239U, 2240U, 2241U, 4159U, 4160U, 4161U}) {
      QuaternionsXyzw<double> start(rows);
      accumulate(steps.view().subview(0, rows), start, {.backend = backend});
      EXPECT_TRUE(all_near(whole, start, 0)) << backend.name() << ", " << rows;
    }
  }
}

TEST(Accumulate, GivesTheSameBitsInAnyLayoutAndBeforeALongRow) {
  constexpr std::size_t rows = 2500, long_row = 2000;
  auto steps = random_batch<QuaternionsXyzw<float>>(Shape::quaternion, rows);
  std::vector<float> records(5 * rows);
  const auto w_first = QuaternionsWxyz<float>::View::records(records.data(), rows, 5 * sizeof(float));
  for (const Backend backend : Backend::usable()) {
    for (std::size_t i = 0; i < 4 * rows; ++i) records[i / 4 * 5 + (i + 1) % 4] = steps.column(i % 4)[i / 4];
    for (std::size_t k = 0; k < 4; ++k) records[5 * long_row + k] *= 0x1p40F;
    QuaternionsXyzw<float> expected(rows);
    accumulate(steps, expected, {.backend = backend});
    EXPECT_TRUE(accumulate(w_first, w_first, {.backend = backend}).ok());
    for (std::size_t i = 0; i < 4 * rows; ++i) {
      ASSERT_NEAR(records[i / 4 * 5 + (i + 1) % 4], expected.column(i % 4)[i / 4], i / 4 < long_row ? 0 : 6e-8)
          << backend.name() << ", row " << i / 4;
      ASSERT_EQ(records[i / 4 * 5 + 4], 0);
    }
  }
}

TEST(Accumulate, ReportsTheFirstBadRowAndKeepsThoseBeforeIt) {
  constexpr std::size_t rows = 5000;
  for (const Backend backend : Backend::usable()) {
    for (const std::size_t bad : {0U, 39U, 2240U, 4999U}) {
      auto poses = random_batch<Poses<double>>(Shape::pose, rows);
      set_row(poses, bad, Row{0, 0, 0, 0, 1, 2, 3});
      const Report report = accumulate(poses, poses, {.backend = backend});
      EXPECT_EQ(report.first_bad_row, bad) << backend.name();
      EXPECT_EQ(report.reason, Fault::zero_length);
      for (std::size_t i = 0; i < 7 * rows; ++i)
        ASSERT_EQ(std::isnan(poses.column(i % 7)[i / 7]), i / 7 >= bad) << backend.name() << ", row " << i / 7;
    }
  }
}

TEST(Groups, EachHasTheResultThatItWouldHaveAlone) {
  constexpr std::size_t count = 70, each = 11;
  const auto poses = random_batch<Poses<float>>(Shape::pose, count * each);
  const auto source = random_batch<Vectors<float>>(Shape::vector3, count * each, 2);
  const auto target = random_batch<Vectors<double>>(Shape::vector3, count * each, 3);
  auto weights = random_batch<Scalars<float>>(Shape::fraction, count * each);
  weights.column(0)[65 * each + 3] = -1;
  for (const Backend backend : Backend::usable()) {
    Poses<double> middles(count);
    Matrices4<double> maps(count);
    Scalars<float> rms(count);
    for (const Report report : {means(poses, weights, middles, {.backend = backend}),
                                fit_each(source, target, weights, maps, rms, Model::rigid, {.backend = backend})})
      EXPECT_EQ(std::tuple(report.bad_rows, report.first_bad_row, report.reason),
                std::tuple(1U, 65U, Fault::negative_weight));
    const auto last = [](const auto& batch) { return batch.view().subview(69 * each, each); };
    EXPECT_TRUE(near(pose_in(middles, 69).matrix(), mean(last(poses), last(weights)).matrix(), 1e-13));
    EXPECT_TRUE(near(row_of(maps, 69), fit(last(source), last(target), last(weights)).map().matrix(), 1e-13));
    EXPECT_TRUE(std::isnan(rms.column(0)[65]) && std::isnan(middles.column(6)[65]));
  }
  Poses<float> uneven(count + 1);
  EXPECT_REFUSED(means(poses, 1, uneven), "not the same number");
}

TEST(Groups, ShortOnesThatCrossTilesAreSummedWhole) {
  constexpr std::size_t count = 130, each = 37;
  const auto poses = random_batch<Poses<float>>(Shape::pose, count * each);
  Poses<double> middles(count);
  EXPECT_TRUE(means(poses, 1, middles).ok());
  for (std::size_t i = 0; i < count; ++i)
    EXPECT_TRUE(near(pose_in(middles, i).matrix(), mean(poses.view().subview(i * each, each)).matrix(), 1e-12)) << i;
  EXPECT_EQ(means(poses.view().subview(0, 0), 1, middles).bad_rows, count);
}

TEST(KeyFrames, CountIntegerTimesExactly) {
  constexpr std::int64_t start = 1'700'000'000'000'000'001;
  const std::array stamps{start, start + 4}, times{start + 1, start + 5};
  const auto view = [](const auto& list) { return Scalars<std::int64_t>::ConstView::packed(list.data(), list.size()); };
  const KeyFrames keys(view(stamps), batch_of<Poses<float>>({{0, 0, 0, 1, 0, 0, 0}, {0, 0, 1, 1, 8, 0, 0}}),
                       {Curve::spline});
  Poses<double> poses(2);
  Vectors<float> rates(2);
  EXPECT_EQ(interpolate(keys, view(times), poses).reason, Fault::outside_keys);
  EXPECT_EQ(angular_velocity(keys, view(times), rates).first_bad_row, 1U);
  EXPECT_TRUE(near(pose_in(poses, 0).matrix(), Rigid(Rotation::about_z(pi / 8), {2, 0, 0}).matrix(), 1e-15));
  EXPECT_TRUE(near(row_of(rates, 0), Row{0, 0, pi / 8}, 1e-7));
  EXPECT_REFUSED(KeyFrames(Scalars<double>(2), poses), "must increase");
}

TEST(Symmetry, ACubeTurnsByLittle) {
  const Symmetry cubic({}, symmetry_group("O"));
  auto turns = batch_of<RotationVectors<float>>({{0, 0, pi / 2 + 0.25}});
  reduce_by_symmetry(cubic, turns, turns);
  EXPECT_TRUE(near(row_of(turns, 0), Row{0, 0, 0.25}, 3e-7));
  EXPECT_REFUSED(symmetry_group("D0"), "not a group");
}

}  // namespace
}  // namespace torsor::testing
