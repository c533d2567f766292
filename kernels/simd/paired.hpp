// Two registers as one lane type. A long formula is a chain of dependent steps, longer than a core can look ahead;
// running two chains in step fills the gaps.
#pragma once

#include "kernels/simd/lanes.hpp"

namespace torsor::kernels {
namespace {

template <class L>
struct PairedMask {
  typename L::Mask low, high;

  friend PairedMask operator&(PairedMask a, PairedMask b) { return {a.low & b.low, a.high & b.high}; }
  friend PairedMask operator|(PairedMask a, PairedMask b) { return {a.low | b.low, a.high | b.high}; }
  friend PairedMask operator!(PairedMask a) { return {!a.low, !a.high}; }
  friend unsigned bits(PairedMask a) { return bits(a.low) | bits(a.high) << L::size; }
  friend bool any(PairedMask a) { return any(a.low | a.high); }
};

template <class L>
struct Paired : LaneConstants<typename L::Scalar, Paired<L>> {
  using Mask = PairedMask<L>;
  using Lookup = kernels::Lookup<Paired>;
  static constexpr std::size_t size = 2 * L::size;

  L low, high;

  Paired() = default;
  Paired(L first, L second) : low(first), high(second) {}
  Paired(double constant) : low(constant), high(constant) {}

  static Paired load(const std::byte* from) { return {L::load(from), L::load(from + sizeof(L))}; }
  void store(std::byte* to) const { low.store(to), high.store(to + sizeof(L)); }
  void stream(std::byte* to) const { low.stream(to), high.stream(to + sizeof(L)); }

  // clang-format off
#define TORSOR_UNARY(Result, name) friend Result name(Paired a) { return {name(a.low), name(a.high)}; }
#define TORSOR_BINARY(Result, name) friend Result name(Paired a, Paired b) { return {name(a.low, b.low), name(a.high, b.high)}; }
  TORSOR_UNARY(Paired, operator-) TORSOR_UNARY(Paired, sqrt) TORSOR_UNARY(Paired, abs) TORSOR_UNARY(Mask, is_number)
  TORSOR_BINARY(Paired, operator+) TORSOR_BINARY(Paired, operator-) TORSOR_BINARY(Paired, operator*)
  TORSOR_BINARY(Paired, operator/) TORSOR_BINARY(Paired, min) TORSOR_BINARY(Paired, max)
  TORSOR_BINARY(Paired, times_sign) TORSOR_BINARY(Mask, equal) TORSOR_BINARY(Mask, operator<)
  TORSOR_BINARY(Mask, operator<=) TORSOR_BINARY(Mask, operator>) TORSOR_BINARY(Mask, operator>=)
#undef TORSOR_BINARY
#undef TORSOR_UNARY
      // clang-format on

      friend Paired fma(Paired a, Paired b, Paired c) {
    return {fma(a.low, b.low, c.low), fma(a.high, b.high, c.high)};
  }
  friend Paired select(Mask where, Paired yes, Paired no) {
    return {select(where.low, yes.low, no.low), select(where.high, yes.high, no.high)};
  }
  template <class Function>
  friend Paired each_lane(Paired a, Function function) {
    return {each_lane(a.low, function), each_lane(a.high, function)};
  }
};

}  // namespace
}  // namespace torsor::kernels
