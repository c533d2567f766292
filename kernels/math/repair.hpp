// Checks on 3×3 matrices, and the way back to a rotation.
#pragma once

#include "kernels/math/jacobi.hpp"
#include "kernels/math/matrix.hpp"

namespace torsor::kernels::math {

/// max |M Mᵀ − I|.
template <class L>
L orthogonality_error(const Mat3<L>& m, Verdict<L>& verdict) {
  const Mat3<L> defect = orthogonality_defect(m);
  const L diagonal = defect[0][0] + defect[1][1] + defect[2][2];  // NaN only if an entry is; infinite on overflow.
  const Vec<L, 6> upper{defect[0][0], defect[1][1], defect[2][2], defect[0][1], defect[0][2], defect[1][2]};
  const L largest = largest_magnitude(upper);
  return verdict.trusts ? largest : select(diagonal <= L::largest, largest, diagonal);
}

template <class L>
struct SignedRotation {
  L sign;
  Mat3<L> rotation;
};

/// An orthogonal matrix is a rotation, or −I times one.
template <class L>
SignedRotation<L> split_improper(const Mat3<L>& m, Verdict<L>& verdict) {
  const Vec3<L> normal = cross(m[0], m[1]);
  const L volume = dot(normal, m[2], 0), sign = times_sign(L(1), volume);
  const Mat3<L> proper = times_sign(m, volume);
  const CheckedRotation<L> checked = checked_rotation(proper, m[0], m[1], times_sign(normal, volume) - m[2], verdict);
  if (verdict.trusts) return {sign, proper};
  // A product both gives the sign and spreads a NaN, so no result waits for the check.
  const L factor = spoiled_by(volume, sign);
  return {factor, factor * times_sign(checked.matrix, volume)};
}

template <class L>
L least_of(const Vec3<L>& v) {
  return min(v[0], min(v[1], v[2]));
}

/// M = Uᵀ S, where U is a rotation and the rows of S are orthogonal.
template <class L>
struct Decomposed {
  Mat3<L> u, s;
  Vec3<L> strengths, inverse_lengths;  ///< Of the rows of S; a strength is a squared length.
};

/// With a negative determinant, the weakest direction is the one that gives way.
template <class L>
Mat3<L> without_stretch(const Decomposed<L>& m) {
  const L weakest = least_of(m.strengths);
  const Mat3<L> v = generate<3>([&](std::size_t i) { return m.inverse_lengths[i] * m.s[i]; });
  const Mask<L> is_first = equal(m.strengths[0], weakest), is_second = equal(m.strengths[1], weakest) & !is_first;
  const Mat3<L> proper{select(is_first, cross(v[1], v[2]), v[0]), select(is_second, cross(v[2], v[0]), v[1]),
                       select(is_first | is_second, v[2], cross(v[0], v[1]))};
  return straightened(transposed(m.u) * proper);
}

/// The rotation nearest to any non-singular matrix, by one-sided Jacobi.
template <class L>
auto nearest_rotation(const Mat3<L>& given, Verdict<L>& verdict) {
  const Vec3<L> sizes = squared_lengths(given);
  const L largest = select(is_number(sizes[0] + sizes[1] + sizes[2]), largest_magnitude(given), L::missing);
  verdict.reject(largest > L::largest, Fault::infinite);
  Mat3<L> s = (1 / (largest + L::smallest)) * given, u{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  const L shortest_row = least_of(squared_lengths(s));
  make_rows_orthogonal(s, u);

  const Vec3<L> strengths = squared_lengths(s);
  verdict.reject(least_of(strengths) <= 16 * L::epsilon * L::epsilon * shortest_row, Fault::singular);
  return then<without_stretch<L>>(
      Decomposed<L>{u, s, strengths, generate<3>([&](std::size_t i) { return 1 / sqrt(strengths[i]); })});
}

}  // namespace torsor::kernels::math
