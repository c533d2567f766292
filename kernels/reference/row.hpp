// The reference is a second opinion: textbook scalar code that shares no formula with math/. Its hub is the matrix.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

#include "kernels/job.hpp"

namespace torsor::kernels::reference {

template <class Real, std::size_t n = 3>
using Vector = std::array<Real, n>;
template <class Real, std::size_t n = 3>
using Matrix = std::array<Vector<Real, n>, n>;

/// One row of an operation: its parameters and inputs are taken in order, and its outputs are put in order.
template <class Real>
struct Row {
  const Real* in;
  Real* out;
  Scalar precision;  ///< Of the caller's data and of the table.
  Table table{};
  Fault fault = Fault::none;

  Real epsilon() const { return precision == Scalar::f32 ? Real(0x1p-23) : Real(0x1p-52); }

  Real number() { return *in++; }

  template <std::size_t n = 3>
  Vector<Real, n> vector() {
    Vector<Real, n> v{};
    for (Real& element : v) element = number();
    return v;
  }

  template <std::size_t n = 3>
  Matrix<Real, n> matrix() {
    Matrix<Real, n> m{};
    for (auto& line : m) line = vector<n>();
    return m;
  }

  Real table_entry(std::size_t position) const {
    if (precision == Scalar::f32) return static_cast<const float*>(table.data)[position];
    return static_cast<const double*>(table.data)[position];
  }

  void put(Real value) { *out++ = value; }

  template <class Element, std::size_t n>
  void put(const std::array<Element, n>& values) {
    for (const Element& value : values) put(value);
  }

  void reject_if(bool bad, Fault reason) {
    if (bad && fault == Fault::none) fault = reason;
  }
};

}  // namespace torsor::kernels::reference
