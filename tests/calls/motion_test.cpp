// Deskewing, indexed poses and fitting.
#include "tests/support/rows.hpp"

namespace torsor::testing {
namespace {

constexpr Time epoch = 1'700'000'000;
constexpr Vector3 room{12, 8, 3};  // Half its size along each axis.
const Rigid mount{Rotation::from_rotvec({0.1, -0.2, 1}), {0.5, 0.1, 0.8}};
const ConstantTwist driving{{0.3, -0.2, 1.5}, {10, 1, 0.5}, {Rotation::about_z(2), {1, -2, 0}}, epoch};

/// The drive, sampled at 1 kHz for a little longer than the sweep.
Trajectory sampled_drive(const Rigid& map_from_room = {}) {
  std::vector<Time> times;
  std::vector<Rigid> poses;
  for (int step = -5; step <= 105; ++step)
    poses.push_back(map_from_room * driving.at(times.emplace_back(epoch + step / 1000.0L)));
  return {times, poses};
}

/// One turn of a spinning lidar, in its own frame, with the normals of the walls that it hits.
struct Sweep {
  static constexpr std::size_t size = 2048;

  Sweep() {
    for (std::size_t i = 0; i < size; ++i) {
      const auto offset = static_cast<std::int64_t>(i * 100'000'000 / size);
      nanoseconds.column(0)[i] = static_cast<std::int64_t>(epoch) * 1'000'000'000 + offset;
      const Rigid sensor = driving.at(epoch + offset / 1e9L) * mount;
      const Vector3 beam = Rotation::from_euler(Form::intrinsic_zyx, {2 * pi * static_cast<double>(i) / size,
                                                                      0.06 * static_cast<double>(i % 16) - 0.45, 0})
                               .apply({1, 0, 0});
      const Vector3 from = sensor.translation(), along = sensor.rotation().apply(beam);
      double range = HUGE_VAL;
      Vector3 normal{};
      for (std::size_t axis = 0; axis < 3; ++axis) {
        const double side = std::copysign(1.0, along[axis]), distance = (side * room[axis] - from[axis]) / along[axis];
        if (distance >= range) continue;
        range = distance;
        normal = {};
        normal[axis] = -side;
      }
      set_row(points, i, Vector3{range * beam[0], range * beam[1], range * beam[2]});
      set_row(normals, i, sensor.rotation().inverse().apply(normal));
      set_row(wall_normals, i, normal);
    }
  }

  Vectors<float> points{size}, normals{size}, wall_normals{size};
  Scalars<std::int64_t> nanoseconds{size};
};

const Sweep sweep;

double furthest_from_the_walls(const auto& points) {
  double furthest = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Row p = row_of(points, i);
    const double off =
        std::abs(std::max({std::abs(p[0]) - room[0], std::abs(p[1]) - room[1], std::abs(p[2]) - room[2]}));
    furthest = off <= furthest ? furthest : off;
  }
  return furthest;
}

TEST(Deskew, ASpinningLidarLandsOnTheWalls) {
  const Trajectory trajectory = sampled_drive();
  Vectors<float> points(Sweep::size), normals(Sweep::size);
  transform_points(driving.at(epoch) * mount, sweep.points, points);
  ASSERT_GT(furthest_from_the_walls(points), 0.5);
  const Time last = sweep.nanoseconds.column(0).back() / 1e9L;
  const std::vector<std::pair<decltype(DeskewSettings::reference), Rigid>> frames{
      {Frame::world, Rigid()},
      {Frame::start, driving.at(epoch) * mount},
      {Frame::end, driving.at(last) * mount},
      {epoch + 0.04L, driving.at(epoch + 0.04L) * mount}};
  for (const Backend backend : Backend::usable()) {
    for (const Motion motion : {Motion(trajectory), Motion(driving)}) {
      for (const auto& [reference, room_from_frame] : frames) {
        deskew(motion, sweep.nanoseconds, sweep.points, sweep.normals, points, normals, {reference, mount, 1e9},
               {.backend = backend})
            .throw_if_bad();
        transform_points(room_from_frame, points, points);
        transform_normals(room_from_frame, normals, normals);
        EXPECT_LT(furthest_from_the_walls(points), 1e-4) << backend.name();
        EXPECT_TRUE(all_near(normals, sweep.wall_normals, 2e-6));
      }
    }
  }
}

TEST(Deskew, EpochTimesAndMapCoordinatesLoseNothing) {
  // At 1 km/s a nanosecond is a micrometre; a double would be 100 times coarser.
  const Trajectory fast({epoch, epoch + 1}, std::array{Rigid(), Rigid::from_translation({1000, 0, 0})});
  Scalars<std::uint64_t> stamps(2);
  stamps.column(0)[0] = 1'700'000'000'500'000'003;
  stamps.column(0)[1] = 1'700'000'000'000'000'001;
  Vectors<double> two(2);
  deskew(fast, stamps, two, two, {.reference = Frame::world, .ticks_per_second = 1e9});
  EXPECT_TRUE(near(two.column(0), Row{500.000003, 0.000001}, 1e-9));

  Vectors<float> points(Sweep::size), local(Sweep::size);
  deskew(sampled_drive(Rigid::from_translation({5e5, 4e6, 0})), sweep.nanoseconds, sweep.points, points,
         {Frame::end, mount, 1e9});
  deskew(sampled_drive(), sweep.nanoseconds, sweep.points, local, {Frame::end, mount, 1e9});
  EXPECT_TRUE(all_near(points, local, 4e-6));
}

TEST(Deskew, TimesMayBeOfAnyTypeOrderAndSign) {
  const Trajectory trajectory = sampled_drive();
  Vectors<float> expected(Sweep::size), points(Sweep::size), shuffled(Sweep::size);
  deskew(trajectory, sweep.nanoseconds, sweep.points, expected, {Frame::end, mount, 1e9});
  Scalars<float> before_end(Sweep::size);
  Scalars<std::int64_t> shuffled_times(Sweep::size);
  const auto place = [](std::size_t i) { return i * 777 % Sweep::size; };
  for (std::size_t i = 0; i < Sweep::size; ++i) {
    before_end.column(0)[i] = static_cast<float>(sweep.nanoseconds.column(0)[i] / 1e9L - epoch - 0.1L);
    shuffled_times.column(0)[place(i)] = sweep.nanoseconds.column(0)[i];
    set_row(shuffled, place(i), row_of(sweep.points, i));
  }
  deskew(trajectory, before_end, sweep.points, points, {Frame::end, mount, 1, epoch + 0.1L});
  EXPECT_TRUE(all_near(points, expected, 1e-5));
  deskew(trajectory, shuffled_times, shuffled, shuffled, {Frame::end, mount, 1e9});
  for (std::size_t i = 0; i < Sweep::size; ++i) ASSERT_EQ(row_of(shuffled, place(i)), row_of(expected, i));
  deskew(trajectory, Scalars<std::uint16_t>(Sweep::size), sweep.points, points,
         {Frame::start, mount, 1, epoch + 0.0123L});
  EXPECT_TRUE(all_near(points, sweep.points, 1e-5));
}

TEST(Deskew, OutsideTheTrajectoryIsAnErrorUnlessAskedFor) {
  // Through a half turn, where the quaternions of the two poses have opposite signs.
  const Trajectory trajectory({10, 12},
                              std::array{Rigid(Rotation::about_z(3)), Rigid(Rotation::about_z(-3), {0, 0, 4})});
  const auto times = batch_of<Scalars<double>>({{11}, {13.5}, {NAN}});
  const auto given = batch_of<Vectors<double>>({{1, 0, 0}, {0, 0, 0}, {1, 1, 1}});
  auto points = given;
  EXPECT_REFUSED(deskew(trajectory, times, points, points), "from 11 to 13.5 s, but the trajectory covers 10 to 12 s");
  EXPECT_TRUE(identical(points, given));
  deskew(trajectory, times, given, points, {.reference = Frame::world, .outside = Outside::clamp});
  EXPECT_TRUE(near(row_of(points, 0), Row{-1, 0, 2}, 1e-15) && near(row_of(points, 1), Row{0, 0, 4}, 0) &&
              std::isnan(points.column(0)[2]));
  deskew(trajectory, times, given, points, {.reference = Frame::world, .outside = Outside::extrapolate});
  EXPECT_EQ(row_of(points, 1), (Row{0, 0, 7}));
  EXPECT_REFUSED(Trajectory({1, 1}, std::array<Rigid, 2>()), "must increase");
}

TEST(Deskew, FloatFollowsALongTrajectoryAsFinelyAsAShortOne) {
  std::vector<Time> times;
  std::vector<Rigid> poses;
  for (int step = 0; step <= 20000; ++step) {  // An hour, in which float alone would blur a time by 0.1 ms.
    times.push_back(epoch + step * 0.18L);
    poses.emplace_back(Rotation::from_rotvec({0.1 * (step % 3), 0, 0.5 * step}), Vector3{step % 2 * 5.0, 0, 0});
  }
  const Trajectory trajectory(times, poses);
  Scalars<std::int64_t> stamps(Sweep::size);
  for (std::size_t i = 0; i < Sweep::size; ++i) {  // Just before a pose, on it, just after, and between.
    const auto step = static_cast<std::int64_t>(1 + i * 7919 % 19998);
    stamps.column(0)[i] = static_cast<std::int64_t>(epoch) * 1'000'000'000 + step * 180'000'000 +
                          std::array{-20'000, 0, 20'000, 77'777'777}[i % 4];
  }
  Vectors<double> expected(Sweep::size);
  for (std::size_t i = 0; i < Sweep::size; ++i) {
    const Row p = row_of(sweep.points, i);
    set_row(expected, i, (trajectory.at(stamps.column(0)[i] / 1e9L) * mount).apply({p[0], p[1], p[2]}));
  }
  for (const Backend backend : Backend::usable()) {
    Vectors<float> points(Sweep::size);
    deskew(trajectory, stamps, sweep.points, points, {Frame::world, mount, 1e9}, {.backend = backend});
    EXPECT_TRUE(all_near(points, expected, 1e-5)) << backend.name();
  }
}

TEST(Deskew, DoubleSecondsGiveTheSameBitsInAnArrayAsInRecords) {
  std::vector<Time> times;
  std::vector<Rigid> poses;
  for (int step = 0; step <= 10; ++step) {  // One turn is too quick for the short series.
    times.push_back(epoch + step / 100.0L);
    poses.emplace_back(Rotation::from_rotvec({0.1, 0.01 * step, step < 6 ? 0 : 1.0}), Vector3{0.15 * step, 0, 0});
  }
  const Trajectory trajectory(times, poses);
  for (const std::size_t rows : {5U, 48U, 1001U, 9000U}) {
    Scalars<double> stamps(rows);
    for (std::size_t i = 0; i < rows; ++i)
      stamps.column(0)[i] = i % 301 == 3 ? NAN : static_cast<double>(epoch + static_cast<Time>(i % 4000) / 40000);
    const Interleaved<Scalars<double>> spread(stamps, 0, 8);
    const auto points = random_batch<Vectors<float>>(Shape::vector3, rows);
    for (const Backend backend : Backend::usable()) {
      Vectors<float> expected(rows), apart(rows);
      const Interleaved<Vectors<float>> in_place(points, 0, 0);
      deskew(trajectory, spread.view, points, expected, {Frame::end, mount}, {.backend = backend});
      deskew(trajectory, stamps, points, apart, {Frame::end, mount}, {.backend = backend});
      deskew(trajectory, stamps, in_place.view, in_place.view, {Frame::end, mount}, {.backend = backend});
      const Interleaved<Vectors<float>> packed(expected, 0, 0);
      EXPECT_TRUE(Interleaved<Vectors<float>>(apart, 0, 0).bytes == packed.bytes) << backend.name() << ' ' << rows;
      EXPECT_TRUE(in_place.bytes == packed.bytes) << backend.name() << ' ' << rows;
    }
  }
}

TEST(Deskew, ASweepFarFromBothOfItsPosesKeepsItsDigits) {
  const Trajectory trajectory({epoch - 1000, epoch + 2000},
                              std::vector<Rigid>{{}, {Rotation::about_z(3), {60000, 9000, 0}}});
  const Rigid frame = (trajectory.at(epoch) * mount).inverse();
  Vectors<double> expected(Sweep::size);
  for (std::size_t i = 0; i < Sweep::size; ++i) {
    const Row p = row_of(sweep.points, i);
    set_row(expected, i,
            (frame * trajectory.at(sweep.nanoseconds.column(0)[i] / 1e9L) * mount).apply({p[0], p[1], p[2]}));
  }
  for (const Backend backend : Backend::usable()) {
    Vectors<float> points(Sweep::size);
    deskew(trajectory, sweep.nanoseconds, sweep.points, points, {Frame::start, mount, 1e9}, {.backend = backend});
    EXPECT_TRUE(all_near(points, expected, 1e-5)) << backend.name();
  }
}

TEST(Indexed, EachPointTakesItsPoseAndABadIndexIsReported) {
  const std::vector poses{mount, mount.inverse(), Rigid()};
  Scalars<int> indices(Sweep::size);
  for (std::size_t i = 0; i < Sweep::size; ++i) indices.column(0)[i] = static_cast<int>(i < 100 ? i % 3 : 1);
  indices.column(0)[50] = 3;
  indices.column(0)[2047] = -1;
  Vectors<float> points(Sweep::size), plain(Sweep::size);
  const Report report = transform_points_indexed(poses, indices, sweep.points, points);
  EXPECT_EQ(std::tuple(report.bad_rows, report.first_bad_row, report.reason),
            std::tuple(2U, 50U, Fault::index_out_of_range));
  transform_points(poses[1], sweep.points, plain);
  for (const std::size_t row : {1U, 49U, 2046U}) EXPECT_EQ(row_of(points, row), row_of(plain, row));
  transform_directions_indexed(poses, indices, sweep.points, points);
  EXPECT_TRUE(near(
      row_of(points, 3),
      mount.rotation().apply({sweep.points.column(0)[3], sweep.points.column(1)[3], sweep.points.column(2)[3]}), 2e-6));
}

Vectors<double> survey_area(const Affine& shape) {
  auto points = random_batch<Vectors<double>>(Shape::vector3, 70000);
  transform_points(Rigid::from_translation({5e5, 4.1e6, 200}) * shape, points, points);
  return points;
}

TEST(Fit, RecoversATransformAtMapCoordinatesEvenFromAPlane) {
  const Rigid truth{Rotation::from_rotvec({0.01, -0.02, 2.5}), {3e6, 8e6, 50}};
  for (const double thickness : {30.0, 0.0}) {
    for (const double scale : {1.0, 0.9996}) {
      const auto source = survey_area(Rotation::about_x(0.3) * Affine::scaling({500, 300, thickness}));
      Vectors<double> target(source.size()), found(source.size());
      transform_points(truth * Affine::scaling({scale, scale, scale}), source, target);
      const Model model = scale == 1 ? Model::rigid : Model::similarity;
      const Fit best = fit(source, target, model);
      transform_points(best.map(), source, found);
      EXPECT_TRUE(all_near(found, target, 1e-8));
      EXPECT_TRUE(near(best.translation, truth.translation(), 1e-6));
      EXPECT_LT(best.rms, 1e-8);
      EXPECT_EQ(best.map(), fit(source, target, model, {.threads = 1}).map());
    }
  }
}

TEST(Fit, WeighsSkipsNanAndNeverMirrors) {
  const auto source = batch_of<Vectors<float>>(
      {{3, 0, 0}, {-3, 0, 0}, {0, 2, 0}, {0, -2, 0}, {0, 0, 1}, {0, 0, -1}, {NAN, 0, 0}, {9, 9, 9}});
  const auto weights = batch_of<Scalars<float>>({{2}, {2}, {2}, {2}, {2}, {2}, {1}, {0}});
  Vectors<float> mirrored(source.size());
  transform_points(Affine::reflection({0, 0, 1}), source, mirrored);
  const Fit best = fit(source, mirrored, weights, Model::rotation);
  EXPECT_TRUE(near(best.map().matrix(), Affine().matrix(), 1e-15));
  EXPECT_NEAR(best.rms, std::sqrt(8.0 / 6), 1e-15);
  EXPECT_EQ(centroid(source, weights), (Vector3{0, 0, 0}));
  EXPECT_TRUE(near(centroid(source), Row(3, 9.0 / 7), 1e-15));
  EXPECT_EQ(std::pair(bounds(source).min, bounds(source).max), std::pair(Vector3{-3, -2, -1}, Vector3{9, 9, 9}));
  EXPECT_TRUE(bounds(Vectors<float>()).empty());
}

TEST(Fit, SaysWhenThePointsAreCollinear) {
  const auto line = survey_area(mount * Affine::scaling({100, 0, 0}));
  Vectors<float> rounded(line.size());
  transform_points(Affine(), line, rounded);
  EXPECT_REFUSED(fit(line, line), "collinear");
  EXPECT_REFUSED(fit(rounded, rounded), "collinear");
  EXPECT_REFUSED(fit(Vectors<double>(1), Vectors<double>(1)), "collinear");
  EXPECT_REFUSED(fit(line, Vectors<double>(3)), "3 rows");
}

}  // namespace
}  // namespace torsor::testing
