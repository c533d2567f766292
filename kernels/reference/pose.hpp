#pragma once

#include "kernels/reference/rotation_group.hpp"

namespace torsor::kernels::reference {

template <class Real>
struct Pose {
  explicit Pose(Row<Real>& row) : q(take_unit_quaternion(row)), t(row.vector()) {}

  [[nodiscard]] Vector<Real> apply(const Vector<Real>& p) const { return rotation_of(q) * p + t; }

  Quaternion<Real> q;
  Vector<Real> t;
};

/// V = I + (1 − cos θ)/θ [u] + (1 − sin θ / θ) [u]².
template <class Real>
Matrix<Real> left_jacobian(const Vector<Real>& omega) {
  const Real angle = norm(omega), half_sine = std::sin(angle / 2);
  if (angle == 0) return identity<Real>();
  const Matrix<Real> u = skew((1 / angle) * omega);
  return identity<Real>() + (2 * half_sine * half_sine / angle) * u + (1 - std::sin(angle) / angle) * (u * u);
}

template <class Real>
void apply_pose(Row<Real>& row) {
  const Pose<Real> pose(row);
  row.put(pose.apply(row.vector()));
}

template <class Real>
void compose_poses(Row<Real>& row) {
  const Pose<Real> a(row), b(row);
  row.put(product(a.q, b.q));
  row.put(a.apply(b.t));
}

template <class Real>
void invert_pose(Row<Real>& row) {
  const Pose<Real> pose(row);
  row.put(conjugate(pose.q));
  row.put(Real(-1) * (transpose(rotation_of(pose.q)) * pose.t));
}

template <class Real>
void interpolate_poses(Row<Real>& row) {
  const Pose<Real> a(row), b(row);
  const Real t = take_angle(row);
  row.put(along_arc(a.q, b.q, t));
  row.put((1 - t) * a.t + t * b.t);
}

template <class Real>
void matrix_from_pose(Row<Real>& row) {
  const Pose<Real> pose(row);
  const Matrix<Real> r = rotation_of(pose.q);
  for (std::size_t i = 0; i < 3; ++i) {
    row.put(r[i]);
    row.put(pose.t[i]);
  }
  row.put(Vector<Real, 4>{0, 0, 0, 1});
}

template <class Real>
std::pair<Matrix<Real>, Vector<Real>> take_affine(Row<Real>& row) {
  Matrix<Real> linear{};
  Vector<Real> translation{};
  for (std::size_t i = 0; i < 3; ++i) {
    linear[i] = row.vector();
    translation[i] = row.number();
  }
  const Real off = norm(row.template vector<4>() - Vector<Real, 4>{0, 0, 0, 1});
  row.reject_if(off > 8 * row.epsilon(), Fault::not_affine);
  return {linear, (1 + 0 * off) * translation};
}

template <class Real>
void pose_from_matrix(Row<Real>& row) {
  const auto [linear, translation] = take_affine(row);
  put_quaternion(row, as_rotation(linear, row));
  row.put(translation);
}

template <class Real>
void apply_affine(Row<Real>& row) {
  const auto [linear, translation] = take_affine(row);
  row.put(linear * row.vector() + translation);
}

/// By Cayley and Hamilton.
template <class Real>
void invert_affine(Row<Real>& row) {
  const auto [m, translation] = take_affine(row);
  const Real volume = det(m) + 0 * norm(translation);
  row.reject_if(std::abs(volume) <= 4 * row.epsilon() * norm(m[0]) * norm(m[1]) * norm(m[2]), Fault::singular);
  const Real minors = (trace(m) * trace(m) - trace(m * m)) / 2;
  for (const auto& line : (1 / volume) * (m * m - trace(m) * m + minors * identity<Real>())) {
    row.put(line);
    row.put(-inner(line, translation));
  }
  row.put(Vector<Real, 4>{0, 0, 0, 1});
}

template <class Real>
void pose_from_twist(Row<Real>& row) {
  const auto angular = row.vector();
  put_quaternion(row, rotation_by(angular, row));
  row.put(left_jacobian(angular) * row.vector());
}

template <class Real>
void twist_from_pose(Row<Real>& row) {
  const Pose<Real> pose(row);
  const Turn<Real> turn = turn_of(rotation_of(pose.q));
  row.put(turn.angle * turn.axis);
  row.put(inverse(left_jacobian(turn.angle * turn.axis)) * pose.t);
}

template <class Real>
void pose_power(Row<Real>& row) {
  const Pose<Real> pose(row);
  const Real t = take_angle(row);
  const Turn<Real> turn = turn_of(rotation_of(pose.q));
  const Vector<Real> omega = turn.angle * turn.axis;
  put_quaternion(row, rotation_about(turn.axis, t * turn.angle));
  row.put(t * (left_jacobian(t * omega) * (inverse(left_jacobian(omega)) * pose.t)));
}

template <class Real>
void dual_from_pose(Row<Real>& row) {
  const bool is_w_first = row.number() < 0;
  const Pose<Real> pose(row);
  const auto [x, y, z] = pose.t;
  for (Quaternion<Real> part : {pose.q, product<Real>({x / 2, y / 2, z / 2, 0}, pose.q)}) {
    if (is_w_first) std::rotate(part.begin(), part.end() - 1, part.end());
    row.put(part);
  }
}

template <class Real>
void pose_from_dual(Row<Real>& row) {
  const bool is_w_first = row.number() < 0;
  std::array parts{row.template vector<4>(), row.template vector<4>()};
  for (auto& part : parts) std::rotate(part.begin(), part.begin() + (is_w_first ? 1 : 0), part.end());
  row.put(unit(parts[0], row));
  const auto shift = (2 / inner(parts[0], parts[0])) * product(parts[1], conjugate(parts[0]));
  row.put(Vector<Real>{shift[0], shift[1], shift[2]});
}

template <class Real>
void multiply_matrices(Row<Real>& row) {
  const auto a = row.template matrix<4>();
  row.put(a * row.template matrix<4>());
}

template <class Real>
void multiply_vector(Row<Real>& row) {
  const auto m = row.template matrix<4>();
  row.put(m * row.template vector<4>());
}

}  // namespace torsor::kernels::reference
