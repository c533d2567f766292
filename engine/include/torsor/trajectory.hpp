// How a body moves.
#pragma once

#include <span>
#include <vector>

#include "torsor/rigid.hpp"

namespace torsor {

/// Seconds. Wider than double, so that a time since the epoch keeps its nanoseconds.
using Time = long double;

/// Timed poses, each world from body. Between them the rotation is a slerp and the position a straight line.
class TORSOR_API Trajectory {
 public:
  /// At least two poses, at finite and strictly increasing times.
  Trajectory(std::vector<Time> times, std::span<const Rigid> poses);

  [[nodiscard]] const std::vector<Time>& times() const { return times_; }
  /// Outside the trajectory, the first or last stretch carries on.
  [[nodiscard]] Rigid at(Time time) const;

 private:
  friend struct TrajectoryAccess;

  std::vector<Time> times_;
  std::vector<std::array<double, 7>> poses_;
};

/// A steady screw motion. Both velocities are in the body's own frame, per second.
struct TORSOR_API ConstantTwist {
  Vector3 angular{};
  Vector3 linear{};
  /// Where the body is at `time`. These two matter only for results in the world frame.
  Rigid world_from_body{};
  Time time = 0;

  [[nodiscard]] Rigid at(Time when) const;
};

}  // namespace torsor
