// The choice is made on one kind of processor alone, so it is tested apart from the machine.
#include "engine/runtime/kept_results.hpp"

#include <gtest/gtest.h>

namespace torsor::testing {
namespace {

constexpr std::size_t held = 24'000'000;

/// Floats, from rotation vectors to the columns of matrices.
StreamedCall to_matrices(std::size_t rows, bool can_keep_columns, unsigned threads = 1) {
  return {rows, 12, 36, 4, threads, true, can_keep_columns};
}

TEST(KeptResults, AreAllThatFitWithEase) {
  for (const bool can_keep_columns : {false, true})
    EXPECT_EQ(results_to_keep(to_matrices(400'000, can_keep_columns), held), KeptResults{400'000});
}

TEST(KeptResults, AreTheRowsThatFitBesideTheInputs) {
  EXPECT_EQ(results_to_keep(to_matrices(800'000, false), held), KeptResults{400'000});
  EXPECT_EQ(results_to_keep(to_matrices(2'000'000, false), held), KeptResults{});
  EXPECT_EQ(results_to_keep(to_matrices(9'000'000, false), held), KeptResults{});
}

TEST(KeptResults, AreColumnsWhereTheKernelCanKeepThem) {
  EXPECT_EQ(results_to_keep(to_matrices(800'000, true), held), (KeptResults{0, true}));
  EXPECT_EQ(results_to_keep(to_matrices(9'000'000, true), held), KeptResults{});
}

TEST(KeptResults, AreWhicheverIsMoreOnSeveralThreads) {
  EXPECT_EQ(results_to_keep(to_matrices(1'000'000, true, 2), held), KeptResults{1'000'000});
  const StreamedCall to_quaternions{1'100'000, 16, 16, 4, 2, false, true};
  EXPECT_EQ(results_to_keep(to_quaternions, held), KeptResults{400'000});
  const StreamedCall to_nine{1'200'000, 16, 36, 4, 2, false, true};
  EXPECT_EQ(results_to_keep(to_nine, held), (KeptResults{0, true}));
}

TEST(KeptResults, AreNeverColumnsIfTheCallMostlyReads) {
  EXPECT_EQ(results_to_keep({600'000, 36, 12, 4, 1, false, true}, held), KeptResults{});
  EXPECT_EQ(results_to_keep({600'000, 36, 12, 4, 2, false, true}, held), KeptResults{200'000});
  EXPECT_EQ(results_to_keep({600'000, 36, 12, 4, 2, false, true, false}, held), KeptResults{});
}

}  // namespace
}  // namespace torsor::testing
