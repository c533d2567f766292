#pragma once

#include "torsor/concepts.hpp"
#include "torsor/options.hpp"

namespace torsor {

namespace detail {
TORSOR_API Report convert_rotations(Operand in, Operand out, const Options& options);
}  // namespace detail

/// Rotations from any form to any other; the types choose the conversion.
/// Rotation vector → matrix is within 4 eps per entry, and the way back within 3 eps of the vector's length.
template <Input<AnyForm> In, Output<AnyForm> Out>
Report convert(const In& in, Out&& out, const Options& options = {}) {
  return detail::convert_rotations(operand(in), operand(out), options);
}

}  // namespace torsor
