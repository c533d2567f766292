// Copies the rows that a filter has kept. Each backend compiles its own.
#pragma once

#include <cstring>

#include "kernels/job.hpp"
#include "kernels/unaligned.hpp"

namespace torsor::kernels {
namespace {

/// `size` is the record's, or zero if that is known only at run time.
template <class T, std::size_t size, bool places_vector>
[[gnu::noinline]] void copy_listed_as(const KeptRows& job) {
  const KeptRows rows = job;  // Which the stores cannot alias.
  const std::size_t bytes = size != 0 ? size : rows.size;
  std::byte* to = rows.to;
#pragma GCC unroll 2
  for (std::size_t i = 0; i < rows.count; ++i, to += rows.to_stride) {
    const std::byte* const from = rows.from + rows.list[i] * rows.from_stride;
    if constexpr (size != 0) {
      typedef std::uint32_t Record __attribute__((vector_size(size & -size), aligned(1), may_alias));  // NOLINT
#pragma GCC unroll 4
      for (std::size_t k = 0; k < size / sizeof(Record); ++k)
        reinterpret_cast<Record*>(to)[k] = reinterpret_cast<const Record*>(from)[k];
    } else if (bytes < 16 || bytes > 64) {
      std::memmove(to, from, bytes);
    } else {
      for (std::size_t at = 0; at + 16 < bytes; at += 16) std::memmove(to + at, from + at, 16);
      std::memmove(to + bytes - 16, from + bytes - 16, 16);
    }
    if constexpr (places_vector) {
      __builtin_prefetch(to + rows.ahead);
#pragma GCC unroll 3
      for (std::size_t k = 0; k < 3; ++k)
        std::memcpy(to + rows.offset + k * sizeof(T), rows.vector[k] + rows.list[i] * sizeof(T), sizeof(T));
    }
  }
}

template <class T>
void copy_listed(const KeptRows& rows) {
  if (rows.vector[0] == nullptr) {
    if (rows.size == sizeof(T)) return copy_listed_as<T, sizeof(T), false>(rows);
    return copy_listed_as<T, 0, false>(rows);
  }
  if (rows.size == 4 * sizeof(T)) return copy_listed_as<T, 4 * sizeof(T), true>(rows);
  if (rows.size == 8 * sizeof(T)) return copy_listed_as<T, 8 * sizeof(T), true>(rows);
  copy_listed_as<T, 0, true>(rows);
}

/// From row `first` on, one at a time.
template <class T>
std::size_t list_numbers_from(std::size_t first, const std::byte* column, std::size_t count, std::uint16_t* list) {
  std::size_t found = 0;
  for (std::size_t row = first; row < count; ++row) {
    list[found] = static_cast<std::uint16_t>(row);
    found += __builtin_isnan(value_at<T>(column + row * sizeof(T))) ? 0U : 1U;
  }
  return found;
}

}  // namespace
}  // namespace torsor::kernels
