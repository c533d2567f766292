#pragma once

#include "kernels/reference/pose.hpp"

namespace torsor::kernels::reference {

/// Σ (−θ²)ᵏ / (2k + n)!: what is left of the cosine or sine after its first terms.
template <class Real>
Real taylor_rest(int n, Real angle) {
  if (n < 2 && angle >= 1) return n == 0 ? std::cos(angle) : std::sin(angle) / angle;
  Real term = 1, sum = 0;
  for (int k = 2; k <= (angle >= 1 ? n - 2 : n); ++k) term /= static_cast<Real>(k);
  if (angle >= 1) return (term - taylor_rest(n - 2, angle)) / (angle * angle);
  for (int k = n; k < n + 22; k += 2)
    sum += std::exchange(term, -term * angle * angle / static_cast<Real>((k + 1) * (k + 2)));
  return sum + 0 * angle;
}

template <class Real>
void check_turn(const Vector<Real>& omega, Row<Real>& row) {
  row.reject_if(std::isinf(norm(omega)), Fault::infinite);
  row.reject_if(norm(omega) > Real(longest_jacobian_turn), Fault::long_turn);
}

/// The right Jacobian is the left one of the opposite turn.
template <bool inverts, class Real>
Matrix<Real> jacobian_of(const Vector<Real>& omega, Row<Real>& row) {
  check_turn(omega, row);
  row.reject_if(inverts && std::abs(std::sin(norm(omega) / 2)) < row.epsilon() * norm(omega) / 2, Fault::singular);
  return inverts ? inverse(left_jacobian(omega)) : left_jacobian(omega);
}

template <class Real>
void put_blocks(Row<Real>& row, const Matrix<Real>& diagonal, const Matrix<Real>& corner) {
  for (const auto& line : diagonal) row.put(line), row.put(Vector<Real>{});
  for (std::size_t i = 0; i < 3; ++i) row.put(corner[i]), row.put(diagonal[i]);
}

template <class Real>
void rotvec_jacobian(Row<Real>& row) {
  const Real side = row.number();
  row.put(jacobian_of<false>(side * row.vector(), row));
}

template <class Real>
void rotvec_jacobian_inverse(Row<Real>& row) {
  const Real side = row.number();
  row.put(jacobian_of<true>(side * row.vector(), row));
}

/// Barfoot's closed form.
template <bool inverts, class Real>
void put_twist_jacobian(Row<Real>& row) {
  const Real side = row.number();
  const auto omega = side * row.vector();
  const Matrix<Real> w = skew(omega), v = skew(side * row.vector()), wvw = w * v * w;
  const auto rest = [&](int n) { return taylor_rest(n, norm(omega)); };
  const Matrix<Real> corner = Real(0.5) * v + rest(3) * (w * v + v * w + wvw) +
                              rest(4) * (w * w * v + v * w * w - Real(3) * wvw) +
                              ((rest(4) - 3 * rest(5)) / 2) * (wvw * w + w * wvw);
  const Matrix<Real> diagonal = jacobian_of<inverts>(omega, row);
  put_blocks(row, diagonal, inverts ? Real(-1) * (diagonal * corner * diagonal) : corner);
}

template <class Real>
void twist_jacobian(Row<Real>& row) {
  put_twist_jacobian<false>(row);
}

template <class Real>
void twist_jacobian_inverse(Row<Real>& row) {
  put_twist_jacobian<true>(row);
}

template <class Real>
void adjoint(Row<Real>& row) {
  const Pose<Real> pose(row);
  const Matrix<Real> r = rotation_of(pose.q);
  const auto line = [&](std::size_t i, std::size_t j) { return pose.t[i] * r[j] - pose.t[j] * r[i]; };
  put_blocks<Real>(row, r, {line(1, 2), line(2, 0), line(0, 1)});
}

}  // namespace torsor::kernels::reference
