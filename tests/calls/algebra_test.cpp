// Seeded properties of rotations and poses, through the public calls.
#include "tests/support/rows.hpp"

namespace torsor::testing {
namespace {

constexpr std::size_t batch_rows = 700;
using Matrices = RotationMatrices<double>;
using Quaternions = QuaternionsXyzw<double>;

Matrices matrices_of(const auto& rotations) {
  Matrices matrices(rotations.size());
  convert(rotations, matrices).throw_if_bad();
  return matrices;
}

template <class T = double>
AnyRotations<T> random_in(Form form, std::uint64_t seed) {
  AnyRotations<T> rotations(batch_rows, form);
  random_rotations(seed, rotations).throw_if_bad();
  return rotations;
}

TEST(Forms, EveryPairRoundTrips) {
  RotationVectors<double> small(batch_rows);  // Within the range of the sine vector.
  power(random_in(Form::rotvec, 1), 0.45, small);
  const Matrices expected = matrices_of(small);
  for (const Form from : all_forms()) {
    EXPECT_EQ(form_named(to_string(from)), from);
    if (from == Form::vector_pairs) continue;
    AnyRotations<double> first(batch_rows, from), back(batch_rows, from);
    convert(small, first);
    for (const Form to : all_forms()) {
      if (to == Form::vector_pairs) continue;
      AnyRotations<double> second(batch_rows, to);
      convert(first, second).throw_if_bad();
      convert(second, back).throw_if_bad();
      ASSERT_TRUE(all_near(matrices_of(back), expected, 1e-14)) << to_string(from) << " through " << to_string(to);
    }
  }
}

TEST(Forms, OutputsAreInTheirStatedRanges) {
  for (const Form form : all_forms()) {
    if (form == Form::vector_pairs || form == Form::sine_vector) continue;
    const auto rotations = random_in(form, 2);
    const std::string_view name = to_string(form);
    const bool repeats = name[name.size() - 3] == name.back();
    for (std::size_t i = 0; i < batch_rows; ++i) {
      const Row r = row_of(rotations, i);
      bool fine = true;
      if (is_euler(form))
        fine = std::abs(r[0]) <= pi && std::abs(r[2]) <= pi && std::abs(r[1] - (repeats ? pi / 2 : 0)) <= pi / 2;
      if (form == Form::quat_xyzw || form == Form::quat_wxyz) fine = r[form == Form::quat_xyzw ? 3 : 0] >= 0;
      if (form == Form::rotvec || form == Form::mrp)
        fine = std::hypot(r[0], r[1], r[2]) <= (form == Form::mrp ? 1 : pi);
      if (form == Form::axis_angle) fine = r[3] >= 0 && r[3] <= pi;
      ASSERT_TRUE(fine) << name << ' ' << ::testing::PrintToString(r);
    }
  }
}

template <class T>
void check_poles(Form form) {
  const std::string_view name = to_string(form);
  const double lower = name[name.size() - 3] == name.back() ? 0 : -pi / 2;
  Sampler sampler(3);
  std::vector<Row> rows;
  for (int i = 0; i < 200; ++i) {
    const double beside = i < 100 ? 0 : std::pow(10.0, static_cast<double>(sampler.uniform(-17, -1)));
    rows.push_back({static_cast<double>(sampler.uniform(-3, 3)), i % 2 == 0 ? lower + beside : lower + pi - beside,
                    static_cast<double>(sampler.uniform(-3, 3))});
  }
  const auto given = batch_of<AnyRotations<T>>(rows, form);
  RotationMatrices<T> matrices(rows.size());
  AnyRotations<T> found(rows.size(), form);
  convert(given, matrices);
  convert(matrices, found);
  EXPECT_TRUE(all_near(matrices_of(found), matrices_of(given), 12 * std::numeric_limits<T>::epsilon())) << name;
  EXPECT_EQ(std::ranges::count(found.column(2).first(100), 0), 100) << name;
}

TEST(Forms, AllEulerConventionsHoldAtAndBesideBothPoles) {
  for (const Form form : all_forms()) {
    if (is_euler(form)) check_poles<float>(form);
    if (is_euler(form)) check_poles<double>(form);
  }
}

TEST(Forms, ExactTurnsHaveNoNegativeZeroAndNoMinusPiAmongTheirEulerAngles) {
  const auto matrices = batch_of<RotationMatrices<float>>({{1, 0, 0, 0, 1, 0, 0, 0, 1},
                                                           {-1, 0, 0, 0, -1, 0, 0, 0, 1},
                                                           {1, 0, 0, 0, -1, 0, 0, 0, -1},
                                                           {-1, -0.0, 0, 0, 1, -0.0, -0.0, 0, -1}});
  for (const Form form : all_forms()) {
    if (!is_euler(form)) continue;
    AnyRotations<float> angles(matrices.size(), form);
    convert(matrices, angles, {.backend = Backend::usable().front()});
    for (std::size_t row = 0; row < angles.size(); ++row) {
      for (const double angle : row_of(angles, row))
        EXPECT_TRUE(!std::signbit(angle) && (angle == 0 || angle == static_cast<float>(pi)))
            << to_string(form) << ' ' << row;
    }
  }
}

TEST(Forms, RowsOutsideADomainAreReported) {
  const auto reason = [](Form from, const Row& row, Form to) {
    AnyRotations<float> out(1, to);
    return convert(batch_of<AnyRotations<float>>({row}, from), out).reason;
  };
  EXPECT_EQ(reason(Form::rotvec, {pi, 0, 0}, Form::cayley), Fault::half_turn);
  EXPECT_EQ(reason(Form::rotvec, {pi / 2, 0, 0}, Form::sine_vector), Fault::none);
  EXPECT_EQ(reason(Form::rotvec, {1.58, 0, 0}, Form::sine_vector), Fault::past_quarter_turn);
  EXPECT_EQ(reason(Form::sine_vector, {0.6, 0.8, 0}, Form::matrix), Fault::none);
  EXPECT_EQ(reason(Form::sine_vector, {0.6, 0.81, 0}, Form::matrix), Fault::past_quarter_turn);
  EXPECT_EQ(reason(Form::vector_pairs, {1, 2, 3, 2, 4, 6, 1, 0, 0, 0, 1, 0}, Form::matrix), Fault::parallel_vectors);
  EXPECT_EQ(reason(Form::matrix, {1, INFINITY, 0, 0, 1, 0, 0, 0, 1}, Form::rotvec), Fault::infinite);
  EXPECT_REFUSED(reason(Form::rotvec, {0, 0, 0}, Form::vector_pairs), "not written");
}

TEST(Rotation, TakesVectorsWhereTheyAreSent) {
  const Rotation paired = Rotation::from_vector_pairs({2, 0, 0}, {1, 1, 0}, {0, 0, 3}, {5, 0, 4});
  EXPECT_TRUE(near(paired.matrix(), Row{0, 1, 0, 0, 0, 1, 1, 0, 0}, 1e-16));
  EXPECT_TRUE(near(Rotation::between({2, 0, 0}, {1, 1, 0}).rotvec(), Row{0, 0, pi / 4}, 3e-16));
  const Vector3 from{0.6, 0.48, 0.64};
  for (const double sign : {1.0, -1.0}) {
    for (const double gap : {0.0, 1e-16, 1e-12, 1e-8}) {
      const Vector3 to{sign * from[0], sign * from[1] + 4 * gap, sign * from[2] - 3 * gap};
      EXPECT_TRUE(near(Rotation::between(from, to).apply(from), to, 2e-15)) << sign << ' ' << gap;
    }
  }
}

TEST(Rotations, ObeyTheGroupLawsInAnyMixOfForms) {
  const auto v = random_batch<Vectors<double>>(Shape::vector3, batch_rows);
  for (const Form form : {Form::matrix, Form::quat_wxyz, Form::rotvec, Form::extrinsic_zxz}) {
    const auto a = random_in(form, 1), b = random_in(form, 2), c = random_in(Form::mrp, 3);
    AnyRotations<double> left(batch_rows, form), right(batch_rows, form);
    compose(a, b, left);
    compose(b, c, right);
    Vectors<double> in_turn(batch_rows), at_once(batch_rows);
    rotate(b, v, in_turn);
    rotate(a, in_turn, in_turn);
    rotate(left, v, at_once);
    EXPECT_TRUE(all_near(at_once, in_turn, 1e-14));
    compose(left, c, left);
    compose(a, right, right);
    EXPECT_TRUE(all_near(matrices_of(left), matrices_of(right), 1e-14));
    invert(a, left);
    compose(left, a, left);
    EXPECT_TRUE(all_near(matrices_of(left), matrices_of(RotationVectors<double>(batch_rows)), 1e-14));
  }
}

TEST(Rotations, OneValueGoesWithAllRows) {
  const Rotation one = Rotation::from_rotvec({0.1, -0.7, 0.4});
  const auto many = random_in<float>(Form::quat_xyzw, 4);
  QuaternionsXyzw<float> product(batch_rows);
  Vectors<float> turned(batch_rows);
  compose(one, many, product);
  rotate(product, Vector3{1, 2, 3}, turned);
  for (const std::size_t i : {std::size_t{0}, batch_rows - 1}) {
    EXPECT_TRUE(
        near(row_of(turned, i), (one * Rotation::from(Form::quat_xyzw, row_of(many, i))).apply({1, 2, 3}), 4e-6));
  }
  EXPECT_REFUSED(compose(QuaternionsXyzw<float>(1), many, product), "`a` has 1 rows");
  const Report twice_bad = compose(Matrices(batch_rows), Quaternions(batch_rows), product);
  EXPECT_EQ(twice_bad.bad_rows, batch_rows);
}

TEST(Rotations, SlerpAndPowerMoveAtASteadyRate) {
  const auto a = random_in(Form::quat_xyzw, 5), b = random_in(Form::matrix, 6);
  const auto t = random_batch<Scalars<double>>(Shape::fraction, batch_rows);
  Quaternions between(batch_rows), cubed(batch_rows), by_hand(batch_rows);
  Scalars<double> whole(batch_rows), before(batch_rows), after(batch_rows);
  slerp(a, b, t, between);
  angle_between(a, b, whole);
  angle_between(a, between, before);
  angle_between(between, b, after);
  for (std::size_t i = 0; i < batch_rows; ++i) {
    ASSERT_NEAR(before.column(0)[i], t.column(0)[i] * whole.column(0)[i], 1e-14);
    ASSERT_NEAR(before.column(0)[i] + after.column(0)[i], whole.column(0)[i], 1e-14);
  }
  power(a, -3, cubed);
  compose(a, a, by_hand);
  compose(a, by_hand, by_hand);
  invert(by_hand, by_hand);
  EXPECT_TRUE(all_near(matrices_of(cubed), matrices_of(by_hand), 2e-14));
}

TEST(Rotations, TheMeanWeighsSkipsNanAndIgnoresThreads) {
  const auto turns = batch_of<RotationVectors<double>>({{0, 0, 3}, {0, 0, -3}, {NAN, 0, 0}, {1, 0, 0}});
  const auto weights = batch_of<Scalars<double>>({{2}, {2}, {1}, {0}});
  EXPECT_TRUE(near(mean(turns, weights).matrix(), Rotation::about_z(pi).matrix(), 1e-15));
  EXPECT_REFUSED(mean(turns, -1), "negative");
  EXPECT_REFUSED(mean(Quaternions(0)), "no row");
  QuaternionsXyzw<float> many(300000);
  random_rotations(1, many);
  EXPECT_EQ(mean(many, {.threads = 1}).matrix(), mean(many).matrix());
}

TEST(Rotations, RandomOnesAreUniformAndRepeatable) {
  constexpr std::size_t count = 100000;
  RotationMatrices<float> matrices(count), again(count), other(count);
  random_rotations(7, matrices);
  random_rotations(7, again, {.threads = 1});
  random_rotations(8, other);
  EXPECT_TRUE(identical(matrices, again) && !identical(matrices, other));
  // Each entry of a uniform rotation is uniform in [−1, 1], and its angle has the distribution (θ − sin θ)/π.
  const auto share_below = [](auto values, double limit) {
    return static_cast<double>(std::ranges::count_if(values, [&](float x) { return x < limit; })) / count;
  };
  Scalars<float> angles(count);
  angle_between(Rotation(), matrices, angles);
  for (const double x : {0.1, 0.5, 0.8}) {
    for (std::size_t k = 0; k < 9; ++k) EXPECT_NEAR(share_below(matrices.column(k), 2 * x - 1), x, 0.007);
    EXPECT_NEAR(share_below(angles.column(0), pi * x), x - std::sin(pi * x) / pi, 0.007);
  }
}

TEST(Poses, AgreeWithTheirMatrices) {
  const auto a = random_batch<Poses<double>>(Shape::pose, batch_rows, 1),
             b = random_batch<Poses<double>>(Shape::pose, batch_rows, 2);
  const auto as_matrices = [](const Poses<double>& poses) {
    Matrices4<double> matrices(batch_rows);
    convert(poses, matrices).throw_if_bad();
    return matrices;
  };
  Poses<double> pose(batch_rows);
  Matrices4<double> product(batch_rows);
  compose(a, b, pose);
  multiply(as_matrices(a), as_matrices(b), product);
  EXPECT_TRUE(all_near(as_matrices(pose), product, 1e-14));
  invert(a, pose);
  compose(pose, a, pose);
  EXPECT_TRUE(near(row_of(pose, 3), Row{0, 0, 0, 1, 0, 0, 0}, 1e-14));
  convert(product, pose).throw_if_bad();
  EXPECT_TRUE(all_near(as_matrices(pose), product, 1e-14));

  Vectors<double> points(batch_rows), directions(batch_rows);
  Vectors4<double> homogeneous(batch_rows);
  const Rigid last = Rigid::from_matrix([&] {
    Matrix4 m{};
    std::ranges::copy(row_of(product, batch_rows - 1), m.begin());
    return m;
  }());
  transform_points(pose, Vector3{1, 2, 3}, points);
  transform_directions(pose, Vector3{1, 2, 3}, directions);
  multiply(product, std::array<double, 4>{1, 2, 3, 1}, homogeneous);
  EXPECT_TRUE(near(row_of(points, batch_rows - 1), last.apply({1, 2, 3}), 1e-14));
  EXPECT_TRUE(near(row_of(directions, batch_rows - 1), last.rotation().apply({1, 2, 3}), 1e-14));
  EXPECT_NEAR(homogeneous.column(2)[5], points.column(2)[5], 1e-14);
  product.column(12)[4] = 0.5;
  EXPECT_EQ(convert(product, pose).reason, Fault::not_affine);
}

TEST(Poses, FollowScrewsAndStraightLines) {
  // Forwards at π/2 while turning a quarter: an arc of the unit circle.
  Poses<double> pose(1);
  Twists<double> twist = batch_of<Twists<double>>({{0, 0, pi / 2, pi / 2, 0, 2}});
  se3_exp(twist, pose);
  EXPECT_TRUE(near(row_of(pose, 0), Row{0, 0, std::sqrt(0.5), std::sqrt(0.5), 1, 1, 2}, 1e-15));
  se3_log(pose, twist);
  EXPECT_TRUE(near(row_of(twist, 0), Row{0, 0, pi / 2, pi / 2, 0, 2}, 1e-15));
  interpolate(Rigid(), pose, 0.5, pose);
  EXPECT_TRUE(near(row_of(pose, 0), Row{0, 0, std::sin(pi / 8), std::cos(pi / 8), 0.5, 0.5, 1}, 1e-15));
}

TEST(Repair, FindsTheNearestRotationOfAnyNonSingularMatrix) {
  const auto given = batch_of<Matrices3<float>>({{0, -5, 0, 2, 0, 0, 0, 0, 1e-9},
                                                 {3, 0, 0, 0, -2, 0, 0, 0, 1},
                                                 {1e-30, 0, 0, 0, 2e-30, 0, 0, 0, 1e-30},
                                                 {1, 2, 3, 4, 5, 6, 7, 8, 9}});
  RotationVectors<float> turns(4);
  const Report report = nearest_rotation(given, turns);
  EXPECT_EQ(std::tuple(report.bad_rows, report.first_bad_row, report.reason), std::tuple(1U, 3U, Fault::singular));
  EXPECT_TRUE(all_near(turns, batch_of<Vectors<float>>({{0, 0, pi / 2}, {pi, 0, 0}, {0, 0, 0}}), 1e-6));
  EXPECT_TRUE(near(Rotation::nearest({0, -5, 0, 2, 0, 0, 0, 0, 1e-9}).rotvec(), Row{0, 0, pi / 2}, 1e-15));
  Scalars<float> figures(4);
  determinant(given, figures);
  EXPECT_EQ(figures.column(0)[1], -6);
  orthogonality_error(given, figures);
  EXPECT_EQ(figures.column(0)[1], 8);
}

TEST(Repair, SplitsAMirrorIntoASignAndAHalfTurn) {
  Scalars<double> signs(1);
  Matrices rotations(1);
  split_improper(batch_of<Matrices3<double>>({{1, 0, 0, 0, 1, 0, 0, 0, -1}}), signs, rotations).throw_if_bad();
  EXPECT_EQ(signs.column(0)[0], -1);
  EXPECT_EQ(row_of(rotations, 0), (Row{-1, 0, 0, 0, -1, 0, 0, 0, 1}));
}

TEST(Projection, SplitsAlongAnAxisAndMirrorsInAnOffsetPlane) {
  auto v = batch_of<Vectors<double>>({{3, 4, 5}});
  Vectors<double> along(1);
  split_along(Vector3{0, 0, -2}, v, along, v);
  EXPECT_EQ(row_of(along, 0), (Row{0, 0, 5}));
  reflect(Plane{{2, 0, 0}, 2}, v, v);
  EXPECT_EQ(row_of(v, 0), (Row{-1, 4, 0}));
  EXPECT_REFUSED(split_along(Vector3{0, 0, 1}, v, along, along), "overlaps");
}

}  // namespace
}  // namespace torsor::testing
