// For estimation. With the left Jacobian J of ω, exp(ω + δ) ≈ exp(J δ) exp(ω); with the right one, exp(ω) exp(J δ).
// Rotation vectors give 3×3 matrices, and twists 6×6 ones, with the rotation first.
#pragma once

#include "torsor/detail/call.hpp"

namespace torsor {

namespace detail {

template <class In, class Out>
concept HasJacobian = (Input<In, kind::Rotation<Form::rotvec>> && Output<Out, kind::Matrix3>) ||
                      (Input<In, kind::Twist> && Output<Out, kind::Matrix6>);

template <class In, class Out>
Report jacobian(const double& side, bool inverts, const In& in, const Out& out, const Options& options) {
  using enum Op;
  const Op of_twist = inverts ? twist_jacobian_inverse : twist_jacobian;
  const Op of_rotvec = inverts ? rotvec_jacobian_inverse : rotvec_jacobian;
  return call({Input<In, kind::Twist> ? of_twist : of_rotvec, &side}, options, in, out);
}

}  // namespace detail

template <class In, class Out>
  requires detail::HasJacobian<In, Out>
Report left_jacobian(const In& in, Out&& out, const Options& options = {}) {
  return detail::jacobian(1, false, in, out, options);
}

template <class In, class Out>
  requires detail::HasJacobian<In, Out>
Report right_jacobian(const In& in, Out&& out, const Options& options = {}) {
  return detail::jacobian(-1, false, in, out, options);
}

/// A whole number of turns, other than none, is a bad row.
template <class In, class Out>
  requires detail::HasJacobian<In, Out>
Report left_jacobian_inverse(const In& in, Out&& out, const Options& options = {}) {
  return detail::jacobian(1, true, in, out, options);
}

template <class In, class Out>
  requires detail::HasJacobian<In, Out>
Report right_jacobian_inverse(const In& in, Out&& out, const Options& options = {}) {
  return detail::jacobian(-1, true, in, out, options);
}

/// [R 0; [t]R R], which takes a twist from a pose's own frame to the one that it is given in.
template <Input<kind::Pose> In, Output<kind::Matrix6> Out>
Report adjoint(const In& poses, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::adjoint}, options, poses, out);
}

}  // namespace torsor
