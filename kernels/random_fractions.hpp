// Uniform numbers in [0, 1) that depend only on a seed and their position. Each backend compiles its own.
#pragma once

#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>

namespace torsor::kernels {
namespace {

/// The output function of Steele, Lea and Flood's SplitMix64.
inline std::uint64_t mixed(std::uint64_t x) {
  x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9;
  x = (x ^ x >> 27) * 0x94D049BB133111EB;
  return x ^ x >> 31;
}

/// Writes `count` numbers, rounded up to a multiple of 16.
template <class T>
void fill_random(std::byte* to, std::size_t count, std::uint64_t seed, std::uint64_t column, std::uint64_t first) {
  constexpr std::uint64_t golden_step = 0x9E3779B97F4A7C15;
  constexpr int digits = std::numeric_limits<T>::digits;
  std::uint64_t state = mixed(mixed(seed) + (column + 1) * golden_step) + first * golden_step;
  using Whole = std::conditional_t<sizeof(T) == 4, std::int32_t, std::int64_t>;
  for (std::size_t i = 0; i < (count + 15) / 16 * 16; ++i) {
    state += golden_step;
    const T number = static_cast<T>(static_cast<Whole>(mixed(state) >> (64 - digits))) / T(Whole{1} << digits);
    std::memcpy(to + i * sizeof(T), &number, sizeof number);
  }
}

}  // namespace
}  // namespace torsor::kernels
