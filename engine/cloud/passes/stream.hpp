#pragma once

#include "engine/cloud/reader_writer.hpp"
#include "engine/support/function_ref.hpp"

namespace torsor::io {

/// Reads a file from its first row to its end. `work` runs on many chunks at once, and `finish` on one at a time, in
/// order; both overlap the reading. Of several errors, the one that is first in the file is thrown.
void stream(Reader& reader, const FileOptions& options, FunctionRef<void(Chunk&)> work,
            FunctionRef<void(Chunk&)> finish);

}  // namespace torsor::io
