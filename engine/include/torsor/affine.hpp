#pragma once

#include <array>
#include <cstdint>

#include "torsor/error.hpp"

namespace torsor {

using Vector3 = std::array<double, 3>;
/// Row by row, unless a call is told otherwise.
using Matrix3 = std::array<double, 9>;
using Matrix4 = std::array<double, 16>;

enum class Order : std::uint8_t { row_major, column_major };

class Affine;
namespace detail {
inline const std::array<double, 12>& entries_of(const Affine& map);
inline std::array<double, 12>& entries_of(Affine& map);
}  // namespace detail

/// p ↦ M p + t, for any finite M. It is applied as given, never repaired.
class TORSOR_API Affine {
 public:
  /// The identity.
  Affine() = default;
  explicit Affine(const Matrix3& linear, const Vector3& translation = {}, Order order = Order::row_major);

  /// Throws unless the last row is 0 0 0 1.
  static Affine from_matrix(const Matrix4& matrix, Order order = Order::row_major);
  static Affine scaling(const Vector3& factors);
  /// The mirror in the plane normal · p = offset.
  static Affine reflection(const Vector3& normal, double offset = 0);

  [[nodiscard]] Matrix3 linear(Order order = Order::row_major) const;
  [[nodiscard]] Vector3 translation() const { return {entries_[9], entries_[10], entries_[11]}; }
  [[nodiscard]] Matrix4 matrix(Order order = Order::row_major) const;
  [[nodiscard]] double determinant() const;
  /// Throws if M is singular.
  [[nodiscard]] Affine inverse() const;
  /// The same map, with `pivot` in the role of the origin.
  [[nodiscard]] Affine about(const Vector3& pivot) const;
  /// The image of a point.
  [[nodiscard]] Vector3 apply(const Vector3& point) const;

  bool operator==(const Affine&) const = default;

 private:
  friend const std::array<double, 12>& detail::entries_of(const Affine& map);
  friend std::array<double, 12>& detail::entries_of(Affine& map);

  std::array<double, 12> entries_{1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0};  ///< M row by row, then t.
};

const std::array<double, 12>& detail::entries_of(const Affine& map) { return map.entries_; }
std::array<double, 12>& detail::entries_of(Affine& map) { return map.entries_; }

/// Applies b first.
TORSOR_API Affine operator*(const Affine& a, const Affine& b);

}  // namespace torsor
