#include "torsor/fit.hpp"

#include <cfloat>
#include <cmath>

#include "engine/support/messages.hpp"
#include "engine/values/alignment.hpp"

namespace torsor {
namespace {

/// The sums of `pair_moments`, over the weight.
struct Moments {
  explicit Moments(const std::array<double, 17>& sums) : weight(sums[3]), spread(std::sqrt(sums[7] / weight)) {
    if (weight == 0) fail("fit: no pair of points has any weight and no NaN.");
    if (!std::all_of(sums.begin() + 7, sums.end(), [](double sum) { return std::isfinite(sum); }))
      fail("fit: a point is infinite, or too far out to square.");
    for (std::size_t k = 0; k < 6; ++k) centres[k] = sums[k + k / 3] / weight;
    for (std::size_t k = 0; k < 9; ++k) products[k] = sums[8 + k] / weight;
  }

  double weight, spread;
  std::array<double, 6> centres{};
  Matrix3 products{};
};

/// How far rounding alone may have moved a point.
double rounding_of(detail::Operand points, const double* centre, double spread) {
  const double epsilon = points.layout->scalar == Scalar::f32 ? FLT_EPSILON : DBL_EPSILON;
  return epsilon * (std::hypot(centre[0], centre[1], centre[2]) + spread);
}

}  // namespace

Fit detail::fit(Operand source, Operand target, Operand weights, Model model, const Options& options) {
  std::array<double, 15> parameters{};  // A matrix, and a centre for each side.
  double *const from = &parameters[9], *const to = &parameters[12];
  const auto take_moments = [&] {
    const Moments about_centres(totals<17>({Op::pair_moments, from}, options, source, target, weights));
    for (std::size_t k = 0; model != Model::rotation && k < 6; ++k) from[k] += about_centres.centres[k];
    return about_centres;
  };
  // Then the second pass is about the centroids, where nothing large is left to cancel.
  if (model != Model::rotation) take_moments();
  const Moments moments = take_moments();

  const Alignment best = align(moments.products);
  const double spread = moments.spread;
  const double noise = 16 * rounding_of(source, from, spread) * rounding_of(target, to, best.agreement / spread);
  if (!(best.margin > std::max(noise, 64 * DBL_EPSILON * best.agreement))) {
    fail("fit: the points are collinear", model == Model::rotation ? " with the origin" : "",
         ", or a mirror image with a symmetry, so no one rotation is best.");
  }

  Fit result{.rotation = best.rotation, .scale = model == Model::similarity ? best.agreement / (spread * spread) : 1};
  const Affine linear = result.map();
  result.translation = Affine(linear.linear(), {to[0], to[1], to[2]}).apply({-from[0], -from[1], -from[2]});
  std::ranges::copy(linear.linear(), parameters.begin());
  const double residuals = totals<1>({Op::pair_residuals, parameters.data()}, options, source, target, weights)[0];
  result.rms = std::sqrt(residuals / moments.weight);
  return result;
}

}  // namespace torsor
