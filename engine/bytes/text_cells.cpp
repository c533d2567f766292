#include "engine/bytes/text_cells.hpp"

#include <charconv>
#include <cmath>

#include "engine/bytes/unaligned.hpp"
#include "engine/support/messages.hpp"

namespace torsor::io {
namespace {

bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

template <class T>
bool parse_plain(std::string_view cell, T& value) {
  const char* const end = cell.data() + cell.size();
  const auto result = std::from_chars(cell.data(), end, value);
  return result.ptr == end && result.ec == std::errc();
}

/// Undoes what spreadsheets, Fortran and typesetting do to a number. Empty if its decimal mark is the wrong one.
[[gnu::noinline]] std::string plain_number(std::string_view cell, bool decimal_comma) {
  std::string plain(trimmed(unquoted(cell)));
  constexpr std::string_view minus_sign = "\xE2\x88\x92";
  for (std::size_t at = plain.find(minus_sign); at != std::string::npos; at = plain.find(minus_sign))
    plain.replace(at, minus_sign.size(), "-");
  if (plain.starts_with('+') && !plain.starts_with("+-")) plain.erase(0, 1);
  if (decimal_comma && plain.find('.') != std::string::npos) return {};
  for (char& c : plain) {
    if (c == 'D' || c == 'd') c = 'e';
    if (c == ',' && decimal_comma) c = '.';
  }
  return plain;
}

template <class T>
bool parse(std::string_view cell, bool decimal_comma, T& value) {
  if (!decimal_comma && parse_plain(cell, value)) [[likely]]
    return true;
  const std::string plain = plain_number(cell, decimal_comma);
  if (parse_plain(plain, value)) return true;
  long double wide = 0;  // Holds every 64-bit integer, and numbers that underflow a double.
  if (!parse_plain(plain, wide)) return false;
  if (wide < std::numeric_limits<T>::lowest() || !(wide <= std::numeric_limits<T>::max())) return false;
  value = static_cast<T>(wide);
  return !std::is_integral_v<T> || value == wide;
}

std::size_t closing_quote(std::string_view line, std::size_t opening) {
  std::size_t at = line.find('"', opening + 1);
  while (at != std::string_view::npos && line.substr(at).starts_with("\"\"")) at = line.find('"', at + 2);
  return at == std::string_view::npos ? opening : at;
}

}  // namespace

// What runs for each line or cell is flattened, as the build otherwise inlines little in this library.

char newline_of(std::string_view sample) {
  return sample.find('\n') == std::string_view::npos && sample.find('\r') != std::string_view::npos ? '\r' : '\n';
}

[[gnu::flatten]] std::string_view take_line(std::string_view& rest, char newline) {
  const std::size_t end = std::min(rest.find(newline), rest.size());
  const std::string_view line = rest.substr(0, end);
  rest.remove_prefix(std::min(end + 1, rest.size()));
  return line.ends_with('\r') ? line.substr(0, line.size() - 1) : line;
}

[[gnu::flatten]] std::string_view trimmed(std::string_view cell) {
  constexpr std::string_view no_break_space = "\xC2\xA0";
  constexpr char end_of_file_mark = '\x1A';
  for (std::size_t before = 0; before != cell.size() && !cell.empty();) {
    before = cell.size();
    while (!cell.empty() && is_space(cell.front())) cell.remove_prefix(1);
    while (!cell.empty() && (is_space(cell.back()) || cell.back() == end_of_file_mark)) cell.remove_suffix(1);
    if (cell.starts_with(utf8_mark)) cell.remove_prefix(utf8_mark.size());
    if (cell.starts_with(no_break_space)) cell.remove_prefix(no_break_space.size());
    if (cell.ends_with(no_break_space)) cell.remove_suffix(no_break_space.size());
  }
  return cell;
}

std::string unquoted(std::string_view cell) {
  cell = trimmed(cell);
  if (cell.size() < 2 || !cell.starts_with('"') || !cell.ends_with('"')) return std::string(cell);
  std::string inner;
  for (std::size_t i = 1; i + 1 < cell.size(); i += cell[i] == '"' ? 2U : 1U) inner += cell[i];
  return inner;
}

[[gnu::flatten]] bool is_comment(std::string_view line) {
  line = trimmed(line);
  // A spreadsheet's error in the first cell is a damaged row, which must not vanish as a comment.
  for (const std::string_view error : {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"}) {
    if (line.starts_with(error)) return false;
  }
  return line.starts_with('#') || line.starts_with('%') || line.starts_with("//");
}

[[gnu::flatten]] bool holds_data(std::string_view line) {
  if (!line.empty() && line[0] >= '0' && line[0] <= '9') [[likely]]
    return true;
  return !is_comment(line) && trimmed(line).find_first_not_of(",;|\t\" ") != std::string_view::npos;
}

[[gnu::flatten]] void split(std::string_view line, char delimiter, std::vector<std::string_view>& cells) {
  if (delimiter == ' ') {
    line = trimmed(line);
    for (std::size_t at = 0; at < line.size() && !(line[at] == '#' && at != 0);) {
      std::size_t end = line[at] == '"' ? closing_quote(line, at) : at;
      while (end < line.size() && !is_space(line[end])) ++end;
      cells.push_back(line.substr(at, end - at));
      for (at = end; at < line.size() && is_space(line[at]);) ++at;
    }
    return;
  }
  for (std::size_t at = 0;;) {
    std::size_t end = at;
    while (end < line.size() && line[end] == ' ') ++end;
    if (end < line.size() && line[end] == '"') end = closing_quote(line, end);
    while (end < line.size() && line[end] != delimiter && !(line[end] == ' ' && line.substr(end).starts_with(" # ")))
      ++end;
    cells.push_back(trimmed(line.substr(at, end - at)));
    if (end == line.size() || line[end] != delimiter) return;
    at = end + 1;
  }
}

std::vector<std::string_view> split(std::string_view line, char delimiter) {
  std::vector<std::string_view> cells;
  split(line, delimiter, cells);
  return cells;
}

bool is_missing(std::string_view cell) {
  const std::string word = lower_case(unquoted(cell));
  return word.empty() || word == "na" || word == "n/a" || word == "#n/a" || word == "null";
}

std::optional<double> parse_number(std::string_view cell, bool decimal_comma) {
  double value = 0;
  return parse(cell, decimal_comma, value) ? std::optional(value) : std::nullopt;
}

std::optional<long double> parse_wide_number(std::string_view cell) {
  long double value = 0;
  return parse(cell, cell.find(',') != std::string_view::npos, value) ? std::optional(value) : std::nullopt;
}

std::optional<std::uint64_t> parse_count(std::string_view cell) {
  std::uint64_t count = 0;
  return parse_plain(cell, count) ? std::optional(count) : std::nullopt;
}

[[gnu::flatten]] bool parse_as(Scalar type, std::string_view cell, bool decimal_comma, char* to) {
  return detail::with_type(type, [&]<class T>(T value) {
    const bool parsed = parse(cell, decimal_comma, value);
    store(to, value);
    return parsed;
  });
}

[[gnu::flatten]] char* print_number(char* to, Scalar type, const char* stored) {
  return detail::with_type(type, [&]<class T>(T) {
    const T value = load<T>(stored);
    char* const end = std::to_chars(to, to + longest_number, value).ptr;
    if constexpr (std::is_floating_point_v<T>) {
      if (std::isnan(value)) return std::copy_n("nan", 3, to);
      // 100000 is shorter as 1e+05, but people and simple readers expect digits.
      if (end - to > 3 && end[-3] == '+' && std::abs(value) < T(1e15))
        return std::to_chars(to, to + longest_number, static_cast<std::int64_t>(value)).ptr;
    }
    return end;
  });
}

[[gnu::flatten]] char* print_rounded(char* to, double value, unsigned decimals) {
  if (std::isnan(value)) return std::copy_n("nan", 3, to);
  char* const end =
      std::to_chars(to, to + longest_number, value, std::chars_format::fixed, static_cast<int>(decimals)).ptr;
  const bool is_minus_zero = *to == '-' && std::string_view(to, end).find_first_not_of("-0.") == std::string_view::npos;
  return is_minus_zero ? std::copy(to + 1, end, to) : end;
}

}  // namespace torsor::io
