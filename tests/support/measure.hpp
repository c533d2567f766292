// How far a result is from the right one. docs/accuracy.md describes the measure.
#pragma once

#include <cstdlib>
#include <utility>

#include "tests/support/samples.hpp"

namespace torsor::testing {

/// Infinite if only one of the two is NaN.
long double distance(Shape shape, const Numbers& expected, const Numbers& actual);
long double distance(const Operation& operation, const Numbers& parameters, const Numbers& expected,
                     const Numbers& actual);

template <class T>
using Columns = std::vector<std::vector<T>>;

template <class T>
std::vector<std::byte*> addresses_of(Columns<T>& columns) {
  std::vector<std::byte*> all;
  for (auto& column : columns) all.push_back(reinterpret_cast<std::byte*>(column.data()));
  return all;
}

/// Runs a backend's kernel on a sample's own columns.
template <class T>
Columns<T> run_kernel(const kernels::Backend& backend, const Sample<T>& sample, kernels::FaultLog& faults,
                      bool assume_valid = false);

/// Has the kernels take the divider for slow, or for quick, while it lives.
class SlowDivider {
 public:
  explicit SlowDivider(bool is_slow) : was_slow_(std::exchange(kernels::divides_slowly, is_slow)) {}
  SlowDivider(const SlowDivider&) = delete;
  SlowDivider& operator=(const SlowDivider&) = delete;
  ~SlowDivider() { kernels::divides_slowly = was_slow_; }

 private:
  bool was_slow_;
};

/// Fewer random rows under TORSOR_EMULATED, where the reference's long double is software inside software.
inline std::size_t affordable(std::size_t rows) { return std::getenv("TORSOR_EMULATED") != nullptr ? rows / 10 : rows; }

struct Worst {
  double epsilons = 0;
  std::size_t row = 0;
};

/// The worst error of a result against the reference in long double.
template <class T>
Worst worst_error(const Sample<T>& sample, const Columns<T>& result);

}  // namespace torsor::testing
