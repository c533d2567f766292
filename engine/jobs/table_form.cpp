#include "engine/jobs/table_form.hpp"

#include "engine/bytes/text_cells.hpp"
#include "engine/support/messages.hpp"
#include "torsor/convert.hpp"
#include "torsor/poses.hpp"

namespace torsor::io {
namespace {

/// Each form's name, and those of its columns. In the order of PoseForm.
constexpr std::array<std::array<std::string_view, 2>, 5> pose_forms{
    {{"pose", "qx qy qz qw x y z"},
     {"matrix4", "m11 m12 m13 m14 m21 m22 m23 m24 m31 m32 m33 m34 m41 m42 m43 m44"},
     {"twist", "wx wy wz vx vy vz"},
     {"dual-quat-xyzw", "qx qy qz qw dx dy dz dw"},
     {"dual-quat-wxyz", "qw qx qy qz dw dx dy dz"}}};

std::string_view column_names(const TableForm& given) {
  constexpr std::array<std::string_view, 9> lists{"r11 r12 r13 r21 r22 r23 r31 r32 r33",
                                                  "axis_x axis_y axis_z angle",
                                                  "rx ry rz",
                                                  "qx qy qz qw",
                                                  "qw qx qy qz",
                                                  "cayley_x cayley_y cayley_z",
                                                  "mrp_x mrp_y mrp_z",
                                                  "sine_x sine_y sine_z",
                                                  "ux uy uz vx vy vz ax ay az bx by bz"};
  if (const auto* const pose = std::get_if<PoseForm>(&given)) return pose_forms.at(static_cast<std::size_t>(*pose))[1];
  const Form* const form = std::get_if<Form>(&given);
  if (form == nullptr || is_euler(*form)) return "angle_1 angle_2 angle_3";
  if (*form == Form::rows_6d) return "r11 r12 r13 r21 r22 r23";
  return *form == Form::columns_6d ? "r11 r21 r31 r12 r22 r32" : lists.at(static_cast<std::size_t>(*form));
}

template <class Kind>
View<Kind, double> rows_as(VectorsN<double>& batch, std::size_t rows, Kind kind = {}) {
  std::vector<double*> columns(batch.width());
  for (std::size_t k = 0; k < columns.size(); ++k) columns[k] = batch.column(k).data();
  return View<Kind, double>::columns(columns, rows, kind);
}

/// `convert` takes a view of the form's own kind.
Report as_pose_form(PoseForm form, VectorsN<double>& batch, std::size_t rows, const auto& convert) {
  switch (form) {
    case PoseForm::matrix4: return convert(rows_as<kind::Matrix4>(batch, rows));
    case PoseForm::twist: return convert(rows_as<kind::Twist>(batch, rows));
    case PoseForm::dual_quat_xyzw: return convert(rows_as<kind::DualQuaternion<Form::quat_xyzw>>(batch, rows));
    case PoseForm::dual_quat_wxyz: return convert(rows_as<kind::DualQuaternion<Form::quat_wxyz>>(batch, rows));
    default: return convert(rows_as<kind::Pose>(batch, rows));
  }
}

template <class In, class Out>
Report convert_poses(const In& in, const Out& out, const Options& options) {
  if constexpr (std::is_same_v<In, Out>) {
    return compose(Rigid(), in, out, options);
  } else if constexpr (torsor::Input<In, kind::Twist>) {
    return se3_exp(in, out, options);
  } else if constexpr (torsor::Input<Out, kind::Twist>) {
    return se3_log(in, out, options);
  } else {
    return convert(in, out, options);
  }
}

}  // namespace

TableForm table_form_named(std::string_view name, std::span<const double> axes) {
  std::string plain = lower_case(name);
  std::ranges::replace(plain, '_', '-');
  for (std::size_t i = 0; i < pose_forms.size(); ++i) {
    if (pose_forms[i][0] == plain) return static_cast<PoseForm>(i);
  }
  if (plain != "intrinsic-davenport" && plain != "extrinsic-davenport") return form_named(name);
  if (axes.size() != 9) fail(plain, " needs its three axes, as nine numbers.");
  const auto axis = [&](std::size_t i) { return Vector3{axes[3 * i], axes[3 * i + 1], axes[3 * i + 2]}; };
  return DavenportAxes(axis(0), axis(1), axis(2), plain[0] == 'i' ? Turns::intrinsic : Turns::extrinsic);
}

std::size_t width_of(const TableForm& form) {
  return 1 + static_cast<std::size_t>(std::ranges::count(column_names(form), ' '));
}

std::string_view to_string(const TableForm& form) {
  if (const auto* const pose = std::get_if<PoseForm>(&form)) return pose_forms.at(static_cast<std::size_t>(*pose))[0];
  return std::holds_alternative<Form>(form) ? torsor::to_string(std::get<Form>(form)) : "Davenport angles";
}

std::array<std::size_t, 3> axes_of(Form form) {
  const std::string_view name = torsor::to_string(form), axes = name.substr(name.size() - 3);
  return {static_cast<std::size_t>(axes[0] - 'x'), static_cast<std::size_t>(axes[1] - 'x'),
          static_cast<std::size_t>(axes[2] - 'x')};
}

std::vector<std::string> names_for(const TableForm& given) {
  if (const Form* const form = std::get_if<Form>(&given); form != nullptr && is_euler(*form)) {
    constexpr std::array names{"roll", "pitch", "yaw"};
    const auto [a, b, c] = axes_of(*form);
    if (a != c) return {names[a], names[b], names[c]};
  }
  const auto words = split(column_names(given));
  return {words.begin(), words.end()};
}

bool is_angle(const TableForm& given, std::size_t column) {
  if (const auto* const pose = std::get_if<PoseForm>(&given)) return *pose == PoseForm::twist && column < 3;
  const Form* const form = std::get_if<Form>(&given);
  return form == nullptr || is_euler(*form) || *form == Form::rotvec || (*form == Form::axis_angle && column == 3);
}

std::vector<std::uint64_t> shape_of(const TableForm& form) {
  const std::uint64_t width = width_of(form), line = width == 16 ? 4 : 3;
  return width < 9 ? std::vector{width} : std::vector{width / line, line};
}

Report convert_rows(const TableForm& from, const TableForm& to, VectorsN<double>& in, VectorsN<double>& out,
                    std::size_t rows, const Options& options) {
  const auto rotations = [&](const TableForm& form, VectorsN<double>& batch) {
    return rows_as(batch, rows, kind::AnyRotation(std::get<Form>(form)));
  };
  const auto *const from_axes = std::get_if<DavenportAxes>(&from), *const to_axes = std::get_if<DavenportAxes>(&to);
  Report first, second;
  if (std::holds_alternative<PoseForm>(from) != std::holds_alternative<PoseForm>(to)) {
    fail("Cannot convert ", to_string(from), " to ", to_string(to), ": one is a rotation, and the other a pose.");
  } else if (std::holds_alternative<PoseForm>(from)) {
    Poses<double> hub(rows);
    first = as_pose_form(std::get<PoseForm>(from), in, rows,
                         [&](auto view) { return convert_poses(view, hub.view(), options); });
    second = as_pose_form(std::get<PoseForm>(to), out, rows,
                          [&](auto view) { return convert_poses(hub.view(), view, options); });
  } else if (from_axes != nullptr && to_axes != nullptr) {
    QuaternionsXyzw<double> hub(rows);
    first = convert(*from_axes, rows_as<kind::Davenport>(in, rows), hub, options);
    convert(*to_axes, hub, rows_as<kind::Davenport>(out, rows), options);
  } else if (from_axes != nullptr) {
    first = convert(*from_axes, rows_as<kind::Davenport>(in, rows), rotations(to, out), options);
  } else if (to_axes != nullptr) {
    first = convert(*to_axes, rotations(from, in), rows_as<kind::Davenport>(out, rows), options);
  } else {
    first = convert(rotations(from, in), rotations(to, out), options);
  }
  return first.ok() ? second : first;
}

}  // namespace torsor::io
