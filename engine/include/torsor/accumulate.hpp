#pragma once

#include "torsor/each.hpp"

namespace torsor {

namespace detail {
TORSOR_API Report accumulate(bool are_poses, Operand in, Operand out, const Options& options);
}  // namespace detail

/// out[i] = in[0] in[1] ⋯ in[i], for rotations in any form or poses. It multiplies in double and keeps each product a
/// rotation, and the number of threads does not change it. From a bad row or NaN on, all is NaN.
template <RotationsOrPoses In, OutputLike<In> Out>
Report accumulate(const In& in, Out&& out, const Options& options = {}) {
  return detail::accumulate(Input<In, kind::Pose>, operand(in), operand(out), options);
}

}  // namespace torsor
