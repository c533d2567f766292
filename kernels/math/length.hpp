// Lengths and directions that neither overflow nor underflow.
#pragma once

#include "kernels/math/vector.hpp"
#include "torsor/fault.hpp"

namespace torsor::kernels::math {

/// How far rounding may carry a value past the edge of a form's domain.
template <class L>
inline constexpr double edge_slack = 4 * L::epsilon;

/// 1 / √x, for a normal x. In float it keeps off the divider, which AVX-512 finds slow, and off the processors' own
/// estimates, which differ. Kadlec's guess and first step leave 7e-4, and a step of third order nothing.
template <class L>
L inverse_root(L x) {
  if constexpr (sizeof(typename L::Scalar) == 8) {
    return 1 / sqrt(x);
  } else {
    const L guess = less_half_the_bits(0x5F1FFFF9, x),
            near = (0.703952253 * guess) * fnma(x * guess, guess, 2.38924456);
    const L lack = fnma(x * near, near, 1);
    return fma(near * lack, fma(0.375, lack, 0.5), near);
  }
}

/// |v|² − 1. Results wait for it, so a quaternion's is summed in two halves.
template <class L, std::size_t n>
L excess_of(const Vec<L, n>& v) {
  if constexpr (n == 4) return fma(v[1], v[1], fma(v[0], v[0], -1)) + fma(v[3], v[3], v[2] * v[2]);
  return dot(v, v, -1);
}

/// A vector times a power of two, chosen so that its squared length can be trusted.
template <class L, std::size_t n>
struct Rescaled {
  Vec<L, n> vector;
  L squared_length;
  L factor;
  L undo;                    ///< 1 / factor.
  bool was_extreme = false;  ///< In some lane.

  /// The squared length, or 1 for a zero vector.
  L divisor() const { return was_extreme ? select(equal(squared_length, 0), 1, squared_length) : squared_length; }
};

template <class L, std::size_t n>
Rescaled<L, n> as_it_is(const Vec<L, n>& v) {
  return {v, dot(v, v), 1, 1};
}

/// A squared length can be trusted up to this, and down to its inverse.
template <class L>
inline constexpr double safe_square = sizeof(typename L::Scalar) == 4 ? 0x1p60 : 0x1p500;

/// 1 / √(a b), by one root where the product is in range.
template <class L>
L inverse_root_of_product(L a, L b, Verdict<L>& verdict) {
  constexpr double limit = safe_square<L> * safe_square<L>;
  const L product = a * b, usual = 1 / sqrt(product);
  const Mask<L> extreme = (product < 1 / limit) | (product > limit);
  return verdict.is_rare(extreme) ? select(extreme, (1 / sqrt(a)) / sqrt(b), usual) : usual;
}

template <class L, std::size_t n>
Rescaled<L, n> rescaled(const Vec<L, n>& v, Verdict<L>& verdict) {
  constexpr double limit = safe_square<L>, step = sizeof(typename L::Scalar) == 4 ? 0x1p90 : 0x1p750;
  const L squared = dot(v, v);
  const Mask<L> small = squared<1 / limit, large = squared> limit;
  if (!verdict.is_rare(small | large)) return {v, squared, 1, 1};
  const L factor = select(small, L(step), select(large, L(1 / step), L(1)));
  const Vec<L, n> scaled = factor * v;
  return {scaled, dot(scaled, scaled), factor, select(small, L(1 / step), select(large, L(step), L(1))), true};
}

/// Rejects a vector that has no direction.
template <class L, std::size_t n>
Rescaled<L, n> checked_direction(const Vec<L, n>& v, Verdict<L>& verdict) {
  if (verdict.trusts) return as_it_is(v);
  const Rescaled<L, n> safe = rescaled(v, verdict);
  if (safe.was_extreme) [[unlikely]] {
    verdict.reject(equal(safe.squared_length, 0), Fault::zero_length);
    verdict.reject(safe.squared_length > L::largest, Fault::infinite);
  }
  return safe;
}

/// A multiple of v whose squared length is safe. A rescaled vector is not enough for products of two.
template <class L, std::size_t n>
Vec<L, n> of_moderate_length(const Vec<L, n>& v, Verdict<L>& verdict) {
  const Rescaled<L, n> safe = checked_direction(v, verdict);
  if (!safe.was_extreme) return v;
  return select(equal(safe.factor, 1), v, (1 / sqrt(safe.squared_length)) * safe.vector);
}

/// The second step takes out the rounding of the root and the quotient.
template <class L, std::size_t n>
Vec<L, n> direction_of(const Rescaled<L, n>& safe) {
  const Vec<L, n> unit = (1 / sqrt(safe.squared_length)) * safe.vector;
  return fma(L(-0.5) * excess_of(unit), unit, unit);
}

template <class L, std::size_t n>
Vec<L, n> direction_of(const Vec<L, n>& v, Verdict<L>& verdict) {
  return direction_of(checked_direction(v, verdict));
}

/// Up to this |v|² − 1, dividing by the length is a product with 1 − excess/2.
template <class L>
inline constexpr double slight_excess = sizeof(typename L::Scalar) == 4 ? 0x1p-13 : 0x1p-28;

template <class L, std::size_t n>
struct NearlyUnit {
  Vec<L, n> vector;
  L excess;  ///< |v|² − 1. Most formulas can allow for it more cheaply than by scaling the vector.
};

template <class L, std::size_t n>
TORSOR_RARE NearlyUnit<L, n> unit_where(Mask<L> far, Vec<L, n> v, L excess, Verdict<L> verdict) {
  const Vec<L, n> unit = direction_of(v, verdict);
  if (all(far)) return {unit, 0};
  return {select(far, unit, v), select(far, 0, excess)};
}

/// For an axis or a quaternion. Most are of unit length but for rounding, which saves the root and the division.
template <class L, std::size_t n>
NearlyUnit<L, n> nearly_unit(const Vec<L, n>& v, Verdict<L>& verdict, double most_excess = slight_excess<L>) {
  if (verdict.trusts) return {v, 0};
  const L excess = excess_of(v);
  const Mask<L> far = abs(excess) > most_excess;
  if (!verdict.is_rare(far)) return {v, excess};
  const NearlyUnit<L, n> mended = unit_where(far, L(1) * v, excess, verdict);
  return {L(1) * mended.vector, mended.excess};
}

/// Up to this |v|² − 1, the next term of the series serves.
template <class L>
inline constexpr double small_excess = sizeof(typename L::Scalar) == 4 ? 0x1p-8 : 0x1p-18;

/// v / |v|. In double it takes that term where FMA makes it cheap, for the sake of vectors once rounded to float.
template <class L, std::size_t n>
Vec<L, n> normalised(const Vec<L, n>& v, Verdict<L>& verdict) {
  constexpr bool takes_next = sizeof(typename L::Scalar) == 8 && L::has_fma;
  if (__builtin_expect(verdict.trusts, false)) return v;
  const auto [near, excess] = nearly_unit(v, verdict, takes_next ? small_excess<L> : slight_excess<L>);
  return fma((takes_next ? fma(0.375, excess, -0.5) : L(-0.5)) * excess, near, near);
}

/// a b − product, exactly, where product is the rounded a b.
template <class L>
L product_error(L a, L b, L product) {
  if constexpr (L::has_fma) {
    return fma(a, b, -product);
  } else {  // Dekker: halves of the operands multiply without rounding.
    const auto upper_half = [](L x) {
      const L spread = x * (sizeof(typename L::Scalar) == 4 ? 0x1p12 + 1 : 0x1p27 + 1);
      return spread - (spread - x);
    };
    const L a1 = upper_half(a), a0 = a - a1, b1 = upper_half(b), b0 = b - b1;
    return a1 * b1 - product + a1 * b0 + a0 * b1 + a0 * b0;
  }
}

/// |v|² − guess², without the rounding of the products and sums.
template <class L, std::size_t n>
L squared_length_excess(const Vec<L, n>& v, L guess) {
  L sum = -(guess * guess);
  L error = -product_error(guess, guess, -sum);
  unrolled<n>([&](std::size_t i) {
    const L square = v[i] * v[i], next = sum + square, added = next - sum;
    error = error + product_error(v[i], v[i], square) + ((sum - (next - added)) + (square - added));
    sum = next;
  });
  return sum + error;
}

}  // namespace torsor::kernels::math
