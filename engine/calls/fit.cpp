#include "torsor/fit.hpp"

#include <cfloat>
#include <cmath>

#include "engine/calls/groups.hpp"
#include "engine/support/messages.hpp"
#include "engine/values/long_axis.hpp"

namespace torsor {
namespace {

/// One group's way to its fit.
class Fitting {
 public:
  /// Finds the centres, and then the moments about them, where nothing large is left to cancel.
  void take_moments(Groups& groups, std::size_t i, Model model) {
    for (int pass = model == Model::rotation ? 1 : 0; pass < 2; ++pass) {
      const auto sums = groups.sums<17>(i, {Op::pair_moments, centres_.data()});
      weight_ = sums[3], spread_ = std::sqrt(sums[7] / weight_);
      if (weight_ == 0) groups.reject(i, Fault::no_weight);
      if (!std::all_of(sums.begin() + 7, sums.end(), [](double sum) { return std::isfinite(sum); }))
        groups.reject(i, Fault::infinite);
      for (std::size_t k = 0; model != Model::rotation && k < 6; ++k) centres_[k] += sums[k + k / 3] / weight_;
      for (std::size_t k = 0; k < 9; ++k) products_[k] = sums[8 + k] / weight_;
    }
    const auto& m = products_;
    shift_ = 2 * std::hypot(std::hypot(m[0], m[1], m[2]), std::hypot(m[3], m[4], m[5]), std::hypot(m[6], m[7], m[8]));
  }

  /// Horn's matrix, shifted to be positive. It searches among quaternions, so it cannot find a reflection.
  void write_matrix(Groups::Columns<16>& matrices, std::size_t i) const {
    const auto m = [&](std::size_t a, std::size_t b) { return products_[3 * (a % 3) + b % 3]; };
    const double trace = m(0, 0) + m(1, 1) + m(2, 2);
    for (std::size_t a = 0; a < 3; ++a) {
      for (std::size_t b = 0; b < 3; ++b) matrices[4 * a + b][i] = m(a, b) + m(b, a) + (a == b ? shift_ - trace : 0);
      matrices[4 * a + 3][i] = matrices[12 + a][i] = m(a + 2, a + 1) - m(a + 1, a + 2);
    }
    matrices[15][i] = shift_ + trace;
  }

  void finish(Groups& groups, std::size_t i, Model model, std::array<double, 2> eigenvalues,
              std::array<double, 2> epsilons) {
    const double agreement = eigenvalues[0] - shift_, margin = eigenvalues[0] - eigenvalues[1];
    // How far rounding alone may have moved a point.
    const auto rounding = [&](std::size_t side, double spread) {
      return epsilons[side] * (std::hypot(centres_[3 * side], centres_[3 * side + 1], centres_[3 * side + 2]) + spread);
    };
    const double noise = 16 * rounding(0, spread_) * rounding(1, agreement / spread_);
    if (!(margin > std::max(noise, 64 * DBL_EPSILON * agreement))) groups.reject(i, Fault::collinear);
    if (groups.fault_of(i) != Fault::none) return;
    if (margin < agreement / 4) refine_twist(groups, i);
    scale = model == Model::similarity ? agreement / (spread_ * spread_) : 1;
    rms = std::sqrt(groups.sums<1>(i, {Op::pair_residuals, with_centres(linear()).data()})[0] / weight_);
  }

  [[nodiscard]] Matrix3 linear() const {
    Matrix3 scaled = rotation;
    for (double& entry : scaled) entry *= scale;
    return scaled;
  }

  [[nodiscard]] Vector3 translation() const {
    const Matrix3 m = linear();
    Vector3 t{};
    for (std::size_t a = 0; a < 3; ++a)
      t[a] = centres_[3 + a] - (m[3 * a] * centres_[0] + m[3 * a + 1] * centres_[1] + m[3 * a + 2] * centres_[2]);
    return t;
  }

  Matrix3 rotation{};
  std::optional<std::array<double, 4>> quaternion;  ///< The same, if it is known.
  double scale = 1, rms = 0;

 private:
  /// In thin data, rounding along the long axis drowns the turn about it. So that is summed again, across the axis.
  void refine_twist(Groups& groups, std::size_t i) {
    const auto axis = LongAxis::of(products_);
    if (!axis) return;
    const auto [x, y] = groups.sums<2>(i, {Op::pair_twists, with_centres(axis->from, axis->to).data()});
    rotation = axis->rotation(x, y);
    quaternion.reset();
  }

  [[nodiscard]] std::array<double, 24> with_centres(const auto&... matrices) const {
    std::array<double, 24> parameters{};
    double* next = parameters.data();
    ((next = std::ranges::copy(matrices, next).out), ...);
    std::ranges::copy(centres_, next);
    return parameters;
  }

  std::array<double, 6> centres_{};
  Matrix3 products_{};
  double weight_ = 0, spread_ = 0, shift_ = 0;
};

void fit_groups(Groups& groups, Model model, Operand source, Operand target, std::span<Fitting> fits) {
  const auto epsilon_of = [](Operand points) {
    return points.layout->scalar == Scalar::f32 ? FLT_EPSILON : DBL_EPSILON;
  };
  Groups::Columns<16> matrices;
  Groups::Columns<4> quaternions;
  Groups::Columns<9> rotations;
  Groups::Columns<2> values;
  for (std::size_t i = 0; i < groups.size(); ++i)
    fits[i].take_moments(groups, i, model), fits[i].write_matrix(matrices, i);
  groups.solve(matrices[0].data(), quaternions[0].data(), values);
  groups.make_matrices(quaternions, rotations);
  for (std::size_t i = 0; i < groups.size(); ++i) {
    for (std::size_t k = 0; k < 9; ++k) fits[i].rotation[k] = rotations[k][i];
    fits[i].quaternion = {quaternions[0][i], quaternions[1][i], quaternions[2][i], quaternions[3][i]};
    fits[i].finish(groups, i, model, {values[0][i], values[1][i]}, {epsilon_of(source), epsilon_of(target)});
  }
}

}  // namespace

Fit detail::fit(Operand source, Operand target, Operand weights, Model model, const Options& options) {
  Fitting best;
  const Fault fault =
      Groups::for_each({"fit(source, target, weights)", std::array{source, target, weights}, 3}, options,
                       [&](Groups& one) { fit_groups(one, model, source, target, {&best, 1}); })
          .reason;
  if (fault == Fault::no_weight) fail("fit: no pair of points has any weight and no NaN.");
  if (fault == Fault::infinite) fail("fit: a point is infinite, or too far out to square.");
  if (fault == Fault::collinear) {
    fail("fit: the points are collinear", model == Model::rotation ? " with the origin" : "",
         ", or a mirror image with a symmetry, so no one rotation is best.");
  }
  // Straightening a matrix takes as long as fitting a few hundred points.
  const Rotation rotation =
      best.quaternion ? Rotation::from_quat_xyzw(*best.quaternion) : Rotation::from_matrix(best.rotation);
  best.rotation = rotation.matrix();
  return {rotation, best.translation(), best.scale, best.rms};
}

Report detail::fit_each(Operand source, Operand target, Operand weights, Operand maps, Operand rms, Model model,
                        const Options& options) {
  const std::array operands{source, target, weights, maps, rms};
  return Groups::for_each({"fit_each(source, target, weights, maps, rms)", operands, 3}, options, [&](Groups& groups) {
    std::array<Fitting, Groups::capacity> fits;
    fit_groups(groups, model, source, target, fits);
    Groups::Columns<17> results{};
    for (std::size_t i = 0; i < groups.size(); ++i) {
      const Matrix3 linear = fits[i].linear();
      const Vector3 translation = fits[i].translation();
      for (std::size_t k = 0; k < 12; ++k) results[k][i] = k % 4 == 3 ? translation[k / 4] : linear[k - k / 4];
      results[15][i] = 1, results[16][i] = fits[i].rms;
    }
    groups.write(0, results[0].data());
    groups.write(1, results[16].data());
  });
}

}  // namespace torsor
