// All that a small call asks about a layout, in one word.
#pragma once

#include "torsor/detail/hopeful_loop.hpp"
#include "torsor/detail/operand.hpp"

namespace torsor::detail::digest {

/// Planning a call takes as long as a few hundred rows, so up to this many do without.
inline constexpr std::size_t most_rows = 4096;
/// From so many rows on, it pays to align the output first.
inline constexpr std::size_t worth_aligning = 512;
/// So many rows fill whole registers on every backend.
constexpr std::size_t whole_rows(Scalar precision) { return kernels::cache_line / (precision == Scalar::f64 ? 8 : 4); }

using Flags = std::uint32_t;

/// The first two choose a loop.
inline constexpr Flags packed = kernels::HopefulLoops::packed, doubles = kernels::HopefulLoops::doubles, dense = 8,
                       adjacent = 16;
/// The rows start on a cache line, or are too few for that to matter.
inline constexpr Flags aligned = 32;
/// The flags end here, and the number of rows begins.
inline constexpr unsigned rows_shift = 8;

inline constexpr Flags rows_and_precision = ~Flags{0} << rows_shift | doubles, suits_kernels = dense | packed;

constexpr Flags of(Scalar precision) { return precision == Scalar::f64 ? doubles : 0; }

/// Zero unless there are a few rows of float or double, and no two numbers share a byte.
inline Flags of(Operand operand) {
  const Layout& layout = *operand.layout;
  if (layout.size - 1 >= most_rows || is_integer(layout.scalar) || !layout.distinct) return 0;
  const auto start = reinterpret_cast<std::uintptr_t>(operand.columns[0]);
  return static_cast<Flags>(layout.size << rows_shift) | (layout.packed ? packed : 0) | of(layout.scalar) |
         (layout.dense ? dense : 0) | (layout.adjacent ? adjacent : 0) |
         (layout.size < worth_aligning || start % kernels::cache_line == 0 ? aligned : 0);
}

}  // namespace torsor::detail::digest
