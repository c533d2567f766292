// What torsor::io needs of a LAZ library. Torsor itself handles the header, the records and the layout of the file.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "torsor/error.hpp"

namespace torsor::io {

/// A `description` is the content of the LASzip record. Calls may come from any thread, and a file's reading and its
/// writing at once. To refuse, throw an Error.
class TORSOR_API PointCodec {
 public:
  struct Chunk {
    std::uint64_t points = 0;
    std::uint64_t bytes = 0;
  };

  PointCodec() = default;
  PointCodec(const PointCodec&) = delete;
  PointCodec& operator=(const PointCodec&) = delete;
  virtual ~PointCodec() = default;

  /// How many to hand over in one call, for the codec's own threads to share.
  [[nodiscard]] virtual std::size_t chunks_at_once() const { return 1; }

  /// `table` may go on past its end. Where all chunks have one number of points, that need not be filled in.
  virtual std::vector<Chunk> read_table(std::string_view description, std::string_view table) = 0;
  /// `bytes` holds the chunks one after another, and `records` has just the room for their points.
  virtual void decode(std::string_view description, std::span<const Chunk> chunks, std::string_view bytes,
                      std::span<char> records) = 0;

  /// For a new file, whose chunks must have a fixed number of points.
  virtual std::string describe(unsigned point_format, std::size_t extra_bytes) = 0;
  /// Returns chunks one after another, and adds them to `chunks`. Only a file's last call has a chunk that is not full.
  virtual std::string encode(std::string_view description, std::string_view records, std::vector<Chunk>& chunks) = 0;
  virtual std::string write_table(std::string_view description, std::span<const Chunk> chunks) = 0;
};

}  // namespace torsor::io
