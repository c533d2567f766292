// Runs a loop for columns on rows of another arrangement, a block at a time.
#pragma once

#include "kernels/simd/body.hpp"
#include "kernels/simd/moves.hpp"

namespace torsor::kernels {
namespace {

/// For a move that names only the first number of its vectors.
template <class T, Mover mover>
void move_vectors(const Move& given) {
  std::byte* const numbers[]{given.strided[0], given.strided[0] + sizeof(T), given.strided[0] + 2 * sizeof(T)};
  Move move = given;
  move.strided = numbers;
  mover(move);
}

template <class L, Op op, Arrangement arrangement, std::size_t i>
constexpr Mover move_of_operand() {
  using T = typename L::Scalar;
  constexpr std::size_t inputs = count_of(describe(op).inputs),
                        width = width_of(i < inputs ? describe(op).inputs[i] : describe(op).outputs[i - inputs]);
  if constexpr (width <= 1) {
    return nullptr;
  } else if constexpr (arrangement == Arrangement::records) {
    return move_vectors<T, (i < inputs ? gather<T> : scatter<T>)>;
  } else if constexpr (i < inputs) {
    return gather_packed<L, width>;
  } else {
    return scatter_packed<L, width>;
  }
}

template <class T>
[[gnu::noinline]] void run_as_columns(const Job& job, const Body& body, std::size_t begin, std::size_t end,
                                      std::size_t shift) {
  constexpr std::size_t most_columns = width_of(Shape::matrix6), short_block = 512;
  const std::size_t inputs = body.in.arrays, operands = inputs + body.out.arrays;
  // Nothing is fetched while the formula runs, so far rows take short turns, unless they are narrow.
  const std::size_t width = std::max(body.in.before(inputs), body.out.before(body.out.arrays));
  const std::size_t pitch =
      width <= (job.traffic == Traffic::cached ? most_columns / 2 : 4) ? 2 * short_block : short_block;
  alignas(cache_line) std::byte buffer[most_columns * short_block];
  std::byte *in[most_columns], *out[most_columns], *rows[most_operands], **cursors[most_operands];
  std::byte* from_w[most_operands][4];
  Move moves[most_operands];
  const auto lay_out = [&](std::size_t first, std::byte* const* arrays, const Widths& widths, std::byte** columns) {
    std::byte* spare = buffer;
    for (std::size_t i = 0, k = first; i < widths.arrays; ++i, ++k) {
      const std::size_t numbers = widths.of_first[i];
      const std::size_t step =
          numbers != 1 && job.stride != 0 ? static_cast<std::size_t>(job.stride) : numbers * sizeof(T);
      moves[k] = {&rows[k],   static_cast<std::ptrdiff_t>(step), scalar_of<T>, columns, numbers, 0, job.traffic, 0,
                  job.further};
      cursors[k] = numbers == 1 ? columns : &rows[k];
      for (std::size_t j = 0; j < numbers; ++j, spare += pitch) *columns++ = spare;
      if ((job.w_first >> k & 1) != 0) {
        for (std::size_t j = 0; j < 4; ++j) from_w[k][(j + 1) % 4] = moves[k].dense[j];
        moves[k].dense = from_w[k];
      }
      *cursors[k] = arrays[i] + begin * step;
    }
  };
  lay_out(0, job.in, body.in, in);
  lay_out(inputs, job.out, body.out, out);
  const Job on_columns{in, out, 0, job.parameters, job.table, job.faults, Traffic::cached, job.assume_valid};
  for (std::size_t first = begin, count = 0; first != end; first += count) {
    for (std::size_t i = 0; count != 0 && i < operands; ++i)
      *cursors[i] += moves[i].stride * static_cast<std::ptrdiff_t>(count);
    count = std::min(end - first, pitch / sizeof(T));
    const auto move = [&](std::size_t i) {
      moves[i].count = count;
      if (body.moves[i] != nullptr) body.moves[i](moves[i]);
    };
    for (std::size_t i = 0; i < inputs; ++i) move(i);
    body.careful(on_columns, 0, count, shift + first);
    for (std::size_t i = inputs; i < operands; ++i) move(i);
  }
}

}  // namespace
}  // namespace torsor::kernels
