// Every operation in the list, on every backend that this CPU runs, in every precision that it has.
#include <gtest/gtest.h>

#include <cmath>
#include <cstring>
#include <fstream>

#include "tests/support/guarded.hpp"
#include "tests/support/measure.hpp"

namespace torsor::testing {
namespace {

using kernels::Backend;
using kernels::FaultLog;
using kernels::Traffic;

constexpr std::int16_t ways_to_stream[]{0, kernels::keeps_last_columns, kernels::streams_in_parts};

class EveryOperation : public ::testing::TestWithParam<Op> {
 protected:
  static const Operation& operation() { return describe(GetParam()); }

  template <class Check>
  static void on_every_backend(Check check) {
    for (const Backend* backend : kernels::usable_backends()) {
      SCOPED_TRACE(backend->name);
      if (operation().has_float()) check(*backend, float{});
      check(*backend, double{});
    }
  }
};

class EveryMap : public EveryOperation {};
class EveryReduction : public EveryOperation {};
// These two are registered only where they apply.
class OnTwoBackends : public EveryOperation {};
class RecordedBits : public EveryOperation {};
GTEST_ALLOW_UNINSTANTIATED_PARAMETERIZED_TEST(OnTwoBackends);
GTEST_ALLOW_UNINSTANTIATED_PARAMETERIZED_TEST(RecordedBits);

const char *const record = std::getenv("TORSOR_RECORD_BITS"), *const replay = std::getenv("TORSOR_REPLAY_BITS");

bool best_backend_is(std::string_view name) { return kernels::usable_backends().front()->name == name; }

template <class T>
bool same_bits(T a, T b) {
  return (std::isnan(a) && std::isnan(b)) || (a == b && std::signbit(a) == std::signbit(b));
}

struct Placement {
  std::size_t rows;
  std::size_t misalignment;
  bool in_place;
  Traffic traffic = Traffic::cached;
  bool assume_valid = false;
  std::int16_t further = 0;
  const kernels::Trail* trails = nullptr;
};

/// Runs the first rows of a sample between guards, and compares them with the same rows of `whole`.
template <class T>
bool matches_when_placed(const Backend& backend, const Sample<T>& sample, const Columns<T>& whole, Placement place) {
  const std::size_t bytes = place.rows * sizeof(T), inputs = sample.columns.size();
  const std::size_t out_bytes = describe(sample.op).reduces() ? sizeof(T) : bytes;
  const std::size_t first_output = place.in_place ? 0 : inputs;
  std::vector<Guarded> memory;
  std::vector<std::byte*> columns;
  for (std::size_t k = 0; k < std::max(inputs, first_output + sample.outputs); ++k) {
    const bool is_output = k >= first_output && k < first_output + sample.outputs;
    columns.push_back(memory
                          .emplace_back(is_output && !place.in_place ? out_bytes : bytes,
                                        place.misalignment + (is_output ? 0 : 4 * k))
                          .data());
    if (k < inputs && bytes != 0) std::memcpy(columns[k], sample.columns[k].data(), bytes);
  }
  FaultLog faults;
  backend.in(scalar_of<T>)[sample.op]({columns.data(), &columns[first_output], place.rows, sample.parameters.data(),
                                       sample.table(), &faults, place.traffic, place.assume_valid, 0, 0, place.further,
                                       0, false, place.trails});
  bool matches = std::ranges::all_of(memory, &Guarded::guards_hold);
  for (std::size_t k = 0; k < sample.outputs; ++k) {
    std::vector<T> found(out_bytes / sizeof(T));
    std::copy_n(columns[first_output + k], out_bytes, reinterpret_cast<std::byte*>(found.data()));
    // The result for a bad row that was vouched for is unspecified, and so the sign of its NaN.
    matches &= place.assume_valid ? std::equal(found.begin(), found.end(), whole[k].begin(), same_bits<T>)
                                  : std::memcmp(columns[first_output + k], whole[k].data(), out_bytes) == 0;
  }
  for (std::size_t k = 0; bytes != 0 && k < first_output; ++k)
    matches &= std::memcmp(columns[k], sample.columns[k].data(), bytes) == 0;
  return matches;
}

TEST_P(EveryOperation, StaysWithinItsErrorBound) {
  on_every_backend([]<class T>(const Backend& backend, T) {
    for (const Spread spread : {Spread::typical, Spread::hard}) {
      const Sample<T> sample(operation(), affordable(1500), 1, spread);
      FaultLog faults;
      const Worst worst = worst_error(sample, run_kernel(backend, sample, faults));
      EXPECT_LE(worst.epsilons, operation().bound)
          << sizeof(T) << "-byte " << ::testing::PrintToString(sample.arguments(worst.row));
      if (spread == Spread::typical) {
        EXPECT_EQ(faults.count, 0U);
      }
    }
  });
}

TEST_P(EveryMap, GivesTheSameBitsAtEveryLengthAndAlignmentAndInPlace) {
  on_every_backend([]<class T>(const Backend& backend, T) {
    // The reference has no registers or alignment to go wrong at, and is slow.
    const bool is_reference = &backend == &kernels::reference_backend;
    constexpr std::size_t lanes = kernels::cache_line / sizeof(T);
    const Sample<T> sample(operation(), is_reference ? 3 : 33 * lanes + 3, 2, Spread::hard);
    FaultLog faults;
    const Columns<T> whole = run_kernel(backend, sample, faults);
    ASSERT_LE(worst_error(sample, whole).epsilons, operation().bound);
    const auto check = [&](Placement place) {
      EXPECT_TRUE(matches_when_placed(backend, sample, whole, place))
          << place.rows << " rows of " << sizeof(T) << " bytes at offset " << place.misalignment << ", in place "
          << place.in_place;
    };
    for (std::size_t offset = 0; offset < kernels::cache_line; ++offset) {
      // Whole-number offsets meet every length; the others share the lengths out among them.
      const bool whole_numbers = offset % sizeof(T) == 0;
      for (std::size_t rows = whole_numbers ? 0 : offset % 16; rows <= std::min(sample.rows, 4 * lanes + 2);
           rows += whole_numbers ? 1 : 16) {
        check({rows, offset, false});
        check({rows, offset, true});
      }
      if (whole_numbers || offset == 1) {
        for (const std::int16_t way : ways_to_stream)
          check({sample.rows, offset, false, Traffic::streamed, false, way});
        check({sample.rows, offset, true, Traffic::streamed});
        check({sample.rows, offset, true, Traffic::prefetched});
        check({sample.rows, offset, false, Traffic::prefetched, false, kernels::further_for_near_results});
      }
    }
  });
}

TEST_P(OnTwoBackends, GivesTheSameBitsOnEveryBackendWithFma) {
  const auto backends = kernels::usable_backends();
  const auto check = [&]<class T>(T) {
    const Sample<T> sample(operation(), 4000, 3, Spread::hard);
    FaultLog faults;
    const Columns<T> wide = run_kernel(*backends[0], sample, faults), narrow = run_kernel(*backends[1], sample, faults);
    for (std::size_t k = 0; k < wide.size(); ++k) EXPECT_TRUE(std::ranges::equal(wide[k], narrow[k], same_bits<T>));
  };
  if (operation().has_float()) check(float{});
  check(double{});
}

/// Runs the first rows of a sample as packed arrays between guards, and compares them with the same rows of `whole`.
template <class T>
bool matches_when_packed(kernels::Kernel kernel, const Sample<T>& sample, const Columns<T>& whole, Placement place,
                         FaultLog& faults) {
  const Operation& operation = describe(sample.op);
  const auto numbers_in = [&](kernels::Shape shape) {
    return operation.loop == kernels::Loop::wide ? sample.outputs : width_of(shape);
  };
  const auto pack = [&](const kernels::Shapes& shapes, const Columns<T>& columns, std::size_t misalignment) {
    std::vector<Guarded> arrays;
    for (std::size_t i = 0, first = 0; i < count_of(shapes); first += width_of(shapes[i++])) {
      const std::size_t width = numbers_in(shapes[i]);
      std::byte* const to = arrays.emplace_back(place.rows * width * sizeof(T), misalignment).data();
      for (std::size_t n = 0; n < place.rows * width; ++n)
        std::memcpy(to + n * sizeof(T), &columns[first + n % width][n / width], sizeof(T));
    }
    return arrays;
  };
  const auto starts = [](std::vector<Guarded>& arrays) {
    std::vector<std::byte*> all(arrays.size());
    std::ranges::transform(arrays, all.begin(), &Guarded::data);
    return all;
  };
  auto in = pack(operation.inputs, sample.columns, place.misalignment + 4),
       expected = pack(operation.outputs, whole, 0);
  auto out = pack(operation.outputs, Columns<T>(whole.size(), std::vector<T>(place.rows, 7)), place.misalignment);
  std::vector<std::byte*> targets = starts(out);
  for (std::size_t i = 0; place.in_place && i < in.size(); ++i) {
    if (width_of(operation.inputs[i]) == width_of(operation.outputs[0])) targets[0] = in[i].data();
  }
  kernel({starts(in).data(), targets.data(), place.rows, sample.parameters.data(), sample.table(), &faults,
          place.traffic, place.assume_valid});
  bool matches = std::ranges::all_of(in, &Guarded::guards_hold) && std::ranges::all_of(out, &Guarded::guards_hold);
  for (std::size_t i = 0; i < targets.size(); ++i) {
    for (std::size_t at = 0; at < place.rows * numbers_in(operation.outputs[i]) * sizeof(T); at += sizeof(T)) {
      std::array<T, 2> both{};
      std::memcpy(&both[0], targets[i] + at, sizeof(T));
      std::memcpy(&both[1], expected[i].data() + at, sizeof(T));
      matches &= same_bits(both[0], both[1]);
    }
  }
  return matches;
}

/// A few typical rows over and over, as drawing them is slow under an emulator.
template <class T>
Sample<T> plain_rows(const Operation& operation) {
  Sample<T> sample(operation, 53, 7, Spread::typical);
  for (auto& column : sample.columns) {
    while (column.size() < 771) column.push_back(column[column.size() - sample.rows]);
  }
  sample.rows = 771;
  return sample;
}

/// Plain rows, but for a few that are rare or bad: alone, side by side, and far enough apart for hope to return.
template <class T>
Sample<T> with_rare_rows(Sample<T> sample) {
  const Sample<T> hard(describe(sample.op), 4, 8, Spread::hard);
  for (std::size_t k = 0; k < std::min(sample.columns.size(), hard.columns.size()); ++k) {
    for (const std::size_t row : {37U, 38U, 700U}) sample.columns[k][row] = hard.columns[k][row % hard.rows];
    sample.columns[k][45] *= 3;
    sample.columns[k][600] = 0;
    sample.columns[k].back() *= std::numeric_limits<T>::infinity();
  }
  return sample;
}

TEST_P(EveryMap, GivesTheSameBitsAndFaultsPackedAsInColumns) {
  on_every_backend([]<class T>(const Backend& backend, T) {
    const kernels::Kernel kernel = backend.in(scalar_of<T>).find(GetParam(), kernels::Arrangement::packed);
    if (!kernel.exists()) return;
    const Sample<T> sample = with_rare_rows(plain_rows<T>(operation()));
    for (const bool assume_valid : {false, true}) {
      FaultLog expected;
      const Columns<T> whole = run_kernel(backend, sample, expected, assume_valid);
      const auto check = [&](Placement place) {
        FaultLog faults;
        place.assume_valid = assume_valid;
        EXPECT_TRUE(matches_when_packed(kernel, sample, whole, place, faults))
            << place.rows << " rows of " << sizeof(T) << " bytes at offset " << place.misalignment << ", assume_valid "
            << assume_valid;
        if (place.rows != sample.rows) return;
        EXPECT_EQ(std::tuple(faults.count, faults.first, faults.reason),
                  std::tuple(expected.count, expected.first, expected.reason));
      };
      for (std::size_t rows = 0; rows <= 50; ++rows) check({rows, rows * 5, rows % 2 == 0});
      for (const std::size_t offset : {0U, 1U, 16U, 40U}) {
        check({sample.rows, offset, false, Traffic::streamed});
        check({sample.rows, offset, true, Traffic::streamed});
        check({sample.rows, offset, true, Traffic::prefetched});
      }
    }
  });
}

/// Some hopeful loops take registers in pairs, and skewed ones treat the first and the last apart.
TEST_P(EveryMap, GivesPlainRowsTheSameBitsInAnyNumberOfRegisters) {
  on_every_backend([]<class T>(const Backend& backend, T) {
    if (&backend == &kernels::reference_backend) return;
    const Sample<T> plain = plain_rows<T>(operation());
    for (const bool assume_valid : {false, true}) {
      FaultLog faults;
      const Columns<T> whole = run_kernel(backend, plain, faults, assume_valid);
      for (std::size_t rows = 8; rows <= 160; rows += 8) {
        for (const bool in_place : {false, true})
          EXPECT_TRUE(matches_when_placed(backend, plain, whole, {rows, 0, in_place, Traffic::cached, assume_valid}))
              << rows;
      }
    }
  });
}

TEST_P(EveryMap, GivesTheSameBitsWhicheverWayItDivides) {
  on_every_backend([]<class T>(const Backend& backend, T) {
    if (&backend == &kernels::reference_backend) return;
    const Sample<T> plain = plain_rows<T>(operation());
    for (const Sample<T>& sample : {plain, with_rare_rows(plain)}) {
      for (const bool assume_valid : {false, true}) {
        FaultLog faults;
        const Columns<T> whole = run_kernel(backend, sample, faults, assume_valid);
        const SlowDivider other(!kernels::divides_slowly);
        EXPECT_TRUE(
            matches_when_placed(backend, sample, whole, {sample.rows, 0, false, Traffic::cached, assume_valid}));
      }
    }
  });
}

/// A rare row sends its neighbours through the careful loop.
TEST_P(EveryMap, GivesPlainRowsTheSameBitsBesideRareOnes) {
  on_every_backend([]<class T>(const Backend& backend, T) {
    if (&backend == &kernels::reference_backend) return;
    const Sample<T> plain = plain_rows<T>(operation()), mixed = with_rare_rows(plain);
    for (const bool assume_valid : {false, true}) {
      FaultLog faults;
      const Columns<T> alone = run_kernel(backend, plain, faults, assume_valid),
                       beside = run_kernel(backend, mixed, faults, assume_valid);
      for (const bool in_place : {false, true}) {
        for (const std::int16_t further : ways_to_stream)
          EXPECT_TRUE(matches_when_placed(backend, mixed, beside,
                                          {mixed.rows, 0, in_place, Traffic::streamed, assume_valid, further}));
      }
      for (std::size_t row = 0; row < plain.rows; ++row) {
        const bool is_plain = std::ranges::equal(plain.columns, mixed.columns,
                                                 [row](const auto& a, const auto& b) { return a[row] == b[row]; });
        for (std::size_t k = 0; is_plain && k < alone.size(); ++k)
          ASSERT_TRUE(same_bits(alone[k][row], beside[k][row])) << "row " << row << ", assume_valid " << assume_valid;
      }
    }
  });
}

/// A skewed loop has started the next register when it stops, and an outbox holds part of a line.
TEST_P(EveryMap, LosesNoRowWhicheverRegisterIsRare) {
  on_every_backend([]<class T>(const Backend& backend, T) {
    if (&backend == &kernels::reference_backend) return;
    Sample<T> plain = plain_rows<T>(operation());
    plain.rows = 96;
    for (auto& column : plain.columns) column.resize(plain.rows);
    const kernels::Kernel packed = backend.in(scalar_of<T>).find(GetParam(), kernels::Arrangement::packed);
    for (std::size_t row = 3; row < plain.rows; row += 4) {
      Sample<T> sample = plain;
      for (auto& column : sample.columns) column[row] *= 1000;
      FaultLog faults;
      const Columns<T> whole = run_kernel(backend, sample, faults);
      for (const Placement place :
           {Placement{plain.rows, 0, true, Traffic::cached}, Placement{plain.rows, 0, false, Traffic::streamed}}) {
        EXPECT_TRUE(matches_when_placed(backend, sample, whole, place)) << row;
        EXPECT_TRUE(!packed.exists() || matches_when_packed(packed, sample, whole, place, faults)) << row;
      }
    }
  });
}

TEST_P(EveryMap, StaysWithinItsErrorBoundOnInputThatIsVouchedFor) {
  on_every_backend([]<class T>(const Backend& backend, T) {
    if (&backend == &kernels::reference_backend) return;
    const Sample<T> sample(operation(), affordable(500), 9, Spread::typical);
    FaultLog faults;
    EXPECT_LE(worst_error(sample, run_kernel(backend, sample, faults, true)).epsilons, operation().bound)
        << sizeof(T) << "-byte";
  });
}

/// One run records its best backend's inputs and results in a folder, and a run on another machine replays them.
TEST_P(RecordedBits, GivesTheSameBitsOnAnotherArchitecture) {
  const Backend& best = *kernels::usable_backends().front();
  std::fstream file(std::string(record != nullptr ? record : replay) + "/" + std::string(operation().name),
                    std::ios::binary | (record != nullptr ? std::ios::out : std::ios::in));
  if (!file) GTEST_SKIP() << "Nothing was recorded.";
  const auto carry = [&](auto& numbers) {
    char* const bytes = reinterpret_cast<char*>(numbers.data());
    const auto size = static_cast<std::streamsize>(std::span(numbers).size_bytes());
    EXPECT_TRUE(record != nullptr ? file.write(bytes, size).good() : file.read(bytes, size).good());
  };
  const auto check = [&]<class T>(T) {
    Sample<T> sample(operation(), 128, 6, Spread::hard);
    carry(sample.parameters);
    carry(sample.table_entries);
    for (auto& column : sample.columns) carry(column);
    FaultLog faults;
    for (const auto& column : run_kernel(best, sample, faults)) {
      auto recorded = column;
      carry(recorded);
      EXPECT_TRUE(std::ranges::equal(column, recorded, same_bits<T>)) << sizeof(T) << "-byte";
    }
  };
  if (operation().has_float()) check(float{});
  check(double{});
}

TEST_P(EveryMap, KeepsNanToItsOwnRowAndReportsNothing) {
  on_every_backend([]<class T>(const Backend& backend, T) {
    Sample<T> sample(operation(), 3 * std::max<std::size_t>(11, width_of(operation().inputs)), 4, Spread::typical);
    FaultLog faults;
    const Columns<T> clean = run_kernel(backend, sample, faults);
    const std::size_t inputs = sample.columns.size();
    for (std::size_t k = 0; k < inputs; ++k) sample.columns[k][3 * k] = std::numeric_limits<T>::quiet_NaN();
    const Columns<T> result = run_kernel(backend, sample, faults);
    EXPECT_EQ(faults.count, 0U);
    for (std::size_t row = 0; row < sample.rows; ++row) {
      const bool is_missing = row % 3 == 0 && row / 3 < inputs;
      const Numbers expected = sample.expected(row);
      for (std::size_t k = 0; k < result.size(); ++k) {
        ASSERT_TRUE(is_missing ? std::isnan(result[k][row]) == std::isnan(expected[k])
                               : same_bits(result[k][row], clean[k][row]))
            << "row " << row << ", column " << k;
      }
      EXPECT_EQ(std::ranges::any_of(expected, [](long double x) { return std::isnan(x); }), is_missing);
    }
  });
}

/// Zeros, negations, gross lengths and infinities make most kinds of bad row.
TEST_P(EveryOperation, RejectsTheRowsThatTheReferenceRejects) {
  on_every_backend([]<class T>(const Backend& backend, T) {
    for (const T factor : {T(0), T(-1), T(3), std::numeric_limits<T>::infinity()}) {
      Sample<T> sample(operation(), 41, 5, Spread::typical);
      std::size_t bad = 0, first = 0;
      Fault reason = Fault::none;
      for (const std::size_t row : {40U, 19U, 7U, 6U}) {
        for (auto& column : sample.columns) column[row] *= factor;
        Fault fault = Fault::none;
        (void)sample.expected(row, &fault);
        if (fault != Fault::none) std::tie(bad, first, reason) = std::tuple(bad + 1, row, fault);
      }
      FaultLog faults;
      const Columns<T> result = run_kernel(backend, sample, faults);
      EXPECT_EQ(std::tuple(faults.count, faults.first, faults.reason), std::tuple(bad, first, reason))
          << "times " << factor;
      if (bad == 0 || operation().reduces()) continue;
      for (const auto& column : result) EXPECT_TRUE(std::isnan(column[first]) && !std::isnan(column[5]));
    }
  });
}

TEST_P(EveryReduction, SkipsNanAndMatchesTheReferenceAtEveryLengthAndAlignment) {
  on_every_backend([]<class T>(const Backend& backend, T) {
    for (std::size_t rows = 0; rows <= 34; ++rows) {
      Sample<T> sample(operation(), rows, rows, Spread::hard);
      if (rows > 2) sample.columns[rows % sample.columns.size()][rows / 2] = std::numeric_limits<T>::quiet_NaN();
      FaultLog faults;
      const Columns<T> whole = run_kernel(backend, sample, faults);
      EXPECT_LE(worst_error(sample, whole).epsilons, operation().bound) << rows << " rows";
      for (std::size_t offset = rows % 2; offset < kernels::cache_line; offset += 2) {
        EXPECT_TRUE(matches_when_placed(backend, sample, whole, {rows, offset, false}))
            << rows << " rows at offset " << offset;
      }
      // Trails are only hints, so they may lead anywhere.
      const std::vector<kernels::Trail> trails(sample.columns.size(), {reinterpret_cast<std::byte*>(&faults), 1 << 20});
      EXPECT_TRUE(
          matches_when_placed(backend, sample, whole, {rows, 0, false, Traffic::prefetched, false, 0, trails.data()}))
          << rows << " rows";
    }
  });
}

auto operations_that(bool map, bool reduce) {
  std::vector<Op> ops;
  for (const Operation& operation : kernels::operations) {
    if (operation.reduces() ? reduce : map) ops.push_back(operation.op);
  }
  return ::testing::ValuesIn(ops);
}

std::string name_of(const ::testing::TestParamInfo<Op>& test) { return std::string(describe(test.param).name); }

INSTANTIATE_TEST_SUITE_P(Kernels, EveryOperation, operations_that(true, true), name_of);
INSTANTIATE_TEST_SUITE_P(Kernels, EveryMap, operations_that(true, false), name_of);
INSTANTIATE_TEST_SUITE_P(Kernels, EveryReduction, operations_that(false, true), name_of);
// Only a CPU with AVX-512 runs two backends with FMA.
INSTANTIATE_TEST_SUITE_P(Kernels, OnTwoBackends, operations_that(best_backend_is("avx512"), false), name_of);
INSTANTIATE_TEST_SUITE_P(Kernels, RecordedBits,
                         operations_that((record != nullptr || replay != nullptr) && !best_backend_is("sse2"), false),
                         name_of);

}  // namespace
}  // namespace torsor::testing
