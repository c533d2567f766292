// Uniform numbers in [0, 1) that depend only on a seed and their position. Each backend compiles its own.
#pragma once

#include <cstdint>
#include <cstring>
#include <limits>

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
  for (std::size_t done = 0; done < count; done += 16) {
    T block[16];
    for (T& number : block) {
      state += golden_step;
      number = static_cast<T>(static_cast<std::int64_t>(mixed(state) >> (64 - digits))) / T(std::uint64_t{1} << digits);
    }
    std::memcpy(to + done * sizeof(T), block, sizeof block);
  }
}

}  // namespace
}  // namespace torsor::kernels
