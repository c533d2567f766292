// Operations on batches of rotations, in any mix of forms.
#pragma once

#include "torsor/detail/call.hpp"
#include "torsor/means.hpp"

namespace torsor {

namespace detail {
TORSOR_API Report random_rotations(std::uint64_t seed, Operand out, const Options& options);
}  // namespace detail

/// Turns each vector by its own rotation. No matrices are written to memory.
template <Each<AnyForm> R, Each<kind::Vector> In, Output<kind::Vector> Out>
Report rotate(const R& rotations, const In& in, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::rotate_by_quaternion}, options, rotations, in, out);
}

/// a b, which applies b first.
template <Each<AnyForm> A, Each<AnyForm> B, Output<AnyForm> Out>
Report compose(const A& a, const B& b, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::compose_quaternions}, options, a, b, out);
}

template <Input<AnyForm> In, Output<AnyForm> Out>
Report invert(const In& in, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::invert_quaternion}, options, in, out);
}

/// The angle of a⁻¹ b, in [0, π].
template <Each<AnyForm> A, Each<AnyForm> B, Output<kind::Scalar> Out>
Report angle_between(const A& a, const B& b, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::angle_between}, options, a, b, out);
}

/// From a at t = 0 to b at t = 1, the short way round and at a steady rate. Other t extrapolate.
template <Each<AnyForm> A, Each<AnyForm> B, Each<kind::Scalar> T, Output<AnyForm> Out>
Report slerp(const A& a, const B& b, const T& t, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::slerp}, options, a, b, t, out);
}

/// The same axis, with the angle, taken in [0, π], times the exponent.
template <Each<AnyForm> In, Each<kind::Scalar> T, Output<AnyForm> Out>
Report power(const In& in, const T& exponent, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::power}, options, in, exponent, out);
}

/// The smallest rotation that takes the direction of `from` to that of `to`. For opposite ones, it is a half turn about
/// the line square to `from` and to the coordinate axis that `from` has least of.
template <Each<kind::Vector> From, Each<kind::Vector> To, Output<AnyForm> Out>
Report shortest_turn(const From& from, const To& to, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::shortest_turn}, options, from, to, out);
}

/// Uniform over all rotations. Each row depends only on the seed and its index.
template <Output<AnyForm> Out>
Report random_rotations(std::uint64_t seed, Out&& out, const Options& options = {}) {
  return detail::random_rotations(seed, operand(out), options);
}

}  // namespace torsor
