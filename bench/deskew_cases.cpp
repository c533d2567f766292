// A lidar sweep of a tenth of a second, with epoch times, along a trajectory at 100 Hz.
#include <memory>
#include <optional>

#include "bench/case.hpp"
#include "bench/workload.hpp"
#include "torsor/deskew.hpp"

namespace torsor::bench {
namespace {

constexpr double epoch = 1.7e9, duration = 0.1;
constexpr std::size_t pose_count = 11;

class SweepData {
 public:
  SweepData(std::size_t rows, bool shuffled)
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
    for (std::size_t i = 0; i < rows; ++i)
      times_.column(0)[i] = epoch + duration * static_cast<double>(i) / static_cast<double>(rows);
    if (shuffled) std::ranges::shuffle(times_.column(0), std::mt19937(1));
    deskew(*trajectory_, times_, work_.fresh(Layout::columns).first.view<kind::Vector>(rows), expected_, to_world,
           {.backend = Backend::named("reference")});
  }

  Run torsor(Options options) {
    const auto sides = work_.fresh(Layout::columns);
    return checked(sides.second, [this, options, in = sides.first.view<kind::Vector>(work_.rows),
                                  out = sides.second.view<kind::Vector>(work_.rows)] {
      deskew(trajectory_.value(), times_, in, out, to_world, options);
    });
  }

  Run eigen(void (*loop)(const Sweep&)) {
    const auto sides = work_.fresh(Layout::packed);
    const Sweep sweep{pose_times_.data(),    poses_.data(),          pose_count, times_.column(0).data(),
                      &sides.first.at(0, 0), &sides.second.at(0, 0), work_.rows};
    return checked(sides.second, [=] { loop(sweep); });
  }

 private:
  [[nodiscard]] Run checked(const Side<float>& out, Run run) const {
    run();
    for (std::size_t i = 0; i < 3 * work_.rows; ++i) {
      if (!(std::abs(out.at(i / 3, i % 3) - expected_.column(i % 3)[i / 3]) < 1e-3F))
        fail("point ", i / 3, " is wrong");
    }
    return run;
  }

  const DeskewSettings to_world{.reference = Frame::world};
  Workload<float> work_;
  Scalars<double> times_;
  Vectors<float> expected_;
  std::vector<double> pose_times_, poses_;
  std::optional<Trajectory> trajectory_;
};

}  // namespace

void add_deskew_cases(std::vector<Case>& cases) {
  static constexpr std::size_t rows = 131072;
  for (const bool shuffled : {false, true}) {
    const auto contenders = [shuffled]() -> std::vector<Contender> {
      const auto data = std::make_shared<SweepData>(rows, shuffled);
      return {{"torsor", false, [=] { return data->torsor({.threads = 1}); }},
              {"torsor", true, [=] { return data->torsor({}); }},
              {"eigen", false, [=] { return data->eigen(eigen_deskew<float>); }},
              {"eigen-double", false, [=] { return data->eigen(eigen_deskew<double>); }}};
    };
    cases.push_back({text(shuffled ? "deskew_shuffled" : "deskew", "/float/columns/apart/", rows), rows,
                     rows * (6 * sizeof(float) + sizeof(double)), contenders});
  }
}

}  // namespace torsor::bench
