#include "engine/formats/registry.hpp"

#include "engine/bytes/text_cells.hpp"
#include "engine/formats/npy/header.hpp"

namespace torsor::io {
namespace {

constexpr std::size_t head_bytes = 4096;

std::string extension_of(const std::filesystem::path& path) { return lower_case(path.extension().string()); }

Format by_extension(const std::filesystem::path& path) {
  const std::string extension = extension_of(path);
  for (const Format format : {Format::ply, Format::pcd, Format::las, Format::xyz, Format::csv, Format::txt, Format::pts,
                              Format::bin, Format::npy}) {
    if (extension == text(".", to_string(format))) return format;
  }
  if (extension == ".xyzn" || extension == ".xyzi" || extension == ".xyzrgb" || extension == ".asc") return Format::xyz;
  if (extension == ".laz") return Format::las;
  return extension == ".tsv" ? Format::txt : Format::automatic;
}

Format uncompressed(Format format) { return format == Format::laz ? Format::las : format; }

/// Formats that would pass for text or for no format at all, and what opens them.
void refuse_known_others(const Input& input, const std::string& extension) {
  constexpr std::array<std::array<std::string_view, 2>, 3> others{
      {{".ptx .fls .rcp .rcs", "CloudCompare or the scanner's software"},
       {".obj .stl .off .glb .gltf .fbx", "MeshLab or Blender"},
       {".splat .ksplat .spz .sog", "SuperSplat or splat-transform"}}};
  for (const auto& [extensions, tools] : others) {
    if (std::ranges::count(split(extensions), extension) == 0) continue;
    std::string name = extension.substr(1);
    for (char& c : name) c = static_cast<char>(c - 'a' + 'A');
    input.fail("Torsor does not read the ", name, " format. Convert it to PLY first, as with ", tools, ".");
  }
}

Format by_first_words(std::string_view head) {
  for (std::string_view rest = head; !rest.empty();) {
    const std::string_view line = take_line(rest, newline_of(head.substr(0, head.find_first_of("\r\n") + 3)));
    if (!holds_data(line)) continue;
    const auto words = split(line);
    const std::string first = words.empty() ? "" : lower_case(words[0]);
    if (first == "ply" && words.size() == 1) return Format::ply;
    const bool has_data_line = lower_case(head).find("\ndata ") != std::string::npos;
    return (first == "version" || first == "fields") && has_data_line ? Format::pcd : Format::automatic;
  }
  return Format::automatic;
}

Format by_content(Input& input, Format expected) {
  const std::string head = input.bytes(0, head_bytes);
  if (head.starts_with("ASTM-E57"))
    input.fail(
        "this is an E57 file, which Torsor does not read. Convert it first, as with: pdal translate in.e57 out.las");
  if (head.starts_with("LASF")) return Format::las;
  if (head.starts_with(npy::magic)) return Format::npy;
  if (expected != Format::bin) input.decode_wide_text();
  return by_first_words(input.bytes(0, head_bytes));
}

}  // namespace

std::unique_ptr<Reader> open_cloud(const std::filesystem::path& path, const ReadOptions& options) {
  Input input(path);
  const Format named = options.format != Format::automatic ? uncompressed(options.format) : by_extension(path);
  const Format marked = by_content(input, named);
  Format format = marked != Format::automatic && options.format == Format::automatic ? marked : named;
  if (format == Format::automatic && (path == "-" || !path.has_extension())) format = Format::txt;
  if (input.size() == 0 && format != Format::bin && format != Format::xyz) input.fail("the file is empty.");
  const bool has_own_names = format == Format::ply || format == Format::pcd || format == Format::las;
  if (has_own_names && !options.columns.empty())
    input.fail("a ", to_string(format), " file names its own fields, so --columns does not apply.");
  switch (format) {
    case Format::ply: return open_ply(std::move(input));
    case Format::pcd: return open_pcd(std::move(input));
    case Format::las: return open_las(std::move(input), options);
    case Format::bin: return open_bin(std::move(input), options);
    case Format::npy: return open_npy(std::move(input), options);
    case Format::automatic:
      refuse_known_others(input, extension_of(path));
      input.fail("neither its content nor its extension tells the format. Name it with --input-format.");
    default: return open_text(std::move(input), format, options);
  }
}

std::unique_ptr<Writer> create_writer(const Reader& reader, const WriteRequest& request) {
  if (request.options.las_scale && request.format != Format::las)
    fail(request.name, ": --las-scale applies only to LAS output.");
  if (request.options.decimals > most_decimals)
    fail(request.name, ": there can be at most ", most_decimals, " decimals.");
  if (request.format == reader.schema().format) return reader.rewriter(request);
  switch (request.format) {
    case Format::ply: return create_ply(request);
    case Format::pcd: return create_pcd(request);
    case Format::las: return create_las(request);
    case Format::bin: return create_bin(request);
    case Format::npy: return create_npy(request);
    default: return create_text(request);
  }
}

Format output_format(const std::filesystem::path& input, Format of_input, const std::filesystem::path& output,
                     const FileOptions& options) {
  const std::string extension = extension_of(output), name = printable(output.string(), SIZE_MAX);
  if (extension == ".e57")
    fail(name, ": Torsor does not write E57. Write LAS, then convert it: pdal translate out.las out.e57");
  if (options.output_format != Format::automatic) return uncompressed(options.output_format);
  if ((extension == extension_of(input) && extension != ".laz") || Output::is_stream(output)) return of_input;
  const Format named = by_extension(output);
  if (named == Format::automatic)
    fail(
        name,
        ": the extension names no format. Use ply, pcd, las, laz, xyz, csv, txt, pts, bin or npy, or --output-format.");
  return named;
}

}  // namespace torsor::io
