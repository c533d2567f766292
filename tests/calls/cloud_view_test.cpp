// Whole records: the fields that move get the bits of columns, and every other byte comes along.
#include "tests/support/guarded.hpp"
#include "tests/support/rows.hpp"

namespace torsor::testing {
namespace {

struct RecordLayout {
  std::size_t stride;
  CloudFields fields;
};

const std::array record_layouts{
    RecordLayout{12, {}},
    RecordLayout{13, {}},
    RecordLayout{16, {}},
    RecordLayout{16, {.time = {{12}}}},
    RecordLayout{16, {.position = 4, .time = {{0, Scalar::u32}}}},
    RecordLayout{22, {.time = {{18}}}},
    RecordLayout{26, {.position = 12, .normal = 0, .time = {{24, Scalar::u16}}}},
    RecordLayout{32, {.time = {{24, Scalar::f64}}}},
    RecordLayout{32, {.position = {20, 4, 9}, .time = {{24, Scalar::i64}}}},
    RecordLayout{48, {.normal = 16, .time = {{40, Scalar::u64}}}},
    RecordLayout{48, {.position = {0, Scalar::f64}, .time = {{24, Scalar::i32}}}},
    RecordLayout{64, {.position = {0, Scalar::f64}, .normal = {{24, Scalar::f64}}, .time = {{63, Scalar::u8}}}},
    RecordLayout{70, {}},
};

/// Records whose spare bytes are random, and so hold signalling NaNs and denormals too.
class RandomCloud {
 public:
  RandomCloud(const RecordLayout& layout, std::size_t rows, std::uint64_t seed)
      : layout_(layout), rows_(rows), memory_(rows * layout.stride, seed % 2 * seed) {
    std::mt19937_64 random(seed);
    for (std::byte& byte : bytes()) byte = static_cast<std::byte>(random());
    const auto put = [&](std::size_t row, std::size_t offset, Scalar type, double value) {
      detail::with_type(type, [&]<class T>(T number) {
        number = static_cast<T>(value);
        std::memcpy(memory_.data() + row * layout.stride + offset, &number, sizeof number);
      });
    };
    for (std::size_t row = 0; row < rows; ++row) {
      for (const VectorField& field : {layout.fields.position, layout.fields.normal.value_or(layout.fields.position)}) {
        for (const std::size_t offset : field.offsets)
          put(row, offset, field.type, static_cast<double>(random() % 2001) / 100 - 10);
      }
      if (const auto time = layout.fields.time) put(row, time->offset, time->type, static_cast<double>(row * 7 % 200));
    }
  }

  std::span<std::byte> bytes() { return {memory_.data(), rows_ * layout_.stride}; }
  CloudView view() { return {memory_.data(), rows_, layout_.stride, layout_.fields}; }
  bool holds(RandomCloud& other) { return std::ranges::equal(bytes(), other.bytes()) && memory_.guards_hold(); }

  /// Calls `move(columns, is_point)` on a copy of each vector field, and writes it back.
  void move_as_columns(auto move) {
    const auto move_field = [&]<class T>(T, const VectorField& field, bool is_point) {
      Vectors<T> columns(rows_);
      const auto place = [&](std::size_t i) { return memory_.data() + i / 3 * layout_.stride + field.offsets[i % 3]; };
      for (std::size_t i = 0; i < 3 * rows_; ++i) std::memcpy(&columns.column(i % 3)[i / 3], place(i), sizeof(T));
      move(columns, is_point);
      for (std::size_t i = 0; i < 3 * rows_; ++i) std::memcpy(place(i), &columns.column(i % 3)[i / 3], sizeof(T));
    };
    for (const bool is_point : {true, false}) {
      const auto field = is_point ? layout_.fields.position : layout_.fields.normal;
      if (field)
        field->type == Scalar::f32 ? move_field(float{}, *field, is_point) : move_field(double{}, *field, is_point);
    }
  }

 private:
  RecordLayout layout_;
  std::size_t rows_;
  Guarded memory_;
};

/// `on_records(in, out, options)` must do what `on_columns(columns, is_point, options)` does to each field.
void expect_records_like_columns(bool needs_time, auto on_records, auto on_columns) {
  for (const Backend backend : Backend::usable()) {
    for (const RecordLayout& layout : record_layouts) {
      for (const std::size_t rows : {0U, 1U, 31U, 1100U, 40001U}) {
        if ((needs_time && !layout.fields.time) || (rows > 2000 && backend.name() != Backend().name())) continue;
        const Options options{.backend = backend};
        RandomCloud in(layout, rows, rows), same(layout, rows, rows), expected(layout, rows, rows),
            out(layout, rows, 2);
        expected.move_as_columns([&](auto& columns, bool is_point) { on_columns(columns, is_point, options); });
        on_records(in.view(), CloudView(out.bytes().data(), rows, layout.stride), options);
        EXPECT_TRUE(out.holds(expected) && in.holds(same)) << backend.name() << ": " << rows << " of " << layout.stride;
        on_records(in.view(), in.view(), options);
        EXPECT_TRUE(in.holds(expected)) << backend.name() << ": " << rows << " of " << layout.stride << ", in place";
      }
    }
  }
}

TEST(CloudView, TransformMovesPositionsAndNormalsAndBringsTheRest) {
  const Rigid rigid{Rotation::from_rotvec({0.3, -1, 2}), {4, 5, -6}};
  for (const Affine& map : {Affine(rigid), rigid * Affine::scaling({1, -2, 3})}) {
    expect_records_like_columns(
        false,
        [&](const CloudView& in, const CloudView& out, Options options) { transform_points(map, in, out, options); },
        [&](auto& columns, bool is_point, Options options) {
          is_point ? transform_points(map, columns, columns, options)
                   : transform_normals(map, columns, columns, options);
        });
  }
}

TEST(CloudView, DeskewDoesTheSameWithTimesOfAnyType) {
  const ConstantTwist twist{{0.3, -0.2, 2.5}, {10, 1, 0.5}};  // Fast enough for some rows to be rare.
  const Trajectory trajectory({0, 0.0625, 0.25}, std::array{twist.at(0), twist.at(0.0625), twist.at(0.25)});
  // Ticks of a power of two are exact in every type, so the bits must be too.
  const Rigid sensor{Rotation::about_x(0.2), {0.5, 0, 1}};
  for (const DeskewSettings& settings : {DeskewSettings{Time{0.125}, sensor, 1024}, {Frame::world, sensor, 1024}}) {
    for (const Motion motion : {Motion(twist), Motion(trajectory)}) {
      expect_records_like_columns(
          true,
          [&](const CloudView& in, const CloudView& out, Options options) {
            deskew(motion, in, out, settings, options).throw_if_bad();
          },
          [&](auto& columns, bool is_point, Options options) {
            Scalars<double> times(columns.size());
            for (std::size_t row = 0; row < times.size(); ++row)
              times.column(0)[row] = static_cast<double>(row * 7 % 200);
            auto other = columns;
            is_point ? deskew(motion, times, columns, columns, settings, options)
                     : deskew(motion, times, other, columns, other, columns, settings, options);
          });
    }
  }
}

TEST(CloudView, ATwistReadsFloatTimesFromTheVeryEndOfItsRecords) {
  const ConstantTwist twist{{0.3, -0.2, 2.5}, {10, 1, 0.5}};
  const DeskewSettings settings{.reference = Time{1000.05L}, .ticks_per_second = 1000, .time_origin = 1000};
  for (const Backend backend : Backend::usable()) {
    for (const std::size_t rows : {1U, 16U, 17U, 64U, 3000U}) {
      Guarded memory(rows * 5 * sizeof(float), 0);
      const std::span numbers(reinterpret_cast<float*>(memory.data()), 5 * rows);
      // One time is so far off that its row is rare.
      for (std::size_t i = 0; i < numbers.size(); ++i) numbers[i] = i == 2504 ? 900.0F : static_cast<float>(i % 97);
      std::vector<float> expected(numbers.begin(), numbers.end());
      const auto points = Vectors<float>::View::records(expected.data(), rows, 20);
      deskew(twist, Scalars<float>::View::records(&expected[4], rows, 20), points, points, settings,
             {.backend = backend});
      const CloudView scan(memory.data(), rows, 20, {.time = {{16}}});
      deskew(twist, scan, scan, settings, {.backend = backend});
      EXPECT_TRUE(std::ranges::equal(numbers, expected) && memory.guards_hold()) << backend.name() << ", " << rows;
    }
  }
}

TEST(CloudView, AnInfiniteTimeIsABadRowWhereRecordsAreReadOnce) {
  std::array<float, 8> records{1, 2, 3, 0, 4, 5, 6, INFINITY};
  const CloudView scan(records.data(), 2, 16, {.time = {{12}}});
  const ConstantTwist sliding{{}, {1, 0, 0}};
  EXPECT_REFUSED(deskew(sliding, scan, scan), "infinite");
  const Report report = deskew(sliding, scan, scan, {.reference = Time{-2}});
  EXPECT_EQ(std::tuple(report.bad_rows, report.first_bad_row, report.reason), std::tuple(1U, 1U, Fault::infinite));
  EXPECT_TRUE(records[0] == 3 && std::isnan(records[4]) && std::isinf(records[7]));
}

TEST(CloudView, MistakesAreRefusedBeforeAnythingIsWritten) {
  std::vector<float> data(80, 1);
  float* const first = data.data();
  const Rigid shift = Rigid::from_translation({1, 2, 3});
  const CloudView scan(first, 10, 16);
  EXPECT_REFUSED(CloudView(first, 10, 4), "in bytes");
  EXPECT_REFUSED(CloudView(first, 10, 0), "in bytes");
  EXPECT_REFUSED(CloudView(first, 10, 16, {.time = {{12, Scalar::f64}}}), "the time has 8 bytes at offset 12");
  EXPECT_REFUSED(CloudView(first, 10, 32, {.normal = 8}), "overlaps the position");
  EXPECT_REFUSED(CloudView(first, 10, 16, {.position = {0, Scalar::i32}}), "float32 or float64");
  EXPECT_REFUSED(CloudView(static_cast<void*>(nullptr), 10, 16), "null");
  EXPECT_REFUSED(CloudView(first, SIZE_MAX / 16, 16), "larger than any memory");
  EXPECT_REFUSED(transform_points(shift, scan, CloudView(std::as_const(data).data(), 10, 16)), "const");
  EXPECT_REFUSED(transform_points(shift, scan, CloudView(first + 40, 9, 16)), "10 records of 16 bytes");
  EXPECT_REFUSED(transform_points(shift, scan, CloudView(first + 39, 10, 16)), "partly overlaps");
  EXPECT_REFUSED(transform_points(shift, scan, CloudView(first + 40, 10, 16, {.position = 4})), "other fields");
  EXPECT_REFUSED(deskew(ConstantTwist(), scan, scan), "has no time");
  EXPECT_EQ(data, std::vector<float>(80, 1));
}

}  // namespace
}  // namespace torsor::testing
