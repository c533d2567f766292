#pragma once

#include "engine/cloud/edit.hpp"

namespace torsor::io {

/// Reads a whole file and finds the range of each field that the edit changes, after the change. With `every_field`,
/// the other fields of the points are looked at too.
Survey take_survey(Reader& reader, const Edit& edit, const FileOptions& options, bool every_field);

}  // namespace torsor::io
