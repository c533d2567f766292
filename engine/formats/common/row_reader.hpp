// The reading that formats have in common: runs of fixed records, runs of lines, and the bytes that follow them.
#pragma once

#include "engine/bytes/text_cells.hpp"
#include "engine/cloud/reader_writer.hpp"
#include "engine/support/function_ref.hpp"

namespace torsor::io {

/// Reads each table in turn, then hands on whatever follows the last.
class RowReader : public Reader {
 public:
  void rewind() override;
  bool read(Chunk& chunk) override;
  void decode(Chunk& chunk, const std::vector<bool>& wanted) const override;
  void keep_rows(Chunk& chunk, const std::vector<bool>& stays) const override;

  [[nodiscard]] const Dialect& dialect() const { return dialect_; }

 protected:
  using Reader::Reader;

  /// Takes up to `limit` rows into the chunk, from `position_`, and moves that on. None means that the data has ended.
  virtual void read_rows(Chunk& chunk, std::uint64_t limit);
  /// Fills `chunk.raw` with whole rows. `take` says how many bytes it can use, given whether they end the file.
  void read_whole_rows(Chunk& chunk, FunctionRef<std::size_t(std::string_view, bool)> take);
  /// The bytes of the binary row that `rest` starts with; more than it has if the row is not all there.
  [[nodiscard]] virtual std::size_t size_of_row(std::size_t table, std::string_view /*rest*/) const {
    return schema_.tables[table].record_size;
  }
  /// Stores the cells of one line in a record, and adds them to `chunk.cells`.
  virtual void decode_line(Chunk& chunk, std::size_t row, std::uint64_t line, std::span<const std::string_view> cells,
                           const std::vector<bool>& wanted) const;
  void decode_cell(std::string_view cell, const Field& field, std::uint64_t line, char* to) const;

  /// For one table of fixed records, or of text: refuses at once if the file is too short for its rows.
  void require_room_for(const Table& table, std::uint64_t start) const;
  /// The first points, by column.
  std::vector<std::vector<double>> first_rows();
  [[nodiscard]] std::string name_of_rows(const Table& table) const;

  std::uint64_t data_start_ = 0;
  std::uint64_t data_line_ = 1;
  Dialect dialect_;
  bool empty_cells_are_nan_ = false;
  bool has_count_lines_ = false;  ///< A line of one whole number is then no row.
  bool rows_have_tails_ = false;  ///< Cells after the last field are then kept, but not read.
  const char* name_of_cells_ = "values";
  bool expects_trailing_bytes_ = false;

 private:
  [[nodiscard]] bool is_row(std::string_view line) const {
    return holds_data(line) && !(has_count_lines_ && parse_count(trimmed(line)));
  }
  bool read_trailing_bytes(Chunk& chunk);

  std::size_t table_ = 0;
  std::uint64_t row_ = 0;
  std::uint64_t line_ = 0;
};

}  // namespace torsor::io
