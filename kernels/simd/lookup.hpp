#pragma once

#include "kernels/job.hpp"
#include "kernels/math/vector.hpp"
#include "kernels/simd/lanes.hpp"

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
    if (!any(abs(index - static_cast<double>(recent_)) > 0)) [[likely]] {
      math::for_each_number(result, [&](L& lanes) { lanes = at(recent_ * width + column++); });
      return result;
    }
    const L limit = static_cast<double>(rows_);
    verdict.reject((index < 0) | (index >= limit), Fault::index_out_of_range);
    const L safe = select((index >= 0) & (index < limit), index, static_cast<double>(recent_));
    recent_ = static_cast<std::size_t>(safe[L::size - 1]);
    math::for_each_number(result, [&](L& lanes) { lanes = gathered<width>(safe, column++); });
    return result;
  }

  /// The index of the last row whose first number is at most `key`, or else 0. Those numbers must increase.
  template <std::size_t width>
  L last_at_most(L key) const {
    const bool is_first = recent_ == 0, is_last = recent_ + 1 == rows_;
    const L from = is_first ? L(-__builtin_inf()) : at(recent_ * width),
            to = is_last ? L(L::missing) : at((recent_ + 1) * width);
    if (!any((key < from) | (key >= to))) [[likely]]
      return static_cast<double>(recent_);
    L index = 0;
    for (std::size_t left = rows_; left > 1; left -= left / 2) {
      const std::size_t half = left / 2;
      const L probe = index + static_cast<double>(half);
      index = select(gathered<width>(probe, 0) <= key, probe, index);
    }
    return index;
  }

 private:
  using T = typename L::Scalar;

  template <std::size_t width>
  L gathered(L index, std::size_t column) const {
    return isa::gather<width>(data_ + column, index.value);
  }

  const T* data_;
  std::size_t rows_;
  std::size_t recent_ = 0;
};

}  // namespace
}  // namespace torsor::kernels
