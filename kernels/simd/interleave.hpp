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
    return L::of(__builtin_shufflevector(a.value, b.value,
                                         (from[i] / group * L::size + i / group * group + from[i] % group)...));
  }(std::make_index_sequence<L::size>{});
}

/// Lane k of each four, in all four.
template <std::size_t k, class L>
L fanned_out(L fours) {
  return shuffle<4>(fours, fours, [](std::size_t) { return k; });
}

/// Lane i of result r comes from register r + i step, counting round. Each round of blends serves one bit of i modulo
/// the width, from `bit` up.
template <std::size_t group, std::size_t step, std::size_t bit, class L, std::size_t width>
math::Vec<L, width> skewed(const math::Vec<L, width>& registers) {
  if constexpr (bit < group && bit < width) {
    return skewed<group, step, 2 * bit>(math::generate<width>([&](std::size_t r) {
      return shuffle<group>(registers[r], registers[(r + bit * step) % width],
                            [](std::size_t i) { return (i % width & bit) != 0 ? group + i : i; });
    }));
  } else {
    return registers;
  }
}

/// AVX-512 shuffles two registers as quickly as one, so the shuffle that orders the rows serves the lowest bit too.
template <class L>
constexpr std::size_t lowest_blended_bit = is_wide<L> ? 2 : 1;

template <class L>
constexpr bool is_left_to_shuffle(std::size_t lane, std::size_t width) {
  return lane % width % lowest_blended_bit<L> != 0;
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
    const auto mixed = skewed<group, width - 1, lowest_blended_bit<L>>(by_first_lane);
    math::unrolled<width>([&](auto c) {
      using C = decltype(c);
      columns[c] = shuffle<group>(mixed[c], mixed[(c + width - 1) % width], [](std::size_t i) {
        const std::size_t lane = (i * (in_any_order ? 1 : width) + C::value) % group;
        return is_left_to_shuffle<L>(lane, width) ? group + lane : lane;
      });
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
      return shuffle<group>(columns[c], columns[(c + 1) % width], [](std::size_t i) {
        const std::size_t next = is_left_to_shuffle<L>(i, width) ? 1 : 0;
        return next * group + row_in_lane(group, in_any_order ? 1 : width, (C::value + next) % width, i);
      });
    });
    const auto by_first_lane = skewed<group, 1, lowest_blended_bit<L>>(placed);
    return math::generate<width>([&](std::size_t r) { return by_first_lane[r * group % width]; });
  } else {
    return columns;
  }
}

}  // namespace
}  // namespace torsor::kernels
