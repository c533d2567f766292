#pragma once

#include <array>

#include "torsor/detail/run.hpp"

namespace torsor::detail {

/// One value that stands for every row of a call.
template <std::size_t width>
class Single {
 public:
  explicit Single(const std::array<double, width>& numbers) : numbers_(numbers) {
    for (std::size_t k = 0; k < width; ++k) columns_[k] = reinterpret_cast<std::byte*>(&numbers_[k]);
  }
  Single(const Single&) = delete;
  Single& operator=(const Single&) = delete;
  ~Single() = default;

  operator Operand() const { return {&layout_, columns_.data()}; }
  [[nodiscard]] const std::array<double, width>& numbers() const { return numbers_; }

 private:
  std::array<double, width> numbers_;
  std::array<std::byte*, width> columns_{};
  Layout layout_{.size = any_size, .width = width};
};

/// The result of a reduction.
template <std::size_t width>
std::array<double, width> totals(const Stage& stage, const Options& options, const auto&... inputs) {
  Single<width> result({});
  run(stage, {inputs..., result}, options);
  return result.numbers();
}

}  // namespace torsor::detail
