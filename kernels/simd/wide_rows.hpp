// The loops for rows whose width is known only at run time.
#pragma once

#include "kernels/math/columns.hpp"
#include "kernels/simd/edges.hpp"
#include "kernels/simd/lookup.hpp"

namespace torsor::kernels {
namespace {

template <class L, auto formula>
[[gnu::flatten, gnu::noinline]] void wide_rows(const Job& job, std::size_t begin, std::size_t end, std::size_t) {
  using T = typename L::Scalar;
  const Lookup<L> table(job.table);
  for (std::size_t offset = begin * sizeof(T); offset != end * sizeof(T); offset += sizeof(L)) {
    math::Vec<L, max_columns> in, out;
    in[0] = L::load(job.in[0] + offset);
    for (std::size_t k = 1; k < table.rows(); ++k) in[k] = L::load(job.in[k] + offset);
    // So many streams are more than the processor's own prefetcher follows.
    for (std::size_t k = 0; job.traffic != Traffic::cached && k < table.rows(); ++k) {
      prefetch(job.in[k] + offset + 2 * cache_line);
      prefetch(job.out[k] + offset + 2 * cache_line);
    }
    formula(table, in, out);
    for (std::size_t k = 0; k < table.rows(); ++k) out[k].store(job.out[k] + offset);
  }
}

template <class L, auto formula>
void wide_kernel(const Job& job, const void*) {
  run_with_edges<L>(job, {{}, wide_rows<L, formula>, {job.table.rows}, {job.table.rows}});
}

/// Packed rows need no transposes if strips of the matrix lie across the lanes, and each number of a row fills a
/// register. A strip is `registers` wide, and `group` rows go through it at once.
template <class L, std::size_t registers, std::size_t group>
[[gnu::flatten, gnu::noinline]] void multiply_by_strips(const Job& job) {
  using T = typename L::Scalar;
  using Strip = math::Vec<math::Vec<L, registers>, max_columns>;
  constexpr std::size_t width = registers * L::size, staged_bytes = group * max_columns * sizeof(T);
  const std::size_t n = job.table.rows, row_bytes = n * sizeof(T), count = (n + width - 1) / width;
  Strip strips[(max_columns + width - 1) / width];
  for (std::size_t j = 0; j < n; ++j) {
    const std::byte* const column = static_cast<const std::byte*>(job.table.data) + j * row_bytes;
    constexpr std::size_t size = width * sizeof(T);
    for (std::size_t strip = 0; strip < n / width; ++strip) std::memcpy(&strips[strip][j], column + strip * size, size);
    if (n % width == 0) continue;
    isa::copy_padded(reinterpret_cast<std::byte*>(&strips[count - 1][j]), size, column + (count - 1) * size,
                     row_bytes % size);
  }

  // A row's last strip may reach into the next row. So results are staged, and the last strip goes first.
  alignas(L) std::byte staged[staged_bytes + width * sizeof(T)], padded[staged_bytes];
  const std::size_t block = staged_bytes / row_bytes / group * group;
  for (std::size_t first = 0; first < job.count; first += block) {
    const std::size_t rows = job.count - first < block ? job.count - first : block, bytes = rows * row_bytes;
    const std::byte* in = job.in[0] + first * row_bytes;
    std::byte* const out = job.out[0] + first * row_bytes;
    for (std::size_t at = 0; job.traffic != Traffic::cached && at < bytes; at += cache_line)
      prefetch(in + at + staged_bytes, out + at);
    if (rows % group != 0) {
      std::memset(padded + bytes, 0, (group - rows % group) * row_bytes);
      in = static_cast<std::byte*>(std::memcpy(padded, in, bytes));
    }
    for (std::size_t strip = count; strip-- != 0;) {
      for (std::size_t at = 0; at < bytes; at += group * row_bytes) {
        const auto sums = math::products_with_rows<group>(n, strips[strip], [&](std::size_t i, std::size_t j) {
          return L::load_one(in + at + i * row_bytes + j * sizeof(T));
        });
        math::unrolled<group * registers>([&](std::size_t k) {
          const std::size_t row = k / registers, r = k % registers;
          sums[row][r].store(staged + at + row * row_bytes + (strip * registers + r) * sizeof(L));
        });
      }
    }
    std::memcpy(out, staged, bytes);
  }
}

/// For a few rows, laying out strips would take longer than the work. A row must fill a register, as the last of
/// its registers overlaps the one before.
template <class L>
[[gnu::flatten, gnu::noinline]] void multiply_row(const Table& table, const std::byte* in, std::byte* out) {
  using T = typename L::Scalar;
  const std::size_t n = table.rows, row_bytes = n * sizeof(T);
  math::Vec<L, max_columns> numbers;
  for (std::size_t j = 0; j < n; ++j) numbers[j] = L::load_one(in + j * sizeof(T));
  for (std::size_t first = 0; first < row_bytes; first += math::sums_at_once * sizeof(L)) {
    const auto place = [&](std::size_t r) { return std::min(first + r * sizeof(L), row_bytes - sizeof(L)); };
    const auto sums = math::products_with_rows<math::sums_at_once>(n, numbers, [&](std::size_t r, std::size_t j) {
      return L::load_lazily(static_cast<const std::byte*>(table.data) + j * row_bytes + place(r));
    });
    math::unrolled<math::sums_at_once>([&](std::size_t r) { sums[r].store(out + place(r)); });
  }
}

/// Twelve sums leave just enough of AVX2's registers for a strip and a number.
template <class L>
void packed_wide_kernel(const Job& job, const void*) {
  const std::size_t registers = (job.table.rows + L::size - 1) / L::size;
  if (registers == 1) return multiply_by_strips<L, 1, math::sums_at_once>(job);
  if (job.count >= 6) return registers % 3 == 0 ? multiply_by_strips<L, 3, 4>(job) : multiply_by_strips<L, 2, 6>(job);
  const std::size_t row_bytes = job.table.rows * sizeof(typename L::Scalar);
  for (std::size_t at = 0; at != job.count * row_bytes; at += row_bytes)
    multiply_row<L>(job.table, job.in[0] + at, job.out[0] + at);
}

}  // namespace
}  // namespace torsor::kernels
