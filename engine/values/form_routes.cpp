#include "engine/values/form_routes.hpp"

#include "engine/support/messages.hpp"
#include "kernels/euler_frame.hpp"

namespace torsor {
namespace {

/// By Form.
constexpr std::array<std::string_view, detail::conversions.size()> form_names{
    "matrix",        "axis-angle",    "rotvec",        "quat-xyzw",     "quat-wxyz",     "cayley",
    "mrp",           "sine-vector",   "vector-pairs",  "intrinsic-xyz", "intrinsic-xzy", "intrinsic-yxz",
    "intrinsic-yzx", "intrinsic-zxy", "intrinsic-zyx", "intrinsic-xyx", "intrinsic-xzx", "intrinsic-yxy",
    "intrinsic-yzy", "intrinsic-zxz", "intrinsic-zyz", "extrinsic-xyz", "extrinsic-xzy", "extrinsic-yxz",
    "extrinsic-yzx", "extrinsic-zxy", "extrinsic-zyx", "extrinsic-xyx", "extrinsic-xzx", "extrinsic-yxy",
    "extrinsic-yzy", "extrinsic-zxz", "extrinsic-zyz", "6d-rows",       "6d-columns"};

constexpr auto first_euler = static_cast<std::size_t>(Form::intrinsic_xyz);
constexpr auto euler_names = std::span(form_names).subspan<first_euler, 24>();

constexpr auto euler_frames = [] {
  std::array<kernels::EulerFrame, euler_names.size()> frames{};
  std::ranges::transform(euler_names, frames.begin(), [](std::string_view name) {
    const std::string_view axes = name.substr(name.size() - 3);
    return kernels::euler_frame(static_cast<std::size_t>(axes[0] - 'x'), static_cast<std::size_t>(axes[1] - 'x'),
                                axes[0] == axes[2], name[0] == 'i');
  });
  return frames;
}();

}  // namespace

const double* detail::euler_frame_of(Form form) {
  return euler_frames[static_cast<std::size_t>(form) - first_euler].data();
}

std::string_view to_string(Form form) { return form_names.at(static_cast<std::size_t>(form)); }

std::vector<Form> all_forms() {
  std::vector<Form> all(form_names.size());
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

void require_writable(Form form) {
  if (!is_hub(form) && detail::conversions_of(form).from_hub == detail::any_conversion)
    fail("Rotations can be read as ", to_string(form), ", but not written so.");
}

}  // namespace torsor
