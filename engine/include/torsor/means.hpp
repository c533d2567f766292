// The mean rotation is the one whose matrix is nearest to all, in least squares. A mean pose has that, and the
// centroid. Rows that hold NaN are skipped.
#pragma once

#include "torsor/each.hpp"

namespace torsor {

namespace detail {

TORSOR_API Rigid mean(bool are_poses, Operand in, Operand weights, const Options& options);
TORSOR_API Report means(bool are_poses, Operand in, Operand weights, Operand out, const Options& options);

}  // namespace detail

/// A bad row throws.
template <Input<AnyForm> In, Each<kind::Scalar> Weights>
Rotation mean(const In& rotations, const Weights& weights, const Options& options = {}) {
  return detail::mean(false, operand(rotations), detail::each(weights), options).rotation();
}

template <Input<kind::Pose> In, Each<kind::Scalar> Weights>
Rigid mean(const In& poses, const Weights& weights, const Options& options = {}) {
  return detail::mean(true, operand(poses), detail::each(weights), options);
}

template <RotationsOrPoses In>
auto mean(const In& in, const Options& options = {}) {
  return mean(in, 1, options);
}

/// Cuts the input into as many equal runs of rows as `out` has rows. A run with a bad row or no weight is bad.
template <RotationsOrPoses In, Each<kind::Scalar> Weights, OutputLike<In> Out>
Report means(const In& in, const Weights& weights, Out&& out, const Options& options = {}) {
  return detail::means(Input<In, kind::Pose>, operand(in), detail::each(weights), operand(out), options);
}

}  // namespace torsor
