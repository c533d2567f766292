// Batches of rigid transforms, and of general 4×4 matrices.
#pragma once

#include "torsor/detail/call.hpp"
#include "torsor/each.hpp"

namespace torsor {

namespace detail {
TORSOR_API Report rotate_by_poses(Operand poses, Operand in, Operand out, const Options& options);
}

/// Moves each point by its own pose.
template <Input<kind::Pose> P, Each<kind::Vector> In, Output<kind::Vector> Out>
Report transform_points(const P& poses, const In& in, Out&& out, const Options& options = {}) {
  return detail::call(detail::Call::transform_points, {operand(poses), detail::each(in), operand(out)}, options);
}

/// Turns each direction or normal by its own pose.
template <Input<kind::Pose> P, Each<kind::Vector> In, Output<kind::Vector> Out>
Report transform_directions(const P& poses, const In& in, Out&& out, const Options& options = {}) {
  return detail::rotate_by_poses(operand(poses), detail::each(in), operand(out), options);
}

/// a b, which applies b first.
template <Each<kind::Pose> A, Each<kind::Pose> B, Output<kind::Pose> Out>
Report compose(const A& a, const B& b, Out&& out, const Options& options = {}) {
  return detail::call(detail::Call::compose_poses, {detail::each(a), detail::each(b), operand(out)}, options);
}

template <Input<kind::Pose> In, Output<kind::Pose> Out>
Report invert(const In& in, Out&& out, const Options& options = {}) {
  return detail::call(detail::Call::invert_poses, {operand(in), operand(out)}, options);
}

/// Slerp for the rotation, and a straight line for the translation.
template <Each<kind::Pose> A, Each<kind::Pose> B, Each<kind::Scalar> T, Output<kind::Pose> Out>
Report interpolate(const A& a, const B& b, const T& t, Out&& out, const Options& options = {}) {
  return detail::call(detail::Call::interpolate, {detail::each(a), detail::each(b), detail::each(t), operand(out)},
                      options);
}

template <Input<kind::Pose> In, Output<kind::Matrix4> Out>
Report convert(const In& in, Out&& out, const Options& options = {}) {
  return detail::call(detail::Call::matrices_from_poses, {operand(in), operand(out)}, options);
}

/// A row is bad unless its last row is 0 0 0 1 and its 3×3 part is a rotation.
template <Input<kind::Matrix4> In, Output<kind::Pose> Out>
Report convert(const In& in, Out&& out, const Options& options = {}) {
  return detail::call(detail::Call::poses_from_matrices, {operand(in), operand(out)}, options);
}

/// The pose reached by following each twist for unit time.
template <Input<kind::Twist> In, Output<kind::Pose> Out>
Report se3_exp(const In& twists, Out&& out, const Options& options = {}) {
  return detail::call(detail::Call::se3_exp, {operand(twists), operand(out)}, options);
}

/// The twist that turns by at most π.
template <Input<kind::Pose> In, Output<kind::Twist> Out>
Report se3_log(const In& poses, Out&& out, const Options& options = {}) {
  return detail::call(detail::Call::se3_log, {operand(poses), operand(out)}, options);
}

template <Each<kind::Matrix4> A, Each<kind::Matrix4> B, Output<kind::Matrix4> Out>
void multiply(const A& a, const B& b, Out&& out, const Options& options = {}) {
  detail::call(detail::Call::multiply_matrices, {detail::each(a), detail::each(b), operand(out)}, options);
}

/// Homogeneous vectors, with no division by the last entry.
template <Each<kind::Matrix4> A, Each<kind::Vector4> B, Output<kind::Vector4> Out>
void multiply(const A& matrices, const B& vectors, Out&& out, const Options& options = {}) {
  detail::call(detail::Call::multiply_vectors, {detail::each(matrices), detail::each(vectors), operand(out)}, options);
}

}  // namespace torsor
