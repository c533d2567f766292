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
    math::for_each_number(spread_[kept_rows], [](L& lanes) { lanes = 0; });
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

  /// For a table of segments: the same one in every lane. At first it holds for no time.
  const math::Segment<L>& recent_segment() const { return *segment_; }

  /// The last segment is its own next.
  math::Span<L> next_span() const {
    forget_registers();
    math::Span<L> span;
    fill(span, [numbers = row_data(next_row())](std::size_t k) { return L(numbers[k]); });
    return span;
  }

  const math::Segment<L>& step_on() { return move_to(next_row()); }

  /// Each lane's last segment that begins no later than time + rest, or else the first.
  const math::Segment<L>& segment_at(L time, L rest = 0) {
    // A rounded time that is strictly between rounded bounds is between the exact ones too.
    const math::Span<L>& span = segment_->span;
    return any((time <= span.begin[0]) | (time >= span.end)) ? find_segment(time, rest) : *segment_;
  }

 private:
  using T = typename L::Scalar;
  static constexpr std::size_t kept_rows = 12;
  static constexpr std::size_t segment_width = sizeof(math::Segment<L>) / sizeof(L);

  /// A segment is best read from memory where it is used. GCC would load it early, only to spill it.
  static void forget_registers() { asm volatile("" ::: "memory"); }

  const T* row_data(std::size_t row) const { return data_ + row * segment_width; }
  std::size_t next_row() const { return recent_ + 1 < rows_ ? recent_ + 1 : recent_; }

  /// A number at a time, because GCC would copy a whole new segment through memory.
  static void fill(auto& numbers, const auto& number_at) {
    std::size_t k = 0;
    math::for_each_number(numbers, [&](L& lanes) { lanes = number_at(k++); });
  }

  const math::Segment<L>& move_to(std::size_t row) {
    recent_ = row;
    const std::size_t slot = row < kept_rows ? row : kept_rows;
    segment_ = &spread_[slot];
    if ((kept_ >> slot & 1) == 0) {
      fill(*segment_, [numbers = row_data(row)](std::size_t k) { return L(numbers[k]); });
      kept_ |= std::uint32_t{row < kept_rows} << slot;
    }
    forget_registers();
    return *segment_;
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

  [[gnu::noinline, gnu::flatten]] const math::Segment<L>& find_segment(L time, L rest) {
    for (L index = search(time);;) {
      const bool is_mixed = any(abs(index - index[0]) > 0);
      if (is_mixed) {
        fill(mixed_, [columns = columns_of<segment_width>(index)](std::size_t k) { return columns[k]; });
      } else {
        move_to(static_cast<std::size_t>(static_cast<int>(index[0])));
      }
      const math::Segment<L>& found = is_mixed ? mixed_ : *segment_;
      const math::Mask<L> too_early = equal(time, found.span.begin[0]) & (rest < found.span.begin[1]) & (index > 0);
      if (!any(too_early)) return found;
      index = select(too_early, index - 1, index);
    }
  }

  const T* data_;
  std::size_t rows_;
  std::size_t recent_ = 0;
  L recent_index_ = 0;
  std::uint32_t kept_ = 0;
  math::Segment<L> spread_[kept_rows + 1];
  math::Segment<L>* segment_ = &spread_[kept_rows];  ///< Row `recent_`.
  math::Segment<L> mixed_;    ///< For lanes that differ.
};

}  // namespace
}  // namespace torsor::kernels
