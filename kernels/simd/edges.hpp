// What is the same for every kernel: the rows that fill no register, bad rows, and writing past the caches.
#pragma once

#include "kernels/simd/arrays.hpp"

namespace torsor::kernels {
namespace {

/// A kernel's loop, and what its arrays hold.
struct Body {
  /// Runs rows [begin, end) of a job, a whole number of registers.
  void (*run)(const Job& job, std::size_t begin, std::size_t end);
  Widths in, out;
  bool streams_itself = false;
};

/// The bytes from one row of an array to the next.
template <class T>
std::size_t step_of(const Job& job, std::size_t width) {
  return width != 1 && job.stride != 0 ? static_cast<std::size_t>(job.stride) : width * sizeof(T);
}

template <class T>
[[gnu::cold, gnu::noinline]] void spoil_rows(const Job& job, Widths out, std::size_t first, Rejections& rejections) {
  constexpr T nan = std::numeric_limits<T>::quiet_NaN();
  for (unsigned& lanes = rejections.lanes; lanes != 0; lanes &= lanes - 1) {
    const std::size_t row = first + static_cast<std::size_t>(std::countr_zero(lanes));
    for (std::size_t i = 0; i < out.arrays; ++i) {
      for (std::size_t k = 0; k < out[i]; ++k)
        std::memcpy(job.out[i] + row * step_of<T>(job, out[i]) + k * sizeof(T), &nan, sizeof(T));
    }
    record_fault(*job.faults, row, rejections.reason);
  }
}

/// Fewer rows than a register holds take the same loop through a buffer, so no byte outside the caller's data is
/// touched and no row is done twice. The spare lanes are NaN, which no formula rejects or slows down for.
/// A reduction has no output arrays, and keeps its own.
template <class L>
[[gnu::noinline]] void run_padded(const Job& job, const Body& body, std::size_t first, std::size_t count) {
  using T = typename L::Scalar;
  alignas(L) std::byte buffer[max_columns][sizeof(L)];
  std::byte *in[max_columns], *out[max_columns];
  for (std::size_t i = 0, used = 0; i < body.out.arrays; used += body.out[i++]) out[i] = buffer[used];
  for (std::size_t i = 0, used = 0; i < body.in.arrays; used += body.in[i++]) {
    const std::size_t size = body.in[i] * sizeof(T), step = step_of<T>(job, body.in[i]);
    const std::byte* const from = job.in[i] + first * step;
    isa::copy_padded(in[i] = buffer[used], size * L::size, from, step == size ? count * size : 0);
    for (std::size_t row = 0; step != size && row < count; ++row)
      std::memcpy(in[i] + row * size, from + row * step, size);
  }

  bool rejected[L::size] = {};
  FaultLog faults{.counted = rejected};
  body.run({in, body.out.arrays == 0 ? job.out : out, L::size, job.parameters, job.table, &faults, Traffic::cached,
            job.assume_valid, job.stride == 0 ? 0 : std::ptrdiff_t{3 * sizeof(T)}},
           0, L::size);

  for (std::size_t i = 0; i < body.out.arrays; ++i) {
    const std::size_t size = body.out[i] * sizeof(T), step = step_of<T>(job, body.out[i]);
    std::byte* const to = job.out[i] + first * step;
    if (step == size) isa::copy_part(to, out[i], count * size);
    for (std::size_t row = 0; step != size && row < count; ++row)
      std::memcpy(to + row * step, out[i] + row * size, size);
  }
  for (std::size_t lane = 0; faults.count != 0 && lane < count; ++lane) {
    if (rejected[lane]) record_fault(*job.faults, first + lane, faults.reason);
  }
}

/// A core has only a few buffers for lines on their way out, too few to stream many arrays at once. So rows are
/// computed a block at a time, and then streamed an array at a time.
template <class L>
[[gnu::noinline]] void run_streamed(const Job& job, const Body& body, std::size_t begin, std::size_t end) {
  using T = typename L::Scalar;
  constexpr std::size_t block = 256 / sizeof(T);
  alignas(cache_line) std::byte buffer[max_columns][block * sizeof(T)];
  std::byte *in[max_columns], *out[max_columns];
  for (std::size_t i = 0, used = 0; i < body.out.arrays; used += body.out[i++]) out[i] = buffer[used];
  Job part = job;
  part.in = in;
  part.out = out;
  for (std::size_t first = begin; first < end; first += block) {
    const std::size_t rows = end - first < block ? end - first : block;
    for (std::size_t i = 0; i < body.in.arrays; ++i) in[i] = job.in[i] + first * body.in[i] * sizeof(T);
    bool rejected[block] = {};
    FaultLog faults{.counted = rejected};
    part.faults = &faults;
    body.run(part, 0, rows);
    for (std::size_t i = 0; i < body.out.arrays; ++i) {
      std::byte* const to = job.out[i] + first * body.out[i] * sizeof(T);
      for (std::size_t at = 0, size = rows * body.out[i] * sizeof(T); at < size; at += sizeof(L))
        L::load(out[i] + at).stream(to + at);
    }
    for (std::size_t row = 0; faults.count != 0 && row < rows; ++row) {
      if (rejected[row]) record_fault(*job.faults, first + row, faults.reason);
    }
  }
}

/// Splits a job into a head that ends where the output is aligned, whole registers, and a tail.
template <class L>
[[gnu::noinline]] void run_with_edges(const Job& given, const Body& body) {
  using T = typename L::Scalar;
  Job job = given;
  const auto aligns_after = [&](std::size_t rows, std::size_t i) {
    return bytes_to_line(job.out[i] + rows * body.out[i] * sizeof(T)) % sizeof(L) == 0;
  };
  constexpr std::size_t worth_aligning = 32 * L::size;
  std::size_t begin = job.count >= worth_aligning && job.stride == 0 ? 0 : L::size;
  while (begin < L::size && !aligns_after(begin, 0)) ++begin;
  bool can_stream = begin < L::size;
  begin %= L::size;
  const std::size_t end = job.count - (job.count - begin) % L::size;
  for (std::size_t i = 1; job.traffic == Traffic::streamed && i < body.out.arrays; ++i)
    can_stream &= aligns_after(begin, i);
  if (job.traffic == Traffic::streamed && !can_stream) job.traffic = Traffic::prefetched;

  if (begin != 0) run_padded<L>(job, body, 0, begin);
  if (job.traffic == Traffic::streamed && !body.streams_itself) {
    run_streamed<L>(job, body, begin, end);
  } else {
    body.run(job, begin, end);
  }
  if (end != job.count) run_padded<L>(job, body, end, job.count - end);
}

}  // namespace
}  // namespace torsor::kernels
