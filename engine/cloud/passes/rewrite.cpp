#include "engine/cloud/passes/rewrite.hpp"

#include <cmath>
#include <map>
#include <mutex>

#include "engine/cloud/field_copies.hpp"
#include "engine/cloud/passes/output_types.hpp"
#include "engine/cloud/passes/stream.hpp"
#include "engine/cloud/passes/survey.hpp"

namespace torsor::io {
namespace {

/// One attempt at writing the file.
class Pass {
 public:
  Pass(Reader& reader, const Edit& edit, const WriteRequest& request, Writer& writer)
      : reader_(reader), edit_(edit), request_(request), writer_(writer) {
    for (std::size_t table = 0; table < writer.targets().size(); ++table) routes_.push_back(route_for(table));
  }

  Summary run(Output& output) {
    writer_.begin(output);
    stream(
        reader_, request_.options, [&](Chunk& chunk) { work_on(chunk); }, [&](Chunk& chunk) { write(chunk, output); });
    writer_.finish(output);
    Summary summary{points_, request_.source.format, request_.format, reader_.schema().notes};
    for (const auto* more : {&edit_.notes(), &std::as_const(request_.notes)})
      summary.notes.insert(summary.notes.end(), more->begin(), more->end());
    note_widening(summary.notes);
    if (request_.options.verify) summary.largest_difference = largest_difference_;
    return summary;
  }

 private:
  /// Where each field of a table goes.
  struct Route {
    const Target* target = nullptr;
    std::vector<bool> wanted;
    std::vector<const Field*> changed;  ///< For each change; null if the target has no place for it.
    FieldCopies copied;
  };

  Route route_for(std::size_t table) const {
    const auto& target = writer_.targets()[table];
    if (!target) return {};
    const std::vector<Change>& changes = request_.changes[table];
    Route route{&*target, edit_.fields_read(table), std::vector<const Field*>(changes.size()), {}};
    for (const Field& field : target->table.fields) {
      if (!field.source || field.use == Use::words) continue;
      const auto change = std::ranges::find(changes, *field.source, &Change::field);
      if (change != changes.end()) {
        route.changed[static_cast<std::size_t>(change - changes.begin())] = &field;
      } else if (!target->in_place) {
        route.copied.add(request_.source.tables[table].fields[*field.source], field);
        route.wanted[*field.source] = true;
      }
    }
    return route;
  }

  void work_on(Chunk& chunk) {
    chunk.bytes = chunk.raw;
    if (chunk.table == Chunk::no_table || routes_[chunk.table].target == nullptr) return;
    const Route& route = routes_[chunk.table];
    edit_.decode(reader_, chunk, route.wanted);
    if (request_.options.verify) compare_with_reference(chunk);
    chunk.converted.clear();  // Fields with no source are zero.
    chunk.target = route.target->in_place ? chunk.source : chunk.records_in(chunk.converted, route.target->table);
    if (!route.changed.empty() || !route.copied.empty()) {
      edit_.run(chunk, request_.options.compute.backend,
                [&](const Slab& slab, std::size_t first) { fill(chunk.target.slab(first), slab); });
    }
    writer_.encode(chunk);
  }

  void fill(Records target, const Slab& slab) const {
    const Route& route = routes_[slab.table];
    if (const Field* const too_narrow = route.copied.run(slab.records, target)) refuse(*too_narrow);
    for (std::size_t k = 0; k < route.changed.size(); ++k) {
      if (route.changed[k] == nullptr) continue;
      const Change& change = request_.changes[slab.table][k];
      const Field& source = request_.source.tables[slab.table].fields[change.field];
      const Loss loss = write_values(target, *route.changed[k], slab.columns[k]);
      if (!request_.cautious &&
          (loss.out_of_range || calls_for_widening(loss, change, source, edit_, request_.options.precision)))
        throw DoesNotFit();
      if (loss.out_of_range) refuse(*route.changed[k]);
    }
  }

  [[noreturn]] void refuse(const Field& field) const {
    fail(request_.name, ": a value of ", printable(field.name), " does not fit its type, ", to_string(field.type),
         ". Nothing was written.");
  }

  void compare_with_reference(const Chunk& chunk) {
    std::vector<double> expected;
    edit_.run(chunk, Backend::named("reference"), [&](const Slab& slab, std::size_t) {
      for (const double* column : slab.columns) expected.insert(expected.end(), column, column + slab.records.rows);
    });
    double largest = 0;
    auto next = expected.begin();
    edit_.run(chunk, request_.options.compute.backend, [&](const Slab& slab, std::size_t) {
      for (const double* column : slab.columns) {
        for (const double value : std::span(column, slab.records.rows)) {
          const double other = *next++;
          largest = std::isnan(value) != std::isnan(other) ? HUGE_VAL : std::fmax(largest, std::abs(value - other));
        }
      }
    });
    const std::lock_guard lock(difference_mutex_);
    largest_difference_ = std::max(largest_difference_, largest);
  }

  void write(Chunk& chunk, Output& output) {
    if (chunk.table == request_.source.points) chunk.first_row = std::exchange(points_, points_ + chunk.rows);
    const bool kept =
        chunk.table == Chunk::no_table ? writer_.keeps_other_bytes() : routes_[chunk.table].target != nullptr;
    if (kept) writer_.write(chunk, output);
  }

  void note_widening(std::vector<std::string>& notes) const {
    const std::size_t points = request_.source.points;
    if (request_.options.precision != Precision::automatic || routes_[points].changed.empty()) return;
    const std::size_t x = request_.changes[points][0].field;
    const Scalar before = request_.source.point_table().fields[x].value_type();
    const Field* const written = routes_[points].changed[0];
    if (before == request_.types[points][x] || written == nullptr || written->type != Scalar::f64) return;
    notes.push_back(text("Coordinates are written as float64, because ", to_string(before),
                         " would lose their millimetres. ",
                         "PCL cannot read float64 coordinates; --precision keep overrides this."));
  }

  Reader& reader_;
  const Edit& edit_;
  const WriteRequest& request_;
  Writer& writer_;
  std::vector<Route> routes_;
  std::uint64_t points_ = 0;
  std::mutex difference_mutex_;
  double largest_difference_ = 0;
};

}  // namespace

Summary rewrite(Reader& reader, const Edit& edit, const std::filesystem::path& path, Format format,
                MakeWriter make_writer, const FileOptions& options) {
  Schema schema = reader.schema();
  std::optional<std::uint64_t> recounted_from = schema.is_merged ? schema.point_table().rows : std::nullopt;
  if (const auto& tally = edit.traits().filtered) schema.tables[schema.points].rows = tally->kept;
  if (const auto& tally = edit.traits().filtered; tally && edit.traits().drops()) {
    recounted_from = tally->read;
    schema.height = 1;
  }
  const bool same_encoding = options.encoding == Encoding::automatic || options.encoding == schema.encoding;
  const bool only_copies = !edit.traits().moves && format == schema.format && same_encoding && !options.las_scale &&
                           !options.decimals && !schema.has_several_grids &&
                           (options.precision == Precision::automatic || options.precision == Precision::keep);
  WriteRequest request{.source = schema,
                       .options = options,
                       .name = path == "-" ? "standard output" : printable(path.string(), SIZE_MAX),
                       .format = format,
                       .changes = only_copies ? decltype(request.changes)(schema.tables.size()) : edit.changes(),
                       .recounted_from = recounted_from,
                       .moved = edit.traits().moves,
                       .mirrored = edit.traits().mirrors,
                       .stretch = edit.traits().stretch,
                       .viewpoint = edit.viewpoint(),
                       .cautious = Output::is_stream(path)};
  // Text that keeps its cells need not have numbers in them. XYZ may yet get other columns, by its extension.
  const bool keeps_cells = format == schema.format && schema.encoding == Encoding::ascii && format != Format::xyz;
  // Bytes are most of a lidar's fields, and these two formats hold any.
  const bool holds_bytes = format == Format::ply || format == Format::pcd;
  std::map<Depth, Survey> surveys;
  request.survey = [&](std::optional<std::size_t> field) -> const Survey& {
    const bool is_enough = !field || looks_at(Depth::wider_than_bytes, schema.point_table().fields[*field]);
    const bool is_brief = holds_bytes && is_enough && !surveys.contains(Depth::all);
    const Depth depth = keeps_cells ? Depth::none : (is_brief ? Depth::wider_than_bytes : Depth::all);
    if (!surveys.contains(depth)) surveys[depth] = take_survey(reader, edit, options, depth);
    return surveys[depth];
  };
  request.sample = [&] { return sample_points(reader, edit, options); };
  const auto attempt = [&] {
    request.notes.clear();
    choose_types(request, edit);
    const std::unique_ptr<Writer> writer = make_writer(request);
    if (options.progress) options.progress(0);
    Output output(path, writer->patches());
    Summary summary = Pass(reader, edit, request, *writer).run(output);
    output.commit(options.sync || reader.input().is_same_file(path));
    return summary;
  };
  try {
    return attempt();
  } catch (const DoesNotFit&) {
    request.cautious = true;
    return attempt();
  }
}

}  // namespace torsor::io
