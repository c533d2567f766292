// How a body moves.
#pragma once

#include <memory>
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

  [[nodiscard]] const std::vector<Time>& times() const { return samples_->times; }
  /// Outside the trajectory, the first or last stretch carries on.
  [[nodiscard]] Rigid at(Time time) const;

 private:
  friend struct TrajectoryAccess;

  struct Samples {
    std::vector<Time> times;
    std::vector<std::array<double, 7>> poses;
  };

  std::shared_ptr<const Samples> samples_;  ///< So that a copy is cheap.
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
