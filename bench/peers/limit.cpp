#include <array>
#include <cstring>
#include <iterator>

#include "bench/peers/peers.hpp"
#include "kernels/job.hpp"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace torsor::bench {
namespace {

#if defined(__AVX512F__)
constexpr std::size_t register_bytes = 64;
#elif defined(__AVX__)
constexpr std::size_t register_bytes = 32;
#else
constexpr std::size_t register_bytes = 16;
#endif

/// GCC would keep a vector that is wider than a register on the stack.
using Register = std::uint32_t __attribute__((vector_size(register_bytes), may_alias));
using Line = Register[kernels::cache_line / register_bytes];
constexpr std::size_t lines_ahead = 32;

void stream(Register& to, Register value) {
#if defined(__AVX512F__)
  _mm512_stream_si512(reinterpret_cast<__m512i*>(&to), reinterpret_cast<__m512i>(value));
#elif defined(__AVX__)
  _mm256_stream_si256(reinterpret_cast<__m256i*>(&to), reinterpret_cast<__m256i>(value));
#elif defined(__x86_64__)
  _mm_stream_si128(reinterpret_cast<__m128i*>(&to), reinterpret_cast<__m128i>(value));
#else
  to = value;
#endif
}

/// A core keeps more lines in flight over several streams than over one, so the limit takes four at a time.
template <class Step>
void for_each_line(std::size_t bytes, Step step) {
  constexpr std::size_t streams = 4;
  const std::size_t lines = bytes / sizeof(Line), part = lines / streams;
  for (std::size_t i = 0; i < part; ++i) {
    for (std::size_t s = 0; s < streams; ++s) step(s * part + i);
  }
  for (std::size_t i = streams * part; i < lines; ++i) step(i);
}

/// Each line of a block gets instructions of its own, as in a kernel, or the processor would not see its stride.
class BlockLines {
 public:
  explicit BlockLines(std::span<const Strip> strips) {
    for (const auto [start, lines] : strips) {
      for (std::size_t k = 0; k < lines; ++k) places_.at(count_++) = {reinterpret_cast<Line*>(start) + k, lines};
    }
  }

  template <bool hints>
  [[gnu::always_inline]] void visit(std::size_t block, std::size_t blocks_ahead, auto step) const {
#pragma GCC unroll 64
    for (std::size_t k = 0; k < places_.size(); ++k) {
      if (k == count_) return;
      const auto [first, stride] = places_[k];
      if (hints) __builtin_prefetch(first + (block + blocks_ahead) * stride);
      for (Register& part : first[block * stride]) step(part);
    }
  }

 private:
  struct Place {
    Line* first;
    std::size_t stride;
  };
  std::array<Place, 64> places_{};
  std::size_t count_ = 0;
};

template <bool streams, bool hints>
void move_lines(BlockLines in, BlockLines out, std::size_t begin, std::size_t end, std::size_t blocks_ahead) {
  for (std::size_t block = begin; block != end; ++block) {
    Register mixed{};
    in.visit<hints>(block, blocks_ahead, [&](const Register& part) { mixed ^= part; });
    out.visit<hints && !streams>(block, blocks_ahead,
                                 [&](Register& part) { streams ? stream(part, mixed) : void(part = mixed); });
  }
}

}  // namespace

void streaming_copy(std::byte* to, const std::byte* from, std::size_t bytes) {
  for_each_line(bytes,
                [target = reinterpret_cast<Line*>(to), source = reinterpret_cast<const Line*>(from)](std::size_t i) {
                  __builtin_prefetch(source + i + lines_ahead);
                  for (std::size_t part = 0; part < std::size(*source); ++part)
                    stream(target[i][part], source[i][part]);
                });
  kernels::finish_streaming();
}

void read_modify_write(std::byte* data, std::size_t bytes) {
  for_each_line(bytes, [lines = reinterpret_cast<Line*>(data)](std::size_t i) {
    __builtin_prefetch(lines + i + lines_ahead);
    for (Register& part : lines[i]) part += 1;
  });
}

void move_blocks(std::span<const Strip> in, std::span<const Strip> out, std::size_t begin, std::size_t end,
                 bool streams, std::size_t blocks_ahead) {
  const auto move = streams ? (blocks_ahead != 0 ? move_lines<true, true> : move_lines<true, false>)
                            : (blocks_ahead != 0 ? move_lines<false, true> : move_lines<false, false>);
  move(BlockLines(in), BlockLines(out), begin, end, blocks_ahead);
  kernels::finish_streaming();
}

}  // namespace torsor::bench
