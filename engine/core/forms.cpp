#include "engine/core/forms.hpp"

#include "engine/core/text.hpp"
#include "torsor/convert.hpp"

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
};

const FormKernels& kernels_for(Form form) { return forms.at(static_cast<std::size_t>(form)); }

bool is_hub(Form form) { return form == Form::quat_xyzw || form == Form::quat_wxyz; }

Stage stage_for(Op op, Form) { return {op}; }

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
  for (const Form form : all_forms()) {
    if (to_string(form) == plain) return form;
  }
  fail("\"", name, "\" is not a form of rotation. Choose one of: matrix, axis-angle, rotvec, quat-xyzw, quat-wxyz.");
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

Report detail::convert_rotations(Operand in, Operand out, const Options& options) {
  const Route stages = route(in.layout->form, out.layout->form);
  return execute("convert", stages.last, {{"in", in, stages.first}}, {{"out", out}}, options);
}

}  // namespace torsor
