#pragma once

#include "torsor/detail/call.hpp"

namespace torsor {

/// Rotations from any form to any other; the types choose the conversion.
/// Rotation vector → matrix is within 4 eps per entry, and the way back within 3 eps of the vector's length.
template <Input<AnyForm> In, Output<AnyForm> Out>
Report convert(const In& in, Out&& out, const Options& options = {}) {
  return detail::call({detail::any_conversion}, options, in, out);
}

}  // namespace torsor
