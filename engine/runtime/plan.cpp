#include "engine/runtime/plan.hpp"

#include <algorithm>

#include "engine/runtime/backend_choice.hpp"
#include "engine/runtime/machine.hpp"
#include "engine/runtime/threads.hpp"
#include "engine/support/bad_rows.hpp"

namespace torsor {
namespace {

/// Each thread must have this much to do to earn its waking.
constexpr std::size_t bytes_per_thread = std::size_t{512} * 1024;

/// Ranges start so many rows apart, and so all on a cache line.
constexpr std::size_t rows_in_step = 512;

/// From one thread's rows and work. A kernel of more effort lays out its table for each chunk, so it gets fewer.
std::size_t rows_in_chunk(std::size_t rows, std::size_t work, std::size_t effort) {
  constexpr std::size_t most_chunks = 16;
  const std::size_t chunks = effort == 1 ? most_chunks : std::min(most_chunks, 1 + work / (4 * bytes_per_thread));
  const std::size_t step = effort == 1 ? rows_in_step : 8;
  return (rows / chunks / step + 1) * step;
}

/// A row costs its whole stride in cache lines, up to a line for each number.
std::size_t bytes_per_row(std::span<const Operand> operands) {
  std::size_t bytes = 0;
  for (const Operand one : operands) {
    const auto stride = static_cast<std::size_t>(std::abs(one.layout->stride));
    bytes += one.layout->dense ? stride * one.layout->width : std::min(stride, kernels::cache_line * one.layout->width);
  }
  return bytes;
}

bool writes_many_columns(const Arguments& arguments) {
  const detail::Layout& out = *arguments.all.back().layout;
  return out.dense && out.width > 4;
}

}  // namespace

Scalar precision_of(std::span<const Operand> operands) {
  const auto is_wide = [](Operand one) {
    return one.layout->scalar == Scalar::f64 && one.layout->size != detail::any_size;
  };
  return std::ranges::any_of(operands, is_wide) ? Scalar::f64 : Scalar::f32;
}

Plan::Plan(const Arguments& arguments, Scalar precision, std::size_t scratch_columns, const Options& options,
           std::size_t effort)
    : backend_(BackendAccess::kernels_of(options.backend)),
      precision_(precision),
      assume_valid_(options.assume_valid),
      rows_(check_arguments(arguments)) {
  const auto inputs = arguments.inputs(), outputs = arguments.outputs();
  chunk_rows_ = outputs.empty() ? reduction_rows : rows_;
  const std::size_t row_bytes = bytes_per_row(arguments.all);
  tile_rows_ = Tile::capacity(scratch_columns, precision);
  // A tile may come back to a record for another field, and should still find it in L1.
  const auto is_in_records = [](Operand one) { return !one.layout->dense && !one.layout->packed; };
  if (scratch_columns != 0 && std::ranges::any_of(arguments.all, is_in_records))
    tile_rows_ = std::min(tile_rows_, kernels::records_in_tile);
  const std::size_t bytes = row_bytes * rows_, work = bytes * effort;
  if (work < small_bytes) return;

  if (work >= 2 * bytes_per_thread)
    threads_ = static_cast<unsigned>(std::min<std::size_t>(recent_thread_count(options), work / bytes_per_thread));
  if (threads_ > 1 && !outputs.empty()) chunk_rows_ = rows_in_chunk(rows_ / threads_, work / threads_, effort);

  // Streaming saves fetching the lines that are about to be overwritten. In place, they have just been read.
  in_place_ = !outputs.empty() &&
              std::ranges::any_of(inputs, [&](Operand in) { return in.columns[0] == outputs[0].columns[0]; });
  footprint_ = in_place_ ? bytes / 2 : bytes;
  const CacheSizes& caches = cache_sizes();
  if (footprint_ > caches.level2 * threads_) traffic_ = kernels::Traffic::prefetched;
  if (prefetches_well_alone()) prefetch_only_from_memory();
  if (outputs.empty()) return;
  lead_rows_ = kernels::rows_to_line(outputs[0].columns[0], outputs[0].layout->stride);
  if (!in_place_ && streaming_pays(footprint_, writes_many_columns(arguments))) traffic_ = kernels::Traffic::streamed;
  keep_what_fits(arguments, Keeps::rows);
}

void Plan::keep_what_fits(const Arguments& arguments, Keeps keeps) {
  if (traffic_ != kernels::Traffic::streamed || !needs_long_prefetches()) return;
  const KeptResults kept =
      results_to_keep({rows_, bytes_per_row(arguments.inputs()), bytes_per_row(arguments.outputs()),
                       size_of(precision_), threads_, keeps, writes_many_columns(arguments), runs_on("avx512")},
                      cache_sizes().held_by_last_level);
  first_kept_row_ = kept.rows == 0 ? SIZE_MAX : lead_rows_ + (rows_ - kept.rows) / rows_in_step * rows_in_step;
  if (kept.columns) way_to_stream_ = kernels::keeps_last_columns;
}

void Plan::for_each_range(FunctionRef<void(std::size_t, std::size_t)> work) const {
  if (rows_ == 0) return;
  // The lead goes first, so that every chunk and tile starts on a cache line of the output.
  if (lead_rows_ != 0) work(0, lead_rows_);
  for_each_chunk((rows_ - lead_rows_ + chunk_rows_ - 1) / chunk_rows_, threads_, [&](std::size_t chunk) {
    const std::size_t first = lead_rows_ + chunk * chunk_rows_, end = std::min(first + chunk_rows_, rows_);
    const std::size_t cut = std::clamp(first_kept_row_, first, end);
    if (cut != first) work(first, cut - first);
    if (cut != end) work(cut, end - cut);
    if (traffic_ == kernels::Traffic::streamed) kernels::finish_streaming();
  });
}

Report Plan::for_each_tile(FunctionRef<void(Tile&)> program,
                           FunctionRef<std::size_t(std::size_t, std::size_t)> shortcut) const {
  BadRows bad;
  const auto in_tiles = [&](std::size_t first, std::size_t rows) {
    const int further = first >= first_kept_row_ ? kept_further_ : further_ + way_to_stream_;
    Tile tile(backend_, precision_, traffic_at(first), static_cast<std::int16_t>(further), tile_rows_, assume_valid_);
    for (std::size_t done = 0; done < rows; done += tile.rows()) {
      done += shortcut(first + done, rows - done);
      if (done == rows) return;
      tile.move_to(first + done, std::min(tile_rows_, rows - done));
      program(tile);
      bad.add(tile.report(), tile.first());
    }
  };
  const bool is_small = footprint_ == 0 && rows_ <= chunk_rows_;
  is_small ? in_tiles(0, rows_) : for_each_range(in_tiles);
  return bad.report();
}

}  // namespace torsor
