// The inputs or the outputs of a kernel, in each arrangement.
#pragma once

#include <bit>

#include "kernels/backend.hpp"
#include "kernels/simd/rows.hpp"
#include "kernels/simd/traffic.hpp"

namespace torsor::kernels {
namespace {

/// How many numbers of a row each array holds.
struct Widths {
  std::size_t arrays = 0;
  std::uint8_t of_first[4]{1, 1, 1, 1};  ///< Any further array is a column.
  std::uint8_t quaternions = 0;          ///< A bit for each array of them.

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
  for (std::size_t i = 0; i < widths.arrays; ++i) {
    widths.of_first[i] = static_cast<std::uint8_t>(width_of(shapes[i]));
    if (shapes[i] == Shape::quaternion) widths.quaternions |= static_cast<std::uint8_t>(1U << i);
  }
  return widths;
}

/// Where each operand begins among a job's input arrays, or among its outputs.
struct OperandPlaces {
  std::uint8_t inputs = 0, input_arrays = 0, output_arrays = 0;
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
    (operand == places.inputs ? places.input_arrays : places.output_arrays) = first;
  }
  return places;
}

template <std::size_t... k>
void copy_addresses([[maybe_unused]] std::byte** to, [[maybe_unused]] OperandArrays from, std::index_sequence<k...>) {
  ((to[k] = from[k]), ...);
}

/// The arrays of operands side by side, as a job has them. Once inlined, they never leave the registers.
template <OperandPlaces places>
struct Joined {
  std::byte* in[places.input_arrays];
  std::byte* out[places.output_arrays];

  [[gnu::flatten]] Joined(OperandArrays a, OperandArrays b, OperandArrays c, OperandArrays d) {
    const OperandArrays given[]{a, b, c, d};
    [&]<std::size_t... i>(std::index_sequence<i...>) {
      (copy_addresses((i < places.inputs ? in : out) + places.first[i], given[i],
                      std::make_index_sequence<places.arrays[i]>{}),
       ...);
    }(std::make_index_sequence<most_operands>{});
  }

  Job job_in(const Setting& setting) const {
    return {in,
            out,
            0,
            setting.parameters,
            setting.table,
            nullptr,
            setting.traffic,
            false,
            setting.stride,
            0,
            setting.further,
            setting.w_first};
  }
};

/// How a kernel's rows come into its lanes.
enum class Way : std::uint8_t {
  in_order,
  in_any_order,  ///< Every array is of packed vectors, or every one of fours, so all are shuffled alike.
  from_records,
};

/// An array of `width` numbers to a row. An `offset` is the one that a row has in a column.
template <class L, std::size_t width, Way way>
struct Array {
  using T = typename L::Scalar;
  static constexpr bool is_strided = way == Way::from_records && width != 1;
  static constexpr bool in_any_order = way == Way::in_any_order;

  /// Of records, `fourth` gets the number after z.
  [[gnu::flatten]] static void load(std::byte* start, std::ptrdiff_t stride, std::size_t offset, L* numbers,
                                    L& fourth) {
    if constexpr (is_strided) {
      const auto four = load_rows<L, 4>(StridedRows<L>(at(start, stride, offset), stride));
      numbers[0] = four[0], numbers[1] = four[1], numbers[2] = four[2], fourth = four[3];
    } else {
      const auto columns = load_packed<L, width, in_any_order>(at(start, stride, offset));
      math::unrolled<width>([&](std::size_t k) { numbers[k] = columns[k]; });
    }
  }

  template <bool may_stream>
  [[gnu::flatten]] static void store(std::byte* start, std::ptrdiff_t stride, std::size_t offset, const L* numbers,
                                     const L& fourth, bool streams, auto... waiting) {
    if constexpr (is_strided) {
      store_pieces<L>(StridedRows<L>(at(start, stride, offset), stride), {numbers[0], numbers[1], numbers[2], fourth});
    } else {
      store_packed<may_stream, in_any_order>(at(start, stride, offset),
                                             math::generate<width>([&](std::size_t k) { return numbers[k]; }), streams,
                                             waiting...);
    }
  }

  template <std::size_t column_bytes, std::size_t total, int locality>
  static void prefetch_ahead_of(std::byte* start, std::ptrdiff_t stride, std::size_t offset) {
    if constexpr (is_strided) {
      // A whole tile ahead, because the pass over its times comes first; and so only as far as L2.
      constexpr std::ptrdiff_t rows_ahead = records_in_tile;
      constexpr std::ptrdiff_t step = cache_line;
      const auto count = static_cast<std::ptrdiff_t>(column_bytes / sizeof(T));
      const std::byte* line = at(start, stride, offset) + rows_ahead * stride;
      for (const std::byte* const end = line + count * stride; line < end; line += 4 * step)
        prefetch<2>(line, line + step, line + 2 * step, line + 3 * step);
    } else {
      prefetch_packed<L, width, column_bytes, total, locality>(at(start, stride, offset));
    }
  }

  static std::byte* at(std::byte* start, std::ptrdiff_t stride, std::size_t offset) {
    return is_strided ? start + static_cast<std::ptrdiff_t>(offset / sizeof(T)) * stride : start + offset * width;
  }
};

/// How columns are loaded, by what the registers have room for.
enum class Loads : std::uint8_t {
  at_once,
  lazily,          ///< Numbers may stay in memory until they are used.
  by_new_address,  ///< Their addresses stay in memory.
};

template <class L, Widths widths, Way way, Loads loads = Loads::at_once,
          class = std::make_index_sequence<widths.arrays>>
class Arrays;

/// A copy of a job's pointers, where stores cannot alias them.
template <class L, Widths widths, Way way, Loads loads, std::size_t... i>
class Arrays<L, widths, way, loads, std::index_sequence<i...>> {
 public:
  static constexpr std::size_t total = widths.before(widths.arrays);
  static constexpr bool are_columns = total == widths.arrays;
  using Numbers = math::Vec<L, total>;

  /// `w_first` has a bit for each array.
  Arrays(std::byte* const* arrays, std::ptrdiff_t stride, unsigned w_first = 0)
      : given_(arrays), arrays_{arrays[i]...}, stride_(stride), w_first_(w_first & widths.quaternions) {}

  std::byte* start_of(std::size_t array) const {
    if constexpr (loads == Loads::by_new_address) return given_[array];
    return arrays_[array];
  }

  [[gnu::flatten]] Numbers load(std::size_t offset) {
    if constexpr (loads == Loads::lazily) return {L::load_lazily(start_of(i) + offset)...};
    Numbers numbers;
    (Each<i>::load(start_of(i), stride_, offset, numbers.elements + first<i>, fourth), ...);
    if constexpr (widths.quaternions != 0) move_w<1>(numbers);
    return numbers;
  }

  /// For packed rows, a `box` is for registers that do not stream whole lines.
  template <bool may_stream = false>
  [[gnu::flatten]] void store(std::size_t offset, Numbers numbers, bool streams = false, auto&... box) const {
    if constexpr (widths.quaternions != 0) move_w<3>(numbers);
    (store_array<may_stream, i>(offset, numbers, streams, box...), ...);
  }

  /// For as many rows as take `column_bytes` in a column.
  template <std::size_t column_bytes = cache_line, int locality = 3>
  [[gnu::flatten]] void prefetch_ahead_of(std::size_t offset) const {
    if constexpr (are_columns) {
      static_assert(column_bytes <= cache_line);
      constexpr std::size_t distance = prefetch_distance<L>(1, total);
      prefetch<locality>(start_of(i) + (offset + distance)...);
    } else {
      (Each<i>::template prefetch_ahead_of<column_bytes, total, locality>(start_of(i), stride_, offset), ...);
    }
  }

  /// The rows that are made but not yet streamed, as they end within a line.
  struct Outbox {
    alignas(L) std::byte lines[total][cache_line];
  };

  /// A line of each column in turn, which an Intel core stores sooner if it is not in L1.
  [[gnu::flatten]] void store_pair(std::size_t offset, const Numbers& low, const Numbers& high) const {
    ((low[i].store(arrays_[i] + offset), high[i].store(arrays_[i] + offset + sizeof(L))), ...);
  }

  /// These three are for columns that start on a line. `further` says whether the last `kept` stay in the cache.
  template <std::size_t kept>
  [[gnu::flatten]] void stream_columns(std::size_t offset, std::size_t further, const Numbers& line) const {
    send_lines<kept>(offset, further, [&](std::size_t k, Traffic how) { put(arrays_[k] + offset, line[k], how); });
  }

  template <std::size_t kept>
  [[gnu::flatten]] void stream_columns(std::size_t offset, std::size_t further, const Numbers& low,
                                       const Numbers& high) const {
    send_lines<kept>(offset, further, [&](std::size_t k, Traffic how) {
      put(arrays_[k] + offset, low[k], how), put(arrays_[k] + offset + sizeof(L), high[k], how);
    });
  }

  template <std::size_t kept>
  [[gnu::flatten]] void stream_columns(std::size_t offset, std::size_t further, const Numbers& part,
                                       Outbox& box) const {
    constexpr std::size_t waiting = cache_line - sizeof(L);
    if (skips_outbox(further)) return stream_columns<0>(offset, further, part);
    if (const std::size_t within = within_line(offset); within != waiting)
      return (part[i].store(box.lines[i] + (waiting == sizeof(L) ? 0 : within)), ...);
    send_lines<kept>(offset, further, [&](std::size_t k, Traffic how) {
      math::unrolled<waiting / sizeof(L)>([&](std::size_t r) {
        put(arrays_[k] + offset - waiting + r * sizeof(L), L::load(box.lines[k] + r * sizeof(L)), how);
      });
      put(arrays_[k] + offset, part[k], how);
    });
  }

  std::size_t within_line(std::size_t offset) const {
    return reinterpret_cast<std::uintptr_t>(arrays_[0] + offset * widths[0]) % cache_line;
  }

  L fourth;  ///< In records, the number after z: as last loaded, or as it is to be stored.

 private:
  template <std::size_t array>
  using Each = Array<L, widths[array], way>;
  template <std::size_t array>
  static constexpr std::size_t first = widths.before(array);

  template <bool may_stream, std::size_t array>
  [[gnu::flatten]] void store_array(std::size_t offset, const Numbers& numbers, bool streams, auto&... box) const {
    Each<array>::template store<may_stream>(arrays_[array], stride_, offset, numbers.elements + first<array>, fourth,
                                            streams, +box.lines[first<array>]...);
  }

  template <std::size_t kept>
  [[gnu::flatten]] void send_lines(std::size_t offset, std::size_t further, auto send) const {
    constexpr std::size_t sent = total - kept, ahead = 1024;
    ((i < sent ? send(i, Traffic::streamed) : void()), ...);
    if (kept != 0 && (further & keeps_last_columns) != 0) [[unlikely]] {
      return ((i < sent ? void() : (send(i, Traffic::prefetched), __builtin_prefetch(arrays_[i] + offset + ahead))),
              ...);
    }
    ((i < sent ? void() : send(i, Traffic::streamed)), ...);
  }

  /// Of each quaternion with w first in memory, number k becomes number k + `turn`, counting round.
  template <std::size_t turn>
  [[gnu::flatten]] void move_w(Numbers& numbers) const {
    if (w_first_ == 0) [[likely]]
      return;
    math::unrolled<widths.arrays>([&](auto array) {
      if constexpr ((widths.quaternions >> array & 1) != 0) {
        if (!std::has_single_bit(widths.quaternions) && (w_first_ >> array & 1) == 0) return;
        L* const q = numbers.elements + first<array>;
        const auto turned = math::generate<4>([&](std::size_t k) { return q[(k + turn) % 4]; });
        math::unrolled<4>([&](std::size_t k) { q[k] = turned[k]; });
      }
    });
  }

  std::byte* const volatile* given_;
  std::byte* arrays_[widths.arrays];
  std::ptrdiff_t stride_;
  unsigned w_first_;
};

}  // namespace
}  // namespace torsor::kernels
