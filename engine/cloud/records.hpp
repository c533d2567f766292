// Moving one field between records and an array of doubles.
#pragma once

#include <bit>

#include "engine/bytes/unaligned.hpp"
#include "engine/cloud/schema.hpp"

namespace torsor::io {

static_assert(std::endian::native == std::endian::little);

/// How many rows are worked on together, so that their columns stay in cache.
inline constexpr std::size_t slab_rows = 512;

struct Records {
  char* data = nullptr;
  std::size_t record_size = 0;
  std::size_t rows = 0;

  [[nodiscard]] char* at(std::size_t row, const Field& field) const { return data + row * record_size + field.offset; }
  /// Up to `slab_rows` rows from `first` on.
  [[nodiscard]] Records slab(std::size_t first) const {
    return {data + first * record_size, record_size, std::min(slab_rows, rows - first)};
  }
};

/// Below this, float32 is within half a millimetre.
inline constexpr double float_reach = 16384;

struct Loss {
  bool out_of_range = false;
  /// Rounding moved a value by more than half a millimetre in float32, or visibly in a plain integer.
  bool imprecise = false;

  Loss& operator|=(Loss other) {
    out_of_range |= other.out_of_range;
    imprecise |= other.imprecise;
    return *this;
  }
};

void read_values(Records records, const Field& field, double* values);
/// Rounds once. If a value is out of range, what is written for it means nothing. At most `slab_rows` rows.
Loss write_values(Records records, const Field& field, const double* values);

/// Reverses the bytes of every stored number.
void swap_bytes(Records records, const Table& table);

}  // namespace torsor::io
