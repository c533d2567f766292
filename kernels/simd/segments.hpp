#pragma once

#include "kernels/math/motion.hpp"
#include "kernels/simd/lookup.hpp"

namespace torsor::kernels {
namespace {

/// A formula's access to a table of a trajectory's segments.
template <class L>
class Segments {
 public:
  explicit Segments(const Table& table) : table_(table) {
    math::for_each_number(*segment_, [](L& lanes) { lanes = 0; });
  }
  Segments(const Segments&) = delete;
  Segments& operator=(const Segments&) = delete;

  /// The same one in every lane. At first it holds for no time.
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
  /// An organised scan comes back to its segments for each beam, so the first are kept as registers.
  static constexpr std::size_t kept_rows = 12;
  static constexpr std::size_t segment_width = sizeof(math::Segment<L>) / sizeof(L);

  /// A segment is best read from memory where it is used. GCC would load it early, only to spill it.
  static void forget_registers() { asm volatile("" ::: "memory"); }

  const T* row_data(std::size_t row) const { return table_.data() + row * segment_width; }
  std::size_t next_row() const { return recent_ + 1 < table_.rows() ? recent_ + 1 : recent_; }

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

  /// The last segment whose rounded start is at most `time`.
  L search(L time) const {
    constexpr std::size_t worth_halving = 64;
    L index = 0;
    if (table_.rows() < worth_halving) {
      for (std::size_t row = 1; row < table_.rows(); ++row)
        index = index + select(table_.at(row * segment_width) <= time, 1, L(0));
      return index;
    }
    for (std::size_t left = table_.rows(); left > 1; left -= left / 2) {
      const std::size_t half = left / 2;
      const L probe = index + static_cast<double>(half);
      index = select(L::of(isa::gather<segment_width>(table_.data(), probe.value)) <= time, probe, index);
    }
    return index;
  }

  [[gnu::noinline, gnu::flatten]] const math::Segment<L>& find_segment(L time, L rest) {
    for (L index = search(time);;) {
      const bool is_mixed = any(abs(index - index[0]) > 0);
      if (is_mixed) {
        fill(mixed_,
             [columns = table_.template columns_of<segment_width>(index)](std::size_t k) { return columns[k]; });
      } else {
        move_to(static_cast<std::size_t>(static_cast<int>(index[0])));
      }
      const math::Segment<L>& found = is_mixed ? mixed_ : *segment_;
      const math::Mask<L> too_early = equal(time, found.span.begin[0]) & (rest < found.span.begin[1]) & (index > 0);
      if (!any(too_early)) return found;
      index = select(too_early, index - 1, index);
    }
  }

  Lookup<L> table_;
  std::size_t recent_ = 0;
  std::uint32_t kept_ = 0;                           ///< A bit for each row that is in `spread_`.
  math::Segment<L> spread_[kept_rows + 1];           ///< Later rows share the last place.
  math::Segment<L>* segment_ = &spread_[kept_rows];  ///< Row `recent_`.
  math::Segment<L> mixed_;                           ///< For lanes that differ.
};

}  // namespace
}  // namespace torsor::kernels
