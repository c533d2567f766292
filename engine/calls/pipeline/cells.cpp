#include "engine/calls/pipeline/cells.hpp"

#include <bit>
#include <cmath>

namespace torsor::detail {

std::size_t Cells::Hash::operator()(std::uint64_t key) const {
  key = (key ^ key >> 32) * 0x9E3779B97F4A7C15;
  return key ^ key >> 32;
}

std::size_t Cells::Hash::operator()(const Cell& cell) const {
  std::uint64_t mixed = 0;
  for (const double part : cell) mixed = (*this)(mixed + std::bit_cast<std::uint64_t>(part));
  return mixed;
}

void Cells::reset(double size, std::uint64_t rows) {
  const auto empty = [is_too_large = kept_rows_.capacity() / 64 > rows](auto& list) {
    if (is_too_large) list = std::remove_cvref_t<decltype(list)>();
    if (!list.empty()) list.clear();
  };
  empty(bricks_), empty(taken_), empty(far_), empty(kept_rows_);
  taken_.push_back(UINT64_MAX);  // The brick of points that have no key.
  size_ = size;
  middle_.reset();
  turnstile_.reset();
  ran_out_ = false;
}

template <class T>
void Cells::add(const kernels::KernelSet& kernels, const std::array<T*, 3>& points, std::uint64_t first_row,
                std::size_t rows) {
  using kernels::CellJob;
  T* const x = points[0];
  const auto cell_of = [&](std::size_t i) {
    return Cell{std::floor(x[i] / size_) + 0, std::floor(points[1][i] / size_) + 0,
                std::floor(points[2][i] / size_) + 0};
  };
  for (std::size_t i = 0; !middle_ && i < rows; ++i) {
    const Cell cell = cell_of(i);
    if (!std::isnan(x[i])) middle_ = std::abs(cell[0]) + std::abs(cell[1]) + std::abs(cell[2]) < 0x1p50 ? cell : Cell{};
  }
  if (!middle_) return;
  std::array<std::uint64_t, most_rows> keys, kept;
  const auto column = [&](std::size_t k) { return reinterpret_cast<const std::byte*>(points[k]); };
  kernels.find_cells(
      {{column(0), column(1), column(2)}, rows, size_, {(*middle_)[0], (*middle_)[1], (*middle_)[2]}, keys.data()});

  // Each loop but that over the runs of one brick is free of branches, which a scan's edges would mislead.
  std::array<std::uint64_t, most_rows + 1> runs;
  std::array<std::uint16_t, most_rows> run_of;
  std::size_t run = 0;
  for (std::uint64_t i = 0, last = keys[0] >> CellJob::place_bits; i < rows; ++i) {
    const std::uint64_t brick = keys[i] >> CellJob::place_bits;
    run += brick != std::exchange(last, brick) ? 1U : 0U;
    runs[run] = brick;
    run_of[i] = static_cast<std::uint16_t>(run);
  }
  bool all_have_keys = true;
  for (std::uint64_t& brick : std::span(runs).first(run + 1)) {
    if (brick == CellJob::no_key >> CellJob::place_bits) {
      brick = 0, all_have_keys = false;
      continue;
    }
    brick = bricks_.try_emplace(brick, taken_.size()).first->second;
    if (brick == taken_.size()) taken_.push_back(0);
  }
  std::size_t count = 0;
  std::uint64_t* const taken = taken_.data();
  for (std::size_t i = 0; i < rows; ++i) {
    std::uint64_t& cells = taken[runs[run_of[i]]];
    const std::uint64_t before = std::exchange(cells, cells | std::uint64_t{1} << keys[i] % 64);
    bool is_first = before != cells;
    if (!all_have_keys && (keys[i] == CellJob::no_key) & !std::isnan(x[i])) [[unlikely]]
      is_first = far_.insert(cell_of(i)).second;
    kept[count] = first_row + i;
    count += is_first ? 1 : 0;
  }
  kept_rows_.insert(kept_rows_.end(), kept.begin(), kept.begin() + count);
}

template <class T>
void Cells::thin(const kernels::KernelSet& kernels, const std::array<std::byte*, 3>& columns, std::uint64_t first_row,
                 std::size_t rows) {
  const auto thin_parts = [&](bool adds) {
    for (std::size_t done = 0; done < rows; done += most_rows) {
      const auto column = [&](std::size_t k) { return reinterpret_cast<T*>(columns[k]) + done; };
      const std::size_t count = std::min(most_rows, rows - done), known = kept_rows_.size();
      const std::uint64_t first = first_row + done;
      if (adds) add<T>(kernels, {column(0), column(1), column(2)}, first, count);
      auto row =
          adds ? kept_rows_.begin() + static_cast<std::ptrdiff_t>(known) : std::ranges::lower_bound(kept_rows_, first);
      std::array<T, most_rows> x;
      x.fill(std::numeric_limits<T>::quiet_NaN());
      for (; row != kept_rows_.end() && *row < first + count; ++row) x[*row - first] = column(0)[*row - first];
      std::copy_n(x.begin(), count, column(0));
    }
  };
  if (turnstile_.has_passed(first_row)) return thin_parts(false);
  turnstile_.pass(first_row, rows, [&] {
    try {
      if (!ran_out_) thin_parts(true);
    } catch (const std::exception&) {  // The other threads wait for their turns.
      ran_out_ = true;
    }
  });
}

template void Cells::thin<float>(const kernels::KernelSet&, const std::array<std::byte*, 3>&, std::uint64_t,
                                 std::size_t);
template void Cells::thin<double>(const kernels::KernelSet&, const std::array<std::byte*, 3>&, std::uint64_t,
                                  std::size_t);

}  // namespace torsor::detail
