// Multiplies out runs of rows, one row at a time. The products lie in the order of the rows.
#pragma once

#include <array>

#include "kernels/reference/evaluate.hpp"
#include "kernels/strided_copy.hpp"

namespace torsor::kernels::reference {
namespace {

using Element = std::array<double, 7>;

Op product_for(const RunJob& job) { return job.are_poses ? Op::compose_poses : Op::compose_quaternions; }

void move_row(auto move, const RunJob& job, Series series, std::size_t row, Element& element) {
  const std::size_t width = width_of(describe(product_for(job)).outputs);
  std::array<std::byte*, 7> dense{};
  for (std::size_t k = 0; k < width; ++k) {
    series.columns[k] += static_cast<std::ptrdiff_t>(row) * series.stride;
    dense[k] = reinterpret_cast<std::byte*>(&element[k]);
  }
  move({series.columns, series.stride, series.scalar, dense.data(), width, 1}, 0, 1);
}

Element product_of(const RunJob& job, const Element& a, const Element& b) {
  const std::size_t width = width_of(describe(product_for(job)).outputs);
  std::array<long double, max_columns> factors{}, product{};
  for (std::size_t k = 0; k < width; ++k) factors[k] = a[k], factors[width + k] = b[k];
  evaluate(product_for(job), factors.data(), product.data());
  Element rounded{};
  for (std::size_t k = 0; k < width; ++k) rounded[k] = static_cast<double>(product[k]);
  return rounded;
}

inline bool multiply_runs(const RunJob& job, const Series& rows, bool are_unit, const Series& totals) {
  auto* const products = reinterpret_cast<Element*>(job.products);
  for (std::size_t run = 0, i = 0; are_unit && run < job.runs; ++run) {
    for (std::size_t step = 0; step < job.run_rows; ++step, ++i) {
      move_row(gather_rows<double>, job, rows, job.first + i, products[i]);
      if (step != 0) products[i] = product_of(job, products[i - 1], products[i]);
    }
    move_row(scatter_rows<double>, job, totals, run, products[i - 1]);
  }
  return are_unit;
}

inline void finish_runs(const RunJob& job, const Series& starts, const Series& rows) {
  for (std::size_t i = 0; i < job.runs * job.run_rows; ++i) {
    Element start{};
    move_row(gather_rows<double>, job, starts, i / job.run_rows, start);
    Element product = product_of(job, start, reinterpret_cast<const Element*>(job.products)[i]);
    move_row(scatter_rows<double>, job, rows, job.first + i, product);
  }
}

}  // namespace
}  // namespace torsor::kernels::reference
