#pragma once

#include <mutex>

#include "torsor/error.hpp"

namespace torsor {

/// Adds up the reports of a call's parts, from any threads.
class BadRows {
 public:
  /// The part's rows begin at the call's `first`.
  void add(const Report& part, std::size_t first) {
    if (part.ok()) return;
    const std::size_t row = first + part.first_bad_row;
    const std::lock_guard lock(mutex_);
    if (all_.ok() || row < all_.first_bad_row) all_.first_bad_row = row, all_.reason = part.reason;
    all_.bad_rows += part.bad_rows;
  }

  [[nodiscard]] const Report& report() const { return all_; }

 private:
  Report all_;
  std::mutex mutex_;
};

}  // namespace torsor
