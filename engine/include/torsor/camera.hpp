// Between points and pixels. A camera looks along z, with x to the right and y down; a pixel's centre is a whole
// number.
#pragma once

#include <memory>
#include <vector>

#include "torsor/deskew.hpp"
#include "torsor/detail/call.hpp"
#include "torsor/transform.hpp"

namespace torsor {

struct ImageSize {
  std::size_t width = 0;
  std::size_t height = 0;
};

class TORSOR_API Camera {
 public:
  /// A pinhole. K is row by row; `distortion` is none, or the first 4, 5 or 8 of OpenCV's k₁ k₂ p₁ p₂ k₃ k₄ k₅ k₆.
  explicit Camera(const Matrix3& k, const std::vector<double>& distortion = {}, ImageSize size = {});
  /// `distortion` is none, or k₁ to k₄ of OpenCV's fisheye model. It may see more than half of the sphere.
  static Camera fisheye(const Matrix3& k, const std::vector<double>& distortion = {}, ImageSize size = {});

  /// Zero if it was not given.
  [[nodiscard]] ImageSize size() const;

 private:
  friend struct CameraAccess;
  struct Lens;
  Camera() = default;

  std::shared_ptr<Lens> lens_;
};

namespace detail {

struct Projection {
  Op op;
  std::array<double, 26> parameters;

  operator Stage() const { return {op, parameters.data()}; }
};

TORSOR_API Projection projection(const Camera& camera, const Affine& camera_from_points);
/// x and y at a depth of 1, for each pixel. They live as long as the camera.
TORSOR_API Operand rays_of(const Camera& camera, Scalar precision);
TORSOR_API MapStage for_depths(const Affine& points_from_camera, double scale);

}  // namespace detail

/// u, v and the depth z; all three are NaN for a point that has no pixel. The image's size plays no part.
template <Input<kind::Vector> In, Output<kind::Vector> Out>
void project(const Camera& camera, const Affine& camera_from_points, const In& points, Out&& out,
             const Options& options = {}) {
  detail::call(detail::projection(camera, camera_from_points), options, points, out);
}

template <Input<kind::Vector> In, Output<kind::Vector> Out>
void project(const Camera& camera, const In& points, Out&& out, const Options& options = {}) {
  project(camera, Affine(), points, out, options);
}

struct DepthSettings {
  double scale = 1;  ///< Times a stored depth, it gives z: 0.001 for millimetres.
  Affine points_from_camera{};
};

/// A point for each pixel of an image of the camera's size, row by row. A depth that is not above zero gives NaN.
/// The first call works out each pixel's ray, and the camera keeps them.
template <NumbersInput Depths, Output<kind::Vector> Out>
void unproject(const Camera& camera, const Depths& depths, Out&& out, const DepthSettings& settings = {},
               const Options& options = {}) {
  detail::run(detail::for_depths(settings.points_from_camera, settings.scale),
              {detail::rays_of(camera, operand(out).layout->scalar), operand(depths), operand(out)}, options);
}

}  // namespace torsor
