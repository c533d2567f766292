// Rotation matrices: the check that users' matrices pass, and the way to and from the quaternion.
#pragma once

#include "kernels/math/quaternion.hpp"

namespace torsor::kernels::math {

/// M Mᵀ − I.
template <class L, std::size_t n>
Mat<L, n> orthogonality_defect(const Mat<L, n>& m) {
  return generate<n>([&](std::size_t i) {
    return generate<n>(
        [&](std::size_t j) { return i == j ? excess_of(m[i]) : dot(m[i < j ? i : j], m[i < j ? j : i]); });
  });
}

/// Rejects what is no rotation, even allowing for rounded digits. A matrix that holds NaN passes.
template <class L, std::size_t n>
void reject_unless_rotation(const Mat<L, n>& m, L determinant, Verdict<L>& verdict) {
  L size = 0;
  unrolled<n>([&](std::size_t i) { size = dot(m[i], m[i], size); });
  const L worst = largest_magnitude(orthogonality_defect(m));
  verdict.reject(is_number(size) & (largest_magnitude(m) > L::largest), Fault::infinite);
  verdict.reject(determinant < 0, Fault::reflection);
  verdict.reject((size > n + 1.0) | (is_number(size) & (worst > orthogonality_tolerance)), Fault::not_orthogonal);
}

/// A Newton–Schulz step towards the nearest orthogonal matrix: it squares the defect.
template <class L>
Mat3<L> straightened(const Mat3<L>& m) {
  return fma(L(-0.5), orthogonality_defect(m) * m, m);
}

template <class L>
TORSOR_RARE Mat3<L> nearest_to_rounded(Mat3<L> m, Mask<L> crooked, Verdict<L> verdict) {
  reject_unless_rotation(m, determinant(m), verdict);
  if (verdict.has_rejected(crooked)) return m;
  constexpr int steps = sizeof(typename L::Scalar) == 4 ? 2 : 3;
#pragma GCC unroll 1
  for (int step = 0; step < steps; ++step) m = straightened(m);
  return m;
}

template <class L>
struct CheckedRotation {
  Mat3<L> matrix;
  L defect;  ///< NaN where any entry is, and otherwise not negative.
  bool trusted = false;

  /// The very same numbers, or NaN where the matrix holds one.
  template <class Numbers>
  Numbers spoil(Numbers numbers) const {
    // Some processors have adders to spare while their multipliers are busy.
    if (!trusted) for_each_number(numbers, [nothing = -0.0 * defect](L& number) { number = number + nothing; });
    return numbers;
  }
  L spoil(L number) const { return trusted ? number : fma(-0.0, defect, number); }
};

/// Two orthonormal rows and their cross product are cheaper to ask for than M Mᵀ and the determinant. `a` and `b` are
/// those rows up to sign, and `third` is what their cross product has beyond the last.
template <class L>
CheckedRotation<L> checked_rotation(const Mat3<L>& m, const Vec3<L>& a, const Vec3<L>& b, const Vec3<L>& third,
                                    Verdict<L>& verdict) {
  if (verdict.trusts) return {m, 0, true};
  constexpr double noise = 16 * L::epsilon;
  const Vec2<L> excess{excess_of(a), excess_of(b)};
  const L slant = dot(a, b), defect = dot(third, third);
  // The squares of all six may add up to that of the noise. An infinity in the first two rows can turn the others into
  // NaN, but leaves no room.
  const L room = fnma(excess[1], excess[1], fnma(excess[0], excess[0], noise * noise));
  const Mask<L> crooked = greatest(0, fma(slant, slant, defect)) > room;
  if (!verdict.is_rare(crooked)) return {m, defect};
  const Mat3<L> nearest =
      nearest_to_rounded(L(1) * m, crooked, verdict);  // A copy, so that m itself can stay in registers.
  return {select(crooked, nearest, m), defect};
}

/// The rotation that a user's matrix stands for: itself, or the nearest one if its digits were rounded.
template <class L>
CheckedRotation<L> checked_rotation(const Mat3<L>& m, Verdict<L>& verdict) {
  return checked_rotation(m, m[0], m[1], cross(m[0], m[1], -m[2]), verdict);
}

template <class L>
Mat3<L> matrix_from_matrix(const Mat3<L>& m, Verdict<L>& verdict) {
  const CheckedRotation<L> checked = checked_rotation(m, verdict);
  return checked.spoil(checked.matrix);
}

/// For a unit quaternion. With all four squares on the diagonal, an error in its length counts half as much as in the
/// usual 1 − 2(y² + z²).
template <class L>
Mat3<L> to_matrix(const Quaternion<L>& q) {
  const auto& [x, y, z] = q.v.elements;
  const L w = q.w, xx = x * x, zz = z * z, x2 = x + x, y2 = y + y, w2 = w + w;
  const L ww_less_xx = fma(w, w, -xx), yy_less_zz = fma(y, y, -zz);
  const L wx = w2 * x, wy = w2 * y, wz = w2 * z;
  return {{{fma(w, w, xx) - fma(y, y, zz), fma(x2, y, -wz), fma(x2, z, wy)},
           {fma(x2, y, wz), ww_less_xx + yy_less_zz, fma(y2, z, -wx)},
           {fma(x2, z, -wy), fma(y2, z, wx), ww_less_xx - yy_less_zz}}};
}

/// A multiple of the rotation's quaternion, of length 2 to 4: a column of 4 q qᵀ whose diagonal entry is at least 1.
/// It keeps its digits at every angle, which the skew part alone does not. The four columns differ only in their signs
/// and their order, which two sign bits choose.
template <class L>
Quaternion<L> to_scaled_quaternion(const Mat3<L>& m) {
  const L first = m[2][2], second = m[0][0] + times_sign(m[1][1], first);
  const L a = m[2][1] - times_sign(m[1][2], second), b = m[0][2] - times_sign(times_sign(m[2][0], first), second);
  const L c = m[1][0] - times_sign(m[0][1], first), diagonal = (1 + abs(first)) + abs(second);
  const Vec4<L> w_or_z = select(has_minus(second), Vec4<L>{b, a, diagonal, c}, Vec4<L>{a, b, c, diagonal});
  return Quaternion<L>::from(select(has_minus(first), Vec4<L>{w_or_z[3], w_or_z[2], w_or_z[1], w_or_z[0]}, w_or_z));
}

/// The same for a user's matrix. A NaN anywhere in it reaches the quaternion.
template <class L>
Quaternion<L> to_scaled_quaternion(const Mat3<L>& m, Verdict<L>& verdict) {
  return to_scaled_quaternion(checked_rotation(m, verdict).matrix);
}

/// For a quaternion that is known to be of moderate length.
template <class L>
Quaternion<L> to_canonical_unit(const Quaternion<L>& q) {
  const L to_unit = measured(q).to_unit;
  return {to_unit * q.v, abs(to_unit * q.w)};
}

template <class L>
Quaternion<L> quaternion_from_matrix(const Mat3<L>& m, Verdict<L>& verdict) {
  return to_canonical_unit(to_scaled_quaternion(m, verdict));
}

template <class L>
auto matrix_from_quaternion(const Quaternion<L>& q, Verdict<L>& verdict) {
  return then<to_matrix<L>>(normalised(q, verdict));
}

}  // namespace torsor::kernels::math
