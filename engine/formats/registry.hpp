// One reader and one writer for each format, and the choice among them.
#pragma once

#include "engine/cloud/reader_writer.hpp"
#include "engine/support/function_ref.hpp"

namespace torsor::io {

std::unique_ptr<Reader> open_ply(Input input);
std::unique_ptr<Reader> open_pcd(Input input);
std::unique_ptr<Reader> open_las(Input input, const ReadOptions& options);
std::unique_ptr<Reader> open_text(Input input, Format format, const ReadOptions& options);
std::unique_ptr<Reader> open_bin(Input input, const ReadOptions& options);
std::unique_ptr<Reader> open_npy(Input input, const ReadOptions& options);

// For tables that are no clouds.
std::unique_ptr<Reader> open_text_table(Input input, const std::vector<std::string>& columns, std::size_t usual_width,
                                        FunctionRef<bool(const Table&)> is_understood);
/// A plain array, whose last `axes_in_row` axes are a row.
std::unique_ptr<Reader> open_npy_rows(Input input, std::size_t axes_in_row);

// For a cloud that comes from another format. Within a format, the reader's `rewriter` keeps more.
std::unique_ptr<Writer> create_ply(const WriteRequest& request);
std::unique_ptr<Writer> create_pcd(const WriteRequest& request);
std::unique_ptr<Writer> create_las(const WriteRequest& request);
std::unique_ptr<Writer> create_text(const WriteRequest& request);
std::unique_ptr<Writer> create_bin(const WriteRequest& request);
std::unique_ptr<Writer> create_npy(const WriteRequest& request);

std::unique_ptr<Reader> open_cloud(const std::filesystem::path& path, const ReadOptions& options);
std::unique_ptr<Writer> create_writer(const Reader& reader, const WriteRequest& request);
Format output_format(const std::filesystem::path& input, Format of_input, const std::filesystem::path& output,
                     const FileOptions& options);

}  // namespace torsor::io
