#include "engine/bytes/number_table.hpp"

#include "engine/bytes/text_dialect.hpp"
#include "engine/support/printable.hpp"

namespace torsor::io {

std::string read_text(Input& input) {
  input.decode_wide_text();
  return input.bytes(0, input.size());
}

std::vector<std::string_view> for_each_row(std::string_view content, std::size_t least_numbers, std::string_view file,
                                           FunctionRef<void(const NumberRow&)> visit) {
  const TextShape shape = sniff(content, least_numbers, file);
  std::vector<std::string_view> cells;
  std::vector<double> numbers;
  std::string_view rest = content.substr(shape.data_start);
  for (std::uint64_t line = shape.data_line; !rest.empty(); ++line) {
    const std::string_view row = take_line(rest, shape.dialect.newline);
    if (!holds_data(row)) continue;
    cells.clear();
    numbers.clear();
    split(row, shape.dialect.delimiter, cells);
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    for (const std::string_view cell : cells) {
      const auto number = parse_number(cell, shape.dialect.decimal_comma);
      if (!number)
        fail(file, ", line ", line, ": value ", numbers.size() + 1, " is \"", printable(cell),
             "\", which is not a number.");
      numbers.push_back(*number);
    }
    visit({line, numbers, cells});
  }
  return shape.preamble;
}

void for_each_lone_number(Input& input, FunctionRef<void(const NumberRow&)> visit) {
  for_each_row(read_text(input), 1, input.name(), [&](const NumberRow& row) {
    if (row.numbers.size() != 1)
      input.fail_at(row.line, "there are ", row.numbers.size(), " numbers, but each line needs one.");
    visit(row);
  });
}

}  // namespace torsor::io
