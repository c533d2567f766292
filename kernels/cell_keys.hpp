// The cell ⌊p / size⌋ of each point, as one word. Each backend compiles its own.
#pragma once

#include <cstring>

#include "kernels/job.hpp"
#include "kernels/unaligned.hpp"

namespace torsor::kernels {
namespace {

constexpr unsigned axis_bits = 21;

/// Bits of a key, for an axis's offset from the lowest cell.
template <class Words>
Words key_part(Words offset, std::size_t axis) {
  return (offset >> 3) << (CellJob::place_bits + axis * (axis_bits - 3)) | (offset & 7) << 3 * axis;
}

template <class T, std::size_t... lane>
void divide_into_cells(const CellJob& job, std::size_t row, std::index_sequence<lane...>) {
  using Doubles = typename Several<double, sizeof...(lane)>::Type;
  using Words = typename Several<std::uint64_t, sizeof...(lane)>::Type;
  constexpr double no_fraction = 0x1.8p52;
  Words key{}, all{};
#pragma GCC unroll 3
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto stored = value_at<typename Several<T, sizeof...(lane)>::Type>(job.points[axis] + row * sizeof(T));
    // The sum has no room for a fraction, so its bits count whole cells. Those of NaN or a huge one are far off.
    const Doubles cells = Doubles{static_cast<double>(stored[lane])...} / job.size, sum = cells + no_fraction;
    const auto lowest = __builtin_bit_cast(std::uint64_t, job.middle[axis] + no_fraction) - (1U << axis_bits) / 2;
    const Words offset = reinterpret_cast<Words>(sum) + reinterpret_cast<Words>(sum - no_fraction > cells) - lowest;
    key |= key_part(offset, axis);
    all |= offset;
  }
  key |= reinterpret_cast<Words>(all >> axis_bits != 0);
  std::memcpy(job.keys + row, &key, sizeof key);
}

/// The rows before `row` have their keys already.
template <class T, std::size_t lanes>
[[gnu::flatten]] void find_cells_from(std::size_t row, const CellJob job) {
  for (; row + lanes <= job.count; row += lanes) divide_into_cells<T>(job, row, std::make_index_sequence<lanes>{});
  for (; row < job.count; ++row) divide_into_cells<T>(job, row, std::index_sequence<0>{});

  T* __restrict const x = reinterpret_cast<T*>(job.points[0]);
  const std::uint64_t* __restrict const keys = job.keys;
  using Bits = std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>;
  for (row = 1; row < job.count; ++row) {
    const Bits repeats = (keys[row] == keys[row - 1]) & (keys[row] != CellJob::no_key);
    x[row] = __builtin_bit_cast(T, __builtin_bit_cast(Bits, x[row]) | (0 - repeats));
  }
}

}  // namespace
}  // namespace torsor::kernels
