// The cells of `thin`.
#pragma once

#include <tsl/robin_map.h>
#include <tsl/robin_set.h>

#include <array>
#include <optional>

#include "engine/calls/pipeline/turnstile.hpp"
#include "engine/runtime/tile.hpp"

namespace torsor::detail {

/// Remembers the rows that it keeps, so that a later pass over the same rows finds the same, in any order.
class Cells {
 public:
  /// Keeps its memory, unless that is far more than so many rows can fill.
  void reset(double size, std::uint64_t rows);
  /// Sets x to NaN for all points but the first of their cells. A point that is not finite must have that already.
  template <class T>
  void thin(const kernels::KernelSet& kernels, const std::array<std::byte*, 3>& columns, std::uint64_t first_row,
            std::size_t rows);
  [[nodiscard]] bool ran_out_of_memory() const { return ran_out_; }

 private:
  using Cell = std::array<double, 3>;
  struct Hash {
    std::size_t operator()(std::uint64_t key) const;
    std::size_t operator()(const Cell& cell) const;
  };

  static constexpr std::size_t most_rows = 512;

  template <class T>
  void add(const kernels::KernelSet& kernels, const std::array<T*, 3>& points, std::uint64_t first_row,
           std::size_t rows);

  double size_ = 1;
  std::optional<Cell> middle_;
  /// Bricks of 4×4×4 cells, each a word of `taken_`. A scan stays in one for a while, and they fit in the cache.
  tsl::robin_map<std::uint64_t, std::size_t, Hash> bricks_;
  std::vector<std::uint64_t> taken_;
  tsl::robin_set<Cell, Hash> far_;  ///< Those too far from the first point to have a key.
  std::vector<std::uint64_t> kept_rows_;
  Turnstile turnstile_;
  bool ran_out_ = false;
};

}  // namespace torsor::detail
