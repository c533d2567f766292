// The plane, the integer grid, and n dimensions.
#include "tests/support/rows.hpp"

namespace torsor::testing {
namespace {

TEST(Plane, AnglesComeBackFromMatricesAndFromVectors) {
  const auto angles = random_batch<Scalars<double>>(Shape::angle, 300);
  auto turned = random_batch<Vectors2<double>>(Shape::vector2, 300);
  const auto given = turned;
  RotationMatrices2<double> matrices(300);
  Scalars<double> found(300);
  convert(angles, matrices);
  convert(matrices, found);
  EXPECT_TRUE(all_near(found, angles, 2e-15));
  rotate_2d(angles, turned, turned);
  angle_between_2d(given, turned, found);
  EXPECT_TRUE(all_near(found, angles, 2e-15));
  Vectors2<float> one(1);
  rotate_2d(1e6 + 0.01, std::array<double, 2>{1, 0}, one);
  EXPECT_TRUE(near(row_of(one, 0), Row{std::cos(1e6 + 0.01), std::sin(1e6 + 0.01)}, 3e-7));
}

template <class T>
void expect_one_angle_as_a_column_of_it(double angle, const Options& options) {
  constexpr std::size_t rows = 1001;
  const auto given = random_batch<Vectors2<T>>(Shape::vector2, rows);
  Scalars<T> angles(rows);
  std::ranges::fill(angles.column(0), static_cast<T>(angle));
  Vectors2<T> expected(rows), turned(rows);
  const Report report = rotate_2d(angles, given, expected, options);
  EXPECT_EQ(report.bad_rows, std::isinf(angle) ? rows : 0);
  EXPECT_EQ(rotate_2d(angle, given, turned, options).bad_rows, report.bad_rows);
  if (std::isnan(angle)) {
    EXPECT_TRUE(std::isnan(turned.column(0)[0]) && std::isnan(turned.column(1).back()));
    return;
  }
  const Interleaved packed(given, 0, 0);
  rotate_2d(angle, packed.view, packed.view, options);
  EXPECT_TRUE(identical(turned, expected) && packed.bytes == Interleaved(expected, 0, 0).bytes) << angle;
}

TEST(Plane, OneAngleGivesWhatAColumnOfItGives) {
  for (const Backend backend : Backend::usable()) {
    for (const double angle : {0.0, 0.3, -3.9, HUGE_VAL, std::nan("")}) {
      expect_one_angle_as_a_column_of_it<float>(angle, {.backend = backend});
      expect_one_angle_as_a_column_of_it<double>(angle, {.backend = backend});
    }
  }
  Vectors2<float> in(100), out(101);
  EXPECT_REFUSED(rotate_2d(0.3, in, out), "`out` has 101");
}

template <class T>
void expect_small_angles_unchanged_by_large_ones(const Options& options) {
  constexpr std::size_t rows = 4096;
  Scalars<T> alone(rows), mixed(rows);
  for (std::size_t i = 0; i < rows; ++i) {
    // In order, so that whole registers lie within π/2; and closest together beside it.
    const double place = (static_cast<double>(i) - rows / 2.0) / (rows / 2.0);
    alone.column(0)[i] = static_cast<T>(-1.571 * std::sin(place * pi / 2));
    mixed.column(0)[i] = i % 2 == 0 ? alone.column(0)[i] : 3;
  }
  RotationMatrices2<T> one(rows), other(rows);
  convert(alone, one, options);
  convert(mixed, other, options);
  for (std::size_t k = 0; k < one.width(); ++k) {
    for (std::size_t i = 0; i < rows; i += 2) {
      const T a = one.column(k)[i], b = other.column(k)[i];
      ASSERT_EQ(std::pair(a, std::signbit(a)), std::pair(b, std::signbit(b))) << "row " << i;
    }
  }
}

TEST(Plane, SmallAnglesGiveTheSameBitsBesideLargeOnes) {
  for (const Backend backend : Backend::usable()) {
    SCOPED_TRACE(backend.name());
    expect_small_angles_unchanged_by_large_ones<float>({.backend = backend});
    expect_small_angles_unchanged_by_large_ones<double>({.backend = backend});
  }
}

TEST(Plane, BothFactorisationsMultiplyBackToTheRotation) {
  const auto angles = batch_of<Scalars<double>>({{0}, {0.3}, {-1.2}, {2}, {3}, {-3}, {pi}, {100}, {pi / 2}});
  ThreeShears<double> three(angles.size());
  ShearsAndSqueezes<double> two(angles.size());
  EXPECT_TRUE(convert(angles, three).ok());
  const Report report = convert(angles, two);
  EXPECT_EQ(std::pair(report.first_bad_row, report.reason), std::pair(angles.size() - 1, Fault::quarter_turn));
  for (std::size_t i = 0; i < angles.size(); ++i) {
    const Vector3 expected = Rotation::about_z(angles.column(0)[i]).apply({1, 2, 0});
    const Row s = row_of(three, i), q = row_of(two, i);
    auto [x, y, z] = Rotation::about_z(s[0] * pi / 2).apply({1, 2, 0});
    x -= s[1] * y;
    y += s[2] * x;
    EXPECT_TRUE(near(Row{x - s[1] * y, y, z}, expected, 2e-15));
    x = q[2] - q[1] * 2 / q[2];
    EXPECT_TRUE(i == report.first_bad_row || near(Row{x, q[0] * x + 2 / q[2], 0}, expected, 1e-14));
  }
}

template <std::size_t dimension>
void check_grid(const GridRotation<dimension>& grid, const Rotation& exact, double cells) {
  const auto given =
      random_batch<GridPoints<dimension>>(dimension == 2 ? Shape::grid2 : Shape::grid3, 400, 1, Spread::hard);
  auto points = given;
  ASSERT_TRUE(rotate_grid(grid, points, points).ok());
  for (std::size_t i = 0; i < given.size(); ++i) {
    Row before = row_of(given, i), after = row_of(points, i);
    before.resize(3);
    after.resize(3);
    ASSERT_TRUE(near(after, exact.apply({before[0], before[1], before[2]}), cells));
  }
  for (const Backend backend : Backend::usable()) {
    GridPoints<dimension> back(given.size());
    rotate_grid(grid.inverse(), points, back, {.backend = backend});
    ASSERT_TRUE(identical(back, given)) << backend.name();
  }
}

TEST(Grid, TheInverseUndoesARotationExactly) {
  for (int step = -20; step <= 20; ++step) {
    const double angle = step % 2 == 0 ? step * pi / 8 : step * 0.37;
    check_grid(GridRotation<2>(angle), Rotation::about_z(angle), 1.5);
    const Rotation rotation = Rotation::from_axis_angle({1, step * 0.2, -0.5}, angle);
    check_grid(GridRotation<3>(rotation), rotation, 4.5);
  }
}

TEST(Grid, OverflowIsReportedAndNeverWraps) {
  auto points = batch_of<GridPoints<2>>({{1, 0}, {2e9, 2e9}, {INT32_MAX, 0}, {off_grid, 0}});
  const Report report = rotate_grid(GridRotation<2>(pi / 4), points, points);
  EXPECT_EQ(std::tuple(report.bad_rows, report.first_bad_row, report.reason), std::tuple(2U, 1U, Fault::overflow));
  EXPECT_EQ(row_of(points, 1), (Row{off_grid, off_grid}));
  EXPECT_TRUE(near(row_of(points, 2), Row{1518500249, 1518500249}, 1));
}

/// The product of a rotation's plane turns.
Row rebuilt_from_planes(const RotationN& rotation) {
  const std::size_t n = rotation.dimension();
  Row m = RotationN(n).matrix();
  for (const auto& [u, v, angle] : rotation.planes()) {
    for (std::size_t k = 0; k < n * n; ++k) {
      const std::size_t i = k / n, j = k % n;
      m[k] += (std::cos(angle) - 1) * (u[i] * u[j] + v[i] * v[j]) + std::sin(angle) * (v[i] * u[j] - u[i] * v[j]);
    }
  }
  return m;
}

TEST(RotationN, EveryFormRoundTrips) {
  for (const std::size_t n : {1U, 2U, 3U, 4U, 7U, 20U}) {
    const RotationN r = RotationN::random(n, n);
    EXPECT_TRUE(near(RotationN::from_givens_angles(n, r.givens_angles()).matrix(), r.matrix(), 1e-14));
    EXPECT_TRUE(near(RotationN::from_cayley(n, r.cayley()).matrix(), r.matrix(), 1e-12));
    EXPECT_TRUE(near(rebuilt_from_planes(r), r.matrix(), 1e-13));
    EXPECT_EQ(r.planes().size(), n / 2);
    EXPECT_TRUE(near((r * r.inverse()).matrix(), RotationN(n).matrix(), 1e-14));
    EXPECT_TRUE(near(rebuilt_from_planes(r.embedded()), r.embedded().matrix(), 1e-13));
    EXPECT_EQ(r.embedded().matrix().back(), 1);
  }
}

TEST(RotationN, AgreesWithThreeDimensionsAndRefusesWhatIsNone) {
  EXPECT_TRUE(near(RotationN::from_givens_angles(3, Row{0.5, 0, 0}).matrix(), Rotation::about_z(0.5).matrix(), 2e-16));
  EXPECT_TRUE(near(RotationN::from_cayley(3, Row{0, 0, 0, 0, 0, -1, 0, 1, 0}).matrix(),
                   Rotation::about_x(pi / 2).matrix(), 2e-16));
  const RotationN half_turn = RotationN::from_matrix(3, Row{-1, 0, 0, 0, 1, 0, 0, 0, -1});
  EXPECT_TRUE(near(rebuilt_from_planes(half_turn), half_turn.matrix(), 1e-15));
  EXPECT_REFUSED(half_turn.cayley(), "180 degrees");
  EXPECT_REFUSED(RotationN::from_matrix(2, Row{0, 1, 1, 0}), "reflection");
  EXPECT_REFUSED(RotationN::from_cayley(2, Row{0, 1, 1, 0}), "skew");
  EXPECT_REFUSED(VectorsN<float>(1, 65), "1 to 64");
}

TEST(RotationN, RandomOnesAreUniform) {
  // In four dimensions each entry has mean 0 and variance 1/4, and the squared trace has mean 1.
  constexpr int count = 3000;
  Row sums(16), squares(16);
  double traces = 0;
  for (int seed = 0; seed < count; ++seed) {
    const Row m = RotationN::random(4, static_cast<std::uint64_t>(seed)).matrix();
    for (std::size_t k = 0; k < 16; ++k) {
      sums[k] += m[k] / count;
      squares[k] += m[k] * m[k] / count;
    }
    traces += std::pow(m[0] + m[5] + m[10] + m[15], 2) / count;
  }
  EXPECT_TRUE(near(sums, Row(16, 0), 0.04) && near(squares, Row(16, 0.25), 0.02));
  EXPECT_NEAR(traces, 1, 0.12);
}

TEST(RotationN, TurnsBatchesOfUpTo64Columns) {
  constexpr std::size_t n = 64, rows = 100;
  const RotationN r = RotationN::random(n, 1);
  std::vector<double> records(rows * n);
  for (std::size_t row = 0; row < rows; ++row) records[row * n + row % n] = 1;
  const auto view = VectorsN<double>::View::packed(records.data(), rows, n);
  rotate(r, view, view);
  for (std::size_t k = 0; k < n; ++k) EXPECT_EQ(records[70 * n + k], r.matrix()[k * n + 70 % n]);
  EXPECT_REFUSED(rotate(RotationN(3), view, view), "3 dimensions");
}

template <class T>
void expect_packed_like_columns(std::size_t n, std::size_t rows, Backend backend) {
  const RotationN r = RotationN::random(n, n);
  VectorsN<T> columns(rows, n);
  std::vector<T> packed((rows + 1) * n, 7), expected = packed;
  for (std::size_t i = 0; i < rows * n; ++i)
    packed[i] = columns.column(i % n)[i / n] = static_cast<T>(std::sin(static_cast<double>(i)));
  const auto view = VectorsN<T>::View::packed(packed.data(), rows, n);
  rotate(r, view, view, {.backend = backend});
  rotate(r, columns, columns, {.backend = backend});
  for (std::size_t i = 0; i < rows * n; ++i) expected[i] = columns.column(i % n)[i / n];
  EXPECT_TRUE(packed == expected) << backend.name() << ": " << rows << " rows of " << n << ", " << sizeof(T) << "-byte";
}

TEST(RotationN, GivesPackedRowsOfEveryWidthTheBitsOfColumns) {
  for (const Backend backend : Backend::usable()) {
    for (std::size_t n = 1; n <= 64; ++n) {
      for (const std::size_t rows : {std::size_t{1}, std::size_t{5}, 1100 / n + 2}) {
        expect_packed_like_columns<float>(n, rows, backend);
        expect_packed_like_columns<double>(n, rows, backend);
      }
    }
  }
}

}  // namespace
}  // namespace torsor::testing
