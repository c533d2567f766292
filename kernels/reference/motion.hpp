#pragma once

#include "kernels/reference/pose.hpp"

namespace torsor::kernels::reference {

/// The row of the table that the next number indexes; all NaN if there is none.
template <std::size_t width, class Real>
Vector<Real, width> take_table_row(Row<Real>& row) {
  const Real index = row.number(), rows = static_cast<Real>(row.table.rows);
  row.reject_if(index < 0 || index >= rows, Fault::index_out_of_range);
  Vector<Real, width> entries{};
  for (std::size_t k = 0; k < width; ++k) {
    entries[k] =
        index >= 0 && index < rows ? row.table_entry(static_cast<std::size_t>(index) * width + k) : not_a_number<Real>;
  }
  return entries;
}

template <class Real>
void transform_indexed(Row<Real>& row) {
  const auto entries = take_table_row<12>(row);
  Row<Real> map{entries.data(), nullptr, row.precision};
  const auto linear = map.matrix();
  row.put(linear * row.vector() + map.vector());
}

template <class Real>
void locate_time(Row<Real>& row) {
  const auto [base, earliest, latest] = row.vector();
  const Real time = std::clamp(row.number() - base, earliest, latest);
  std::size_t low = 0;
  for (std::size_t high = row.table.rows; high - low > 1;) {
    const std::size_t middle = (low + high) / 2;
    (row.table_entry(2 * middle) <= time ? low : high) = middle;
  }
  row.put(static_cast<Real>(low) + 0 * time);
  row.put((time - row.table_entry(2 * low)) * row.table_entry(2 * low + 1));
}

template <class Real>
void pose_on_segment(Row<Real>& row) {
  const auto entries = take_table_row<16>(row);
  Row<Real> segment{entries.data(), nullptr, row.precision};
  const auto start = segment.template vector<4>(), ahead = segment.template vector<4>();
  const Real fraction = row.number(), half_turn = fraction * segment.template vector<2>()[0];
  row.reject_if(std::isinf(half_turn), Fault::infinite);
  const auto position = segment.vector();
  row.put(std::cos(half_turn) * start + std::sin(half_turn) * ahead);
  row.put(position + fraction * segment.vector());
}

template <class Real>
void pose_along_twist(Row<Real>& row) {
  const auto angular = row.vector(), linear = row.vector();
  const Real time = take_angle(row);
  put_exponential(row, time * angular, time * linear);
}

}  // namespace torsor::kernels::reference
