// Turns registers of packed records into registers of columns and back, for any record width, by shuffles alone.
#pragma once

#include "kernels/math/vector.hpp"
#include "kernels/simd/lanes.hpp"
#include "kernels/simd/traffic.hpp"

namespace torsor::kernels {
namespace {

/// Lane i of the result is lane source(i) of a and b laid end to end.
template <class L, class Source>
L shuffle(L a, L b, Source) {
  return [&]<std::size_t... i>(std::index_sequence<i...>) {
    return typename L::Register(__builtin_shufflevector(a.value.data, b.value.data, Source{}(i)...));
  }(std::make_index_sequence<L::size>{});
}

/// Takes lane i from register owner(i).
template <class L, std::size_t width, class Owner>
L blend(const math::Vec<L, width>& registers, Owner) {
  L blended = registers[0];
  math::unrolled<width>([&](auto r) {
    using R = decltype(r);
    blended = shuffle(blended, registers[r], [](std::size_t i) { return Owner{}(i) == R::value ? L::size + i : i; });
  });
  return blended;
}

/// With an odd width, a column's numbers all sit in different lanes. This is the record whose one is in `lane`.
constexpr std::size_t record_in_lane(std::size_t lanes, std::size_t width, std::size_t column, std::size_t lane) {
  std::size_t record = 0;
  while ((record * width + column) % lanes != lane) ++record;
  return record;
}

template <class L, std::size_t width>
math::Vec<L, width> deinterleave(const math::Vec<L, width>& records) {
  math::Vec<L, width> columns;
  if constexpr (width % 2 == 1) {
    math::unrolled<width>([&](auto c) {
      using C = decltype(c);
      const L mixed = blend(records, [](std::size_t i) {
        return (record_in_lane(L::size, width, C::value, i) * width + C::value) / L::size;
      });
      columns[c] = shuffle(mixed, mixed, [](std::size_t i) { return (i * width + C::value) % L::size; });
    });
  } else {
    math::unrolled<2>([&](auto parity) {
      using Parity = decltype(parity);
      const auto half = deinterleave(math::generate<width / 2>([&](std::size_t r) {
        return shuffle(records[2 * r], records[2 * r + 1], [](std::size_t i) { return 2 * i + Parity::value; });
      }));
      math::unrolled<width / 2>([&](std::size_t c) { columns[2 * c + parity] = half[c]; });
    });
  }
  return columns;
}

template <class L, std::size_t width>
math::Vec<L, width> interleave(const math::Vec<L, width>& columns) {
  if constexpr (width % 2 == 1) {
    const auto placed = math::generate<width>([&](auto c) {
      using C = decltype(c);
      return shuffle(columns[c], columns[c], [](std::size_t i) { return record_in_lane(L::size, width, C::value, i); });
    });
    return math::generate<width>([&](auto r) {
      using R = decltype(r);
      return blend(placed, [](std::size_t i) { return (R::value * L::size + i) % width; });
    });
  } else {
    const auto even = interleave(math::generate<width / 2>([&](std::size_t c) { return columns[2 * c]; }));
    const auto odd = interleave(math::generate<width / 2>([&](std::size_t c) { return columns[2 * c + 1]; }));
    return math::generate<width>([&](auto r) {
      using R = decltype(r);
      return shuffle(even[r / 2], odd[r / 2],
                     [](std::size_t i) { return (R::value % 2 * L::size + i) / 2 + i % 2 * L::size; });
    });
  }
}

/// The columns of a register's worth of packed records.
template <class L, std::size_t width>
math::Vec<L, width> load_packed(const std::byte* records, Traffic traffic) {
  return deinterleave(math::generate<width>([&](std::size_t r) {
    if (traffic != Traffic::cached) prefetch(records + r * sizeof(L), 3 * prefetch_distance);
    return L::load(records + r * sizeof(L));
  }));
}

/// `records` must be aligned if the traffic is streamed.
template <class L, std::size_t width>
void store_packed(std::byte* records, const math::Vec<L, width>& columns, Traffic traffic) {
  const auto packed = interleave(columns);
  math::unrolled<width>([&](std::size_t r) {
    std::byte* const to = records + r * sizeof(L);
    if (traffic == Traffic::streamed) return packed[r].stream(to);
    if (traffic == Traffic::prefetched) prefetch(to, 3 * prefetch_distance);
    packed[r].store(to);
  });
}

/// Streaming is only for aligned addresses.
inline Traffic possible_traffic(Traffic wanted, const std::byte* to) {
  return wanted == Traffic::streamed && bytes_to_line(to) != 0 ? Traffic::prefetched : wanted;
}

}  // namespace
}  // namespace torsor::kernels
