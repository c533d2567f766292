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

}  // namespace
}  // namespace torsor::testing
