#include <set>
#include <thread>

#include "tests/support/allocations.hpp"
#include "tests/support/rows.hpp"

namespace torsor::testing {
namespace {

const Options by_reference{.threads = 1, .backend = Backend::named("reference")};

struct Return {
  Vector3 position, normal;
  double time;
  std::size_t row;
  bool is_borderline = false;
};
using Returns = std::vector<Return>;

auto field_of(Returns& all, Vector3 Return::* field) {
  return Vectors<double>::View::records((all[0].*field).data(), all.size(), sizeof(Return));
}

/// A random pipeline, beside the same steps done one by one.
class Recipe {
 public:
  explicit Recipe(std::uint64_t seed) : sampler_(seed) {
    for (auto steps = static_cast<int>(uniform(0, 6)); steps >= 0; --steps) add(static_cast<int>(uniform(0, 9)));
  }

  /// Marks in `all` the points that are so near a bound that rounding decides.
  Returns one_by_one(Returns& all) const {
    Returns left = all;
    for (const auto& step : steps_) {
      if (!left.empty()) step(left, all);
    }
    return left;
  }

  Pipeline pipeline;

 private:
  double uniform(double low, double high) { return static_cast<double>(sampler_.uniform(low, high)); }
  Vector3 vector(double size) { return {uniform(-size, size), uniform(-size, size), uniform(-size, size)}; }
  Rigid pose(double turn = 2) { return {Rotation::from_rotvec(vector(turn)), vector(1)}; }

  /// `margin` is positive for a point that stays.
  void add_filter(const Pipeline& longer, const std::function<double(const Vector3&)>& margin) {
    pipeline = longer;
    steps_.emplace_back([=](Returns& left, Returns& all) {
      std::erase_if(left, [&](const Return& one) {
        if (!std::ranges::all_of(one.position, [](double x) { return std::isfinite(x); })) return true;
        all[one.row].is_borderline |= std::abs(margin(one.position)) < 1e-3;
        return !(margin(one.position) > 0);
      });
    });
  }

  void add_box(bool keeps) {
    const Vector3 half{uniform(2, 6), uniform(2, 6), uniform(2, 6)};
    const Box box{{-half[0], -half[1], -half[2]}, half};
    const Rigid place = uniform(0, 1) < 0.5 ? pose() : Rigid();
    add_filter(keeps ? pipeline.keep_box(box, place) : pipeline.drop_box(box, place), [=, back = place.inverse()](
                                                                                          const Vector3& p) {
      const auto [x, y, z] = back.apply(p);
      return (keeps ? 1 : -1) * std::min({half[0] - std::abs(x), half[1] - std::abs(y), half[2] - std::abs(z)});
    });
  }

  void add_deskew() {
    const DeskewSettings settings{.reference = uniform(0, 1) < 0.5 ? Frame::start : Frame::end,
                                  .body_from_sensor = pose()};
    const auto add_motion = [&](const auto& motion) {
      pipeline = pipeline.deskew(motion, settings);
      steps_.emplace_back([=](Returns& left, Returns&) {
        const auto points = field_of(left, &Return::position), normals = field_of(left, &Return::normal);
        deskew(motion, Scalars<double>::View::records(&left[0].time, left.size(), sizeof(Return)), points, normals,
               points, normals, settings, by_reference);
      });
    };
    if (uniform(0, 1) < 0.5) return add_motion(ConstantTwist{vector(1), vector(5)});
    add_motion(Trajectory({-0.01L, 0.04L, 0.11L}, std::array{pose(0.1), pose(0.1), pose(0.1)}));
  }

  void add_thin() {
    const double size = uniform(0.3, 2);
    add_filter(pipeline.thin(size), [=](const Vector3& p) {
      return std::ranges::min(std::array{std::abs(std::remainder(p[0], size)), std::abs(std::remainder(p[1], size)),
                                         std::abs(std::remainder(p[2], size))});
    });
    steps_.emplace_back([=](Returns& left, Returns&) {
      std::set<Vector3> cells;
      std::erase_if(left, [&](const Return& one) {
        const auto [x, y, z] = one.position;
        return !cells.insert({std::floor(x / size), std::floor(y / size), std::floor(z / size)}).second;
      });
    });
  }

  void add(int kind) {
    if (kind <= 1) {
      const Affine map = kind == 0 ? Affine(pose()) : Affine::scaling({-1, uniform(0.7, 1.3), 1}) * pose();
      pipeline = pipeline.transform(map);
      steps_.emplace_back([=](Returns& left, Returns&) {
        transform_points(map, field_of(left, &Return::position), field_of(left, &Return::position), by_reference);
        transform_normals(map, field_of(left, &Return::normal), field_of(left, &Return::normal), by_reference);
      });
    }
    if (const double min = uniform(0, 3), max = uniform(4, 9); kind == 2) {
      add_filter(pipeline.keep_range(min, max), [=](const Vector3& p) {
        return std::min(std::hypot(p[0], p[1], p[2]) - min, max - std::hypot(p[0], p[1], p[2]));
      });
    }
    if (kind == 3 || kind == 4) add_box(kind == 3);
    if (kind == 5) add_filter(pipeline.drop_invalid(), [](const Vector3&) { return 1; });
    if (kind == 6) add_thin();
    if (kind == 7) add_deskew();
    if (const Rigid view = pose(); kind == 8) {
      add_filter(pipeline.keep_visible(Camera({20, 0, 31.5, 0, 20, 23.5, 0, 0, 1}, {}, {64, 48}), view),
                 [=](const Vector3& p) {
                   const auto [x, y, z] = view.apply(p);
                   return std::min(1.6 * z - std::abs(x), 1.2 * z - std::abs(y));
                 });
    }
  }

  Sampler sampler_;
  std::vector<std::function<void(Returns&, Returns&)>> steps_;
};

/// Points that float holds exactly, and that the recipe keeps or drops beyond doubt.
std::pair<Returns, Returns> cloud_and_result(const Recipe& recipe, std::size_t rows, std::uint64_t seed) {
  Sampler sampler(seed);
  const auto number = [&](double low, double high) { return static_cast<float>(sampler.uniform(low, high)); };
  Returns all;
  while (all.size() < rows) {
    all.push_back(
        {{number(-5, 5), number(-5, 5), number(-5, 5)}, {number(-1, 1), number(-1, 1), 1}, number(0, 0.1), 0});
    if (all.size() % 37 == 0) all.back().position[all.size() % 3] = NAN;
  }
  for (;;) {
    for (std::size_t row = 0; row < all.size(); ++row) all[row].row = row;
    const Returns left = recipe.one_by_one(all);
    if (std::erase_if(all, std::mem_fn(&Return::is_borderline)) == 0) return {all, left};
  }
}

/// Records of any size: a position, a normal, a time, and then bytes that tell the row.
template <class T>
struct Scan {
  Scan(const Returns& samples, std::size_t spare) : stride(7 * sizeof(T) + spare), size(samples.size()) {
    for (const Return& one : samples) {
      for (const double number :
           {one.position[0], one.position[1], one.position[2], one.normal[0], one.normal[1], one.normal[2], one.time}) {
        const auto stored = static_cast<T>(number);
        bytes.append(reinterpret_cast<const char*>(&stored), sizeof stored);
      }
      bytes.append(spare, static_cast<char>(one.row));
    }
  }

  CloudView cloud(std::size_t rows = SIZE_MAX) {
    return {bytes.data(),
            std::min(rows, size),
            stride,
            {VectorField(0, scalar_of<T>), VectorField(3 * sizeof(T), scalar_of<T>), {{6 * sizeof(T), scalar_of<T>}}}};
  }
  template <class B>
  typename B::View field(std::size_t first) {
    return B::View::strided(bytes.data() + first * sizeof(T), size, static_cast<std::ptrdiff_t>(stride), sizeof(T));
  }
  [[nodiscard]] double at(std::size_t row, std::size_t k) const {
    T number;
    return std::memcpy(&number, &bytes[row * stride + k * sizeof(T)], sizeof number), number;
  }
  [[nodiscard]] std::string_view rows(std::size_t first, std::size_t count = SIZE_MAX / 1024) const {
    return std::string_view(bytes).substr(first * stride, count * stride);
  }

  std::size_t stride, size;
  std::string bytes;
};

template <class T>
void expect_rows(const Scan<T>& out, const Scan<T>& in, const Returns& expected, bool in_grid) {
  for (std::size_t i = 0; i < expected.size(); ++i) {
    const std::size_t row = in_grid ? expected[i].row : i;
    for (std::size_t k = 0; k < 6; ++k) {
      const double right = k < 3 ? expected[i].position[k] : expected[i].normal[k - 3], found = out.at(row, k);
      ASSERT_TRUE(std::isnan(right) ? std::isnan(found) : std::abs(found - right) < (sizeof(T) == 4 ? 3e-5 : 1e-12))
          << "row " << row << ", number " << k << ": " << found << " is not " << right;
    }
    ASSERT_EQ(out.rows(row, 1).substr(6 * sizeof(T)), in.rows(expected[i].row, 1).substr(6 * sizeof(T)));
  }
}

bool same(double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); }

template <class T>
void check_layouts(const Pipeline& pipeline, const Returns& all, const Returns& expected, std::size_t spare,
                   const Options& options) {
  Scan<T> in(all, spare), out = in, both = in, grid = in;
  std::vector<std::size_t> indices(expected.size() + 1);
  const std::size_t kept = pipeline.run(in.cloud(), out.cloud(expected.size()), options, {.indices = indices}).kept;
  ASSERT_EQ(kept, expected.size());
  ASSERT_TRUE(std::ranges::equal(std::span(indices).first(kept), expected, {}, {}, &Return::row));
  expect_rows(out, in, expected, false);
  EXPECT_EQ(out.rows(kept), in.rows(kept));
  EXPECT_EQ(pipeline.run(both.cloud(), both.cloud(), options).kept, kept);
  EXPECT_TRUE(both.bytes == out.bytes);

  EXPECT_EQ(pipeline.run(grid.cloud(), grid.cloud(), options, {.keep_grid = true}).kept, kept);
  expect_rows(grid, in, expected, true);
  for (std::size_t row = 0; row < all.size(); ++row) {
    const bool stays = std::ranges::binary_search(expected, row, {}, &Return::row);
    ASSERT_TRUE(stays || (std::isnan(grid.at(row, 0)) && std::isnan(grid.at(row, 1)) && std::isnan(grid.at(row, 2))));
  }

  // With no normal to turn, plain records have a loop of their own.
  for (const bool in_place : {false, true}) {
    Scan<T> plain = in, beside = in;
    CloudFields fields = in.cloud().fields();
    fields.normal.reset();
    Scan<T>& target = in_place ? plain : beside;
    const CloudView to(target.bytes.data(), spare == 8 ? kept : in.size, in.stride);
    ASSERT_EQ(pipeline.run(CloudView(plain.bytes.data(), in.size, in.stride, fields), to, options).kept, kept);
    EXPECT_EQ(target.rows(kept), in.rows(kept));
    for (std::size_t i = 0; i < kept; ++i) {
      ASSERT_EQ(target.rows(i, 1).substr(3 * sizeof(T)), in.rows(expected[i].row, 1).substr(3 * sizeof(T)));
      for (std::size_t k = 0; k < 3; ++k) ASSERT_TRUE(same(target.at(i, k), out.at(i, k)));
    }
  }

  // From views of the fields to a batch and to packed rows, and then from batches in place.
  Vectors<T> points(all.size()), normals(all.size());
  std::vector<T> packed(3 * all.size());
  const auto times = in.template field<Scalars<T>>(6);
  pipeline.run(times, in.template field<Vectors<T>>(0), in.template field<Vectors<T>>(3), points,
               Vectors<T>::View::packed(packed.data(), all.size()), options);
  Pipeline().run(in.template field<Vectors<T>>(0), normals, options);
  pipeline.run(times, normals, normals, options);
  for (std::size_t i = 0; i < 3 * kept; ++i) {
    ASSERT_TRUE(same(points.column(i % 3)[i / 3], out.at(i / 3, i % 3)) && same(packed[i], out.at(i / 3, 3 + i % 3)) &&
                same(normals.column(i % 3)[i / 3], out.at(i / 3, i % 3)));
  }
}

TEST(Pipelines, RandomOnesMatchTheirStepsOneByOneOnEveryLayoutAndBackend) {
  for (std::uint64_t seed = 0; seed < 80; ++seed) {
    const Recipe recipe(seed);
    const auto [all, expected] = cloud_and_result(recipe, seed % 4 == 0 ? 1200 : 3 + seed, seed);
    for (const Backend backend : Backend::usable()) {
      SCOPED_TRACE(std::string(backend.name()) + ", seed " + std::to_string(seed));
      const std::size_t spare = std::array<std::size_t, 5>{4, 0, 1, 8, 45}[seed % 5];
      check_layouts<float>(recipe.pipeline, all, expected, spare, {1, backend});
      check_layouts<double>(recipe.pipeline, all, expected, spare, {1, backend});
    }
  }
}

TEST(Pipelines, GiveTheSameBitsOnAnyNumberOfThreadsAndFromManyAtOnce) {
  Scan<float> in({}, 4);
  in.size = 140'000;
  Sampler sampler(2);
  for (std::size_t i = 0; i < 8 * in.size; ++i) {
    const auto number = static_cast<float>(i % 8 == 6 ? sampler.uniform(0, 0.1L) : sampler.uniform(-5, 5));
    in.bytes.append(reinterpret_cast<const char*>(&number), sizeof number);
  }
  for (std::uint64_t seed = 100; seed < 108; ++seed) {
    const Pipeline pipeline = seed % 2 == 0 ? Recipe(seed).pipeline : Recipe(seed).pipeline.thin(0.1);
    Scan<float> alone = in, apart = in, in_place = in;
    const std::size_t kept = pipeline.run(in.cloud(), alone.cloud(), {.threads = 1}).kept;
    std::thread other([&] { EXPECT_EQ(pipeline.run(in.cloud(), apart.cloud(kept)).kept, kept); });
    EXPECT_EQ(pipeline.run(in_place.cloud(), in_place.cloud()).kept, kept);
    other.join();
    EXPECT_TRUE(alone.bytes == apart.bytes && alone.bytes == in_place.bytes) << "seed " << seed;
  }
}

TEST(Pipelines, CropsOfEverySizeOfRecordMatchPlainViewsOnAnyNumberOfThreads) {
  constexpr std::size_t rows = 70'001;
  auto points = random_batch<Vectors<float>>(Shape::vector3, rows);
  const Pipeline crop = Pipeline()
                            .keep_range(0.5, 9)
                            .transform(Rotation::about_z(1))
                            .keep_box({{-1, -1, -0.7}, {1, 0.6, 1}})
                            .drop_box({{0, 0, 0}, {1, 1, 1}});
  Vectors<float> expected(rows);
  const std::size_t kept = crop.run(points, expected, {.threads = 1}).kept;
  for (const std::size_t spare : {4U, 10U, 20U, 52U}) {
    const Interleaved right(expected, spare, 1);
    for (const unsigned threads : {1U, 0U}) {
      Interleaved records(points, spare, 1);
      const CloudView cloud(&records.bytes[1], rows, records.stride);
      ASSERT_EQ(crop.run(cloud, cloud, {threads}).kept, kept);
      EXPECT_EQ(records.bytes.compare(0, kept * records.stride, right.bytes, 0, kept * records.stride), 0);
    }
  }
}

TEST(Pipelines, AllocateNothingOnceWarm) {
  const Trajectory trajectory({-1, 0.05L, 1}, std::array{Rigid(), Rigid::from_translation({1, 0, 0}), Rigid()});
  const Pipeline pipeline = Pipeline()
                                .deskew(ConstantTwist{{0, 0, 1}, {1, 0, 0}})
                                .keep_range(1, 6)
                                .deskew(trajectory)
                                .transform(Affine::scaling({1, 2, 3}))
                                .thin(0.5);
  Scan<float> in(cloud_and_result(Recipe(3), 3000, 1).first, 4), out = in;
  const CloudView from = in.cloud(), to = out.cloud();
  const std::size_t kept = pipeline.run(from, to, {.threads = 1}).kept;
  std::size_t again = 0;
  EXPECT_EQ(allocations_in([&] { again = pipeline.run(from, to, {.threads = 1}).kept; }), 0U);
  EXPECT_EQ(again, kept);
  EXPECT_NE(allocations_in([&] { (void)pipeline.drop_invalid(); }), 0U);
}

template <class T>
std::vector<std::size_t> kept_of(const Pipeline& pipeline, const std::vector<Row>& rows) {
  auto points = batch_of<Vectors<T>>(rows);
  std::vector<std::size_t> indices(rows.size());
  indices.resize(pipeline.run(points, points, {}, {.indices = indices}).kept);
  return indices;
}

TEST(Pipelines, BoundsAreIncludedAndNothingInfiniteStays) {
  using List = std::vector<std::size_t>;
  const std::vector<Row> rows{{0, 0, 0}, {0.1, 0.1, -0.3}, {3, 4, 0}, {HUGE_VAL, 0, 0}, {0, NAN, 0}, {0, 0, 1e30}};
  const Box box{{0, 0, -0.3}, {0.1, 0.1, 0}};
  for (const auto kept : {kept_of<float>, kept_of<double>}) {
    EXPECT_EQ(kept(Pipeline().keep_box(box), rows), (List{0, 1}));
    EXPECT_EQ(kept(Pipeline().drop_box(box), rows), (List{2, 5}));
    EXPECT_EQ(kept(Pipeline().keep_range(5, 5), rows), (List{2}));
    EXPECT_EQ(kept(Pipeline().keep_range(1e-30, HUGE_VAL), rows), (List{1, 2, 5}));
    EXPECT_EQ(kept(Pipeline().drop_invalid(), rows), (List{0, 1, 2, 5}));
    EXPECT_EQ(kept(Pipeline().thin(10), rows), (List{0, 1, 5}));
  }
}

TEST(Pipelines, ThinningTellsMillimetresApartAcrossAMap) {
  const double far = 0x1p21 * 0.001;
  const std::vector<Row> rows{{5e5, 41e5, 0.0005},       {5e5, 41e5, -0.0005}, {5e5, 41e5, far + 0.0005},
                              {5e5, 41e5, far + 0.0006}, {-0.0, 1e300, 0},     {0, 1e300, 0},
                              {5e5, 41e5, 0.0009}};
  EXPECT_EQ(kept_of<double>(Pipeline().thin(0.001), rows), (std::vector<std::size_t>{0, 1, 2, 4}));
}

TEST(Pipelines, ThinningGoesByTheQuotientInDoubleOnAndBesideEveryFace) {
  for (const double size : {0.1, 0.25, 1.0 / 3, 7.0, 1e-4}) {
    Sampler sampler(5);
    Vectors<float> points(4000), out(4000);
    std::vector<std::size_t> expected, found(points.size());
    std::set<Vector3> cells;
    for (std::size_t row = 0; row < points.size(); ++row) {
      Vector3 cell{};
      for (std::size_t k = 0; k < 3; ++k) {
        const long double place = sampler.uniform(-7, 7) + (row % 64 == 9 ? 1e6L * (1 + k % 2) : 0);
        const auto near = static_cast<float>((row % 29 == k ? std::round(place) : place) * size);
        points.column(k)[row] = row % 2 == 0 ? near : std::nextafter(near, -HUGE_VALF);
        cell[k] = std::floor(points.column(k)[row] / size);
      }
      if (row % 50 == 0) points.column(1)[row] = NAN;
      if (row % 50 != 0 && cells.insert(cell).second) expected.push_back(row);
    }
    for (const Backend backend : Backend::usable()) {
      const std::size_t kept = Pipeline().thin(size).run(points, out, {1, backend}, {.indices = found}).kept;
      EXPECT_TRUE(std::ranges::equal(std::span(found).first(kept), expected)) << backend.name() << ' ' << size;
    }
  }
}

TEST(Pipelines, NeighbouringTransformsFoldInDouble) {
  const Rigid away = Rigid::from_translation({5e6, 0, 0});
  auto points = batch_of<Vectors<float>>({{0.125, 2, 3}});
  Pipeline().transform(away).then(Pipeline().transform(Rigid::from_translation({1 - 5e6, 0, 0}))).run(points, points);
  EXPECT_EQ(row_of(points, 0), (Row{1.125, 2, 3}));
}

TEST(Pipelines, MistakesAreRefusedBeforeAnythingIsWritten) {
  auto points = batch_of<Vectors<float>>({{1, 0, 0}, {2, 0, 0}, {3, 0, 0}});
  Vectors<float> small(1);
  std::array<std::size_t, 1> index{};
  const Pipeline two = Pipeline().keep_range(2, 9);
  EXPECT_REFUSED(two.run(points, small), "2 points are kept, but `out` has room for 1");
  EXPECT_REFUSED(two.run(points, points, {}, {.indices = index}), "`indices` has room for 1");
  EXPECT_REFUSED(two.keep_range(3, 3).run(points, small, {}, {.keep_grid = true}), "the grid has 3 points");
  EXPECT_REFUSED(two.run(points, points.view().subview(1, 2)), "partly overlaps");
  EXPECT_REFUSED(two.deskew(ConstantTwist()).run(points, points), "needs the points' times");
  EXPECT_EQ(points.column(0)[0] + small.column(0)[0], 1);
  EXPECT_REFUSED(two.keep_range(2, 1), "min <= max");
  EXPECT_REFUSED(two.keep_box({{0, 1, 0}, {1, 0, 1}}), "from 1 to 0 in y");
  EXPECT_REFUSED(two.thin(0), "positive");
}

}  // namespace
}  // namespace torsor::testing
