// Operations on batches of rotations, in any mix of forms.
#pragma once

#include "torsor/each.hpp"

namespace torsor {

namespace detail {
TORSOR_API Rotation mean_from_moments(const Matrix4& sums);
TORSOR_API Report random_rotations(std::uint64_t seed, Operand out, const Options& options);
}  // namespace detail

/// Turns each vector by its own rotation. No matrices are written to memory.
template <Each<AnyForm> R, Each<kind::Vector> In, Output<kind::Vector> Out>
Report rotate(const R& rotations, const In& in, Out&& out, const Options& options = {}) {
  return detail::run({detail::Op::rotate_by_quaternion}, {detail::each(rotations), detail::each(in), operand(out)},
                     options);
}

/// a b, which applies b first.
template <Each<AnyForm> A, Each<AnyForm> B, Output<AnyForm> Out>
Report compose(const A& a, const B& b, Out&& out, const Options& options = {}) {
  return detail::run({detail::Op::compose_quaternions}, {detail::each(a), detail::each(b), operand(out)}, options);
}

template <Input<AnyForm> In, Output<AnyForm> Out>
Report invert(const In& in, Out&& out, const Options& options = {}) {
  return detail::run({detail::Op::invert_quaternion}, {operand(in), operand(out)}, options);
}

/// The angle of a⁻¹ b, in [0, π].
template <Each<AnyForm> A, Each<AnyForm> B, Output<kind::Scalar> Out>
Report angle_between(const A& a, const B& b, Out&& out, const Options& options = {}) {
  return detail::run({detail::Op::angle_between}, {detail::each(a), detail::each(b), operand(out)}, options);
}

/// From a at t = 0 to b at t = 1, the short way round and at a steady rate. Other t extrapolate.
template <Each<AnyForm> A, Each<AnyForm> B, Each<kind::Scalar> T, Output<AnyForm> Out>
Report slerp(const A& a, const B& b, const T& t, Out&& out, const Options& options = {}) {
  return detail::run({detail::Op::slerp}, {detail::each(a), detail::each(b), detail::each(t), operand(out)}, options);
}

/// The same axis, with the angle, taken in [0, π], times the exponent.
template <Each<AnyForm> In, Each<kind::Scalar> T, Output<AnyForm> Out>
Report power(const In& in, const T& exponent, Out&& out, const Options& options = {}) {
  return detail::run({detail::Op::power}, {detail::each(in), detail::each(exponent), operand(out)}, options);
}

/// The rotation whose matrix is nearest, in least squares, to all of theirs. NaN rows are skipped; a bad row throws.
template <Input<AnyForm> In, Each<kind::Scalar> Weights>
Rotation mean(const In& rotations, const Weights& weights, const Options& options = {}) {
  return detail::mean_from_moments(
      detail::totals<16>({detail::Op::rotation_moments}, options, operand(rotations), detail::each(weights)));
}

template <Input<AnyForm> In>
Rotation mean(const In& rotations, const Options& options = {}) {
  return mean(rotations, 1, options);
}

/// Uniform over all rotations. Each row depends only on the seed and its index.
template <Output<AnyForm> Out>
Report random_rotations(std::uint64_t seed, Out&& out, const Options& options = {}) {
  return detail::random_rotations(seed, operand(out), options);
}

}  // namespace torsor
