#include <lzf.h>

#include "engine/formats/pcd/header.hpp"
#include "engine/formats/registry.hpp"

namespace torsor::io {
namespace pcd {
namespace {

class PcdReader : public RowReader {
 public:
  explicit PcdReader(Input input) : RowReader(std::move(input)) {
    schema_.format = Format::pcd;
    header_ = parse_header(input_, schema_);
    data_start_ = header_.text.content().size();
    data_line_ = header_.text.lines() + 1;
    dialect_.newline = header_.text.newline();
    if (schema_.encoding != Encoding::binary_compressed) {
      require_room_for(schema_.point_table(), data_start_);
    } else if (points() != 0) {
      decompress();
    }
  }

  [[nodiscard]] double share_read() const override {
    return block_.empty() ? RowReader::share_read() : static_cast<double>(rows_read_) / static_cast<double>(points());
  }

  [[nodiscard]] std::unique_ptr<Writer> rewriter(const WriteRequest& request) const override {
    return pcd::rewriter(header_, input_, request);
  }

 private:
  [[nodiscard]] std::uint64_t points() const { return schema_.point_table().rows.value_or(0); }

  void decompress() {
    constexpr std::uint64_t best_ratio = 88;  // Three bytes of LZF stand for at most 264.
    const std::string sizes = input_.bytes(data_start_, 8);
    if (sizes.size() < 8) input_.fail("the compressed block is missing. The file looks truncated.");
    const std::uint32_t stored = load<std::uint32_t>(sizes.data()), size = load<std::uint32_t>(&sizes[4]);
    const std::uint64_t start = data_start_ + sizes.size();
    if (stored > input_.size() - start) input_.fail_truncated(stored, "compressed bytes", input_.size() - start);
    const auto fits = [&] { return size % points() == 0 && size / points() == compressed_record_size(header_); };
    header_.compresses_padding = fits();
    if (size == 0 || !fits())
      input_.fail("the compressed block holds ", size, " bytes, which is not ", points(), " points of these fields.");
    if (size > best_ratio * stored)
      input_.fail("the compressed block is damaged: ", stored, " bytes cannot hold ", size, ".");
    block_.resize(size);
    if (lzf_decompress(input_.bytes(start, stored).data(), stored, block_.data(), size) != size)
      input_.fail("the compressed block is damaged.");
    data_start_ = start + stored;  // All that is left to read is what trails it.
  }

  void read_rows(Chunk& chunk, std::uint64_t limit) override {
    if (block_.empty()) return RowReader::read_rows(chunk, limit);
    const Table& table = schema_.point_table();
    chunk.rows = std::min<std::uint64_t>(limit, chunk_bytes / table.record_size + 1);
    chunk.raw.assign(chunk.rows * table.record_size, '\0');
    for_each_value(header_, table, chunk.first_row, chunk.rows,
                   [&](std::size_t in_block, std::size_t in_records, std::size_t bytes) {
                     std::memcpy(&chunk.raw[in_records], &block_[in_block], bytes);
                   });
    rows_read_ = chunk.first_row + chunk.rows;
  }

  Header header_;
  std::string block_;
  std::uint64_t rows_read_ = 0;
};

}  // namespace
}  // namespace pcd

std::unique_ptr<Reader> open_pcd(Input input) { return std::make_unique<pcd::PcdReader>(std::move(input)); }

}  // namespace torsor::io
