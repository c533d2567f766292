// Moving each point by the pose that the sensor had when it was measured.
#pragma once

#include <variant>

#include "torsor/concepts.hpp"
#include "torsor/options.hpp"
#include "torsor/trajectory.hpp"

namespace torsor {

/// The frame of the result: the world's, or the sensor's at the earliest or latest of the points' times.
enum class Frame : std::uint8_t { start, end, world };

/// What a time outside the trajectory means.
enum class Outside : std::uint8_t { error, clamp, extrapolate };

struct DeskewSettings {
  /// A Time asks for the sensor's frame at that time, on the motion's clock.
  std::variant<Frame, Time> reference = Frame::start;
  Rigid body_from_sensor{};
  /// A point's time on the motion's clock is `time_origin + value / ticks_per_second`.
  double ticks_per_second = 1;
  Time time_origin = 0;
  Outside outside = Outside::error;
};

/// A Trajectory or a ConstantTwist, which must outlive it.
class Motion {
 public:
  Motion(const Trajectory& trajectory) : trajectory_(&trajectory) {}
  Motion(const ConstantTwist& twist) : twist_(&twist) {}

 private:
  friend struct TrajectoryAccess;

  const Trajectory* trajectory_ = nullptr;
  const ConstantTwist* twist_ = nullptr;
};

namespace detail {

struct Moved {
  Operand in;
  Operand out;
  bool is_point;
};

TORSOR_API Report deskew(Motion motion, Operand times, std::span<const Moved> vectors, const DeskewSettings& settings,
                         const Options& options);

}  // namespace detail

/// One column of any integer or floating-point type.
template <class X>
concept NumbersInput = std::is_same_v<detail::KindOf<X>, kind::Scalar>;

/// Times may come in any order. A NaN time gives a NaN point.
template <NumbersInput Times, Input<kind::Vector> In, Output<kind::Vector> Out>
Report deskew(Motion motion, const Times& times, const In& points, Out&& out, const DeskewSettings& settings = {},
              const Options& options = {}) {
  return detail::deskew(motion, operand(times), std::array{detail::Moved{operand(points), operand(out), true}},
                        settings, options);
}

/// The same, with normals in the same pass.
template <NumbersInput Times, Input<kind::Vector> In, Input<kind::Vector> Normals, Output<kind::Vector> Out,
          Output<kind::Vector> OutNormals>
Report deskew(Motion motion, const Times& times, const In& points, const Normals& normals, Out&& out,
              OutNormals&& out_normals, const DeskewSettings& settings = {}, const Options& options = {}) {
  const std::array vectors{detail::Moved{operand(points), operand(out), true},
                           detail::Moved{operand(normals), operand(out_normals), false}};
  return detail::deskew(motion, operand(times), vectors, settings, options);
}

}  // namespace torsor
