#pragma once

#include "kernels/job.hpp"
#include "kernels/math/motion.hpp"
#include "kernels/simd/rows.hpp"
#include "kernels/simd/verdict.hpp"

namespace torsor::kernels {
namespace {

/// A formula's access to the job's table. Neighbouring rows of data mostly want the same row of the table, and then
/// it costs no more than a parameter does.
template <class L>
class Lookup {
 public:
  explicit Lookup(const Table& table) : data_(static_cast<const T*>(table.data)), rows_(table.rows) {
    math::for_each_number(segment_, [](L& lanes) { lanes = 0; });
  }

  std::size_t rows() const { return rows_; }

  /// One number of the table, in every lane.
  L at(std::size_t position) const { return typename L::Register(data_[position]); }

  /// Each lane's own row of a table of `Row`s. Lanes with NaN or a rejected index get some row.
  template <class Row>
  Row row(L index, Verdict<L>& verdict) {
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

  /// For a table of segments: each lane's last that begins no later than time + rest, or else the first.
  const math::Segment<L>& segment_at(L time, L rest) {
    if (any(may_be_outside(segment_.bounds, time))) [[unlikely]]
      find_segment(time, rest);
    return segment_;
  }

 private:
  using T = typename L::Scalar;
  static constexpr std::size_t segment_width = sizeof(math::Segment<L>) / sizeof(L);

  /// A number at a time, because GCC would copy a whole new segment through memory.
  template <class NumberAt>
  void update_segment(const NumberAt& number_at) {
    std::size_t k = 0;
    math::for_each_number(segment_, [&](L& lanes) { lanes = number_at(k++, lanes); });
  }

  /// A rounded time that is strictly between rounded bounds is between the exact ones too.
  static math::Mask<L> may_be_outside(const math::Vec2<L>& bounds, L time) {
    return (time <= bounds[0]) | (time >= bounds[1]);
  }

  /// Rising times mostly want just one new segment: the last lane's, or the next. Returns whether that was all.
  bool steps_on(L time) {
    const bool is_over = time[L::size - 1] > data_[recent_ * segment_width + 1];
    const std::size_t row = recent_ + (is_over ? 1 : 0);
    const T* const row_data = data_ + row * segment_width;
    if (row == rows_) return false;
    const math::Mask<L> stays = may_be_outside({row_data[0], row_data[1]}, time);
    if (any(stays & may_be_outside(segment_.bounds, time))) return false;
    if (any(stays)) {
      update_segment([&](std::size_t k, L old) { return select(stays, old, L(row_data[k])); });
    } else {
      update_segment([&](std::size_t k, L) { return L(row_data[k]); });
    }
    recent_ = row;
    return true;
  }

  /// Loading whole rows and shuffling them is quicker than a gather for each column.
  template <std::size_t width>
  math::Vec<L, width> columns_of(L index) const {
    const T* rows[L::size];
    for (std::size_t lane = 0; lane < L::size; ++lane)
      rows[lane] = data_ + static_cast<std::ptrdiff_t>(static_cast<int>(index[lane])) * std::ptrdiff_t{width};
    return load_rows<L, width>([&](std::size_t lane) { return reinterpret_cast<const std::byte*>(rows[lane]); });
  }

  /// The last segment whose rounded start is at most `time`.
  L search(L time) const {
    constexpr std::size_t worth_halving = 64;
    L index = 0;
    if (rows_ < worth_halving) {
      for (std::size_t row = 1; row < rows_; ++row) index = index + select(at(row * segment_width) <= time, 1, L(0));
      return index;
    }
    for (std::size_t left = rows_; left > 1; left -= left / 2) {
      const std::size_t half = left / 2;
      const L probe = index + static_cast<double>(half);
      index = select(L(isa::gather<segment_width>(data_, probe.value)) <= time, probe, index);
    }
    return index;
  }

  [[gnu::noinline, gnu::flatten]] void find_segment(L time, L rest) {
    if (steps_on(time)) return;
    for (L index = search(time);;) {
      recent_ = static_cast<std::size_t>(static_cast<int>(index[L::size - 1]));
      if (any(abs(index - index[0]) > 0)) {
        update_segment([columns = columns_of<segment_width>(index)](std::size_t k, L) { return columns[k]; });
      } else {
        update_segment([row_data = data_ + recent_ * segment_width](std::size_t k, L) { return L(row_data[k]); });
      }
      const math::Mask<L> too_early = equal(time, segment_.bounds[0]) & (rest < segment_.begin[1]) & (index > 0);
      if (!any(too_early)) return;
      index = select(too_early, index - 1, index);
    }
  }

  const T* data_;
  std::size_t rows_;
  std::size_t recent_ = 0;
  L recent_index_ = 0;
  math::Segment<L> segment_;  ///< Each lane's most recent. At first it holds for no time.
};

}  // namespace
}  // namespace torsor::kernels
