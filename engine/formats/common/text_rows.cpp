#include "engine/formats/common/text_rows.hpp"

#include <cmath>

namespace torsor::io {

void splice_text(Chunk& chunk, const Target& target, std::span<const Change> changes, const Dialect& dialect) {
  chunk.bytes = chunk.raw;
  if (changes.empty() || chunk.rows == 0) return;
  std::vector<std::size_t> in_order;
  for (const Change& change : changes) in_order.push_back(change.field);
  std::ranges::sort(in_order);
  const std::size_t columns = chunk.cells.size() / chunk.rows;
  std::string& out = chunk.encoded;
  out.clear();
  const char* copied_to = chunk.raw.data();
  for (std::size_t row = 0; row < chunk.rows; ++row) {
    for (const std::size_t k : in_order) {
      const Field& field = target.table.fields[k];
      const std::string_view cell = chunk.cells[row * columns + k];
      const char* const stored = chunk.target.at(row, field);
      if (std::isnan(load_as_double(stored, field.type)) && is_missing(cell)) continue;
      out.append(copied_to, cell.data());
      copied_to = cell.data() + cell.size();
      const bool quoted = cell.starts_with('"') || (dialect.decimal_comma && dialect.delimiter == ',');
      if (quoted) out += '"';
      const auto start = static_cast<std::ptrdiff_t>(out.size());
      print_number(out, field.type, stored);
      if (dialect.decimal_comma) std::replace(out.begin() + start, out.end(), '.', ',');
      if (quoted) out += '"';
    }
  }
  out.append(copied_to, std::as_const(chunk.raw).data() + chunk.raw.size());
  chunk.bytes = out;
}

void print_text(Chunk& chunk, const Table& table) {
  chunk.encoded.clear();
  for (std::size_t row = 0; row < chunk.rows; ++row) {
    for (const Field& field : table.fields) {
      if (field.use == Use::alias) continue;
      print_number(chunk.encoded, field.type, chunk.target.at(row, field));
      chunk.encoded += ' ';
    }
    chunk.encoded.back() = '\n';
  }
  chunk.bytes = chunk.encoded;
}

}  // namespace torsor::io
