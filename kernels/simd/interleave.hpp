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

/// Takes lane i from register owner(i).
template <std::size_t group, class L, std::size_t width, class Owner>
L blend(const math::Vec<L, width>& registers, Owner) {
  L blended = registers[Owner{}(0)];
  math::unrolled<width>([&](auto r) {
    using R = decltype(r);
    constexpr bool is_used = [] {
      bool found = false;
      for (std::size_t i = 0; i < group; ++i) found |= Owner{}(i) == R::value;
      return found && Owner{}(0) != R::value;
    }();
    if constexpr (is_used)
      blended =
          shuffle<group>(blended, registers[r], [](std::size_t i) { return Owner{}(i) == R::value ? group + i : i; });
  });
  return blended;
}

/// Lane i is lane source(i) of three registers laid end to end, by two shuffles of any pattern.
template <class L, class Source>
L shuffle_three(L a, L b, L c, Source) {
  constexpr std::size_t n = L::size;
  const L two = shuffle<n>(a, b, [](std::size_t i) { return Source{}(i) % (2 * n); });
  return shuffle<n>(two, c, [](std::size_t i) { return Source{}(i) < 2 * n ? i : Source{}(i)-n; });
}

/// With an odd width, a column's numbers all sit in different lanes. This is the row whose one is in `lane`.
constexpr std::size_t row_in_lane(std::size_t lanes, std::size_t width, std::size_t column, std::size_t lane) {
  std::size_t row = 0;
  while ((row * width + column) % lanes != lane) ++row;
  return row;
}

/// Rows are dealt out into this many narrower ones, or else blended. Only AVX-512 has the shuffles for three.
template <class L>
constexpr std::size_t radix_for(std::size_t width) {
  return width % 2 == 0 ? 2 : (width % 3 == 0 && sizeof(L) == 64 ? 3 : 1);
}

/// With `in_any_order`, the rows may stay in the lanes where their first numbers are, which saves a shuffle each way.
template <std::size_t group, bool in_any_order = false, class L, std::size_t width>
math::Vec<L, width> deinterleave(const math::Vec<L, width>& rows) {
  static constexpr std::size_t radix = radix_for<L>(width);
  math::Vec<L, width> columns = rows;
  if constexpr (width > group && width % group == 0) {  // Squares side by side.
    math::unrolled<width / group>([&](std::size_t square) {
      const auto some =
          deinterleave<group>(math::generate<group>([&](std::size_t r) { return rows[r * width / group + square]; }));
      math::unrolled<group>([&](std::size_t c) { columns[square * group + c] = some[c]; });
    });
  } else if constexpr (radix > 1) {
    math::unrolled<radix>([&](auto part) {
      constexpr auto source = [](std::size_t i) { return radix * i + decltype(part)::value; };
      const auto some = deinterleave<group>(math::generate<width / radix>([&](std::size_t r) {
        if constexpr (radix == 2) return shuffle<group>(rows[2 * r], rows[2 * r + 1], source);
        if constexpr (radix == 3) return shuffle_three(rows[3 * r], rows[3 * r + 1], rows[3 * r + 2], source);
      }));
      math::unrolled<width / radix>([&](std::size_t c) { columns[radix * c + part] = some[c]; });
    });
  } else if constexpr (width > 1) {
    math::unrolled<width>([&](auto c) {
      using C = decltype(c);
      const L mixed = blend<group>(
          rows, [](std::size_t i) { return (row_in_lane(group, width, C::value, i) * width + C::value) / group; });
      columns[c] = shuffle<group>(mixed, mixed,
                                  [](std::size_t i) { return (i * (in_any_order ? 1 : width) + C::value) % group; });
    });
  }
  return columns;
}

template <std::size_t group, bool in_any_order = false, class L, std::size_t width>
math::Vec<L, width> interleave(const math::Vec<L, width>& columns) {
  static constexpr std::size_t radix = radix_for<L>(width);
  if constexpr (width > group && width % group == 0) {
    const auto squares = math::generate<width / group>([&](std::size_t square) {
      return interleave<group>(math::generate<group>([&](std::size_t c) { return columns[square * group + c]; }));
    });
    return math::generate<width>([&](std::size_t r) { return squares[r % (width / group)][r / (width / group)]; });
  } else if constexpr (radix > 1) {
    const auto parts = math::generate<radix>([&](std::size_t part) {
      return interleave<group>(math::generate<width / radix>([&](std::size_t c) { return columns[radix * c + part]; }));
    });
    return math::generate<width>([&](auto r) {
      constexpr auto source = [](std::size_t i) {
        const std::size_t place = decltype(r)::value % radix * group + i;
        return place % radix * group + place / radix;
      };
      if constexpr (radix == 2) return shuffle<group>(parts[0][r / 2], parts[1][r / 2], source);
      if constexpr (radix == 3) return shuffle_three(parts[0][r / 3], parts[1][r / 3], parts[2][r / 3], source);
    });
  } else if constexpr (width > 1) {
    const auto placed = math::generate<width>([&](auto c) {
      using C = decltype(c);
      return shuffle<group>(columns[c], columns[c],
                            [](std::size_t i) { return row_in_lane(group, in_any_order ? 1 : width, C::value, i); });
    });
    return math::generate<width>([&](auto r) {
      using R = decltype(r);
      return blend<group>(placed, [](std::size_t i) { return (R::value * group + i) % width; });
    });
  } else {
    return columns;
  }
}

}  // namespace
}  // namespace torsor::kernels
