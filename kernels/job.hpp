// What is handed to a kernel. Plain data: code compiled for one instruction set must not leak inline functions.
#pragma once

#include <cstddef>
#include <cstdint>

#include "torsor/detail/hopeful_loop.hpp"
#include "torsor/fault.hpp"
#include "torsor/scalar.hpp"

namespace torsor::kernels {

/// So many wide records stay in L1.
inline constexpr std::size_t records_in_tile = 512;

/// A job's `further` that also has AVX-512 fetch no nearer than L2, where it reads packed rows of at least so many
/// numbers.
inline constexpr std::int16_t further_past_l1 = 1024;
inline constexpr std::size_t least_numbers_past_l1 = 7;

/// A job's `further` that also brings AVX-512's hints for results as near, where few columns become several.
inline constexpr std::int16_t further_for_near_results = -640;
constexpr bool spreads_out(std::size_t inputs, std::size_t outputs) {
  return inputs <= 7 && outputs > 4 && outputs <= 9;
}

/// These two are added to `further`, as loops have no register to spare for them. By the first, the last few columns of
/// results are not streamed, but stay in the cache, and the two kinds of store work at once. By the second, SSE2
/// streams each register of a column as it is made, for a core that joins the parts of a line well.
inline constexpr std::int16_t keeps_last_columns = 1, streams_in_parts = 2;
constexpr std::size_t kept_columns(std::size_t columns) { return columns == 2 ? 1 : columns * 4 / 9; }

/// Then streamed stores do not set one thread's pace, and no columns are kept.
constexpr bool mostly_reads(std::size_t read, std::size_t written) { return 4 * written < 3 * read; }

/// Whether some loops do better to divide by multiplying, as on Intel cores. Results are the same, and tests try both.
[[gnu::visibility("hidden")]] extern bool divides_slowly;

/// Streamed stores are weakly ordered: a thread calls this before others may read what it wrote.
void finish_streaming();

/// The fewest rows, up to 15, after which a row starts a cache line; zero if there is no such number.
std::size_t rows_to_line(const std::byte* first, std::ptrdiff_t stride);

struct FaultLog {
  std::size_t count = 0;
  std::size_t first = 0;
  Fault reason = Fault::none;
  /// If set, a flag for each row, so that a row that fails in two kernels of a chain counts once.
  bool* counted = nullptr;
};

/// `rows` has a bit for each bad row from `first` on. The reason is that of the lowest.
void record_faults(FaultLog& log, std::size_t first, unsigned rows, Fault reason);

/// How a kernel finds its rows, at any alignment.
enum class Arrangement : std::uint8_t {
  columns,  ///< An array for each number.
  packed,   ///< An array for each shape, of rows that follow each other with no gap.
  records,  ///< The same, but the last input is vectors a stride apart, moved in place. The number after z is
            ///< rewritten.
};

/// Where a reduction hints for far rows: so many bytes on for each row that it folds.
struct Trail {
  const std::byte* start;
  std::ptrdiff_t stride;
};

/// An output array may be an input array, but not a part of one.
struct Job {
  std::byte* const* in = nullptr;
  std::byte* const* out = nullptr;
  std::size_t count = 0;
  const double* parameters = nullptr;
  Table table{};
  FaultLog* faults = nullptr;
  Traffic traffic = Traffic::cached;
  bool assume_valid = false;
  std::ptrdiff_t stride = 0;      ///< Of records.
  std::size_t done = 0;           ///< The rows that the kernel's hopeful loop has already taken.
  std::int16_t further = 0;       ///< As in Setting.
  std::uint8_t w_first = 0;       ///< As in Setting.
  bool is_held_up = false;        ///< The hopeful loop has been tried, and went no further than `done`.
  const Trail* trails = nullptr;  ///< Null, or one for each input column.
};

/// Records that begin with x, y and z side by side, and the affine map to apply to them.
struct RecordJob {
  const std::byte* in;
  std::byte* out;
  std::ptrdiff_t in_stride;
  std::ptrdiff_t out_stride;
  std::size_t count;
  const double* parameters;
  Traffic traffic;
  /// The strides are those of whole records, of four numbers or more, which are to be copied from `in` to `out`.
  bool whole = false;
};

/// A copy between columns of any type and stride and the dense float or double columns of a tile.
struct Move {
  std::byte* const* strided;
  std::ptrdiff_t stride;
  Scalar scalar;
  std::byte* const* dense;
  std::size_t width;
  std::size_t count;
  Traffic traffic = Traffic::cached;
  /// Taken from 64-bit integers before they are gathered, so that epoch times keep their digits.
  std::uint64_t origin = 0;
  std::int16_t further = 0;  ///< As in Setting.
};

/// Records that move up to follow each other. `to` may be `from`, or some whole rows before it.
struct KeptRows {
  const std::byte* from;
  std::ptrdiff_t from_stride;
  std::byte* to;
  std::ptrdiff_t to_stride;
  std::size_t size;
  const std::uint16_t* list;  ///< Rising.
  std::size_t count;
  /// If given, dense columns whose numbers then replace those at `offset` in each record.
  const std::byte* vector[3]{};
  std::size_t offset = 0;
  std::ptrdiff_t ahead = 0;  ///< How far ahead of `to` to prefetch.
};

/// `transform_points`, or a filter.
struct CropStep {
  Op op;
  float numbers[12];
};

/// Whole records that begin with x, y and z. `out` may be `in`. The record after the last one kept must be there too.
struct CropJob {
  static constexpr std::size_t narrowest = 16, widest = 64;

  const std::byte* in;
  std::byte* out;
  std::ptrdiff_t stride;
  std::size_t count;  ///< A multiple of 16.
  const CropStep* steps;
  std::size_t step_count;
};

/// A key is a brick of 8×8×8 cells, and then a cell's place in it.
struct CellJob {
  static constexpr unsigned place_bits = 9;
  /// For NaN, and for a point that is over a million cells from the middle one.
  static constexpr std::uint64_t no_key = UINT64_MAX;

  std::byte* points[3];  ///< x becomes NaN where a point has the key of the one before it, as most in a scan do.
  std::size_t count;
  double size;
  double middle[3];
  std::uint64_t* keys;
};

/// Quaternions or poses, in float or double, with a column for each of x, y, z, w and any translation.
struct Series {
  std::byte* columns[7];
  std::ptrdiff_t stride;
  Scalar scalar;
};

/// Equal runs of rows, from `first` on, which are multiplied out in double.
struct RunJob {
  static constexpr std::size_t most_lanes = 8;

  std::size_t first, runs, run_rows;
  bool are_poses;
  /// For each row, the product of its run so far, in the backend's own order. Has room for a multiple of `most_lanes`
  /// runs.
  std::byte* products;
};

/// Seconds are (ticks − origin − base) × scale + offset, where the origin is that of a Move.
struct Clock {
  double base = 0;
  double scale = 1;
  double offset = 0;
};

}  // namespace torsor::kernels
