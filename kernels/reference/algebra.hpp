#pragma once

#include "kernels/reference/row.hpp"

namespace torsor::kernels::reference {

template <class Real>
inline constexpr Real pi = std::numbers::pi_v<Real>;
template <class Real>
inline constexpr Real not_a_number = std::numeric_limits<Real>::quiet_NaN();

template <class Element, std::size_t n>
std::array<Element, n> operator+(std::array<Element, n> a, const std::array<Element, n>& b) {
  for (std::size_t i = 0; i < n; ++i) a[i] = a[i] + b[i];
  return a;
}

template <std::floating_point Real, class Element, std::size_t n>
std::array<Element, n> operator*(Real factor, std::array<Element, n> a) {
  for (Element& element : a) element = factor * element;
  return a;
}

template <class Element, std::size_t n>
std::array<Element, n> operator-(std::array<Element, n> a, const std::array<Element, n>& b) {
  for (std::size_t i = 0; i < n; ++i) a[i] = a[i] - b[i];
  return a;
}

template <std::floating_point Real, std::size_t n>
Real inner(const Vector<Real, n>& a, const Vector<Real, n>& b) {
  Real sum = 0;
  for (std::size_t i = 0; i < n; ++i) sum += a[i] * b[i];
  return sum;
}

/// Real is wider than the caller's data, so the squares stay in range.
template <std::floating_point Real, std::size_t n>
Real norm(const Vector<Real, n>& v) {
  return std::sqrt(inner(v, v));
}

template <class Real, std::size_t n>
Real norm(const Matrix<Real, n>& m) {
  Real sum = 0;
  for (const auto& line : m) sum += inner(line, line);
  return std::sqrt(sum);
}

template <class Real, std::size_t n>
Vector<Real, n> unit(Vector<Real, n> v, Row<Real>& row) {
  const Real length = norm(v);
  row.reject_if(length == 0, Fault::zero_length);
  row.reject_if(std::isinf(length), Fault::infinite);
  for (Real& element : v) element /= length;
  return v;
}

template <std::floating_point Real, std::size_t n>
Vector<Real, n> operator*(const Matrix<Real, n>& m, const Vector<Real, n>& v) {
  Vector<Real, n> product{};
  for (std::size_t i = 0; i < n; ++i) product[i] = inner(m[i], v);
  return product;
}

template <class Real, std::size_t n>
Matrix<Real, n> transpose(Matrix<Real, n> m) {
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < i; ++j) std::swap(m[i][j], m[j][i]);
  }
  return m;
}

template <class Real, std::size_t n>
Matrix<Real, n> operator*(Matrix<Real, n> a, const Matrix<Real, n>& b) {
  for (auto& line : a) line = transpose(b) * line;
  return a;
}

template <class Real, std::size_t n = 3>
Matrix<Real, n> identity() {
  Matrix<Real, n> m{};
  for (std::size_t i = 0; i < n; ++i) m[i][i] = 1;
  return m;
}

/// [u], with [u] v = u × v.
template <class Real>
Matrix<Real> skew(const Vector<Real>& u) {
  return {{{0, -u[2], u[1]}, {u[2], 0, -u[0]}, {-u[1], u[0], 0}}};
}

/// The u for which [u] is the skew part of m.
template <class Real>
Vector<Real> skew_part(const Matrix<Real>& m) {
  return {(m[2][1] - m[1][2]) / 2, (m[0][2] - m[2][0]) / 2, (m[1][0] - m[0][1]) / 2};
}

template <class Real>
Real trace(const Matrix<Real>& m) {
  return m[0][0] + m[1][1] + m[2][2];
}

template <class Real>
Matrix<Real> cofactors(const Matrix<Real>& m) {
  return {skew(m[1]) * m[2], skew(m[2]) * m[0], skew(m[0]) * m[1]};
}

template <class Real>
Real det(const Matrix<Real>& m) {
  return inner(m[0], cofactors(m)[0]);
}

template <class Real>
Matrix<Real> inverse(const Matrix<Real>& m) {
  return (1 / det(m)) * transpose(cofactors(m));
}

/// max |M Mᵀ − I|, or NaN if M holds one.
template <class Real, std::size_t n>
Real distance_from_orthogonal(const Matrix<Real, n>& m) {
  if (std::isnan(norm(m))) return not_a_number<Real>;
  Real worst = 0;
  for (const auto& line : m* transpose(m) - identity<Real, n>()) {
    for (const Real entry : line) worst = std::fmax(worst, std::abs(entry));
  }
  return worst;
}

}  // namespace torsor::kernels::reference
