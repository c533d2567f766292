#pragma once

#include "kernels/job.hpp"
#include "kernels/math/vector.hpp"
#include "kernels/simd/interleave.hpp"

namespace torsor::kernels {
namespace {

/// A formula's access to the job's table. Neighbouring rows of data mostly want the same row of the table, and then
/// it costs no more than a parameter does.
template <class L>
class Lookup {
 public:
  explicit Lookup(const Table& table) : data_(static_cast<const T*>(table.data)), rows_(table.rows) {}

  std::size_t rows() const { return rows_; }

  /// One number of the table, in every lane.
  L at(std::size_t position) const { return typename L::Register(data_[position]); }

  /// Each lane's own row of a table of `Row`s. Lanes with NaN or a rejected index get some row.
  template <class Row>
  Row row(L index, Verdict& verdict) {
    constexpr std::size_t width = sizeof(Row) / sizeof(L);
    Row result;
    std::size_t column = 0;
    if (!any(abs(index - recent_index_) > 0)) [[likely]] {
      math::for_each_number(result, [&](L& lanes) { lanes = at(recent_ * width + column++); });
      return result;
    }
    const L limit = static_cast<double>(rows_);
    verdict.reject((index < 0) | (index >= limit), Fault::index_out_of_range);
    const L safe = select((index >= 0) & (index < limit), index, recent_index_);
    recent_ = static_cast<std::size_t>(safe[L::size - 1]);
    recent_index_ = safe[L::size - 1];
    const auto columns = columns_of<width>(safe);
    math::for_each_number(result, [&](L& lanes) { lanes = columns[column++]; });
    return result;
  }

  /// The index of the last row whose first number is at most `key`, or else 0. Those numbers must increase.
  template <std::size_t width>
  L last_at_most(L key) {
    if (!any((key < found_from_) | (key >= found_to_))) [[likely]]
      return found_;
    L index = 0;
    for (std::size_t left = rows_; left > 1; left -= left / 2) {
      const std::size_t half = left / 2;
      const L probe = index + static_cast<double>(half);
      index = select(L(isa::gather<width>(data_, probe.value)) <= key, probe, index);
    }
    const auto last = static_cast<std::size_t>(index[L::size - 1]);
    found_ = index[L::size - 1];
    found_from_ = last == 0 ? L(-__builtin_inf()) : at(last * width);
    found_to_ = last + 1 == rows_ ? L(L::missing) : at((last + 1) * width);
    return index;
  }

 private:
  using T = typename L::Scalar;

  /// Copying whole rows and shuffling them is quicker than a gather for each column.
  template <std::size_t width>
  math::Vec<L, width> columns_of(L index) const {
    if constexpr (width <= 2) {
      return math::generate<width>([&](std::size_t k) { return L(isa::gather<width>(data_ + k, index.value)); });
    } else {
      T packed[L::size][width];
      for (std::size_t lane = 0; lane < L::size; ++lane) {
        std::memcpy(packed[lane], data_ + static_cast<std::ptrdiff_t>(index[lane]) * std::ptrdiff_t{width},
                    sizeof packed[lane]);
      }
      return load_packed<L, width>(reinterpret_cast<const std::byte*>(packed), Traffic::cached);
    }
  }

  const T* data_;
  std::size_t rows_;
  std::size_t recent_ = 0;
  L recent_index_ = 0;
  L found_ = 0, found_from_ = __builtin_inf(),
    found_to_ = -__builtin_inf();  ///< The last search, and the keys that it holds for.
};

}  // namespace
}  // namespace torsor::kernels
