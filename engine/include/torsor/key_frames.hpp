// Timed rotations or poses, and the way between them.
#pragma once

#include "torsor/deskew.hpp"
#include "torsor/each.hpp"

namespace torsor {

enum class Curve : std::uint8_t {
  slerp,   ///< At a steady rate from key to key; positions follow a straight line.
  spline,  ///< Cubic, with continuous velocity. At each end that is the slerp's.
};

struct KeyFrameSettings {
  Curve curve = Curve::slerp;
  /// Negates keys as needed for quaternions not to jump. Otherwise each stretch has the sign of its first key.
  bool continuous_signs = false;
  /// With `error`, a time outside the keys is a bad row.
  Outside outside = Outside::error;
};

namespace detail {
enum class BetweenKeys : std::uint8_t { rotation, pose, velocity };
}  // namespace detail

/// Keeps its own copy of the keys. Times may be in any unit, and of any type; integers keep every digit.
class TORSOR_API KeyFrames {
 public:
  /// At least two keys, none bad or NaN, at finite and strictly increasing times.
  template <NumbersInput Times, RotationsOrPoses Keys>
  KeyFrames(const Times& times, const Keys& keys, const KeyFrameSettings& settings = {})
      : KeyFrames(operand(times), operand(keys), Input<Keys, kind::Pose>, settings) {}

  /// These two are for the library's own use.
  KeyFrames(detail::Operand times, detail::Operand keys, bool are_poses, const KeyFrameSettings& settings);
  Report evaluate(detail::BetweenKeys wanted, detail::Operand times, detail::Operand out, const Options& options) const;

 private:
  struct Data;
  std::shared_ptr<const Data> data_;
};

/// Times may come in any order. Keys that are poses also give their rotations.
template <NumbersInput Times, class Out>
  requires Output<Out, AnyForm> || Output<Out, kind::Pose>
Report interpolate(const KeyFrames& keys, const Times& times, Out&& out, const Options& options = {}) {
  using enum detail::BetweenKeys;
  return keys.evaluate(Input<Out, kind::Pose> ? pose : rotation, operand(times), operand(out), options);
}

/// In the body's own frame, in radians for each unit of time. It is zero where a time is clamped.
template <NumbersInput Times, Output<kind::Vector> Out>
Report angular_velocity(const KeyFrames& keys, const Times& times, Out&& out, const Options& options = {}) {
  return keys.evaluate(detail::BetweenKeys::velocity, operand(times), operand(out), options);
}

}  // namespace torsor
