// How a formula meets rare and bad rows.
#pragma once

#include <bit>
#include <type_traits>

#include "kernels/simd/lanes.hpp"
#include "torsor/fault.hpp"

namespace torsor::kernels {
namespace {

/// The lanes that a formula has no result for, and the reason for the lowest of them.
struct Rejections {
  unsigned lanes = 0;
  Fault reason = Fault::none;
};

/// A careful verdict lets a formula take its rare branches. A hopeful one only notes that it wanted to, so that the
/// loop has none of them; the driver then drops the result, and does those rows again with care.
template <class L>
struct Verdict {
  using Mask = typename L::Mask;
  /// AVX2 gathers it as bits, which leaves its vector units and registers to the formula.
  static constexpr bool gathers_bits = sizeof(L) == 32;
  using Doubt = std::conditional_t<gathers_bits, unsigned, Mask>;

  Rejections* rejections = nullptr;  ///< Null if hopeful.
  /// The caller vouches for the input, so nothing need be checked or normalised.
  bool trusts = false;
  bool is_hopeful = true;
  bool has_asked = false;
  Doubt doubt{};
  bool spares_divider = false;

  /// A power of two over a number of moderate size. Both ways give the same bits.
  L quotient(L power, L divisor) const {
    return spares_divider ? power * L::of(isa::reciprocal(divisor.value)) : power / divisor;
  }

  /// Whether to work out a rare case for these lanes.
  bool is_rare(Mask where) {
    if (!is_hopeful) return __builtin_expect(any(where), false);
    if constexpr (gathers_bits) doubt |= bits(where);
    if constexpr (!gathers_bits) doubt = has_asked ? doubt | where : where;
    has_asked = true;
    return false;
  }

  void reject(Mask where, Fault fault) {
    // A careful loop learns of trust only at run time, so it asks last.
    if ((is_hopeful && trusts) || !is_rare(where) || trusts) return;
    if (std::countr_zero(bits(where)) < std::countr_zero(rejections->lanes)) rejections->reason = fault;
    rejections->lanes |= bits(where);
  }

  /// Only a careful verdict knows.
  [[nodiscard]] bool has_rejected(Mask all) const { return (bits(all) & ~rejections->lanes) == 0; }

  [[nodiscard]] bool has_doubt() const {
    if constexpr (gathers_bits) return __builtin_expect(doubt != 0, false);
    if constexpr (!gathers_bits) return has_asked && __builtin_expect(any(doubt), false);
  }
};

}  // namespace
}  // namespace torsor::kernels
