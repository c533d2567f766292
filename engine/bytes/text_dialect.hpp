// Working out how a table of numbers was saved, from its first lines.
#pragma once

#include "engine/bytes/text_cells.hpp"

namespace torsor::io {

struct TextShape {
  Dialect dialect;
  std::size_t data_start = 0;  ///< The byte at which the first row's line starts; the sample's size if there is none.
  std::uint64_t data_line = 1;
  /// Titles, comments and column names.
  std::vector<std::string_view> preamble;
  /// The cells of the first rows.
  std::vector<std::vector<std::string_view>> rows;
};

/// The data starts at the first line of mostly numbers; a lone number counts only if `least_numbers` is 1. The result
/// points into `sample`, which must hold whole lines.
TextShape sniff(std::string_view sample, std::size_t least_numbers, std::string_view file);

}  // namespace torsor::io
