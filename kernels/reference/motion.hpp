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
void deskew_by_twist(Row<Real>& row) {
  const auto angular = row.vector(), across = row.vector(), linear = across + row.vector();
  const auto frame = row.matrix();
  const auto shift = row.vector();
  const bool is_framed = row.number() > 0;
  const Real time = take_angle(row);
  const auto moved = rotation_by(time * angular, row) * row.vector() + left_jacobian(time * angular) * (time * linear);
  row.put(is_framed ? frame * moved + shift : moved);
}

template <class Real>
void deskew_by_trajectory(Row<Real>& row) {
  constexpr std::size_t width = 20;
  const auto offset = row.vector();
  const Real weight = row.number(), time = row.number(), rest = row.number();
  const auto elapsed_in = [&](std::size_t i) {
    return (time - row.table_entry(width * i + 2)) + (rest - row.table_entry(width * i + 3));
  };
  std::size_t low = 0;
  for (std::size_t high = row.table.rows; high - low > 1;) {
    const std::size_t middle = (low + high) / 2;
    (elapsed_in(middle) >= 0 ? low : high) = middle;
  }
  Vector<Real, width> entries{};
  for (std::size_t k = 0; k < width; ++k) entries[k] = row.table_entry(width * low + k);
  Row<Real> segment{&entries[4], nullptr, row.precision};
  const auto start = segment.template vector<4>(), ahead = segment.template vector<4>();
  const auto position = segment.vector();
  const Real elapsed = elapsed_in(low), half_turn = elapsed * segment.number();
  row.reject_if(std::isinf(half_turn), Fault::infinite);
  const auto q = unit(std::cos(half_turn) * start + std::sin(half_turn) * ahead, row);
  row.put(rotation_of(q) * (row.vector() + offset) + weight * (position + elapsed * segment.vector()));
}

}  // namespace torsor::kernels::reference
