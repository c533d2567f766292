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

/// Takes a screw and a frame. The turn is about a line that the velocity across it fixes.
template <class Real>
std::array<Vector<Real>, 2> screwed_and_framed(Row<Real>& numbers, Real time, const Vector<Real>& p, Row<Real>& row) {
  const auto turn = time * numbers.vector(), across = time * numbers.vector(), slide = time * numbers.vector();
  const auto moved = rotation_by(turn, row) * p + left_jacobian(turn) * across + slide;
  const auto frame = numbers.matrix();
  return {moved, frame * moved + numbers.vector()};
}

template <class Real>
void deskew_by_twist(Row<Real>& row) {
  Row<Real> parameters = row;
  row.in += 21;
  const bool is_framed = row.number() > 0;
  const Real time = take_angle(row);
  row.put(screwed_and_framed(parameters, time, row.vector(), row)[is_framed ? 1 : 0]);
}

template <class Real>
void deskew_by_trajectory(Row<Real>& row) {
  constexpr std::size_t width = 28, begin_at = 0, middle_at = 4, motion_at = 7;
  const Real time = row.number(), rest = row.number();
  const auto since = [&](std::size_t i, std::size_t at) {
    return (time - row.table_entry(width * i + at)) + (rest - row.table_entry(width * i + at + 1));
  };
  std::size_t low = 0;
  for (std::size_t high = row.table.rows; high - low > 1;) {
    const std::size_t middle = (low + high) / 2;
    (since(middle, begin_at) >= 0 ? low : high) = middle;
  }
  Vector<Real, width> entries{};
  for (std::size_t k = 0; k < width; ++k) entries[k] = row.table_entry(width * low + k);
  Row<Real> segment{&entries[motion_at], nullptr, row.precision};
  row.reject_if(std::isinf(since(low, middle_at)), Fault::infinite);
  row.put(screwed_and_framed(segment, since(low, middle_at), row.vector(), row)[1]);
}

}  // namespace torsor::kernels::reference
