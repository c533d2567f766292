// Which fields are geometry, found by their usual names.
#pragma once

#include "engine/cloud/schema.hpp"

namespace torsor::io {

enum class Role : std::uint8_t { point, direction, normal, other };

struct Triple {
  std::array<std::size_t, 3> fields;
  Role role;
};

/// Lower case, with no unit in brackets and no punctuation: "Normal_X [m]" gives "normalx".
std::string plain_name(std::string_view name);

std::optional<std::size_t> find_plain(const Table& table, std::string_view plain);
/// The first of these, in order, whose three fields are all there.
std::optional<Triple> find_triple(const Table& table, std::span<const std::array<std::string_view, 3>> names,
                                  Role role);
std::optional<Triple> find_position(const Table& table);
std::optional<Triple> find_normal(const Table& table);
std::optional<Triple> find_colour(const Table& table);

/// The position, or an Error that lists the fields.
Triple require_position(const Table& table, std::string_view file);

/// All geometry of a table. For the points, the position comes first, and the user's own fields are added.
std::vector<Triple> find_geometry(const Schema& schema, std::size_t table, const FileOptions& options,
                                  std::string_view file);

}  // namespace torsor::io
