// What every batch call promises: the same bits however it is run, and no damage when it is misused.
#include <sys/wait.h>
#include <tbb/global_control.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <fstream>
#include <thread>

#include "engine/runtime/machine.hpp"
#include "engine/runtime/threads.hpp"
#include "tests/support/rows.hpp"

namespace torsor::testing {
namespace {

const Rigid scan_pose{Rotation::from_axis_angle({1, -2, 3}, 0.7), {4, 5, -6}};

/// A few thousand random rows, over and over.
template <class B>
B large_batch(Shape shape, std::size_t rows) {
  const B some = random_batch<B>(shape, 1009, 1, Spread::hard);
  B all(rows);
  for (std::size_t k = 0; k < all.width(); ++k) {
    const auto from = some.column(k);
    const auto to = all.column(k);
    for (std::size_t row = 0; row < rows; ++row) to[row] = from[row % from.size()];
  }
  return all;
}

template <class In, class Out, class Call>
void expect_same_bits_everywhere(Shape shape, std::size_t rows, Call call) {
  const In in = large_batch<In>(shape, rows);
  Out expected(rows), threaded(rows);
  call(in, expected, Options{.threads = 1});
  call(in, threaded, Options{});
  EXPECT_TRUE(identical(threaded, expected));
  for (const auto& [spare, offset] : {std::pair{0U, 0U}, {0U, 8U}, {4U, 0U}, {5U, 3U}, {20U, 4U}}) {
    const Interleaved<In> from(in, spare, offset);
    const Interleaved<Out> to(Out(rows), spare, offset);
    call(from.view, to.view, Options{});
    EXPECT_TRUE(to.bytes == Interleaved<Out>(expected, spare, offset).bytes)
        << spare << " spare bytes, offset " << offset;
    call(from.view, threaded, Options{});
    EXPECT_TRUE(identical(threaded, expected));
  }
}

TEST(SameBits, AcrossThreadsLayoutsAndOffsets) {
  const auto transform = [](const auto& in, auto&& out, Options options) {
    transform_points(scan_pose, in, out, options);
  };
  const auto conversion = [](const auto& in, auto&& out, Options options) { convert(in, out, options); };
  expect_same_bits_everywhere<Vectors<float>, Vectors<float>>(Shape::vector3, 1000003, transform);  // Streams.
  expect_same_bits_everywhere<RotationVectors<float>, RotationMatrices<float>>(Shape::rotvec, 600001, conversion);
  for (const std::size_t rows : {37U, 60001U}) {
    expect_same_bits_everywhere<Vectors<double>, Vectors<double>>(Shape::vector3, rows, transform);
    expect_same_bits_everywhere<RotationVectors<float>, RotationMatrices<float>>(Shape::rotvec, 6 * rows, conversion);
    expect_same_bits_everywhere<RotationMatrices<double>, QuaternionsWxyz<double>>(Shape::rotation, rows, conversion);
    expect_same_bits_everywhere<AxisAngles<float>, RotationVectors<float>>(Shape::axis_angle, rows, conversion);
    expect_same_bits_everywhere<Vectors<float>, Vectors<double>>(Shape::vector3, rows, transform);
    expect_same_bits_everywhere<Vectors<double>, Vectors<float>>(Shape::vector3, rows, transform);
    expect_same_bits_everywhere<QuaternionsWxyz<float>, RotationMatrices<double>>(Shape::quaternion, rows, conversion);
    expect_same_bits_everywhere<RotationVectors<double>, RotationMatrices<float>>(Shape::rotvec, rows, conversion);
  }
}

TEST(SameBits, ForCallsOnSeveralPackedArrays) {
  for (const std::size_t rows : {37U, 9001U}) {
    const auto poses = large_batch<Poses<float>>(Shape::pose, rows);
    const auto turns = large_batch<QuaternionsWxyz<float>>(Shape::quaternion, rows);
    const auto given = large_batch<Vectors<float>>(Shape::vector3, rows);
    const auto expect_same_bits = [&](const auto& first, auto call) {
      Vectors<float> expected(rows);
      const Interleaved packed(first, 0, 0);
      const Interleaved in(given, 0, 0), out(expected, 0, 0);
      call(first, given, expected);
      call(packed.view, in.view, out.view);
      EXPECT_TRUE(out.bytes == Interleaved(expected, 0, 0).bytes);
    };
    expect_same_bits(poses, [](const auto& by, const auto& in, auto&& out) { transform_points(by, in, out); });
    expect_same_bits(poses, [](const auto& by, const auto& in, auto&& out) { transform_directions(by, in, out); });
    expect_same_bits(turns, [](const auto& by, const auto& in, auto&& out) { rotate(by, in, out); });
    expect_same_bits(given, [&](const auto& by, const auto& in, auto&& out) {
      split_along(by, in, Vectors<float>::View::packed(std::vector<float>(3 * rows).data(), rows), out);
    });
  }
}

TEST(SameBits, ForSingleValuesOnPackedRows) {
  for (const Backend backend : Backend::usable()) {
    for (const std::size_t rows : {1U, 37U, 90001U}) {
      const auto given = large_batch<QuaternionsXyzw<float>>(Shape::quaternion, rows);
      const auto expect_same_bits = [&](auto call) {
        QuaternionsXyzw<float> expected(rows);
        const Interleaved in(given, 0, 0), out(expected, 0, 4), both(given, 0, 0);
        const Report report = call(given, expected), packed = call(in.view, out.view);
        call(both.view, both.view);
        EXPECT_TRUE(out.bytes == Interleaved(expected, 0, 4).bytes) << backend.name() << ", " << rows << " rows";
        EXPECT_TRUE(both.bytes == Interleaved(expected, 0, 0).bytes) << backend.name() << ", " << rows << " rows";
        EXPECT_EQ(std::pair(packed.bad_rows, packed.first_bad_row), std::pair(report.bad_rows, report.first_bad_row));
      };
      const Options options{.backend = backend};
      expect_same_bits([&](const auto& in, auto&& out) { return compose(in, in, out, options); });
      expect_same_bits([&](const auto& in, auto&& out) { return compose(scan_pose.rotation(), in, out, options); });
      expect_same_bits([&](const auto& in, auto&& out) { return slerp(in, scan_pose.rotation(), 0.3, out, options); });
    }
  }
}

TEST(SameBits, ForSmallCallsOfEverySizeApartAndInPlace) {
  const auto all = large_batch<QuaternionsXyzw<float>>(Shape::quaternion, 5000);
  const auto plain = random_batch<QuaternionsXyzw<float>>(Shape::quaternion, 5000, 1, Spread::typical);
  for (const Backend backend : Backend::usable()) {
    for (const auto* given : {&all, &plain}) {
      QuaternionsXyzw<float> expected(given->size());
      power(*given, 0.3, expected, {.backend = backend});
      Scalars<float> exponents(given->size());
      std::ranges::fill(exponents.column(0), 0.3F);
      for (std::size_t rows = 1; rows < 1100; rows += rows < 70 ? 1 : 103) {
        for (const std::size_t first : {0U, 3U}) {
          QuaternionsXyzw<float> apart(first + rows), both(first + rows), part(first + rows);
          for (std::size_t k = 0; k < 4; ++k) {
            std::ranges::copy(given->column(k).subspan(first, rows), both.column(k).subspan(first).begin());
            std::ranges::copy(expected.column(k).subspan(first, rows), part.column(k).subspan(first).begin());
          }
          const auto in = both.view().subview(first, rows);
          power(in, exponents.view().subview(0, rows), apart.view().subview(first, rows), {.backend = backend});
          power(in, exponents.view().subview(0, rows), in, {.backend = backend});
          ASSERT_TRUE(identical(apart, part) && identical(both, part)) << backend.name() << ", " << rows << " rows";
        }
      }
    }
  }
}

/// A call on typed views starts inline, and one on an erased form chooses its kernel at run time.
template <class T, Form from, Form to>
void expect_same_bits_typed_and_erased() {
  using In = Batch<kind::Rotation<from>, T>;
  using Out = Batch<kind::Rotation<to>, T>;
  constexpr std::size_t many = 5000;
  In given(many);
  convert(large_batch<QuaternionsXyzw<T>>(Shape::quaternion, many), given);
  for (const Backend backend : Backend::usable()) {
    if (backend.name() == "reference") continue;
    const Options options{.backend = backend};
    Out expected(many);
    convert(given, expected, options);
    for (const std::size_t rows : {7U, 8U, 24U, 27U, 64U, 300U}) {
      const auto in = given.view().subview(0, rows);
      const Interleaved packed(given, 0, 0);
      Out typed(rows);
      AnyRotations<T> erased(rows, to);
      const Interleaved out(typed, 0, 0);
      convert(in, typed, options), convert(in, erased, options);
      convert(packed.view.subview(0, rows), out.view, options);
      EXPECT_TRUE(all_near(expected, typed, 0)) << to_string(from) << " to " << to_string(to) << ", " << rows;
      EXPECT_TRUE(identical(typed, erased)) << backend.name() << ", " << rows;
      EXPECT_TRUE(out.bytes == Interleaved(typed, 0, 0).bytes) << backend.name() << ", " << rows;
    }
  }
}

TEST(SameBits, ForSmallConversionsTypedAndErased) {
  using enum Form;
  expect_same_bits_typed_and_erased<float, matrix, extrinsic_zxz>();
  expect_same_bits_typed_and_erased<float, columns_6d, quat_wxyz>();
  expect_same_bits_typed_and_erased<double, rotvec, quat_xyzw>();
  expect_same_bits_typed_and_erased<double, quat_xyzw, intrinsic_zyx>();
  expect_same_bits_typed_and_erased<double, axis_angle, mrp>();
}

TEST(SameBits, ForFewRowsOfMixedLayoutsAndPrecisions) {
  constexpr std::size_t most = 3000;
  const auto turns = random_batch<QuaternionsXyzw<float>>(Shape::quaternion, most);
  const Vector3 point{0.1, -2, 3};
  for (const Backend backend : Backend::usable()) {
    std::vector<double> expected(3 * most);
    rotate(turns, point, Vectors<double>::View::packed(expected.data(), most), {.backend = backend});
    for (std::size_t rows = 1; rows < 260; rows += 1 + rows / 20) {
      std::vector<double> few(3 * rows + 1, 7);
      rotate(turns.view().subview(0, rows), point, Vectors<double>::View::packed(few.data(), rows),
             {.backend = backend});
      EXPECT_TRUE(std::equal(few.begin(), few.end() - 1, expected.begin())) << backend.name() << ", " << rows;
      EXPECT_EQ(few.back(), 7);
    }
  }
}

TEST(Transform, TakesFieldsInAnyOrderAndRowsBackwards) {
  std::array<float, 8> records{3, 9, 2, 1, 6, 9, 5, 4};  // z, intensity, y, x
  const auto fields = Vectors<float>::View::fields(&records[4], 2, -16, {12, 8, 0});
  transform_points(Rigid::from_translation({10, 20, 30}), fields.subview(1, 1), fields.subview(1, 1));
  EXPECT_EQ(records, (std::array<float, 8>{33, 9, 22, 11, 6, 9, 5, 4}));
}

TEST(Transform, RoundsOnceFromDoubleToFloat) {
  Vectors<float> local(1);
  transform_points(Rigid::from_translation({-5e6, 0, 0}), batch_of<Vectors<double>>({{5e6 + 0.001, 2, 3}}), local);
  EXPECT_NEAR(local.column(0)[0], 0.001, 1e-9);
}

TEST(Transform, DirectionsIgnoreTheTranslationAndNormalsStayPerpendicular) {
  const Affine map = scan_pose * Affine::scaling({2, -3, 0.5});
  auto along = batch_of<Vectors<double>>({{1, 1, 0}}), normals = batch_of<Vectors<double>>({{3, -3, 0}, {0, 0, 0}});
  transform_directions(map, along, along);
  transform_normals(map, normals, normals);
  const Row d = row_of(along, 0), n = row_of(normals, 0);
  EXPECT_TRUE(near(d, scan_pose.rotation().apply({2, -3, 0}), 1e-15));
  EXPECT_NEAR(d[0] * n[0] + d[1] * n[1] + d[2] * n[2], 0, 1e-14);
  EXPECT_NEAR(std::hypot(n[0], n[1], n[2]), std::sqrt(18.0), 1e-14);
  EXPECT_EQ(row_of(normals, 1), (Row{0, 0, 0}));
  EXPECT_REFUSED(transform_normals(Affine::scaling({1, 1, 0}), normals, normals), "singular");
}

TEST(Transform, NormalsStayPerpendicularAndOutwardUnderAnyStretch) {
  const Affine turn = Rotation::from_axis_angle({3, 1, -2}, 1.1);
  // Either side of where cofactors serve, with and without a mirror, and at sizes whose squares leave the range.
  for (const Vector3 stretch : {Vector3{1, 2, 3}, {1, -1.5, 1}, {1, 1, 100}, {-1e-3, 1, 1}}) {
    for (const double size : {1.0, 1e-25, 1e25, 1e-200, 1e200}) {
      const Affine map = scan_pose * Affine::scaling({size * stretch[0], size * stretch[1], size * stretch[2]}) * turn;
      const Vector3 normal{2, -3, 6}, turned = turn.apply(normal);
      Vector3 expected =
          scan_pose.rotation().apply({turned[0] / stretch[0], turned[1] / stretch[1], turned[2] / stretch[2]});
      const double length = std::hypot(expected[0], expected[1], expected[2]);
      for (double& part : expected) part *= 7 / length;
      auto normals = batch_of<Vectors<double>>({{normal[0], normal[1], normal[2]}});
      transform_normals(map, normals, normals);
      const auto [weakest, strongest] = std::ranges::minmax(stretch, {}, [](double x) { return std::abs(x); });
      EXPECT_TRUE(near(row_of(normals, 0), expected, 7e-15 * std::abs(strongest / weakest))) << size;
    }
  }
}

TEST(BadArguments, AreRefusedAlsoWhereTheRowsFillWholeRegisters) {
  auto batch = random_batch<Vectors<float>>(Shape::vector3, 64);
  const Vectors<float> before = batch;
  Vectors<float> other(32);
  const auto early = batch.view().subview(0, 32), late = batch.view().subview(16, 32);
  EXPECT_REFUSED(transform_points(scan_pose, other, batch), "`in` has 32 rows, but `out` has 64");
  EXPECT_REFUSED(transform_points(scan_pose, early, late), "partly overlaps");
  EXPECT_REFUSED(split_along(before, before, batch, batch), "`across` overlaps `along`");
  EXPECT_REFUSED(split_along(early, other, other, late), "`across` partly overlaps `axes`");
  EXPECT_REFUSED(split_along(other, early, late, other), "`along` partly overlaps `in`");
  EXPECT_REFUSED(convert(RotationVectors<float>(16), VectorPairs<float>(16).view()), "not written");
  EXPECT_TRUE(identical(batch, before));
}

TEST(BadArguments, AreRefusedBeforeAnythingIsWritten) {
  using View = Vectors<float>::View;
  auto batch = random_batch<Vectors<float>>(Shape::vector3, 40);
  const Vectors<float> before = batch;
  float* const x = batch.column(0).data();
  EXPECT_REFUSED(transform_points(scan_pose, Vectors<float>(39), batch), "`in` has 39 rows, but `out` has 40");
  EXPECT_REFUSED(transform_points(scan_pose, batch.view().subview(0, 39), batch.view().subview(1, 39)),
                 "partly overlaps");
  EXPECT_REFUSED(transform_points(scan_pose, View::packed(x, 10), View::packed(x + 1, 10)), "partly overlaps");
  EXPECT_REFUSED(transform_points(scan_pose, View::packed(x, 10), View::records(x, 10, 16)), "partly overlaps");
  EXPECT_REFUSED(transform_points(scan_pose, before, View::columns({x, x + 1, x + 2}, 40)), "overlap each other");
  EXPECT_REFUSED(transform_points(scan_pose, before, View::records(x, 40, 3)), "in bytes");
  EXPECT_REFUSED(View::columns({x, x}, 1), "3 columns");
  EXPECT_REFUSED(View::columns({x, nullptr, x}, 1), "null");
  EXPECT_REFUSED(batch.view().subview(39, 2), "only 40");
  EXPECT_REFUSED(Backend::named("avx1024"), "reference");
  EXPECT_TRUE(identical(batch, before));
  // Fields of the same records do not overlap, though their ranges do.
  EXPECT_NO_THROW(transform_points(scan_pose, View::records(x, 6, 24), View::records(x + 3, 6, 24)));
}

template <class In, class Out>
concept Transforms = requires(In in, Out out) { transform_points(scan_pose, in, std::forward<Out>(out)); };
static_assert(Transforms<const Vectors<float>&, Vectors<float>&> &&
              Transforms<Vectors<float>::ConstView, Vectors<float>::View>);
static_assert(!Transforms<Vectors<float>&, const Vectors<float>&> &&
              !Transforms<Vectors<float>&, Vectors<float>::ConstView>);
static_assert(!Transforms<RotationVectors<float>&, Vectors<float>&> && !Transforms<Vectors<float>&, Vectors<float>>);

TEST(Report, CountsBadRowsAndNamesTheFirst) {
  auto matrices = large_batch<RotationMatrices<float>>(Shape::rotation, 100000);
  set_row(matrices, 99999, Row(9, 0));
  set_row(matrices, 70001, Row{-1, 0, 0, 0, 1, 0, 0, 0, 1});
  set_row(matrices, 5, Row(9, NAN));
  RotationVectors<float> turns(matrices.size());
  const Report report = convert(matrices, turns);
  EXPECT_EQ(std::tuple(report.bad_rows, report.first_bad_row, report.reason),
            std::tuple(2U, 70001U, Fault::reflection));
  EXPECT_EQ(std::ranges::count_if(turns.column(0), [](float x) { return std::isnan(x); }), 3);
  EXPECT_REFUSED(report.throw_if_bad(), "row 70001: a reflection");
}

TEST(Report, CountsEveryMatrixOfRegistersThatHoldNoGoodOne) {
  constexpr std::size_t rows = 70;
  for (const Backend backend : Backend::usable()) {
    for (const auto& [bad, reason] : {std::pair{Row{-1, 0, 0, 0, 1, 0, 0, 0, 1}, Fault::reflection},
                                      {Row{3, 0, 0, 0, 1, 0, 0, 0, 1}, Fault::not_orthogonal}}) {
      auto matrices = batch_of<RotationMatrices<float>>(std::vector(rows, bad));
      set_row(matrices, rows - 1, Row{0, -1.0001, 0, 1, 0, 0, 0, 0, 1});  // Rounded, and so to be repaired.
      RotationVectors<float> turns(rows);
      const Report report = convert(matrices, turns, {.backend = backend});
      EXPECT_EQ(std::tuple(report.bad_rows, report.first_bad_row, report.reason), std::tuple(rows - 1, 0U, reason));
      EXPECT_EQ(std::ranges::count_if(turns.column(2), [](float x) { return std::isnan(x); }), rows - 1);
      EXPECT_TRUE(near(row_of(turns, rows - 1), Row{0, 0, pi / 2}, 1e-6)) << backend.name();
    }
  }
}

TEST(Report, ASmallCallInPlaceDoesEachRowOnceAroundABadOne) {
  for (const Backend backend : Backend::usable()) {
    for (const std::size_t bad : {0U, 17U, 200U, 255U}) {
      auto turns = random_batch<QuaternionsXyzw<float>>(Shape::quaternion, 256);
      QuaternionsXyzw<float> expected(turns.size());
      invert(turns, expected, {.backend = backend});
      set_row(turns, bad, Row(4, 0));
      const Report report = invert(turns, turns, {.backend = backend});
      EXPECT_EQ(std::tuple(report.bad_rows, report.first_bad_row), std::tuple(1U, bad)) << backend.name();
      set_row(turns, bad, row_of(expected, bad));
      EXPECT_TRUE(all_near(turns, expected, 0)) << backend.name() << ' ' << bad;
    }
  }
}

TEST(AssumeValid, SkipsTheChecksOnEveryRouteAndChangesOnlyLastBits) {
  for (const std::size_t rows : {40U, 70000U}) {
    auto a = random_batch<QuaternionsXyzw<float>>(Shape::quaternion, rows);
    EulerAngles<float, Form::intrinsic_zyx> angles(rows);
    RotationMatrices<float> checked(rows), vouched(rows);
    convert(a, angles);
    compose(a, angles, checked).throw_if_bad();
    compose(a, angles, vouched, {.assume_valid = true});
    EXPECT_TRUE(all_near(vouched, checked, 2e-6));

    set_row(a, 7, Row{0, 0, 0, 2});
    const Interleaved<QuaternionsXyzw<float>> packed(a, 0, 0);
    invert(a, a, {.assume_valid = true});
    invert(packed.view, packed.view, {.assume_valid = true});
    EXPECT_EQ(a.column(3)[7], 2);
    EXPECT_TRUE(packed.bytes == Interleaved<QuaternionsXyzw<float>>(a, 0, 0).bytes);
  }
}

TEST(AssumeValid, CopiesAndTransposesMatricesApartAndInPlace) {
  for (const Backend backend : Backend::usable()) {
    for (const std::size_t rows : {16U, 37U, 512U}) {
      const Options options{.backend = backend, .assume_valid = true};
      const auto given = random_batch<RotationMatrices<float>>(Shape::rotation, rows);
      RotationMatrices<float> apart(rows), in_place(rows);
      invert(given, apart, options);
      convert(given, in_place, options);
      invert(in_place, in_place, options);
      for (std::size_t i = 0; i < 9 * rows; ++i) {
        const float expected = given.column(i % 3 * 3 + i % 9 / 3)[i / 9];
        ASSERT_NEAR(apart.column(i % 9)[i / 9], expected, 1.2e-7) << backend.name() << ", " << rows;
        ASSERT_NEAR(in_place.column(i % 9)[i / 9], expected, 2.4e-7) << backend.name() << ", " << rows;
      }
    }
  }
}

TEST(Threads, EveryChunkRunsOnceWithMoreThreadsThanCores) {
  const tbb::global_control allow(tbb::global_control::max_allowed_parallelism, 7);
  std::vector<std::atomic<int>> runs(1000);
  tbb::task_arena(7).execute([&] { for_each_chunk(runs.size(), 7, [&](std::size_t chunk) { ++runs[chunk]; }); });
  EXPECT_TRUE(std::ranges::all_of(runs, [](const auto& count) { return count == 1; }));
  EXPECT_EQ(tbb::task_arena(1).execute([] { return thread_count(); }), 1U);
}

TEST(Threads, CallsFinishFromManyThreadsInACancelledGroupAndAfterAFork) {
  const auto in = large_batch<Vectors<float>>(Shape::vector3, 200000);
  Vectors<float> expected(in.size());
  transform_points(scan_pose, in, expected);
  const auto is_right = [&] {
    Vectors<float> out(in.size());
    transform_points(scan_pose, in, out);
    return identical(out, expected);
  };
  for (std::array<std::jthread, 4> threads; std::jthread & thread : threads)
    thread = std::jthread([&] { EXPECT_TRUE(is_right()); });
  tbb::task_group group;
  group.run_and_wait([&] {
    group.cancel();
    EXPECT_TRUE(is_right());
  });
  const pid_t child = fork();
  if (child == 0) _exit(is_right() && thread_count() == 1 ? 0 : 1);
  int status = -1;
  waitpid(child, &status, 0);
  EXPECT_EQ(status, 0);
}

TEST(Threads, ContainerQuotasAreReadInBothVersions) {
  const std::filesystem::path root =
      std::filesystem::path(::testing::TempDir()) / ("torsor-quota-" + std::to_string(getpid()));
  const auto write = [&](const char* file, const char* content) {
    std::filesystem::create_directories((root / file).parent_path());
    std::ofstream(root / file) << content;
  };
  write("two", "0::/pod/job\n");
  write("pod/job/cpu.max", "max 100000\n");
  EXPECT_EQ(quota_processors(root / "two", root), std::nullopt);
  write("pod/cpu.max", "250000 100000\n");
  EXPECT_EQ(quota_processors(root / "two", root), 3U);
  write("one", "5:cpuset:/\n4:cpu,cpuacct:/hidden\n");
  write("cpu,cpuacct/cpu.cfs_quota_us", "50000\n");
  write("cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  EXPECT_EQ(quota_processors(root / "one", root), 1U);
  std::filesystem::remove_all(root);
}

}  // namespace
}  // namespace torsor::testing
