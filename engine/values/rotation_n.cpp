#include "torsor/rotation_n.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <cfloat>
#include <numbers>
#include <random>

#include "engine/support/messages.hpp"

namespace torsor {
namespace {

using Matrix = Eigen::MatrixXd;
using Eigen::Index;

/// Eigen stores by columns, so rows come in and go out through a transpose.
Matrix read(std::size_t dimension, std::span<const double> entries) {
  const auto n = static_cast<Index>(dimension);
  if (entries.size() != dimension * dimension)
    fail("A ", n, "x", n, " matrix has ", n * n, " entries, not ", entries.size(), ".");
  Matrix m = Eigen::Map<const Matrix>(entries.data(), n, n).transpose();
  if (!m.allFinite()) fail("Every entry of the matrix must be finite.");
  return m;
}

std::vector<double> entries_of(const Matrix& m) {
  const Matrix by_rows = m.transpose();
  return {by_rows.data(), by_rows.data() + by_rows.size()};
}

Matrix identity_like(const Matrix& m) { return Matrix::Identity(m.rows(), m.cols()); }
double largest(const Matrix& m) { return m.cwiseAbs().maxCoeff(); }

/// Of square matrices. Eigen's quick product is slow to compile, and its plain one waits for each addition.
Matrix product(const Matrix& a, const Matrix& b) {
  const Index n = a.rows();
  Matrix sums = Matrix::Zero(n, n);
  for (Index j = 0; j < n; ++j) {
    for (Index k = 0; k < n; ++k) {
      double* const to = &sums(0, j);
      const double *const column = &a(0, k), weight = b(k, j);
      for (Index i = 0; i < n; ++i) to[i] += column[i] * weight;
    }
  }
  return sums;
}

/// m ← m G(i, j, angle).
void turn_columns(Matrix& m, Index i, Index j, double angle) {
  m.applyOnTheRight(i, j, Eigen::JacobiRotation<double>(std::cos(angle), -std::sin(angle)));
}

/// Eigen's own way to multiply the reflections out takes ten seconds to compile.
Eigen::RealSchur<Matrix> schur_form(const Matrix& m) {
  const Eigen::HessenbergDecomposition<Matrix> steps(m);
  Matrix basis = identity_like(m), packed = steps.packedMatrix();
  Eigen::VectorXd scratch(m.rows());
  for (Index size = 1, i = m.rows() - 2; i >= 0; ++size, --i) {
    basis.bottomRightCorner(size, size)
        .applyHouseholderOnTheLeft(packed.col(i).tail(size - 1), steps.householderCoefficients()[i], scratch.data());
  }
  Eigen::RealSchur<Matrix> schur;
  schur.computeFromHessenberg(Matrix(steps.matrixH()), basis, true);
  return schur;
}

/// Box and Muller's method on a generator whose output the standard fixes, so a seed means the same everywhere.
double gaussian(std::mt19937_64& random) {
  const auto fraction = [&] { return (static_cast<double>(random() >> 11) + 0.5) * 0x1p-53; };
  const double radius = std::sqrt(-2 * std::log(fraction()));
  return radius * std::cos(2 * std::numbers::pi * fraction());
}

}  // namespace

RotationN::RotationN(std::size_t dimension) : dimension_(dimension) {
  if (dimension == 0 || dimension > max_dimension)
    fail("A rotation has 1 to ", max_dimension, " dimensions, not ", dimension, ".");
  matrix_.resize(dimension * dimension);
  for (std::size_t i = 0; i < dimension; ++i) matrix_[i * dimension + i] = 1;
}

RotationN RotationN::from_matrix(std::size_t dimension, std::span<const double> matrix) {
  RotationN rotation(dimension);
  Matrix m = read(dimension, matrix);
  Matrix defect = product(m, m.transpose()) - identity_like(m);
  if (!(largest(defect) <= orthogonality_tolerance))
    fail(to_string(Fault::not_orthogonal), " (max |R R^T - I| is ", roughly(largest(defect)), ")");
  const double determinant = m.partialPivLu().determinant();
  if (determinant <= 0) fail("determinant ", roughly(determinant), ": ", to_string(Fault::reflection));
  constexpr int most_steps = 20;
  for (int step = 0; step < most_steps && largest(defect) > 4 * DBL_EPSILON; ++step) {  // Newton–Schulz.
    m -= product(defect, m) / 2;
    defect = product(m, m.transpose()) - identity_like(m);
  }
  rotation.matrix_ = entries_of(m);
  return rotation;
}

RotationN RotationN::from_givens_angles(std::size_t dimension, std::span<const double> angles) {
  Matrix m = read(dimension, RotationN(dimension).matrix_);
  const std::size_t needed = dimension * (dimension - 1) / 2;
  if (angles.size() != needed)
    fail("A rotation in ", dimension, " dimensions has ", needed, " Givens angles, not ", angles.size(), ".");
  if (!std::ranges::all_of(angles, [](double angle) { return std::isfinite(angle); }))
    fail("Every angle must be finite.");
  auto angle = angles.begin();
  for (Index i = 0; i < m.rows(); ++i) {
    for (Index j = i + 1; j < m.rows(); ++j) turn_columns(m, i, j, *angle++);
  }
  return from_matrix(dimension, entries_of(m));
}

std::vector<double> RotationN::givens_angles() const {
  Matrix rest = read(dimension_, matrix_).transpose();  // Each turn clears one entry.
  std::vector<double> angles;
  for (Index i = 0; i < rest.rows(); ++i) {
    for (Index j = i + 1; j < rest.rows(); ++j)
      turn_columns(rest, i, j, angles.emplace_back(std::atan2(rest(i, j), rest(i, i))));
  }
  return angles;
}

RotationN RotationN::from_cayley(std::size_t dimension, std::span<const double> skew) {
  const Matrix identity = read(dimension, RotationN(dimension).matrix_), given = read(dimension, skew);
  const double asymmetry = largest(given + given.transpose());
  if (asymmetry > orthogonality_tolerance * largest(given))
    fail("The matrix is not skew-symmetric: max |A + A^T| is ", roughly(asymmetry), ".");
  const Matrix a = (given - given.transpose()) / 2;
  return from_matrix(dimension, entries_of(Matrix(identity - a).partialPivLu().solve(Matrix(identity + a))));
}

std::vector<double> RotationN::cayley() const {
  const auto turns = planes();
  if (!turns.empty() && std::numbers::pi - turns.front().angle <= 8 * DBL_EPSILON * static_cast<double>(dimension_)) {
    fail("A rotation that turns a plane by 180 degrees has no Cayley transform.");
  }
  const Matrix r = read(dimension_, matrix_);
  const Matrix a = Matrix(r + identity_like(r)).partialPivLu().solve(Matrix(r - identity_like(r)));
  return entries_of((a - a.transpose()) / 2);
}

RotationN RotationN::random(std::size_t dimension, std::uint64_t seed) {
  // Dimension by dimension, the angles that aim the next axis at a uniform point of what is left of the sphere.
  std::mt19937_64 generator(seed);
  std::vector<double> angles;
  for (std::size_t left = RotationN(dimension).dimension(); left > 1; --left) {
    double reach = gaussian(generator);
    for (std::size_t j = 1; j < left; ++j) {
      const double next = gaussian(generator);
      angles.push_back(std::atan2(next, reach));
      reach = std::hypot(next, reach);
    }
  }
  return from_givens_angles(dimension, angles);
}

std::vector<RotationN::PlaneTurn> RotationN::planes() const {
  // The real Schur form of a rotation is block diagonal: 2×2 turns, ones, and an even number of −1.
  const Eigen::RealSchur<Matrix> schur = schur_form(read(dimension_, matrix_));
  if (schur.info() != Eigen::Success) fail("The planes of this rotation could not be separated.");
  const Matrix &blocks = schur.matrixT(), &basis = schur.matrixU();
  std::vector<PlaneTurn> turns;
  const auto add = [&](Index from, Index to, double angle) {
    if (angle < 0) std::swap(from, to);
    const auto column = [&](Index k) { return std::vector<double>(&basis(0, k), &basis(0, k) + basis.rows()); };
    if (std::abs(angle) > 4 * DBL_EPSILON) turns.push_back({column(from), column(to), std::abs(angle)});
  };
  Index unpaired = -1;
  for (Index i = 0; i < blocks.rows(); ++i) {
    if (i + 1 < blocks.rows() && blocks(i + 1, i) != 0) {
      add(i, i + 1, std::atan2(blocks(i + 1, i) - blocks(i, i + 1), blocks(i, i) + blocks(i + 1, i + 1)));
      ++i;
    } else if (blocks(i, i) < 0) {
      if (unpaired >= 0) add(unpaired, i, std::numbers::pi);
      unpaired = unpaired >= 0 ? -1 : i;
    }
  }
  std::ranges::sort(turns, std::greater(), &PlaneTurn::angle);
  return turns;
}

RotationN RotationN::embedded() const {
  RotationN larger(dimension_ + 1);
  for (std::size_t row = 0; row < dimension_; ++row)
    std::copy_n(&matrix_[row * dimension_], dimension_, &larger.matrix_[row * larger.dimension_]);
  return larger;
}

RotationN RotationN::inverse() const {
  RotationN back(dimension_);
  back.matrix_ = entries_of(read(dimension_, matrix_).transpose());
  return back;
}

RotationN RotationN::operator*(const RotationN& other) const {
  if (other.dimension_ != dimension_)
    fail("Rotations in ", dimension_, " and ", other.dimension_, " dimensions cannot be composed.");
  return from_matrix(dimension_, entries_of(product(read(dimension_, matrix_), read(dimension_, other.matrix_))));
}

}  // namespace torsor
