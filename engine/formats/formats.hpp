// One reader and one writer for each format, and the choice among them.
#pragma once

#include "engine/cloud/format.hpp"

namespace torsor::io {

std::unique_ptr<Reader> open_ply(Input input);

// For a cloud that comes from another format. Within a format, the reader's `rewriter` keeps more.
std::unique_ptr<Writer> create_ply(const WriteRequest& request);

std::unique_ptr<Reader> open_cloud(const std::filesystem::path& path, const ReadOptions& options);
std::unique_ptr<Writer> create_writer(const Reader& reader, const WriteRequest& request);
Format output_format(const std::filesystem::path& path, const FileOptions& options, Format of_input);

}  // namespace torsor::io
