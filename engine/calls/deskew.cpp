#include <cstring>
#include <numeric>

#include "engine/calls/deskewer.hpp"
#include "engine/support/messages.hpp"
#include "engine/values/trajectory_segments.hpp"
#include "torsor/each.hpp"

namespace torsor::detail {
namespace {

bool is_64_bit_integer(Operand times) { return is_integer(times.layout->scalar) && size_of(times.layout->scalar) == 8; }

/// Two's complement, for `Tile::read`.
std::uint64_t bits_of(long double whole) {
  return whole < 0 ? static_cast<std::uint64_t>(static_cast<std::int64_t>(whole)) : static_cast<std::uint64_t>(whole);
}

/// The arrangement in which a kernel takes these vectors where they are, if there is one.
std::optional<kernels::Arrangement> arrangement_for(Op op, const Moved& moved, const kernels::Backend& backend,
                                                    Scalar precision) {
  using enum kernels::Arrangement;
  const Layout &in = *moved.in.layout, &out = *moved.out.layout;
  if (in.scalar != precision || out.scalar != precision) return std::nullopt;
  const auto exists = [&](auto arrangement) { return backend.in(precision).find(op, arrangement).exists(); };
  if (in.dense && out.dense) return columns;
  if (in.packed && out.packed && exists(packed)) return packed;
  const bool in_place = in.adjacent && out.adjacent && moved.in.columns[0] == moved.out.columns[0];
  return in_place && in.whole && out.whole && exists(records) ? std::optional(records) : std::nullopt;
}

/// The same motion with no velocity and no translation.
ScrewAndFrame turn_alone(ScrewAndFrame motion) {
  std::fill_n(&motion[3], 6, 0);
  std::fill_n(&motion[18], 3, 0);
  return motion;
}

Rigid sensor_at(Time time, const Trajectory& trajectory, const DeskewSettings& settings) {
  const std::vector<Time>& times = trajectory.times();
  const Rigid body =
      trajectory.at(settings.outside == Outside::clamp ? std::clamp(time, times.front(), times.back()) : time);
  return body * settings.body_from_sensor;
}

}  // namespace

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

bool needs_range(Motion motion, const DeskewSettings& settings) {
  return TrajectoryAccess::twist(motion) == nullptr || !std::holds_alternative<Time>(settings.reference);
}

void Deskewer::reset(Motion motion, const DeskewSettings& settings, TickRange range) {
  seconds_per_tick_ = 1 / settings.ticks_per_second;
  is_brief_ = true;
  for (LookupTable& table : segments_) table.clear();
  if (!(settings.ticks_per_second > 0) || !std::isfinite(settings.ticks_per_second) ||
      !std::isfinite(settings.time_origin)) {
    fail("The ticks per second must be positive, and the origin of time finite.");
  }
  const Trajectory* const trajectory = TrajectoryAccess::trajectory(motion);
  const auto time_of = [&](long double ticks) { return settings.time_origin + ticks / settings.ticks_per_second; };
  const bool has_times = range.least <= range.most;
  if (has_times && !std::isfinite(range.most - range.least)) fail("A point's time is infinite.");
  const bool from_end = trajectory == nullptr && settings.reference == decltype(settings.reference)(Frame::end);
  base_ = has_times ? (from_end ? range.most : range.least) : 0;
  const Time any_time = trajectory != nullptr ? trajectory->times().front() : 0;
  start_ = has_times ? time_of(range.least) : any_time;
  const Time end = has_times ? time_of(range.most) : any_time;

  reference_.reset();
  if (const Time* const given = std::get_if<Time>(&settings.reference)) {
    reference_ = *given;
  } else if (std::get<Frame>(settings.reference) != Frame::world) {
    reference_ = std::get<Frame>(settings.reference) == Frame::start ? start_ : end;
  }
  if (reference_ && !std::isfinite(*reference_)) fail("The reference time must be finite.");
  if (trajectory != nullptr) {
    prepare(*trajectory, settings, end);
  } else {
    prepare(*TrajectoryAccess::twist(motion), settings);
  }
}

Rigid Deskewer::earliest_pose(Motion motion, const DeskewSettings& settings) const {
  if (const Trajectory* const trajectory = TrajectoryAccess::trajectory(motion)) {
    const Rigid in_world = sensor_at(start_, *trajectory, settings);
    return reference_ ? sensor_at(*reference_, *trajectory, settings).inverse() * in_world : in_world;
  }
  const ConstantTwist& twist = *TrajectoryAccess::twist(motion);
  const Rigid& mount = settings.body_from_sensor;
  return (reference_ ? ConstantTwist{twist.angular, twist.linear, mount.inverse(), *reference_} : twist).at(start_) *
         mount;
}

void Deskewer::prepare(const Trajectory& trajectory, const DeskewSettings& settings, Time end) {
  const std::vector<Time>& times = trajectory.times();
  // The same instant, once rounded to double, may land just outside.
  const auto is_outside = [&](Time time) {
    const Time slack = std::abs(time) * std::numeric_limits<double>::epsilon() +
                       (times.back() - times.front()) * std::numeric_limits<float>::epsilon() / 2;
    return settings.outside == Outside::error && !(time >= times.front() - slack && time <= times.back() + slack);
  };
  const auto covered = [&] {
    return text("the trajectory covers ", seconds_text(times.front()), " to ", seconds_text(times.back()), " s");
  };
  if (is_outside(start_) || is_outside(end)) {
    fail("The points' times run from ", seconds_text(start_), " to ", seconds_text(end), " s, but ", covered(),
         ". Check the unit and origin of the times, or ask to clamp or extrapolate.");
  }
  if (reference_ && is_outside(*reference_))
    fail("The reference time is ", seconds_text(*reference_), " s, but ", covered(), ".");

  const bool clamps = settings.outside == Outside::clamp;
  const Rigid world_from_frame = reference_ ? sensor_at(*reference_, trajectory, settings) : Rigid();
  const std::size_t first = TrajectoryAccess::segment_at(trajectory, start_),
                    last = TrajectoryAccess::segment_at(trajectory, end);
  if (last - first >= LookupTable::most_rows - 2)
    fail("The points span more than ", LookupTable::most_rows - 2, " poses of the trajectory.");
  for (LookupTable& table : segments_) reserve_segments(table, last - first + 3);

  const auto since_base = [&](Time time) {
    return static_cast<double>((time - settings.time_origin) * settings.ticks_per_second - base_) * seconds_per_tick_;
  };
  is_brief_ = end - start_ < 0.25;  // Float then resolves 15 ns.
  const auto add = [&](std::size_t from, std::size_t to, bool is_last) {
    const double begin = since_base(times[from]), finish = since_base(times[to]);
    // Of the part that the points are in, which may be little of a long stretch.
    double middle =
        std::midpoint(std::clamp(since_base(start_), begin, finish), std::clamp(since_base(end), begin, finish));
    if (is_brief_) middle = static_cast<float>(middle);
    const ScrewAndFrame motion =
        TrajectoryAccess::segment(trajectory, from, to, middle - begin, world_from_frame, settings.body_from_sensor);
    for (const bool for_points : {false, true})
      add_segment(segments_[for_points], begin, middle, is_last ? HUGE_VAL : finish,
                  for_points ? motion : turn_alone(motion));
  };
  const bool rests_at_end = clamps && last + 2 == times.size();
  if (clamps && first == 0) add(0, 0, false);
  for (std::size_t i = first; i <= last; ++i) add(i, i + 1, i == last && !rests_at_end);
  if (rests_at_end) add(last + 1, last + 1, true);
}

void Deskewer::prepare(const ConstantTwist& twist, const DeskewSettings& settings) {
  const Rigid& mount = settings.body_from_sensor;
  // Seconds count from the frame's own time. The start and the end are known exactly in ticks.
  if (const Time* const given = std::get_if<Time>(&settings.reference))
    base_ = (*given - settings.time_origin) * settings.ticks_per_second;

  const ScrewAndFrame motion = screw_of(twist, mount, reference_ ? Rigid() : twist.at(start_) * mount);
  for (const bool for_points : {false, true})
    *std::ranges::copy(for_points ? motion : turn_alone(motion), twists_[for_points].begin()).out = reference_ ? 0 : 1;
}

Report Deskewer::apply(Operand times, std::span<const Moved> vectors, const Options& options,
                       FunctionRef<void(std::size_t, std::size_t)> prepare_rows) const {
  std::array<Operand, 5> storage{times};
  const auto operands = std::span(storage).first(1 + 2 * vectors.size());
  for (std::size_t i = 0; i < vectors.size(); ++i) {
    operands[1 + i] = vectors[i].in;
    operands[1 + vectors.size() + i] = vectors[i].out;
  }
  const Arguments arguments{
      vectors.size() == 1 ? "deskew(times, points, out)" : "deskew(times, points, normals, out, out_normals)", operands,
      1 + vectors.size()};
  const Scalar precision = precision_of(operands.subspan(1));
  const bool is_twist = segments_[0].rows == 0, has_rests = !is_brief_ && precision == Scalar::f32;
  const Op op = is_twist ? Op::deskew_by_twist : Op::deskew_by_trajectory;
  const std::size_t time_columns = is_twist ? 1 : 2;

  // The base comes off exactly, before anything is rounded: in integers for those that a double cannot hold.
  const bool is_unsigned = times.layout->scalar == Scalar::u64;
  const long double origin = is_64_bit_integer(times)
                                 ? std::clamp<long double>(std::round(base_), is_unsigned ? 0 : INT64_MIN,
                                                           is_unsigned ? UINT64_MAX : INT64_MAX)
                                 : 0;
  const auto base = static_cast<double>(base_ - origin);
  const kernels::Clock clock{base, seconds_per_tick_, static_cast<double>(base - (base_ - origin)) * seconds_per_tick_};

  Plan plan(arguments, precision, time_columns + Tile::scratch_for(operands.subspan(1), precision), options);
  const Layout& points = *vectors[0].in.layout;
  if (!is_twist && (points.dense || points.packed)) plan.prefetch_only_from_memory();
  std::array<std::optional<kernels::Arrangement>, 2> arrangements;
  std::ranges::transform(vectors, arrangements.begin(),
                         [&](const Moved& moved) { return arrangement_for(op, moved, plan.backend(), precision); });
  const bool is_usual = !is_twist && !has_rests && vectors.size() == 1 && clock.scale == 1 && clock.offset == 0 &&
                        plan.traffic() == kernels::Traffic::cached;
  const auto one_loop =
      is_usual && arrangements[0] && Tile::is_direct(times, Scalar::f64)
          ? plan.backend().in(precision).deskew_timed_points[static_cast<std::size_t>(*arrangements[0])]
          : nullptr;
  // Times that lie among the points also show that these need not be copied first.
  const bool has_times_in_records =
      is_twist && vectors.size() == 1 && precision == Scalar::f32 && arrangements[0] == kernels::Arrangement::records &&
      times.layout->scalar == Scalar::f32 && times.layout->stride == points.stride && !lie_apart(*times.layout, points);
  const auto shortcut = [&](std::size_t first, std::size_t rows) -> std::size_t {
    if (one_loop == nullptr && !has_times_in_records) return 0;
    const auto [in, out, is_point] = vectors[0];
    const std::array from{at_row(times, 0, first), at_row(in, 0, first), at_row(in, 1, first), at_row(in, 2, first)};
    const std::array to{at_row(out, 0, first), at_row(out, 1, first), at_row(out, 2, first)};
    if (has_times_in_records) {
      return plan.backend().f32.deskew_timed_records(
          {from.data(), to.data(), rows, twists_[is_point].data(), {}, nullptr, plan.traffic(), false, points.stride},
          clock);
    }
    return one_loop({from.data(), to.data(), rows, nullptr, table_in(precision, &segments_[is_point])}, base);
  };
  const auto program = [&](Tile& tile) {
    const Block seconds = tile.scratch(time_columns);
    tile.read_times(times, bits_of(origin), clock, has_rests ? seconds : seconds.first(1));
    if (!is_twist && !has_rests && !tile.keeps_constants())
      std::memset(seconds[1], 0, tile.rows() * size_of(precision));
    prepare_rows(tile.first(), tile.rows());
    for (std::size_t i = 0; i < vectors.size(); ++i) {
      const Moved& moved = vectors[i];
      const Stage stage{op, twists_[moved.is_point].data(), &segments_[moved.is_point]};
      if (const auto arrangement = arrangements[i]; arrangement && arrangement != kernels::Arrangement::columns) {
        std::array in{tile.start_of(moved.in)}, out{tile.start_of(moved.out)};
        tile.run(stage, tile.join(seconds, in), out,
                 {*arrangement, arrangement == kernels::Arrangement::records ? moved.out.layout->stride : 0});
        continue;
      }
      const Block given = tile.read(moved.in), target = tile.target(moved.out);
      tile.run(stage, tile.join(seconds, given), target);
      tile.write(moved.out, target);
    }
  };
  return plan.for_each_tile(program, shortcut);
}

Report deskew(Motion motion, Operand times, std::span<const Moved> vectors, const DeskewSettings& settings,
              const Options& options) {
  // Points are written before normals are read, so the two may not share memory at all.
  if (vectors.size() == 2 && vectors[0].out.layout->size != 0 && vectors[0].out.columns[0] == vectors[1].in.columns[0])
    fail("deskew: `out` overlaps `normals`.");
  const bool reads_twice = needs_range(motion, settings) || !options.assume_valid;
  return Deskewer(motion, settings, reads_twice ? range_of(times, options) : TickRange())
      .apply(times, vectors, options);
}

}  // namespace torsor::detail
