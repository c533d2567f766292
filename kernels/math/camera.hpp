// Between points and pixels. A lens ends where its distortion stops growing, as points beyond would fold back in.
#pragma once

#include "kernels/math/transform.hpp"
#include "kernels/math/trigonometry.hpp"

namespace torsor::kernels::math {

/// The upper two rows of K, but for its zero.
template <class L>
struct Intrinsics {
  Vec3<L> across;  ///< fx, skew, cx.
  Vec2<L> down;    ///< fy, cy.
};

/// 1 + k₁ s + k₂ s² + ...
template <class L, std::size_t n>
L radial_factor(const Vec<L, n>& k, L squared) {
  L sum = k[n - 1];
  unrolled<n - 1>([&](std::size_t i) { sum = fma(sum, squared, k[n - 2 - i]); });
  return fma(sum, squared, 1);
}

template <class L>
Vec3<L> pixel_and_depth(const Intrinsics<L>& k, L x, L y, L depth, Mask<L> is_seen) {
  const Vec3<L> pixel{fma(k.across[0], x, fma(k.across[1], y, k.across[2])), fma(k.down[0], y, k.down[1]), depth};
  return select(is_seen, pixel, Vec3<L>{L::missing, L::missing, L::missing});
}

template <class L>
Vec3<L> project_pinhole(const Affine<L>& pose, const Intrinsics<L>& k, const Vec3<L>& above, const Vec3<L>& below,
                        const Vec2<L>& tangential, L widest_squared, const Vec3<L>& point) {
  const Vec3<L> seen = transform_points(pose, point);
  const L nearness = 1 / seen[2], x = seen[0] * nearness, y = seen[1] * nearness, squared = fma(x, x, y * y);
  L factor = radial_factor(above, squared);
  if (any(largest_magnitude(below) > 0)) factor = factor / radial_factor(below, squared);
  // The tangential terms are a share of the radial one, and a shift.
  factor = fma(2 * tangential[0], y, fma(2 * tangential[1], x, factor));
  return pixel_and_depth(k, fma(x, factor, tangential[1] * squared), fma(y, factor, tangential[0] * squared), seen[2],
                         (seen[2] > 0) & (squared <= widest_squared));
}

template <class L>
Vec3<L> project_fisheye(const Affine<L>& pose, const Intrinsics<L>& k, const Vec4<L>& radial, L widest,
                        const Vec3<L>& point) {
  const Vec3<L> seen = transform_points(pose, point);
  const L aside = sqrt(fma(seen[0], seen[0], seen[1] * seen[1])), angle = atan2(bearing_of<false>(aside, seen[2]));
  const L factor = angle * (1 / (aside + L::smallest)) * radial_factor(radial, angle * angle);
  const Mask<L> has_direction = ((aside > 0) | (seen[2] > 0)) & (aside <= L::largest);
  return pixel_and_depth(k, seen[0] * factor, seen[1] * factor, seen[2], has_direction & (angle <= widest));
}

/// A ray is x and y at a depth of 1.
template <class L>
Vec3<L> unproject(const Affine<L>& pose, const Vec2<L>& ray, L depth) {
  const L z = missing_unless(depth > depth - depth, depth);  // The difference is NaN for an infinity.
  return generate<3>([&](std::size_t i) {
    const Vec3<L>& row = pose.linear[i];
    // Fusing the first step would cost a copy of a constant, and leave the adders idle.
    return fma(fma(row[0], ray[0], row[1] * ray[1] + row[2]), z, pose.translation[i]);
  });
}

}  // namespace torsor::kernels::math
