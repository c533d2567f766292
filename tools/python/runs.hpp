// The order in which the leading axes of a call's arrays are gone through.
#pragma once

#include <algorithm>
#include <optional>
#include <span>

#include "tools/python/buffer.hpp"

namespace torsor::python {

constexpr std::size_t most_arrays = 5;
/// For each array, and last for the stack of maps.
using Strides = std::array<std::ptrdiff_t, most_arrays + 1>;

struct Axis {
  std::size_t size;
  Strides strides;
};

/// Merges axes that every array steps through evenly. One run of them is the rows of each call into the library.
class Runs {
 public:
  /// In the order of the `guide` array's memory. The rows are the axis `along`, or else the longest run with one map.
  Runs(std::span<const Axis> axes, std::size_t guide, std::optional<std::size_t> along) : axes_(axes) {
    std::size_t count = 0;
    for (std::size_t k = 0; k < axes.size(); ++k) {
      if (axes[k].size > 1 && k != along) order_[count++] = k;
    }
    const auto step = [&](std::size_t k) { return std::pair(-std::abs(axes[k].strides[guide]), k); };
    if (count > 1) std::ranges::sort(std::span(order_).first(count), {}, step);
    for (std::size_t i = 0; i < count; ++i) append(axes[order_[i]], i);
    if (along) {
      inner_ = {axes[order_[count] = *along], count, 1};
      return;
    }
    const auto runs = std::span(outer_).first(count_);
    const auto longest =
        std::ranges::max_element(runs, {}, [](const Run& run) { return run.strides[most_arrays] == 0 ? run.size : 0; });
    if (longest == runs.end() || longest->strides[most_arrays] != 0) return;
    inner_ = *longest;
    std::shift_left(longest, runs.end(), 1);
    --count_;
  }

  [[nodiscard]] const Axis& rows() const { return inner_; }

  /// Where the rows of a call start.
  [[nodiscard]] Strides offsets(std::size_t call) const {
    Strides offsets{};
    for (std::size_t r = count_; r-- > 0; call /= outer_[r].size) {
      for (std::size_t i = 0; i < offsets.size(); ++i)
        offsets[i] += static_cast<std::ptrdiff_t>(call % outer_[r].size) * outer_[r].strides[i];
    }
    return offsets;
  }

  /// A row of a call, counted in C order over all rows.
  [[nodiscard]] std::size_t place_of(std::size_t call, std::size_t row) const {
    std::array<std::size_t, most_axes> index{};
    const auto spread = [&](const Run& run, std::size_t place) {
      for (std::size_t i = run.first + run.count; i-- > run.first; place /= axes_[order_[i]].size)
        index[order_[i]] = place % axes_[order_[i]].size;
    };
    spread(inner_, std::exchange(row, 0));
    for (std::size_t r = count_; r-- > 0; call /= outer_[r].size) spread(outer_[r], call % outer_[r].size);
    for (std::size_t k = 0; k < axes_.size(); ++k) row = row * axes_[k].size + index[k];
    return row;
  }

 private:
  struct Run : Axis {
    std::size_t first, count;  ///< Its axes, in `order_`.
  };

  void append(const Axis& axis, std::size_t place) {
    const auto continues = [&](std::ptrdiff_t outer, std::ptrdiff_t inner) {
      return outer == inner * static_cast<std::ptrdiff_t>(axis.size);
    };
    if (count_ != 0 && std::ranges::equal(outer_[count_ - 1].strides, axis.strides, continues)) {
      Run& run = outer_[count_ - 1];
      run = {{run.size * axis.size, axis.strides}, run.first, run.count + 1};
    } else {
      outer_[count_++] = {axis, place, 1};
    }
  }

  std::span<const Axis> axes_;
  std::size_t count_ = 0;
  Run inner_{{1, {}}, 0, 0};
  // Left uninitialised: a small call must not pay for clearing them.
  std::array<Run, most_axes> outer_;
  std::array<std::size_t, most_axes> order_;
};

}  // namespace torsor::python
