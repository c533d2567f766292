// Rotations of the plane, and their factors as shears.
#pragma once

#include "kernels/math/matrix.hpp"
#include "kernels/math/trigonometry.hpp"

namespace torsor::kernels::math {

template <class L>
Mat<L, 2> plane_matrix(L cos, L sin) {
  return {{{cos, -sin}, {sin, cos}}};
}

template <class L>
Mat<L, 2> plane_matrix_from_angle(L angle, Verdict<L>& verdict) {
  const SinCos<L> turn = sincos_of_any(angle, verdict);
  return plane_matrix(turn.cos, turn.sin);
}

/// Each sum starts on the diagonal, so that x and y are treated alike, and packed ones need only be swapped.
template <class L>
Vec2<L> rotate_all_in_plane(const Mat<L, 2>& turn, const Vec2<L>& p) {
  return {dot(turn[0], p), dot(Vec2<L>{turn[1][1], turn[1][0]}, Vec2<L>{p[1], p[0]})};
}

template <class L>
Vec2<L> rotate_in_plane(L angle, const Vec2<L>& p, Verdict<L>& verdict) {
  return rotate_all_in_plane(plane_matrix_from_angle(angle, verdict), p);
}

template <class L>
L perpendicular_dot(const Vec2<L>& a, const Vec2<L>& b) {
  return fma(a[0], b[1], -(a[1] * b[0]));
}

/// The angle of the nearest rotation.
template <class L>
auto angle_from_plane_matrix(const Mat<L, 2>& m, Verdict<L>& verdict) {
  // Cheaper to ask first: a rotation is a unit row, and the same turned. An infinity may have become NaN.
  const Vec3<L> defect{excess_of(m[0]), m[0][0] - m[1][1], m[0][1] + m[1][0]};
  constexpr double surely_fine = orthogonality_tolerance / 4;
  if (!verdict.trusts && verdict.is_rare(!(dot(defect, defect) <= surely_fine * surely_fine)))
    reject_unless_rotation(m, perpendicular_dot(m[0], m[1]), verdict);
  return then<atan2<L>>(bearing_of(m[1][0] - m[0][1], m[0][0] + m[1][1]));
}

/// The signed turn from the direction of a to that of b.
template <class L>
auto plane_angle_between(const Vec2<L>& a, const Vec2<L>& b, Verdict<L>& verdict) {
  L sine = perpendicular_dot(a, b), cosine = dot(a, b);
  // One check of the products serves for both vectors. Any finite size will do, and times 0 the others are NaN.
  const L size = abs(sine) + abs(cosine);
  const Mask<L> extreme = !(size >= fma(size, 0, 1 / safe_square<L>));
  if (!verdict.trusts && verdict.is_rare(extreme)) {
    const Vec2<L> from = of_moderate_length(a, verdict), to = of_moderate_length(b, verdict);
    sine = select(extreme, perpendicular_dot(from, to), sine);
    cosine = select(extreme, dot(from, to), cosine);
  }
  return then<atan2<L>>(bearing_of(sine, cosine));
}

/// Quarter turns from −1 to 2, then tan(θ/2) and sin θ of the rest, which is within 45°.
template <class L>
Vec3<L> three_shears(L angle, Verdict<L>& verdict) {
  // AVX-512 can hold so few constants. On Intel cores, loading one may wait for a streamed store 4 KiB apart.
  const auto in_halves = [](L x, double factor) {
    constexpr double only_halves = 0.75 / L::epsilon;
    return only_halves - fnma(x, factor, only_halves);
  };
  const L half_turns = in_halves(angle, 1 / pi), rest = less_half_turns(angle, half_turns);
  L quarters = fma(8, in_halves(half_turns - 0.25, -0.25), half_turns + half_turns);
  SinCos<L> turn = sincos_within_reach(rest);
  // Beside 45° the count may be one off, and for a huge angle the rest is inexact.
  constexpr double sure = pi / 4 - edge_slack<L>, most_half_turns = CoefficientsFor<L>::reducible / (2 * pi);
  const Mask<L> unsure = (abs(half_turns) > most_half_turns) | (rest * rest > sure * sure);
  if (verdict.is_rare(unsure)) {
    const auto [sin, cos] = sincos(angle, verdict);
    const Mask<L> steep = abs(sin) > abs(cos);
    quarters = select(unsure, select(steep, times_sign(L(1), sin), select(cos < 0, 2, L(0))), quarters);
    turn = {select(unsure, select(steep, times_sign(-cos, sin), times_sign(sin, cos)), turn.sin),
            select(unsure, abs(select(steep, sin, cos)), turn.cos)};
  }
  return {quarters, turn.sin / (1 + turn.cos), turn.sin};
}

/// tan θ, sin θ cos θ and cos θ.
template <class L>
Vec3<L> shears_and_squeeze(L angle, Verdict<L>& verdict) {
  const SinCos<L> turn = sincos_of_any(angle, verdict);
  verdict.reject(abs(turn.cos) <= 4 * L::epsilon, Fault::quarter_turn);
  return {turn.sin / turn.cos, turn.sin * turn.cos, turn.cos};
}

/// Quarter turns before and after, each as its cosine and sine, round the factors tan(θ/2) and sin θ.
template <class L>
using GridTurn = Vec<Vec2<L>, 3>;

/// Each shear adds a whole number that depends only on the other coordinate, so negated factors take it off again.
/// All is exact in double but the three products, and those are not fused, so every backend gives the same integers.
template <class L>
Vec2<L> turned_on_grid(const GridTurn<L>& turn, const Vec2<L>& p) {
  const auto& [before, shears, after] = turn.elements;
  auto [x, y] = (plane_matrix(before[0], before[1]) * p).elements;
  x = x - rounded(shears[0] * y);
  y = y + rounded(shears[1] * x);
  x = x - rounded(shears[0] * y);
  return plane_matrix(after[0], after[1]) * Vec2<L>{x, y};
}

template <class L, std::size_t n>
Vec<L, n> within_int32(const Vec<L, n>& given, const Vec<L, n>& result, Verdict<L>& verdict) {
  const auto size = [&](std::size_t i) { return greatest(abs(given[i]), abs(result[i])); };
  L largest = size(0);
  unrolled<n - 1>([&](std::size_t i) { largest = greatest(largest, size(i + 1)); });
  verdict.reject(largest > 0x1p31 - 1, Fault::overflow);
  return result;
}

template <class L>
Vec2<L> turn_grid_2d(const GridTurn<L>& turn, const Vec2<L>& p, Verdict<L>& verdict) {
  return within_int32(p, turned_on_grid(turn, p), verdict);
}

/// Turns about z, x and z: an order that reads the same backwards, so the inverse takes the same kernel.
template <class L>
Vec3<L> turn_grid_3d(const Vec<GridTurn<L>, 3>& turns, const Vec3<L>& p, Verdict<L>& verdict) {
  const Vec2<L> first = turned_on_grid(turns[0], {p[0], p[1]});
  const Vec2<L> second = turned_on_grid(turns[1], {first[1], p[2]});
  const Vec2<L> third = turned_on_grid(turns[2], {first[0], second[0]});
  return within_int32(p, {third[0], third[1], second[1]}, verdict);
}

}  // namespace torsor::kernels::math
