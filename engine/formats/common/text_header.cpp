#include "engine/formats/common/text_header.hpp"

#include "engine/cloud/reader_writer.hpp"

namespace torsor::io {
namespace {

/// A line above the data, read as names.
struct Line {
  std::vector<std::string> names;
  char delimiter;
  bool has_tail = false;

  Line(std::string_view line, char data_delimiter) : delimiter(data_delimiter) {
    line = trimmed(line);
    line.remove_prefix(std::min(line.find_first_not_of("#%/"), line.size()));
    // As COLMAP has it: "ERROR, TRACK[] as (IMAGE_ID, POINT2D_IDX)".
    if (const std::size_t list = line.find("[] as "); list != std::string_view::npos) {
      has_tail = true;
      line = line.substr(0, line.find_last_of(" ,", list));
    }
    const auto has = [&](char c) { return trimmed(line).find(c) != std::string_view::npos; };
    if (delimiter == ' ' || !has(delimiter)) delimiter = has(',') ? ',' : ' ';
    auto cells = split(line, delimiter);
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    for (const std::string_view cell : cells) {
      const bool is_unit = delimiter == ' ' && (cell.starts_with('[') || cell.starts_with('('));
      if (is_unit && !names.empty()) names.back() += text(" ", cell);
      if (!is_unit && !(delimiter == ' ' && cell.ends_with(':')) && names.size() <= most_fields)
        names.emplace_back(trimmed(unquoted(cell)));
    }
  }

  [[nodiscard]] std::size_t known() const { return static_cast<std::size_t>(std::ranges::count_if(names, is_known)); }

  /// As a row that was commented out has, or a line of settings or of units.
  [[nodiscard]] bool has_values() const {
    const auto is_value = [](std::string_view name) {
      return parse_wide_number(name) || name.find_first_of("=:") != std::string_view::npos;
    };
    return std::ranges::any_of(names, is_value) || std::ranges::adjacent_find(names) != names.end();
  }

  /// Prose has spaces between its words, where a list of names has something else.
  [[nodiscard]] bool is_list() const {
    return delimiter != ' ' && std::ranges::all_of(names, [](std::string_view name) {
             return trimmed(name.substr(0, name.find_first_of("(["))).find(' ') == std::string_view::npos;
           });
  }
};

}  // namespace

Table table_named(std::span<const std::string> names) {
  Table table;
  for (const std::string& name : names) table.add(name, Scalar::f64);
  return table;
}

TextHeader find_header(const TextShape& shape, FunctionRef<bool(const Table&)> is_understood) {
  const std::size_t cells = shape.rows.empty() ? 0 : shape.rows[0].size();
  std::size_t columns = cells;
  while (columns > 0 && shape.rows[0][columns - 1].empty()) --columns;
  const auto fits = [&](const Line& line) { return line.names.size() >= columns && line.names.size() <= cells; };

  for (auto above = shape.preamble.rbegin(); above != shape.preamble.rend(); ++above) {
    for (const char delimiter : shape.rows.empty() ? std::string(";\t,") : std::string{shape.dialect.delimiter}) {
      Line line(*above, delimiter);
      if (!is_understood(table_named(line.names))) continue;
      const bool may_be_prose = cells != 0 && !fits(line) && !line.has_tail &&
                                (is_comment(*above) || (delimiter == ' ' && line.names.size() > columns));
      // Some words may lead up to the names.
      if (may_be_prose && line.names.size() > columns && line.known() != line.names.size())
        line.names.erase(line.names.begin(), line.names.end() - static_cast<std::ptrdiff_t>(columns));
      if (!may_be_prose || (line.known() == line.names.size() && is_understood(table_named(line.names))))
        return {table_named(line.names), may_be_prose || is_comment(*above), line.has_tail};
    }
  }
  for (auto above = shape.preamble.rbegin(); cells != 0 && above != shape.preamble.rend(); ++above) {
    const Line line(*above, shape.dialect.delimiter);
    const bool is_in_place = above == shape.preamble.rbegin() && !is_comment(*above);
    if (!(is_in_place && fits(line)) && line.has_values()) continue;
    const bool is_mostly_known = line.known() >= 2 && 2 * line.known() >= line.names.size();
    // Three words in a row are as likely a title.
    const bool could_be_title = line.delimiter == ' ' && columns <= 3;
    const bool is_too_long_for_chance = line.delimiter != ' ' && columns > 5 && line.known() != 0;
    if (fits(line) ? (is_in_place && !could_be_title) || line.is_list() || is_mostly_known || is_too_long_for_chance
                   : is_in_place && line.is_list() && line.names.size() >= 3 && line.known() != 0)
      return {table_named(line.names), is_comment(*above)};
  }
  return {};
}

}  // namespace torsor::io
