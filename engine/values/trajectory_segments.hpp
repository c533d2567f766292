#pragma once

#include "torsor/deskew.hpp"

namespace torsor {

/// A row of the table that `pose_on_segment` reads.
using Segment = std::array<double, 16>;

struct TrajectoryAccess {
  static const Trajectory* trajectory(Motion motion) { return motion.trajectory_; }
  static const ConstantTwist* twist(Motion motion) { return motion.twist_; }

  /// The stretch that a time falls in, or the nearest.
  static std::size_t segment_at(const Trajectory& trajectory, Time time);
  /// Stretches `first` to `last`, as seen from another frame.
  static std::vector<Segment> segments(const Trajectory& trajectory, std::size_t first, std::size_t last,
                                       const Rigid& world_from_frame);
};

}  // namespace torsor
