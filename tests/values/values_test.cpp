#include "tests/support/rows.hpp"

namespace torsor::testing {
namespace {

const Rigid some_pose{Rotation::from_axis_angle({1, -2, 3}, 0.7), {4, 5, -6}};

TEST(Rotation, TurnsCounterClockwiseAndAppliesTheRightFactorFirst) {
  EXPECT_TRUE(near(Rotation::about_z(pi / 2).apply({1, 0, 0}), Row{0, 1, 0}, 1e-16));
  EXPECT_TRUE(near(Rotation::about_y(pi / 2).apply({0, 0, 1}), Row{1, 0, 0}, 1e-16));
  EXPECT_TRUE(near((Rotation::about_x(pi / 2) * Rotation::about_z(pi / 2)).apply({1, 0, 0}), Row{0, 0, 1}, 1e-15));
  EXPECT_EQ(Rotation::about_z(0.3).matrix()[8], 1);
}

TEST(Rotation, StaysARotationOverALongChain) {
  Rotation chain;
  for (int step = 0; step < 20000; ++step) chain = chain * some_pose.rotation();
  EXPECT_TRUE(near((Affine(chain) * Affine(chain.inverse())).linear(), Rotation().matrix(), 5e-16));
}

TEST(Rotation, RefusesWhatIsNoneWithTheFigure) {
  EXPECT_REFUSED(Rotation::from_matrix({1, 0, 0, 0, 1, 0, 0, 0, -1}), "determinant -1: a reflection");
  EXPECT_REFUSED(Rotation::from_matrix({1.01, 0, 0, 0, 1, 0, 0, 0, 1}), "0.0201");
  EXPECT_REFUSED(Rotation::from_axis_angle({0, 0, 0}, 1), "zero length");
  EXPECT_REFUSED(Rotation::from_rotvec({0, NAN, 0}), "finite");
}

TEST(Rigid, InvertsComposesAndTurnsAboutAnyLine) {
  EXPECT_TRUE(near((some_pose.inverse() * some_pose).matrix(), Rigid().matrix(), 4e-15));
  EXPECT_TRUE(near((some_pose * some_pose).apply({1, 2, 3}), some_pose.apply(some_pose.apply({1, 2, 3})), 1e-14));
  const Rigid half_turn = Rigid::about_line({1, 1, 0}, {0, 0, 2}, pi);
  EXPECT_TRUE(near(half_turn.apply({0, 0, 5}), Row{2, 2, 5}, 1e-15));
}

TEST(Rigid, ReadsAndWritesBothStorageOrders) {
  const Matrix4 by_columns = some_pose.matrix(Order::column_major);
  EXPECT_EQ(by_columns[12], 4);
  EXPECT_EQ(some_pose.matrix()[3], 4);
  EXPECT_TRUE(near(Rigid::from_matrix(by_columns, Order::column_major).matrix(), some_pose.matrix(), 2e-16));
  EXPECT_TRUE(near(Rotation::from_matrix(some_pose.rotation().matrix(), Order::column_major).matrix(),
                   some_pose.rotation().inverse().matrix(), 2e-16));
  EXPECT_REFUSED(Rigid::from_matrix(by_columns), "looks transposed");
}

TEST(Affine, IsKeptAsGivenAndInverts) {
  const Affine survey = Affine::scaling({0.9996, 0.9996, 1}) * some_pose;
  EXPECT_EQ(Affine::from_matrix(survey.matrix()), survey);
  EXPECT_TRUE(near((survey.inverse() * survey).matrix(), Affine().matrix(), 4e-15));
  EXPECT_EQ(Affine::scaling({0x1p-80, 1, 0x1p80}).inverse(), Affine::scaling({0x1p80, 1, 0x1p-80}));
  EXPECT_REFUSED(Affine({1, 2, 3, 4, 5, 6, 7, 8, 9}).inverse(), "singular");
  EXPECT_REFUSED(Affine({1, 0, 0, 0, 1, INFINITY, 0, 0, 1}), "row 2, column 3");
  EXPECT_REFUSED(Affine::from_matrix({1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, NAN}), "last row");
}

TEST(Batch, StartsAsZerosCopiesDeeplyAndMovesCheaply) {
  for (const std::size_t rows : {0U, 5U, 1024U, 400000U}) {
    Vectors<float> batch(rows);
    EXPECT_TRUE(std::ranges::all_of(batch.column(2), [](float x) { return x == 0; }));
    std::ranges::fill(batch.column(1), 3.0F);
    const Vectors<float> copy = batch;
    const float* const before = batch.column(0).data();
    Vectors<float> moved = std::move(batch);
    EXPECT_EQ(moved.column(0).data(), before);
    EXPECT_TRUE(identical(moved, copy));
    EXPECT_TRUE(rows == 0 || copy.column(0).data() != before);
  }
  EXPECT_REFUSED(Vectors<float>(3).column(3), "column 3");
  EXPECT_REFUSED(Vectors<float>(SIZE_MAX), "larger than any memory");
}

}  // namespace
}  // namespace torsor::testing
