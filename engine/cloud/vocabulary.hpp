// What the names of fields mean, in clouds, trajectories and tables of rotations. docs/files.md lists them.
#pragma once

#include <map>

#include "engine/cloud/schema.hpp"

namespace torsor::io {

enum class Meaning : std::uint8_t {
  position,
  normal,
  viewpoint,
  wave_direction,
  camera_axis,
  velocity,
  colour,
  alpha,
  infrared,
  intensity,
  reflectance,
  time,
  offset,      ///< A time, if its name states a unit of time.
  split_time,  ///< Seconds, then nanoseconds.
  translation,
  quaternion,     ///< x, y, z, w.
  angles,         ///< Roll, pitch, yaw.
  matrix,         ///< 3×3, row by row.
  three_numbers,  ///< Of a rotation in any form.
  rotation_vector,
  mrp,
  cayley,
  sine_vector,
  axis_angle,
  splat_length,
  splat_appearance,
  other,  ///< Known to be none of these.
};

std::string_view to_string(Meaning meaning);

/// Fields that together have a meaning, in the order of its components.
struct Group {
  Meaning meaning;
  std::vector<std::size_t> fields;
  /// Other words come first in their names, as in pose.position.x.
  bool is_qualified = false;
};

/// Every whole group. Of those with one meaning, the most usual spelling comes first, and qualified ones last.
std::vector<Group> groups_in(const Table& table);
std::vector<Group> groups_in(const Table& table, Meaning meaning);
/// The first that is not qualified.
std::optional<Group> find_group(const Table& table, Meaning meaning);
std::optional<std::size_t> find_field(const Table& table, Meaning meaning);

/// Whether the name is a part of any spelling.
bool is_known(std::string_view name);
/// Whether it is that component in some spelling of the meaning.
bool can_mean(std::string_view name, Meaning meaning, std::size_t component);

/// Lower case, with no unit in brackets and no punctuation: "Normal_X [m]" gives "normalx".
std::string plain_name(std::string_view name);
std::optional<std::size_t> find_plain(const Table& table, std::string_view plain);
std::map<std::string, std::size_t> by_plain_name(const Table& table);

/// Whether the group is a point's time.
bool is_time(const Table& table, const Group& group);

/// Empty if the name states none. All words for metres give "m".
std::string stated_unit(std::string_view name);
/// As the name states it, in brackets or as its last word.
std::optional<double> stated_ticks_per_second(std::string_view name);
std::optional<bool> stated_as_degrees(std::string_view name);
/// Of the scan angle in LAS 1.4.
inline constexpr double degrees_in_scan_step = 0.006;
/// No sweep is taken to last more seconds than this.
inline constexpr double longest_guessed_sweep = 3600;
/// The unit in which a stamp is a date in this century, and a sweep of `span` ticks is no longer than that.
std::optional<double> epoch_ticks_per_second(long double stamp, double span = 0);

}  // namespace torsor::io
