#pragma once

#include "kernels/reference/jacobian.hpp"
#include "kernels/reference/motion.hpp"

namespace torsor::kernels::reference {

/// Takes the factors of u, u² and u³, and gives the cubic and its derivative.
template <class Real>
std::array<Vector<Real>, 2> take_cubic(Row<Real>& key, Real u) {
  const Matrix<Real> factors = transpose(key.matrix());
  return {factors * Vector<Real>{u, u * u, u * u * u}, factors * Vector<Real>{1, 2 * u, 3 * u * u}};
}

template <bool moves, class Real>
void put_between_keys(Row<Real>& row) {
  const auto entries = take_table_row<(moves ? 25 : 13)>(row);
  Row<Real> key{entries.data(), nullptr, row.precision};
  const Real u = row.number();
  const auto start = key.template vector<4>();
  const auto turn = take_cubic(key, u)[0];
  row.put(product(start,
                  norm(turn) == 0 ? Quaternion<Real>{0, 0, 0, 1} : quaternion_of<Real>({unit(turn, row), norm(turn)})));
  if constexpr (moves) {
    const auto position = key.vector();
    row.put(position + take_cubic(key, u)[0]);
  }
}

template <class Real>
void turn_between_keys(Row<Real>& row) {
  put_between_keys<false>(row);
}

template <class Real>
void pose_between_keys(Row<Real>& row) {
  put_between_keys<true>(row);
}

template <class Real>
void spin_between_keys(Row<Real>& row) {
  const auto entries = take_table_row<10>(row);
  Row<Real> key{entries.data(), nullptr, row.precision};
  const Real over_duration = key.number();
  const auto [turn, pace] = take_cubic(key, row.number());
  row.put(over_duration * (transpose(jacobian_of<false>(turn, row)) * pace));
}

}  // namespace torsor::kernels::reference
