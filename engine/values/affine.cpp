#include "torsor/affine.hpp"

#include <Eigen/LU>
#include <cfloat>

#include "engine/support/messages.hpp"
#include "engine/values/eigen_types.hpp"

namespace torsor {
namespace {

/// Between row-major and `order`, in either direction.
template <std::size_t side>
std::array<double, side * side> reordered(const double* m, Order order) {
  const std::size_t down = order == Order::row_major ? side : 1, across = side + 1 - down;
  return [&]<std::size_t... i>(std::index_sequence<i...>) {
    return std::array{m[i / side * down + i % side * across]...};
  }(std::make_index_sequence<side * side>{});
}

/// Inverting a matrix in double can leave this much in its last row.
bool is_0001(const Eigen::Vector4d& line) {
  return ((line - Eigen::Vector4d::UnitW()).cwiseAbs().array() <= 8 * DBL_EPSILON).all();
}

}  // namespace

Affine::Affine(const Matrix3& linear, const Vector3& translation, Order order) {
  const Matrix3 m = reordered<3>(linear.data(), order);
  entries_ = {m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7], m[8], translation[0], translation[1], translation[2]};
  for (std::size_t i = 0; i < entries_.size(); ++i) {
    if (std::isfinite(entries_[i])) continue;
    const std::size_t row = i < 9 ? i / 3 : i - 9, column = i < 9 ? i % 3 : 3;
    fail("The transform has ", entries_[i], " in row ", row + 1, ", column ", column + 1,
         ". Every entry must be finite.");
  }
}

Affine Affine::from_matrix(const Matrix4& matrix, Order order) {
  const Matrix4 m = reordered<4>(matrix.data(), order);
  if (!is_0001({m[12], m[13], m[14], m[15]})) {
    fail("The last row of the matrix is ", join(std::array{m[12], m[13], m[14], m[15]}, " "), ", not 0 0 0 1.",
         is_0001({m[3], m[7], m[11], m[15]}) ? " Its last column is, so it looks transposed." : "");
  }
  return Affine({m[0], m[1], m[2], m[4], m[5], m[6], m[8], m[9], m[10]}, {m[3], m[7], m[11]});
}

Affine Affine::scaling(const Vector3& factors) {
  return Affine({factors[0], 0, 0, 0, factors[1], 0, 0, 0, factors[2]});
}

Affine Affine::reflection(const Vector3& normal, double offset) {
  const double largest = to_eigen(normal).cwiseAbs().maxCoeff();
  if (largest == 0) fail("The normal of the mirror plane is zero.");
  const Eigen::Vector3d a = to_eigen(normal) / largest;
  const Eigen::Vector3d pull = 2 * a / a.squaredNorm();
  return Affine(to_matrix(Eigen::Matrix3d::Identity() - pull * a.transpose()), to_vector(pull * (offset / largest)));
}

Matrix3 Affine::linear(Order order) const { return reordered<3>(entries_.data(), order); }

Matrix4 Affine::matrix(Order order) const {
  const auto& e = entries_;
  const Matrix4 by_rows{e[0], e[1], e[2], e[9], e[3], e[4], e[5], e[10], e[6], e[7], e[8], e[11], 0, 0, 0, 1};
  return reordered<4>(by_rows.data(), order);
}

double Affine::determinant() const { return to_eigen(linear()).determinant(); }

Affine Affine::inverse() const {
  // With rows brought to one size, a strong but harmless scale of one axis is not taken for a lost dimension.
  const Eigen::Matrix3d m = to_eigen(linear());
  const Eigen::Vector3d row_scale = m.cwiseAbs().rowwise().maxCoeff().unaryExpr(
      [](double largest) { return largest == 0 ? 1 : std::ldexp(1.0, -std::ilogb(largest)); });
  const Eigen::FullPivLU<Eigen::Matrix3d> factors(row_scale.asDiagonal() * m);
  if (!factors.isInvertible()) fail("The transform flattens space (its matrix is singular), so it has no inverse.");
  const Eigen::Matrix3d undo = factors.inverse() * row_scale.asDiagonal();
  return Affine(to_matrix(undo), to_vector(-(undo * to_eigen(translation()))));
}

Affine Affine::about(const Vector3& pivot) const {
  // (I − M) p, not p − M p: at map coordinates the second loses digits when M is near I.
  const Eigen::Vector3d shift = (Eigen::Matrix3d::Identity() - to_eigen(linear())) * to_eigen(pivot);
  return Affine(linear(), to_vector(shift + to_eigen(translation())));
}

Vector3 Affine::apply(const Vector3& point) const {
  return to_vector(to_eigen(linear()) * to_eigen(point) + to_eigen(translation()));
}

Affine operator*(const Affine& a, const Affine& b) {
  return Affine(to_matrix(to_eigen(a.linear()) * to_eigen(b.linear())), a.apply(b.translation()));
}

}  // namespace torsor
