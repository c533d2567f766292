#pragma once

#include "torsor/deskew.hpp"

namespace torsor {

/// A row of the table that `deskew_by_trajectory` reads, after its bounds in time.
using Segment = std::array<double, 16>;

struct TrajectoryAccess {
  static const Trajectory* trajectory(Motion motion) { return motion.trajectory_; }
  static const ConstantTwist* twist(Motion motion) { return motion.twist_; }

  /// The stretch that a time falls in, or the nearest.
  static std::size_t segment_at(const Trajectory& trajectory, Time time);
  /// The way from one pose to the next, or the rest at one if both are the same, as seen from another frame and for
  /// a sensor that is turned on the body. Quaternions are x, y, z, w.
  static Segment segment(const Trajectory& trajectory, std::size_t from, std::size_t to,
                         const std::array<double, 4>& frame, const Vector3& frame_origin,
                         const std::array<double, 4>& mount);
};

/// The twist in the sensor's frame, as `deskew_by_twist` takes it.
std::array<double, 9> screw_of(const ConstantTwist& twist, const Rigid& body_from_sensor);

}  // namespace torsor
