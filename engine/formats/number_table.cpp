#include "engine/formats/number_table.hpp"

#include "engine/cloud/schema.hpp"
#include "engine/formats/dialect.hpp"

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

}  // namespace torsor::io
