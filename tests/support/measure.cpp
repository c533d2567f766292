#include "tests/support/measure.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace torsor::testing {
namespace {

constexpr long double infinity = std::numeric_limits<long double>::infinity();

long double length(const Numbers& v) { return std::hypot(v[0], v[1], v[2]); }

Numbers negated(Numbers numbers, std::size_t count) {
  for (std::size_t k = 0; k < count; ++k) numbers[k] = -numbers[k];
  return numbers;
}

long double largest_difference(const Numbers& expected, const Numbers& actual) {
  long double worst = 0, scale = 1;
  for (std::size_t k = 0; k < expected.size(); ++k) {
    worst = std::max(worst, std::abs(expected[k] - actual[k]));
    scale = std::max(scale, std::abs(expected[k]));
  }
  return worst / scale;
}

/// Near π, rounding decides between ω and the vector that goes the other way round.
long double rotvec_distance(const Numbers& expected, const Numbers& actual) {
  const long double angle = length(expected);
  if (angle == 0) return length(actual) == 0 ? 0 : infinity;
  const auto from = [&](long double k) {
    return length({k * expected[0] - actual[0], k * expected[1] - actual[1], k * expected[2] - actual[2]}) / angle;
  };
  return std::min(from(1), angle > 3.14L ? from(1 - 2 * std::numbers::pi_v<long double> / angle) : infinity);
}

Numbers product_of(const Numbers& axis_angle) {
  return {axis_angle[0] * axis_angle[3], axis_angle[1] * axis_angle[3], axis_angle[2] * axis_angle[3]};
}

/// Relative to the sum of the terms' magnitudes.
template <class T>
double reduction_error(const Sample<T>& sample, const Columns<T>& result) {
  const bool sums = describe(sample.op).loop == kernels::Loop::sum;
  Numbers totals(sample.outputs, sums ? 0 : infinity), scales(sample.outputs, 1);
  for (std::size_t row = 0; row < sample.rows; ++row) {
    const Numbers terms = sample.expected(row);
    for (std::size_t k = 0; k < terms.size(); ++k) {
      totals[k] = sums ? totals[k] + terms[k] : std::min(totals[k], terms[k]);
      if (sums) scales[k] += std::abs(terms[k]);
    }
  }
  long double worst = 0;
  for (std::size_t k = 0; k < totals.size(); ++k) {
    if (totals[k] != result[k][0])
      worst = std::max(worst, distance(Shape::number, {0}, {(totals[k] - result[k][0]) / scales[k]}));
  }
  return static_cast<double>(worst / std::numeric_limits<T>::epsilon());
}

}  // namespace

long double distance(Shape shape, const Numbers& expected, const Numbers& actual) {
  const auto has_nan = [](const Numbers& v) {
    return std::ranges::any_of(v, [](long double x) { return std::isnan(x); });
  };
  if (has_nan(expected) || has_nan(actual)) return has_nan(expected) == has_nan(actual) ? 0 : infinity;
  switch (shape) {
    case Shape::rotvec: return rotvec_distance(expected, actual);
    case Shape::axis_angle: return rotvec_distance(product_of(expected), product_of(actual));
    case Shape::quaternion:
    case Shape::pose:  // The sign must match, unless w is so near zero that rounding decides it.
      return std::min(largest_difference(expected, actual),
                      std::abs(expected[3]) < 1e-5L ? largest_difference(negated(expected, 4), actual) : infinity);
    case Shape::cayley:
      return distance(Shape::quaternion, reference_of(Op::quaternion_from_cayley, expected),
                      reference_of(Op::quaternion_from_cayley, actual));
    case Shape::mrp:
      return distance(Shape::quaternion, reference_of(Op::quaternion_from_mrp, expected),
                      reference_of(Op::quaternion_from_mrp, actual));
    case Shape::angle:
      return std::abs(std::remainder(expected[0] - actual[0], 2 * std::numbers::pi_v<long double>)) /
             std::max(1.0L, std::abs(expected[0]));
    default: return largest_difference(expected, actual);
  }
}

long double distance(const Operation& operation, const Numbers& parameters, const Numbers& expected,
                     const Numbers& actual) {
  if (operation.outputs[0] == Shape::euler) {  // Beside a pole, very different angles are the same rotation.
    const auto matrix_of = [&](Numbers angles) {
      angles.insert(angles.begin(), parameters.begin(), parameters.end());
      if (operation.op != Op::davenport_from_quaternion) return reference_of(Op::matrix_from_euler, angles);
      return reference_of(Op::matrix_from_quaternion, reference_of(Op::quaternion_from_davenport, angles));
    };
    return distance(Shape::rotation, matrix_of(expected), matrix_of(actual));
  }
  if (operation.loop == kernels::Loop::wide) return distance(Shape::vector_n, expected, actual);
  long double worst = 0;
  std::ptrdiff_t at = 0;
  for (const Shape shape : operation.outputs) {
    const auto width = static_cast<std::ptrdiff_t>(width_of(shape));
    const auto part = [&](const Numbers& all) { return Numbers(all.begin() + at, all.begin() + at + width); };
    worst = std::max(worst, distance(shape, part(expected), part(actual)));
    at += width;
  }
  return worst;
}

template <class T>
Columns<T> run_kernel(const kernels::Backend& backend, const Sample<T>& sample, kernels::FaultLog& faults,
                      bool assume_valid) {
  Columns<T> in = sample.columns, out(sample.outputs, std::vector<T>(describe(sample.op).reduces() ? 1 : sample.rows));
  backend.in(scalar_of<T>)[sample.op]({addresses_of(in).data(), addresses_of(out).data(), sample.rows,
                                       sample.parameters.data(), sample.table(), &faults, kernels::Traffic::cached,
                                       assume_valid});
  return out;
}

template <class T>
Worst worst_error(const Sample<T>& sample, const Columns<T>& result) {
  const Operation& operation = describe(sample.op);
  if (operation.reduces()) return {reduction_error(sample, result)};
  const Numbers parameters(sample.parameters.begin(), sample.parameters.end());
  Worst worst;
  for (std::size_t row = 0; row < sample.rows; ++row) {
    Numbers actual;
    for (const auto& column : result) actual.push_back(column[row]);
    const auto error = static_cast<double>(distance(operation, parameters, sample.expected(row), actual) /
                                           std::numeric_limits<T>::epsilon());
    if (error > worst.epsilons) worst = {error, row};
  }
  return worst;
}

template Columns<float> run_kernel(const kernels::Backend&, const Sample<float>&, kernels::FaultLog&, bool);
template Columns<double> run_kernel(const kernels::Backend&, const Sample<double>&, kernels::FaultLog&, bool);
template Worst worst_error(const Sample<float>&, const Columns<float>&);
template Worst worst_error(const Sample<double>&, const Columns<double>&);

}  // namespace torsor::testing
