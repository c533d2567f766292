#include <cstring>

#include "bench/peers/peers.hpp"
#include "kernels/job.hpp"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace torsor::bench {
namespace {

using Line = std::uint32_t __attribute__((vector_size(64), may_alias));
constexpr std::size_t lines_ahead = 32;

void stream(Line* to, const Line* from) {
#if defined(__AVX512F__)
  _mm512_stream_si512(reinterpret_cast<__m512i*>(to), *reinterpret_cast<const __m512i*>(from));
#elif defined(__x86_64__)
  for (int i = 0; i < 4; ++i)
    _mm_stream_si128(reinterpret_cast<__m128i*>(to) + i, reinterpret_cast<const __m128i*>(from)[i]);
#else
  *to = *from;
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

}  // namespace

void streaming_copy(std::byte* to, const std::byte* from, std::size_t bytes) {
  for_each_line(bytes,
                [target = reinterpret_cast<Line*>(to), source = reinterpret_cast<const Line*>(from)](std::size_t i) {
                  __builtin_prefetch(source + i + lines_ahead);
                  stream(target + i, source + i);
                });
  kernels::finish_streaming();
}

void read_modify_write(std::byte* data, std::size_t bytes) {
  for_each_line(bytes, [lines = reinterpret_cast<Line*>(data)](std::size_t i) {
    __builtin_prefetch(lines + i + lines_ahead);
    lines[i] += 1;
  });
}

void move_blocks(std::span<const Strip> in, std::span<const Strip> out, std::size_t begin, std::size_t end,
                 bool streams) {
  constexpr std::size_t blocks_ahead = 12;
  for (std::size_t block = begin; block != end; ++block) {
    const auto for_lines = [block](std::span<const Strip> side, bool prefetches, auto step) {
      for (const auto [start, lines] : side) {
        Line* const first = reinterpret_cast<Line*>(start) + block * lines;
        for (Line* line = first; line != first + lines; ++line) {
          if (prefetches) __builtin_prefetch(line + blocks_ahead * lines);
          step(line);
        }
      }
    };
    Line mixed{};
    for_lines(in, true, [&](const Line* line) { mixed ^= *line; });
    for_lines(out, !streams, [&](Line* line) { streams ? stream(line, &mixed) : void(*line = mixed); });
  }
  kernels::finish_streaming();
}

}  // namespace torsor::bench
