#include "torsor/fit.hpp"

#include <cfloat>

#include "engine/core/decompositions.hpp"
#include "engine/core/execute.hpp"
#include "engine/core/matrices.hpp"
#include "engine/core/text.hpp"

namespace torsor {
namespace {

/// The sums of `pair_moments`.
struct Moments {
  explicit Moments(const std::vector<double>& sums)
      : weight(sums[3]),
        source(sums.data()),
        target(&sums[4]),
        source_spread(sums[7]),
        products(Eigen::Map<const RowMatrix3>(&sums[8])) {
    if (weight == 0) fail("fit: no pair of points has any weight and no NaN.");
    if (!products.allFinite() || !std::isfinite(source_spread))
      fail("fit: a point is infinite, or too far out to square.");
  }

  double weight;
  Eigen::Vector3d source, target;
  double source_spread;
  Eigen::Matrix3d products;
};

/// How far rounding alone may have moved a point.
double rounding_of(Operand points, const Eigen::Vector3d& centre, double spread) {
  return (points.layout->scalar == Scalar::f32 ? FLT_EPSILON : DBL_EPSILON) * (centre.norm() + spread);
}

}  // namespace

Fit detail::fit(Operand source, Operand target, Operand weights, Model model, const Options& options) {
  const std::array ports{Port{"source", source}, Port{"target", target}, Port{"weights", weights}};
  Eigen::Matrix<double, 15, 1> parameters = decltype(parameters)::Zero();  // A matrix, and a centre for each side.
  auto from = parameters.segment<3>(9), to = parameters.segment<3>(12);
  const auto moments_about_centres = [&] {
    return Moments(reduce("fit", {Op::pair_moments, from.data()}, std::span<const Port>(ports), options));
  };
  Moments moments = moments_about_centres();
  if (model != Model::rotation) {  // The second pass is about the centroids, where nothing large is left to cancel.
    from = moments.source / moments.weight;
    to = moments.target / moments.weight;
    moments = moments_about_centres();
    from += moments.source / moments.weight;
    to += moments.target / moments.weight;
  }

  const Alignment best = align(to_matrix(moments.products / moments.weight));
  const double spread = std::sqrt(moments.source_spread / moments.weight);
  const double noise = 16 * rounding_of(source, from, spread) * rounding_of(target, to, best.agreement / spread);
  if (!(best.margin > std::max(noise, 64 * DBL_EPSILON * best.agreement))) {
    fail("fit: the points are collinear", model == Model::rotation ? " with the origin" : "",
         ", or a mirror image with a symmetry, so no one rotation is best.");
  }

  Fit result{.rotation = best.rotation, .scale = model == Model::similarity ? best.agreement / (spread * spread) : 1};
  const Eigen::Matrix3d linear = result.scale * to_eigen(best.rotation.matrix());
  result.translation = to_vector(to - linear * from);
  Eigen::Map<RowMatrix3>(parameters.data()) = linear;
  result.rms =
      std::sqrt(reduce("fit", {Op::pair_residuals, parameters.data()}, std::span<const Port>(ports), options)[0] /
                moments.weight);
  return result;
}

Box detail::bounds(Operand points, const Options& options) {
  const auto ends = reduce("bounds", {Op::point_bounds}, {{"points", points}}, options);
  return {{ends[0], ends[1], ends[2]}, {-ends[3], -ends[4], -ends[5]}};
}

Vector3 detail::centroid(Operand points, Operand weights, const Options& options) {
  const auto sums = reduce("centroid", {Op::point_sums}, {{"points", points}, {"weights", weights}}, options);
  return {sums[0] / sums[3], sums[1] / sums[3], sums[2] / sums[3]};
}

}  // namespace torsor
