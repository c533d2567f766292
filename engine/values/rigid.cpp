#include "torsor/rigid.hpp"

namespace torsor {

Rigid Rigid::from_matrix(const Matrix4& matrix, Order order) {
  const Affine map = Affine::from_matrix(matrix, order);
  return {Rotation::from_matrix(map.linear()), map.translation()};
}

Rigid Rigid::about_line(const Vector3& point, const Vector3& direction, double angle) {
  const Rotation turn = Rotation::from_axis_angle(direction, angle);
  return {turn, turn.map_.about(point).translation()};
}

Rigid Rigid::inverse() const {
  const Rotation back = rotation().inverse();
  const auto [x, y, z] = back.apply(translation());
  return {back, {-x, -y, -z}};
}

Rigid operator*(const Rigid& a, const Rigid& b) { return {a.rotation() * b.rotation(), a.apply(b.translation())}; }

}  // namespace torsor
