// Lines, cells and numbers of text files.
#pragma once

#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "torsor/scalar.hpp"

namespace torsor::io {

inline constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";

struct Dialect {
  char delimiter = ' ';  ///< A space stands for any run of white space.
  bool decimal_comma = false;
  char newline = '\n';
};

/// Line feeds, unless the text has only carriage returns.
char newline_of(std::string_view sample);
/// Removes the first line from `rest` and returns it, without its ending.
std::string_view take_line(std::string_view& rest, char newline);

std::string_view trimmed(std::string_view cell);
/// Trimmed, and with the quoting of CSV undone.
std::string unquoted(std::string_view cell);
bool is_comment(std::string_view line);
/// Neither a comment nor blank. A row of empty cells is blank.
bool holds_data(std::string_view line);

/// Appends the trimmed cells of a line, up to any comment. Quotes stay on.
void split(std::string_view line, char delimiter, std::vector<std::string_view>& cells);
std::vector<std::string_view> split(std::string_view line, char delimiter = ' ');

/// Empty, or a word that spreadsheets and statistics packages write for no value.
bool is_missing(std::string_view cell);
std::optional<double> parse_number(std::string_view cell, bool decimal_comma = false);
/// With either decimal mark.
std::optional<long double> parse_wide_number(std::string_view cell);
std::optional<std::uint64_t> parse_count(std::string_view cell);
/// Stores the cell at `to` as this type. False if it is no number, or one that the type cannot hold.
bool parse_as(Scalar type, std::string_view cell, bool decimal_comma, char* to);

inline constexpr unsigned most_decimals = 17;
inline constexpr std::size_t longest_number = std::numeric_limits<double>::max_exponent10 + most_decimals + 4;

/// The shortest text that reads back as the same value. Takes room for `longest_number`, and returns the text's end.
char* print_number(char* to, Scalar type, const char* stored);
/// The same, rounded to so many decimals, up to `most_decimals`.
char* print_rounded(char* to, double value, unsigned decimals);

}  // namespace torsor::io
