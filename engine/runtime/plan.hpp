// How a call is cut up: on how many threads, in what chunks, and with what kind of loads and stores.
#pragma once

#include <string_view>

#include "engine/runtime/kept_results.hpp"
#include "engine/runtime/tile.hpp"
#include "engine/support/function_ref.hpp"
#include "torsor/options.hpp"

namespace torsor {

class Plan {
 public:
  /// Checks the arguments. `scratch_columns` counts all that the program takes from a tile. `effort` is how many
  /// times as long a row takes as moving it would.
  Plan(const Arguments& arguments, Scalar precision, std::size_t scratch_columns, const Options& options,
       std::size_t effort = 1);

  /// Calls that move fewer bytes than this stay on the calling thread, with plain loads and stores.
  static constexpr std::size_t small_bytes = std::size_t{256} * 1024;

  /// A call with no outputs has chunks of this size on any number of threads.
  static constexpr std::size_t reduction_rows = 16384;

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] kernels::Traffic traffic() const { return traffic_; }
  /// For the range that starts at `row`.
  [[nodiscard]] kernels::Traffic traffic_at(std::size_t row) const {
    return row >= first_kept_row_ ? kept_traffic_ : traffic_;
  }
  [[nodiscard]] const kernels::Backend& backend() const { return backend_; }

  /// A plan starts with `Keeps::rows`.
  void keep_what_fits(const Arguments& arguments, Keeps keeps);
  /// For rows that take so long that the processor's own prefetcher keeps up, unless they come from memory.
  void prefetch_only_from_memory();
  /// For a kernel on the caller's own columns or packed rows.
  void suit_direct_kernel(const Arguments& arguments, Op op);
  /// A long formula on a few columns and one thread needs no hints, unless they are streamed or far past the cache.
  void suit_long_rows(const Arguments& arguments);
  /// Zen 5 brings columns from its last cache sooner without hints.
  void suit_reduction(const Arguments& arguments);
  /// A transform of columns to others does little but store, so on some processors it needs hints even within L2.
  void suit_transform(Operand out);
  /// For a program that runs once through its rows: how far ahead of them to prefetch.
  void suit_distant_memory(const Arguments& arguments, bool passes_through_tiles);

  /// Calls `work(first, rows)` on chunks that cover all rows, in parallel where that pays.
  void for_each_range(FunctionRef<void(std::size_t, std::size_t)> work) const;
  /// Runs a program on tiles that cover all rows, but for those that `shortcut(first, rows)` says it has done first.
  Report for_each_tile(
      FunctionRef<void(Tile&)> program, FunctionRef<std::size_t(std::size_t, std::size_t)> shortcut =
                                            [](std::size_t, std::size_t) { return std::size_t{0}; }) const;

 private:
  [[nodiscard]] bool runs_on(std::string_view backend) const { return backend == backend_.name; }
  void drop_hints_up_to(std::size_t bytes);
  void suit_zen4(const Arguments& arguments);
  void suit_zen5_cache(const Arguments& arguments, Op op);
  void suit_zen5_prefetcher(const Arguments& arguments, Op op);

  const kernels::Backend& backend_;
  Scalar precision_;
  bool assume_valid_;
  bool in_place_ = false;
  std::size_t rows_;
  std::size_t tile_rows_;
  std::size_t chunk_rows_;
  std::size_t lead_rows_ = 0;
  std::size_t first_kept_row_ = SIZE_MAX;  ///< From here on, tiles have `kept_traffic_`, and stream nothing.
  std::size_t footprint_ = 0;
  unsigned threads_ = 1;
  std::int16_t further_ = 0, kept_further_ = 0;
  std::int16_t way_to_stream_ = 0;  ///< A flag to add to `further_`.
  kernels::Traffic traffic_ = kernels::Traffic::cached;
  kernels::Traffic kept_traffic_ = kernels::Traffic::prefetched;
};

/// double if any batch is, and otherwise float. Single values and indices go with either.
Scalar precision_of(std::span<const Operand> operands);

}  // namespace torsor
