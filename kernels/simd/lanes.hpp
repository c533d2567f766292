// The lane type that the formulas in math/ are written on.
#pragma once

#include <limits>

#include "kernels/simd/isa.hpp"
#include "kernels/unaligned.hpp"

namespace torsor::kernels {
namespace {

template <class T, class A>
struct Mask {
  xsimd::batch_bool<T, A> lanes;

  friend Mask operator&(Mask a, Mask b) { return {a.lanes & b.lanes}; }
  friend Mask operator|(Mask a, Mask b) { return {a.lanes | b.lanes}; }
  friend Mask operator!(Mask a) { return {~a.lanes}; }
  friend unsigned bits(Mask a) { return isa::bits(a.lanes); }
  friend bool any(Mask a) { return bits(a) != 0; }
  friend bool all(Mask a) { return bits(a) == (1U << a.lanes.size) - 1; }
};

template <class L>
struct Verdict;
template <class L>
class Lookup;
template <class L>
class Segments;

template <class T, class A = Isa>
struct Lanes {
  using Scalar = T;
  using Verdict = kernels::Verdict<Lanes>;
  static constexpr bool has_fma = isa_has_fma;
  static constexpr double epsilon = std::numeric_limits<T>::epsilon();
  static constexpr double largest = std::numeric_limits<T>::max();
  static constexpr double smallest = std::numeric_limits<T>::min();
  static constexpr double missing = std::numeric_limits<double>::quiet_NaN();
  using Register = isa::Register<T, A>;
  using Vector = typename Register::register_type;
  using Mask = kernels::Mask<T, A>;
  using Lookup = kernels::Lookup<Lanes>;
  using Segments = kernels::Segments<Lanes>;
  static constexpr std::size_t size = Register::size;

  /// GCC keeps a struct that is declared const out of registers, unless it has a mutable member.
  mutable Vector value;

  Lanes() = default;
  Lanes(double constant) : value(isa::filled<Vector>(static_cast<T>(constant))) {}

  /// GCC remembers each call of a constructor through all later inlining, which slows the build. So the commonest
  /// operations call none, of ours or of xsimd's.
  static Lanes of(Vector numbers) {
    Lanes lanes;
    lanes.value = numbers;
    return lanes;
  }
  Register batch() const { return isa::as_batch<A>(value); }

  /// For more numbers than there are registers: they may stay in memory until they are used, and be read again.
  static Lanes load_lazily(const std::byte* from) { return of(reinterpret_cast<const Unaligned*>(from)->value); }
  static Lanes load(const std::byte* from) { return of(isa::in_register(load_lazily(from).value)); }
  /// One number in every lane.
  static Lanes load_one(const std::byte* from) { return of(isa::filled<Vector>(value_at<T>(from))); }
  void store(std::byte* to) const { reinterpret_cast<Unaligned*>(to)->value = value; }
  void stream(std::byte* to) const { isa::stream(to, value); }
  T operator[](std::size_t lane) const { return value[lane]; }

  friend Lanes operator+(Lanes a, Lanes b) { return of(a.value + b.value); }
  friend Lanes operator-(Lanes a, Lanes b) { return of(a.value - b.value); }
  friend Lanes operator*(Lanes a, Lanes b) { return of(a.value * b.value); }
  // xsimd would estimate a float quotient on NEON, and lose the sign of a negated zero on AVX-512.
  friend Lanes operator/(Lanes a, Lanes b) { return of(a.value / b.value); }
  friend Lanes operator-(Lanes a) { return of(-a.value); }
  friend Lanes fma(Lanes a, Lanes b, Lanes c) { return of(isa::fused(a.value, b.value, c.value)); }
  /// c − a b. GCC would spend an instruction on negating a, if that has other uses.
  friend Lanes fnma(Lanes a, Lanes b, Lanes c) { return of(isa::fused<true>(a.value, b.value, c.value)); }
  friend Lanes sqrt(Lanes a) { return of(isa::root(a.value)); }
  friend Lanes abs(Lanes a) { return of(xsimd::abs(a.batch())); }
  /// Instruction sets differ on NaN here, so no result may depend on which operand comes back.
  friend Lanes min(Lanes a, Lanes b) { return of(xsimd::min(a.batch(), b.batch())); }
  friend Lanes max(Lanes a, Lanes b) { return of(xsimd::max(a.batch(), b.batch())); }
  /// The lesser, or `known` if `a` is NaN.
  friend Lanes least(Lanes known, Lanes a) { return of(isa::extreme<false>(known.value, a.value)); }
  /// The greater, or `known` if `a` is NaN.
  friend Lanes greatest(Lanes known, Lanes a) { return of(isa::extreme<true>(known.value, a.value)); }
  /// a, negated where the sign bit of `sign` is set.
  friend Lanes times_sign(Lanes a, Lanes sign) { return of(isa::times_sign<false, A>(a.value, sign.value)); }
  /// The same. It is quicker where no other number takes that sign, and slower where some do.
  friend Lanes times_lone_sign(Lanes a, Lanes sign) { return of(isa::times_sign<true, A>(a.value, sign.value)); }
  /// A number whose sign bit is the last bit of a.
  friend Lanes last_bit_as_sign(Lanes a) { return of(isa::last_bit_first(a.value)); }
  /// On the bits of a float, as an integer.
  friend Lanes less_half_the_bits(std::uint32_t from, Lanes a) { return of(isa::less_half_the_bits(from, a.value)); }

  // All are false for NaN. There is no !=, which xsimd gets wrong for it.
  friend Mask operator<(Lanes a, Lanes b) { return {a.batch() < b.batch()}; }
  friend Mask operator<=(Lanes a, Lanes b) { return {a.batch() <= b.batch()}; }
  friend Mask operator>(Lanes a, Lanes b) { return b < a; }
  friend Mask operator>=(Lanes a, Lanes b) { return b <= a; }
  friend Mask equal(Lanes a, Lanes b) { return {a.batch() == b.batch()}; }
  friend Mask is_number(Lanes a) { return equal(a, a); }
  friend Mask are_numbers(Lanes a, Lanes b) { return {isa::ordered(a.batch(), b.batch())}; }
  friend Lanes select(Mask where, Lanes yes, Lanes no) {
    return of(xsimd::select(where.lanes, yes.batch(), no.batch()));
  }
  /// Cheaper than `select`, where any NaN will do.
  friend Lanes missing_unless(Mask where, Lanes a) { return of(isa::ones_unless(where.lanes, a.batch())); }

  /// A mask that is good for `select` alone: where the sign bit is set.
  struct Signs {
    Vector lanes;
  };
  friend Signs has_minus(Lanes a) { return {a.value}; }
  /// The lanes whose bits are set, as `bits` has them.
  static Signs where_set(unsigned lanes) { return {isa::bits_as_signs<T, A>(lanes)}; }
  friend Lanes select(Signs where, Lanes yes, Lanes no) {
    return of(isa::select_by_sign(where.lanes, yes.value, no.value));
  }

  /// A scalar function of each lane, for cases too rare to deserve vector code.
  template <class Function>
  friend Lanes each_lane(Lanes a, Function function) {
    for (std::size_t lane = 0; lane < size; ++lane) a.value[lane] = static_cast<T>(function(a[lane]));
    return a;
  }

 private:
  struct [[gnu::packed, gnu::may_alias]] Unaligned {
    Vector value;
  };
};

/// A register is a whole cache line, and there are twice as many: AVX-512.
template <class L>
inline constexpr bool is_wide = sizeof(L) == 64;

}  // namespace
}  // namespace torsor::kernels
