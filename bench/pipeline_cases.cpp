// A backend's front end on one sweep of a spinning lidar in a street, in PCL's 32-byte points.
#include <cmath>
#include <memory>
#include <numbers>

#include "bench/case.hpp"
#include "bench/workload.hpp"
#include "torsor/torsor.hpp"

namespace torsor::bench {
namespace {

constexpr std::size_t lasers = 64, firings = 2048, sweep_points = lasers * firings;

/// Beam by beam: the ground, two walls at uneven distances, and some clutter before them.
detail::Storage make_sweep() {
  detail::Storage memory(2, sweep_points, sizeof(LidarPoint));
  testing::Sampler chance(1);
  for (std::size_t i = 0; i < sweep_points; ++i) {
    const std::size_t beam = i / firings;
    const double azimuth = 2 * std::numbers::pi * static_cast<double>(i % firings) / firings;
    const double elevation = -0.43 + 0.0105 * static_cast<double>(beam), level = std::cos(elevation);
    const Vector3 ray{level * std::cos(azimuth), level * std::sin(azimuth), std::sin(elevation)};
    double range =
        std::min({100.0, (14 + 4 * std::sin(9 * azimuth)) / std::abs(ray[1]), ray[2] < 0 ? -1.8 / ray[2] : 1e9});
    range =
        range * static_cast<double>(chance.uniform(0, 1) < 0.1L ? chance.uniform(0.3L, 1) : chance.uniform(1, 1.002L));
    const auto along = [&](std::size_t axis) { return static_cast<float>(range * ray[axis]); };
    reinterpret_cast<LidarPoint*>(memory.data())[i] = {along(0), along(1), along(2), 1, static_cast<float>(i), 0, 0, 0};
  }
  return memory;
}

class FrontEnd {
 public:
  [[nodiscard]] const LidarPoint* in() const { return reinterpret_cast<const LidarPoint*>(memory_.data()); }
  [[nodiscard]] LidarPoint* out() const { return reinterpret_cast<LidarPoint*>(memory_.data() + memory_.pitch()); }

  [[nodiscard]] Filtering torsor(const Pipeline& pipeline, Options options) const {
    return [=, from = CloudView(in(), sweep_points, sizeof(LidarPoint)),
            to = CloudView(out(), sweep_points, sizeof(LidarPoint)),
            first = out()] { return std::span<const LidarPoint>(first, pipeline.run(from, to, options).kept); };
  }

  /// Rounding may decide for a few points. Those that `thins` come in another order, and from PCL as centroids.
  [[nodiscard]] Prepared checked(const Pipeline& pipeline, const Filtering& filter, bool thins) const {
    const auto summed = [](std::span<const LidarPoint> points) {
      std::array<double, 3> sums{static_cast<double>(points.size())};
      for (const LidarPoint& p : points)
        sums[1] += std::abs(p.x) + std::abs(p.y) + std::abs(p.z), sums[2] += p.intensity;
      return sums;
    };
    const auto right = summed(torsor(pipeline, {1, Backend::named("reference")})()), found = summed(filter());
    for (std::size_t k = 0; k < (thins ? 2U : 3U); ++k) {
      if (!(std::abs(found[k] / right[k] - 1) < (thins && k == 1 ? 1e-2 : 5e-4))) fail(found[k], " is not ", right[k]);
    }
    return {[filter] { filter(); }};
  }

 private:
  detail::Storage memory_ = make_sweep();
};

std::vector<Contender> front_end_contenders(bool thins) {
  const auto data = std::make_shared<FrontEnd>();
  const Rigid pose{Rotation::from_rotvec({0.01, -0.02, 0.3}), {1, 0.2, 1.8}};
  static constexpr float cell = 0.2F;
  Crop crop{.low = {-30, -12, -1}, .high = {30, 12, 3}};
  std::ranges::transform(detail::entries_of(pose), crop.map.begin(), [](double x) { return static_cast<float>(x); });
  const Pipeline pipeline =
      thins ? Pipeline().thin(cell) : Pipeline().transform(pose).keep_box({{-30, -12, -1}, {30, 12, 3}});
  auto all = torsor_contenders(
      "torsor", [=](Options options) { return data->checked(pipeline, data->torsor(pipeline, options), thins); });
  const auto add = [&](const std::string& name, const std::function<Filtering()>& make) {
    all.push_back({name, 1, [=] { return data->checked(pipeline, make(), thins); }});
  };
  const std::span sweep(data->in(), sweep_points);
  for_each_build([&](auto build, const char* suffix) {
    if (!thins) add(text("loop", suffix), [=] { return fused_crop<decltype(build)::value>(crop, sweep, data->out()); });
  });
#if defined(TORSOR_WITH_PCL)
  add("pcl", [=] { return thins ? pcl_voxel_grid(cell, sweep) : pcl_crop(crop, sweep); });
#endif
  return all;
}

}  // namespace

void add_pipeline_cases(std::vector<Case>& cases) {
  for (const bool thins : {false, true}) {
    cases.push_back({text(thins ? "sweep_thin" : "sweep_crop", "/float/32-byte/apart/", sweep_points), sweep_points,
                     2 * sweep_points * sizeof(LidarPoint), [=] { return front_end_contenders(thins); }});
  }
}

}  // namespace torsor::bench
