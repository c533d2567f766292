#include "engine/formats/formats.hpp"

#include "engine/formats/cells.hpp"

namespace torsor::io {

std::unique_ptr<Reader> open_cloud(const std::filesystem::path& path, const ReadOptions&) {
  Input input(path);
  input.decode_wide_text();
  if (!lower_case(trimmed(input.bytes(0, 64))).starts_with("ply")) input.fail("this is not a PLY file.");
  return open_ply(std::move(input));
}

std::unique_ptr<Writer> create_writer(const Reader& reader, const WriteRequest& request) {
  return reader.rewriter(request);
}

Format output_format(const std::filesystem::path&, const FileOptions&, Format of_input) { return of_input; }

}  // namespace torsor::io
