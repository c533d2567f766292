// Helpers for data that is not in a near cache.
#pragma once

#include <cstdint>

#include "kernels/job.hpp"

namespace torsor::kernels {
namespace {

inline constexpr std::ptrdiff_t prefetch_distance = 1024;

/// A hint only: it reads nothing, so it may point past the caller's data.
inline void prefetch(const std::byte* near, std::ptrdiff_t ahead = prefetch_distance) {
  __builtin_prefetch(near + ahead);
  asm volatile("");  // GCC takes a function that only prefetches to have no effect, and drops its calls.
}

template <class L>
void prefetch_lanes(const std::byte* near) {
  prefetch(near);
  if constexpr (sizeof(L) > cache_line) prefetch(near + cache_line);
}

inline std::size_t bytes_to_line(const std::byte* address) {
  return (0 - reinterpret_cast<std::uintptr_t>(address)) % cache_line;
}

}  // namespace
}  // namespace torsor::kernels
