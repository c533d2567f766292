// The way from one key frame to the next. The table has a row for each, and u runs from 0 to 1 along it.
#pragma once

#include "kernels/math/jacobian.hpp"

namespace torsor::kernels::math {

/// The factors of u, u² and u³.
template <class L>
using Cubic = Vec3<Vec3<L>>;

template <class L>
Vec3<L> over_u(const Cubic<L>& c, L u) {
  return fma(u, fma(u, c[2], c[1]), c[0]);
}

/// A key, and the rotation vector that leads on from it, in its own frame.
template <class L>
struct TurningKey {
  Quaternion<L> start;
  Cubic<L> turn;

  Quaternion<L> at(L u, Verdict<L>& verdict) const { return start * exp(u * over_u(turn, u), verdict); }
};

template <class L>
struct MovingKey {
  TurningKey<L> rotation;
  Vec3<L> start;
  Cubic<L> shift;

  auto parts() { return std::tie(rotation, start, shift); }
};

template <class L>
struct SpinningKey {
  L over_duration;
  Cubic<L> turn;
};

template <class L>
Quaternion<L> turn_between_keys(typename L::Lookup& keys, L index, L u, Verdict<L>& verdict) {
  return keys.template row<TurningKey<L>>(index, verdict).at(spoiled_by(index, u), verdict);
}

template <class L>
Pose<L> pose_between_keys(typename L::Lookup& keys, L index, L given, Verdict<L>& verdict) {
  const auto key = keys.template row<MovingKey<L>>(index, verdict);
  const L u = spoiled_by(index, given);
  return {key.rotation.at(u, verdict), fma(u, over_u(key.shift, u), key.start)};
}

/// In the body's own frame.
template <class L>
Vec3<L> spin_between_keys(typename L::Lookup& keys, L index, L given, Verdict<L>& verdict) {
  const auto key = keys.template row<SpinningKey<L>>(index, verdict);
  const L u = spoiled_by(index, given);
  const Vec3<L> turn = u * over_u(key.turn, u), pace = fma(u + u, fma(1.5 * u, key.turn[2], key.turn[1]), key.turn[0]);
  return key.over_duration * jacobian_factors(L(-1), half_angle_of(turn, verdict)).times(turn, pace);
}

}  // namespace torsor::kernels::math
