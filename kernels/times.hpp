// Ticks of any type and stride as seconds, a register at a time. Each backend compiles its own.
#pragma once

#include <cstring>
#include <utility>

#include "kernels/job.hpp"
#include "kernels/unaligned.hpp"

namespace torsor::kernels {
namespace {

/// Float ticks have no digits that float arithmetic would lose.
template <class T, class Stored, bool keeps_rests>
using Arithmetic =
    std::conditional_t<std::is_same_v<T, float> && std::is_same_v<Stored, float> && !keeps_rests, float, double>;

/// What the base loses in rounding goes into the offset.
template <class Real>
struct RoundedClock {
  explicit RoundedClock(const Clock& clock)
      : base(static_cast<Real>(clock.base)),
        scale(static_cast<Real>(clock.scale)),
        offset(static_cast<Real>(clock.offset + (base - clock.base) * clock.scale)) {}

  auto seconds(auto ticks) const { return (ticks - base) * scale + offset; }

  Real base, scale, offset;
};

template <class T, class Stored, bool keeps_rests, std::size_t... lane>
void convert_lanes(const Move& move, Clock clock, std::size_t begin, std::size_t end, std::index_sequence<lane...>) {
  constexpr std::size_t lanes = sizeof...(lane);
  using Ticks = typename Several<Stored, lanes>::Type;
  using Real = Arithmetic<T, Stored, keeps_rests>;
  using Wide = typename Several<Real, lanes>::Type;
  using Narrow = typename Several<T, lanes>::Type;
  const RoundedClock<Real> rounded_clock(clock);
  const std::ptrdiff_t stride = move.stride;
  std::byte *const times = move.dense[0], *const rests = move.dense[keeps_rests ? 1 : 0];
  [[maybe_unused]] const std::uint64_t origin = move.origin;
  const auto loop = [&](auto load) {
    const std::byte* from = move.strided[0] + static_cast<std::ptrdiff_t>(begin) * stride;
#pragma GCC unroll 2
    for (std::size_t row = begin; row != end; row += lanes, from += std::ptrdiff_t{lanes} * stride) {
      if (lanes > 1) __builtin_prefetch(from + 1024);
      Wide ticks;
      if constexpr (std::is_integral_v<Stored> && sizeof(Stored) == 8) {
        const auto since = reinterpret_cast<typename Several<std::uint64_t, lanes>::Type>(load(from)) - origin;
        ticks = __builtin_convertvector(reinterpret_cast<typename Several<std::int64_t, lanes>::Type>(since), Wide);
      } else {
        const Ticks given = load(from);
        ticks = Wide{static_cast<Real>(given[lane])...};
      }
      const Wide seconds = rounded_clock.seconds(ticks);
      const auto rounded = __builtin_convertvector(seconds, Narrow);
      std::memcpy(times + row * sizeof(T), &rounded, sizeof rounded);
      if constexpr (keeps_rests) {
        const auto rest = __builtin_convertvector(seconds - Wide{static_cast<double>(rounded[lane])...}, Narrow);
        std::memcpy(rests + row * sizeof(T), &rest, sizeof rest);
      }
    }
  };
  if (lanes > 1 && stride == sizeof(Stored)) return loop([&](const std::byte* from) { return value_at<Ticks>(from); });
  loop([&](const std::byte* from) { return Ticks{value_at<Stored>(from + std::ptrdiff_t{lane} * stride)...}; });
}

template <class T, class Stored, bool keeps_rests, std::size_t register_bytes>
[[gnu::flatten]] void convert_times(const Move& move, const Clock& clock) {
  constexpr std::size_t lanes = sizeof(Stored) < 4 ? 0 : register_bytes / sizeof(Arithmetic<T, Stored, keeps_rests>);
  std::size_t done = 0;
  if constexpr (lanes > 1) {
    done = move.count - move.count % lanes;
    convert_lanes<T, Stored, keeps_rests>(move, clock, 0, done, std::make_index_sequence<lanes>{});
  }
  convert_lanes<T, Stored, keeps_rests>(move, clock, done, move.count, std::index_sequence<0>{});
}

/// Only float has rests to keep.
template <class T, std::size_t register_bytes>
void gather_times(const Move& move, const Clock& clock) {
  detail::with_type(move.scalar, [&]<class Stored>(Stored) {
    if constexpr (sizeof(T) == 4) {
      if (move.width == 2) return convert_times<T, Stored, true, register_bytes>(move, clock);
    }
    convert_times<T, Stored, false, register_bytes>(move, clock);
  });
}

}  // namespace
}  // namespace torsor::kernels
