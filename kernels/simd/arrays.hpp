// The inputs or the outputs of a kernel, in each arrangement.
#pragma once

#include "kernels/backend.hpp"
#include "kernels/simd/rows.hpp"
#include "kernels/simd/traffic.hpp"

namespace torsor::kernels {
namespace {

/// How many numbers of a row each array holds.
struct Widths {
  std::size_t arrays = 0;
  std::uint8_t of_first[4]{1, 1, 1, 1};  ///< Any further array is a column.

  constexpr std::size_t operator[](std::size_t array) const { return array < 4 ? of_first[array] : 1; }

  constexpr std::size_t before(std::size_t array) const {
    std::size_t numbers = 0;
    for (std::size_t i = 0; i < array; ++i) numbers += (*this)[i];
    return numbers;
  }
};

consteval Widths widths_of(const Shapes& shapes, Arrangement arrangement) {
  if (arrangement == Arrangement::columns) return {width_of(shapes)};
  Widths widths{count_of(shapes)};
  for (std::size_t i = 0; i < widths.arrays; ++i) widths.of_first[i] = static_cast<std::uint8_t>(width_of(shapes[i]));
  return widths;
}

/// Where each operand begins among a job's input arrays, or among its outputs.
struct OperandPlaces {
  std::uint8_t inputs = 0;
  std::uint8_t first[most_operands]{};
  std::uint8_t arrays[most_operands]{};
};

consteval OperandPlaces places_of(const Operation& operation, Arrangement arrangement) {
  OperandPlaces places{static_cast<std::uint8_t>(count_of(operation.inputs))};
  std::size_t operand = 0;
  for (const Shapes& side : {operation.inputs, operation.outputs}) {
    std::uint8_t first = 0;
    for (std::size_t i = 0; i < count_of(side); ++i, first += places.arrays[operand++]) {
      places.first[operand] = first;
      places.arrays[operand] = static_cast<std::uint8_t>(arrangement == Arrangement::columns ? width_of(side[i]) : 1);
    }
  }
  return places;
}

/// The arrays of operands side by side, as a job has them. Once inlined, they never leave the registers.
template <Op op, Arrangement arrangement>
struct Joined {
  static constexpr OperandPlaces places = places_of(describe(op), arrangement);
  std::byte* in[widths_of(describe(op).inputs, arrangement).arrays];
  std::byte* out[widths_of(describe(op).outputs, arrangement).arrays];

  Joined(OperandArrays a, OperandArrays b, OperandArrays c, OperandArrays d) {
    take<0>(a), take<1>(b), take<2>(c), take<3>(d);
  }

  Job for_rows_of(const Job& job) const {
    return {in, out, 0, job.parameters, job.table, nullptr, job.traffic, false, job.stride};
  }

 private:
  template <std::size_t i>
  void take([[maybe_unused]] OperandArrays arrays) {
    if constexpr (places.arrays[i] != 0) {
      math::unrolled<places.arrays[i]>([&](std::size_t k) {
        if constexpr (i < places.inputs) in[places.first[i] + k] = arrays[k];
        if constexpr (i >= places.inputs) out[places.first[i] + k] = arrays[k];
      });
    }
  }
};

/// A copy of a job's pointers, where stores cannot alias them. An `offset` is the one that a row has in a column.
template <class L, Widths widths, bool in_records>
class Arrays {
 public:
  static constexpr std::size_t total = widths.before(widths.arrays);

  Arrays(std::byte* const* arrays, std::ptrdiff_t stride) : stride_(stride) {
    math::unrolled<widths.arrays>([&](std::size_t i) { arrays_[i] = arrays[i]; });
  }

  const std::byte* start_of(std::size_t array) const { return arrays_[array]; }

  math::Vec<L, total> load(std::size_t offset) {
    math::Vec<L, total> numbers;
    for_each(offset, [&]<std::size_t width>(Width<width>, std::byte* rows, std::size_t first) {
      math::Vec<L, width> columns;
      if constexpr (is_strided(width)) {
        const auto four = load_rows<L, 4>(StridedRows<L>(rows, stride_));
        columns = {four[0], four[1], four[2]};
        fourth = four[3];
      } else {
        columns = load_packed<L, width>(rows);
      }
      math::unrolled<width>([&](std::size_t k) { numbers[first + k] = columns[k]; });
    });
    return numbers;
  }

  template <bool streams = false>
  void store(std::size_t offset, const math::Vec<L, total>& numbers) const {
    for_each(offset, [&]<std::size_t width>(Width<width>, std::byte* rows, std::size_t first) {
      const auto columns = math::generate<width>([&](std::size_t k) { return numbers[first + k]; });
      if constexpr (is_strided(width)) {
        store_pieces<L>(StridedRows<L>(rows, stride_), {columns[0], columns[1], columns[2], fourth});
      } else {
        store_packed<streams>(rows, columns);
      }
    });
  }

  /// For as many rows as take `column_bytes` in a column.
  void prefetch_ahead_of(std::size_t offset, std::size_t column_bytes = cache_line) const {
    for_each(offset, [&]<std::size_t width>(Width<width>, const std::byte* rows, std::size_t) {
      if constexpr (is_strided(width)) {
        // A whole tile ahead, because the pass over its times comes first; and so only as far as L2.
        constexpr std::ptrdiff_t rows_ahead = records_in_tile;
        constexpr std::ptrdiff_t group = 4;
        const auto count = static_cast<std::ptrdiff_t>(column_bytes / sizeof(typename L::Scalar));
        const std::byte* line = rows + rows_ahead * stride_;
        for (const std::byte* const end = line + count * stride_; line < end;
             line += group * std::ptrdiff_t{cache_line})
          math::unrolled<group>([&](std::size_t i) { prefetch<2>(line + i * cache_line, 0); });
      } else {
        prefetch_packed<width, total>(rows, column_bytes);
      }
    });
  }

  L fourth;  ///< In records, the number after z: as last loaded, or as it is to be stored.

 private:
  template <std::size_t width>
  using Width = std::integral_constant<std::size_t, width>;

  static constexpr bool is_strided(std::size_t width) { return in_records && width != 1; }

  template <class Visitor>
  void for_each(std::size_t offset, Visitor visit) const {
    math::unrolled<widths.arrays>([&](auto i) {
      constexpr std::size_t width = widths[i], first = widths.before(i);
      const auto row = static_cast<std::ptrdiff_t>(offset / sizeof(typename L::Scalar));
      visit(Width<width>{}, is_strided(width) ? arrays_[i] + row * stride_ : arrays_[i] + offset * width, first);
    });
  }

  std::byte* arrays_[widths.arrays];
  std::ptrdiff_t stride_;
};

}  // namespace
}  // namespace torsor::kernels
