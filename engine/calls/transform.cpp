// These run for each call, where Eigen would take as long as a thousand rows do.
#include "torsor/transform.hpp"

#include <cfloat>
#include <cmath>

#include "engine/support/messages.hpp"
#include "engine/values/orthogonality.hpp"
#include "torsor/rotation_n.hpp"

namespace torsor::detail {
namespace {

/// A positive multiple of M⁻ᵀ.
Matrix3 normal_matrix(const Affine& map) {
  const auto& m = entries_of(map);
  Matrix3 cofactors{};
  double squared_box = 1;
  bool is_moderate = true;
  for (std::size_t i = 0; i < 3; ++i) {
    const double *const row = &m[3 * i], *const a = &m[3 * ((i + 1) % 3)], *const b = &m[3 * ((i + 2) % 3)];
    for (std::size_t j = 0; j < 3; ++j)
      cofactors[3 * i + j] = a[(j + 1) % 3] * b[(j + 2) % 3] - a[(j + 2) % 3] * b[(j + 1) % 3];
    const double squared = row[0] * row[0] + row[1] * row[1] + row[2] * row[2];
    is_moderate &= squared > 0x1p-200 && squared < 0x1p200;
    squared_box *= squared;
  }
  // Cofactors keep their digits if the rows span at least half of the box that their lengths allow.
  const double volume = m[0] * cofactors[0] + m[1] * cofactors[1] + m[2] * cofactors[2];
  if (!is_moderate || 4 * volume * volume < squared_box)
    return Affine(map.linear()).inverse().linear(Order::column_major);
  for (double& entry : cofactors) entry = volume < 0 ? -entry : entry;
  return cofactors;
}

}  // namespace

/// A translation of −0 changes no sum, so this maps directions exactly.
MapStage for_directions(const Affine& map) {
  MapStage stage{Op::transform_points, map, "transform_directions(in, out)"};
  std::ranges::fill(std::span(entries_of(stage.map)).last<3>(), -0.0);
  return stage;
}

MapStage for_normals(const Affine& map) {
  MapStage stage = for_directions(map);
  stage.call = "transform_normals(in, out)";
  if (orthogonality_error(std::span(entries_of(map)).first<9>()) <= 4 * DBL_EPSILON) return stage;
  const Matrix3 multiple = normal_matrix(map);
  // Only its direction matters, and at this size it suits float too.
  double largest = DBL_MIN;
  for (const double entry : multiple) largest = std::max(largest, std::abs(entry));
  const double scale = std::ldexp(1.0, -std::ilogb(largest));
  std::ranges::transform(multiple, entries_of(stage.map).begin(), [scale](double entry) { return scale * entry; });
  stage.op = Op::transform_normals;
  return stage;
}

LookupTable table_of(std::span<const double> matrix, std::size_t in_width, std::size_t out_width) {
  const std::size_t n = out_width;
  if (in_width != n || matrix.size() != n * n) {
    fail("rotate: the rotation has ", std::sqrt(static_cast<double>(matrix.size())), " dimensions, `in` has ", in_width,
         " and `out` has ", n, ".");
  }
  LookupTable table{std::vector<double>(n * n), {}, n};
  for (std::size_t j = 0; j < n; ++j) {
    for (std::size_t i = 0; i < n; ++i) table.wide[j * n + i] = matrix[i * n + j];
  }
  table.narrow.assign(table.wide.begin(), table.wide.end());
  return table;
}

}  // namespace torsor::detail
