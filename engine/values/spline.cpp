#include "engine/values/spline.hpp"

#include <Eigen/Geometry>
#include <cfloat>
#include <utility>

#include "engine/values/eigen_types.hpp"

namespace torsor {
namespace {

using Eigen::Vector3d;

/// A stretch's end, where the right Jacobian J of its turn takes the pace of the rotation vector to the body's
/// velocity.
class Stretch {
 public:
  Stretch(double duration, const Vector3& given, bool turns)
      : rate(1 / duration), step(to_eigen(given)), turn_(turns ? step : Vector3d::Zero()) {
    const double squared = turn_.squaredNorm();
    double first = 1;
    for (std::size_t n = 1; n < rests_.size(); ++n) {
      double term = first /= static_cast<double>(n);
      for (std::size_t k = n; std::abs(term) > DBL_EPSILON / 256; k += 2)
        rests_[n] += std::exchange(term, -term * squared / static_cast<double>((k + 1) * (k + 2)));
    }
  }

  [[nodiscard]] Vector3d velocity_at(const Vector3d& pace) const { return swung(pace, -rests_[2], rests_[3]); }
  [[nodiscard]] Vector3d pace_at(const Vector3d& velocity) const {
    return swung(velocity, 0.5, (rests_[3] / 2 - rests_[4]) / rests_[2]);
  }

  /// The acceleration that comes of J itself changing.
  [[nodiscard]] Vector3d drift_at(const Vector3d& pace) const {
    const Vector3d swing = turn_.cross(pace);
    return turn_.dot(pace) * ((rests_[3] - 2 * rests_[4]) * swing + (3 * rests_[5] - rests_[4]) * turn_.cross(swing)) +
           rests_[3] * pace.cross(swing);
  }

  double rate;
  Vector3d step;

 private:
  [[nodiscard]] Vector3d swung(const Vector3d& v, double once, double twice) const {
    const Vector3d swing = turn_.cross(v);
    return v + once * swing + twice * turn_.cross(swing);
  }

  Vector3d turn_;
  std::array<double, 6> rests_{};  ///< Σ (−θ²)ᵏ / (2k + n)!.
};

/// Equates the accelerations at each inner key, by Gauss and Seidel. Without the drift, the diagonal dominates, so that
/// always settles.
bool settle(const std::vector<Stretch>& stretches, std::vector<Vector3d>& velocities, bool with_drift) {
  constexpr int most_sweeps = 300;
  velocities.clear();
  for (const Stretch& one : stretches) velocities.emplace_back(one.rate * one.step);
  velocities.push_back(Vector3d(velocities.back()));
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    bool has_settled = true;
    for (std::size_t i = 1; i < stretches.size(); ++i) {
      const Stretch &a = stretches[i - 1], &b = stretches[i];
      const Vector3d early = a.rate * (6 * a.rate * a.step - 2 * a.velocity_at(velocities[i - 1]));
      const Vector3d late = b.rate * (6 * b.rate * b.step - 2 * b.pace_at(velocities[i + 1]));
      const Vector3d drift = with_drift ? a.drift_at(a.pace_at(velocities[i])) : Vector3d::Zero();
      const Vector3d next = (early + late - drift) / (4 * (a.rate + b.rate));
      const double scale =
          velocities[i - 1].norm() + velocities[i + 1].norm() + a.rate * a.step.norm() + b.rate * b.step.norm();
      if (with_drift && !std::isfinite(next.squaredNorm())) return false;
      has_settled &= (next - velocities[i]).norm() <= 64 * DBL_EPSILON * scale;
      velocities[i] = next;
    }
    if (has_settled) return true;
  }
  return false;
}

}  // namespace

std::vector<Matrix3> spline_through(std::span<const double> durations, std::span<const Vector3> steps, bool turns) {
  std::vector<Stretch> stretches;
  stretches.reserve(steps.size());
  for (std::size_t i = 0; i < steps.size(); ++i) stretches.emplace_back(durations[i], steps[i], turns);
  std::vector<Vector3d> velocities;
  if (!turns || !settle(stretches, velocities, true)) settle(stretches, velocities, false);
  std::vector<Matrix3> cubics;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const Vector3d a = durations[i] * velocities[i], end = durations[i] * stretches[i].pace_at(velocities[i + 1]);
    const Vector3d b = 3 * stretches[i].step - 2 * a - end, c = stretches[i].step - a - b;
    cubics.push_back({a[0], a[1], a[2], b[0], b[1], b[2], c[0], c[1], c[2]});
  }
  return cubics;
}

}  // namespace torsor
