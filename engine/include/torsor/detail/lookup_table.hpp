#pragma once

#include <span>
#include <vector>

namespace torsor::detail {

/// Rows for a kernel to look up, in both precisions.
struct LookupTable {
  /// Kernels hold an index in their own precision, and float counts only so far.
  static constexpr std::size_t most_rows = std::size_t{1} << 24;

  void add_row(std::span<const double> numbers) {
    wide.insert(wide.end(), numbers.begin(), numbers.end());
    narrow.insert(narrow.end(), numbers.begin(), numbers.end());
    ++rows;
  }

  void reserve(std::size_t numbers) {
    wide.reserve(numbers);
    narrow.reserve(numbers);
  }

  void clear() {
    wide.clear();
    narrow.clear();
    rows = 0;
  }

  std::vector<double> wide;
  std::vector<float> narrow;
  std::size_t rows = 0;
};

}  // namespace torsor::detail
