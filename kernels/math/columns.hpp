#pragma once

#include "kernels/math/vector.hpp"
#include "torsor/detail/shapes.hpp"

namespace torsor::kernels::math {

/// Enough sums under way to hide the latency of an FMA.
inline constexpr std::size_t sums_at_once = 8;

/// The products of the first n entries of v with `count` rows, whose numbers are `entry(row, j)`.
template <std::size_t count, class Element>
Vec<Element, count> products_with_rows(std::size_t n, const Vec<Element, max_columns>& v, auto entry) {
  auto sums = generate<count>([&](std::size_t i) { return entry(i, 0) * v[0]; });
  for (std::size_t j = 1; j < n; ++j)
    sums = generate<count>([&](std::size_t i) { return fma(entry(i, j), v[j], sums[i]); });
  return sums;
}

/// M v, for the n×n matrix whose columns are the table's rows. Only the first n entries of the vectors are used.
template <class L>
void transform_columns(const typename L::Lookup& matrix, const Vec<L, max_columns>& v, Vec<L, max_columns>& product) {
  const std::size_t n = matrix.rows();
  std::size_t first = 0;
  const auto in_groups_of = [&]<std::size_t count>(std::integral_constant<std::size_t, count>) {
    for (; first + count <= n; first += count) {
      const auto sums =
          products_with_rows<count>(n, v, [&](std::size_t i, std::size_t j) { return matrix.at(j * n + first + i); });
      unrolled<count>([&](std::size_t i) { product[first + i] = sums[i]; });
    }
  };
  in_groups_of(std::integral_constant<std::size_t, sums_at_once>{});
  in_groups_of(std::integral_constant<std::size_t, sums_at_once / 2>{});
  in_groups_of(std::integral_constant<std::size_t, 1>{});
}

}  // namespace torsor::kernels::math
