#pragma once

#include "kernels/reference/algebra.hpp"

namespace torsor::kernels::reference {

template <class Real>
void hand_on(Row<Real>& row, const Vector<Real>& point, bool passes) {
  const bool is_finite = std::ranges::all_of(point, [](Real x) { return std::isfinite(x); });
  row.put(passes && is_finite ? row.number() : not_a_number<Real>);
}

template <class Real>
void within_range(Row<Real>& row) {
  const Real least = row.number(), most = row.number();
  const auto point = row.vector();
  hand_on(row, point, std::clamp(inner(point, point), least, most) == inner(point, point));
}

template <class Real>
void by_box(Row<Real>& row, bool keeps_inside) {
  const auto low = row.vector(), high = row.vector(), point = row.vector();
  Vector<Real> nearest{};
  for (std::size_t i = 0; i < 3; ++i) nearest[i] = std::clamp(point[i], low[i], high[i]);
  hand_on(row, point, (nearest == point) == keeps_inside);
}

template <class Real>
void within_box(Row<Real>& row) {
  by_box(row, true);
}

template <class Real>
void outside_box(Row<Real>& row) {
  by_box(row, false);
}

}  // namespace torsor::kernels::reference
