#pragma once

#include "torsor/deskew.hpp"
#include "torsor/detail/lookup_table.hpp"

namespace torsor {

/// A screw and then a frame, as the kernels take them.
using ScrewAndFrame = std::array<double, 21>;

struct TrajectoryAccess {
  static const Trajectory* trajectory(Motion motion) { return motion.trajectory_; }
  static const ConstantTwist* twist(Motion motion) { return motion.twist_; }

  /// The stretch that a time falls in, or the nearest.
  static std::size_t segment_at(const Trajectory& trajectory, Time time);
  /// A sensor's way from one pose to the next, or its rest at one if both are the same, as seen from another frame.
  /// Time counts from `elapsed` seconds after the first.
  static ScrewAndFrame segment(const Trajectory& trajectory, std::size_t from, std::size_t to, double elapsed,
                               const Rigid& world_from_frame, const Rigid& body_from_sensor);
};

/// The twist in the sensor's own frame.
ScrewAndFrame screw_of(const ConstantTwist& twist, const Rigid& body_from_sensor, const Rigid& frame);

void reserve_segments(detail::LookupTable& table, std::size_t count);

/// Adds a row for `deskew_by_trajectory`, whose motion counts its time from the middle. The first has no beginning.
void add_segment(detail::LookupTable& table, double begin, double middle, double end, const ScrewAndFrame& motion);

}  // namespace torsor
