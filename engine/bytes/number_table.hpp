// Tables of numbers that are read whole: matrices, rotations and poses.
#pragma once

#include "engine/bytes/input.hpp"
#include "engine/bytes/text_cells.hpp"
#include "engine/support/function_ref.hpp"

namespace torsor::io {

struct NumberRow {
  std::uint64_t line;
  std::span<const double> numbers;
  std::span<const std::string_view> cells;
};

/// The whole file as UTF-8.
std::string read_text(Input& input);

/// Visits each row, past any title, column names, comments and blank rows. A cell that is no number is an error.
/// Returns the lines that came before the first row.
std::vector<std::string_view> for_each_row(std::string_view content, std::size_t least_numbers, std::string_view file,
                                           FunctionRef<void(const NumberRow&)> visit);

/// For a file with one number on each line.
void for_each_lone_number(Input& input, FunctionRef<void(const NumberRow&)> visit);

}  // namespace torsor::io
