#pragma once

#include "torsor/rotation.hpp"

namespace torsor {

/// p ↦ R p + t. Name one by its frames, as in `map_from_lidar`.
class TORSOR_API Rigid {
 public:
  /// The identity.
  Rigid() = default;
  Rigid(const Rotation& rotation, const Vector3& translation = {}) : map_(rotation.matrix(), translation) {}

  /// Throws unless the last row is 0 0 0 1 and the 3×3 part passes `Rotation::from_matrix`.
  static Rigid from_matrix(const Matrix4& matrix, Order order = Order::row_major);
  static Rigid from_translation(const Vector3& translation) { return {Rotation(), translation}; }
  /// A turn about the line through `point` along `direction`.
  static Rigid about_line(const Vector3& point, const Vector3& direction, double angle);

  [[nodiscard]] Rotation rotation() const { return Rotation(Affine(map_.linear())); }
  [[nodiscard]] Vector3 translation() const { return map_.translation(); }
  [[nodiscard]] Matrix4 matrix(Order order = Order::row_major) const { return map_.matrix(order); }
  [[nodiscard]] Rigid inverse() const;
  [[nodiscard]] Vector3 apply(const Vector3& point) const { return map_.apply(point); }

  operator const Affine&() const { return map_; }

 private:
  Affine map_;
};

/// Applies b first.
TORSOR_API Rigid operator*(const Rigid& a, const Rigid& b);

}  // namespace torsor
