// The cell ⌊p / size⌋ of each point, as one word. Each backend compiles its own.
#pragma once

#include <cstring>

#include "kernels/times.hpp"

namespace torsor::kernels {
namespace {

template <class T, std::size_t lanes>
void find_cells_from(std::size_t row, const CellJob& given) {
  using Doubles = typename Several<double, lanes>::Type;
  using Words = typename Several<std::uint64_t, lanes>::Type;
  constexpr double no_fraction = 0x1.8p52;
  constexpr unsigned axis_bits = 21;
  const CellJob job = given;
  for (; row + lanes <= job.count; row += lanes) {
    Words brick{}, place{}, all{};
#pragma GCC unroll 3
    for (std::size_t axis = 0; axis < 3; ++axis) {
      typename Several<T, lanes>::Type stored;
      std::memcpy(&stored, job.points[axis] + row * sizeof(T), sizeof stored);
      // The sum has no room for a fraction, so its bits count whole cells. Those of NaN or a huge one are far off.
      const Doubles cells = __builtin_convertvector(stored, Doubles) / job.size, sum = cells + no_fraction;
      const std::uint64_t lowest =
          __builtin_bit_cast(std::uint64_t, job.middle[axis] + no_fraction) - (1U << axis_bits) / 2;
      const Words offset = reinterpret_cast<Words>(sum) + reinterpret_cast<Words>(sum - no_fraction > cells) - lowest;
      brick = brick << (axis_bits - 2) | offset >> 2;
      place = place << 2 | (offset & 3);
      all |= offset;
    }
    const Words keys = brick << CellJob::place_bits | place | reinterpret_cast<Words>(all >> axis_bits != 0);
    std::memcpy(job.keys + row, &keys, sizeof keys);
  }
  if constexpr (lanes > 1) find_cells_from<T, 1>(row, job);
}

template <class T, std::size_t lanes>
void find_cells(const CellJob& job) {
  find_cells_from<T, lanes>(0, job);
}

}  // namespace
}  // namespace torsor::kernels
