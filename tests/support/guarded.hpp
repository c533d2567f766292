#pragma once

#include <sanitizer/asan_interface.h>

#include <algorithm>
#include <cstdint>
#include <vector>

#include "kernels/job.hpp"

namespace torsor::testing {

/// Bytes at a chosen distance from a cache line, between guard values. Under ASan, reading a guard fails too.
class Guarded {
 public:
  static constexpr std::byte guard{0xA5};

  Guarded(std::size_t size, std::size_t misalignment) : bytes_(size + 5 * line, guard), size_(size) {
    begin_ = 2 * line - reinterpret_cast<std::uintptr_t>(bytes_.data()) % line + misalignment % line;
    ASAN_POISON_MEMORY_REGION(bytes_.data(), begin_);
    ASAN_POISON_MEMORY_REGION(data() + size_, bytes_.size() - begin_ - size_);
  }

  std::byte* data() { return bytes_.data() + begin_; }

  [[nodiscard]] bool guards_hold() {
    ASAN_UNPOISON_MEMORY_REGION(bytes_.data(), bytes_.size());
    const auto is_guard = [](std::byte byte) { return byte == guard; };
    return std::all_of(bytes_.data(), data(), is_guard) &&
           std::all_of(data() + size_, bytes_.data() + bytes_.size(), is_guard);
  }

 private:
  static constexpr std::size_t line = kernels::cache_line;

  std::vector<std::byte> bytes_;
  std::size_t size_;
  std::size_t begin_;
};

}  // namespace torsor::testing
