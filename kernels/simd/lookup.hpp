#pragma once

#include "kernels/job.hpp"
#include "kernels/simd/rows.hpp"
#include "kernels/simd/verdict.hpp"

namespace torsor::kernels {
namespace {

/// A formula's access to the job's table. Neighbouring rows of data mostly want the same row of the table, and then
/// it costs no more than a parameter does.
template <class L>
class Lookup {
 public:
  using T = typename L::Scalar;

  explicit Lookup(const Table& table) : data_(static_cast<const T*>(table.data)), rows_(table.rows) {}

  std::size_t rows() const { return rows_; }
  const T* data() const { return data_; }

  /// One number of the table, in every lane.
  L at(std::size_t position) const { return data_[position]; }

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

  /// Loading whole rows and shuffling them is quicker than a gather for each column.
  template <std::size_t width>
  math::Vec<L, width> columns_of(L index) const {
    const T* rows[L::size];
    for (std::size_t lane = 0; lane < L::size; ++lane)
      rows[lane] = data_ + static_cast<std::ptrdiff_t>(static_cast<int>(index[lane])) * std::ptrdiff_t{width};
    return load_rows<L, width>([&](std::size_t lane) { return reinterpret_cast<const std::byte*>(rows[lane]); });
  }

 private:
  const T* data_;
  std::size_t rows_;
  std::size_t recent_ = 0;
  L recent_index_ = 0;
};

}  // namespace
}  // namespace torsor::kernels
