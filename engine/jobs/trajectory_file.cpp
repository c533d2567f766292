// Files of timed poses.
#include <cmath>
#include <numbers>

#include "engine/bytes/number_table.hpp"
#include "engine/jobs/pose_layout.hpp"

namespace torsor::io {
namespace {

/// A line's numbers, in the order of the layout. The time keeps digits that a double cannot hold.
struct PoseRow {
  std::uint64_t line = 0;
  std::array<long double, 2> stamp{};
  Vector3 position{};
  Matrix3 rotation{};
};

double ticks_by_magnitude(long double stamp) {
  constexpr long double only_nanoseconds_from = 1e14;  // As seconds, this is three million years.
  return epoch_ticks_per_second(stamp).value_or(stamp >= only_nanoseconds_from ? 1e9 : 1);
}

std::vector<PoseRow> read_pose_rows(const Input& input, std::string_view content, const TextShape& shape,
                                    const PoseLayout& layout) {
  std::vector<PoseRow> rows;
  std::size_t columns = 0;
  for_each_line(content, shape, [&](std::uint64_t line, std::span<const std::string_view> cells) {
    if (!rows.empty() && cells.size() != columns)
      input.fail_at(line, "there are ", cells.size(), " numbers, but the line before has ", columns, ".");
    columns = cells.size();
    const auto number = [&](std::size_t k) {
      if (k >= cells.size())
        input.fail_at(line, "there are ", cells.size(), " numbers, but a pose needs ", k + 1, " or more.");
      return number_in(cells, k, shape.dialect, input.name(), line);
    };
    PoseRow& row = rows.emplace_back(PoseRow{line});
    std::ranges::transform(layout.position.fields, row.position.begin(), number);
    std::ranges::transform(layout.rotation.fields, row.rotation.begin(), number);
    std::ranges::transform(layout.time, row.stamp.begin(), [&](std::size_t k) {
      const double rounded = number(k);
      return parse_wide_number(cells[k]).value_or(rounded);
    });
  });
  return rows;
}

/// What takes roll, pitch and yaw to radians.
Vector3 angle_factors(const Input& input, const PoseLayout& layout, std::span<const PoseRow> rows,
                      std::optional<bool> degrees) {
  double largest = 0;
  for (const PoseRow& row : rows) {
    for (const double angle : std::span(row.rotation).first(3)) largest = std::fmax(largest, std::abs(angle));
  }
  const auto stated = [&](std::size_t k) { return stated_as_degrees(layout.names.fields[k].name); };
  std::optional<bool> usual = largest > 2.001 * std::numbers::pi || largest == 0 ? std::optional(true) : std::nullopt;
  for (const std::size_t k : layout.rotation.fields) usual = stated(k) ? stated(k) : usual;
  if (!degrees && !usual) {
    input.fail("no angle is above ", roughly(largest), ", so roll, pitch and yaw may be radians or degrees. Say which ",
               "with --angle-unit rad or deg.");
  }
  Vector3 factors{};
  std::ranges::transform(layout.rotation.fields, factors.begin(), [&](std::size_t k) {
    return degrees.value_or(stated(k).value_or(usual.value_or(false))) ? std::numbers::pi / 180 : 1;
  });
  return factors;
}

Rotation rotation_in(const PoseRow& row, const PoseLayout& layout, const Vector3& to_radians) {
  const Matrix3& n = row.rotation;
  if (layout.rotation.meaning == Meaning::matrix) return Rotation::from_matrix(n);
  if (layout.rotation.meaning == Meaning::angles)
    return Rotation::from_euler(Form::intrinsic_zyx,
                                {n[2] * to_radians[2], n[1] * to_radians[1], n[0] * to_radians[0]});
  const Rotation rotation = Rotation::from(Form::quat_xyzw, std::span(n).first(4));
  constexpr double rounding_at_most = 0.02;
  const double length = std::hypot(std::hypot(n[0], n[1]), std::hypot(n[2], n[3]));
  if (!layout.is_users_own && std::abs(length - 1) > rounding_at_most) {
    fail("the quaternion has the length ", roughly(length), ", so these numbers are hardly a pose. Say what they are ",
         "with --trajectory-columns or --trajectory-format.");
  }
  return rotation;
}

std::vector<Time> times_in(std::span<const PoseRow> rows, const PoseLayout& layout) {
  double ticks = 1;
  if (layout.time.size() == 1) {
    ticks = stated_ticks_per_second(layout.names.fields[layout.time[0]].name)
                .value_or(layout.counts_nanoseconds ? 1e9 : ticks_by_magnitude(rows.back().stamp[0]));
  }
  std::vector<Time> times;
  for (const PoseRow& row : rows) times.push_back(row.stamp[0] / ticks + row.stamp[1] / 1e9L);
  return times;
}

std::vector<Time> read_times(const std::filesystem::path& file) {
  Input input(file);
  std::vector<Time> times;
  for_each_lone_number(
      input, [&](const NumberRow& row) { times.push_back(parse_wide_number(row.cells[0]).value_or(row.numbers[0])); });
  const double ticks = times.empty() ? 1 : ticks_by_magnitude(times.back());
  for (Time& time : times) time /= ticks;
  return times;
}

struct PoseFile {
  PoseFile(const std::filesystem::path& file, TrajectoryFormat format, const TrajectoryColumns& columns,
           const char* need)
      : input(file) {
    const std::string content = read_text(input);
    const TextShape shape = sniff(content, 2, input.name());
    if (shape.rows.empty()) input.fail("no line is a row of numbers, but ", need, ".");
    layout = find_pose_layout(input, shape, format, columns.names);
    rows = read_pose_rows(input, content, shape, layout);
    if (layout.rotation.meaning == Meaning::angles) to_radians = angle_factors(input, layout, rows, columns.degrees);
  }

  [[nodiscard]] Rigid pose_in(const PoseRow& row) const {
    try {
      return {rotation_in(row, layout, to_radians), row.position};
    } catch (const Error& error) {
      input.fail_at(row.line, error.what());
    }
  }

  Input input;
  PoseLayout layout{};
  std::vector<PoseRow> rows;
  Vector3 to_radians{};
};

}  // namespace

std::vector<Rigid> read_poses(const std::filesystem::path& file, TrajectoryFormat format,
                              const TrajectoryColumns& columns) {
  const PoseFile table(file, format, columns, "each pose needs one");
  std::vector<Rigid> poses(table.rows.size());
  std::ranges::transform(table.rows, poses.begin(), [&](const PoseRow& row) { return table.pose_in(row); });
  return poses;
}

Trajectory read_trajectory(const std::filesystem::path& file, const std::filesystem::path& times_file,
                           TrajectoryFormat format, const TrajectoryColumns& columns) {
  const PoseFile table(file, format, columns, "a trajectory needs at least two poses");
  const auto& [input, layout, rows, to_radians] = table;
  if (times_file.empty() == layout.time.empty()) {
    input.fail(times_file.empty() ? "the poses have no column of times. Give their file with --times, or name the "
                                    "column t with --trajectory-columns."
                                  : "these poses have their own times, so --times does not apply.");
  }
  const std::vector<Time> stamps = times_file.empty() ? times_in(rows, layout) : read_times(times_file);
  if (stamps.size() != rows.size()) input.fail("there are ", rows.size(), " poses, but ", stamps.size(), " times.");

  std::vector<Time> times;
  std::vector<Rigid> poses;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const PoseRow& row = rows[i];
    const bool is_repeat = i != 0 && stamps[i] == stamps[i - 1] && row.position == rows[i - 1].position &&
                           row.rotation == rows[i - 1].rotation;
    if (is_repeat && rows.size() > 2) continue;
    if (i != 0 && !(stamps[i] > stamps[i - 1])) {
      input.fail_at(row.line, "times must increase, but ", seconds_text(stamps[i]), " follows ",
                    seconds_text(stamps[i - 1]),
                    times_file.empty() ? "." : text(" in ", printable(times_file.string(), SIZE_MAX), "."));
    }
    poses.push_back(table.pose_in(row));
    times.push_back(stamps[i]);
  }
  try {
    return {std::move(times), poses};
  } catch (const Error& error) {
    input.fail(error.what());
  }
}

}  // namespace torsor::io
