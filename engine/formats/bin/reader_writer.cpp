// KITTI-style .bin: records of float32 and nothing else.
#include "engine/formats/common/column_names.hpp"
#include "engine/formats/common/output_fields.hpp"
#include "engine/formats/common/row_reader.hpp"
#include "engine/formats/registry.hpp"

namespace torsor::io {
namespace {

/// nuScenes names its sweeps so, and gives each point a ring number too.
bool is_named_for_five(std::string_view file) { return lower_case(file).ends_with(".pcd.bin"); }

std::size_t floats_per_point(const ReadOptions& options, std::string_view file) {
  if (options.floats_per_point == 0) return is_named_for_five(file) ? 5 : 4;
  if (options.floats_per_point < 3 || options.floats_per_point > most_fields)
    fail("A .bin file has 3 to ", most_fields, " floats for each point, not ", options.floats_per_point, ".");
  return options.floats_per_point;
}

bool suits_float(const WriteRequest& request, std::size_t field) {
  if (request.types[request.source.points][field] == Scalar::f32) return true;
  const Range& range = request.range_of(field);
  return (range.exact_in_float && is_exact_in_double(request, field)) ||
         std::max(-range.least, range.most) < float_reach;
}

class BinWriter : public Writer {
 public:
  explicit BinWriter(const WriteRequest& request) : Writer(request) {
    request.choose_encoding(Encoding::binary, {});
    const Precision precision = request.options.precision;
    const auto& changes = request.changes[request.source.points];
    const auto is_precise = [&](const Change& change) {
      return change.role != Role::point || suits_float(request, change.field);
    };
    if (precision == Precision::float64) fail(request.name, ": a .bin file holds only float32.");
    if (precision == Precision::automatic && !std::ranges::all_of(changes, is_precise)) {
      fail(request.name, ": a .bin file holds only float32, which would lose millimetres at these coordinates. ",
           "Write PLY, PCD or LAS, or accept the loss with --precision float32.");
    }
    const bool keeps_fields =
        request.source.format == Format::bin &&
        (!is_named_for_five(request.name) ||
         request.source.point_table().fields.size() == floats_per_point(request.options.input, request.name));
    targets_[request.source.points] = keeps_fields ? same_fields(request, 0, false) : Target{chosen_fields()};
  }

 private:
  /// x, y, z, the intensity, and as many others as there is room for. Places that are left over hold zero.
  [[nodiscard]] Table chosen_fields() const {
    const Group position = require_position(request_.source.point_table(), request_.name);
    Table all = portable_fields(request_, [&](std::size_t field) {
      return std::ranges::count(position.fields, field) != 0 || suits_float(request_, field)
                 ? std::optional(Scalar::f32)
                 : std::nullopt;
    });
    const std::size_t floats = floats_per_point(request_.options.input, request_.name);
    auto intensity = find_field(all, Meaning::intensity);
    if (!intensity) intensity = find_field(all, Meaning::reflectance);
    if (intensity) std::rotate(&all.fields[3], &all.fields[*intensity], &all.fields[*intensity] + 1);
    if (!intensity && floats == 4) all.fields.resize(3);  // Readers take the fourth for an intensity.
    all.fields.resize(floats, {"zero"});
    Table table{.name = all.name};
    for (const Field& field : all.fields) table.add(field.name, Scalar::f32).source = field.source;
    note_what_is_dropped(request_, table);
    if (floats > 4) request_.notes.push_back(text("The columns are ", table.field_names(), "."));
    return table;
  }
};

class BinReader : public RowReader {
 public:
  BinReader(Input input, const ReadOptions& options) : RowReader(std::move(input)) {
    std::size_t floats = floats_per_point(options, input_.name());
    if (options.floats_per_point == 0 && is_named_for_five(input_.name())) {
      if (input_.size() % (5 * sizeof(float)) != 0 && input_.size() % (4 * sizeof(float)) == 0) floats = 4;
      schema_.notes.push_back(text("By its name and size, this file has ", floats,
                                   " floats to a point; --floats-per-point overrules that."));
    }
    schema_.format = Format::bin;
    schema_.description = text("raw float32, ", floats, " to a point");
    Table& table = schema_.tables.emplace_back(Table{.name = "points"});
    for (std::size_t k = 0; k < floats; ++k) table.add("", Scalar::f32);
    if (input_.size() % table.record_size != 0) {
      input_.fail(input_.size(), " bytes are not a whole number of points of ", floats,
                  " floats. The file is truncated, or needs another --floats-per-point.");
    }
    table.rows = input_.size() / table.record_size;
    apply_given_names(table, options, input_);
    guess_names(schema_, first_rows(), floats != 6);
  }

  [[nodiscard]] std::unique_ptr<Writer> rewriter(const WriteRequest& request) const override {
    return create_bin(request);
  }
};

}  // namespace

std::unique_ptr<Reader> open_bin(Input input, const ReadOptions& options) {
  return std::make_unique<BinReader>(std::move(input), options);
}
std::unique_ptr<Writer> create_bin(const WriteRequest& request) { return std::make_unique<BinWriter>(request); }

}  // namespace torsor::io
