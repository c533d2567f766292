#include "torsor/rotation.hpp"

#include "engine/core/forms.hpp"
#include "engine/core/single.hpp"
#include "engine/core/text.hpp"

namespace torsor {

Rotation Rotation::from(Form form, std::span<const double> numbers) {
  if (numbers.size() != width_of(form))
    fail(to_string(form), " takes ", width_of(form), " numbers, not ", numbers.size());
  std::vector<double> ordered(numbers.begin(), numbers.end());
  if (form == Form::quat_wxyz) std::rotate(ordered.begin(), ordered.begin() + 1, ordered.end());
  const Route stages = route(form, Form::matrix);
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

void Rotation::write(Form form, std::span<double> numbers) const {
  const Route stages = route(Form::matrix, form);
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
