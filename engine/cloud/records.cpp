#include "engine/cloud/records.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

// These two loops are most of the time that a binary file takes, so the loader picks the wider build where it can.
#if defined(__x86_64__) && !defined(__clang__)
#define TORSOR_ALSO_AVX2 [[gnu::target_clones("avx2", "default"), gnu::flatten]]
#else
#define TORSOR_ALSO_AVX2
#endif

namespace torsor::io {
namespace {

constexpr double half_millimetre = 5e-4;
constexpr double visible_in_integer = 1e-6;

/// Whether any magnitude is `limit` or more, or NaN. On the bits, with no comparison, so that even SSE2 vectorises it.
bool any_reaches(double limit, const double* values, std::size_t count) {
  std::int64_t signs = 0;
  for (std::size_t i = 0; i < count; ++i)
    signs |= std::bit_cast<std::int64_t>(limit) - 1 - std::bit_cast<std::int64_t>(std::abs(values[i]));
  return signs < 0;
}

template <class T>
Loss round_to(const Field& field, const double* values, std::size_t count, T* rounded) {
  Loss loss;
  if constexpr (std::is_integral_v<T>) {
    const auto lowest = static_cast<double>(std::numeric_limits<T>::min());
    const double limit = std::ldexp(1, field.bits != 0 ? static_cast<int>(field.bits) : std::numeric_limits<T>::digits);
    if (std::is_same_v<T, std::int32_t> && field.is_scaled() && !any_reaches(limit - 1, values, count)) {
      // The sum has no room for a fraction, so its low bits are the nearest integer.
      for (std::size_t i = 0; i < count; ++i)
        rounded[i] = static_cast<T>(std::bit_cast<std::int64_t>(values[i] + 0x1.8p52));
      return loss;
    }
    for (std::size_t i = 0; i < count; ++i) {
      const double whole = std::rint(values[i]);
      const bool inside = whole >= lowest && whole < limit;
      loss |= {!inside, !field.is_scaled() && std::abs(whole - values[i]) > visible_in_integer};
      rounded[i] = inside ? static_cast<T>(whole) : 0;
    }
  } else {
    for (std::size_t i = 0; i < count; ++i) rounded[i] = static_cast<T>(values[i]);
    if (sizeof(T) == sizeof(double) || !any_reaches(float_reach, values, count)) return loss;
    for (std::size_t i = 0; i < count; ++i) {
      const double error = std::abs(static_cast<double>(rounded[i]) - values[i]);
      loss |= {std::isinf(error), !field.is_scaled() && error > half_millimetre};
    }
  }
  return loss;
}

template <class T>
void put_column(Records records, const Field& field, const T* numbers) {
  char* const first = records.at(0, field);
#pragma GCC unroll 4
  for (std::size_t row = 0; row < records.rows; ++row) store(first + row * records.record_size, numbers[row]);
}

template <class T>
void take_column(Records records, const Field& field, double* numbers) {
  const char* const first = records.at(0, field);
#pragma GCC unroll 4
  for (std::size_t row = 0; row < records.rows; ++row)
    numbers[row] = static_cast<double>(load<T>(first + row * records.record_size));
}

}  // namespace

TORSOR_ALSO_AVX2 void read_values(Records records, const Field& field, double* values) {
  if (field.bits != 0) {
    for (std::size_t row = 0; row < records.rows; ++row) {
      values[row] = (load<std::uint8_t>(records.at(row, field)) >> field.first_bit) & field.bit_mask();
    }
    return;
  }
  detail::with_type(field.type, [&]<class T>(T) { take_column<T>(records, field, values); });
  if (field.no_data)
    std::replace(values, values + records.rows, *field.no_data, std::numeric_limits<double>::quiet_NaN());
  if (!field.is_scaled()) return;
  const double scale = field.scale, shift = field.shift;
  for (std::size_t row = 0; row < records.rows; ++row) values[row] = values[row] * scale + shift;
}

TORSOR_ALSO_AVX2 Loss write_values(Records records, const Field& field, const double* values) {
  std::array<double, slab_rows> unscaled;
  if (field.is_scaled()) {
    const double steps_per_unit = 1 / field.scale, shift = field.shift;
    for (std::size_t row = 0; row < records.rows; ++row) unscaled[row] = (values[row] - shift) * steps_per_unit;
    values = unscaled.data();
  }
  if (const auto marker = field.no_data) {
    for (std::size_t row = 0; row < records.rows; ++row)
      unscaled[row] = std::isnan(values[row]) ? *marker : values[row];
    values = unscaled.data();
  }
  return detail::with_type(field.type, [&]<class T>(T) {
    std::array<T, slab_rows> rounded;
    const Loss loss = round_to(field, values, records.rows, rounded.data());
    if constexpr (std::is_same_v<T, std::uint8_t>) {
      for (std::size_t row = 0; field.bits != 0 && row < records.rows; ++row) {
        const unsigned others = load<T>(records.at(row, field)) & ~(field.bit_mask() << field.first_bit);
        rounded[row] = static_cast<T>(others | unsigned{rounded[row]} << field.first_bit);
      }
    }
    put_column(records, field, rounded.data());
    return loss;
  });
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
