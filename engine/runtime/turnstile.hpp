#pragma once

#include <atomic>
#include <cstdint>

namespace torsor::detail {

/// Lets blocks of rows through one at a time, in their order. Each earlier block must already be on some thread.
class Turnstile {
 public:
  void reset(std::uint64_t first_row = 0) { next_row_ = first_row; }
  [[nodiscard]] bool has_passed(std::uint64_t first_row) const { return next_row_ > first_row; }

  /// `work` must not throw.
  void pass(std::uint64_t first_row, std::size_t rows, const auto& work) {
    // A turn is short, and most waits end before a sleep would have begun.
    constexpr int spins = 20000;
    for (int spin = 0; spin < spins && next_row_ != first_row;) ++spin;
    for (std::uint64_t next = next_row_; next != first_row; next = next_row_) next_row_.wait(next);
    work();
    next_row_ = first_row + rows;
    next_row_.notify_all();
  }

 private:
  std::atomic<std::uint64_t> next_row_{0};
};

}  // namespace torsor::detail
