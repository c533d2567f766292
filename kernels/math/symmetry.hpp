#pragma once

#include "kernels/math/rotation_group.hpp"

namespace torsor::kernels::math {

/// The w of left · q · right is q's product with the probe.
template <class L>
struct Equivalence {
  Vec4<L> probe;
  Vec2<Quaternion<L>> sides;
};

/// Of the rotations that the table makes of q, the first that turns least.
template <class L>
Quaternion<L> reduce_by_symmetry(typename L::Lookup& table, const Quaternion<L>& given, Verdict<L>& verdict) {
  constexpr std::size_t width = sizeof(Equivalence<L>) / sizeof(L);
  const Quaternion<L> q = normalised(given, verdict);
  L largest = 0, best = 0, index = 0;
  const std::size_t end = table.rows() * width;
#pragma GCC unroll 2
  for (std::size_t at = 0; at != end; at += width, index = index + 1) {
    const L w = abs(dot(q.xyzw(), generate<4>([&](std::size_t k) { return table.at(at + k); })));
    best = select(w > largest, index, best);
    largest = greatest(largest, w);
  }
  const auto row = table.template columns_of<width>(best);
  const auto side = [&](std::size_t k) { return Quaternion<L>{{row[k], row[k + 1], row[k + 2]}, row[k + 3]}; };
  return canonical(side(4) * q * side(8), verdict);
}

}  // namespace torsor::kernels::math
