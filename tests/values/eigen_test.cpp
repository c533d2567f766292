#include "torsor/eigen.hpp"
#include "tests/support/rows.hpp"

namespace torsor::testing {
namespace {

const Eigen::Isometry3d isometry = Eigen::Translation3d(1, 2, 3) * Eigen::AngleAxisd(0.7, Eigen::Vector3d(0.6, 0, 0.8));

TEST(Eigen, ValuesGoBothWays) {
  const Rigid rigid = from_eigen(isometry);
  EXPECT_TRUE(to_eigen_isometry(rigid).isApprox(isometry, 1e-15));
  EXPECT_TRUE(to_eigen_quaternion(rigid.rotation()).isApprox(Eigen::Quaterniond(isometry.rotation()), 1e-15));
  EXPECT_TRUE(near(from_eigen(to_eigen_quaternion<float>(rigid.rotation())).matrix(), rigid.rotation().matrix(), 2e-7));
  const Eigen::Affine3f scaled = isometry.cast<float>() * Eigen::Scaling(0.9996F);
  EXPECT_TRUE(to_eigen_matrix<float>(from_eigen(scaled)) == scaled.matrix());
  EXPECT_REFUSED(from_eigen(isometry.matrix().transpose()), "transposed");
}

TEST(Eigen, EveryArrayIsViewedWhereItIs) {
  const Eigen::Matrix3Xd given = Eigen::Matrix3Xd::Random(3, 37);
  Eigen::MatrixX3d rows(37, 3);
  Eigen::Matrix4Xd homogeneous = Eigen::Matrix4Xd::Ones(4, 37);
  std::vector<Eigen::Vector3d> list(37);
  transform_points(from_eigen(isometry), as_vectors(given), as_vectors(rows));
  transform_points(Affine(), as_vectors(std::as_const(rows)), as_vectors(list));
  transform_points(Affine(), as_vectors(std::as_const(list)), as_vectors(homogeneous.topRows<3>()));
  for (Eigen::Index i = 0; i < given.cols(); ++i) {
    EXPECT_TRUE(homogeneous.col(i).isApprox((isometry * Eigen::Vector3d(given.col(i))).homogeneous(), 1e-15));
  }
}

}  // namespace
}  // namespace torsor::testing
