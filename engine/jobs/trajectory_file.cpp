// Pose files of the TUM, EuRoC and KITTI data sets.
#include "engine/bytes/number_table.hpp"
#include "engine/bytes/text_dialect.hpp"
#include "engine/support/printable.hpp"
#include "torsor/io.hpp"

namespace torsor::io {
namespace {

constexpr std::size_t stamped_columns = 8, kitti_columns = 12, euroc_columns = 17;
/// As seconds, this is three million years; as nanoseconds, a day.
constexpr long double only_nanoseconds_from = 1e14;

/// From its digits, which a double cannot hold.
Time time_in(const NumberRow& row, bool in_nanoseconds) {
  const long double stamp = parse_wide_number(row.cells[0]).value_or(row.numbers[0]);
  return in_nanoseconds || stamp >= only_nanoseconds_from ? stamp / 1e9L : stamp;
}

TrajectoryFormat recognise(const NumberRow& row, std::span<const std::string_view> preamble, const Input& input) {
  const std::size_t columns = row.numbers.size();
  if (columns == kitti_columns) return TrajectoryFormat::kitti;
  std::string header = lower_case(preamble.empty() ? "" : preamble.back());
  std::erase_if(header, [](char c) { return c == '_' || c == '.'; });
  for (const std::string_view prefix : {"qrs", "q"}) {
    const std::size_t w = header.find(text(prefix, "w")), x = header.find(text(prefix, "x"));
    if (w == std::string::npos || x == std::string::npos) continue;
    const bool in_nanoseconds = row.numbers[0] >= only_nanoseconds_from || prefix == "qrs";
    if (w < x && !in_nanoseconds)
      input.fail("the quaternion has w first, as in EuRoC, but the times are not nanoseconds. Put w last, as in TUM.");
    return w < x ? TrajectoryFormat::euroc : TrajectoryFormat::tum;
  }
  if (columns == euroc_columns) return TrajectoryFormat::euroc;
  if (columns == stamped_columns && row.numbers[0] < only_nanoseconds_from) return TrajectoryFormat::tum;
  input.fail_at(row.line, "with ", columns,
                " numbers and no telling header, the format is unclear. Give --trajectory-format tum (w last), euroc "
                "(w first) or kitti.");
}

Rigid pose_in(std::span<const double> n, TrajectoryFormat format) {
  const std::size_t needed = format == TrajectoryFormat::kitti ? kitti_columns : stamped_columns;
  if (n.size() < needed) fail("there are ", n.size(), " numbers, but a pose needs ", needed);
  if (format == TrajectoryFormat::kitti)
    return Rigid::from_matrix({n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7], n[8], n[9], n[10], n[11], 0, 0, 0, 1});
  return {Rotation::from(format == TrajectoryFormat::tum ? Form::quat_xyzw : Form::quat_wxyz, n.subspan(4, 4)),
          {n[1], n[2], n[3]}};
}

void add_time(std::vector<Time>& times, Time time, const Input& input, std::uint64_t line) {
  if (!times.empty() && !(time > times.back()))
    input.fail_at(line, "times must increase, but ", time, " follows ", times.back(), ".");
  times.push_back(time);
}

std::vector<Time> read_times(const std::filesystem::path& file) {
  Input input(file);
  std::vector<Time> times;
  for_each_lone_number(input, [&](const NumberRow& row) { add_time(times, time_in(row, false), input, row.line); });
  return times;
}

}  // namespace

Trajectory read_trajectory(const std::filesystem::path& file, const std::filesystem::path& times_file,
                           TrajectoryFormat format) {
  Input input(file);
  const std::string content = read_text(input);
  std::vector<Time> times;
  std::vector<Rigid> poses;
  std::size_t columns = 0;
  for_each_row(content, 2, input.name(), [&](const NumberRow& row) {
    if (format == TrajectoryFormat::automatic) format = recognise(row, sniff(content, 2, input.name()).preamble, input);
    if (!poses.empty() && row.numbers.size() != columns)
      input.fail_at(row.line, "there are ", row.numbers.size(), " numbers, but the line before has ", columns, ".");
    columns = row.numbers.size();
    try {
      poses.push_back(pose_in(row.numbers, format));
    } catch (const Error& error) {
      input.fail_at(row.line, error.what());
    }
    if (format != TrajectoryFormat::kitti)
      add_time(times, time_in(row, format == TrajectoryFormat::euroc), input, row.line);
  });
  if (!poses.empty() && times_file.empty() == (format == TrajectoryFormat::kitti)) {
    input.fail(times_file.empty() ? "KITTI poses have no times. Give their file with --times."
                                  : "these poses have their own times, so --times does not apply.");
  }
  if (!times_file.empty()) times = read_times(times_file);
  try {
    return {std::move(times), poses};
  } catch (const Error& error) {
    input.fail(error.what());
  }
}

}  // namespace torsor::io
