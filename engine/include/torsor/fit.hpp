// Reductions over points. They sum in double, skip rows that hold NaN, and give the same bits on any number of threads.
#pragma once

#include "torsor/box.hpp"
#include "torsor/each.hpp"

namespace torsor {

enum class Model : std::uint8_t {
  rotation,    ///< About the origin.
  rigid,       ///< A rotation and a translation.
  similarity,  ///< Also one scale.
};

/// target ≈ scale · rotation · source + translation.
struct Fit {
  Rotation rotation;
  Vector3 translation{};
  double scale = 1;
  double rms = 0;  ///< The weighted root mean square of the distances that remain.

  [[nodiscard]] Affine map() const {
    return Rigid::from_translation(translation) * Affine::scaling({scale, scale, scale}) * rotation;
  }
};

namespace detail {
TORSOR_API Fit fit(Operand source, Operand target, Operand weights, Model model, const Options& options);
TORSOR_API Report fit_each(Operand source, Operand target, Operand weights, Operand maps, Operand rms, Model model,
                           const Options& options);
}  // namespace detail

/// The least-squares transform between corresponding points; never a reflection. Throws if the points are collinear.
template <Input<kind::Vector> Source, Input<kind::Vector> Target, Each<kind::Scalar> Weights>
Fit fit(const Source& source, const Target& target, const Weights& weights, Model model = Model::rigid,
        const Options& options = {}) {
  return detail::fit(operand(source), operand(target), detail::each(weights), model, options);
}

template <Input<kind::Vector> Source, Input<kind::Vector> Target>
Fit fit(const Source& source, const Target& target, Model model = Model::rigid, const Options& options = {}) {
  return fit(source, target, 1, model, options);
}

/// Many fits at once. It cuts the pairs into as many equal runs as `maps` has rows; a run that `fit` would refuse is
/// bad.
template <Input<kind::Vector> Source, Input<kind::Vector> Target, Each<kind::Scalar> Weights,
          Output<kind::Matrix4> Maps, Output<kind::Scalar> Rms>
Report fit_each(const Source& source, const Target& target, const Weights& weights, Maps&& maps, Rms&& rms,
                Model model = Model::rigid, const Options& options = {}) {
  return detail::fit_each(operand(source), operand(target), detail::each(weights), operand(maps), operand(rms), model,
                          options);
}

/// Empty if there is no point.
template <Input<kind::Vector> In>
Box bounds(const In& points, const Options& options = {}) {
  const auto least = detail::totals<6>({detail::Op::point_bounds}, options, operand(points));
  return {{least[0], least[1], least[2]}, {-least[3], -least[4], -least[5]}};
}

/// NaN if no point has any weight.
template <Input<kind::Vector> In, Each<kind::Scalar> Weights>
Vector3 centroid(const In& points, const Weights& weights, const Options& options = {}) {
  const auto sums = detail::totals<4>({detail::Op::point_sums}, options, operand(points), detail::each(weights));
  return {sums[0] / sums[3], sums[1] / sums[3], sums[2] / sums[3]};
}

template <Input<kind::Vector> In>
Vector3 centroid(const In& points, const Options& options = {}) {
  return centroid(points, 1, options);
}

}  // namespace torsor
