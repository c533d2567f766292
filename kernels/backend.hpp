#pragma once

#include <span>

#include "kernels/job.hpp"
#include "kernels/operations.hpp"

namespace torsor::kernels {

/// Most operations share their function, and differ in what it is told.
struct Kernel {
  void (*function)(const Job&, const void* details) = nullptr;
  const void* details = nullptr;
  bool can_keep_columns = false;  ///< Whether it heeds `keeps_last_columns`.

  bool exists() const { return function != nullptr; }
  void operator()(const Job& job) const { function(job, details); }
};

/// Everything that a backend does in one precision.
struct KernelSet {
  /// By Arrangement. All but those for columns are missing where rows are better sent through a tile.
  Kernel kernels[operation_count][3];
  void (*gather)(const Move&);
  void (*scatter)(const Move&);
  /// One column of ticks, as seconds; in float, a second column, if there is one, gets what they lost in rounding.
  void (*gather_times)(const Move&, const Clock&);
  void (*fill_random)(std::byte* to, std::size_t count, std::uint64_t seed, std::uint64_t column, std::uint64_t first);
  /// Lists the rows of a column that are not NaN, and returns how many. The list needs room for all rows.
  std::size_t (*list_numbers)(const std::byte* column, std::size_t count, std::uint16_t* list);
  void (*copy_listed)(const KeptRows&);
  void (*find_cells)(const CellJob&);
  /// Null where records are better sent through a tile.
  void (*transform_records)(const RecordJob&);
  /// `transform_points` on the last few rows of columns; may be null.
  void (*transform_tail)(const double* map, OperandArrays in, OperandArrays out, std::size_t begin, std::size_t end){};
  /// The hopeful loop of `deskew_by_trajectory`, with an array of double seconds, less `base`, for the times and their
  /// rests; no middle may have a rest. By Arrangement; may be null. Returns the rows done.
  std::size_t (*deskew_timed_points[3])(const Job&, double base){};
  /// The same for `deskew_by_twist` on records that hold their float times too.
  std::size_t (*deskew_timed_records)(const Job&, const Clock&){};
  /// Returns how many are kept; may be null.
  std::size_t (*crop_records)(const CropJob&){};

  Kernel find(Op op, Arrangement arrangement) const {
    return kernels[static_cast<std::size_t>(op)][static_cast<std::size_t>(arrangement)];
  }
  Kernel operator[](Op op) const { return find(op, Arrangement::columns); }
};

struct Backend {
  HopefulLoops hopeful;
  const char* name;
  KernelSet f32;
  KernelSet f64;
  /// Fills in the products, and a total for each run. Unless the rows `are_unit`, it may fail on any that needs more
  /// than a slight normalising.
  bool (*multiply_runs)(const RunJob&, const Series& rows, bool are_unit, const Series& totals);
  /// Writes each product, after its run's start, and normalised.
  void (*finish_runs)(const RunJob&, const Series& starts, const Series& rows);

  const KernelSet& in(Scalar precision) const { return precision == Scalar::f32 ? f32 : f64; }
};

// The public headers know a backend only by its first member.
static_assert(std::is_standard_layout_v<Backend> && offsetof(Backend, hopeful) == 0);

extern const Backend avx512_backend;
extern const Backend avx2_backend;
extern const Backend sse2_backend;
extern const Backend neon_backend;
extern const Backend reference_backend;

/// The backends that this CPU runs, best first. The last is the reference.
std::span<const Backend* const> usable_backends();

}  // namespace torsor::kernels
