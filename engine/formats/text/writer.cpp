// Text from another format.
#include "engine/formats/common/brightness.hpp"
#include "engine/formats/common/output_fields.hpp"
#include "engine/formats/common/text_rows.hpp"
#include "engine/formats/registry.hpp"
#include "engine/formats/text/extensions.hpp"

namespace torsor::io {
namespace {

class TextWriter : public Writer {
 public:
  explicit TextWriter(const WriteRequest& request) : Writer(request) {
    request.choose_encoding(Encoding::ascii, {});
    const Schema& source = request.source;
    Table table =
        portable_fields(request, [&](std::size_t field) { return std::optional(request.types[source.points][field]); });
    if (request.format == Format::pts) {
      table = only(table, {Meaning::intensity, Meaning::colour});
      store_colour_as_bytes(table, request);
    }
    const NamedColumns* const named = request.format == Format::xyz ? columns_named_by(request.name) : nullptr;
    if (named != nullptr) {
      table = only(table, {named->meaning});
      if (table.fields.size() == 3)
        fail(request.name, ": the extension promises the columns ", named->names, ", but the input has no ",
             to_string(named->meaning), ". Write .xyz.");
      store_colour_as_shares(table, request);
    }
    if (request.format == Format::csv) delimiter_ = ',';
    if (lower_case(request.name).ends_with(".tsv")) delimiter_ = '\t';
    note_what_is_dropped(request, table);

    std::vector<std::string> names;
    for (Field& field : table.fields) {
      names.push_back(as_cell(field.name, delimiter_));
      // From text, cells that do not change are copied, digit for digit.
      const bool changes =
          request.computes(source.points, field.source) || field.is_scaled() || field.type == Scalar::u8;
      if (source.types_are_guessed && !changes) field.use = Use::words;
    }
    if (request.format == Format::pts) header_ = text(request.point_count(), "\n");
    if (request.format == Format::csv || request.format == Format::txt)
      header_ = text(join(names, {&delimiter_, 1}), "\n");
    if (request.format == Format::xyz && names.size() > 3 && named == nullptr)
      request.notes.push_back(text("XYZ has no header. The columns are ", table.field_names(), "."));
    targets_[source.points] = Target{std::move(table)};
  }

  void encode(Chunk& chunk) const override {
    print_text(chunk, target_of(chunk).table, delimiter_, request_.source.point_table().fields);
  }

 private:
  /// x, y, z, and then those of these meanings that there are.
  static Table only(const Table& all, std::initializer_list<Meaning> meanings) {
    Table table{.name = all.name, .fields = {all.fields.begin(), all.fields.begin() + 3}};
    for (const Meaning meaning : meanings) {
      const auto group = find_group(all, meaning);
      for (std::size_t i = 0; group && i < group->fields.size(); ++i)
        table.fields.push_back(all.fields[group->fields[i]]);
    }
    table.repack();
    return table;
  }

  char delimiter_ = ' ';
};

}  // namespace

std::unique_ptr<Writer> create_text(const WriteRequest& request) { return std::make_unique<TextWriter>(request); }

}  // namespace torsor::io
