#pragma once

#include "kernels/math/vector.hpp"
#include "kernels/shapes.hpp"

namespace torsor::kernels::math {

/// M v, for the n×n matrix in the table. Only the first n entries of the vectors are used.
template <class L>
void transform_columns(const typename L::Lookup& matrix, const Vec<L, max_columns>& v, Vec<L, max_columns>& product) {
  const std::size_t n = matrix.rows();
  std::size_t first = 0;
  const auto in_groups_of = [&]<std::size_t count>(std::integral_constant<std::size_t, count>) {
    for (; first + count <= n; first += count) {
      auto sums = generate<count>([&](std::size_t i) { return matrix.at((first + i) * n) * v[0]; });
      for (std::size_t j = 1; j < n; ++j) {
        sums = generate<count>([&](std::size_t i) { return fma(matrix.at((first + i) * n + j), v[j], sums[i]); });
      }
      unrolled<count>([&](std::size_t i) { product[first + i] = sums[i]; });
    }
  };
  in_groups_of(std::integral_constant<std::size_t, 8>{});  // Enough sums under way to hide the latency of an FMA.
  in_groups_of(std::integral_constant<std::size_t, 1>{});
}

}  // namespace torsor::kernels::math
