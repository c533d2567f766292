// Rotations in any number of dimensions.
#pragma once

#include <span>
#include <vector>

#include "torsor/concepts.hpp"
#include "torsor/detail/run.hpp"

namespace torsor {

/// Always an n×n rotation, to rounding. Matrices are n² numbers, row by row.
class TORSOR_API RotationN {
 public:
  /// A turn by `angle` that takes `from` towards `to`, two orthogonal unit vectors.
  struct PlaneTurn {
    std::vector<double> from;
    std::vector<double> to;
    double angle;
  };

  static constexpr std::size_t max_dimension = 4096;

  /// The identity.
  explicit RotationN(std::size_t dimension);

  /// A matrix within `orthogonality_tolerance` gives the nearest rotation.
  static RotationN from_matrix(std::size_t dimension, std::span<const double> matrix);
  /// G(0,1) G(0,2) ... G(n−2,n−1), of n(n − 1)/2 angles, where G(i,j) turns axis i towards axis j.
  static RotationN from_givens_angles(std::size_t dimension, std::span<const double> angles);
  /// (I + A)(I − A)⁻¹, for a skew-symmetric A.
  static RotationN from_cayley(std::size_t dimension, std::span<const double> skew);
  /// Uniform over all rotations.
  static RotationN random(std::size_t dimension, std::uint64_t seed);

  [[nodiscard]] std::size_t dimension() const { return dimension_; }
  [[nodiscard]] const std::vector<double>& matrix() const { return matrix_; }
  [[nodiscard]] std::vector<double> givens_angles() const;
  /// (R − I)(R + I)⁻¹. Throws if any plane turns by 180°.
  [[nodiscard]] std::vector<double> cayley() const;
  /// At most n/2 turns in mutually orthogonal planes, the largest angle first, each in (0, π]. All else stays fixed.
  [[nodiscard]] std::vector<PlaneTurn> planes() const;
  /// [R 0; 0 1], in one dimension more.
  [[nodiscard]] RotationN embedded() const;
  [[nodiscard]] RotationN inverse() const;
  /// Applies `other` first.
  [[nodiscard]] RotationN operator*(const RotationN& other) const;

 private:
  std::size_t dimension_;
  std::vector<double> matrix_;
};

namespace detail {
/// The columns of any n×n matrix, which is given row by row. Throws unless both widths are n.
TORSOR_API LookupTable table_of(std::span<const double> matrix, std::size_t in_width, std::size_t out_width);
}  // namespace detail

/// For vectors of up to 64 columns.
template <Input<kind::VectorN> In, Output<kind::VectorN> Out>
void rotate(const RotationN& rotation, const In& in, Out&& out, const Options& options = {}) {
  const detail::LookupTable table = detail::table_of(rotation.matrix(), in.width(), out.width());
  detail::run({detail::Op::transform_columns, nullptr, &table}, {operand(in), operand(out)}, options);
}

}  // namespace torsor
