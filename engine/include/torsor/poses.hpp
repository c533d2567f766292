// Batches of rigid transforms, and of general 4×4 matrices.
#pragma once

#include "torsor/detail/call.hpp"
#include "torsor/means.hpp"

namespace torsor {

namespace detail {

template <class X>
concept AreDualQuaternions =
    Input<X, kind::DualQuaternion<Form::quat_xyzw>> || Input<X, kind::DualQuaternion<Form::quat_wxyz>>;

template <class X>
inline constexpr double side_of_w = Input<X, kind::DualQuaternion<Form::quat_xyzw>> ? 1 : -1;

}  // namespace detail

/// Moves each point by its own pose.
template <Input<kind::Pose> P, Each<kind::Vector> In, Output<kind::Vector> Out>
Report transform_points(const P& poses, const In& in, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::apply_pose}, options, poses, in, out);
}

/// Turns each direction or normal by its own pose.
template <Input<kind::Pose> P, Each<kind::Vector> In, Output<kind::Vector> Out>
Report transform_directions(const P& poses, const In& in, Out&& out, const Options& options = {}) {
  detail::Layout rotations = *operand(poses).layout;
  rotations.width = 4;
  rotations.form = Form::quat_xyzw;
  rotations.packed = false;  // The translations lie between.
  return detail::run({.op = detail::Op::rotate_by_quaternion, .call = "transform_directions(poses, in, out)"},
                     {{&rotations, operand(poses).columns}, detail::each(in), operand(out)}, options);
}

/// a b, which applies b first.
template <Each<kind::Pose> A, Each<kind::Pose> B, Output<kind::Pose> Out>
Report compose(const A& a, const B& b, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::compose_poses}, options, a, b, out);
}

template <Input<kind::Pose> In, Output<kind::Pose> Out>
Report invert(const In& in, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::invert_pose}, options, in, out);
}

/// Slerp for the rotation, and a straight line for the translation.
template <Each<kind::Pose> A, Each<kind::Pose> B, Each<kind::Scalar> T, Output<kind::Pose> Out>
Report interpolate(const A& a, const B& b, const T& t, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::interpolate_poses}, options, a, b, t, out);
}

template <Input<kind::Pose> In, Output<kind::Matrix4> Out>
Report convert(const In& in, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::matrix_from_pose}, options, in, out);
}

/// A row is bad unless its last row is 0 0 0 1 and its 3×3 part is a rotation.
template <Input<kind::Matrix4> In, Output<kind::Pose> Out>
Report convert(const In& in, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::pose_from_matrix}, options, in, out);
}

template <Input<kind::Pose> In, detail::AreDualQuaternions Out>
  requires detail::Writable<Out>
Report convert(const In& in, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::dual_from_pose, &detail::side_of_w<Out>}, options, in, out);
}

/// Both parts are divided by the real one's length, and what the dual one has along that is ignored.
template <detail::AreDualQuaternions In, Output<kind::Pose> Out>
Report convert(const In& in, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::pose_from_dual, &detail::side_of_w<In>}, options, in, out);
}

/// Along the same screw, taken the short way round.
template <Each<kind::Pose> In, Each<kind::Scalar> T, Output<kind::Pose> Out>
Report power(const In& in, const T& exponent, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::pose_power}, options, in, exponent, out);
}

/// The pose reached by following each twist for unit time.
template <Input<kind::Twist> In, Output<kind::Pose> Out>
Report se3_exp(const In& twists, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::pose_from_twist}, options, twists, out);
}

/// The twist that turns by at most π.
template <Input<kind::Pose> In, Output<kind::Twist> Out>
Report se3_log(const In& poses, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::twist_from_pose}, options, poses, out);
}

template <Each<kind::Matrix4> A, Each<kind::Matrix4> B, Output<kind::Matrix4> Out>
void multiply(const A& a, const B& b, Out&& out, const Options& options = {}) {
  detail::call({detail::Op::multiply_matrices}, options, a, b, out);
}

/// Each matrix is applied as given. A row is bad unless its last row is 0 0 0 1.
template <Input<kind::Matrix4> M, Each<kind::Vector> In, Output<kind::Vector> Out>
Report transform_points(const M& matrices, const In& in, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::apply_affine}, options, matrices, in, out);
}

/// The same holds here, and a singular matrix is bad too.
template <Input<kind::Matrix4> In, Output<kind::Matrix4> Out>
Report invert(const In& in, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::invert_affine}, options, in, out);
}

/// Homogeneous vectors, with no division by the last entry.
template <Each<kind::Matrix4> A, Each<kind::Vector4> B, Output<kind::Vector4> Out>
void multiply(const A& matrices, const B& vectors, Out&& out, const Options& options = {}) {
  detail::call({detail::Op::multiply_vector}, options, matrices, vectors, out);
}

}  // namespace torsor
