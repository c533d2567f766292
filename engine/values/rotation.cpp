#include "torsor/rotation.hpp"

#include "engine/support/messages.hpp"
#include "engine/values/eigen_types.hpp"
#include "engine/values/form_routes.hpp"
#include "engine/values/one_row.hpp"

namespace torsor {

Rotation Rotation::from(Form form, std::span<const double> numbers) {
  if (numbers.size() != width_of(form))
    fail(to_string(form), " takes ", width_of(form), " numbers, not ", numbers.size());
  std::array<double, width_of(Form::vector_pairs)> widest{};
  const std::span ordered(widest.begin(), std::ranges::copy(numbers, widest.begin()).out);
  if (form == Form::quat_wxyz) std::rotate(ordered.begin(), ordered.begin() + 1, ordered.end());
  const Route stages(form, Form::matrix);
  Matrix3 matrix{};
  evaluate_single(to_string(form), {stages.first, stages.last}, ordered, matrix);
  return Rotation(Affine(matrix));
}

Rotation Rotation::from_matrix(const Matrix3& matrix, Order order) {
  return from(Form::matrix, Affine(matrix, {}, order).linear());
}

Rotation Rotation::from_axis_angle(const Vector3& axis, double angle) {
  return from(Form::axis_angle, std::array{axis[0], axis[1], axis[2], angle});
}

Rotation Rotation::from_vector_pairs(const Vector3& u, const Vector3& v, const Vector3& a, const Vector3& b) {
  return from(Form::vector_pairs, std::array{u[0], u[1], u[2], v[0], v[1], v[2], a[0], a[1], a[2], b[0], b[1], b[2]});
}

Rotation Rotation::between(const Vector3& from, const Vector3& to) {
  const auto is_direction = [](const Vector3& v) { return to_eigen(v).allFinite() && v != Vector3{}; };
  if (!is_direction(from) || !is_direction(to)) fail("between: both vectors must be finite and not zero.");
  Matrix3 matrix{};
  evaluate_single("between", {Stage{Op::shortest_turn}, Stage{Op::matrix_from_quaternion}},
                  std::array{from[0], from[1], from[2], to[0], to[1], to[2]}, matrix);
  return Rotation(Affine(matrix));
}

Rotation Rotation::nearest(const Matrix3& matrix, Order order) {
  Matrix3 rotation{};
  evaluate_single("matrix", {Stage{Op::nearest_rotation}}, Affine(matrix, {}, order).linear(), rotation);
  return Rotation(Affine(rotation));
}

Form Rotation::require_euler(Form convention) {
  if (!is_euler(convention)) fail(to_string(convention), " is not a convention of Euler angles.");
  return convention;
}

void Rotation::write(Form form, std::span<double> numbers) const {
  const Route stages(Form::matrix, form);
  evaluate_single(to_string(form), {stages.first, stages.last}, matrix(), numbers);
  if (form == Form::quat_wxyz) std::rotate(numbers.begin(), numbers.end() - 1, numbers.end());
}

std::vector<double> Rotation::as(Form form) const {
  std::vector<double> numbers(width_of(form));
  write(form, numbers);
  return numbers;
}

AxisAngle Rotation::axis_angle() const {
  const auto [x, y, z, angle] = as_array<4>(Form::axis_angle);
  return {{x, y, z}, angle};
}

Rotation Rotation::inverse() const { return Rotation(Affine(matrix(Order::column_major))); }

Rotation operator*(const Rotation& a, const Rotation& b) {
  // Projecting each product keeps a chain of any length from drifting.
  return Rotation::from_matrix((a.map_ * b.map_).linear());
}

}  // namespace torsor
