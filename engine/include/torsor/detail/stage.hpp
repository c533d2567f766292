// Which kernel a call runs. Where the types fix the forms of rotation, the compiler works it out.
#pragma once

#include <array>

#include "torsor/detail/lookup_table.hpp"
#include "torsor/detail/operation_list.hpp"
#include "torsor/detail/shapes.hpp"
#include "torsor/form.hpp"

namespace torsor::detail {

using kernels::Op;

/// An operation, with the numbers that are the same for all its rows.
struct Stage {
  Op op;
  const double* parameters = nullptr;
  const LookupTable* table = nullptr;
  const char* call = nullptr;  ///< For messages, where it is not the one in the list.
};

struct Signature {
  constexpr Signature(const kernels::Shapes& in, const kernels::Shapes& out) : inputs(std::uint8_t(count_of(in))) {
    for (std::size_t i = 0; i < shapes.size(); ++i) shapes[i] = i < inputs ? in[i] : out[i - inputs];
  }

  std::uint8_t inputs;
  kernels::Shapes shapes{};  ///< Of the inputs, and then the outputs.
};

inline constexpr auto signatures = [] {
  using enum kernels::Shape;
#define TORSOR_SHAPES(...) {__VA_ARGS__}
#define TORSOR_SIGNATURE(name, loop, parameters, inputs, outputs, ...) \
  Signature(TORSOR_SHAPES inputs, TORSOR_SHAPES outputs),
  return std::array{TORSOR_OPERATIONS(TORSOR_SIGNATURE)};
#undef TORSOR_SIGNATURE
#undef TORSOR_SHAPES
}();

constexpr const Signature& signature_of(Op op) { return signatures[static_cast<std::size_t>(op)]; }
constexpr kernels::Shape shape_of(Op op, std::size_t operand) { return signature_of(op).shapes[operand]; }

/// Every form converts to and from the quaternion.
constexpr bool is_hub(Form form) { return form == Form::quat_xyzw || form == Form::quat_wxyz; }

/// Whether rotations take a kernel of their own to reach a shape. The place of w is only an order of columns.
constexpr bool needs_route(kernels::Shape shape, Form form) {
  return shape == kernels::Shape::quaternion ? !is_hub(form)
                                             : shape == kernels::Shape::rotation && form != Form::matrix;
}

/// An operand's part of `Setting::w_first`.
constexpr std::uint8_t w_first_bit(Op op, std::size_t operand, Form form) {
  const bool is_first = form == Form::quat_wxyz && shape_of(op, operand) == kernels::Shape::quaternion;
  return static_cast<std::uint8_t>(unsigned{is_first} << operand);
}

/// Stands for a conversion that has yet to be chosen, or that does not exist.
inline constexpr Op any_conversion = Op::quaternion_from_quaternion;

struct Conversions {
  Op to_hub = any_conversion, from_hub = any_conversion;
  Op to_matrix = any_conversion, from_matrix = any_conversion;  ///< Only hot pairs are fused.
};

inline constexpr auto conversions = [] {
  using enum Op;
  std::array<Conversions, static_cast<std::size_t>(Form::columns_6d) + 1> all;
  const auto of = [&](Form form) -> Conversions& { return all[static_cast<std::size_t>(form)]; };
  all.fill({quaternion_from_euler, euler_from_quaternion, matrix_from_euler, euler_from_matrix});
  of(Form::matrix) = {quaternion_from_matrix, matrix_from_quaternion, matrix_from_matrix};
  of(Form::axis_angle) = {quaternion_from_axis_angle, axis_angle_from_quaternion, matrix_from_axis_angle,
                          axis_angle_from_matrix};
  of(Form::rotvec) = {quaternion_from_rotvec, rotvec_from_quaternion, matrix_from_rotvec, rotvec_from_matrix};
  of(Form::quat_xyzw) = of(Form::quat_wxyz) = {};
  of(Form::cayley) = {quaternion_from_cayley, cayley_from_quaternion};
  of(Form::mrp) = {quaternion_from_mrp, mrp_from_quaternion};
  of(Form::sine_vector) = {quaternion_from_sine_vector, sine_vector_from_quaternion};
  of(Form::vector_pairs) = {quaternion_from_vector_pairs};
  of(Form::rows_6d) =
      of(Form::columns_6d) = {quaternion_from_six_d, six_d_from_quaternion, matrix_from_six_d, six_d_from_matrix};
  return all;
}();

constexpr const Conversions& conversions_of(Form form) { return conversions.at(static_cast<std::size_t>(form)); }

TORSOR_API const double* euler_frame_of(Form form);
inline constexpr double by_rows = 1, by_columns = -1;

/// One of a form's conversions, with its parameters.
[[gnu::always_inline]] inline Stage stage_for(Form form, Op op) {
  if (is_euler(form)) return {op, euler_frame_of(form)};
  return {op, form == Form::rows_6d ? &by_rows : (form == Form::columns_6d ? &by_columns : nullptr)};
}

/// The only kernel between two forms, or else the one from the hub.
[[gnu::always_inline]] inline Stage conversion(Form from, Form to) {
  const Conversions &source = conversions_of(from), &target = conversions_of(to);
  if (to == Form::matrix && source.to_matrix != any_conversion) return stage_for(from, source.to_matrix);
  if (from == Form::matrix && target.from_matrix != any_conversion) return stage_for(to, target.from_matrix);
  return is_hub(to) ? stage_for(from, source.to_hub) : stage_for(to, target.from_hub);
}

/// The operation, or one that does the same on the very forms that the rotations are in.
template <std::size_t count>
[[gnu::always_inline]] inline Stage fitted_to_forms(Stage stage, const std::array<Form, count>& forms) {
  constexpr Form matrix = Form::matrix;
  if constexpr (count == 2) {
    if (stage.op == any_conversion && !(is_hub(forms[0]) && is_hub(forms[1]))) return conversion(forms[0], forms[1]);
    if (stage.op == Op::invert_quaternion && forms[0] == matrix && forms[1] == matrix) return {Op::invert_matrix};
  } else if constexpr (count == 3) {
    if (stage.op == Op::rotate_by_quaternion && forms[0] == matrix) return {Op::rotate_by_matrix};
    if (stage.op == Op::rotate_by_quaternion && forms[0] == Form::rotvec) return {Op::rotate_by_rotvec};
    if (stage.op == Op::compose_quaternions && forms[0] == matrix && forms[1] == matrix && forms[2] == matrix)
      return {Op::compose_matrices};
  }
  return stage;
}

}  // namespace torsor::detail
