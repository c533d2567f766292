// Which results stay in the last cache beside the inputs, on a processor that streams far more slowly than it reads.
#pragma once

#include <algorithm>

#include "kernels/job.hpp"

namespace torsor {

struct StreamedCall {
  std::size_t rows;
  std::size_t read, written;  ///< Bytes in a row.
  std::size_t number_size;
  unsigned threads = 1;
  bool to_many_columns = false;
  bool can_keep_columns = false;
  bool has_wide_registers = true;
};

/// The last rows or the last columns, but never both.
struct KeptResults {
  std::size_t rows = 0;
  bool columns = false;

  friend bool operator==(const KeptResults&, const KeptResults&) = default;
};

/// For a cache that holds `held` bytes.
constexpr KeptResults results_to_keep(const StreamedCall& call, std::size_t held) {
  // Several threads share one way to memory, and with wide registers even a few results fill it.
  const bool is_alone = call.threads == 1, mostly_reads = kernels::mostly_reads(call.read, call.written);
  if (mostly_reads && (is_alone || !call.has_wide_registers)) return {};
  // Two threads may have a last cache each. Many columns lose little if they have not.
  const std::size_t room = is_alone || !call.to_many_columns ? held : held / 2 * (mostly_reads ? 3 : 4);
  const std::size_t rows = std::min(call.rows, (room - std::min(room, call.read * call.rows)) / call.written);
  const bool fits_with_ease = (call.read + call.written) * call.rows <= room / 10 * 9;
  if (!call.can_keep_columns || mostly_reads || fits_with_ease) return {rows};
  // One thread gains by making both kinds of store at once, but several gain only by what they keep.
  const std::size_t kept = kernels::kept_columns(call.written / call.number_size) * call.number_size;
  if (!is_alone && rows * call.written >= kept * call.rows) return {rows};
  // The more is written, the more is won if the cache does hold a little more.
  const std::size_t hoped_for = held * call.written / std::max(call.read, call.number_size);
  return {0, (call.read + kept) * call.rows <= std::clamp(hoped_for, is_alone ? held : held / 2 * 3, held / 4 * 7)};
}

}  // namespace torsor
