// A cube's turns hold the special cases of ordinary data: no turn, half turns and gimbal lock.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "tests/support/measure.hpp"

namespace torsor::testing {
namespace {

/// With both signs: one, two or four equal parts, each of −1, 0 or 1.
std::vector<Numbers> quaternions_of_a_cube() {
  std::vector<Numbers> all;
  for (int digits = 0; digits < 81; ++digits) {
    Numbers q;
    for (const int place : {1, 3, 9, 27}) q.push_back(static_cast<long double>(digits / place % 3 - 1));
    const auto parts = 4 - std::ranges::count(q, 0);
    if (parts == 0 || parts == 3) continue;
    for (long double& part : q) part /= std::sqrt(static_cast<long double>(parts));
    all.push_back(q);
  }
  return all;
}

/// Typical rows, and one of those in every fifth place.
template <class T>
Sample<T> among_typical_rows(const Operation& operation) {
  Sample<T> sample(operation, 240, 1, Spread::typical);
  std::size_t row = 0;
  for (Numbers turn : quaternions_of_a_cube()) {
    if (operation.inputs[0] == Shape::rotation) {
      turn = reference_of(Op::matrix_from_quaternion, turn);
      for (long double& entry : turn) entry = std::round(entry);
    }
    for (std::size_t k = 0; k < turn.size(); ++k) sample.columns[k].at(row) = static_cast<T>(turn[k]);
    row += 5;
  }
  return sample;
}

template <class T>
void expect_one_pass(const kernels::Backend& backend, const Operation& operation, bool assume_valid) {
  using kernels::HopefulLoops;
  const unsigned variant = (assume_valid ? HopefulLoops::trusting : 0) + (sizeof(T) == 8 ? HopefulLoops::doubles : 0);
  const kernels::HopefulLoop loop = backend.hopeful.loops[static_cast<std::size_t>(operation.op)][variant];
  if (loop == nullptr) return;
  Sample<T> sample = among_typical_rows<T>(operation);
  Columns<T> together(sample.outputs, std::vector<T>(sample.rows));
  ASSERT_EQ(loop({sample.parameters.data()}, sample.rows, addresses_of(sample.columns).data(),
                 addresses_of(together).data(), nullptr, nullptr),
            sample.rows);
  EXPECT_LE(worst_error(sample, together).epsilons, operation.bound);

  Sample<T> one(operation, 1, 1, Spread::typical);  // A single row takes the careful loop.
  for (std::size_t row = 0; row < sample.rows; ++row) {
    for (std::size_t k = 0; k < one.columns.size(); ++k) one.columns[k][0] = sample.columns[k][row];
    kernels::FaultLog faults;
    const Columns<T> alone = run_kernel(backend, one, faults, assume_valid);
    for (std::size_t k = 0; k < alone.size(); ++k) {
      ASSERT_EQ(alone[k][0], together[k][row]) << "row " << row;
      ASSERT_EQ(std::signbit(alone[k][0]), std::signbit(together[k][row])) << "row " << row;
    }
  }
}

TEST(CubeTurns, StayInTheHopefulLoopsOfLongFormulasAndGetTheCarefulBits) {
  using enum Op;
  for (const Op op : {rotvec_from_matrix, axis_angle_from_matrix, quaternion_from_matrix, euler_from_matrix,
                      axis_angle_from_quaternion, euler_from_quaternion}) {
    for (const kernels::Backend* backend : kernels::usable_backends()) {
      for (const bool assume_valid : {false, true}) {
        SCOPED_TRACE(::testing::Message() << backend->name << ' ' << describe(op).name << ' ' << assume_valid);
        expect_one_pass<float>(*backend, describe(op), assume_valid);
        expect_one_pass<double>(*backend, describe(op), assume_valid);
      }
    }
  }
}

template <class T>
void expect_missing_rows(const kernels::Backend& backend, const Operation& operation, std::size_t part) {
  Sample<T> sample = among_typical_rows<T>(operation);
  for (std::size_t row = 0; row < sample.rows; row += 5)
    sample.columns[part][row] = std::numeric_limits<T>::quiet_NaN();
  kernels::FaultLog faults;
  const Columns<T> result = run_kernel(backend, sample, faults);
  EXPECT_EQ(faults.count, 0U);
  for (std::size_t row = 0; row < sample.rows; row += 5) {
    const Numbers expected = sample.expected(row);
    for (std::size_t k = 0; k < result.size(); ++k)
      ASSERT_EQ(std::isnan(result[k][row]), std::isnan(expected[k])) << "row " << row << ", column " << k;
  }
}

TEST(CubeTurns, AreMissingAndNotBadWithNanInAnyPart) {
  for (const Operation& operation : kernels::operations) {
    const Shape first = operation.inputs[0];
    if ((first != Shape::quaternion && first != Shape::rotation) || operation.reduces()) continue;
    for (const kernels::Backend* backend : kernels::usable_backends()) {
      for (std::size_t part = 0; part < width_of(first); ++part) {
        SCOPED_TRACE(::testing::Message() << backend->name << ' ' << operation.name << ' ' << part);
        if (operation.has_float()) expect_missing_rows<float>(*backend, operation, part);
        expect_missing_rows<double>(*backend, operation, part);
      }
    }
  }
}

}  // namespace
}  // namespace torsor::testing
