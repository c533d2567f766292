// Deskewing in two steps, so that a file can be prepared for once and then done in pieces.
// The two steps are exported for torsor::io alone.
#pragma once

#include <cmath>

#include "engine/runtime/run.hpp"
#include "torsor/deskew.hpp"

namespace torsor::detail {

/// The earliest and latest value in a column of times, in its own ticks. A long double holds any 64-bit integer.
struct TickRange {
  long double least = HUGE_VALL;
  long double most = -HUGE_VALL;
};

class Deskewer {
 public:
  /// Throws if the range is outside the trajectory and the settings do not allow that.
  TORSOR_API Deskewer(Motion motion, const DeskewSettings& settings, TickRange range);

  TORSOR_API Report apply(Operand times, std::span<const Moved> vectors, const Options& options) const;

  /// What happens to a point that was measured at the earliest time.
  [[nodiscard]] const Rigid& earliest_pose() const { return earliest_pose_; }

 private:
  void prepare(const Trajectory& trajectory, const DeskewSettings& settings, Time start, Time end,
               std::optional<Time> reference);
  void prepare(const ConstantTwist& twist, const DeskewSettings& settings, Time start, std::optional<Time> reference);
  Block poses_for(Tile& tile, Operand times) const;

  long double base_ = 0;  ///< In ticks. All times below count from here, so that a double holds them finely.
  std::array<double, 2> allowed_{-HUGE_VAL, HUGE_VAL};
  LookupTable clock_;  ///< For each segment, its start and the inverse of its duration.
  LookupTable segments_;
  std::optional<std::array<double, 6>> twist_;
  Affine before_, after_;
  Rigid earliest_pose_;
};

}  // namespace torsor::detail
