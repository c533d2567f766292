// A few rows of a call, as dense columns. Layouts, forms and kernels meet here, so that they need not be multiplied.
#pragma once

#include "engine/runtime/argument_checks.hpp"
#include "engine/values/form_routes.hpp"
#include "kernels/backend.hpp"

namespace torsor {

/// Dense columns: the caller's own where they are dense already, and otherwise scratch that stays in L1.
using Block = std::span<std::byte*>;
using Target = std::span<std::byte* const>;

inline std::byte* at_row(Operand operand, std::size_t column, std::size_t row) {
  return operand.columns[column] + static_cast<std::ptrdiff_t>(row) * operand.layout->stride;
}

/// How the rows lie in a kernel's arrays.
struct Placing {
  kernels::Arrangement arrangement = kernels::Arrangement::columns;
  std::ptrdiff_t stride = 0;  ///< Of records.
  std::uint8_t w_first = 0;   ///< As in Setting.
  const kernels::Trail* trails = nullptr;
};

class Tile {
 public:
  /// So many fit for any program.
  static constexpr std::size_t least_rows = 32;

  /// How many rows fit when a program takes this many columns of scratch.
  static std::size_t capacity(std::size_t scratch_columns, Scalar precision);
  /// Whether one tile takes all these rows, as it would under a plan.
  static bool holds(std::size_t rows, std::size_t scratch_columns, Scalar precision);
  /// The columns of scratch that reading or writing these takes.
  static std::size_t scratch_for(std::span<const Operand> operands, Scalar precision);
  /// Whether kernels of this precision can work on the operand where it is.
  static bool is_direct(Operand operand, Scalar precision);

  Tile(const kernels::Backend& backend, Scalar precision, kernels::Traffic traffic, std::int16_t further,
       std::size_t capacity, bool assume_valid);
  /// All the rows of a small call, which it `holds`.
  Tile(const kernels::Backend& backend, Scalar precision, std::size_t rows, bool assume_valid);

  /// Starts on other rows. A program must ask for the same blocks, in the same order, on every tile.
  void move_to(std::size_t first, std::size_t rows);

  [[nodiscard]] std::size_t first() const { return first_; }
  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] bool is_far() const { return traffic_ != kernels::Traffic::cached; }
  [[nodiscard]] const kernels::Backend& backend() const { return backend_; }
  [[nodiscard]] Scalar precision() const { return precision_; }
  /// Whether scratch that is the same on every tile has been filled for these rows already.
  [[nodiscard]] bool keeps_constants() const { return rows_ <= rows_before_; }
  /// Counted from `first()`.
  [[nodiscard]] Report report() const { return {faults_.count, faults_.first, faults_.reason}; }

  Block scratch(std::size_t width);
  /// The input's rows. Quaternions come as x, y, z, w; 64-bit integers come less `origin`.
  Block read(Operand input, std::uint64_t origin = 0);
  /// Times in seconds; into a second column, if there is one, what they lost in rounding.
  void read_times(Operand ticks, std::uint64_t origin, const kernels::Clock& clock, Block dense);
  /// Where to compute the output's rows, before `write`.
  Block target(Operand output);
  void write(Operand output, Block block);
  /// Where the operand's rows start.
  [[nodiscard]] std::byte* start_of(Operand operand) const { return at_row(operand, 0, first_); }
  /// Columns that are the same on every tile, as packed rows.
  std::byte* packed_from(Block constants);
  /// The columns of both, side by side.
  Block join(Block a, Block b);

  void run(const Stage& stage, Block in, Target out, const Placing& placing = {}) {
    run_on_first(rows_, stage, in, out, placing);
  }
  void run_on_first(std::size_t rows, const Stage& stage, Block in, Target out, const Placing& placing = {});
  /// Runs a stage into new scratch.
  Block run(const Stage& stage, Block in);

 private:
  static constexpr std::size_t scratch_bytes = std::size_t{32} * 1024;
  static constexpr std::size_t most_rows = 2048;

  Block take_pointers(std::size_t count);
  Block locate(Operand operand);
  [[nodiscard]] bool is_scratch(const std::byte* column) const;

  const kernels::Backend& backend_;
  const kernels::KernelSet& kernels_;
  Scalar precision_;
  kernels::Traffic traffic_;
  std::int16_t further_;
  bool assume_valid_;
  std::size_t column_bytes_;
  std::size_t first_ = 0;
  std::size_t rows_ = 0;
  std::size_t rows_before_ = 0;
  std::size_t pointers_used_ = 0;
  std::size_t scratch_used_ = 0;
  kernels::FaultLog faults_;
  // Left uninitialised: a small call must not pay for clearing them.
  std::array<bool, most_rows> counted_;
  std::array<std::byte*, 8 * kernels::max_columns> pointers_;
  alignas(kernels::cache_line) std::array<std::byte, scratch_bytes> scratch_;
};

}  // namespace torsor
