// A lidar sweep of a tenth of a second, along a trajectory at 100 Hz with epoch times, or by a twist.
#include <memory>
#include <optional>

#include "bench/case.hpp"
#include "bench/workload.hpp"
#include "torsor/cloud_view.hpp"

namespace torsor::bench {
namespace {

constexpr double epoch = 1.7e9, duration = 0.1;
constexpr std::size_t pose_count = 11, sweep_rows = 131072, beams = 128;

/// A driver's own order; an organised scan's, which runs through the sweep again for each beam; and none.
enum class TimeOrder : std::uint8_t { rising, cycling, shuffled };

/// Throws unless `actual(point, axis)` is near the reference's result. Returns the worst error, in epsilons.
template <class Actual>
double deskew_error(const Vectors<float>& expected, Actual actual) {
  float worst = 0;
  for (std::size_t i = 0; i < 3 * expected.size(); ++i) {
    const float error = std::abs(actual(i / 3, i % 3) - expected.column(i % 3)[i / 3]);
    if (!(error < 1e-3F)) fail("point ", i / 3, " is wrong");
    worst = std::max(worst, error);
  }
  return worst / std::numeric_limits<float>::epsilon();
}

class SweepData {
 public:
  SweepData(std::size_t rows, TimeOrder order)
      : work_(describe(Op::transform_points), rows, false, false), times_(rows), expected_(rows) {
    std::vector<Rigid> rigids;
    for (std::size_t k = 0; k < pose_count; ++k) {
      const double t = duration * static_cast<double>(k) / (pose_count - 1);
      const Rigid& pose =
          rigids.emplace_back(Rotation::from_rotvec({0.2 * t, 4 * t * t, 0.5 + t}), Vector3{15 * t, t, 0});
      pose_times_.push_back(epoch + t);
      for (const double number : pose.rotation().quat_xyzw()) poses_.push_back(number);
      for (const double number : pose.translation()) poses_.push_back(number);
    }
    trajectory_.emplace(std::vector<Time>(pose_times_.begin(), pose_times_.end()), rigids);
    const std::size_t period = order == TimeOrder::cycling ? rows / beams : rows;
    for (std::size_t i = 0; i < rows; ++i)
      times_.column(0)[i] = epoch + duration * static_cast<double>(i % period) / static_cast<double>(period);
    if (order == TimeOrder::shuffled) std::ranges::shuffle(times_.column(0), std::mt19937(1));
    deskew(*trajectory_, times_, work_.fresh(Layout::columns).first.view<kind::Vector>(rows), expected_, to_world,
           {.backend = Backend::named("reference")});
  }

  Prepared torsor(Layout layout, Options options) {
    const auto sides = work_.fresh(layout);
    return checked(sides.second, [this, options, in = sides.first.view<kind::Vector>(work_.rows),
                                  out = sides.second.view<kind::Vector>(work_.rows)] {
      deskew(trajectory_.value(), times_, in, out, to_world, options);
    });
  }

  Prepared eigen(void (*loop)(const Sweep&)) {
    const auto sides = work_.fresh(Layout::packed);
    const Sweep sweep{pose_times_.data(),    poses_.data(),          pose_count, times_.column(0).data(),
                      &sides.first.at(0, 0), &sides.second.at(0, 0), work_.rows};
    return checked(sides.second, [=] { loop(sweep); });
  }

 private:
  [[nodiscard]] Prepared checked(const Side<float>& out, const Run& run) const {
    run();
    return {run, deskew_error(expected_, [&](std::size_t row, std::size_t k) { return out.at(row, k); })};
  }

  const DeskewSettings to_world{.reference = Frame::world};
  Workload<float> work_;
  Scalars<double> times_;
  Vectors<float> expected_;
  std::vector<double> pose_times_, poses_;
  std::optional<Trajectory> trajectory_;
};

/// 32-byte records in place, to the end of the sweep.
class TwistData {
 public:
  TwistData()
      : work_(describe(Op::transform_points), sweep_rows, true, false),
        memory_(1, sweep_rows, sizeof(LidarPoint)),
        expected_(sweep_rows) {
    fill();
    deskew(twist_, Scalars<float>::View::records(&points()->time, sweep_rows, sizeof(LidarPoint)),
           Vectors<float>::View::records(&points()->x, sweep_rows, sizeof(LidarPoint)), expected_, settings_,
           {.backend = Backend::named("reference")});
  }

  Prepared torsor(Options options) {
    const CloudView scan(points(), sweep_rows, sizeof(LidarPoint), {.time = {{offsetof(LidarPoint, time)}}});
    return checked([this, scan, options] { deskew(twist_, scan, scan, settings_, options); });
  }

  Prepared peer(void (*loop)(const Twist&, float, LidarPoint*, std::size_t)) {
    Twist numbers{};
    for (std::size_t k = 0; k < 6; ++k)
      numbers[k] = static_cast<float>(k < 3 ? twist_.angular[k] : twist_.linear[k - 3]);
    return checked([=, first = points()] { loop(numbers, static_cast<float>(duration), first, sweep_rows); });
  }

 private:
  [[nodiscard]] LidarPoint* points() const { return reinterpret_cast<LidarPoint*>(memory_.data()); }

  void fill() const {
    for (std::size_t i = 0; i < sweep_rows; ++i) {
      const auto number = [&](std::size_t k) { return work_.sample.columns[k][i % work_.sample.rows]; };
      points()[i] = {number(0), number(1), number(2),
                     1,         0,         static_cast<float>(duration * static_cast<double>(i) / sweep_rows),
                     0,         0};
    }
  }

  [[nodiscard]] Prepared checked(const Run& run) const {
    fill();
    run();
    return {run, deskew_error(expected_, [&](std::size_t row, std::size_t k) {
              return std::array{points()[row].x, points()[row].y, points()[row].z}[k];
            })};
  }

  const ConstantTwist twist_{{0.05, -0.1, 0.8}, {12, 0.5, 0.1}};
  const DeskewSettings settings_{.reference = Time{duration}};
  Workload<float> work_;
  detail::Storage memory_;
  Vectors<float> expected_;
};

std::vector<Contender> trajectory_contenders(TimeOrder order, Layout layout) {
  const auto data = std::make_shared<SweepData>(sweep_rows, order);
  auto all = torsor_contenders("torsor", [=](Options options) { return data->torsor(layout, options); });
  for_each_build([&](auto build, const char* suffix) {
    all.push_back({text("eigen", suffix), 1, [data, loop = eigen_deskew<build, float>] { return data->eigen(loop); }});
    all.push_back(
        {text("eigen-double", suffix), 1, [data, loop = eigen_deskew<build, double>] { return data->eigen(loop); }});
  });
  return all;
}

std::vector<Contender> twist_contenders() {
  const auto data = std::make_shared<TwistData>();
  auto all = torsor_contenders("torsor", [=](Options options) { return data->torsor(options); });
  for_each_build([&](auto build, const char* suffix) {
    all.push_back({text("loop", suffix), 1, [data, loop = textbook_deskew<build>] { return data->peer(loop); }});
  });
  add_limits(all, 2 * sweep_rows * sizeof(LidarPoint), true);
  return all;
}

}  // namespace

void add_deskew_cases(std::vector<Case>& cases) {
  for (const auto& [name, order] : {std::pair{"deskew", TimeOrder::rising},
                                    {"deskew_cycling", TimeOrder::cycling},
                                    {"deskew_shuffled", TimeOrder::shuffled}}) {
    for (const Layout layout : {Layout::columns, Layout::packed}) {
      cases.push_back(
          {text(name, layout == Layout::columns ? "/float/columns/apart/" : "/float/packed/apart/", sweep_rows),
           sweep_rows, sweep_rows * (6 * sizeof(float) + sizeof(double)),
           [layout, times = order] { return trajectory_contenders(times, layout); }});
    }
  }
  cases.push_back({text("deskew_twist/float/32-byte/in-place/", sweep_rows), sweep_rows,
                   2 * sweep_rows * sizeof(LidarPoint), twist_contenders});
}

}  // namespace torsor::bench
