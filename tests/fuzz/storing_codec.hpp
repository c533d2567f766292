// A codec that stores points as they are, so that the fuzzer reaches all that Torsor itself does with LAZ.
#pragma once

#include <algorithm>
#include <cstring>

#include "engine/formats/las/layout.hpp"
#include "torsor/point_codec.hpp"

namespace torsor::testing {

class StoringCodec : public io::PointCodec {
 public:
  [[nodiscard]] std::size_t chunks_at_once() const override { return 2; }

  std::vector<Chunk> read_table(std::string_view, std::string_view table) override {
    std::uint32_t count = 0;
    table.copy(reinterpret_cast<char*>(&count), sizeof count, table_head - sizeof count);
    if ((table.size() - table_head) / sizeof(Chunk) < count) throw Error("the table is cut off");
    std::vector<Chunk> chunks(count);
    table.copy(reinterpret_cast<char*>(chunks.data()), count * sizeof(Chunk), table_head);
    return chunks;
  }

  void decode(std::string_view, std::span<const Chunk>, std::string_view bytes, std::span<char> records) override {
    if (bytes.size() != records.size()) throw Error("a chunk has the wrong size");
    std::ranges::copy(bytes, records.begin());
  }

  /// In chunks, of one point each, with one item that is the whole record.
  std::string describe(unsigned point_format, std::size_t extra_bytes) override {
    const auto size = static_cast<std::uint16_t>(io::las::standard_fields(point_format).record_size + extra_bytes);
    return bytes_of<std::uint16_t>(
        std::array<std::uint16_t, 20>{2, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, size});
  }

  std::string encode(std::string_view description, std::string_view records, std::vector<Chunk>& chunks) override {
    std::uint16_t size = 0;
    description.copy(reinterpret_cast<char*>(&size), sizeof size, description.size() - 2 * sizeof size);
    chunks.insert(chunks.end(), records.size() / size, {1, size});
    return std::string(records);
  }

  std::string write_table(std::string_view, std::span<const Chunk> chunks) override {
    return bytes_of<std::uint32_t>(std::array{0U, static_cast<std::uint32_t>(chunks.size())}) + bytes_of(chunks);
  }

 private:
  static constexpr std::size_t table_head = 8;

  template <class T>
  static std::string bytes_of(std::span<const T> values) {
    return values.empty() ? "" : std::string(reinterpret_cast<const char*>(values.data()), values.size_bytes());
  }
};

}  // namespace torsor::testing
