// XYZ, CSV, TXT and PTS. They differ only in how they are written from another format.
#include <cmath>

#include "engine/bytes/text_dialect.hpp"
#include "engine/formats/common/column_names.hpp"
#include "engine/formats/common/output_fields.hpp"
#include "engine/formats/common/row_reader.hpp"
#include "engine/formats/common/text_rows.hpp"
#include "engine/formats/registry.hpp"

namespace torsor::io {
namespace {

class TextRewriter : public Writer {
 public:
  TextRewriter(const WriteRequest& request, std::string preamble, const Dialect& dialect, const char* charset)
      : Writer(request), dialect_(dialect) {
    request.choose_encoding(Encoding::ascii, {});
    header_ = std::move(preamble);
    charset_ = charset;
    targets_[0] = same_fields(request, 0, true);
  }

  void encode(Chunk& chunk) const override { splice_text(chunk, target_of(chunk), request_.changes[0], dialect_); }

 private:
  Dialect dialect_;
};

/// The column names that a line above the data might be.
Table names_in(std::string_view line, char delimiter) {
  line = trimmed(line);
  line.remove_prefix(std::min(line.find_first_not_of("#%/"), line.size()));
  if (line.find(delimiter) == std::string_view::npos) delimiter = line.find(',') != std::string_view::npos ? ',' : ' ';
  auto cells = split(line, delimiter);
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  if (delimiter == ' ')
    std::erase_if(cells, [](std::string_view word) {
      return word.starts_with('[') || word.starts_with('(') || word.ends_with(':');
    });
  Table table;
  for (const std::string_view cell : cells) table.add(std::string(trimmed(unquoted(cell))), Scalar::f64);
  return table;
}

class TextReader : public RowReader {
 public:
  TextReader(Input input, Format format, const ReadOptions& options) : RowReader(std::move(input)) {
    schema_.format = format;
    schema_.encoding = Encoding::ascii;
    schema_.types_are_guessed = empty_cells_are_nan_ = true;
    schema_.tables.push_back({.name = "points"});
    std::string sample;
    const TextShape shape = find_data(sample);
    dialect_ = shape.dialect;
    data_start_ = shape.data_start;
    data_line_ = shape.data_line;
    schema_.description =
        text("text, separated by ",
             dialect_.delimiter == ' ' ? "spaces"
                                       : (dialect_.delimiter == '\t' ? "tabs" : text("\"", dialect_.delimiter, "\"")),
             dialect_.decimal_comma ? ", with decimal commas" : "");
    const auto count = parse_count(trimmed(shape.preamble.empty() ? "" : shape.preamble.back()));
    has_count_lines_ = format == Format::pts;
    first_count_ = has_count_lines_ ? count.value_or(0) : 0;

    const Table header = find_header(shape);
    if (shape.rows.empty() && header.fields.empty() && count != 0 && !std::ranges::all_of(shape.preamble, is_comment)) {
      input_.fail("no line is a row of three or more numbers.");
    }
    const SampleColumns values = add_columns(shape, header);
    Table& table = schema_.tables[0];
    if (options.columns.empty()) apply_header(header);
    apply_given_names(table, options, input_);
    guess_names(schema_, values, format == Format::pts && table.fields.size() != 6);
    if (shape.preamble.size() > (header.fields.empty() && !count ? 0U : 1U))
      schema_.extras.emplace_back("the lines above the data");
  }

  void rewind() override {
    RowReader::rewind();
    counted_ = first_count_;
  }

  [[nodiscard]] std::unique_ptr<Writer> rewriter(const WriteRequest& request) const override {
    return std::make_unique<TextRewriter>(request, input_.bytes(0, data_start_), dialect_, input_.charset());
  }

 private:
  TextShape find_data(std::string& sample) const {
    for (std::size_t size = chunk_bytes; size <= most_header_bytes; size *= 8) {
      sample = input_.bytes(0, size);
      if (sample.find('\0') != std::string::npos)
        input_.fail("this is not text: it holds zero bytes. If it is a .bin cloud, give --input-format bin.");
      const bool is_whole = sample.size() == input_.size();
      if (!is_whole) sample.resize(sample.rfind(newline_of(sample)) + 1);
      TextShape shape = sniff(sample, 3, input_.name());
      if (is_whole || !shape.rows.empty()) return shape;
    }
    input_.fail("no row of numbers is within the limit of the first ", most_header_bytes >> 20, " MiB.");
  }

  /// The last line that names x, y and z; or else the line just above the data, if it has a cell for each column.
  static Table find_header(const TextShape& shape) {
    const std::size_t columns = shape.rows.empty() ? 0 : shape.rows[0].size();
    for (auto line = shape.preamble.rbegin(); line != shape.preamble.rend(); ++line) {
      for (const char delimiter : shape.rows.empty() ? std::string(";\t,") : std::string{shape.dialect.delimiter}) {
        Table names = names_in(*line, delimiter);
        const auto position = find_position(names);
        const bool is_prose = columns != 0 && names.fields.size() != columns &&
                              (is_comment(*line) || (delimiter == ' ' && names.fields.size() > columns));
        if (position && !is_prose) return names;
      }
    }
    if (shape.preamble.empty() || is_comment(shape.preamble.back()) || columns <= 3) return {};
    Table names = names_in(shape.preamble.back(), shape.dialect.delimiter);
    return names.fields.size() == columns ? names : Table();
  }

  SampleColumns add_columns(const TextShape& shape, const Table& header) {
    std::size_t columns = shape.rows.empty() ? std::max<std::size_t>(3, header.fields.size()) : shape.rows[0].size();
    const auto is_unused = [&](std::size_t k) {
      return k >= header.fields.size() && !shape.rows.empty() &&
             std::ranges::all_of(shape.rows, [&](const auto& row) { return k >= row.size() || row[k].empty(); });
    };
    if (columns > most_fields) input_.fail("the rows pass the limit of ", most_fields, " columns.");
    while (columns > 0 && is_unused(columns - 1)) --columns;
    if (columns < 3) input_.fail_at(data_line_, "there are ", columns, " values, but a point needs x, y and z.");

    SampleColumns values(columns);
    const auto position = find_position(header);
    for (std::size_t k = 0; k < columns; ++k) {
      std::size_t words = 0, numbers = 0, integers = 0;
      bool needs_64_bits = false;
      for (const auto& row : shape.rows) {
        if (row.size() < columns) continue;
        const auto number = parse_number(row[k], dialect_.decimal_comma);
        const double value = values[k].emplace_back(number.value_or(NAN));
        (number ? numbers : words) += is_missing(row[k]) ? 0U : 1U;
        integers += parse_count(row[k].substr(row[k].starts_with('-') ? 1 : 0)) && std::abs(value) < 0x1p63 ? 1U : 0U;
        needs_64_bits |= std::abs(value) >= 0x1p53;
      }
      // Nanosecond stamps have more digits than a double.
      const Scalar type = needs_64_bits && integers == values[k].size() ? Scalar::i64 : Scalar::f64;
      const bool is_position = position && std::ranges::count(position->fields, k) != 0;
      schema_.tables[0].add("", type, words > numbers && !is_position ? Use::words : Use::value);
    }
    return values;
  }

  void apply_header(const Table& header) {
    std::vector<Field>& fields = schema_.tables[0].fields;
    // R, for one, writes no name for its column of row names. Unless that is words, it could be any column.
    const std::size_t unnamed = header.fields.size() + 1 == fields.size() && fields[0].use == Use::words ? 1 : 0;
    if (!header.fields.empty() && header.fields.size() + unnamed != fields.size()) {
      input_.fail_at(data_line_, "there are ", fields.size(), " values, but the header has ", header.fields.size(),
                     " names. Name the columns with --columns.");
    }
    for (std::size_t k = 0; k < header.fields.size(); ++k) fields[unnamed + k].name = header.fields[k].name;
  }

  /// A PTS file is one or more scans, each after a line with its number of points.
  void read_rows(Chunk& chunk, std::uint64_t limit) override {
    RowReader::read_rows(chunk, limit);
    for (std::string_view rest = chunk.raw; has_count_lines_ && !rest.empty();)
      counted_ += parse_count(trimmed(take_line(rest, dialect_.newline))).value_or(0);
    if (chunk.raw.empty() && counted_ > chunk.first_row) input_.fail_truncated(counted_, "points", chunk.first_row);
  }

  std::uint64_t first_count_ = 0;
  std::uint64_t counted_ = 0;
};

}  // namespace

std::unique_ptr<Reader> open_text(Input input, Format format, const ReadOptions& options) {
  return std::make_unique<TextReader>(std::move(input), format, options);
}

}  // namespace torsor::io
