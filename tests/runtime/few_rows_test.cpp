// Calls on few rows take ways of their own around the plan, and must give what a long call gives.
#include "tests/support/rows.hpp"

namespace torsor::testing {
namespace {

constexpr std::size_t many = 5000;

template <class B>
B first_rows(const B& all, std::size_t rows) {
  B some(rows);
  for (std::size_t k = 0; k < all.width(); ++k) std::ranges::copy(all.column(k).first(rows), some.column(k).begin());
  return some;
}

/// Random rotations, of which those in `bad` are infinite.
template <class B>
B rotations_with(std::initializer_list<std::size_t> bad, std::uint64_t seed) {
  B batch(many);
  convert(random_batch<QuaternionsXyzw<double>>(Shape::quaternion, many, seed), batch);
  for (const std::size_t row : bad) set_row(batch, row, Row(batch.width(), INFINITY));
  return batch;
}

/// Composes in columns, packed and in place. Row 5 is bad on both sides, and must count once.
template <class A, class B>
void expect_few_rows_to_compose_as_many() {
  const A all_a = rotations_with<A>({5}, 1);
  const B all_b = rotations_with<B>({5, 20}, 2);
  for (const Backend backend : Backend::usable()) {
    const Options options{.backend = backend};
    A all_products(many);
    ASSERT_EQ(compose(all_a, all_b, all_products, options).bad_rows, 2U);
    for (std::size_t rows = 1; rows < 1100; rows += rows < 40 ? 1 : 97) {
      SCOPED_TRACE(std::string(backend.name()) + ", " + std::to_string(rows) + " rows");
      const A expected = first_rows(all_products, rows);
      const B b = first_rows(all_b, rows);
      A a = first_rows(all_a, rows), apart(rows);
      const Interleaved packed_a(a, 0, 0), packed_apart(apart, 0, 0);
      const Interleaved packed_b(b, 0, 0);
      for (const Report report : {compose(a, b, apart, options), compose(a, b, a, options),
                                  compose(packed_a.view, packed_b.view, packed_apart.view, options),
                                  compose(packed_a.view, packed_b.view, packed_a.view, options)}) {
        ASSERT_EQ(report.bad_rows, (rows > 5 ? 1U : 0U) + (rows > 20 ? 1U : 0U));
        ASSERT_TRUE(report.ok() || report.first_bad_row == 5);
      }
      ASSERT_TRUE(identical(apart, expected) && identical(a, expected));
      ASSERT_TRUE(packed_apart.bytes == Interleaved(expected, 0, 0).bytes && packed_a.bytes == packed_apart.bytes);
    }
  }
}

TEST(FewRows, KeepTheirOrderOfColumnsWithWFirst) {
  expect_few_rows_to_compose_as_many<QuaternionsWxyz<float>, QuaternionsWxyz<float>>();
  expect_few_rows_to_compose_as_many<QuaternionsWxyz<double>, QuaternionsXyzw<float>>();
  expect_few_rows_to_compose_as_many<QuaternionsXyzw<float>, QuaternionsWxyz<float>>();
}

TEST(FewRows, PassThroughTheHubAndCountEachBadRowOnce) {
  expect_few_rows_to_compose_as_many<RotationVectors<float>, QuaternionsWxyz<float>>();
  expect_few_rows_to_compose_as_many<RotationMatrices<double>, AxisAngles<float>>();
  expect_few_rows_to_compose_as_many<EulerAngles<double, Form::intrinsic_zyx>, RotationMatrices<double>>();
}

TEST(FewRows, TransformFromAnyStartInEveryLayout) {
  const Rigid pose{Rotation::from_axis_angle({1, -2, 3}, 0.7), {4, 5, -6}};
  const auto check = [&]<class B>(const B& all, const Options& options) {
    B all_moved(many);
    transform_points(pose, all, all_moved, options);
    for (std::size_t rows = 1; rows < 1300; rows += rows < 70 ? 1 : 111) {
      const B expected = first_rows(all_moved, rows);
      B given = first_rows(all, rows);
      constexpr std::size_t number = sizeof(typename B::Number);
      for (const auto& [spare, offset] : {std::pair<std::size_t, std::size_t>{0, 0}, {0, number}, {number, 0}}) {
        const Interleaved both(given, spare, offset), apart(B(rows), spare, offset);
        transform_points(pose, both.view, apart.view, options);
        transform_points(pose, both.view, both.view, options);
        ASSERT_TRUE(apart.bytes == Interleaved(expected, spare, offset).bytes && both.bytes == apart.bytes)
            << options.backend.name() << ", " << rows << " rows, " << spare << " spare bytes, offset " << offset;
      }
      const auto head = given.view().subview(0, 1), rest = given.view().subview(1, rows - 1);
      transform_points(pose, rest, rest, options), transform_points(pose, head, head, options);
      ASSERT_TRUE(identical(given, expected)) << options.backend.name() << ", " << rows << " rows";
    }
  };
  for (const Backend backend : Backend::usable()) {
    check(random_batch<Vectors<float>>(Shape::vector3, many), {.backend = backend});
    check(random_batch<Vectors<double>>(Shape::vector3, many), {.backend = backend});
  }
}

TEST(FewRows, ReduceAsTheyWouldAmongRowsThatDoNotCount) {
  const auto points = random_batch<Vectors<float>>(Shape::vector3, many);
  const auto turns = rotations_with<RotationVectors<float>>({}, 3);
  for (const Backend backend : Backend::usable()) {
    const Options options{.backend = backend};
    for (std::size_t rows = 1; rows < 600; rows += 1 + rows / 4) {
      SCOPED_TRACE(std::string(backend.name()) + ", " + std::to_string(rows) + " rows");
      Scalars<double> weights(many);
      for (std::size_t row = 0; row < rows; ++row) weights.column(0)[row] = 1 / static_cast<double>(1 + row * row);
      const Scalars<double> few = first_rows(weights, rows);
      EXPECT_TRUE(near(centroid(first_rows(points, rows), few, options), centroid(points, weights, options), 1e-12));
      EXPECT_TRUE(
          near(mean(first_rows(turns, rows), few, options).matrix(), mean(turns, weights, options).matrix(), 1e-14));
    }
  }
}

}  // namespace
}  // namespace torsor::testing
