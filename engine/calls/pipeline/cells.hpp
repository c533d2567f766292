// The cells of `thin`.
#pragma once

#include <tsl/robin_map.h>
#include <tsl/robin_set.h>

#include <array>
#include <optional>

#include "engine/runtime/tile.hpp"
#include "engine/runtime/turnstile.hpp"

namespace torsor::detail {

class Cells {
 public:
  /// Keeps its memory, unless that is far more than so many rows can fill. If it `remembers` the rows that it
  /// keeps, a later pass over the same rows finds the same, in any order.
  void reset(double size, std::uint64_t rows, bool remembers);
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

  static constexpr std::size_t most_rows = 512, recent_bits = 11;

  template <class T>
  void add(const kernels::KernelSet& kernels, const std::array<T*, 3>& points, std::size_t rows);

  double size_ = 1;
  std::optional<Cell> middle_;
  /// Where in `taken_` each brick of 8×8×8 cells has its bits. A scan keeps coming back to the same few.
  tsl::robin_map<std::uint64_t, std::size_t, Hash> bricks_;
  std::array<std::pair<std::uint64_t, std::size_t>, 1U << recent_bits> recent_;
  std::vector<std::uint64_t> taken_;  ///< Its first bit never stays set, and stands for a point with no key.
  tsl::robin_set<Cell, Hash> far_;    ///< Those too far from the first point to have a key.
  std::vector<std::uint64_t> kept_rows_;
  Turnstile turnstile_;
  bool remembers_ = false, ran_out_ = false;
};

}  // namespace torsor::detail
