#include "engine/formats/common/row_reader.hpp"

namespace torsor::io {

void RowReader::rewind() {
  position_ = data_start_;
  line_ = data_line_;
  table_ = 0;
  row_ = 0;
}

bool RowReader::read(Chunk& chunk) {
  for (; table_ < schema_.tables.size(); ++table_, row_ = 0) {
    const Table& table = schema_.tables[table_];
    const std::uint64_t left = table.rows.value_or(UINT64_MAX) - row_;
    if (left == 0) continue;
    chunk.table = table_;
    chunk.first_row = row_;
    chunk.first_line = line_;
    chunk.rows = 0;
    read_rows(chunk, left);
    row_ += chunk.rows;
    if (!chunk.raw.empty()) return true;
    if (table.rows) input_.fail_truncated(*table.rows, name_of_rows(table), row_);
  }
  return read_trailing_bytes(chunk);
}

bool RowReader::read_trailing_bytes(Chunk& chunk) {
  if (position_ >= input_.size()) return false;
  chunk.table = Chunk::no_table;
  chunk.rows = 0;
  chunk.raw = input_.bytes(position_, chunk_bytes);
  const bool is_filler = chunk.raw.find_first_not_of(std::string_view("\0 \t\r\n\x1A", 6)) == std::string::npos;
  // They may be rows that the header forgot, which would otherwise stay behind unnoticed.
  if (!is_filler && !expects_trailing_bytes_) {
    schema_.notes.push_back(
        text("The last ", input_.size() - position_, " bytes of the input come after the rows that its header counts. ",
             "They are not transformed, and are copied only if the format and encoding stay the same."));
    expects_trailing_bytes_ = true;
  }
  position_ += chunk.raw.size();
  return true;
}

void RowReader::read_whole_rows(Chunk& chunk, FunctionRef<std::size_t(std::string_view, bool)> take) {
  const std::uint64_t left = input_.size() - position_;
  for (std::size_t size = chunk_bytes;; size *= 4) {
    if (size > most_row_bytes)
      input_.fail("the row at byte ", position_, " is longer than the limit of ", most_row_bytes >> 20, " MiB.");
    chunk.raw.resize(std::min<std::uint64_t>(size, left));
    input_.read(position_, chunk.raw);
    const std::size_t used = take(chunk.raw, size >= left);
    if (used == 0 && size < left) continue;
    chunk.raw.resize(used);
    position_ += used;
    return;
  }
}

void RowReader::read_rows(Chunk& chunk, std::uint64_t limit) {
  const Table& table = schema_.tables[chunk.table];
  if (schema_.encoding != Encoding::ascii) {
    const std::uint64_t present = (input_.size() - position_) / table.record_size;
    chunk.rows = std::min({limit, present, std::max<std::uint64_t>(1, chunk_bytes / table.record_size)});
    chunk.raw.resize(chunk.rows * table.record_size);
    input_.read(position_, chunk.raw);
    position_ += chunk.raw.size();
    return;
  }
  // Short lines under a header of many fields must not blow up into huge records.
  limit = std::min<std::uint64_t>(limit, 1 + 16 * chunk_bytes / (table.record_size + 1));
  read_whole_rows(chunk, [&](std::string_view bytes, bool ends_file) {
    if (!ends_file) bytes = bytes.substr(0, bytes.rfind(dialect_.newline) + 1);
    std::string_view rest = bytes;
    for (; !rest.empty() && chunk.rows < limit; ++line_)
      chunk.rows += is_row(take_line(rest, dialect_.newline)) ? 1U : 0U;
    return bytes.size() - rest.size();
  });
}

void RowReader::decode(Chunk& chunk, const std::vector<bool>& wanted) const {
  const Table& table = schema_.tables[chunk.table];
  chunk.lists.clear();
  chunk.cells.clear();
  if (schema_.encoding != Encoding::ascii) {
    chunk.source = {chunk.raw.data(), table.record_size, chunk.rows};
    if (schema_.encoding == Encoding::binary_big_endian) swap_bytes(chunk.source, table);
    return;
  }
  chunk.source = chunk.records_in(chunk.decoded, table);
  // An alias is read through the field that holds its bytes.
  std::vector<bool> parsed = wanted;
  for (std::size_t k = 0; k < parsed.size(); ++k) parsed[k] = wanted[k] || table.fields[k].use == Use::internal;
  std::vector<std::string_view> cells;
  std::string_view rest = chunk.raw;
  for (std::uint64_t line = chunk.first_line, row = 0; !rest.empty(); ++line) {
    const std::string_view content = take_line(rest, dialect_.newline);
    if (!is_row(content)) continue;
    cells.clear();
    split(content, dialect_.delimiter, cells);
    decode_line(chunk, row++, line, cells, parsed);
  }
}

void RowReader::keep_rows(Chunk& chunk, const std::vector<bool>& stays) const {
  char* to = chunk.raw.data();
  std::size_t row = 0;
  for (std::string_view rest = chunk.raw; !rest.empty();) {
    const char* const from = rest.data();
    bool is_kept = false;
    if (schema_.encoding == Encoding::ascii) {
      // Comments stay, but the counts of further scans would be wrong.
      const std::string_view line = take_line(rest, dialect_.newline);
      is_kept = is_row(line) ? stays[row++] : !holds_data(line);
    } else {
      rest.remove_prefix(size_of_row(chunk.table, rest));
      is_kept = stays[row++];
    }
    if (is_kept) to = to == from ? to + (rest.data() - from) : std::copy(from, rest.data(), to);
  }
  chunk.raw.resize(static_cast<std::size_t>(to - chunk.raw.data()));
  chunk.rows = static_cast<std::size_t>(std::count(stays.begin(), stays.end(), true));
}

void RowReader::decode_line(Chunk& chunk, std::size_t row, std::uint64_t line, std::span<const std::string_view> cells,
                            const std::vector<bool>& wanted) const {
  const std::vector<Field>& fields = schema_.tables[chunk.table].fields;
  std::size_t columns = fields.size();
  while (fields[columns - 1].use == Use::alias) --columns;
  while (cells.size() > columns && (rows_have_tails_ || cells.back().empty())) cells = cells.first(cells.size() - 1);
  if (cells.size() != columns)
    input_.fail_at(line, "there are ", cells.size(), " ", name_of_cells_, ", but each row needs ", columns, ".");
  for (std::size_t k = 0; k < columns; ++k) {
    chunk.cells.push_back(cells[k]);
    if (wanted[k] && fields[k].use != Use::words)
      decode_cell(cells[k], fields[k], line, chunk.source.at(row, fields[k]));
  }
}

void RowReader::decode_cell(std::string_view cell, const Field& field, std::uint64_t line, char* to) const {
  if (parse_as(field.type, cell, dialect_.decimal_comma, to)) [[likely]]
    return;
  if (empty_cells_are_nan_ && is_missing(cell) && parse_as(field.type, "nan", false, to)) return;
  input_.fail_at(line, printable(field.name), " is \"", printable(cell), "\", which is not ",
                 is_integer(field.type) ? text("a number of type ", to_string(field.type)) : "a number",
                 dialect_.decimal_comma ? " with a decimal comma, like the others." : ".");
}

std::vector<std::vector<double>> RowReader::first_rows() {
  const std::vector<Field>& fields = schema_.point_table().fields;
  std::vector<std::vector<double>> columns(fields.size());
  Chunk chunk;
  rewind();
  if (schema_.point_table().rows == 0 || !read(chunk)) return columns;
  decode(chunk, std::vector<bool>(fields.size(), true));
  for (std::size_t k = 0; k < fields.size(); ++k) {
    columns[k].resize(chunk.rows);
    read_values(chunk.source, fields[k], columns[k].data());
  }
  return columns;
}

std::string RowReader::name_of_rows(const Table& table) const {
  if (&table != &schema_.point_table()) return text("rows of \"", printable(table.name), "\"");
  return schema_.format == Format::ply ? "vertices" : "points";
}

void RowReader::require_room_for(const Table& table, std::uint64_t start) const {
  const std::uint64_t left = input_.size() - std::min(start, input_.size()), promised = table.rows.value_or(0);
  if (schema_.encoding != Encoding::ascii) {
    if (promised > left / table.record_size)
      input_.fail_truncated(promised, name_of_rows(table), left / table.record_size);
  } else if (promised > (left + 1) / 2) {
    input_.fail("the header promises ", promised, " ", name_of_rows(table), ", but only ", left,
                " bytes follow. The file looks truncated.");
  }
}

}  // namespace torsor::io
