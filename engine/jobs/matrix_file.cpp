// Matrices as people type, save and paste them.
#include "engine/bytes/number_table.hpp"
#include "engine/support/printable.hpp"
#include "torsor/io.hpp"

namespace torsor::io {
namespace {

constexpr std::size_t most_matrix_bytes = std::size_t{1} << 20;

/// The rows of NumPy's, JSON's or MATLAB's brackets, a line each. Text without brackets round numbers is kept.
std::string without_brackets(std::string_view pasted) {
  std::string rows;
  int depth = 0;
  const char newline = newline_of(pasted);
  for (std::string_view rest = pasted; !rest.empty();) {
    std::string_view line = take_line(rest, newline);
    if (is_comment(line)) continue;
    line = line.substr(0, line.find_first_of("#%"));
    const bool continues = trimmed(line).ends_with("...");
    if (continues) line = line.substr(0, line.rfind("..."));
    for (const char c : line) {
      depth += c == '[' ? 1 : 0;
      const bool ends_row = c == ']' || c == ';';
      if (depth > 0) rows += ends_row ? '\n' : (c == '[' || c == ',' ? ' ' : c);
      depth -= c == ']' && depth > 0 ? 1 : 0;
    }
    rows += depth > 1 || continues ? ' ' : '\n';  // NumPy wraps long rows.
  }
  // A title may have brackets too, as in "pose [m]".
  constexpr std::ptrdiff_t fewest_digits = 9;
  return std::ranges::count_if(rows, [](char c) { return c >= '0' && c <= '9'; }) >= fewest_digits
             ? rows
             : std::string(pasted);
}

/// MATLAB shows large matrices with a common factor, such as "1.0e+03 *", on a line above them.
double common_factor(std::string_view line) {
  const auto words = split(line);
  return words.size() == 2 && words[1] == "*" ? parse_number(words[0]).value_or(1) : 1;
}

Affine parse_rows(std::string& content, std::string_view file) {
  // Blanking the factor's line keeps the numbers of the others.
  double factor = 1;
  for (std::string_view rest = content; !rest.empty() && factor == 1;) {
    const std::string_view line = take_line(rest, newline_of(content));
    factor = common_factor(line);
    if (factor != 1) std::fill_n(content.begin() + (line.data() - content.data()), line.size(), ' ');
  }
  std::vector<double> m;
  std::size_t rows = 0, columns = 0;
  for_each_row(content, 1, file, [&](const NumberRow& row) {
    if (rows++ != 0 && row.numbers.size() != columns) {
      fail(file, ", line ", row.line, ": this row has ", row.numbers.size(), " numbers, but the one before has ",
           columns, ".");
    }
    columns = row.numbers.size();
    for (const double number : row.numbers) m.push_back(number * factor);
  });
  const bool is_a_list = (rows == 1 || columns == 1) && (m.size() == 9 || m.size() == 12 || m.size() == 16);
  if (!is_a_list && !(rows >= 3 && rows <= columns && columns <= 4)) {
    fail(file, ": found ", rows, " rows of ", columns,
         " numbers, but a matrix is 3x3, 3x4 or 4x4, or 9, 12 or 16 numbers row by row.",
         rows == 4 && columns == 3 ? " It looks transposed." : "");
  }
  try {
    if (m.size() == 9) return Affine({m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7], m[8]});
    Matrix4 full = Affine().matrix();
    std::ranges::copy(m, full.begin());
    return Affine::from_matrix(full);
  } catch (const Error& error) {
    fail(file, ": ", error.what());
  }
}

/// In a file of settings such as "axisAlignment = 1 0 0 …", the numbers of the one that is a matrix.
std::optional<std::string_view> labelled_matrix(std::string_view content, std::string_view file) {
  std::vector<std::string> labels;
  std::optional<std::string_view> found;
  const char newline = newline_of(content);
  for (std::string_view rest = content; !rest.empty();) {
    const std::string_view line = take_line(rest, newline);
    const std::size_t mark = line.find_first_of("=:");
    if (!holds_data(line)) continue;
    if (mark == std::string_view::npos) return std::nullopt;
    const auto words = split(line.substr(mark + 1));
    if (words.size() < 9 ||
        !std::ranges::all_of(words, [](std::string_view word) { return parse_wide_number(word).has_value(); }))
      continue;
    labels.push_back(printable(trimmed(line.substr(0, mark))));
    if (words.size() != 9) found = line.substr(mark + 1);  // A rotation's translation would be on another line.
  }
  if (labels.size() > 1)
    fail(file, ": there are several matrices (", join(labels), "). Give --matrix the numbers of one.");
  return found;
}

Affine parse(std::string_view pasted, std::string_view file) {
  std::string content = without_brackets(labelled_matrix(pasted, file).value_or(pasted));
  // On one line, semicolons part either the rows, or numbers with decimal commas.
  const auto parts = split(trimmed(content), ';');
  const bool is_one_line = trimmed(content).find_first_of("\r\n") == std::string_view::npos;
  if (is_one_line && parts.size() <= 5) std::ranges::replace(content, ';', '\n');
  return parse_rows(content, file);
}

}  // namespace

Affine parse_matrix(std::string_view numbers) { return parse(numbers, "matrix"); }

Affine read_matrix(const std::filesystem::path& file) {
  Input input(file);
  if (input.size() > most_matrix_bytes) input.fail("at ", input.size(), " bytes, this is too large to be a matrix.");
  return parse(read_text(input), input.name());
}

}  // namespace torsor::io
