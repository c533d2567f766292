#include "engine/values/form_routes.hpp"

#include "engine/support/messages.hpp"
#include "kernels/euler_frame.hpp"

namespace torsor {
namespace {

struct FormKernels {
  std::string_view name;
  std::optional<Op> to_hub{}, from_hub{};
  std::optional<Op> to_matrix{}, from_matrix{};  ///< Only hot pairs are fused.
};

constexpr std::array forms{
    FormKernels{"matrix", Op::quaternion_from_matrix, Op::matrix_from_quaternion, Op::matrix_from_matrix},
    FormKernels{"axis-angle", Op::quaternion_from_axis_angle, Op::axis_angle_from_quaternion,
                Op::matrix_from_axis_angle, Op::axis_angle_from_matrix},
    FormKernels{"rotvec", Op::quaternion_from_rotvec, Op::rotvec_from_quaternion, Op::matrix_from_rotvec,
                Op::rotvec_from_matrix},
    FormKernels{"quat-xyzw", {}, Op::quaternion_from_quaternion},
    FormKernels{"quat-wxyz", {}, Op::quaternion_from_quaternion},
    FormKernels{"cayley", Op::quaternion_from_cayley, Op::cayley_from_quaternion},
    FormKernels{"mrp", Op::quaternion_from_mrp, Op::mrp_from_quaternion},
    FormKernels{"sine-vector", Op::quaternion_from_sine_vector, Op::sine_vector_from_quaternion},
    FormKernels{"vector-pairs", Op::quaternion_from_vector_pairs},
};
constexpr FormKernels euler{"", Op::quaternion_from_euler, Op::euler_from_quaternion, Op::matrix_from_euler,
                            Op::euler_from_matrix};

constexpr FormKernels six_d{"", Op::quaternion_from_six_d, Op::six_d_from_quaternion, Op::matrix_from_six_d,
                            Op::six_d_from_matrix};
constexpr std::array<double, 2> six_d_sides{1, -1};

constexpr std::array<std::string_view, 24> euler_names{
    "intrinsic-xyz", "intrinsic-xzy", "intrinsic-yxz", "intrinsic-yzx", "intrinsic-zxy", "intrinsic-zyx",
    "intrinsic-xyx", "intrinsic-xzx", "intrinsic-yxy", "intrinsic-yzy", "intrinsic-zxz", "intrinsic-zyz",
    "extrinsic-xyz", "extrinsic-xzy", "extrinsic-yxz", "extrinsic-yzx", "extrinsic-zxy", "extrinsic-zyx",
    "extrinsic-xyx", "extrinsic-xzx", "extrinsic-yxy", "extrinsic-yzy", "extrinsic-zxz", "extrinsic-zyz"};

constexpr auto euler_frames = [] {
  std::array<kernels::EulerFrame, euler_names.size()> frames{};
  std::ranges::transform(euler_names, frames.begin(), [](std::string_view name) {
    const std::string_view axes = name.substr(name.size() - 3);
    return kernels::euler_frame(static_cast<std::size_t>(axes[0] - 'x'), static_cast<std::size_t>(axes[1] - 'x'),
                                axes[0] == axes[2], name[0] == 'i');
  });
  return frames;
}();

std::size_t euler_index(Form form) { return static_cast<std::size_t>(form) - forms.size(); }

bool is_six_d(Form form) { return form == Form::rows_6d || form == Form::columns_6d; }

const FormKernels& kernels_for(Form form) {
  if (is_six_d(form)) return six_d;
  return is_euler(form) ? euler : forms.at(static_cast<std::size_t>(form));
}

Stage stage_for(Op op, Form form) {
  if (is_six_d(form)) return {op, &six_d_sides[form == Form::rows_6d ? 0 : 1]};
  return {op, is_euler(form) ? euler_frames[euler_index(form)].data() : nullptr};
}

}  // namespace

std::string_view to_string(Form form) {
  if (is_six_d(form)) return form == Form::rows_6d ? "6d-rows" : "6d-columns";
  return is_euler(form) ? euler_names[euler_index(form)] : kernels_for(form).name;
}

std::vector<Form> all_forms() {
  std::vector<Form> all(forms.size() + euler_names.size() + six_d_sides.size());
  for (std::size_t i = 0; i < all.size(); ++i) all[i] = static_cast<Form>(i);
  return all;
}

Form form_named(std::string_view name) {
  std::string plain = lower_case(name);
  std::ranges::replace(plain, '_', '-');
  static const std::vector<Form> known = all_forms();
  for (const Form form : known) {
    if (to_string(form) == plain) return form;
  }
  fail("\"", name, "\" is not a form of rotation. Choose one of: matrix, axis-angle, rotvec, quat-xyzw, quat-wxyz, ",
       "cayley, mrp, sine-vector, vector-pairs, 6d-rows, 6d-columns, or Euler angles such as intrinsic-zyx and "
       "extrinsic-xyz.");
}

Route route(Form from, Form to) {
  const FormKernels &source = kernels_for(from), &target = kernels_for(to);
  if (!target.from_hub) fail("Rotations can be read as ", target.name, ", but not written so.");
  if (to == Form::matrix && source.to_matrix) return {{}, stage_for(*source.to_matrix, from)};
  if (from == Form::matrix && target.from_matrix) return {{}, stage_for(*target.from_matrix, to)};
  const Stage last = stage_for(*target.from_hub, to);
  if (!source.to_hub) return {{}, last};
  const Stage first = stage_for(*source.to_hub, from);
  return is_hub(to) ? Route{{}, first} : Route{first, last};
}

}  // namespace torsor
