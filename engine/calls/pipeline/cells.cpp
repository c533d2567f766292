#include "engine/calls/pipeline/cells.hpp"

#include <bit>
#include <cmath>

namespace torsor::detail {
namespace {

constexpr std::uint64_t golden = 0x9E3779B97F4A7C15, brick_cells = 1U << kernels::CellJob::place_bits;

}  // namespace

std::size_t Cells::Hash::operator()(std::uint64_t key) const {
  key = (key ^ key >> 32) * golden;
  return key ^ key >> 32;
}

std::size_t Cells::Hash::operator()(const Cell& cell) const {
  std::uint64_t mixed = 0;
  for (const double part : cell) mixed = (*this)(mixed + std::bit_cast<std::uint64_t>(part));
  return mixed;
}

void Cells::reset(double size, std::uint64_t rows, bool remembers) {
  const auto empty = [is_too_large = (taken_.capacity() + far_.bucket_count()) / 256 > rows](auto& list) {
    if (is_too_large) list = std::remove_cvref_t<decltype(list)>();
    if (!list.empty()) list.clear();
  };
  empty(bricks_), empty(taken_), empty(far_), empty(kept_rows_);
  recent_.fill({UINT64_MAX, 0});
  size_ = size;
  remembers_ = remembers;
  middle_.reset();
  turnstile_.reset();
  ran_out_ = false;
}

template <class T>
[[gnu::flatten]] void Cells::add(const kernels::KernelSet& kernels, const std::array<T*, 3>& points, std::size_t rows) {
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
  std::array<std::uint64_t, most_rows> keys;
  const auto column = [&](std::size_t k) { return reinterpret_cast<std::byte*>(points[k]); };
  kernels.find_cells(
      {{column(0), column(1), column(2)}, rows, size_, {(*middle_)[0], (*middle_)[1], (*middle_)[2]}, keys.data()});
  std::array<std::uint16_t, most_rows> list;
  const auto left = std::span(list).first(kernels.list_numbers(column(0), rows, list.data()));

  // Each key becomes the number of its bit. Setting those has a loop of its own, where their addresses are known early.
  for (const std::size_t i : left) {
    const std::uint64_t brick = keys[i] >> CellJob::place_bits;
    auto& recent = recent_[brick * golden >> (64 - recent_bits)];
    if (recent.first != brick) [[unlikely]] {
      if (keys[i] == CellJob::no_key) {
        keys[i] = 0;
        if (!far_.insert(cell_of(i)).second) x[i] = NAN;
        continue;
      }
      recent = *bricks_.try_emplace(brick, (bricks_.size() + 1) * brick_cells).first;
    }
    keys[i] = recent.second + keys[i] % brick_cells;
  }
  taken_.resize((bricks_.size() + 1) * brick_cells / 64);
  std::uint64_t* const taken = taken_.data();
  for (const std::size_t i : left) {
    using Bits = std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>;
    const std::uint64_t bit = keys[i], before = taken[bit / 64], after = before | std::uint64_t{1} << bit % 64;
    taken[bit / 64] = after;
    taken[0] = 0;
    // All ones are NaN. A branch here would often be misled.
    x[i] = std::bit_cast<T>(std::bit_cast<Bits>(x[i]) | (0 - Bits{before == after}));
  }
}

template <class T>
void Cells::thin(const kernels::KernelSet& kernels, const std::array<std::byte*, 3>& columns, std::uint64_t first_row,
                 std::size_t rows) {
  const auto column = [&](std::size_t k) { return reinterpret_cast<T*>(columns[k]); };
  if (turnstile_.has_passed(first_row)) {
    auto kept = std::ranges::lower_bound(kept_rows_, first_row);
    for (std::size_t i = 0; i < rows; ++i) {
      const bool stays = kept != kept_rows_.end() && *kept == first_row + i;
      stays ? void(++kept) : void(column(0)[i] = NAN);
    }
    return;
  }
  turnstile_.pass(first_row, rows, [&] {
    try {
      for (std::size_t done = 0; done < rows && !ran_out_; done += most_rows)
        add<T>(kernels, {column(0) + done, column(1) + done, column(2) + done}, std::min(most_rows, rows - done));
      for (std::size_t i = 0; remembers_ && i < rows; ++i) {
        if (!std::isnan(column(0)[i])) kept_rows_.push_back(first_row + i);
      }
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
