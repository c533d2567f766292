// Short ways to put rows into batches and compare them.
#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <cstring>
#include <numbers>

#include "tests/support/samples.hpp"
#include "torsor/torsor.hpp"

namespace torsor::testing {

using Row = std::vector<double>;
using std::numbers::pi;

template <class B>
void set_row(B& batch, std::size_t row, const auto& numbers) {
  for (std::size_t k = 0; k < batch.width(); ++k) batch.column(k)[row] = static_cast<typename B::Number>(numbers[k]);
}

template <class B>
B batch_of(const std::vector<Row>& rows, typename B::Kind kind = {}) {
  B batch(rows.size(), kind);
  for (std::size_t row = 0; row < rows.size(); ++row) set_row(batch, row, rows[row]);
  return batch;
}

template <class B>
B random_batch(Shape shape, std::size_t rows, std::uint64_t seed = 1, Spread spread = Spread::typical) {
  Sampler sampler(seed, spread);
  B batch(rows);
  for (std::size_t row = 0; row < rows; ++row) set_row(batch, row, sampler.draw(shape));
  return batch;
}

Row row_of(const auto& batch, std::size_t row) {
  Row numbers;
  for (std::size_t k = 0; k < batch.width(); ++k) numbers.push_back(batch.column(k)[row]);
  return numbers;
}

inline ::testing::AssertionResult near(std::span<const double> actual, std::span<const double> expected,
                                       double tolerance) {
  if (std::ranges::equal(actual, expected, [&](double a, double b) { return std::abs(a - b) <= tolerance; }))
    return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure() << ::testing::PrintToString(Row(actual.begin(), actual.end())) << " is not "
                                       << ::testing::PrintToString(Row(expected.begin(), expected.end()));
}

::testing::AssertionResult all_near(const auto& actual, const auto& expected, double tolerance) {
  for (std::size_t row = 0; row < expected.size(); ++row) {
    auto result = near(row_of(actual, row), row_of(expected, row), tolerance);
    if (!result) return result << " in row " << row;
  }
  return ::testing::AssertionSuccess();
}

bool identical(const auto& a, const auto& b) {
  bool same = a.size() == b.size();
  for (std::size_t k = 0; same && k < a.width(); ++k)
    same = std::ranges::equal(std::as_bytes(a.column(k)), std::as_bytes(b.column(k)));
  return same;
}

/// Whether `call` throws an Error whose message holds `words`.
::testing::AssertionResult refuses(const auto& call, std::string_view words) {
  try {
    call();
  } catch (const Error& error) {
    if (std::string_view(error.what()).find(words) != std::string_view::npos) return ::testing::AssertionSuccess();
    return ::testing::AssertionFailure() << "the message is: " << error.what();
  }
  return ::testing::AssertionFailure() << "nothing was thrown";
}

/// A batch's rows as records in raw bytes, with filler between them.
template <class B>
struct Interleaved {
  using T = typename B::Number;

  Interleaved(const B& batch, std::size_t spare_bytes, std::size_t offset)
      : stride(batch.width() * sizeof(T) + spare_bytes),
        bytes(offset + batch.size() * stride, 'x'),
        view(B::View::strided(&bytes[offset], batch.size(), static_cast<std::ptrdiff_t>(stride), sizeof(T))) {
    for (std::size_t k = 0; k < batch.width(); ++k) {
      char* to = &bytes[offset + k * sizeof(T)];
      for (const T number : batch.column(k)) std::memcpy(std::exchange(to, to + stride), &number, sizeof(T));
    }
  }

  std::size_t stride;
  std::string bytes;
  typename B::View view;
};

}  // namespace torsor::testing

#define EXPECT_REFUSED(expression, words) EXPECT_TRUE(::torsor::testing::refuses([&] { (void)(expression); }, words))
