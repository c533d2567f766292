// Text from another format.
#include "engine/bytes/text_cells.hpp"
#include "engine/formats/common/output_fields.hpp"
#include "engine/formats/registry.hpp"

namespace torsor::io {
namespace {

/// Users' words as one cell that stays text: quoted where it must be, and never a formula to a spreadsheet.
std::string as_cell(std::string words, char delimiter) {
  std::ranges::replace_if(words, [](unsigned char c) { return c < ' '; }, ' ');
  const bool could_run = delimiter != ' ' && trimmed(words).find_first_of("=+-@") == 0 && !parse_number(words);
  if (could_run) words.insert(0, "'");
  if (!words.empty() && words.find_first_of(text(delimiter, "\"#;")) == std::string::npos) return words;
  std::string quoted = "\"";
  for (const char c : words) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

class TextWriter : public Writer {
 public:
  explicit TextWriter(const WriteRequest& request) : Writer(request) {
    request.choose_encoding(Encoding::ascii, {});
    const Schema& source = request.source;
    Table table =
        portable_fields(request, [&](std::size_t field) { return std::optional(request.types[source.points][field]); });
    if (request.format == Format::pts) table = pts_fields(table);
    if (request.format == Format::csv) delimiter_ = ',';
    if (lower_case(request.name).ends_with(".tsv")) delimiter_ = '\t';
    note_what_is_dropped(request, table);

    std::vector<std::string> names;
    for (Field& field : table.fields) {
      names.push_back(as_cell(field.name, delimiter_));
      // From text, cells that do not change are copied, digit for digit.
      if (source.types_are_guessed && !request.computes(source.points, field.source)) field.use = Use::words;
    }
    if (request.format == Format::pts) header_ = text(request.point_count(), "\n");
    if (request.format == Format::csv || request.format == Format::txt)
      header_ = text(join(names, {&delimiter_, 1}), "\n");
    if (request.format == Format::xyz && names.size() > 3)
      request.notes.push_back(text("XYZ has no header. The columns are ", table.field_names(), "."));
    targets_[source.points] = Target{std::move(table)};
  }

  void encode(Chunk& chunk) const override {
    const std::vector<Field>& given = request_.source.point_table().fields;
    std::string& out = chunk.encoded;
    out.clear();
    for (std::size_t row = 0; row < chunk.rows; ++row) {
      for (const Field& field : target_of(chunk).table.fields) {
        if (field.use == Use::words) {
          const std::size_t k = field.source.value_or(0);
          copy_cell(out, chunk.cells[row * given.size() + k], given[k].use != Use::words);
        } else {
          print_number(out, field.type, chunk.target.at(row, field));
        }
        out += delimiter_;
      }
      out.back() = '\n';
    }
    chunk.bytes = out;
  }

 private:
  /// x, y, z, then an intensity and a colour where there are any.
  static Table pts_fields(const Table& all) {
    std::vector<std::size_t> kept{0, 1, 2};
    if (const auto intensity = find_plain(all, "intensity")) kept.push_back(*intensity);
    if (const auto colour = find_colour(all)) kept.insert(kept.end(), colour->fields.begin(), colour->fields.end());
    Table table{.name = all.name};
    for (const std::size_t k : kept) table.add(all.fields[k].name, all.fields[k].type).source = all.fields[k].source;
    return table;
  }

  void copy_cell(std::string& out, std::string_view cell, bool is_numeric) const {
    std::string words = unquoted(cell);
    if (is_numeric && words.empty()) words = "nan";
    if (is_numeric && parse_number(words, true)) std::ranges::replace(words, ',', '.');
    out += as_cell(std::move(words), delimiter_);
  }

  char delimiter_ = ' ';
};

}  // namespace

std::unique_ptr<Writer> create_text(const WriteRequest& request) { return std::make_unique<TextWriter>(request); }

}  // namespace torsor::io
