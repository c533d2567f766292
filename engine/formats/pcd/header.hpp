// What the PCD reader and writer share.
#pragma once

#include "engine/formats/common/header_text.hpp"
#include "engine/formats/common/row_reader.hpp"

namespace torsor::io::pcd {

/// One of the header's FIELDS. It is `count` fields of the table, in a row.
struct Column {
  std::string name;
  Scalar type;
  std::size_t count = 1;
  std::size_t first_field = 0;

  bool operator==(const Column&) const = default;
  [[nodiscard]] bool is_padding() const { return name == "_"; }
  [[nodiscard]] bool is_packed_colour() const {
    return (lower_case(name) == "rgb" || lower_case(name) == "rgba") && size_of(type) == 4 && count == 1;
  }
  [[nodiscard]] std::size_t bytes() const { return count * size_of(type); }
};

struct Header {
  HeaderText text;
  std::map<std::string, HeaderText::Word> lines;  ///< Each with its ending, by its keyword in lower case.
  std::vector<Column> columns;
  bool compresses_padding = true;  ///< PCL leaves padding out of a compressed block.
};

/// Also fills in the schema.
Header parse_header(const Input& input, Schema& schema);

std::string_view encoding_name(Encoding encoding);

/// A compressed block holds all of one column, then all of the next. Calls `copy(in_block, in_records, bytes)` for
/// each value of a chunk.
template <class Copy>
void for_each_value(const Header& header, const Table& table, std::uint64_t first_row, std::size_t rows, Copy copy) {
  std::size_t column_start = 0;
  for (const Column& column : header.columns) {
    if (column.is_padding() && !header.compresses_padding) continue;
    const std::size_t bytes = column.bytes(), offset = table.fields[column.first_field].offset;
    for (std::size_t row = 0; row < rows; ++row)
      copy(column_start + (first_row + row) * bytes, row * table.record_size + offset, bytes);
    column_start += table.rows.value_or(0) * bytes;
  }
}

std::size_t compressed_record_size(const Header& header);

std::unique_ptr<Writer> rewriter(const Header& header, const Input& input, const WriteRequest& request);

}  // namespace torsor::io::pcd
