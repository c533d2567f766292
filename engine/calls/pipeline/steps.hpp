// The steps of a Pipeline, as plain data.
#pragma once

#include "torsor/pipeline.hpp"

namespace torsor {
namespace detail {

struct DeskewStep {
  std::variant<ConstantTwist, Trajectory> kept;
  DeskewSettings settings;

  [[nodiscard]] Motion motion() const {
    return std::visit([](const auto& one) { return Motion(one); }, kept);
  }
};

struct FilterStep {
  Op op;
  std::array<double, 6> bounds;
  /// Takes the points to the frame of the bounds, if that is not their own.
  std::optional<Projection> frame{};
  bool ends_before_bound = false;
};

struct ThinStep {
  double size;
};

struct Step {
  std::variant<Affine, DeskewStep, FilterStep, ThinStep> what;

  template <class Kind>
  [[nodiscard]] const Kind* as() const {
    return std::get_if<Kind>(&what);
  }
  [[nodiscard]] bool drops() const { return as<FilterStep>() != nullptr || as<ThinStep>() != nullptr; }
};

}  // namespace detail

struct PipelineAccess {
  static std::span<const detail::Step> steps(const Pipeline& pipeline) {
    return pipeline.steps_ ? std::span(*pipeline.steps_) : std::span<const detail::Step>();
  }
  /// Neighbouring transforms fold into one.
  static Pipeline with(const Pipeline& pipeline, const detail::Step& step);
};

}  // namespace torsor
