// The public calls on cloud files: formats on one side, edits on the other.
#include "engine/cloud/edits/pipeline_edit.hpp"
#include "engine/cloud/passes/rewrite.hpp"
#include "engine/cloud/passes/survey.hpp"
#include "engine/formats/registry.hpp"

namespace torsor::io {
namespace {

Summary write_edited(const Pipeline& pipeline, const std::filesystem::path& input, const std::filesystem::path& output,
                     const FileOptions& options, const TimeChoice& times = {}) {
  (void)options.compute.backend.name();  // An unknown backend is an error even where no kernel would run.
  const auto reader = open_cloud(input, options.input);
  const Format format = output_format(input, reader->schema().format, output, options);
  return rewrite(
      *reader, PipelineEdit(pipeline, *reader, options, times), output, format,
      [&](const WriteRequest& request) { return create_writer(*reader, request); }, options);
}

/// For each field, the meaning that a transform or a deskew goes by.
std::vector<std::string_view> meanings_in(const Table& table) {
  std::vector<std::string_view> meanings(table.fields.size());
  bool has_position = false;
  for (const Group& group : groups_in(table)) {
    const auto is_taken = [&](std::size_t k) { return !meanings[k].empty(); };
    if ((group.is_qualified && group.meaning != Meaning::time) || std::ranges::any_of(group.fields, is_taken)) continue;
    if (group.meaning == Meaning::offset && !is_time(table, group)) continue;
    const bool is_second = group.meaning == Meaning::position && std::exchange(has_position, true);
    for (const std::size_t k : group.fields) meanings[k] = is_second ? "another position" : to_string(group.meaning);
  }
  if (!holds_splats(table)) return meanings;
  const std::vector<bool> unknown = unknown_to_splats(table);
  for (std::size_t k = 0; k < meanings.size(); ++k) {
    if (meanings[k].empty() && !unknown[k]) meanings[k] = "part of a splat";
  }
  return meanings;
}

}  // namespace

Summary transform_file(const Affine& map, const std::filesystem::path& input, const std::filesystem::path& output,
                       const FileOptions& options) {
  return write_edited(Pipeline().transform(map), input, output, options);
}

Summary run_file(const Pipeline& pipeline, const std::filesystem::path& input, const std::filesystem::path& output,
                 const FileOptions& options) {
  return write_edited(pipeline, input, output, options);
}

Summary deskew_file(Motion motion, const std::filesystem::path& input, const std::filesystem::path& output,
                    const DeskewFileSettings& settings, const FileOptions& options) {
  const DeskewSettings own{settings.reference, settings.body_from_sensor, 1, settings.time_origin, settings.outside};
  return write_edited(settings.before.deskew(motion, own).then(settings.after), input, output, options,
                      {settings.time_field, settings.ticks_per_second});
}

FileInfo inspect_file(const std::filesystem::path& file, const ReadOptions& options) {
  const auto reader = open_cloud(file, options);
  const auto [points, bounds] = measure_points(*reader, {.input = options});
  const Schema& schema = reader->schema();
  FileInfo info{.format = schema.format,
                .description = schema.description,
                .points = points,
                .height = schema.height,
                .bounds = bounds,
                .notes = schema.notes};
  const std::vector<Field>& fields = schema.point_table().fields;
  const std::vector<std::string_view> meanings = meanings_in(schema.point_table());
  for (std::size_t k = 0; k < fields.size(); ++k) {
    if (fields[k].use == Use::words) info.fields.push_back({fields[k].name, std::nullopt});
    if (fields[k].is_portable())
      info.fields.push_back(
          {fields[k].name, fields[k].declared_float ? Scalar::f32 : fields[k].type, std::string(meanings[k])});
  }
  for (const Table& table : schema.tables) {
    if (&table != &schema.point_table()) info.elements.emplace_back(table.name, table.rows.value_or(0));
  }
  return info;
}

Vectors<double> read_points(const std::filesystem::path& file, const ReadOptions& options) {
  const auto reader = open_cloud(file, options);
  // A header may promise more than the file holds, so the batch grows with what has been read.
  const std::uint64_t promised = reader->schema().point_table().rows.value_or(UINT64_MAX);
  Vectors<double> points;
  std::size_t done = 0;
  const auto resize = [&](std::size_t size) {
    const Vectors<double> old = std::exchange(points, Vectors<double>(size));
    for (std::size_t k = 0; k < 3; ++k) std::copy_n(old.column(k).begin(), done, points.column(k).begin());
  };
  for_each_slab_of_points(*reader, {.input = options}, [&](const Slab& slab) {
    const std::size_t needed = done + slab.records.rows;
    if (needed > points.size()) resize(std::max(needed, std::min<std::size_t>(promised, 8 * needed)));
    for (std::size_t k = 0; k < 3; ++k) std::copy_n(slab.columns[k], slab.records.rows, points.column(k).data() + done);
    done = needed;
  });
  if (done != points.size()) resize(done);
  reader->tell_notes(options);
  return points;
}

}  // namespace torsor::io
