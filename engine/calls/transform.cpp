#include "torsor/transform.hpp"

#include <cfloat>
#include <cmath>

#include "engine/values/orthogonality.hpp"

namespace torsor::detail {

/// A translation of −0 changes no sum, so this maps directions exactly.
MapStage for_directions(const Affine& map) {
  return {Op::transform_points, Affine(map.linear(), {-0.0, -0.0, -0.0}), "transform_directions(in, out)"};
}

MapStage for_normals(const Affine& map) {
  constexpr const char* call = "transform_normals(in, out)";
  if (orthogonality_error(map.linear()) <= 4 * DBL_EPSILON)
    return {Op::transform_points, for_directions(map).map, call};
  Matrix3 inverse_transpose = Affine(map.linear()).inverse().linear(Order::column_major);
  // Only its direction matters, and at this size it suits float too.
  const int exponent =
      std::ilogb(std::ranges::max(inverse_transpose, {}, [](double entry) { return std::abs(entry); }));
  for (double& entry : inverse_transpose) entry = std::ldexp(entry, -exponent);
  return {Op::transform_normals, Affine(inverse_transpose), call};
}

}  // namespace torsor::detail
