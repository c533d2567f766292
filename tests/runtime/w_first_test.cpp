// Packed quaternions with w first are put in order inside the kernels' loops, and must give what columns give.
#include "tests/support/rows.hpp"

namespace torsor::testing {
namespace {

/// The same rotations as columns, and as packed rows that start `lead` numbers after a cache line.
template <class T>
struct BothLayouts {
  BothLayouts(Form form, std::size_t rows, std::size_t lead)
      : columns(rows, form),
        memory(lead + rows * columns.width()),
        packed(AnyRotations<T>::View::packed(&memory.column(0)[lead], rows, form)),
        numbers(memory.column(0).subspan(lead)) {}

  /// Random rotations. With `has_faults`, one row is bad and another is rare.
  void fill(std::uint64_t seed, bool has_faults) {
    random_rotations(seed, columns);
    if (has_faults) set_row(columns, columns.size() / 2, Row(columns.width(), INFINITY));
    if (has_faults) columns.column(0).back() += T(0.25);
    for (std::size_t k = 0; k < columns.width(); ++k) {
      for (std::size_t row = 0; row < columns.size(); ++row)
        numbers[row * columns.width() + k] = columns.column(k)[row];
    }
  }

  [[nodiscard]] bool agree() const {
    for (std::size_t k = 0; k < columns.width(); ++k) {
      const std::span<const T> column = columns.column(k);
      for (std::size_t row = 0; row < column.size(); ++row) {
        const T a = column[row], b = numbers[row * columns.width() + k];
        if (a != b && !(std::isnan(a) && std::isnan(b))) return false;
      }
    }
    return true;
  }

  AnyRotations<T> columns;
  Scalars<T> memory;
  typename AnyRotations<T>::View packed;
  std::span<T> numbers;
};

template <class T>
void expect_packed_as_columns(std::array<Form, 3> forms, std::size_t rows, std::size_t lead, const Options& options,
                              bool has_faults) {
  SCOPED_TRACE(::testing::Message() << options.backend.name() << ", " << sizeof(T) << " bytes, " << rows << " rows, "
                                    << to_string(forms[0]) << " " << to_string(forms[1]) << " " << to_string(forms[2]));
  BothLayouts<T> a(forms[0], rows, lead), b(forms[1], rows, lead), out(forms[2], rows, lead);
  a.fill(1, has_faults);
  b.fill(2, false);
  Scalars<T> fractions(rows);
  std::ranges::fill(fractions.column(0), T(0.3));
  const auto expect_same = [&](const char* name, BothLayouts<T>& result, auto call) {
    const Report expected = call(a.columns.view(), b.columns.view(), result.columns.view());
    const Report report = call(a.packed, b.packed, result.packed);
    EXPECT_TRUE(result.agree()) << name;
    EXPECT_EQ(std::pair(report.bad_rows, report.first_bad_row), std::pair(expected.bad_rows, expected.first_bad_row));
  };
  const auto product = [&](auto x, auto y, auto z) { return compose(x, y, z, options); };
  expect_same("convert", out, [&](auto x, auto, auto z) { return convert(x, z, options); });
  expect_same("invert", out, [&](auto x, auto, auto z) { return invert(x, z, options); });
  expect_same("compose", out, product);
  expect_same("slerp", out, [&](auto x, auto y, auto z) { return slerp(x, y, fractions, z, options); });
  expect_same("by one", out, [&](auto x, auto, auto z) { return compose(Rotation::about_x(1), x, z, options); });
  expect_same("in place", b, product);
}

constexpr Form w_first = Form::quat_wxyz, w_last = Form::quat_xyzw;

TEST(WFirst, PackedRowsGiveWhatColumnsGive) {
  const std::vector<std::array<Form, 3>> mixes{
      {w_first, w_first, w_first},     {w_first, w_last, w_last},        {w_last, w_first, w_last},
      {w_last, w_last, w_first},       {w_first, w_first, Form::matrix}, {Form::matrix, w_first, w_first},
      {Form::rotvec, w_last, w_first}, {w_first, w_last, Form::cayley},  {w_first, w_last, Form::sine_vector}};
  for (const Backend backend : Backend::usable()) {
    if (backend.name() == "reference") continue;  // It has no loops for packed rows.
    for (const auto& forms : mixes) {
      for (const auto& [rows, lead] : {std::pair{3U, 0U}, {32U, 0U}, {37U, 0U}, {600U, 4U}, {4200U, 1U}}) {
        for (const auto& [vouches, has_faults] : {std::pair{false, false}, {false, true}, {true, false}}) {
          const Options options{.backend = backend, .assume_valid = vouches};
          expect_packed_as_columns<float>(forms, rows, lead, options, has_faults);
          expect_packed_as_columns<double>(forms, rows, lead, options, has_faults);
        }
      }
    }
  }
}

TEST(WFirst, PackedRowsFromMemoryDoToo) {
  for (const bool vouches : {false, true})
    expect_packed_as_columns<float>({w_first, w_last, w_first}, 700001, 0, {.assume_valid = vouches}, !vouches);
}

TEST(WFirst, OneRowThatRepeatsKeepsItsOrder) {
  const std::array half_turn_about_z{0.F, 0.F, 0.F, 1.F};
  BothLayouts<float> in(w_first, 5000, 0), out(w_first, 5000, 0);
  in.fill(1, false);
  const auto repeated = QuaternionsWxyz<float>::ConstView::records(half_turn_about_z.data(), 5000, 0);
  compose(repeated, in.columns, out.columns);
  compose(repeated, in.packed, out.packed);
  EXPECT_TRUE(out.agree());
  EXPECT_NEAR(out.numbers[0], -in.numbers[3], 1e-6);
}

}  // namespace
}  // namespace torsor::testing
