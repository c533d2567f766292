#include "torsor/key_frames.hpp"

#include <cmath>
#include <cstring>

#include "engine/runtime/part.hpp"
#include "engine/runtime/threads.hpp"
#include "engine/support/bad_rows.hpp"
#include "engine/support/messages.hpp"
#include "engine/values/spline.hpp"
#include "torsor/poses.hpp"
#include "torsor/rotations.hpp"

namespace torsor {
namespace {

template <class Stored>
Stored stored_at(Operand column, std::size_t row) {
  Stored value;
  std::memcpy(&value, at_row(column, 0, row), sizeof value);
  return value;
}

void read_since(Time origin, Operand times, std::size_t first, std::span<double> elapsed) {
  const auto high = static_cast<double>(origin), low = static_cast<double>(origin - high);
  detail::with_type(times.layout->scalar, [&]<class Stored>(Stored) {
    for (double& one : elapsed) {
      const auto time = stored_at<Stored>(times, first++);
      one = std::is_integral_v<Stored> ? static_cast<double>(static_cast<Time>(time) - origin)
                                       : static_cast<double>(time) - high - low;
    }
  });
}

/// Unit quaternions and translations; zero ones for rotations.
Poses<double> checked_keys(Operand keys, bool are_poses) {
  Poses<double> poses(keys.layout->size);
  const auto quaternions = QuaternionsXyzw<double>::View::columns(
      {poses.column(0).data(), poses.column(1).data(), poses.column(2).data(), poses.column(3).data()}, poses.size());
  const Report report = are_poses ? detail::run({Op::compose_poses}, {detail::each(Rigid()), keys, operand(poses)}, {})
                                  : detail::run({Op::quaternion_from_quaternion}, {keys, operand(quaternions)}, {});
  if (!report.ok()) fail("Key ", report.first_bad_row, ": ", to_string(report.reason), ".");
  for (std::size_t k = 0; k < poses.width(); ++k) {
    const auto column = poses.column(k);
    const auto odd = std::ranges::find_if_not(column, [](double number) { return std::isfinite(number); });
    if (odd != column.end()) fail("Key ", odd - column.begin(), " is not finite.");
  }
  return poses;
}

void make_signs_continuous(Poses<double>& poses) {
  for (std::size_t i = 1; i < poses.size(); ++i) {
    double cosine = 0;
    for (std::size_t k = 0; k < 4; ++k) cosine += poses.column(k)[i - 1] * poses.column(k)[i];
    for (std::size_t k = 0; cosine < 0 && k < 4; ++k) poses.column(k)[i] *= -1;
  }
}

/// From each key to the next: the rotation vector in its own frame, and the shift.
std::array<std::vector<Vector3>, 2> steps_between(Poses<double>& poses) {
  const std::size_t count = poses.size() - 1;
  const auto pitch = static_cast<std::size_t>(poses.column(1).data() - poses.column(0).data());
  std::array steps{std::vector<Vector3>(count), std::vector<Vector3>(count)};
  const QuaternionsXyzw<double> back(count);
  const auto turns = RotationVectors<double>::View::packed(steps[0][0].data(), count);
  detail::run({Op::invert_quaternion}, {detail::Part(poses.column(0).data(), 4, pitch, count), operand(back)}, {});
  detail::run({Op::compose_quaternions},
              {operand(back), detail::Part(poses.column(0).data() + 1, 4, pitch, count), operand(turns)}, {});
  for (std::size_t i = 0; i < 3 * count; ++i)
    steps[1][i / 3][i % 3] = poses.column(4 + i % 3)[i / 3 + 1] - poses.column(4 + i % 3)[i / 3];
  return steps;
}

}  // namespace

struct KeyFrames::Data {
  /// Rows of the tables, and how far along them. The last row stands still, for the velocity at clamped times.
  template <class T>
  Report locate(std::span<const double> elapsed, bool is_velocity, T* indices, T* shares) const {
    const std::size_t stretches = times.size() - 1;
    Report report;
    for (std::size_t i = 0, at = 0; i < elapsed.size(); ++i) {
      const double time = elapsed[i];
      if (!(times[at] <= time && time < times[at + 1])) {
        at = 0;
        for (std::size_t left = stretches; left > 1; left -= left / 2)
          at += times[at + left / 2] <= time ? left / 2 : 0;
      }
      double share = (time - times[at]) / (times[at + 1] - times[at]);
      indices[i] = static_cast<T>(static_cast<int>(at));
      if (time < 0 || time > times.back()) [[unlikely]] {
        if (outside == Outside::clamp) {
          share = time < 0 ? 0 : 1;
          if (is_velocity) indices[i] = static_cast<T>(stretches);
        } else if (outside == Outside::error || !(std::abs(share) < farthest_share)) {
          share = NAN;
          if (report.bad_rows++ == 0) report.first_bad_row = i, report.reason = Fault::outside_keys;
        }
      }
      shares[i] = static_cast<T>(share);
    }
    return report;
  }

  template <class T>
  void evaluate(const Stage& stage, Operand given, Operand out, std::size_t first, Backend backend,
                BadRows& bad) const {
    const std::size_t rows = std::min(chunk_rows, out.layout->size - first);
    std::array<double, chunk_rows> elapsed;
    alignas(kernels::cache_line) std::array<T, chunk_rows> indices, shares;
    read_since(origin, given, first, std::span(elapsed).first(rows));
    bad.add(locate(std::span(elapsed).first(rows), stage.table == &spins, indices.data(), shares.data()), first);
    bad.add(detail::run(stage,
                        {detail::Part(indices.data(), 1, 0, rows), detail::Part(shares.data(), 1, 0, rows),
                         detail::Part(out, first, rows)},
                        {1, backend}),
            first);
  }

  static constexpr std::size_t chunk_rows = 1024;
  static constexpr double farthest_share = 1e12;  ///< Its cube fits a float.

  Time origin = 0;
  std::vector<double> times;  ///< Since the origin.
  Outside outside = Outside::error;
  detail::LookupTable turns, poses, spins;  ///< As in kernels/math/key_frames.hpp.
};

KeyFrames::KeyFrames(Operand times, Operand keys, bool are_poses, const KeyFrameSettings& settings) {
  const std::size_t count = check_arguments({"KeyFrames(times, keys)", std::array{times, keys}, 2});
  if (count < 2 || count > detail::LookupTable::most_rows)
    fail("There must be 2 to ", detail::LookupTable::most_rows, " key frames, not ", count, ".");
  const auto data = std::make_shared<Data>();
  data->outside = settings.outside;
  data->origin = detail::with_type(
      times.layout->scalar, [&]<class Stored>(Stored) { return static_cast<Time>(stored_at<Stored>(times, 0)); });
  data->times.resize(count);
  read_since(data->origin, times, 0, data->times);
  std::vector<double> durations;
  for (std::size_t i = 0; i < count; ++i) {
    if (!std::isfinite(data->times[i])) fail("The time of key ", i, " is not finite.");
    if (i != 0 && !(durations.emplace_back(data->times[i] - data->times[i - 1]) > 0))
      fail("Times must increase, but that of key ", i, " is not after the one before.");
  }

  Poses<double> poses = checked_keys(keys, are_poses);
  if (settings.continuous_signs) make_signs_continuous(poses);
  const auto steps = steps_between(poses);
  const auto cubics_of = [&](const std::vector<Vector3>& some, bool turns) {
    if (settings.curve == Curve::spline) return spline_through(durations, some, turns);
    std::vector<Matrix3> straight(some.size());
    for (std::size_t i = 0; i < some.size(); ++i) std::ranges::copy(some[i], straight[i].begin());
    return straight;
  };
  const auto turns = cubics_of(steps[0], true), shifts = are_poses ? cubics_of(steps[1], false) : turns;
  for (std::size_t i = 0; i + 1 < count; ++i) {
    std::array<double, 25> row{};
    for (std::size_t k = 0; k < 7; ++k) row[k < 4 ? k : k + 9] = poses.column(k)[i];
    std::ranges::copy(turns[i], &row[4]);
    std::ranges::copy(shifts[i], &row[16]);
    data->turns.add_row(std::span(row).first(13));
    if (are_poses) data->poses.add_row(row);
    row[3] = 1 / durations[i];
    data->spins.add_row(std::span(row).subspan(3, 10));
  }
  data->spins.add_row(std::array<double, 10>{});
  data_ = data;
}

Report KeyFrames::evaluate(detail::BetweenKeys wanted, Operand times, Operand out, const Options& options) const {
  const auto place = static_cast<std::size_t>(wanted);
  const Op op = std::array{Op::turn_between_keys, Op::pose_between_keys, Op::spin_between_keys}.at(place);
  const char* const call = op == Op::spin_between_keys ? "angular_velocity(times, out)" : "interpolate(times, out)";
  const std::size_t rows = check_arguments({call, std::array{times, out}, 1});
  const Stage stage{op, nullptr, std::array{&data_->turns, &data_->poses, &data_->spins}[place]};
  if (stage.table->rows == 0) fail("interpolate: these key frames are rotations, so they give no poses.");
  // These throw here, and not on a thread.
  (void)options.backend.name();
  if (op == Op::turn_between_keys) require_writable(out.layout->form);
  const std::size_t chunks = (rows + Data::chunk_rows - 1) / Data::chunk_rows;
  const auto evaluate_chunk = out.layout->scalar == Scalar::f32 ? &Data::evaluate<float> : &Data::evaluate<double>;
  BadRows bad;
  for_each_chunk(chunks, chunks < 16 ? 1 : recent_thread_count(options), [&](std::size_t chunk) {
    (*data_.*evaluate_chunk)(stage, times, out, chunk* Data::chunk_rows, options.backend, bad);
  });
  return bad.report();
}

}  // namespace torsor
