#pragma once

#include "kernels/cell_keys.hpp"
#include "kernels/simd/lanes.hpp"

namespace torsor::kernels {
namespace {

/// In float, with twice the lanes and no division. False if a point is so near a face that rounding may have decided.
template <std::size_t lanes, std::size_t... lane>
bool estimate_cells(const CellJob& job, std::size_t row, std::index_sequence<lane...>) {
  using Floats = typename Several<float, 2 * lanes>::Type;
  using Halves = typename Several<std::uint32_t, 2 * lanes>::Type;
  constexpr float no_fraction = 0x1.8p23F;
  const auto magnitude = [](Floats x) { return reinterpret_cast<Floats>(reinterpret_cast<Halves>(x) & 0x7FFFFFFF); };
  const auto x = value_at<Floats>(job.points[0] + row * sizeof(float));
  const auto is_dropped = reinterpret_cast<Halves>(x != x);  // NOLINT(misc-redundant-expression): true for NaN.
  Halves offsets[3], doubts{};
#pragma GCC unroll 3
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto stored = value_at<Floats>(job.points[axis] + row * sizeof(float));
    const Floats cells = stored * static_cast<float>(1 / job.size), sum = cells + no_fraction;
    const Floats rest = cells - (sum - no_fraction);
    const auto lowest =
        __builtin_bit_cast(std::uint32_t, static_cast<float>(job.middle[axis]) + no_fraction) - (1U << axis_bits) / 2;
    offsets[axis] = reinterpret_cast<Halves>(sum) + reinterpret_cast<Halves>(rest < 0) - lowest;
    doubts |= reinterpret_cast<Halves>(magnitude(rest) < magnitude(cells) * 0x1p-21F) | offsets[axis] >> axis_bits;
  }
  // The halves of `key_part`: the second axis lies across both.
  const Halves low = key_part(offsets[0], 0) | key_part(offsets[1], 1) | (offsets[2] & 7) << 6 | is_dropped;
  const Halves high = offsets[1] >> 8 | (offsets[2] >> 3) << 13 | is_dropped;
  const Halves first = __builtin_shufflevector(low, high, (lane / 2 + lane % 2 * 2 * lanes)...),
               second = __builtin_shufflevector(low, high, (lanes + lane / 2 + lane % 2 * 2 * lanes)...);
  std::memcpy(job.keys + row, &first, sizeof first);
  std::memcpy(job.keys + row + lanes, &second, sizeof second);
  using L = Lanes<float>;
  return !any(!is_number(L::of(reinterpret_cast<L::Vector>((doubts & ~is_dropped) != 0))));
}

template <class T>
[[gnu::flatten]] void find_cells(const CellJob& given) {
  constexpr std::size_t lanes = Lanes<double>::size;
  const CellJob job = given;
  std::size_t row = 0;
  if constexpr (sizeof(T) == 4) {
    // Then no product underflows, and float counts the middle's cells.
    bool suits_float = job.size <= 1.5 && job.size > 0x1p-60;
    for (const double cell : job.middle) suits_float &= __builtin_fabs(cell) < 0x1p20;
    for (; suits_float && row + 2 * lanes <= job.count; row += 2 * lanes) {
      if (estimate_cells<lanes>(job, row, std::make_index_sequence<2 * lanes>{})) continue;
      for (const std::size_t half : {row, row + lanes})
        divide_into_cells<T>(job, half, std::make_index_sequence<lanes>{});
    }
  }
  find_cells_from<T, lanes>(row, job);
}

}  // namespace
}  // namespace torsor::kernels
