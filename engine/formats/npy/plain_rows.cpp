// A plain array of any rank and order, as rows that are its last axes.
#include "engine/formats/common/row_reader.hpp"
#include "engine/formats/npy/header.hpp"
#include "engine/formats/registry.hpp"

namespace torsor::io {
namespace npy {
namespace {

/// Where the item that is at `index` in C order stands in Fortran order.
std::uint64_t in_fortran_order(std::uint64_t index, std::span<const std::uint64_t> shape) {
  std::uint64_t place = 0;
  for (std::size_t axis = shape.size(); axis-- > 0; index /= shape[axis])
    place = place * shape[axis] + index % shape[axis];
  return place;
}

class PlainRowReader : public RowReader {
 public:
  PlainRowReader(Input input, std::size_t axes_in_row) : RowReader(std::move(input)) {
    widen_half_floats(input_);
    header_ = parse_header(input_);
    const Member& member = header_.members[0];
    if (!member.type)
      input_.fail("the array must hold integers or floats, not \"", printable(member.descriptor), "\".");
    schema_.format = Format::npy;
    if (member.is_big_endian()) schema_.encoding = Encoding::binary_big_endian;
    data_start_ = header_.data_start;
    leading_ = std::span(header_.shape).first(header_.shape.size() - axes_in_row);
    row_shape_ = std::span(header_.shape).last(axes_in_row);
    Table& table = schema_.tables.emplace_back(Table{.name = "rows", .rows = count_of(leading_)});
    for (std::size_t k = 0; k < count_of(row_shape_); ++k) table.add(text("column_", k + 1), *member.type);
  }

  [[nodiscard]] std::unique_ptr<Writer> rewriter(const WriteRequest&) const override { return nullptr; }

 private:
  void read_rows(Chunk& chunk, std::uint64_t limit) override {
    if (!header_.fortran_order) return RowReader::read_rows(chunk, limit);
    const Table& table = schema_.point_table();
    const std::size_t size = header_.members[0].size;
    chunk.rows = std::min<std::uint64_t>(limit, chunk_bytes / table.record_size + 1);
    const Records records = chunk.records_in(chunk.raw, table);
    // With one leading axis, a column's rows lie together.
    const std::size_t run = leading_.size() == 1 ? chunk.rows : 1;
    for (std::size_t k = 0; k < table.fields.size(); ++k) {
      const std::uint64_t column = in_fortran_order(k, row_shape_) * table.rows.value_or(0);
      for (std::size_t first = 0; first < chunk.rows; first += run) {
        const std::uint64_t item = column + in_fortran_order(chunk.first_row + first, leading_);
        const std::string bytes = input_.bytes(data_start_ + item * size, run * size);
        for (std::size_t i = 0; i < run; ++i)
          std::memcpy(records.at(first + i, table.fields[k]), &bytes[i * size], size);
      }
    }
    position_ += chunk.raw.size();
  }

  Header header_;
  std::span<const std::uint64_t> leading_, row_shape_;
};

}  // namespace
}  // namespace npy

std::unique_ptr<Reader> open_npy_rows(Input input, std::size_t axes_in_row) {
  return std::make_unique<npy::PlainRowReader>(std::move(input), axes_in_row);
}

}  // namespace torsor::io
