// Tables of numbers that are read whole: matrices, weights and poses.
#pragma once

#include "engine/bytes/input.hpp"
#include "engine/bytes/text_dialect.hpp"
#include "engine/support/function_ref.hpp"

namespace torsor::io {

struct NumberRow {
  std::uint64_t line;
  std::span<const double> numbers;
  std::span<const std::string_view> cells;
};

/// The whole file as UTF-8.
std::string read_text(Input& input);

/// Visits the cells of each row, with its line, past any title, column names, comments and blank rows.
void for_each_line(std::string_view content, const TextShape& shape,
                   FunctionRef<void(std::uint64_t, std::span<const std::string_view>)> visit);
/// Throws if the cell is no number.
double number_in(std::span<const std::string_view> cells, std::size_t k, const Dialect& dialect, std::string_view file,
                 std::uint64_t line);

/// The same for rows of nothing but numbers.
void for_each_row(std::string_view content, std::size_t least_numbers, std::string_view file,
                  FunctionRef<void(const NumberRow&)> visit);

/// For a file with one number on each line.
void for_each_lone_number(Input& input, FunctionRef<void(const NumberRow&)> visit);

}  // namespace torsor::io
