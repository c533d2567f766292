// Which fields are geometry, found by their usual names.
#pragma once

#include "engine/cloud/vocabulary.hpp"

namespace torsor::io {

enum class Role : std::uint8_t { point, direction, normal, other };

struct Triple {
  std::array<std::size_t, 3> fields;
  Role role;
};

/// The position, or an Error that lists the fields.
Group require_position(const Table& table, std::string_view file);

/// All geometry of a table. For the points, the position comes first, and the user's own fields are added.
std::vector<Triple> find_geometry(const Schema& schema, std::size_t table, const FileOptions& options,
                                  std::string_view file);

/// The fields of the user's directions in the x-y plane.
std::vector<std::array<std::size_t, 2>> find_flat_directions(const Table& table, const FileOptions& options,
                                                             std::string_view file);

/// Fields whose names suggest a position or a vector.
std::vector<bool> looks_like_geometry(const Table& table);

}  // namespace torsor::io
