// Which results stay in the last cache beside the inputs, on a processor that streams far more slowly than it reads.
#pragma once

#include <algorithm>

#include "kernels/job.hpp"

namespace torsor {

/// What a loop gains by keeping.
enum class Keeps : std::uint8_t {
  rows,
  rows_or_columns,
  all_if_alone,  ///< Some rows only on several threads.
};

struct StreamedCall {
  std::size_t rows;
  std::size_t read, written;  ///< Bytes in a row.
  std::size_t number_size;
  unsigned threads = 1;
  Keeps keeps = Keeps::rows;
  bool to_many_columns = false;
  bool stores_whole_lines = true;

  [[nodiscard]] constexpr bool mostly_reads() const { return kernels::mostly_reads(read, written); }
  [[nodiscard]] constexpr std::size_t rows_that_fit(std::size_t room) const {
    return std::min(rows, (room - std::min(room, read * rows)) / written);
  }
  [[nodiscard]] constexpr bool columns_fit(std::size_t room) const {
    return (read + kernels::kept_columns(written / number_size) * number_size) * rows <= room;
  }
};

/// The last rows or the last columns, but never both.
struct KeptResults {
  std::size_t rows = 0;
  bool columns = false;

  friend bool operator==(const KeptResults&, const KeptResults&) = default;
};

constexpr KeptResults kept_by_one_thread(const StreamedCall& call, std::size_t held) {
  if (call.mostly_reads()) return {};
  const std::size_t rows = call.rows_that_fit(held);
  if (call.keeps == Keeps::rows) return {rows};
  // Results that only just fit are best all kept if next to nothing is read, or many go out in parts of lines.
  const bool needs_no_slack = call.keeps == Keeps::all_if_alone || call.read == call.number_size ||
                              (call.to_many_columns && !call.stores_whole_lines);
  if (call.rows_that_fit(needs_no_slack ? held : held / 10 * 9) == call.rows) return {rows};
  // Both kinds of store work at once. The more is written, the more is won if the cache does hold a little more.
  const std::size_t hoped_for = held * call.written / std::max(call.read, call.number_size);
  return {0, call.keeps == Keeps::rows_or_columns && call.columns_fit(std::clamp(hoped_for, held, held / 4 * 7))};
}

/// Threads may have a last cache each or share one, and can be moved at any time, so the room is set between the two.
constexpr KeptResults kept_by_several_threads(const StreamedCall& call, std::size_t held) {
  if (call.mostly_reads() && !call.to_many_columns) return {call.rows_that_fit(held)};
  if (call.mostly_reads() || call.keeps != Keeps::rows_or_columns) return {call.rows_that_fit(held / 2 * 3)};
  const std::size_t room = held / 4 * 9;
  if ((2 * call.read + call.written) * call.rows <= room) return {call.rows};
  return {0, call.columns_fit(room)};
}

/// For a cache that holds `held` bytes.
constexpr KeptResults results_to_keep(const StreamedCall& call, std::size_t held) {
  return call.threads == 1 ? kept_by_one_thread(call, held) : kept_by_several_threads(call, held);
}

}  // namespace torsor
