// Deskewing in two steps, so that a file can be prepared for once and then done in pieces.
#pragma once

#include <cmath>

#include "engine/runtime/programs.hpp"
#include "torsor/deskew.hpp"

namespace torsor::detail {

/// The earliest and latest value in a column of times, in its own ticks. A long double holds any 64-bit integer.
struct TickRange {
  long double least = HUGE_VALL;
  long double most = -HUGE_VALL;
};

TickRange range_of(Operand times, const Options& options);
/// False where the motion and the settings say all, and a Deskewer may be given no range.
bool needs_range(Motion motion, const DeskewSettings& settings);

class Deskewer {
 public:
  Deskewer() = default;
  Deskewer(Motion motion, const DeskewSettings& settings, TickRange range) { reset(motion, settings, range); }

  /// Throws if the range is outside the trajectory and the settings do not allow that. It reuses its memory.
  TORSOR_API void reset(Motion motion, const DeskewSettings& settings, TickRange range);

  /// Calls `prepare_rows(first, count)` just before it writes to those rows.
  Report apply(
      Operand times, std::span<const Moved> vectors, const Options& options,
      FunctionRef<void(std::size_t, std::size_t)> prepare_rows = [](std::size_t, std::size_t) {}) const;

  /// What happens to a point that was measured at the earliest time. The arguments are those of `reset`.
  [[nodiscard]] TORSOR_API Rigid earliest_pose(Motion motion, const DeskewSettings& settings) const;

 private:
  void prepare(const Trajectory& trajectory, const DeskewSettings& settings, Time end);
  void prepare(const ConstantTwist& twist, const DeskewSettings& settings);

  Time start_ = 0;
  std::optional<Time> reference_;  ///< Empty for the world's frame.
  long double base_ = 0;           ///< In ticks. Seconds count from here, so that a double holds them finely.
  double seconds_per_tick_ = 1;
  bool is_brief_ = true;  ///< Float alone holds the seconds finely enough.
  // Each is for directions, and then for points.
  std::array<LookupTable, 2> segments_;  ///< Empty for a twist.
  std::array<std::array<double, width_of(kernels::describe(Op::deskew_by_twist).parameters)>, 2> twists_{};
};

}  // namespace torsor::detail
