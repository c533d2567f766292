// How a call is cut up: on how many threads, in what chunks, and with what kind of loads and stores.
#pragma once

#include "engine/core/function_ref.hpp"
#include "engine/core/tile.hpp"
#include "torsor/options.hpp"

namespace torsor {

class Plan {
 public:
  /// Checks the arguments. `scratch_columns` counts what the program takes beyond its operands.
  Plan(const char* call, std::span<const Argument> inputs, std::span<const Argument> outputs, Scalar precision,
       std::size_t scratch_columns, const Options& options);

  /// Calls that move fewer bytes than this stay on the calling thread, with plain loads and stores.
  static constexpr std::size_t small_bytes = std::size_t{256} * 1024;

  /// A call with no outputs has chunks of this size on any number of threads.
  static constexpr std::size_t reduction_rows = 16384;

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] kernels::Traffic traffic() const { return traffic_; }
  [[nodiscard]] const kernels::Backend& backend() const { return backend_; }

  /// Calls `work(first, rows)` on chunks that cover all rows, in parallel where that pays.
  void for_each_range(FunctionRef<void(std::size_t, std::size_t)> work) const;
  /// Runs a program on tiles that cover all rows.
  Report for_each_tile(FunctionRef<void(Tile&)> program) const;

 private:
  const kernels::Backend& backend_;
  Scalar precision_;
  std::size_t rows_;
  std::size_t tile_rows_;
  std::size_t chunk_rows_;
  std::size_t lead_rows_ = 0;
  unsigned threads_ = 1;
  kernels::Traffic traffic_ = kernels::Traffic::cached;
};

/// Whether a call from one batch to another is small, and its arguments plainly fine.
inline bool is_small_and_plain(const detail::Layout& in, const detail::Layout& out) {
  constexpr std::size_t most_rows = 4096;
  return in.size == out.size && in.size - 1 < most_rows && in.scalar == out.scalar && out.distinct &&
         (&in == &out || lie_apart(in, out));
}

/// double if any batch is, and otherwise float. Single values and indices go with either.
Scalar precision_of(std::span<const Argument> inputs, std::span<const Argument> outputs);

}  // namespace torsor
