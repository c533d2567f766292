// Euler and Davenport angles, for the turns x-y-z and x-y-x. kernels/euler_frame.hpp maps every convention onto these.
#pragma once

#include "kernels/math/matrix.hpp"
#include "kernels/math/trigonometry.hpp"

namespace torsor::kernels::math {

template <class L>
struct EulerFrame {
  Mat3<L> axes;
  Vec2<L> options;

  L middle_sign() const { return options[0]; }
  L last_sign() const { return axes[2][0] + axes[2][1] + axes[2][2]; }
  bool repeats() const { return any(options[1] > 0); }

  /// The axes are only x, y and z, signed and swapped into this order.
  Vec3<unsigned> order() const {
    return generate<3>(
        [&](std::size_t i) { return static_cast<unsigned>(static_cast<int>(abs(fma(2, axes[i][2], axes[i][1]))[0])); });
  }
};

/// Turns about x, y, and an axis that `times_third_axis` multiplies the first two turns by.
template <class L>
Quaternion<L> three_turns(const auto& frame, const Vec3<L>& angles, Verdict<L>& verdict, auto times_third_axis) {
  const Vec3<L> halves{0.5 * angles[0], 0.5 * frame.middle_sign() * angles[1], 0.5 * angles[2]};
  auto turns = generate<3>([&](std::size_t i) { return sincos_within_reach(halves[i]); });
  const auto beyond = [&](std::size_t i) { return is_beyond_series(halves[i] * halves[i]); };
  // One test for all three lets their series overlap.
  if (verdict.is_rare(beyond(0) | beyond(1) | beyond(2)))
    turns = generate<3>([&](std::size_t i) { return sincos(halves[i], verdict, beyond(i)); });
  const auto& [a, b, c] = turns.elements;
  const L w = a.cos * b.cos, x = a.sin * b.cos, y = a.cos * b.sin, z = a.sin * b.sin;
  const Vec4<L> third = times_third_axis(Vec4<L>{w, z, -y, -x}, Vec4<L>{y, -x, w, -z});
  const auto q = Quaternion<L>::from(fma(c.sin, third, c.cos * Vec4<L>{x, y, z, w}));
  return {dot(q.v, frame.axes), q.w};
}

template <class L>
Quaternion<L> to_quaternion(const EulerFrame<L>& frame, const Vec3<L>& angles, Verdict<L>& verdict) {
  // Copies, or GCC would store both and choose an address.
  return three_turns(frame, angles, verdict,
                     [&](const auto& by_x, const auto& by_z) { return frame.repeats() ? L(1) * by_x : L(1) * by_z; });
}

/// Of points x, y.
template <class L>
Vec3<Bearing<L>> all_bearings(const Vec3<Vec2<L>>& points) {
  return generate<3>([&](std::size_t i) { return bearing_of(points[i][1], points[i][0]); });
}

template <class L>
Vec3<L> all_angles(const Vec3<Bearing<L>>& bearings) {
  return generate<3>([&](std::size_t i) { return atan2(bearings[i]); });
}

/// Nearer to a pole than this angle, the first angle takes the whole turn.
template <class L>
inline constexpr double gimbal_lock = 6 * L::epsilon;

/// After Bernardes and Viollet: a quaternion holds two complex numbers whose arguments are half the sum and half the
/// difference of the outer angles.
template <class L>
struct Halves {
  Vec2<L> sum, difference;
  L sum_size = dot(sum, sum), difference_size = dot(difference, difference);
};

/// The products of the halves give those angles already wrapped, and accurately beside a pole. `middle` makes a point
/// for the middle angle of the quaternion, the difference of their squared lengths, and their lengths' product.
template <class L>
auto angles_from_halves(Quaternion<L> q, Verdict<L>& verdict, auto halves_of, auto middle) {
  // Any moderate length serves, so one test finds other lengths, NaN and gimbal lock alike.
  constexpr double lock = gimbal_lock<L> * gimbal_lock<L> / 4, longest = 4;
  const Halves<L> usual = halves_of(q);
  Mask<L> odd = !(usual.sum_size * usual.difference_size > lock * longest * longest);
  if (!verdict.trusts) odd = odd | (max(usual.sum_size, usual.difference_size) > longest);
  const auto angles = [&](const Halves<L>& h, auto... locked) {
    const Vec2<L>&s = h.sum, &d = h.difference;
    const Vec2<L> first{fma(s[0], d[0], -(s[1] * d[1])), fma(s[1], d[0], s[0] * d[1])};
    L third_sine = fma(s[1], d[0], -(s[0] * d[1])), both = sqrt(h.sum_size * h.difference_size);
    ((third_sine = select(locked, 0, third_sine), both = select(locked, 0, both)), ...);
    return then<all_bearings<L>, all_angles<L>>(
        Vec3<Vec2<L>>{first, middle(q, h.sum_size - h.difference_size, both), {dot(s, d), third_sine}});
  };
  if (!occurs(odd)) return angles(usual);

  q = Quaternion<L>::from(select(odd, moderated(q, verdict).xyzw(), q.xyzw()));
  // In gimbal lock one half is only noise. The other then serves for both.
  const auto [sum, difference, sum_size, difference_size] = halves_of(q);
  const Mask<L> no_sum = sum_size < lock * difference_size, no_difference = difference_size < lock * sum_size;
  return angles({select(no_sum, difference, sum), select(no_difference, sum, difference), sum_size, difference_size},
                no_sum | no_difference);
}

/// For a quaternion whose x, y and z are in the order of the frame's axes.
template <class L>
auto euler_from_ordered_quaternion(const EulerFrame<L>& frame, const Quaternion<L>& given, Verdict<L>& verdict) {
  const bool repeats = frame.repeats();
  // Adding zero leaves no −0, which makes half a turn +π.
  const auto signed_axes = [&](const Quaternion<L>& q) {
    return Vec3<L>{q.v[0] + 0, fma(frame.middle_sign(), q.v[1], 0), fma(frame.last_sign(), q.v[2], 0)};
  };
  const auto halves_of = [&](const Quaternion<L>& q) -> Halves<L> {
    const Vec3<L> v = signed_axes(q);
    return {repeats ? Vec2<L>{q.w, v[0]} : Vec2<L>{q.w + v[1], v[0] + v[2]},
            repeats ? Vec2<L>{v[1], v[2]} : Vec2<L>{q.w - v[1], v[0] - v[2]}};
  };
  return angles_from_halves(given, verdict, halves_of, [&](const Quaternion<L>& q, L gap, L both) {
    const Vec3<L> v = signed_axes(q);
    const L rise = repeats ? both + both : 2 * fma(q.w, v[1], v[0] * v[2]);
    return Vec2<L>{repeats ? gap : both, frame.middle_sign() * rise};
  });
}

template <class L>
auto euler_from_quaternion(const EulerFrame<L>& frame, const Quaternion<L>& q, Verdict<L>& verdict) {
  const auto order = frame.order();
  return euler_from_ordered_quaternion(frame, {generate<3>([&](std::size_t i) { return q.v[order[i]]; }), q.w},
                                       verdict);
}

template <class L>
Quaternion<L> quaternion_from_euler(const EulerFrame<L>& frame, const Vec3<L>& angles, Verdict<L>& verdict) {
  return canonical(to_quaternion(frame, angles, verdict), verdict);
}

template <class L>
auto matrix_from_euler(const EulerFrame<L>& frame, const Vec3<L>& angles, Verdict<L>& verdict) {
  return then<to_matrix<L>>(to_quaternion(frame, angles, verdict));
}

/// A frame sees a matrix's own entries in another order. A left-handed frame also transposes them. The last column is
/// to be that of the third turn's axis, the pole.
template <class L>
Vec<unsigned, 9> entry_order(const EulerFrame<L>& frame) {
  const auto axes = frame.order();
  const unsigned row_step = determinant(frame.axes)[0] > 0 ? 3 : 1;
  const auto columns = frame.repeats() ? Vec3<unsigned>{axes[2], axes[1], axes[0]} : axes;
  return generate<9>([&](std::size_t k) { return row_step * axes[k / 3] + (4 - row_step) * columns[k % 3]; });
}

/// For a matrix in that order. Its first row gives the last two angles. The first angle comes from what is left once
/// the third turn is undone, so that the two agree however near the pole.
template <class L>
auto euler_from_ordered_matrix(const EulerFrame<L>& frame, const Mat3<L>& m, Verdict<L>& verdict) {
  const Mask<L> repeats = frame.options[1] > 0;
  const L sign = frame.middle_sign(), hand = select(repeats, -1, L(1));  // Swapping columns made a reflection.
  const CheckedRotation<L> checked = checked_rotation(
      generate<3>([&](std::size_t i) { return Vec3<L>{m[i][0], m[i][1], times_sign(m[i][2], hand)}; }), verdict);
  // The third angle counts from `start` towards y.
  const auto [start, y, pole] = transposed(checked.matrix).elements;
  const L start_sign = frame.last_sign();

  Vec2<L> third{start[0], y[0]};
  const L off_pole = dot(third, third);
  L level = sqrt(off_pole);
  if (const Mask<L> locked = off_pole < gimbal_lock<L> * gimbal_lock<L>; occurs(locked)) {
    third = select(locked, Vec2<L>{start_sign, 0}, third);
    level = select(locked, 0, level);
  }
  const auto undone = [&](std::size_t i) { return fma(third[0], y[i], -(third[1] * start[i])); };
  // Adding zero leaves no −0, which makes half a turn +π.
  const auto signed_by = [zero = checked.spoil(L(0))](L factor, L value) { return fma(factor, value, zero); };
  const L rise = signed_by(hand * sign, pole[0]);
  return then<all_bearings<L>, all_angles<L>>(
      Vec3<Vec2<L>>{{{times_sign(undone(1), start_sign), signed_by(sign, undone(2))},
                     select(repeats, Vec2<L>{rise, level}, Vec2<L>{level, rise}),
                     {times_sign(third[0], start_sign), signed_by(-hand * sign, third[1])}}});
}

template <class L>
auto euler_from_matrix(const EulerFrame<L>& frame, const Mat3<L>& m, Verdict<L>& verdict) {
  const auto entries = generate<9>([&](std::size_t k) { return m[k / 3][k % 3]; });
  const auto order = entry_order(frame);
  const auto row = [&](std::size_t i) { return generate<3>([&](std::size_t j) { return entries[order[3 * i + j]]; }); };
  return euler_from_ordered_matrix(frame, generate<3>(row), verdict);
}

/// See kernels/davenport_frame.hpp.
template <class L>
struct DavenportFrame {
  Mat3<L> axes;
  Vec3<L> options;

  L middle_sign() const { return options[0]; }
  SinCos<L> half_tilt() const { return {options[2], options[1]}; }
  SinCos<L> tilt() const {
    return {2 * options[1] * options[2], (options[1] + options[2]) * (options[1] - options[2])};
  }
};

template <class L>
Quaternion<L> quaternion_from_davenport(const DavenportFrame<L>& frame, const Vec3<L>& angles, Verdict<L>& verdict) {
  const auto tilted = [&](const auto& by_x, const auto& by_z) {
    return fnma(frame.tilt().sin, by_z, frame.tilt().cos * by_x);
  };
  return canonical(three_turns(frame, angles, verdict, tilted), verdict);
}

/// A further turn by the tilt, about y, makes them Euler angles whose middle one is larger by that much.
template <class L>
auto davenport_from_quaternion(const DavenportFrame<L>& frame, const Quaternion<L>& given, Verdict<L>& verdict) {
  const SinCos<L> half = frame.half_tilt(), tilt = frame.tilt();
  const auto halves_of = [&](const Quaternion<L>& q) -> Halves<L> {
    const auto [x, y, z] = (frame.axes * q.v).elements;
    const Vec2<L> early{q.w, x}, late{y, z};
    return {fnma(half.sin, late, half.cos * early), fma(half.sin, early, half.cos * late)};
  };
  return angles_from_halves(given, verdict, halves_of, [&](const Quaternion<L>&, L gap, L both) {
    const L rise = both + both;
    return Vec2<L>{fma(gap, tilt.cos, rise * tilt.sin), frame.middle_sign() * fnma(gap, tilt.sin, rise * tilt.cos)};
  });
}

}  // namespace torsor::kernels::math
