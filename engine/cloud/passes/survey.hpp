#pragma once

#include "engine/cloud/edits/edit.hpp"

namespace torsor::io {

/// Reads a whole file and finds the range of each field that the edit changes, after the change. With `every_field`,
/// the other fields of the points are looked at too.
Survey take_survey(Reader& reader, const Edit& edit, const FileOptions& options, bool every_field);

/// Visits the points in order. The first three columns are the position.
void for_each_slab_of_points(Reader& reader, const FileOptions& options, FunctionRef<void(const Slab&)> visit);

/// The number of points, and the bounds of the finite ones.
std::pair<std::uint64_t, Box> measure_points(Reader& reader, const FileOptions& options);

}  // namespace torsor::io
