#pragma once

#include "engine/cloud/edits/edit.hpp"

namespace torsor::io {

using MakeWriter = FunctionRef<std::unique_ptr<Writer>(const WriteRequest&)>;

/// Streams a cloud through an edit into a file. The first pass keeps the input's types and offsets. Only if a result
/// does not fit them is the input surveyed and the file begun again.
Summary rewrite(Reader& reader, const Edit& edit, const std::filesystem::path& path, Format format,
                MakeWriter make_writer, const FileOptions& options);

}  // namespace torsor::io
