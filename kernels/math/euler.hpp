// Euler angles, for the turns x-y-z and x-y-x. kernels/euler_frame.hpp maps every convention onto these.
#pragma once

#include "kernels/math/matrix.hpp"
#include "kernels/math/trigonometry.hpp"

namespace torsor::kernels::math {

template <class L>
struct EulerFrame {
  Mat3<L> axes;
  Vec2<L> options;

  L middle_sign() const { return options[0]; }
  bool repeats() const { return any(options[1] > 0); }
};

template <class L>
Quaternion<L> to_quaternion(const EulerFrame<L>& frame, const Vec3<L>& angles, Verdict<L>& verdict) {
  const SinCos<L> a = sincos_of_small(0.5 * angles[0], verdict);
  const SinCos<L> b = sincos_of_small(0.5 * frame.middle_sign() * angles[1], verdict);
  const SinCos<L> c = sincos_of_small(0.5 * angles[2], verdict);
  const L w = a.cos * b.cos, x = a.sin * b.cos, y = a.cos * b.sin, z = a.sin * b.sin;  // The first two turns.
  const Vec4<L> times_third_axis = frame.repeats() ? Vec4<L>{w, z, -y, -x} : Vec4<L>{y, -x, w, -z};
  const auto q = Quaternion<L>::from(fma(c.sin, times_third_axis, c.cos * Vec4<L>{x, y, z, w}));
  return {dot(q.v, frame.axes), q.w};
}

template <class L>
Vec3<L> all_angles(const Vec3<Bearing<L>>& bearings) {
  return generate<3>([&](std::size_t i) { return atan2(bearings[i]); });
}

/// After Bernardes and Viollet: the quaternion holds two complex numbers whose arguments are half the sum and half the
/// difference of the outer angles. Their products give those angles already wrapped, and accurately beside a pole.
template <class L>
auto to_euler(const EulerFrame<L>& frame, const Quaternion<L>& q, Verdict<L>& verdict) {
  const auto [x, y, z] = (frame.axes * q.v).elements;
  const bool repeats = frame.repeats();
  const Vec2<L> sum = repeats ? Vec2<L>{q.w, x} : Vec2<L>{q.w + y, x + z};
  const Vec2<L> difference = repeats ? Vec2<L>{y, z} : Vec2<L>{q.w - y, x - z};
  const L sum_size = dot(sum, sum), difference_size = dot(difference, difference);

  // In gimbal lock one of them is only noise. Taking the other for both gives the first angle the whole turn.
  constexpr double lock = 9 * L::epsilon * L::epsilon;
  const Mask<L> no_sum = sum_size < lock * difference_size, no_difference = difference_size < lock * sum_size;
  const Mask<L> locked = no_sum | no_difference;
  const bool any_locked = verdict.is_rare(locked);
  const auto unless_locked = [&](L value) { return any_locked ? select(locked, 0, value) : value; };
  const Vec2<L> s = any_locked ? select(no_sum, difference, sum) : sum,
                d = any_locked ? select(no_difference, sum, difference) : difference;
  const Bearing<L> first = bearing_of(fma(s[1], d[0], s[0] * d[1]), fma(s[0], d[0], -(s[1] * d[1])));
  const Bearing<L> third = bearing_of(unless_locked(fma(s[1], d[0], -(s[0] * d[1]))), dot(s, d));

  const L both = unless_locked(sqrt(sum_size * difference_size));
  const L rise = repeats ? both + both : 2 * fma(q.w, y, x * z);
  return then<all_angles<L>>(Vec3<Bearing<L>>{
      first, bearing_of(frame.middle_sign() * rise, repeats ? sum_size - difference_size : both), third});
}

template <class L>
Quaternion<L> quaternion_from_euler(const EulerFrame<L>& frame, const Vec3<L>& angles, Verdict<L>& verdict) {
  return canonical(to_quaternion(frame, angles, verdict), verdict);
}

template <class L>
auto matrix_from_euler(const EulerFrame<L>& frame, const Vec3<L>& angles, Verdict<L>& verdict) {
  return then<to_matrix<L>>(to_quaternion(frame, angles, verdict));
}

template <class L>
auto euler_from_quaternion(const EulerFrame<L>& frame, const Quaternion<L>& q, Verdict<L>& verdict) {
  return to_euler(frame, moderated(q, verdict), verdict);
}

template <class L>
auto euler_from_matrix(const EulerFrame<L>& frame, const Mat3<L>& m, Verdict<L>& verdict) {
  return to_euler(frame, to_scaled_quaternion(m, verdict), verdict);
}

}  // namespace torsor::kernels::math
