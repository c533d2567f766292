// Several steps on a cloud, in one pass over it. docs/pipelines.md defines each.
#pragma once

#include "torsor/box.hpp"
#include "torsor/camera.hpp"
#include "torsor/cloud_view.hpp"

namespace torsor {

/// What a run does about the points that it drops.
struct Keeping {
  /// If given, gets the input row of each point that is kept.
  std::span<std::size_t> indices{};
  /// Leaves every row in its place, and sets the positions of dropped points to NaN.
  bool keep_grid = false;
};

struct PipelineResult {
  /// Without `keep_grid`, these are the first rows of the output, and the others are not written.
  std::size_t kept = 0;
};

namespace detail {

struct Step;

/// Bytes of each row that come along as they are. They may hold the vectors, which are written afterwards.
struct Carried {
  const std::byte* from;
  std::ptrdiff_t from_stride;
  std::byte* to;
  std::ptrdiff_t to_stride;
  std::size_t size;
};

struct Cloud {
  std::span<const Moved> vectors;  ///< The positions, and any normals.
  std::optional<Operand> times{};
  std::span<const Carried> carried{};
};

}  // namespace detail

/// An immutable list of steps. Each call that adds one returns a new Pipeline; copies are cheap, and any number of
/// threads may run one at once. A filter acts in the frame that the points have at its step, and drops any that is not
/// finite.
class TORSOR_API Pipeline {
 public:
  [[nodiscard]] Pipeline transform(const Affine& map) const;
  /// Keeps a copy of the motion. The start and the end are those of the points that reach this step.
  [[nodiscard]] Pipeline deskew(Motion motion, const DeskewSettings& settings = {}) const;
  /// min ≤ |p| ≤ max.
  [[nodiscard]] Pipeline keep_range(double min, double max) const;
  /// A box includes its faces. `points_from_box` places it, to turn it.
  [[nodiscard]] Pipeline keep_box(const Box& box, const Affine& points_from_box = {}) const;
  [[nodiscard]] Pipeline drop_box(const Box& box, const Affine& points_from_box = {}) const;
  [[nodiscard]] Pipeline drop_invalid() const;
  /// Keeps the first point in each cell ⌊p / size⌋.
  [[nodiscard]] Pipeline thin(double size) const;
  /// Keeps the points that have a pixel, within the image if the camera has a size.
  [[nodiscard]] Pipeline keep_visible(const Camera& camera, const Affine& camera_from_points = {}) const;
  /// These steps, and then those of `next`.
  [[nodiscard]] Pipeline then(const Pipeline& next) const;

  // In every run, `out` may be `in`. It needs room for the points that are kept; if it has too little, nothing is
  // written.

  /// Whole records. `out` has the stride of `in`, and need not repeat its fields.
  PipelineResult run(const CloudView& in, const CloudView& out, const Options& options = {},
                     const Keeping& keeping = {}) const;

  template <Input<kind::Vector> In, Output<kind::Vector> Out>
  PipelineResult run(const In& in, Out&& out, const Options& options = {}, const Keeping& keeping = {}) const {
    return run({std::array{moved(in, out, true)}}, options, keeping);
  }

  /// With the times that a deskew needs. To drop them with their points, ask for the indices.
  template <NumbersInput Times, Input<kind::Vector> In, Output<kind::Vector> Out>
  PipelineResult run(const Times& times, const In& in, Out&& out, const Options& options = {},
                     const Keeping& keeping = {}) const {
    return run({std::array{moved(in, out, true)}, operand(times)}, options, keeping);
  }

  template <Input<kind::Vector> In, Input<kind::Vector> Normals, Output<kind::Vector> Out, Output<kind::Vector> Turned>
  PipelineResult run(const In& in, const Normals& normals, Out&& out, Turned&& out_normals, const Options& options = {},
                     const Keeping& keeping = {}) const {
    return run({std::array{moved(in, out, true), moved(normals, out_normals, false)}}, options, keeping);
  }

  template <NumbersInput Times, Input<kind::Vector> In, Input<kind::Vector> Normals, Output<kind::Vector> Out,
            Output<kind::Vector> Turned>
  PipelineResult run(const Times& times, const In& in, const Normals& normals, Out&& out, Turned&& out_normals,
                     const Options& options = {}, const Keeping& keeping = {}) const {
    return run({std::array{moved(in, out, true), moved(normals, out_normals, false)}, operand(times)}, options,
               keeping);
  }

  /// What the others call. Like all of `detail`, it is not for users.
  PipelineResult run(const detail::Cloud& cloud, const Options& options, const Keeping& keeping) const;

 private:
  friend struct PipelineAccess;

  static detail::Moved moved(const auto& in, const auto& out, bool is_point) {
    return {operand(in), operand(out), is_point};
  }

  std::shared_ptr<const std::vector<detail::Step>> steps_;
};

}  // namespace torsor
