// Rotations that are given by vectors: two pairs, the 6D form, and the shortest turn.
#pragma once

#include "kernels/math/rotation_group.hpp"

namespace torsor::kernels::math {

/// a × b to the last bit or so, however nearly parallel they are.
template <class L>
Vec3<L> exact_cross(const Vec3<L>& a, const Vec3<L>& b) {
  return generate<3>([&](std::size_t i) {
    const std::size_t j = (i + 1) % 3, k = (i + 2) % 3;
    const L product = a[k] * b[j];
    if constexpr (L::has_fma) return fnma(a[k], b[j], product) - fnma(a[j], b[k], product);
    return (a[j] * b[k] - product) + (product_error(a[j], b[k], a[j] * b[k]) - product_error(a[k], b[j], product));
  });
}

/// Rows along a vector, square to both, and along a normal of it.
template <class L>
Mat3<L> rows_of(const Vec3<L>& along, const Vec3<L>& normal) {
  return {along, cross(normal, along), normal};
}

/// A vector and a normal of it, which are yet to be scaled.
template <class L>
struct Axes {
  Vec2<Vec3<L>> vectors;
  Vec2<L> squared_lengths;

  Mat3<L> frame() const {
    return rows_of((1 / sqrt(squared_lengths[0])) * vectors[0], (1 / sqrt(squared_lengths[1])) * vectors[1]);
  }
};

/// Of unit length, from vectors of any length, however nearly parallel.
template <class L>
TORSOR_RARE Vec2<Vec3<L>> axes_with_care(Vec2<Vec3<L>> vectors, Verdict<L> verdict) {
  const Vec3<L> u = of_moderate_length(vectors[0], verdict), v = of_moderate_length(vectors[1], verdict);
  const Rescaled<L, 3> normal = rescaled(exact_cross(u, v), verdict);
  const Mat3<L> frame =
      Axes<L>{{u, normal.vector}, {spoiled_by(normal.squared_length, dot(u, u)), normal.divisor()}}.frame();
  const L aside = dot(frame[1], v);
  verdict.reject(aside * aside < edge_slack<L> * edge_slack<L> * dot(v, v), Fault::parallel_vectors);
  return {frame[0], frame[2]};
}

/// Along u, and square to u and v.
template <class L>
Axes<L> axes_of(const Vec2<Vec3<L>>& vectors, Verdict<L>& verdict) {
  const auto& [u, v] = vectors.elements;
  const Vec3<L> normal = exact_cross(u, v);
  const L uu = dot(u, u), vv = dot(v, v), area = dot(normal, normal);
  const Axes<L> axes{{u, normal}, {verdict.trusts ? uu : spoiled_by(vv, uu), area}};
  // A short vector makes a small area too.
  constexpr double limit = safe_square<L>, least_sine = 16 * edge_slack<L>;
  const Mask<L> odd = (uu > limit) | (vv > limit) | (area < fma(least_sine * least_sine * uu, vv, 1 / limit));
  if (verdict.trusts || !verdict.is_rare(odd)) return axes;
  return {select(odd, axes_with_care(L(1) * vectors, verdict), axes.vectors),
          select(odd, Vec2<L>{1, 1}, axes.squared_lengths)};
}

/// Only the products of lengths matter to a turn, so one side takes both scales, which halves the roots.
template <class L>
struct PairedAxes {
  Vec2<Vec3<L>> from, to;
  Vec2<L> scales;
};

template <class L>
Quaternion<L> turn_between(const PairedAxes<L>& axes) {
  return to_scaled_quaternion(transposed(rows_of(axes.to[0], axes.to[1])) *
                              rows_of(axes.scales[0] * axes.from[0], axes.scales[1] * axes.from[1]));
}

/// u, v, a, b: takes u to a exactly, and the plane of u and v to that of a and b.
template <class L>
auto quaternion_from_vector_pairs(const Vec2<Vec2<Vec3<L>>>& pairs, Verdict<L>& verdict) {
  const Axes<L> from = axes_of(pairs[0], verdict), to = axes_of(pairs[1], verdict);
  const Vec2<L> scales = generate<2>(
      [&](std::size_t i) { return inverse_root_of_product(from.squared_lengths[i], to.squared_lengths[i], verdict); });
  return then<turn_between<L>, to_canonical_unit<L>>(PairedAxes<L>{from.vectors, to.vectors, scales});
}

/// The 6D form holds rows where `side` is 1, and columns where it is −1.
template <class L>
Mat3<L> matrix_from_six_d(L side, const Vec2<Vec3<L>>& vectors, Verdict<L>& verdict) {
  const Mat3<L> frame = axes_of(vectors, verdict).frame();
  return side[0] > 0 ? frame : transposed(frame);
}

template <class L>
auto quaternion_from_six_d(L side, const Vec2<Vec3<L>>& vectors, Verdict<L>& verdict) {
  const Quaternion<L> q = to_scaled_quaternion(axes_of(vectors, verdict).frame());
  return then<to_canonical_unit<L>>(Quaternion<L>{q.v, side * q.w});
}

template <class L>
Vec2<Vec3<L>> six_d_from_matrix(L side, const Mat3<L>& given, Verdict<L>& verdict) {
  const Mat3<L> m = matrix_from_matrix(given, verdict);
  return side[0] > 0 ? Vec2<Vec3<L>>{m[0], m[1]} : Vec2<Vec3<L>>{transposed(m)[0], transposed(m)[1]};
}

/// With the axes renamed, they are the two rows of to_matrix that share their work.
template <class L>
Vec2<Vec3<L>> first_two_rows(const Quaternion<L>& q) {
  const Mat3<L> m = to_matrix(Quaternion<L>{{q.v[2], q.v[0], q.v[1]}, q.w});
  return generate<2>([&](std::size_t i) { return Vec3<L>{m[i + 1][1], m[i + 1][2], m[i + 1][0]}; });
}

template <class L>
auto six_d_from_quaternion(L side, const Quaternion<L>& q, Verdict<L>& verdict) {
  return then<first_two_rows<L>>(normalised(Quaternion<L>{q.v, side * q.w}, verdict));
}

/// A multiple of the quaternion of a turn, from its axis times its sine, and its cosine, at any common scale.
template <class L>
Quaternion<L> halved(const Vec3<L>& sine, L sine_squared, L cosine) {
  const L larger = sqrt(fma(cosine, cosine, sine_squared)) + abs(cosine);
  return {sine, select(has_minus(cosine), sine_squared / larger, larger)};
}

/// For lengths whose products cannot be squared, and for vectors that are parallel or opposite, or all but.
template <class L>
TORSOR_RARE Vec4<L> shortest_turn_with_care(Vec3<L> from, Vec3<L> to, Verdict<L> verdict) {
  const Vec3<L> a = of_moderate_length(from, verdict), b = of_moderate_length(to, verdict), normal = exact_cross(a, b);
  const L to_unit = (1 / sqrt(dot(a, a))) / sqrt(dot(b, b)), cosine = to_unit * dot(a, b), larger = 1 + abs(cosine);
  const Vec3<L> size{abs(a[0]), abs(a[1]), abs(a[2])}, sine = to_unit * normal;
  const Vec3<L> square = select((size[0] <= size[1]) & (size[0] <= size[2]), Vec3<L>{0, a[2], -a[1]},
                                select(size[1] <= size[2], Vec3<L>{-a[2], 0, a[0]}, Vec3<L>{a[1], -a[0], 0}));
  const Mask<L> in_line = equal(normal[0], 0) & equal(normal[1], 0) & equal(normal[2], 0);
  const Vec3<L> axis = direction_of(select(in_line, square, normal), verdict);
  const Quaternion<L> wide{axis, dot(axis, sine) / larger};
  return direction_of(select(cosine < 0, canonical(wide, verdict).xyzw(), Quaternion<L>{sine, larger}.xyzw()), verdict);
}

template <class L>
Quaternion<L> to_unit_length(const Quaternion<L>& q) {
  return Quaternion<L>::from(inverse_root(dot(q.xyzw(), q.xyzw())) * q.xyzw());
}

template <class L>
auto shortest_turn(const Vec3<L>& from, const Vec3<L>& to, Verdict<L>& verdict) {
  const Vec3<L> sine = exact_cross(from, to);
  const L squared = dot(sine, sine), cosine = dot(from, to);
  Vec4<L> q = halved(sine, squared, cosine).xyzw();
  // An infinity may have become NaN in the products.
  const Mask<L> extreme = !((squared >= 1 / safe_square<L>)&(fma(cosine, cosine, squared) <= safe_square<L>));
  if (verdict.is_rare(extreme)) q = select(extreme, shortest_turn_with_care(L(1) * from, L(1) * to, verdict), q);
  return then<to_unit_length<L>>(Quaternion<L>::from(q));
}

}  // namespace torsor::kernels::math
