// Helpers for data that is not in a near cache.
#pragma once

#include <cstdint>
#include <utility>

#include "kernels/job.hpp"
#include "kernels/simd/lanes.hpp"

namespace torsor::kernels {
namespace {

/// A hint only: it reads nothing, so it may point past the caller's data.
template <int locality = 3>
void prefetch(const auto*... addresses) {
  // Unfenced, GCC drops the calls of a function that only prefetches, moves hints above the test that guards them, and
  // puts other work among them.
  asm volatile("");
  (__builtin_prefetch(addresses, 0, locality), ...);
  asm volatile("");
}

/// In bytes, for rows of `width` numbers. They are among `total` that move together, and the more those are, the fewer
/// rows ahead L1 has room for. AVX-512 gets through them sooner.
template <class L>
constexpr std::size_t prefetch_distance(std::size_t width, std::size_t total) {
  const std::size_t few = is_wide<L> ? (width == 1 ? 9 : 16) : 4;
  return (width < 6 ? width : 6) * (total > few ? 512 : 1024);
}

/// As an addend for an offset, which wraps round where it is negative.
std::size_t further_of(const auto& job) { return static_cast<std::size_t>(job.further); }

constexpr bool skips_outbox(std::size_t further) { return !isa_has_fma && (further & streams_in_parts) != 0; }

/// For as many packed rows as take `column_bytes` in a column.
template <class L, std::size_t width, std::size_t column_bytes = sizeof(L), std::size_t total = width, int locality = 3>
[[gnu::flatten]] void prefetch_packed(const std::byte* rows) {
  constexpr std::size_t distance = prefetch_distance<L>(width, total);
  [rows]<std::size_t... line>(std::index_sequence<line...>) {
    prefetch<locality>(rows + (distance + line * cache_line)...);
  }(std::make_index_sequence<(width * column_bytes + cache_line - 1) / cache_line>{});
}

/// To stream, the address must be aligned.
template <class L>
void put(std::byte* to, L lanes, Traffic traffic) {
  traffic == Traffic::streamed ? lanes.stream(to) : lanes.store(to);
}

/// Copies whole registers past the caches, to an aligned address.
template <class L, std::size_t bytes>
void stream_bytes(std::byte* to, const std::byte* from) {
#pragma GCC unroll 2
  for (std::size_t at = 0; at != bytes; at += sizeof(L)) L::load(from + at).stream(to + at);
}

inline std::size_t bytes_to_line(const std::byte* address) {
  return (0 - reinterpret_cast<std::uintptr_t>(address)) % cache_line;
}

}  // namespace
}  // namespace torsor::kernels
