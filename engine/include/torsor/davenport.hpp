// Davenport angles: three turns about axes of which only the second need be square to the others.
#pragma once

#include "torsor/detail/call.hpp"

namespace torsor {

enum class Turns : std::uint8_t {
  intrinsic,  ///< R(first, a) R(second, b) R(third, c).
  extrinsic,  ///< R(third, c) R(second, b) R(first, a).
};

class TORSOR_API DavenportAxes {
 public:
  /// Of any lengths. Throws unless the second is square to the others, within `orthogonality_tolerance`.
  DavenportAxes(const Vector3& first, const Vector3& second, const Vector3& third, Turns turns);

  friend const std::array<double, 12>& frame_of(const DavenportAxes& axes) { return axes.frame_; }

 private:
  std::array<double, 12> frame_;
};

template <Input<kind::Davenport> In, Output<AnyForm> Out>
Report convert(const DavenportAxes& axes, const In& in, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::quaternion_from_davenport, frame_of(axes).data()}, options, in, out);
}

/// a and c are in [−π, π], and b within the half turn between two gimbal locks that holds 0. In gimbal lock, c is 0.
template <Input<AnyForm> In, Output<kind::Davenport> Out>
Report convert(const DavenportAxes& axes, const In& in, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::davenport_from_quaternion, frame_of(axes).data()}, options, in, out);
}

}  // namespace torsor
