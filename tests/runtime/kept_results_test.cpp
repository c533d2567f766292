// The choice is made on one kind of processor alone, so it is tested apart from the machine.
#include "engine/runtime/kept_results.hpp"

#include <gtest/gtest.h>

namespace torsor::testing {
namespace {

constexpr std::size_t held = 24'000'000;
constexpr KeptResults nothing{}, last_columns{0, true};

/// Floats, from rotation vectors to the columns of matrices.
KeptResults kept_of_matrices(std::size_t rows, Keeps keeps, unsigned threads = 1, bool stores_whole_lines = true) {
  return results_to_keep({rows, 12, 36, 4, threads, keeps, true, stores_whole_lines}, held);
}

TEST(KeptResults, AreAllThatFitWithEase) {
  for (const Keeps keeps : {Keeps::rows, Keeps::rows_or_columns, Keeps::all_if_alone}) {
    for (const unsigned threads : {1U, 2U}) EXPECT_EQ(kept_of_matrices(400'000, keeps, threads), KeptResults{400'000});
  }
}

TEST(KeptResults, AreTheRowsThatFitBesideTheInputs) {
  EXPECT_EQ(kept_of_matrices(800'000, Keeps::rows), KeptResults{400'000});
  EXPECT_EQ(kept_of_matrices(2'000'000, Keeps::rows), nothing);
  EXPECT_EQ(kept_of_matrices(9'000'000, Keeps::rows), nothing);
  EXPECT_EQ(kept_of_matrices(1'200'000, Keeps::rows, 2), KeptResults{600'000});
}

TEST(KeptResults, AreColumnsWhereTheKernelCanKeepThem) {
  EXPECT_EQ(kept_of_matrices(800'000, Keeps::rows_or_columns), last_columns);
  EXPECT_EQ(kept_of_matrices(9'000'000, Keeps::rows_or_columns), nothing);
}

TEST(KeptResults, ThatOnlyJustFitAreAllKeptIfColumnsWouldGainLittle) {
  EXPECT_EQ(kept_of_matrices(500'000, Keeps::rows_or_columns), last_columns);
  EXPECT_EQ(kept_of_matrices(500'000, Keeps::rows_or_columns, 1, false), KeptResults{500'000});
  const StreamedCall from_angles{1'200'000, 4, 16, 4, 1, Keeps::rows_or_columns};
  EXPECT_EQ(results_to_keep(from_angles, held), KeptResults{1'200'000});
}

TEST(KeptResults, AreAllOrNoneWhereOneThreadGainsNothingBySome) {
  EXPECT_EQ(kept_of_matrices(500'000, Keeps::all_if_alone), KeptResults{500'000});
  EXPECT_EQ(kept_of_matrices(500'001, Keeps::all_if_alone), nothing);
  EXPECT_EQ(kept_of_matrices(1'200'000, Keeps::all_if_alone, 2), KeptResults{600'000});
}

TEST(KeptResults, AreAllThenColumnsThenNothingOnSeveralThreads) {
  EXPECT_EQ(kept_of_matrices(900'000, Keeps::rows_or_columns, 2), KeptResults{900'000});
  EXPECT_EQ(kept_of_matrices(1'000'000, Keeps::rows_or_columns, 2), last_columns);
  EXPECT_EQ(kept_of_matrices(1'900'000, Keeps::rows_or_columns, 2), last_columns);
  EXPECT_EQ(kept_of_matrices(2'000'000, Keeps::rows_or_columns, 2), nothing);
}

TEST(KeptResults, AreNeverColumnsIfTheCallMostlyReads) {
  EXPECT_EQ(results_to_keep({600'000, 36, 12, 4, 1, Keeps::rows_or_columns}, held), nothing);
  EXPECT_EQ(results_to_keep({600'000, 36, 12, 4, 2, Keeps::rows_or_columns}, held), KeptResults{200'000});
  EXPECT_EQ(results_to_keep({400'000, 72, 36, 4, 2, Keeps::rows_or_columns, true}, held), KeptResults{200'000});
}

}  // namespace
}  // namespace torsor::testing
