#include "torsor/camera.hpp"

#include <cfloat>
#include <cmath>
#include <mutex>
#include <numbers>
#include <numeric>

#include "engine/support/messages.hpp"

namespace torsor {

struct Camera::Lens {
  detail::Op op{};
  std::vector<double> numbers;  ///< As the kernel takes them: fx, skew, cx, fy, cy, and then the distortion.
  ImageSize size;
  bool is_plain = false;
  std::once_flag has_rays;
  Vectors2<double> rays;
  Vectors2<float> narrow_rays;
};

namespace {

/// 1 + k₁ s + k₂ s² + ..., and s times its slope.
std::pair<double, double> series_and_growth(std::span<const double> k, double s) {
  double value = 1, growth = 0, power = 1;
  for (std::size_t i = 0; i < k.size(); ++i) {
    power *= s;
    value += k[i] * power;
    growth += static_cast<double>(i + 1) * k[i] * power;
  }
  return {value, growth};
}

/// The r², up to `most`, at which r above(r²) / below(r²) first stops growing or has a pole.
double end_of_growth(std::span<const double> above, std::span<const double> below, double most) {
  const auto grows = [&](double s) {
    const auto [top, top_growth] = series_and_growth(above, s);
    const auto [bottom, bottom_growth] = series_and_growth(below, s);
    return bottom > 0 && (top + 2 * top_growth) * bottom > 2 * top * bottom_growth;
  };
  double low = 0, high = 1e-4;
  while (grows(high)) {
    if (high == most) return most;
    low = high;
    high = std::min(most, high * (high < 1e4 ? 1.01 : 2));
  }
  for (int step = 0; step < DBL_MANT_DIG; ++step)
    (grows(std::midpoint(low, high)) ? low : high) = std::midpoint(low, high);
  return low;
}

/// Newton's method for the rays of one row of pixels, on the projection itself. A step that does not help is halved.
void trace_row(const Camera& camera, double v, std::span<double> xs, std::span<double> ys) {
  struct Search {
    double x = 0, y = 0, miss = HUGE_VAL, step_x = 0, step_y = 0;
  };
  constexpr int most_steps = 60;
  constexpr double close_enough = 1e-10, still_a_ray = 1e-6;
  const auto nudge = [](double x) { return -std::copysign(1e-7 * (1 + std::abs(x)), x); };
  std::vector<Search> searches(xs.size());
  std::vector<std::size_t> open(xs.size());
  std::iota(open.begin(), open.end(), 0);
  std::vector<double> trials;
  for (int step = 0; step < most_steps && !open.empty(); ++step) {
    trials.clear();
    for (const std::size_t u : open) {
      const double x = searches[u].x + searches[u].step_x, y = searches[u].y + searches[u].step_y;
      trials.insert(trials.end(), {x, y, 1, x + nudge(x), y, 1, x, y + nudge(y), 1});
    }
    const auto all = Vectors<double>::View::packed(trials.data(), 3 * open.size());
    project(camera, all, all, {.threads = 1});
    const double* next = trials.data();
    for (const std::size_t u : open) {
      Search& s = searches[u];
      const double* const p = std::exchange(next, next + 9);
      const double x = s.x + s.step_x, y = s.y + s.step_y, du = static_cast<double>(u) - p[0], dv = v - p[1];
      const double a = p[3] - p[0], b = p[6] - p[0], c = p[4] - p[1], d = p[7] - p[1], det = a * d - b * c;
      const Search tried{x, y, std::abs(du) + std::abs(dv), (d * du - b * dv) / det * nudge(x),
                         (a * dv - c * du) / det * nudge(y)};
      s = tried.miss < s.miss && std::isnormal(det) ? tried : Search{s.x, s.y, s.miss, s.step_x / 2, s.step_y / 2};
    }
    std::erase_if(open, [&](std::size_t u) { return searches[u].miss <= close_enough; });
  }
  for (std::size_t u = 0; u < xs.size(); ++u) {
    xs[u] = searches[u].miss <= still_a_ray ? searches[u].x : NAN;
    ys[u] = searches[u].y;
  }
}

}  // namespace

struct CameraAccess {
  using Lens = Camera::Lens;

  static Lens& lens(const Camera& camera) { return *camera.lens_; }

  static std::shared_ptr<Lens> make(detail::Op op, const Matrix3& k, std::span<const double> distortion,
                                    ImageSize size) {
    const auto is_finite = [](double x) { return std::isfinite(x); };
    if (!std::ranges::all_of(k, is_finite) || !std::ranges::all_of(distortion, is_finite))
      fail("A camera's K and distortion must be finite.");
    if (k[3] != 0 || k[6] != 0 || k[7] != 0 || k[8] != 1 || k[0] == 0 || k[4] == 0) {
      fail("A camera's K is fx, skew, cx; 0, fy, cy; 0, 0, 1, with fx and fy not zero, but this is ", join(k), ".",
           k[2] == 0 && k[5] == 0 && (k[6] != 0 || k[7] != 0) ? " It looks transposed." : "");
    }
    constexpr std::size_t longest_side = std::size_t{1} << 20;
    if ((size.width == 0) != (size.height == 0) || std::max(size.width, size.height) > longest_side)
      fail("An image cannot be ", size.width, " by ", size.height, " pixels.");
    auto made = std::make_shared<Lens>();
    made->op = op;
    made->numbers = {k[0], k[1], k[2], k[4], k[5]};
    made->size = size;
    return made;
  }

  static void find_rays(const Camera& camera) {
    Lens& lens = *camera.lens_;
    const auto [width, height] = lens.size;
    const std::vector<double>& k = lens.numbers;
    lens.rays = Vectors2<double>(width * height);
    lens.narrow_rays = Vectors2<float>(width * height);
    for (std::size_t v = 0; v < height; ++v) {
      const auto xs = lens.rays.column(0).subspan(v * width, width), ys = lens.rays.column(1).subspan(v * width, width);
      if (!lens.is_plain) trace_row(camera, static_cast<double>(v), xs, ys);
      for (std::size_t u = 0; lens.is_plain && u < width; ++u) {
        ys[u] = (static_cast<double>(v) - k[4]) / k[3];
        xs[u] = (static_cast<double>(u) - k[2] - k[1] * ys[u]) / k[0];
      }
    }
    for (const std::size_t axis : {0U, 1U}) {
      std::ranges::transform(lens.rays.column(axis), lens.narrow_rays.column(axis).begin(),
                             [](double x) { return static_cast<float>(x); });
    }
  }
};

Camera::Camera(const Matrix3& k, const std::vector<double>& distortion, ImageSize size)
    : lens_(CameraAccess::make(detail::Op::project_pinhole, k, distortion, size)) {
  std::vector<double> d = distortion;
  const std::size_t count = d.size();
  const auto is_zero = [](double x) { return x == 0; };
  // OpenCV's calibration returns 12 or 14, of which the rest are zero unless asked for.
  const bool ends_in_zeros = (count == 12 || count == 14) && std::all_of(d.begin() + 8, d.end(), is_zero);
  if (count != 0 && count != 4 && count != 5 && count != 8 && !ends_in_zeros)
    fail("A pinhole camera has 0, 4, 5 or 8 coefficients of distortion, and no thin prism or tilt, but ", count,
         " were given.");
  d.resize(8);
  const Vector3 above{d[0], d[1], d[4]}, below{d[5], d[6], d[7]};
  lens_->numbers.insert(lens_->numbers.end(),
                        {d[0], d[1], d[4], d[5], d[6], d[7], d[2], d[3], end_of_growth(above, below, FLT_MAX)});
  lens_->is_plain = std::ranges::all_of(d, is_zero);
}

Camera Camera::fisheye(const Matrix3& k, const std::vector<double>& distortion, ImageSize size) {
  if (!distortion.empty() && distortion.size() != 4)
    fail("A fisheye camera has 0 or 4 coefficients of distortion, but ", distortion.size(), " were given.");
  Camera camera;
  camera.lens_ = CameraAccess::make(detail::Op::project_fisheye, k, distortion, size);
  std::vector<double>& numbers = camera.lens_->numbers;
  numbers.insert(numbers.end(), distortion.begin(), distortion.end());
  numbers.resize(9);
  numbers.push_back(std::sqrt(end_of_growth(distortion, {}, std::numbers::pi * std::numbers::pi)));
  return camera;
}

ImageSize Camera::size() const { return lens_->size; }

detail::Projection detail::projection(const Camera& camera, const Affine& camera_from_points) {
  Projection result{CameraAccess::lens(camera).op, {}};
  std::ranges::copy(CameraAccess::lens(camera).numbers,
                    std::ranges::copy(entries_of(camera_from_points), result.parameters.begin()).out);
  return result;
}

detail::Operand detail::rays_of(const Camera& camera, Scalar precision) {
  CameraAccess::Lens& lens = CameraAccess::lens(camera);
  if (lens.size.width == 0) fail("unproject: the camera needs the size of its image.");
  std::call_once(lens.has_rays, CameraAccess::find_rays, camera);
  return precision == Scalar::f32 ? operand(lens.narrow_rays) : operand(lens.rays);
}

detail::MapStage detail::for_depths(const Affine& points_from_camera, double scale) {
  if (!(scale > 0) || std::isinf(scale)) fail("unproject: the scale must be a positive number, not ", scale, ".");
  return {Op::unproject, points_from_camera * Affine::scaling({scale, scale, scale}), nullptr};
}

}  // namespace torsor
