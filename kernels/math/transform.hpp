#pragma once

#include "kernels/math/length.hpp"

namespace torsor::kernels::math {

template <class L>
struct Affine {
  Mat3<L> linear;
  Vec3<L> translation;
};

template <class L>
struct AffineRow {
  Vec3<L> weights;
  L offset;
};

template <class L>
L apply(const AffineRow<L>& row, const Vec3<L>& point) {
  return dot(row.weights, point, row.offset);
}

/// Directions take this too, with a translation of −0, which changes no sum.
template <class L>
Vec3<L> transform_points(const Affine<L>& map, const Vec3<L>& point) {
  return generate<3>([&](std::size_t i) { return apply(AffineRow<L>{map.linear[i], map.translation[i]}, point); });
}

/// The direction of M⁻ᵀ n, at the length of n. A zero normal stays zero.
template <class L>
Vec3<L> transform_normals(const Mat3<L>& inverse_transpose, const Vec3<L>& normal, Verdict<L>& verdict) {
  const Rescaled<L, 3> before = rescaled(normal, verdict);
  const Rescaled<L, 3> after = rescaled(inverse_transpose * before.vector, verdict);
  L stretch = sqrt(before.squared_length / after.divisor());
  if (before.was_extreme || after.was_extreme) {  // That quotient may then overflow.
    const Mask<L> is_plain = equal(before.factor, 1) & equal(after.factor, 1);
    stretch = select(is_plain, stretch, sqrt(before.squared_length) / sqrt(after.divisor()));
  }
  return before.undo * (stretch * after.vector);
}

/// M C Mᵀ.
template <class L>
Mat3<L> transform_covariance_matrices(const Mat3<L>& m, const Mat3<L>& c) {
  return (m * c) * transposed(m);
}

/// The same for xx, xy, xz, yy, yz, zz.
template <class L>
Vec<L, 6> transform_covariances(const Mat3<L>& m, const Vec<L, 6>& c) {
  const Mat3<L> whole =
      transform_covariance_matrices(m, {{{c[0], c[1], c[2]}, {c[1], c[3], c[4]}, {c[2], c[4], c[5]}}});
  return {whole[0][0], whole[0][1], whole[0][2], whole[1][1], whole[1][2], whole[2][2]};
}

}  // namespace torsor::kernels::math
