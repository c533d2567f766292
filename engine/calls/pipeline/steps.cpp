#include "engine/calls/pipeline/steps.hpp"

#include <cmath>

#include "engine/support/messages.hpp"
#include "engine/values/trajectory_segments.hpp"

namespace torsor {
namespace {

constexpr Box everywhere{Box().max, Box().min};

detail::FilterStep by_box(const char* call, detail::Op op, const Box& box, const Affine& points_from_box) {
  detail::FilterStep step{op, {box.min[0], box.min[1], box.min[2], box.max[0], box.max[1], box.max[2]}};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (!(box.min[axis] <= box.max[axis])) {
      fail(call, ": the box runs from ", box.min[axis], " to ", box.max[axis], " in ", "xyz"[axis],
           ". Give its low corner, and then its high one.");
    }
  }
  if (points_from_box == Affine()) return step;
  const Affine box_from_points = points_from_box.inverse();
  std::ranges::copy(detail::entries_of(box_from_points),
                    step.frame.emplace(detail::Projection{detail::Op::transform_points, {}}).parameters.begin());
  return step;
}

}  // namespace

Pipeline PipelineAccess::with(const Pipeline& pipeline, const detail::Step& step) {
  std::vector<detail::Step> all(steps(pipeline).begin(), steps(pipeline).end());
  const Affine *const next = step.as<Affine>(), *const last = all.empty() ? nullptr : all.back().as<Affine>();
  if (next != nullptr && last != nullptr) {
    all.back() = {*next * *last};
  } else {
    all.push_back(step);
  }
  if (next != nullptr && *all.back().as<Affine>() == Affine()) all.pop_back();
  Pipeline longer;
  longer.steps_ = std::make_shared<const std::vector<detail::Step>>(std::move(all));
  return longer;
}

Pipeline Pipeline::transform(const Affine& map) const { return PipelineAccess::with(*this, {map}); }

Pipeline Pipeline::deskew(Motion motion, const DeskewSettings& settings) const {
  const Trajectory* const trajectory = TrajectoryAccess::trajectory(motion);
  return PipelineAccess::with(*this,
                              {trajectory != nullptr ? detail::DeskewStep{*trajectory, settings}
                                                     : detail::DeskewStep{*TrajectoryAccess::twist(motion), settings}});
}

Pipeline Pipeline::keep_range(double min, double max) const {
  if (!(min >= 0 && min <= max)) fail("keep_range: it needs 0 <= min <= max, but has ", min, " and ", max, ".");
  return PipelineAccess::with(*this, {detail::FilterStep{detail::Op::within_range, {min, max}}});
}

Pipeline Pipeline::keep_box(const Box& box, const Affine& points_from_box) const {
  return PipelineAccess::with(*this, {by_box("keep_box", detail::Op::within_box, box, points_from_box)});
}

Pipeline Pipeline::drop_box(const Box& box, const Affine& points_from_box) const {
  return PipelineAccess::with(*this, {by_box("drop_box", detail::Op::outside_box, box, points_from_box)});
}

Pipeline Pipeline::drop_invalid() const { return keep_box(everywhere); }

Pipeline Pipeline::thin(double size) const {
  if (!std::isnormal(size) || size < 0) fail("thin: the size of a cell must be a positive number, not ", size, ".");
  return PipelineAccess::with(*this, {detail::ThinStep{size}});
}

Pipeline Pipeline::keep_visible(const Camera& camera, const Affine& camera_from_points) const {
  const auto [width, height] = camera.size();
  const Box image{{-0.5, -0.5, -HUGE_VAL},
                  {static_cast<double>(width) - 0.5, static_cast<double>(height) - 0.5, HUGE_VAL}};
  detail::FilterStep step = by_box("keep_visible", detail::Op::within_box, width != 0 ? image : everywhere, {});
  step.frame = detail::projection(camera, camera_from_points);
  step.ends_before_bound = true;
  return PipelineAccess::with(*this, {step});
}

Pipeline Pipeline::then(const Pipeline& next) const {
  Pipeline both = *this;
  for (const detail::Step& step : PipelineAccess::steps(next)) both = PipelineAccess::with(both, step);
  return both;
}

}  // namespace torsor
