// The public calls on cloud files: formats on one side, edits on the other.
#include "engine/cloud/affine_edit.hpp"
#include "engine/cloud/rewrite.hpp"
#include "engine/formats/formats.hpp"

namespace torsor::io {
namespace {

Summary write_edited(Reader& reader, const Edit& edit, const std::filesystem::path& output,
                     const FileOptions& options) {
  (void)options.compute.backend.name();  // An unknown backend is an error even where no kernel would run.
  const Format format = output_format(output, options, reader.schema().format);
  return rewrite(
      reader, edit, output, format, [&](const WriteRequest& request) { return create_writer(reader, request); },
      options);
}

}  // namespace

Summary transform_file(const Affine& map, const std::filesystem::path& input, const std::filesystem::path& output,
                       const FileOptions& options) {
  const auto reader = open_cloud(input, options.input);
  return write_edited(*reader, AffineEdit(map, *reader, options), output, options);
}

}  // namespace torsor::io
