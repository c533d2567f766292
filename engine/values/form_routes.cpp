#include "engine/values/form_routes.hpp"

#include "engine/support/messages.hpp"
#include "kernels/euler_frame.hpp"

namespace torsor {
namespace {

struct FormKernels {
  std::string_view name;
  std::optional<Stage> to_hub{}, from_hub{};
  std::optional<Stage> to_matrix{}, from_matrix{};  ///< Only hot pairs are fused.
};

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

constexpr double by_rows = 1, by_columns = -1;

/// By Form. The stages stand ready, as making one would show in a small call.
constexpr auto forms = [] {
  using enum Op;
  std::array<FormKernels, static_cast<std::size_t>(Form::columns_6d) + 1> all{{
      {"matrix", Stage{quaternion_from_matrix}, Stage{matrix_from_quaternion}, Stage{matrix_from_matrix}},
      {"axis-angle", Stage{quaternion_from_axis_angle}, Stage{axis_angle_from_quaternion},
       Stage{matrix_from_axis_angle}, Stage{axis_angle_from_matrix}},
      {"rotvec", Stage{quaternion_from_rotvec}, Stage{rotvec_from_quaternion}, Stage{matrix_from_rotvec},
       Stage{rotvec_from_matrix}},
      {"quat-xyzw", {}, Stage{quaternion_from_quaternion}},
      {"quat-wxyz", {}, Stage{quaternion_from_quaternion}},
      {"cayley", Stage{quaternion_from_cayley}, Stage{cayley_from_quaternion}},
      {"mrp", Stage{quaternion_from_mrp}, Stage{mrp_from_quaternion}},
      {"sine-vector", Stage{quaternion_from_sine_vector}, Stage{sine_vector_from_quaternion}},
      {"vector-pairs", Stage{quaternion_from_vector_pairs}},
  }};
  auto next = static_cast<std::size_t>(Form::intrinsic_xyz);
  const auto add = [&](std::string_view name, const double* parameters, auto... ops) {
    all[next++] = {name, Stage{ops, parameters}...};
  };
  for (std::size_t i = 0; i < euler_names.size(); ++i)
    add(euler_names[i], euler_frames[i].data(), quaternion_from_euler, euler_from_quaternion, matrix_from_euler,
        euler_from_matrix);
  for (const auto& [name, side] : {std::pair{"6d-rows", &by_rows}, std::pair{"6d-columns", &by_columns}})
    add(name, side, quaternion_from_six_d, six_d_from_quaternion, matrix_from_six_d, six_d_from_matrix);
  return all;
}();

const FormKernels& kernels_for(Form form) { return forms.at(static_cast<std::size_t>(form)); }

[[noreturn, gnu::noinline]] void refuse_to_write(Form form) {
  fail("Rotations can be read as ", to_string(form), ", but not written so.");
}

}  // namespace

std::string_view to_string(Form form) { return kernels_for(form).name; }

std::vector<Form> all_forms() {
  std::vector<Form> all(forms.size());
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

const Stage& last_stage(Form from, Form to) {
  const FormKernels &source = kernels_for(from), &target = kernels_for(to);
  if (to == Form::matrix && source.to_matrix) return *source.to_matrix;
  if (from == Form::matrix && target.from_matrix) return *target.from_matrix;
  if (!target.from_hub) refuse_to_write(to);
  return is_hub(to) && source.to_hub ? *source.to_hub : *target.from_hub;
}

Route route(Form from, Form to) {
  const Stage& last = last_stage(from, to);
  const std::optional<Stage>& from_hub = kernels_for(to).from_hub;
  return {from_hub && from_hub->op == last.op ? kernels_for(from).to_hub : std::nullopt, last};
}

}  // namespace torsor
