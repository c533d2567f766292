#include "engine/jobs/pose_layout.hpp"

#include <cmath>

namespace torsor::io {
namespace {

constexpr std::string_view tum_names = "t x y z qx qy qz qw", euroc_names = "t x y z qw qx qy qz",
                           kitti_names = "r11 r12 r13 x r21 r22 r23 y r31 r32 r33 z";
constexpr const char* name_them = " Name the columns with --trajectory-columns, as in t,x,y,z,qx,qy,qz,qw.";

bool overlap(std::span<const std::size_t> a, std::span<const std::size_t> b) {
  return std::ranges::find_first_of(a, b) != a.end();
}

/// The best group of the first of these meanings that has any, apart from `taken`.
std::optional<Group> best_of(const std::vector<Group>& groups, std::initializer_list<Meaning> meanings,
                             std::span<const std::size_t> taken = {}) {
  for (const bool is_qualified : {false, true}) {
    for (const Meaning meaning : meanings) {
      const auto found = std::ranges::find_if(groups, [&](const Group& group) {
        return group.meaning == meaning && group.is_qualified == is_qualified && !overlap(group.fields, taken);
      });
      if (found != groups.end()) return *found;
    }
  }
  return std::nullopt;
}

std::optional<PoseLayout> layout_of(const Table& names) {
  const std::vector<Group> groups = groups_in(names);
  const auto position = best_of(groups, {Meaning::position, Meaning::translation});
  if (!position) return std::nullopt;
  const auto rotation = best_of(groups, {Meaning::quaternion, Meaning::matrix, Meaning::angles}, position->fields);
  if (!rotation) return std::nullopt;
  auto time = best_of(groups, {Meaning::split_time});
  if (!time) time = best_of(groups, {Meaning::time});
  const bool is_euroc = plain_name(names.fields[rotation->fields[0]].name) == "qrsx";
  return PoseLayout{names, time ? time->fields : std::vector<std::size_t>(), *position, *rotation, false, is_euroc};
}

/// Such as gt_pos_x beside est_pos_x, of which neither is the usual one.
void refuse_two_poses(const Input& input, const PoseLayout& layout) {
  const std::vector<Group> groups = groups_in(layout.names);
  for (const Group& chosen : {layout.position, layout.rotation}) {
    if (!chosen.is_qualified) continue;
    for (const Group& other : groups) {
      if (other.meaning != chosen.meaning || overlap(other.fields, chosen.fields)) continue;
      input.fail("both ", printable(layout.names.fields[chosen.fields[0]].name), " and ",
                 printable(layout.names.fields[other.fields[0]].name), " begin a ", to_string(chosen.meaning), ".",
                 name_them);
    }
  }
}

PoseLayout understood(const Input& input, const Table& names) {
  const auto layout = layout_of(names);
  if (!layout) {
    input.fail("the columns (", names.field_names(), ") do not include both a position and a quaternion, a matrix, or ",
               "roll, pitch and yaw.", name_them);
  }
  refuse_two_poses(input, *layout);
  return *layout;
}

PoseLayout in_order(const Input& input, std::string_view list) {
  const auto words = split(list);
  PoseLayout layout = understood(input, table_named(std::vector<std::string>(words.begin(), words.end())));
  layout.counts_nanoseconds = list == euroc_names;
  return layout;
}

PoseLayout by_count(const Input& input, const TextShape& shape) {
  std::vector<double> row;
  for (const std::string_view cell : shape.rows[0]) {
    if (!cell.empty()) row.push_back(parse_number(cell, shape.dialect.decimal_comma).value_or(NAN));
  }
  const std::size_t count = row.size();
  const bool is_4x4 =
      (count == 16 || count == 17) && std::ranges::equal(std::span(row).last(4), std::array{0, 0, 0, 1});
  if (count == 12 || (is_4x4 && count == 16)) return in_order(input, kitti_names);
  if (count == 13 || is_4x4) return in_order(input, text("t ", kitti_names));
  if (count == 17) return in_order(input, euroc_names);
  // Files that count in anything but seconds come with w at either end.
  if (count == 8 && row[0] < 1e14 && epoch_ticks_per_second(row[0]).value_or(1) == 1) return in_order(input, tum_names);
  input.fail_at(shape.data_line, "with ", count, " numbers and no header, the format is unclear. Give ",
                "--trajectory-format tum (w last), euroc (w first) or kitti.", name_them);
}

}  // namespace

PoseLayout find_pose_layout(const Input& input, const TextShape& shape, TrajectoryFormat format,
                            std::span<const std::string> given_names) {
  if (!given_names.empty()) {
    PoseLayout layout = understood(input, table_named(given_names));
    layout.is_users_own = true;
    return layout;
  }
  const TextHeader header = find_header(shape, [](const Table& names) { return layout_of(names).has_value(); });
  if (format == TrajectoryFormat::automatic) {
    const std::size_t names = header.names.fields.size();
    if (names == 0) return by_count(input, shape);
    PoseLayout layout = understood(input, header.names);
    if (names < shape.rows[0].size() && !header.is_comment && !shape.rows[0][names].empty()) {
      input.fail_at(shape.data_line, "there are ", shape.rows[0].size(), " values, but the header has ", names,
                    " names.", name_them);
    }
    return layout;
  }
  using enum TrajectoryFormat;
  const std::string_view usual = format == tum ? tum_names : (format == euroc ? euroc_names : kitti_names);
  const bool is_untimed =
      format != kitti && std::ranges::count_if(shape.rows[0], [](auto cell) { return !cell.empty(); }) == 7;
  PoseLayout layout = in_order(input, usual.substr(is_untimed ? 2 : 0));
  if (const auto named = layout_of(header.names)) {
    if (named->position.fields != layout.position.fields || named->rotation.fields != layout.rotation.fields)
      input.fail("the header (", header.names.field_names(), ") contradicts --trajectory-format. Leave that out.",
                 name_them);
    layout.names = header.names;
  }
  layout.is_users_own = true;
  return layout;
}

}  // namespace torsor::io
