#include "engine/cloud/values.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace torsor::io {
namespace {

constexpr double half_millimetre = 5e-4;
constexpr double visible_in_integer = 1e-6;

unsigned bit_mask(const Field& field) { return (1U << field.bits) - 1; }

/// Without SSE4.1, std::nearbyint is a call. Beyond 2⁵² every double is whole.
double nearest_whole(double x) {
  const double big = std::copysign(0x1p52, x);
  const double rounded = (x + big) - big;
  return std::abs(x) < 0x1p52 ? rounded : x;
}

/// Branch-free over dense arrays, so that the compiler vectorises it. The flags are doubles for the same reason.
template <class T>
Loss round_to(const Field& field, const double* values, std::size_t count, T* rounded) {
  double outside = 0, imprecise = 0;
  if constexpr (std::is_integral_v<T>) {
    const auto lowest = static_cast<double>(std::numeric_limits<T>::min());
    const double limit = std::ldexp(1, field.bits != 0 ? static_cast<int>(field.bits) : std::numeric_limits<T>::digits);
    for (std::size_t i = 0; i < count; ++i) {
      const double whole = nearest_whole(values[i]);
      const double above_lowest = whole >= lowest ? whole : lowest;
      const double inside = above_lowest < limit ? above_lowest : lowest;
      outside = inside == whole ? outside : 1;
      imprecise = std::abs(whole - values[i]) > visible_in_integer ? 1 : imprecise;
      rounded[i] = static_cast<T>(inside);
    }
  } else {
    for (std::size_t i = 0; i < count; ++i) {
      rounded[i] = static_cast<T>(values[i]);
      const double error = std::abs(static_cast<double>(rounded[i]) - values[i]);
      outside = error > std::numeric_limits<double>::max() ? 1 : outside;
      imprecise = error > half_millimetre ? 1 : imprecise;
    }
  }
  return {outside != 0, imprecise != 0 && !field.is_scaled()};
}

template <class T>
void put_column(Records records, const Field& field, const T* numbers) {
  char* const first = records.at(0, field);
#pragma GCC unroll 4
  for (std::size_t row = 0; row < records.rows; ++row) store(first + row * records.record_size, numbers[row]);
}

template <class T, class Out>
void take_column(Records records, const Field& field, Out* numbers) {
  const char* const first = records.at(0, field);
#pragma GCC unroll 4
  for (std::size_t row = 0; row < records.rows; ++row)
    numbers[row] = static_cast<Out>(load<T>(first + row * records.record_size));
}

}  // namespace

void read_values(Records records, const Field& field, double* values) {
  if (field.bits != 0) {
    for (std::size_t row = 0; row < records.rows; ++row) {
      values[row] = (load<std::uint8_t>(records.at(row, field)) >> field.first_bit) & bit_mask(field);
    }
    return;
  }
  detail::with_type(field.type, [&]<class T>(T) { take_column<T>(records, field, values); });
  if (!field.is_scaled()) return;
  const double scale = field.scale, shift = field.shift;
  for (std::size_t row = 0; row < records.rows; ++row) values[row] = values[row] * scale + shift;
}

Loss write_values(Records records, const Field& field, const double* values) {
  std::array<double, slab_rows> unscaled;
  if (field.is_scaled()) {
    const double scale = field.scale, shift = field.shift;
    for (std::size_t row = 0; row < records.rows; ++row) unscaled[row] = (values[row] - shift) / scale;
    values = unscaled.data();
  }
  return detail::with_type(field.type, [&]<class T>(T) {
    std::array<T, slab_rows> rounded;
    const Loss loss = round_to(field, values, records.rows, rounded.data());
    if constexpr (std::is_same_v<T, std::uint8_t>) {
      for (std::size_t row = 0; field.bits != 0 && row < records.rows; ++row) {
        const unsigned others = load<T>(records.at(row, field)) & ~(bit_mask(field) << field.first_bit);
        rounded[row] = static_cast<T>(others | unsigned{rounded[row]} << field.first_bit);
      }
    }
    put_column(records, field, rounded.data());
    return loss;
  });
}

Loss copy_field(Records from, const Field& source, Records to, const Field& target) {
  const bool same = source.type == target.type && source.scale == target.scale && source.shift == target.shift &&
                    source.bits == 0 && target.bits == 0;
  if (!same) {
    std::array<double, slab_rows> values;
    read_values(from, source, values.data());
    return write_values(to, target, values.data());
  }
  detail::with_type(source.type, [&]<class T>(T) {
    std::array<T, slab_rows> numbers;
    take_column<T>(from, source, numbers.data());
    put_column(to, target, numbers.data());
  });
  return {};
}

void swap_bytes(Records records, const Table& table) {
  for (const Field& field : table.fields) {
    if (field.use == Use::alias) continue;
    detail::with_type(field.type, [&]<class T>(T) {
      for (std::size_t row = 0; row < records.rows; ++row)
        std::reverse(records.at(row, field), records.at(row, field) + sizeof(T));
    });
  }
}

}  // namespace torsor::io
