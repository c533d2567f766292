#include <cstring>

#include "engine/calls/deskewer.hpp"
#include "engine/support/messages.hpp"
#include "engine/values/trajectory_segments.hpp"
#include "torsor/each.hpp"
#include "torsor/transform.hpp"

namespace torsor::detail {
namespace {

bool is_64_bit_integer(Operand times) { return is_integer(times.layout->scalar) && size_of(times.layout->scalar) == 8; }

/// Two's complement, for `Tile::read`.
std::uint64_t bits_of(long double whole) {
  return whole < 0 ? static_cast<std::uint64_t>(static_cast<std::int64_t>(whole)) : static_cast<std::uint64_t>(whole);
}

TickRange range_of(Operand times, const Options& options) {
  long double origin = 0;
  if (is_64_bit_integer(times) && times.layout->size != 0) {
    with_type(times.layout->scalar, [&](auto first) {
      std::memcpy(&first, times.columns[0], sizeof first);
      origin = static_cast<long double>(first);
    });
  }
  Single<2> least({});
  reduce({Op::number_range}, {"deskew(times)", {&times, 1}, 1}, least, options, bits_of(origin));
  return {origin + least.numbers()[0], origin - least.numbers()[1]};
}

std::string seconds(Time time) {
  std::array<char, 64> digits{};
  const auto [end, error] =
      std::to_chars(digits.data(), digits.data() + digits.size(), time, std::chars_format::fixed, 9);
  std::string fixed = error == std::errc() ? std::string(digits.data(), end) : text(time, ".");
  fixed.erase(fixed.find_last_not_of('0') + 1);
  return fixed.ends_with('.') ? fixed.substr(0, fixed.size() - 1) : fixed;
}

}  // namespace

Deskewer::Deskewer(Motion motion, const DeskewSettings& settings, TickRange range) {
  if (!(settings.ticks_per_second > 0) || !std::isfinite(settings.ticks_per_second) ||
      !std::isfinite(settings.time_origin)) {
    fail("The ticks per second must be positive, and the origin of time finite.");
  }
  const Trajectory* const trajectory = TrajectoryAccess::trajectory(motion);
  const auto time_of = [&](long double ticks) { return settings.time_origin + ticks / settings.ticks_per_second; };
  const bool has_times = range.least <= range.most;
  if (has_times && !std::isfinite(range.most - range.least)) fail("A point's time is infinite.");
  base_ = has_times ? range.least : 0;
  const Time any_time = trajectory != nullptr ? trajectory->times().front() : 0;
  const Time start = has_times ? time_of(range.least) : any_time, end = has_times ? time_of(range.most) : any_time;

  std::optional<Time> reference;
  if (const Time* const given = std::get_if<Time>(&settings.reference)) {
    reference = *given;
  } else if (std::get<Frame>(settings.reference) != Frame::world) {
    reference = std::get<Frame>(settings.reference) == Frame::start ? start : end;
  }
  before_ = settings.body_from_sensor;
  if (trajectory != nullptr) {
    prepare(*trajectory, settings, start, end, reference);
  } else {
    prepare(*TrajectoryAccess::twist(motion), settings, start, reference);
  }
}

void Deskewer::prepare(const Trajectory& trajectory, const DeskewSettings& settings, Time start, Time end,
                       std::optional<Time> reference) {
  const std::vector<Time>& times = trajectory.times();
  // The same instant, once rounded to double, may land just outside.
  const auto is_outside = [&](Time time) {
    const Time slack = std::abs(time) * std::numeric_limits<double>::epsilon() +
                       (times.back() - times.front()) * std::numeric_limits<float>::epsilon() / 2;
    return settings.outside == Outside::error && !(time >= times.front() - slack && time <= times.back() + slack);
  };
  const auto covered = [&] {
    return text("the trajectory covers ", seconds(times.front()), " to ", seconds(times.back()), " s");
  };
  if (is_outside(start) || is_outside(end)) {
    fail("The points' times run from ", seconds(start), " to ", seconds(end), " s, but ", covered(),
         ". Check the unit and origin of the times, or ask to clamp or extrapolate.");
  }
  if (reference && is_outside(*reference))
    fail("The reference time is ", seconds(*reference), " s, but ", covered(), ".");

  const bool clamps = settings.outside == Outside::clamp;
  const auto sensor_at = [&](Time time) {
    return trajectory.at(clamps ? std::clamp(time, times.front(), times.back()) : time) * settings.body_from_sensor;
  };
  const auto ticks_of = [&](Time time) {
    return static_cast<double>((time - settings.time_origin) * settings.ticks_per_second - base_);
  };
  if (clamps) allowed_ = {ticks_of(times.front()), ticks_of(times.back())};

  const Rigid world_from_frame = reference ? sensor_at(*reference) : Rigid();
  earliest_pose_ = world_from_frame.inverse() * sensor_at(start);
  const std::size_t first = TrajectoryAccess::segment_at(trajectory, start),
                    last = TrajectoryAccess::segment_at(trajectory, end);
  if (last - first >= LookupTable::most_rows)
    fail("The points span more than ", LookupTable::most_rows, " poses of the trajectory.");
  for (const Segment& segment : TrajectoryAccess::segments(trajectory, first, last, world_from_frame))
    segments_.add_row(segment);
  for (std::size_t i = first; i <= last; ++i) {
    clock_.add_row(std::array{ticks_of(times[i]),
                              static_cast<double>(1 / ((times[i + 1] - times[i]) * settings.ticks_per_second))});
  }
}

void Deskewer::prepare(const ConstantTwist& twist, const DeskewSettings& settings, Time start,
                       std::optional<Time> reference) {
  const Time zero = reference.value_or(start);
  const Rigid frame_from_body = reference ? settings.body_from_sensor.inverse() : twist.at(start);
  after_ = frame_from_body;
  earliest_pose_ =
      frame_from_body * ConstantTwist{twist.angular, twist.linear, {}, zero}.at(start) * settings.body_from_sensor;
  twist_ = {twist.angular[0], twist.angular[1], twist.angular[2], twist.linear[0], twist.linear[1], twist.linear[2]};
  clock_.add_row(std::array{static_cast<double>((zero - settings.time_origin) * settings.ticks_per_second - base_),
                            1 / settings.ticks_per_second});
}

/// Times are placed in double whatever the precision of the points: float would blur a long trajectory.
Block Deskewer::poses_for(Tile& tile, Operand times) const {
  const bool is_shifted = is_64_bit_integer(times);
  const std::array window{is_shifted ? 0 : static_cast<double>(base_), allowed_[0], allowed_[1]};
  const Stage locate{Op::locate_time, window.data(), &clock_};
  const auto located_in = [&](Tile& wide) {
    return wide.run(locate, wide.read(times, is_shifted ? bits_of(base_) : 0));
  };
  Block place;
  if (tile.precision() == Scalar::f64) {
    place = located_in(tile);
  } else {
    Tile wide(tile.backend(), Scalar::f64, kernels::Traffic::cached, Tile::capacity(3, Scalar::f64));
    wide.move_to(tile.first(), tile.rows());
    place = tile.narrowed(located_in(wide));
  }
  if (twist_) return tile.run({Op::pose_along_twist, twist_->data()}, place.last(1));
  return tile.run({Op::pose_on_segment, nullptr, &segments_}, place);
}

Report Deskewer::apply(Operand times, std::span<const Moved> vectors, const Options& options) const {
  std::vector<Operand> operands{times};
  for (const auto side : {&Moved::in, &Moved::out}) {
    for (const Moved& moved : vectors) operands.push_back(moved.*side);
  }
  const Arguments arguments{
      vectors.size() == 1 ? "deskew(times, points, out)" : "deskew(times, points, normals, out, out_normals)", operands,
      1 + vectors.size()};
  const bool has_before = before_ != Affine(), has_after = after_ != Affine();
  const Affine turn_before = for_directions(before_).map, turn_after = for_directions(after_).map;
  constexpr std::size_t place_and_pose = 2 + 7;
  const Plan plan(arguments, precision_of(arguments.all.subspan(1)),
                  place_and_pose + (has_before || has_after ? 3 * vectors.size() : 0), options);

  return plan.for_each_tile([&](Tile& tile) {
    const Block poses = poses_for(tile, times);
    for (const Moved& moved : vectors) {
      const auto fixed = [&](const Affine& map, const Affine& turn) { return for_points(moved.is_point ? map : turn); };
      const Block given = tile.read(moved.in), target = tile.target(moved.out),
                  between = has_before || has_after ? tile.scratch(3) : Block();
      if (has_before) tile.run(fixed(before_, turn_before), given, between);
      tile.run({moved.is_point ? Op::apply_pose : Op::rotate_by_quaternion},
               tile.join(poses.first(moved.is_point ? 7 : 4), has_before ? between : given),
               has_after ? between : target);
      if (has_after) tile.run(fixed(after_, turn_after), between, target);
      tile.write(moved.out, target);
    }
  });
}

Report deskew(Motion motion, Operand times, std::span<const Moved> vectors, const DeskewSettings& settings,
              const Options& options) {
  // Points are written before normals are read, so the two may not share memory at all.
  if (vectors.size() == 2 && vectors[0].out.layout->size != 0 && vectors[0].out.columns[0] == vectors[1].in.columns[0])
    fail("deskew: `out` overlaps `normals`.");
  return Deskewer(motion, settings, range_of(times, options)).apply(times, vectors, options);
}

}  // namespace torsor::detail
