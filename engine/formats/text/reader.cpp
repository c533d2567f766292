// XYZ, CSV, TXT and PTS. They differ only in how they are written from another format.
#include <cmath>

#include "engine/formats/common/column_names.hpp"
#include "engine/formats/common/output_fields.hpp"
#include "engine/formats/common/row_reader.hpp"
#include "engine/formats/common/text_header.hpp"
#include "engine/formats/common/text_rows.hpp"
#include "engine/formats/registry.hpp"
#include "engine/formats/text/extensions.hpp"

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

class TextReader : public RowReader {
 public:
  /// A cloud.
  TextReader(Input input, Format format, const ReadOptions& options) : RowReader(std::move(input)) {
    schema_.format = format;
    empty_cells_are_nan_ = true;
    std::string sample;
    const TextShape shape = find_data(sample);
    schema_.description =
        text("text, separated by ",
             dialect_.delimiter == ' ' ? "spaces"
                                       : (dialect_.delimiter == '\t' ? "tabs" : text("\"", dialect_.delimiter, "\"")),
             dialect_.decimal_comma ? ", with decimal commas" : "");
    const auto count = parse_count(trimmed(shape.preamble.empty() ? "" : shape.preamble.back()));
    if (count) {
      const std::string_view digits = trimmed(shape.preamble.back());
      count_line_ = {*count, static_cast<std::size_t>(digits.data() - sample.data()), digits.size()};
    }
    has_count_lines_ = format == Format::pts;
    first_count_ = has_count_lines_ ? count.value_or(0) : 0;

    const TextHeader header =
        find_header(shape, [](const Table& names) { return find_group(names, Meaning::position).has_value(); });
    const bool has_header = !header.names.fields.empty();
    if (shape.rows.empty() && !has_header && count != 0 && !std::ranges::all_of(shape.preamble, is_comment))
      input_.fail("no line is a row of three or more numbers.");
    const SampleColumns values = add_columns(shape, header, 3);
    Table& table = schema_.tables[0];
    if (table.fields.size() < 3)
      input_.fail_at(data_line_, "there are ", table.fields.size(), " values, but a point needs x, y and z.");
    if (options.columns.empty()) has_header ? follow(header) : name_by_extension();
    apply_given_names(table, options, input_);
    guess_names(schema_, values, format == Format::pts && table.fields.size() != 6);
    if (shape.preamble.size() > (!has_header && !count ? 0U : 1U))
      schema_.extras.emplace_back("the lines above the data");
  }

  /// Any other table. A header that is not understood only names its columns, if it fits them.
  TextReader(Input input, const std::vector<std::string>& columns, std::size_t usual_width,
             FunctionRef<bool(const Table&)> is_understood)
      : RowReader(std::move(input)) {
    name_of_cells_ = "numbers";
    std::string sample;
    const TextShape shape = find_data(sample);
    if (shape.rows.empty() && !shape.preamble.empty()) input_.fail("no line is a row of numbers.");
    const TextHeader header = find_header(shape, is_understood);
    add_columns(shape, header, usual_width);
    Table& table = schema_.tables[0];
    if (columns.empty() &&
        (header.names.fields.size() == table.fields.size() || (!header.is_comment && is_understood(header.names))))
      apply_header(header.names);
    apply_given_names(table, {.columns = columns}, input_);
    number_the_unnamed(table);
  }

  void rewind() override {
    RowReader::rewind();
    counted_ = first_count_;
  }

  [[nodiscard]] std::unique_ptr<Writer> rewriter(const WriteRequest& request) const override {
    const NamedColumns* const named = request.format == Format::xyz ? columns_named_by(request.name) : nullptr;
    if (named != nullptr && named != columns_named_by(input_.name())) return create_text(request);
    std::string preamble = input_.bytes(0, data_start_);
    if (count_line_ && request.recounted_from && (has_count_lines_ || count_line_->count == request.recounted_from))
      preamble.replace(count_line_->at, count_line_->size, text(request.point_count()));
    return std::make_unique<TextRewriter>(request, std::move(preamble), dialect_, input_.charset());
  }

 private:
  TextShape find_data(std::string& sample) {
    schema_.encoding = Encoding::ascii;
    schema_.types_are_guessed = true;
    schema_.tables.push_back({.name = "points"});
    for (std::size_t size = chunk_bytes; size <= most_header_bytes; size *= 8) {
      sample = input_.bytes(0, size);
      if (sample.find('\0') != std::string::npos)
        input_.fail("this is not text: it holds zero bytes. If it is a .bin cloud, give --input-format bin.");
      const bool is_whole = sample.size() == input_.size();
      if (!is_whole) sample.resize(sample.rfind(newline_of(sample)) + 1);
      TextShape shape = sniff(sample, 3, input_.name());
      dialect_ = shape.dialect;
      data_start_ = shape.data_start;
      data_line_ = shape.data_line;
      if (is_whole || !shape.rows.empty()) return shape;
    }
    input_.fail("no row of numbers is within the limit of the first ", most_header_bytes >> 20, " MiB.");
  }

  SampleColumns add_columns(const TextShape& shape, const TextHeader& found, std::size_t columns_if_empty) {
    const Table& header = found.names;
    std::size_t columns = shape.rows.empty() ? std::max(columns_if_empty, header.fields.size()) : shape.rows[0].size();
    rows_have_tails_ = found.has_tail;
    if (found.has_tail) {
      columns = std::min(columns, header.fields.size());
      schema_.extras.emplace_back("the list at the end of each row");
    }
    const auto is_unused = [&](std::size_t k) {
      return k >= header.fields.size() && !shape.rows.empty() &&
             std::ranges::all_of(shape.rows, [&](const auto& row) { return k >= row.size() || row[k].empty(); });
    };
    if (columns > most_fields) input_.fail("the rows pass the limit of ", most_fields, " columns.");
    while (columns > 0 && is_unused(columns - 1)) --columns;

    SampleColumns values(columns);
    const auto position = find_group(header, Meaning::position);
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

  void follow(const TextHeader& header) {
    const Table& names = header.names;
    const std::size_t columns = schema_.tables[0].fields.size();
    const auto position = find_group(names, Meaning::position);
    const auto fits_its_axis = [&](std::size_t axis) {
      return !is_known(names.fields[axis].name) || can_mean(names.fields[axis].name, Meaning::position, axis);
    };
    if (position) {
      // A comment such as "# x y z" need not go on to the last column.
      const bool says_the_usual = header.is_comment && position->fields == std::vector<std::size_t>{0, 1, 2};
      says_the_usual&& names.fields.size() != columns ? name_by_extension() : apply_header(names);
    } else if (columns == 3 && names.fields.size() == 3 && std::ranges::all_of(std::array{0U, 1U, 2U}, fits_its_axis)) {
      schema_.notes.push_back(text("The only three columns (", names.field_names(),
                                   ") are taken as x, y and z; --columns overrules that."));
    } else {
      require_position(names, input_.name());
    }
  }

  void name_by_extension() {
    const NamedColumns* const named = columns_named_by(input_.name());
    const auto names = split(named != nullptr ? named->names : "");
    std::vector<Field>& fields = schema_.tables[0].fields;
    for (std::size_t k = 0; names.size() == fields.size() && k < names.size(); ++k) fields[k].name = names[k];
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

  /// A number on a line of its own, just above the data.
  struct CountLine {
    std::uint64_t count;
    std::size_t at, size;
  };

  std::optional<CountLine> count_line_;
  std::uint64_t first_count_ = 0;
  std::uint64_t counted_ = 0;
};

}  // namespace

std::unique_ptr<Reader> open_text(Input input, Format format, const ReadOptions& options) {
  return std::make_unique<TextReader>(std::move(input), format, options);
}

std::unique_ptr<Reader> open_text_table(Input input, const std::vector<std::string>& columns, std::size_t usual_width,
                                        FunctionRef<bool(const Table&)> is_understood) {
  return std::make_unique<TextReader>(std::move(input), columns, usual_width, is_understood);
}

}  // namespace torsor::io
