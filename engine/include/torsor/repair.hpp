// Checks on 3×3 matrices, and the way back to rotations.
#pragma once

#include "torsor/detail/call.hpp"

namespace torsor {

/// General matrices, or ones that are meant to be rotations.
template <class X>
concept Matrices3Input = Input<X, kind::Matrix3> || Input<X, kind::Rotation<Form::matrix>>;

/// max |M Mᵀ − I|.
template <Matrices3Input In, Output<kind::Scalar> Out>
void orthogonality_error(const In& matrices, Out&& out, const Options& options = {}) {
  detail::call({detail::Op::orthogonality_error}, options, matrices, out);
}

template <Matrices3Input In, Output<kind::Scalar> Out>
void determinant(const In& matrices, Out&& out, const Options& options = {}) {
  detail::call({detail::Op::determinant}, options, matrices, out);
}

/// The nearest rotation, in least squares, to each non-singular matrix, however far off.
template <Matrices3Input In, Output<AnyForm> Out>
Report nearest_rotation(const In& matrices, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::nearest_rotation}, options, matrices, out);
}

/// Each orthogonal matrix as a sign times a rotation. The sign is −1 for an improper one.
template <Matrices3Input In, Output<kind::Scalar> Signs, Output<AnyForm> Out>
Report split_improper(const In& matrices, Signs&& signs, Out&& rotations, const Options& options = {}) {
  return detail::call({detail::Op::split_improper}, options, matrices, signs, rotations);
}

}  // namespace torsor
