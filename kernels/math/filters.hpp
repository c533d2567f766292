// A filter hands on a number of each point, or NaN to drop it. None keeps a point that is not finite.
#pragma once

#include "kernels/math/vector.hpp"

namespace torsor::kernels::math {

template <class L>
L if_finite(const Vec3<L>& point, L number) {
  return spoiled_by(point[0], spoiled_by(point[1], spoiled_by(point[2], number)));
}

template <class L>
Mask<L> is_in_box(const Vec3<L>& low, const Vec3<L>& high, const Vec3<L>& point) {
  const auto fits = [&](std::size_t i) { return (point[i] >= low[i]) & (point[i] <= high[i]); };
  return fits(0) & fits(1) & fits(2);
}

template <class L>
L within_range(L least_squared, L most_squared, const Vec3<L>& point, L number) {
  const L squared = dot(point, point);
  return select((squared >= least_squared) & (squared <= most_squared), if_finite(point, number), L::missing);
}

/// The corners must be finite.
template <class L>
L within_box(const Vec3<L>& low, const Vec3<L>& high, const Vec3<L>& point, L number) {
  return select(is_in_box(low, high, point), number, L::missing);
}

template <class L>
L outside_box(const Vec3<L>& low, const Vec3<L>& high, const Vec3<L>& point, L number) {
  return select(is_in_box(low, high, point), L::missing, if_finite(point, number));
}

}  // namespace torsor::kernels::math
