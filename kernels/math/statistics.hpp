// The terms of reductions over points. A row that holds NaN adds nothing.
#pragma once

#include "kernels/math/rotation_group.hpp"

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
  const Vec3<L> nothing{__builtin_inf(), __builtin_inf(), __builtin_inf()};
  return {select(is_whole(p), p, nothing), select(is_whole(p), -p, nothing)};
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

/// w |M a − b|².
template <class L>
L pair_residuals(const Mat3<L>& m, const Vec<Vec3<L>, 2>& centres, const Vec3<L>& from, const Vec3<L>& to, L weight,
                 Verdict<L>& verdict) {
  const CentredPair<L> pair(centres, from, to, weight, verdict);
  const Vec3<L> miss = m * pair.a - pair.b;
  return pair.weight * dot(miss, miss);
}

}  // namespace torsor::kernels::math
