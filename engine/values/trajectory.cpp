#include <Eigen/Geometry>

#include "engine/support/messages.hpp"
#include "engine/values/eigen_types.hpp"
#include "engine/values/one_row.hpp"
#include "engine/values/trajectory_segments.hpp"
#include "kernels/segment_head.hpp"

namespace torsor {
namespace {

using Pose = std::array<double, 7>;
using Segment = std::array<double, kernels::SegmentHead().size() + ScrewAndFrame().size()>;

Rigid rigid_of(const Pose& p) { return {Rotation::from_quat_xyzw({p[0], p[1], p[2], p[3]}), {p[4], p[5], p[6]}}; }

ScrewAndFrame joined(const Eigen::Vector3d& angular, const Eigen::Vector3d& across, const Eigen::Vector3d& slide,
                     const Affine& frame) {
  return std::apply(
      [&](auto... entries) {
        return ScrewAndFrame{angular[0], angular[1], angular[2], across[0], across[1],
                             across[2],  slide[0],   slide[1],   slide[2],  entries...};
      },
      detail::entries_of(frame));
}

void require_finite(const ConstantTwist& twist) {
  for (std::size_t k = 0; k < 3; ++k) {
    if (!std::isfinite(twist.angular[k]) || !std::isfinite(twist.linear[k])) fail("The twist must be finite.");
  }
}

}  // namespace

Trajectory::Trajectory(std::vector<Time> times, std::span<const Rigid> poses) {
  Samples samples;
  if (times.size() != poses.size()) fail("The trajectory has ", times.size(), " times, but ", poses.size(), " poses.");
  if (poses.size() < 2) fail("A trajectory needs at least two poses, but this has ", poses.size(), ".");
  for (std::size_t i = 0; i < poses.size(); ++i) {
    if (!std::isfinite(times[i])) fail("The time of pose ", i, " is not finite.");
    if (i != 0 && !(times[i] > times[i - 1]))
      fail("Times must increase, but pose ", i, " is at ", times[i], ", after one at ", times[i - 1], ".");
    const auto [x, y, z, w] = poses[i].rotation().quat_xyzw();
    const auto [tx, ty, tz] = poses[i].translation();
    samples.poses.push_back({x, y, z, w, tx, ty, tz});
  }
  samples.times = std::move(times);
  samples_ = std::make_shared<const Samples>(std::move(samples));
}

Rigid Trajectory::at(Time time) const {
  const std::size_t i = TrajectoryAccess::segment_at(*this, time);
  std::array<double, 15> arguments{};
  *std::ranges::copy(samples_->poses[i + 1], std::ranges::copy(samples_->poses[i], arguments.begin()).out).out =
      static_cast<double>((time - times()[i]) / (times()[i + 1] - times()[i]));
  Pose pose{};
  evaluate_single("The time", {Stage{Op::interpolate_poses}}, arguments, pose);
  return rigid_of(pose);
}

Rigid ConstantTwist::at(Time when) const {
  require_finite(*this);
  std::array twist{angular[0], angular[1], angular[2], linear[0], linear[1], linear[2]};
  Pose pose{};
  for (double& part : twist) part = static_cast<double>(part * (when - time));
  evaluate_single("The time", {Stage{Op::pose_from_twist}}, twist, pose);
  return world_from_body * rigid_of(pose);
}

std::size_t TrajectoryAccess::segment_at(const Trajectory& trajectory, Time time) {
  const auto& times = trajectory.times();
  return static_cast<std::size_t>(std::upper_bound(times.begin() + 1, times.end() - 1, time) - (times.begin() + 1));
}

ScrewAndFrame TrajectoryAccess::segment(const Trajectory& trajectory, std::size_t from, std::size_t to, double elapsed,
                                        const Rigid& world_from_frame, const Rigid& body_from_sensor) {
  const Affine &frame = world_from_frame, &mount = body_from_sensor;
  const Eigen::Matrix3d back = to_eigen(frame.linear(Order::column_major)), sensor = to_eigen(mount.linear());
  const Eigen::Quaterniond a(trajectory.samples_->poses[from].data()), b(trajectory.samples_->poses[to].data());
  const Eigen::Vector3d p(&trajectory.samples_->poses[from][4]), q(&trajectory.samples_->poses[to][4]),
      arm = to_eigen(mount.translation());
  const Eigen::AngleAxisd turn(a.conjugate() * b);  // The short way, whatever the signs.
  const double rate = from == to ? 0 : static_cast<double>(1 / (trajectory.times()[to] - trajectory.times()[from]));
  const Eigen::Vector3d spin = rate * turn.angle() * turn.axis();
  const Eigen::Matrix3d body = (a * Eigen::AngleAxisd(elapsed * rate * turn.angle(), turn.axis())).toRotationMatrix(),
                        middle = back * body;
  // Differences first, so that map coordinates cancel exactly.
  return joined(
      sensor.transpose() * spin, sensor.transpose() * spin.cross(arm), (body * sensor).transpose() * (rate * (q - p)),
      Affine(to_matrix(middle * sensor),
             to_vector(back * (p - to_eigen(frame.translation()) + elapsed * rate * (q - p)) + middle * arm)));
}

ScrewAndFrame screw_of(const ConstantTwist& twist, const Rigid& body_from_sensor, const Rigid& frame) {
  require_finite(twist);
  const Eigen::Matrix3d back = to_eigen(body_from_sensor.rotation().matrix(Order::column_major));
  const Eigen::Vector3d spin = to_eigen(twist.angular), angular = back * spin, axis = angular.stableNormalized();
  const Eigen::Vector3d linear = back * (to_eigen(twist.linear) + spin.cross(to_eigen(body_from_sensor.translation())));
  const Eigen::Vector3d slide = angular.isZero(0) ? linear : axis.dot(linear) * axis;
  return joined(angular, linear - slide, slide, frame);
}

void reserve_segments(detail::LookupTable& table, std::size_t count) { table.reserve(count * Segment().size()); }

void add_segment(detail::LookupTable& table, double begin, double middle, double end, const ScrewAndFrame& motion) {
  const auto head = kernels::segment_head(table.rows == 0 ? -HUGE_VAL : begin, middle, end,
                                          motion[0] * motion[0] + motion[1] * motion[1] + motion[2] * motion[2]);
  Segment row;
  std::ranges::copy(motion, std::ranges::copy(head, row.begin()).out);
  table.add_row(row);
  kernels::keep_rests(head, &table.narrow[table.narrow.size() - row.size()]);
}

}  // namespace torsor
