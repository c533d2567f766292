#include "torsor/davenport.hpp"

#include "engine/support/messages.hpp"
#include "engine/values/eigen_types.hpp"
#include "kernels/davenport_frame.hpp"

namespace torsor {

DavenportAxes::DavenportAxes(const Vector3& first, const Vector3& second, const Vector3& third, Turns turns) {
  const auto direction = [](const Vector3& axis) -> Eigen::Vector3d {
    if (!to_eigen(axis).allFinite() || axis == Vector3{}) fail("Each Davenport axis must be finite and not zero.");
    return to_eigen(axis).stableNormalized();
  };
  const Eigen::Vector3d middle = direction(second);
  const auto squared_up = [&](const Vector3& axis, const char* name) -> Eigen::Vector3d {
    const double slant = direction(axis).dot(middle);
    if (std::abs(slant) > orthogonality_tolerance)
      fail("The second Davenport axis must be square to the ", name, ", but their cosine is ", roughly(slant), ".");
    return (direction(axis) - slant * middle).normalized();
  };
  const Eigen::Vector3d a = squared_up(first, "first"), c = squared_up(third, "third");
  frame_ = kernels::davenport_frame({a[0], a[1], a[2], middle[0], middle[1], middle[2], c[0], c[1], c[2]},
                                    turns == Turns::intrinsic);
}

}  // namespace torsor
