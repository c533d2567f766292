#include "engine/bytes/number_table.hpp"

#include "engine/support/printable.hpp"

namespace torsor::io {

std::string read_text(Input& input) {
  input.decode_wide_text();
  return input.bytes(0, input.size());
}

void for_each_line(std::string_view content, const TextShape& shape,
                   FunctionRef<void(std::uint64_t, std::span<const std::string_view>)> visit) {
  std::vector<std::string_view> cells;
  std::string_view rest = content.substr(shape.data_start);
  for (std::uint64_t line = shape.data_line; !rest.empty(); ++line) {
    const std::string_view row = take_line(rest, shape.dialect.newline);
    if (!holds_data(row)) continue;
    cells.clear();
    split(row, shape.dialect.delimiter, cells);
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    visit(line, cells);
  }
}

double number_in(std::span<const std::string_view> cells, std::size_t k, const Dialect& dialect, std::string_view file,
                 std::uint64_t line) {
  const auto number = parse_number(cells[k], dialect.decimal_comma);
  if (!number)
    fail(file, ", line ", line, ": value ", k + 1, " is \"", printable(cells[k]), "\", which is not a number.");
  return *number;
}

void for_each_row(std::string_view content, std::size_t least_numbers, std::string_view file,
                  FunctionRef<void(const NumberRow&)> visit) {
  const TextShape shape = sniff(content, least_numbers, file);
  std::vector<double> numbers;
  for_each_line(content, shape, [&](std::uint64_t line, std::span<const std::string_view> cells) {
    numbers.resize(cells.size());
    for (std::size_t k = 0; k < cells.size(); ++k) numbers[k] = number_in(cells, k, shape.dialect, file, line);
    visit({line, numbers, cells});
  });
}

void for_each_lone_number(Input& input, FunctionRef<void(const NumberRow&)> visit) {
  for_each_row(read_text(input), 1, input.name(), [&](const NumberRow& row) {
    if (row.numbers.size() != 1)
      input.fail_at(row.line, "there are ", row.numbers.size(), " numbers, but each line needs one.");
    visit(row);
  });
}

}  // namespace torsor::io
