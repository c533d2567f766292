// Turns registers of packed rows into registers of columns and back, for any width of row, by shuffles alone.
#pragma once

#include "kernels/math/vector.hpp"
#include "kernels/simd/lanes.hpp"

namespace torsor::kernels {
namespace {

template <class L>
constexpr std::size_t piece_lanes = sizeof(isa::Piece) / sizeof(typename L::Scalar);

/// Within each group of lanes, lane i of the result is lane source(i) of the groups of a and b laid end to end.
template <std::size_t group, class L, class Source>
L shuffle(L a, L b, Source) {
  return [&]<std::size_t... i>(std::index_sequence<i...>) {
    constexpr std::size_t from[]{Source{}(i % group)...};
    return typename L::Register(__builtin_shufflevector(
        a.value.data, b.value.data, (from[i] / group * L::size + i / group * group + from[i] % group)...));
  }(std::make_index_sequence<L::size>{});
}

/// Lane i of result r comes from register r + i step, counting round. Each round of blends serves one bit of i.
template <std::size_t group, std::size_t step, std::size_t bit = 1, class L, std::size_t width>
math::Vec<L, width> skewed(const math::Vec<L, width>& registers) {
  if constexpr (width == 3 && group > 2) {  // Two rounds serve any number of lanes.
    return math::generate<3>([&](std::size_t r) {
      const L two = shuffle<group>(registers[r], registers[(r + step) % 3],
                                   [](std::size_t i) { return i % 3 == 1 ? group + i : i; });
      return shuffle<group>(two, registers[(r + 2 * step) % 3],
                            [](std::size_t i) { return i % 3 == 2 ? group + i : i; });
    });
  } else if constexpr (bit < group) {
    return skewed<group, step, 2 * bit>(math::generate<width>([&](std::size_t r) {
      return shuffle<group>(registers[r], registers[(r + bit * step) % width],
                            [](std::size_t i) { return (i & bit) != 0 ? group + i : i; });
    }));
  } else {
    return registers;
  }
}

/// With an odd width, a column's numbers all sit in different lanes, so blends can collect them. Those are cheaper than
/// shuffles of two registers. This is the row whose one is in `lane`.
constexpr std::size_t row_in_lane(std::size_t lanes, std::size_t width, std::size_t column, std::size_t lane) {
  std::size_t row = 0;
  while ((row * width + column) % lanes != lane) ++row;
  return row;
}

/// With `in_any_order`, the rows may stay in the lanes where their first numbers are, which saves a shuffle each way.
template <std::size_t group, bool in_any_order = false, class L, std::size_t width>
math::Vec<L, width> deinterleave(const math::Vec<L, width>& rows) {
  math::Vec<L, width> columns = rows;
  if constexpr (width > group && width % group == 0) {  // Squares side by side.
    math::unrolled<width / group>([&](std::size_t square) {
      const auto some =
          deinterleave<group>(math::generate<group>([&](std::size_t r) { return rows[r * width / group + square]; }));
      math::unrolled<group>([&](std::size_t c) { columns[square * group + c] = some[c]; });
    });
  } else if constexpr (width % 2 == 0) {  // Dealt out into two narrower rows.
    math::unrolled<2>([&](auto part) {
      constexpr auto source = [](std::size_t i) { return 2 * i + decltype(part)::value; };
      const auto some = deinterleave<group>(math::generate<width / 2>(
          [&](std::size_t r) { return shuffle<group>(rows[2 * r], rows[2 * r + 1], source); }));
      math::unrolled<width / 2>([&](std::size_t c) { columns[2 * c + part] = some[c]; });
    });
  } else if constexpr (width > 1) {
    math::Vec<L, width> by_first_lane;
    math::unrolled<width>([&](std::size_t r) { by_first_lane[r * group % width] = rows[r]; });
    const auto mixed = skewed<group, width - 1>(by_first_lane);
    math::unrolled<width>([&](auto c) {
      using C = decltype(c);
      columns[c] = shuffle<group>(mixed[c], mixed[c],
                                  [](std::size_t i) { return (i * (in_any_order ? 1 : width) + C::value) % group; });
    });
  }
  return columns;
}

template <std::size_t group, bool in_any_order = false, class L, std::size_t width>
math::Vec<L, width> interleave(const math::Vec<L, width>& columns) {
  if constexpr (width > group && width % group == 0) {
    const auto squares = math::generate<width / group>([&](std::size_t square) {
      return interleave<group>(math::generate<group>([&](std::size_t c) { return columns[square * group + c]; }));
    });
    return math::generate<width>([&](std::size_t r) { return squares[r % (width / group)][r / (width / group)]; });
  } else if constexpr (width % 2 == 0) {
    const auto parts = math::generate<2>([&](std::size_t part) {
      return interleave<group>(math::generate<width / 2>([&](std::size_t c) { return columns[2 * c + part]; }));
    });
    return math::generate<width>([&](auto r) {
      constexpr auto source = [](std::size_t i) {
        const std::size_t place = decltype(r)::value % 2 * group + i;
        return place % 2 * group + place / 2;
      };
      return shuffle<group>(parts[0][r / 2], parts[1][r / 2], source);
    });
  } else if constexpr (width > 1) {
    const auto placed = math::generate<width>([&](auto c) {
      using C = decltype(c);
      return shuffle<group>(columns[c], columns[c],
                            [](std::size_t i) { return row_in_lane(group, in_any_order ? 1 : width, C::value, i); });
    });
    const auto by_first_lane = skewed<group, 1>(placed);
    return math::generate<width>([&](std::size_t r) { return by_first_lane[r * group % width]; });
  } else {
    return columns;
  }
}

}  // namespace
}  // namespace torsor::kernels
