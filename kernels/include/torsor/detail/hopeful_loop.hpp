// The innermost loop of a kernel, which a small call runs by itself.
#pragma once

#include <cstddef>

#include "torsor/detail/operation_list.hpp"

namespace torsor::kernels {

inline constexpr std::size_t cache_line = 64;

/// Where the data is expected to be, which decides how it is best moved.
enum class Traffic : std::uint8_t {
  cached,      ///< In a near cache: plain loads and stores.
  prefetched,  ///< Further off: ask for lines ahead of their use.
  streamed,    ///< Too large for any cache: also write past the caches, where alignment allows.
};

/// Rows of numbers, in the job's own precision, that a formula looks up.
struct Table {
  const void* data = nullptr;
  std::size_t rows = 0;
};

/// What a loop takes beside its arrays. For most small calls it is all zeros.
struct Setting {
  const double* parameters = nullptr;
  Table table{};
  std::size_t begin = 0;
  std::ptrdiff_t stride = 0;  ///< Of records.
  Traffic traffic = Traffic::cached;
  std::int16_t further = 0;  ///< Inputs are prefetched this much further ahead than usual, in bytes of a column.
  /// A bit for each operand, inputs first, that holds quaternions with w first. Only loops over packed rows heed it.
  std::uint8_t w_first = 0;
};

/// The arrays of one input or output.
using OperandArrays = std::byte* const*;

/// Takes rows [begin, end), a whole number of registers. Stops at or before the first register with a rare row, and
/// returns that row. The inputs and then the outputs come one by one, so that a small call need not join them, and
/// all arguments fit in registers.
using HopefulLoop = std::size_t (*)(const Setting&, std::size_t end, OperandArrays, OperandArrays, OperandArrays,
                                    OperandArrays);

/// On near data, the loops of these do all the rows that they are given, so a call need keep nothing for afterwards.
constexpr bool never_stops(Op op) {
  return op == Op::transform_points || op == Op::rotate_all_in_plane || op == Op::unproject;
}

/// The first member of a backend.
struct HopefulLoops {
  /// A variant is a sum of these. With none, it is the loop that checks float columns.
  static constexpr unsigned trusting = 1, packed = 2, doubles = 4;

  /// By operation and variant; may be null.
  HopefulLoop loops[operation_count][2 * doubles];
  /// Masks that round a number of rows down to whole registers: of float, and of double.
  std::size_t whole_registers[2];
};

}  // namespace torsor::kernels
