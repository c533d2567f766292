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
};

/// The last rows or the last columns, but never both.
struct KeptResults {
  std::size_t rows = 0;
  bool columns = false;

  friend bool operator==(const KeptResults&, const KeptResults&) = default;
};

/// For a cache that holds `held` bytes.
constexpr KeptResults results_to_keep(const StreamedCall& call, std::size_t held) {
  if (kernels::mostly_reads(call.read, call.written)) return {};
  // Two threads may have a last cache each. Many columns lose little if they have not.
  const std::size_t room = held * (call.to_many_columns && call.threads > 1 ? 2 : 1);
  const std::size_t rows = std::min(call.rows, (room - std::min(room, call.read * call.rows)) / call.written);
  const bool fits_with_ease = (call.read + call.written) * call.rows <= room / 10 * 9;
  if (!call.can_keep_columns || fits_with_ease) return {rows};
  // One thread gains by making both kinds of store at once, but several share one way to memory, and gain only by what
  // they keep.
  const std::size_t kept = kernels::kept_columns(call.written / call.number_size) * call.number_size;
  if (call.threads > 1 && rows * call.written >= kept * call.rows) return {rows};
  // The more is written, the more is won if the cache does hold a little more.
  const std::size_t hoped_for = held * call.written / std::max(call.read, call.number_size);
  return {0, (call.read + kept) * call.rows <= std::clamp(hoped_for, held, held / 4 * 7)};
}

}  // namespace torsor
