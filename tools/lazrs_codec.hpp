// The codec that torsor._laz serves, whether in this process or in another.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>

#include "engine/support/function_ref.hpp"
#include "torsor/options.hpp"
#include "torsor/point_codec.hpp"

namespace torsor {

class LazrsCodec : public io::PointCodec {
 public:
  explicit LazrsCodec(unsigned threads) : threads_(threads) {}

  [[nodiscard]] std::size_t chunks_at_once() const override {
    return threads() == 1 ? 1 : std::min(32U, 4 * threads());
  }

  std::vector<Chunk> read_table(std::string_view description, std::string_view table) override {
    return chunks_in(answer_to({"read_table", description, "", table}));
  }

  void decode(std::string_view description, std::span<const Chunk> chunks, std::string_view bytes,
              std::span<char> records) override {
    std::string other;
    bool fits = false;
    ask({threads() == 1 ? "decode" : "decode_together", description, bytes_of(chunks), bytes}, [&](std::size_t size) {
      fits = size == records.size();
      return fits ? records.data() : (other.resize(size), other.data());
    });
    if (!fits) throw Error("the codec gave another number of points than was asked for");
  }

  std::string describe(unsigned point_format, std::size_t extra_bytes) override {
    return answer_to({"describe", "", "", std::to_string(point_format) + " " + std::to_string(extra_bytes)});
  }

  /// The answer is the chunks, their list, and the length of that.
  std::string encode(std::string_view description, std::string_view records, std::vector<Chunk>& chunks) override {
    std::string answer = answer_to({threads() == 1 ? "encode" : "encode_together", description, "", records});
    std::uint64_t listed = 0;
    answer.copy(reinterpret_cast<char*>(&listed), sizeof listed, answer.size() - sizeof listed);
    const std::size_t end = answer.size() - sizeof listed - listed;
    std::ranges::copy(chunks_in(answer.substr(end, listed)), std::back_inserter(chunks));
    answer.resize(end);
    return answer;
  }

  std::string write_table(std::string_view description, std::span<const Chunk> chunks) override {
    return answer_to({"write_table", description, bytes_of(chunks), ""});
  }

 protected:
  /// What to do, the description, a list of chunks, and the data.
  using Request = std::array<std::string_view, 4>;

  /// Where an answer of this size is to go.
  using Room = FunctionRef<char*(std::size_t)>;

  virtual void ask(const Request& request, Room room) = 0;

 private:
  std::string answer_to(const Request& request) {
    std::string answer;
    ask(request, [&](std::size_t size) { return answer.resize(size), answer.data(); });
    return answer;
  }

  [[nodiscard]] unsigned threads() const { return thread_count({threads_}); }

  static std::string_view bytes_of(std::span<const Chunk> chunks) {
    return {chunks.empty() ? "" : reinterpret_cast<const char*>(chunks.data()), chunks.size_bytes()};
  }

  static std::vector<Chunk> chunks_in(const std::string& bytes) {
    std::vector<Chunk> chunks(bytes.size() / sizeof(Chunk));
    bytes.copy(reinterpret_cast<char*>(chunks.data()), chunks.size() * sizeof(Chunk));
    return chunks;
  }

  unsigned threads_;
};

}  // namespace torsor
