#include "engine/formats/ply/header.hpp"
#include "engine/formats/registry.hpp"

namespace torsor::io {
namespace ply {
namespace {

/// Rows without lists are plain records or lines, which RowReader handles.
class PlyReader : public RowReader {
 public:
  explicit PlyReader(Input input) : RowReader(std::move(input)) {
    schema_.format = Format::ply;
    header_ = parse_header(input_, schema_);
    data_start_ = header_.text.content().size();
    data_line_ = header_.text.lines() + 1;
    dialect_ = header_.dialect;
    check_size();
  }

  void decode(Chunk& chunk, const std::vector<bool>& wanted) const override {
    if (!has_binary_lists(chunk)) return RowReader::decode(chunk, wanted);
    const Table& table = schema_.tables[chunk.table];
    chunk.source = chunk.records_in(chunk.decoded, table);
    chunk.lists.clear();
    const char* at = chunk.raw.data();
    for (std::size_t row = 0; row < chunk.rows; ++row) {
      for (const Property& property : header_.elements[chunk.table].properties) {
        if (!property.count_type) {
          at = take(at, property.type, 1, chunk.source.at(row, table.fields[property.field]));
          continue;
        }
        const std::size_t count = count_at(at, property);
        at = take(at + size_of(*property.count_type), property.type, count, add_list(chunk, property, count));
      }
    }
  }

  [[nodiscard]] std::unique_ptr<Writer> rewriter(const WriteRequest& request) const override {
    return ply::rewriter(header_, input_, request);
  }

 private:
  /// Even with every list empty, the rows take this much.
  void check_size() {
    std::uint64_t start = data_start_;
    for (std::size_t t = 0; t < schema_.tables.size(); ++t) {
      Table& table = schema_.tables[t];
      const Element& element = header_.elements[t];
      if (element.properties.empty()) table.rows = 0;
      if (table.rows == 0) continue;
      if (schema_.encoding == Encoding::ascii || !element.has_lists) require_room_for(table, start);
      if (schema_.encoding == Encoding::ascii) continue;
      std::size_t least = 0;
      for (const Property& property : element.properties) least += size_of(property.count_type.value_or(property.type));
      const std::uint64_t room = (input_.size() - start) / least, rows = table.rows.value_or(0);
      if (rows > room)
        input_.fail("the header promises ", rows, " ", name_of_rows(table), ", but there is room for at most ", room,
                    ". The file looks truncated.");
      start += rows * least;
    }
  }

  [[nodiscard]] bool has_binary_lists(const Chunk& chunk) const {
    return schema_.encoding != Encoding::ascii && header_.elements[chunk.table].has_lists;
  }

  /// Copies numbers into the machine's byte order, and returns where they end.
  const char* take(const char* from, Scalar type, std::size_t count, char* to) const {
    const std::size_t size = size_of(type);
    std::memcpy(to, from, count * size);
    for (std::size_t i = 0; schema_.encoding == Encoding::binary_big_endian && i < count; ++i)
      std::reverse(to + i * size, to + (i + 1) * size);
    return from + count * size;
  }

  std::size_t count_at(const char* at, const Property& list) const {
    const Scalar type = list.count_type.value_or(Scalar::u8);
    std::array<char, sizeof(double)> bytes{};
    take(at, type, 1, bytes.data());
    const double count = load_as_double(bytes.data(), type);
    if (count < 0 || count * static_cast<double>(size_of(list.type)) > most_row_bytes) {
      input_.fail("a list \"", printable(list.name), "\" claims ", count,
                  " items, which is negative or past the limit of ", most_row_bytes >> 20, " MiB.");
    }
    return static_cast<std::size_t>(count);
  }

  /// Returns where the items go.
  static char* add_list(Chunk& chunk, const Property& list, std::size_t count) {
    const std::size_t start = chunk.lists.size();
    chunk.lists.resize(start + sizeof(std::uint32_t) + count * size_of(list.type));
    store(&chunk.lists[start], static_cast<std::uint32_t>(count));
    return chunk.lists.data() + start + sizeof(std::uint32_t);
  }

  [[nodiscard]] std::size_t size_of_row(std::size_t table, std::string_view rest) const override {
    if (!schema_.tables[table].has_lists) return RowReader::size_of_row(table, rest);
    std::size_t at = 0;
    for (const Property& property : header_.elements[table].properties) {
      const std::size_t size = size_of(property.count_type.value_or(property.type));
      if (at + size > rest.size()) return at + size;
      at += size + (property.count_type ? count_at(&rest[at], property) * size_of(property.type) : 0);
    }
    return at;
  }

  void read_rows(Chunk& chunk, std::uint64_t limit) override {
    if (!has_binary_lists(chunk)) return RowReader::read_rows(chunk, limit);
    read_whole_rows(chunk, [&](std::string_view bytes, bool) {
      std::size_t used = 0;
      for (; chunk.rows < limit; ++chunk.rows) {
        const std::size_t size = size_of_row(chunk.table, bytes.substr(used));
        if (size > bytes.size() - used) break;
        used += size;
      }
      return used;
    });
  }

  void decode_line(Chunk& chunk, std::size_t row, std::uint64_t line, std::span<const std::string_view> cells,
                   const std::vector<bool>& wanted) const override {
    const Element& element = header_.elements[chunk.table];
    if (!element.has_lists) return RowReader::decode_line(chunk, row, line, cells, wanted);
    const Table& table = schema_.tables[chunk.table];
    const auto next_cells = [&](std::size_t count) {
      if (count > cells.size()) input_.fail_at(line, "this row of \"", printable(table.name), "\" ends too soon.");
      return std::exchange(cells, cells.subspan(count)).first(count);
    };
    for (const Property& property : element.properties) {
      const std::string_view cell = next_cells(1)[0];
      if (!property.count_type) {
        const Field& field = table.fields[property.field];
        chunk.cells.push_back(cell);
        if (wanted[property.field]) decode_cell(cell, field, line, chunk.source.at(row, field));
        continue;
      }
      std::array<char, sizeof(double)> count{};
      decode_cell(cell, {property.name, *property.count_type}, line, count.data());
      const double claimed = load_as_double(count.data(), *property.count_type);
      const auto items =
          next_cells(claimed < 0 || claimed > most_row_bytes ? SIZE_MAX : static_cast<std::size_t>(claimed));
      const Field item{property.name, property.type};
      char* to = add_list(chunk, property, items.size());
      for (const std::string_view number : items)
        decode_cell(number, item, line, std::exchange(to, to + size_of(item.type)));
    }
    if (!cells.empty())
      input_.fail_at(line, "this row of \"", printable(table.name), "\" has ", cells.size(), " values too many.");
  }

  Header header_;
};

}  // namespace
}  // namespace ply

std::unique_ptr<Reader> open_ply(Input input) { return std::make_unique<ply::PlyReader>(std::move(input)); }

}  // namespace torsor::io
