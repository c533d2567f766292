// One-sided Jacobi: turning pairs of rows until all are orthogonal, when their lengths are the singular values.
#pragma once

#include "kernels/math/vector.hpp"

namespace torsor::kernels::math {

/// Makes two rows of `m` orthogonal, and turns those of `others` alike. False if they already are, in every lane.
template <class L, std::size_t n>
bool jacobi_step(std::size_t i, std::size_t j, Mat<L, n>& m, auto&... others) {
  const L first = dot(m[i], m[i]), second = dot(m[j], m[j]), shared = dot(m[i], m[j]);
  const Mask<L> slanted = shared * shared > 4 * L::epsilon * L::epsilon * first * second;
  if (!any(slanted)) return false;
  const L gap = 0.5 * (second - first);
  const L tangent = times_sign(shared, gap) / (abs(gap) + sqrt(fma(gap, gap, shared * shared)));
  const L cosine = 1 / sqrt(fma(tangent, tangent, 1)), sine = tangent * cosine;
  const auto turn = [&](Mat<L, n>& rows) {
    const Vec<L, n> a = rows[i], b = rows[j];
    rows[i] = select(slanted, fma(-sine, b, cosine * a), a);
    rows[j] = select(slanted, fma(sine, a, cosine * b), b);
  };
  turn(m), (turn(others), ...);
  return true;
}

template <class L, std::size_t n>
void make_rows_orthogonal(Mat<L, n>& m, auto&... others) {
  constexpr int most_sweeps = 10;
#pragma GCC unroll 1
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    bool has_turned = false;
    unrolled<n * n>([&](auto k) {
      if constexpr (k / n < k % n) has_turned |= jacobi_step(k / n, k % n, m, others...);
    });
    if (!has_turned) break;
  }
}

template <class L, std::size_t n>
Vec<L, n> squared_lengths(const Mat<L, n>& m) {
  return generate<n>([&](std::size_t i) { return dot(m[i], m[i]); });
}

}  // namespace torsor::kernels::math
