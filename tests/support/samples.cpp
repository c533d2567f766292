#include "tests/support/samples.hpp"

#include <cmath>
#include <numbers>

#include "kernels/reference/evaluate.hpp"

namespace torsor::testing {
namespace {

constexpr long double pi = std::numbers::pi_v<long double>;

Numbers scaled(Numbers numbers, long double factor) {
  for (long double& number : numbers) number *= factor;
  return numbers;
}

Numbers joined(Numbers first, const Numbers& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace

Numbers reference_of(Op op, const Numbers& arguments) {
  Numbers result(width_of(describe(op).outputs));
  kernels::reference::evaluate(op, arguments.data(), result.data());
  return result;
}

long double Sampler::uniform(long double low, long double high) {
  return low + (high - low) * static_cast<long double>(random_()) * 0x1p-64L;
}

bool Sampler::sometimes() { return spread_ == Spread::hard && random_() % 5 == 0; }

Numbers Sampler::direction(std::size_t dimension) {
  Numbers v(dimension);
  for (;;) {
    long double squared = 0;
    for (long double& part : v) {
      part = sometimes() && sometimes() ? 0 : uniform(-1, 1);
      squared += part * part;
    }
    if (squared > 0.01L && squared <= 1) return scaled(v, 1 / std::sqrt(squared));
  }
}

long double Sampler::turn_angle() {
  if (sometimes()) return std::pow(10.0L, uniform(-30, 0));
  if (sometimes()) return pi - std::pow(10.0L, uniform(-18, 0));
  return spread_ == Spread::hard ? uniform(0, pi) : 2 * std::acos(std::abs(direction(4)[0]));
}

Numbers Sampler::rotation_as(Op from_rotvec, long double angle) {
  return reference_of(from_rotvec, scaled(direction(3), angle));
}

void Sampler::draw(Shape shape, Numbers& to) { to = joined(std::move(to), draw(shape)); }

Numbers Sampler::draw(Shape shape) {
  using enum Shape;
  const auto any_length = [&] { return sometimes() ? std::pow(10.0L, uniform(-6, 6)) : 1; };
  switch (shape) {
    case angle: return {sometimes() ? uniform(-1, 1) * std::pow(10.0L, uniform(0, 9)) : uniform(-pi, pi)};
    case fraction: return {uniform(0, 1)};
    case rotation: return rotation_as(Op::matrix_from_rotvec, turn_angle());
    case stretch: {
      Numbers m = draw(rotation);
      const Numbers factors{uniform(0.5, 1), uniform(0.5, 1), uniform(0.5, 1)};
      for (std::size_t k = 0; k < m.size(); ++k) m[k] *= factors[k % 3];
      return m;
    }
    case affine: return joined(draw(rotation), draw(vector3));
    case axis_angle:
      return joined(scaled(direction(3), any_length()), sometimes() ? draw(angle) : Numbers{turn_angle()});
    case rotvec: return scaled(direction(3), sometimes() ? uniform(pi, 100) : turn_angle());
    case quaternion:
      return scaled(rotation_as(Op::quaternion_from_rotvec, turn_angle()),
                    any_length() * (random_() % 2 == 0 ? 1 : -1));
    default: {
      Numbers numbers(width_of(shape));
      for (long double& entry : numbers) entry = uniform(-1, 1);
      return numbers;
    }
  }
}

std::pair<Numbers, std::size_t> Sampler::table_for(const Operation&) { return {}; }

template <class T>
Sample<T>::Sample(const Operation& operation, std::size_t count, std::uint64_t seed, Spread spread)
    : op(operation.op), rows(count) {
  Sampler sampler(seed, spread);
  const auto [entries, entry_rows] = sampler.table_for(operation);
  for (const long double entry : entries) table_entries.push_back(static_cast<T>(entry));
  table_rows = entry_rows;
  for (const Shape shape : operation.parameters) {
    for (const long double number : sampler.draw(shape)) parameters.push_back(static_cast<T>(number));
  }
  const bool wide = operation.loop == kernels::Loop::wide;
  outputs = wide ? table_rows : width_of(operation.outputs);
  columns.resize(wide ? table_rows : width_of(operation.inputs));
  for (std::size_t row = 0; row < rows; ++row) {
    Numbers numbers;
    for (const Shape shape : operation.inputs) sampler.draw(shape, numbers);
    while (numbers.size() < columns.size()) sampler.draw(Shape::number, numbers);
    for (std::size_t k = 0; k < columns.size(); ++k) columns[k].push_back(static_cast<T>(numbers[k]));
  }
}

template <class T>
Numbers Sample<T>::arguments(std::size_t row) const {
  Numbers numbers(parameters.begin(), parameters.end());
  for (const auto& column : columns) numbers.push_back(column[row]);
  return numbers;
}

template <class T>
Numbers Sample<T>::expected(std::size_t row, Fault* fault) const {
  Numbers result(outputs);
  const Fault found = kernels::reference::evaluate(op, arguments(row).data(), result.data(), scalar_of<T>, table());
  if (fault != nullptr) *fault = found;
  return result;
}

template struct Sample<float>;
template struct Sample<double>;

}  // namespace torsor::testing
