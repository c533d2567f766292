#pragma once

#include "engine/cloud/edits/edit.hpp"

namespace torsor::io {

/// Which fields of the points a survey looks at, beside those that change.
enum class Depth : std::uint8_t { none, wider_than_bytes, all };

bool looks_at(Depth depth, const Field& field);

/// Reads a whole file and finds the range of each field that the edit changes, after the change.
Survey take_survey(Reader& reader, const Edit& edit, const FileOptions& options, Depth depth);

/// The same ranges for the first chunk of points alone. The whole file's can only be wider.
std::vector<Range> sample_points(Reader& reader, const Edit& edit, const FileOptions& options);

/// Visits the points in order. The first three columns are the position.
void for_each_slab_of_points(Reader& reader, const FileOptions& options, FunctionRef<void(const Slab&)> visit);

/// The number of points, and the bounds of the finite ones.
std::pair<std::uint64_t, Box> measure_points(Reader& reader, const FileOptions& options);

}  // namespace torsor::io
