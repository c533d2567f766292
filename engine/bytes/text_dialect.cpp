#include "engine/bytes/text_dialect.hpp"

#include <span>

#include "engine/support/messages.hpp"
#include "engine/support/printable.hpp"

namespace torsor::io {
namespace {

constexpr std::size_t rows_to_look_at = 2000;
/// Of two that find as many numbers, the earlier wins. Tabs come first, as they can enclose empty cells.
constexpr std::string_view delimiters = ";\t,| ";

bool is_number(std::string_view cell) { return parse_number(cell, false) || parse_number(cell, true); }

struct Reading {
  char delimiter = ' ';
  std::size_t numbers = 0;
  std::size_t cells = 0;  ///< That are not empty.
};

Reading best_reading(std::string_view line) {
  Reading best{' ', 0, split(line).size()};
  for (const char delimiter : delimiters) {
    if (delimiter != ' ' && line.find(delimiter) == std::string_view::npos) continue;
    Reading reading{delimiter};
    for (const std::string_view cell : split(line, delimiter)) {
      reading.numbers += is_number(cell) ? 1U : 0U;
      reading.cells += cell.empty() ? 0U : 1U;
    }
    // "1,5;2,5" has as many numbers between commas, but leaves a cell that is none.
    if (reading.numbers > best.numbers ||
        (reading.numbers == best.numbers && reading.cells < best.cells && reading.numbers != 0))
      best = reading;
  }
  return best;
}

/// A damaged first row must be reported, not taken for a title, so half its cells being numbers is enough.
bool starts_data(const Reading& reading, std::size_t least_numbers) {
  if (reading.numbers < 2) return reading.numbers == least_numbers && reading.cells == 1;
  return 2 * reading.numbers >= reading.cells || (reading.numbers >= 3 && reading.delimiter != ' ');
}

/// Tabs that only line columns up are white space.
bool tabs_are_padding(std::span<const std::string_view> lines) {
  const std::size_t words = split(lines[0]).size(), cells = split(lines[0], '\t').size();
  const auto have = [&](char delimiter, std::size_t count) {
    return std::ranges::all_of(lines, [&](std::string_view line) { return split(line, delimiter).size() == count; });
  };
  return !have('\t', cells) ? have(' ', words) : cells > words && have(' ', words) && lines[0].starts_with('\t');
}

/// Throws if the marks are mixed, as 1.234 may then be either a thousand or one.
bool uses_decimal_comma(const TextShape& shape, std::span<const std::uint64_t> lines, std::string_view file) {
  std::string_view with_point, with_comma;
  for (std::size_t row = 0; row < shape.rows.size(); ++row) {
    for (const std::string_view cell : shape.rows[row]) {
      if (cell.find('.') != std::string_view::npos && parse_number(cell, false)) with_point = cell;
      if (cell.find(',') != std::string_view::npos && parse_number(cell, true)) with_comma = cell;
    }
    if (!with_point.empty() && !with_comma.empty()) {
      fail(file, ", line ", lines[row], ": the file has both \"", printable(with_point), "\" and \"",
           printable(with_comma),
           "\", so its decimal mark is unclear. Save it with one mark, and no thousands separators.");
    }
  }
  return !with_comma.empty();
}

}  // namespace

TextShape sniff(std::string_view sample, std::size_t least_numbers, std::string_view file) {
  TextShape shape;
  shape.dialect.newline = newline_of(sample);
  shape.data_start = sample.size();
  std::vector<std::string_view> lines;
  std::vector<std::uint64_t> line_numbers;
  std::string_view rest = sample.substr(sample.starts_with(utf8_mark) ? utf8_mark.size() : 0);
  for (std::uint64_t number = 1; !rest.empty() && lines.size() < rows_to_look_at; ++number) {
    const std::size_t start = sample.size() - rest.size();
    const std::string_view line = take_line(rest, shape.dialect.newline);
    if (lines.empty()) {
      const Reading reading = holds_data(line) ? best_reading(line) : Reading{};
      if (!starts_data(reading, least_numbers)) {
        if (holds_data(line) || is_comment(line)) shape.preamble.push_back(line);
        continue;
      }
      shape.dialect.delimiter = reading.delimiter;
      shape.data_start = start;
      shape.data_line = number;
    }
    if (!holds_data(line) || (least_numbers > 1 && parse_count(trimmed(line)))) continue;  // Or a count, as in PTS.
    lines.push_back(line);
    line_numbers.push_back(number);
  }
  if (shape.dialect.delimiter == '\t' && tabs_are_padding(lines)) shape.dialect.delimiter = ' ';
  for (const std::string_view line : lines) shape.rows.push_back(split(line, shape.dialect.delimiter));
  shape.dialect.decimal_comma = uses_decimal_comma(shape, line_numbers, file);
  return shape;
}

}  // namespace torsor::io
