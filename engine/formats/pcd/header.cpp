#include <cmath>

#include "engine/formats/pcd/header.hpp"

namespace torsor::io::pcd {
namespace {

constexpr std::array<std::string_view, 10> keywords{"version", "fields", "size",      "type",   "count",
                                                    "width",   "height", "viewpoint", "points", "data"};

class Parser {
 public:
  Parser(const Input& input, Schema& schema) : input_(input), schema_(schema) {}

  Header parse() {
    header_.text = HeaderText(input_, "data");
    std::uint64_t number = 0;
    for (std::string_view rest = header_.text.content(); !rest.empty();) {
      const std::string_view before = rest, line = take_line(rest, header_.text.newline());
      const auto words = split(line);
      ++number;
      if (words.empty() || is_comment(line)) continue;
      const std::string keyword = lower_case(words[0]) == "columns" ? "fields" : lower_case(words[0]);
      if (std::ranges::count(keywords, keyword) == 0)
        input_.fail_at(number, "\"", printable(words[0]), "\" is not a keyword of a PCD header.");
      if (entries_.contains(keyword)) input_.fail_at(number, "the header has a second ", printable(words[0]), " line.");
      entries_[keyword] = {number, {words.begin() + 1, words.end()}};
      header_.lines[keyword] = header_.text.place_of(before.substr(0, before.size() - rest.size()));
    }
    schema_.tables.push_back({.name = "points"});
    parse_encoding();
    parse_columns();
    parse_counts();
    parse_viewpoint();
    return std::move(header_);
  }

 private:
  struct Entry {
    std::uint64_t line = 0;
    std::vector<std::string_view> values;
  };

  /// Null if the line is absent; an error if it has another number of values.
  const Entry* entry(const std::string& keyword, std::size_t values) const {
    const auto found = entries_.find(keyword);
    if (found == entries_.end()) return nullptr;
    if (found->second.values.size() != values)
      input_.fail_at(found->second.line, keyword, " needs ", values, " values, but has ", found->second.values.size(),
                     ".");
    return &found->second;
  }

  std::optional<std::uint64_t> count_in(const Entry* line, std::size_t i = 0) const {
    if (line == nullptr) return std::nullopt;
    const auto count = parse_count(line->values[i]);
    if (!count) input_.fail_at(line->line, "\"", printable(line->values[i]), "\" is not a count.");
    return count;
  }

  void parse_encoding() {
    const Entry& data = *entry("data", 1);
    for (const Encoding encoding : {Encoding::ascii, Encoding::binary, Encoding::binary_compressed}) {
      if (lower_case(data.values[0]) != encoding_name(encoding)) continue;
      schema_.encoding = encoding;
      schema_.description = text("PCD, ", encoding_name(encoding));
      return;
    }
    input_.fail_at(data.line, "DATA must be ascii, binary or binary_compressed.");
  }

  Scalar type_of(std::size_t i, std::size_t fields) const {
    const Entry* const types = entry("type", fields);
    const std::string letter = types != nullptr ? lower_case(types->values[i]) : "f";
    const std::uint64_t size = count_in(entry("size", fields), i).value_or(4);
    if (const auto type = scalar_from(letter, size)) return *type;
    input_.fail("field ", i + 1, " has TYPE ", printable(letter), " and SIZE ", size, ", which is no PCD type.");
  }

  void parse_columns() {
    const auto names = entries_["fields"].values;
    if (names.empty()) input_.fail("the header has no FIELDS.");
    Table& table = schema_.tables[0];
    for (std::size_t i = 0; i < names.size(); ++i) {
      const Column column{std::string(names[i]), type_of(i, names.size()),
                          count_in(entry("count", names.size()), i).value_or(1), table.fields.size()};
      if (column.count == 0 || column.count > most_fields - table.fields.size()) {
        input_.fail("the COUNT of ", printable(column.name), " is zero, or passes the limit of ", most_fields,
                    " fields.");
      }
      add_fields(table, header_.columns.emplace_back(column));
    }
    for (const Column& column : header_.columns) {
      const std::size_t channels = column.is_packed_colour() ? column.name.size() : 0,
                        offset = table.fields[column.first_field].offset;
      constexpr std::array<std::pair<const char*, std::size_t>, 4> bytes{
          {{"red", 2}, {"green", 1}, {"blue", 0}, {"alpha", 3}}};
      for (const auto& [name, byte] : std::span(bytes).first(channels))
        table.fields.push_back({name, Scalar::u8, offset + byte, Use::alias});
    }
  }

  void add_fields(Table& table, const Column& column) const {
    const bool is_text = schema_.encoding == Encoding::ascii;
    for (std::size_t k = 0; k < column.count; ++k) {
      const std::string name = column.count == 1 ? column.name : text(column.name.substr(0, 64), "_", k);
      if (column.is_padding() || column.is_packed_colour()) {
        // As a float, many colours are NaN. So their bits are handled as an integer.
        table.add(name, column.is_packed_colour() && !is_text && column.type == Scalar::f32 ? Scalar::u32 : column.type,
                  Use::internal);
      } else if (is_text) {
        table.add_text(name, column.type);
      } else {
        table.add(name, column.type);
      }
    }
  }

  void parse_counts() {
    const auto width = count_in(entry("width", 1)), points = count_in(entry("points", 1));
    schema_.height = count_in(entry("height", 1)).value_or(1);
    if (!width && !points) input_.fail("the header has neither POINTS nor WIDTH.");
    std::uint64_t cells = points.value_or(0);
    if (width && (__builtin_mul_overflow(*width, schema_.height, &cells) || cells != points.value_or(cells))) {
      input_.fail("WIDTH ", *width, " times HEIGHT ", schema_.height, " is not the number of POINTS.");
    }
    if (!width) schema_.height = 1;
    schema_.tables[0].rows = cells;
  }

  void parse_viewpoint() {
    Viewpoint viewpoint{0, 0, 0, 1, 0, 0, 0};
    const Entry* const line = entry("viewpoint", viewpoint.size());
    for (std::size_t i = 0; line != nullptr && i < viewpoint.size(); ++i) {
      viewpoint[i] = parse_number(line->values[i]).value_or(NAN);
      if (!std::isfinite(viewpoint[i]))
        input_.fail_at(line->line, "\"", printable(line->values[i]), "\" in VIEWPOINT is not a finite number.");
    }
    schema_.viewpoint = viewpoint;
  }

  const Input& input_;
  Schema& schema_;
  Header header_;
  std::map<std::string, Entry> entries_;
};

}  // namespace

Header parse_header(const Input& input, Schema& schema) { return Parser(input, schema).parse(); }

std::string_view encoding_name(Encoding encoding) {
  return encoding == Encoding::binary_compressed ? "binary_compressed" : to_string(encoding);
}

std::size_t compressed_record_size(const Header& header) {
  std::size_t size = 0;
  for (const Column& column : header.columns)
    size += column.is_padding() && !header.compresses_padding ? 0 : column.bytes();
  return size;
}

}  // namespace torsor::io::pcd
