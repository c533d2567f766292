#pragma once

#include <span>
#include <vector>

#include "kernels/job.hpp"

namespace torsor {

/// Rows for a kernel to look up, in both precisions.
class KernelTable {
 public:
  /// Kernels hold an index in their own precision, and float counts only so far.
  static constexpr std::size_t most_rows = std::size_t{1} << 24;

  void add_row(std::span<const double> numbers) {
    wide_.insert(wide_.end(), numbers.begin(), numbers.end());
    for (const double number : numbers) narrow_.push_back(static_cast<float>(number));
    ++rows_;
  }

  [[nodiscard]] kernels::Table in(Scalar precision) const {
    return {precision == Scalar::f32 ? static_cast<const void*>(narrow_.data()) : wide_.data(), rows_};
  }

 private:
  std::vector<double> wide_;
  std::vector<float> narrow_;
  std::size_t rows_ = 0;
};

}  // namespace torsor
