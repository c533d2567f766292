#include "tools/cli/steps.hpp"

#include <cfloat>
#include <cmath>

#include "tools/cli/usage.hpp"
#include "torsor/io.hpp"

namespace torsor::cli {
namespace {

Vector3 vector_from(const std::string& value, std::size_t first_angle = SIZE_MAX) {
  const auto v = parse_numbers(value, {3}, first_angle);
  return {v[0], v[1], v[2]};
}

/// 90deg has no exact radians. Where degrees were typed, entries that miss a whole number only by that are made whole.
Affine made_whole(const Rotation& rotation, const std::string& value) {
  Matrix3 m = rotation.matrix();
  const bool in_degrees = lower_case(value).find("deg") != std::string::npos;
  const auto is_whole = [](double entry) { return std::abs(entry - std::round(entry)) <= 2 * DBL_EPSILON; };
  if (in_degrees && std::ranges::all_of(m, is_whole)) {
    for (double& entry : m) entry = std::round(entry) + 0.0;
  }
  return Affine(m);
}

Affine rotation_from(Form form, const std::string& value, std::size_t first_angle = SIZE_MAX) {
  return made_whole(Rotation::from(form, parse_numbers(value, {width_of(form)}, first_angle)), value);
}

Affine euler_from(const std::string& value) {
  const std::size_t colon = value.find(':');
  if (colon == std::string::npos) fail("name the convention first, as in intrinsic-zyx:", value);
  const Form convention = form_named(value.substr(0, colon));
  const std::string angles = value.substr(colon + 1);
  return made_whole(Rotation::from_euler(convention, vector_from(angles, 0)), angles);
}

Affine reflection_from(const std::string& value) {
  const auto plane = parse_numbers(value, {3, 4});
  return Affine::reflection({plane[0], plane[1], plane[2]}, plane.size() == 4 ? plane[3] : 0);
}

Affine scaling_from(const std::string& value) {
  const auto s = parse_numbers(value, {1, 3});
  if (std::ranges::count(s, 0.0) != 0) fail("a factor of zero would flatten the cloud; use --matrix if that is meant");
  return Affine::scaling({s.front(), s[s.size() / 2], s.back()});
}

Box box_from(const std::string& value) {
  const auto n = parse_numbers(value, {6}, SIZE_MAX, true);
  return {{n[0], n[1], n[2]}, {n[3], n[4], n[5]}};
}

Pipeline range_from(const std::string& value) {
  const auto ends = parse_numbers(value, {2}, SIZE_MAX, true);
  return Pipeline().keep_range(ends[0], ends[1]);
}

constexpr std::array kinds{
    StepKind{"--translate", "X,Y,Z", "Move by this vector",
             [](const std::string& v) { return Affine(Rigid::from_translation(vector_from(v))); }},
    StepKind{"--axis-angle", "X,Y,Z,ANGLE", "Turn about an axis; angles are radians, or degrees as in 30deg",
             [](const std::string& v) { return rotation_from(Form::axis_angle, v, 3); }},
    StepKind{"--rotvec", "X,Y,Z", "Turn by a rotation vector",
             [](const std::string& v) { return rotation_from(Form::rotvec, v, 0); }},
    StepKind{"--quat-xyzw", "X,Y,Z,W", "Turn by a quaternion",
             [](const std::string& v) { return rotation_from(Form::quat_xyzw, v); }},
    StepKind{"--quat-wxyz", "W,X,Y,Z", "Turn by a quaternion with w first",
             [](const std::string& v) { return rotation_from(Form::quat_wxyz, v); }},
    StepKind{"--euler", "CONVENTION:A,B,C", "Turn by Euler angles, as in intrinsic-zyx:30deg,0,5deg", euler_from},
    StepKind{"--reflect", "A,B,C[,D]", "Mirror in the plane Ax + By + Cz = D", reflection_from},
    StepKind{"--matrix", "FILE|NUMBERS", "Apply 9, 12 or 16 numbers, row by row, exactly as given", matrix_from},
    StepKind{"--scale", "S|X,Y,Z", "Scale by one factor, or one for each axis", scaling_from},
    StepKind{"--pivot", "X,Y,Z", "Make later moves act about this point", nullptr},
    StepKind{"--invert", nullptr, "Invert all moves so far", nullptr},
    StepKind{"--keep-range", "MIN,MAX", "Keep the points at these distances from the origin; MAX may be inf", nullptr,
             range_from},
    StepKind{"--keep-box", "X0,Y0,Z0,X1,Y1,Z1", "Keep the points in this box, or on it; a face may be -inf or inf",
             nullptr, [](const std::string& v) { return Pipeline().keep_box(box_from(v)); }},
    StepKind{"--drop-box", "X0,Y0,Z0,X1,Y1,Z1", "Drop those points", nullptr,
             [](const std::string& v) { return Pipeline().drop_box(box_from(v)); }},
    StepKind{"--drop-invalid", nullptr, "Drop NaN and infinite points, as every filter does", nullptr,
             [](const std::string&) { return Pipeline().drop_invalid(); }},
    StepKind{"--thin", "SIZE", "Keep the first point in each cube of this size", nullptr,
             [](const std::string& v) { return Pipeline().thin(parse_numbers(v, {1})[0]); }},
};

}  // namespace

std::span<const StepKind> step_kinds() { return kinds; }

Affine matrix_from(const std::string& file_or_numbers) {
  std::error_code ignored;
  const bool is_list =
      file_or_numbers.find('[') != std::string::npos ||
      std::ranges::count_if(file_or_numbers, [](char c) { return c == ',' || c == ' ' || c == ';'; }) >= 2;
  const bool is_file = std::filesystem::exists(file_or_numbers, ignored) || !is_list;
  return is_file ? io::read_matrix(file_or_numbers) : io::parse_matrix(file_or_numbers);
}

Folded fold(std::span<const Step> steps) {
  Folded folded;
  Affine all;  // Since the last step that is no map.
  Vector3 pivot{};
  bool has_moved = false;
  const auto close_maps = [&] {
    has_moved |= all != Affine();
    folded.all_maps = folded.all_maps == Affine() ? all : all * folded.all_maps;
    folded.rest = folded.rest.transform(std::exchange(all, {}));
  };
  for (const Step& step : steps) {
    if (step.kind == nullptr) {
      close_maps();
      folded.before_deskew = std::exchange(folded.rest, {});
      continue;
    }
    const std::string_view option = step.kind->option;
    if (step.kind->filter != nullptr) {
      close_maps();
      folded.rest = folded.rest.then(as_usage(option, [&] { return step.kind->filter(step.value); }));
    } else if (option == "--invert") {
      if (has_moved) misuse("--invert cannot reach back past a filter or the deskew; give it just after its moves");
      all = all.inverse();
    } else if (option == "--pivot") {
      pivot = as_usage(option, [&] { return vector_from(step.value); });
    } else {
      // A matrix is data, and the rest are usage: their errors end in different exit statuses.
      const auto make = [&] { return step.kind->make(step.value); };
      all = (option == "--matrix" ? make() : as_usage(option, make)).about(pivot) * all;
    }
  }
  close_maps();
  return folded;
}

}  // namespace torsor::cli
