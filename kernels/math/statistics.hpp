// The terms of reductions, and what solves their sums. A row that holds NaN adds nothing.
#pragma once

#include "kernels/math/jacobi.hpp"
#include "kernels/math/pose.hpp"

namespace torsor::kernels::math {

template <class L>
Mask<L> is_whole(const Vec3<L>& p) {
  return are_numbers(p[0], p[1]) & is_number(p[2]);
}

/// The least of −x is minus the greatest x.
template <class L>
Vec2<L> number_range(L x) {
  return {x, -x};
}

template <class L>
Vec<Vec3<L>, 2> point_bounds(const Vec3<L>& p) {
  const Vec3<L> whole = generate<3>([&](std::size_t i) { return missing_unless(is_whole(p), p[i]); });
  return {whole, -whole};
}

template <class L>
Vec4<L> point_sums(const Vec3<L>& p, L weight, Verdict<L>& verdict) {
  const Mask<L> kept = counts(weight, verdict) & is_whole(p);
  return select(kept, weight * Vec4<L>{p[0], p[1], p[2], 1}, Vec4<L>{0, 0, 0, 0});
}

/// A pair of points, each from its own centre, so that map coordinates cancel before anything is squared.
template <class L>
struct CentredPair {
  CentredPair(const Vec<Vec3<L>, 2>& centres, const Vec3<L>& from, const Vec3<L>& to, L given_weight,
              Verdict<L>& verdict) {
    const Mask<L> kept = counts(given_weight, verdict) & are_numbers(from[0], to[0]) & are_numbers(from[1], to[1]) &
                         are_numbers(from[2], to[2]);
    a = select(kept, from - centres[0], Vec3<L>{0, 0, 0});
    b = select(kept, to - centres[1], Vec3<L>{0, 0, 0});
    weight = select(kept, given_weight, 0);
  }

  Vec3<L> a, b;
  L weight;
};

template <class L>
struct PairMoments {
  Vec<Vec4<L>, 2> sums;  ///< w a and w; then w b and w |a|².
  Mat3<L> products;      ///< w b aᵀ.
};

template <class L>
PairMoments<L> pair_moments(const Vec<Vec3<L>, 2>& centres, const Vec3<L>& from, const Vec3<L>& to, L weight,
                            Verdict<L>& verdict) {
  const CentredPair<L> pair(centres, from, to, weight, verdict);
  const Vec3<L> a = pair.weight * pair.a, b = pair.weight * pair.b;
  return {{{{a[0], a[1], a[2], pair.weight}, {b[0], b[1], b[2], dot(a, pair.a)}}},
          generate<3>([&](std::size_t i) { return b[i] * pair.a; })};
}

/// w times the dot and cross product of what each pair has across the first axes of two frames.
template <class L>
Vec2<L> pair_twists(const Vec2<Mat3<L>>& frames, const Vec<Vec3<L>, 2>& centres, const Vec3<L>& from, const Vec3<L>& to,
                    L weight, Verdict<L>& verdict) {
  const CentredPair<L> pair(centres, from, to, weight, verdict);
  const Vec3<L> a = frames[0] * pair.a, b = frames[1] * pair.b;
  return pair.weight * Vec2<L>{fma(a[1], b[1], a[2] * b[2]), fma(a[1], b[2], -(a[2] * b[1]))};
}

/// w |M a − b|².
template <class L>
L pair_residuals(const Mat3<L>& m, const Vec<Vec3<L>, 2>& centres, const Vec3<L>& from, const Vec3<L>& to, L weight,
                 Verdict<L>& verdict) {
  const CentredPair<L> pair(centres, from, to, weight, verdict);
  const Vec3<L> miss = m * pair.a - pair.b;
  return pair.weight * dot(miss, miss);
}

template <class L>
struct PoseMoments {
  Mat<L, 4> rotation;
  Vec3<L> translation;
};

template <class L>
PoseMoments<L> pose_moments(const Pose<L>& pose, L given_weight, Verdict<L>& verdict) {
  const Mat<L, 4> moments = rotation_moments(pose.rotation, given_weight, verdict);
  const Mask<L> kept =
      is_whole(pose.translation) & (dot(pose.rotation.xyzw(), pose.rotation.xyzw()) >= 0) & (given_weight > 0);
  return {select(kept, moments, Mat<L, 4>{}), select(kept, given_weight * pose.translation, Vec3<L>{0, 0, 0})};
}

template <class L>
struct Dominant {
  Quaternion<L> vector;
  Vec2<L> values;
};

/// The eigenvector of the largest eigenvalue, and the two largest.
template <class L>
Dominant<L> dominant_quaternion(const Mat<L, 4>& given) {
  const L trace = given[0][0] + given[1][1] + given[2][2] + given[3][3];
  Mat<L, 4> m = (1 / trace) * given;
  make_rows_orthogonal(m);
  const Vec4<L> sizes = squared_lengths(m);
  Vec4<L> longest = m[0];
  L first = sizes[0], second = 0;
  unrolled<3>([&](std::size_t i) {
    const Mask<L> is_longer = sizes[i + 1] > first;
    longest = select(is_longer, m[i + 1], longest);
    second = select(is_longer, first, greatest(second, sizes[i + 1]));
    first = greatest(first, sizes[i + 1]);
  });
  const L whole = spoiled_by(sizes[0] + sizes[1] + sizes[2] + sizes[3], L(1));
  return {to_canonical_unit(Quaternion<L>::from(whole * longest)),
          (whole * trace) * Vec2<L>{sqrt(first), sqrt(second)}};
}

}  // namespace torsor::kernels::math
