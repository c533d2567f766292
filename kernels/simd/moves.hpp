// Fills and empties tiles: by shuffles where the records are packed, and number by number elsewhere.
#pragma once

#include "kernels/simd/interleave.hpp"
#include "kernels/strided_copy.hpp"

namespace torsor::kernels {
namespace {

/// Calls `visit` with the width as a constant, if the records are nothing but their columns, in order.
template <class T, class Visitor>
void if_packed(const Move& move, Visitor visit) {
  if (move.scalar != scalar_of<T> || move.stride != static_cast<std::ptrdiff_t>(move.width * sizeof(T))) return;
  for (std::size_t k = 1; k < move.width; ++k) {
    if (move.strided[k] != move.strided[0] + k * sizeof(T)) return;
  }
  [&]<std::size_t... width>(std::index_sequence<width...>) {
    ((move.width == width ? visit(std::integral_constant<std::size_t, width>{}) : void()), ...);
  }(std::index_sequence<1, 2, 3, 4, 6, 7, 9, 16>{});
}

template <class T>
[[gnu::flatten]] void gather(const Move& move) {
  using L = Lanes<T>;
  std::size_t row = 0;
  if_packed<T>(move, [&]<std::size_t width>(std::integral_constant<std::size_t, width>) {
    const auto dense = math::generate<width>([&](std::size_t k) { return move.dense[k]; });
    const std::byte* const records = move.strided[0];
    const Traffic traffic = move.traffic;
    for (const std::size_t count = move.count; row + L::size <= count; row += L::size) {
      const auto columns = load_packed<L, width>(records + row * width * sizeof(T), traffic);
      math::unrolled<width>([&](std::size_t k) { columns[k].store(dense[k] + row * sizeof(T)); });
    }
  });
  gather_rows<T>(move, row, move.count);
}

template <class T>
[[gnu::flatten]] void scatter(const Move& move) {
  using L = Lanes<T>;
  std::size_t row = 0;
  if_packed<T>(move, [&]<std::size_t width>(std::integral_constant<std::size_t, width>) {
    const auto dense = math::generate<width>([&](std::size_t k) { return move.dense[k]; });
    std::byte* const records = move.strided[0];
    const Traffic traffic = possible_traffic(move.traffic, records);
    for (const std::size_t count = move.count; row + L::size <= count; row += L::size) {
      const auto columns = math::generate<width>([&](std::size_t k) { return L::load(dense[k] + row * sizeof(T)); });
      store_packed(records + row * width * sizeof(T), columns, traffic);
    }
  });
  scatter_rows<T>(move, row, move.count);
}

}  // namespace
}  // namespace torsor::kernels
