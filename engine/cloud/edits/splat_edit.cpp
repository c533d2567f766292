#include "engine/cloud/edits/splat_edit.hpp"

#include <cfloat>
#include <cmath>
#include <numbers>

namespace torsor::io {
namespace {

constexpr std::size_t highest_degree = 3, colour_channels = 3;

/// The real spherical harmonics of one degree, in the order and with the signs of 3D Gaussian Splatting, each up to a
/// positive factor.
std::vector<double> harmonics(std::size_t degree, const Vector3& direction) {
  const auto [x, y, z] = direction;
  const double xx = x * x, yy = y * y, zz = z * z;
  if (degree == 1) return {-y, z, -x};
  if (degree == 2) return {x * y, -y * z, 2 * zz - xx - yy, -x * z, xx - yy};
  return {-y * (3 * xx - yy),      x * y * z,     -y * (4 * zz - xx - yy), z * (2 * zz - 3 * xx - 3 * yy),
          -x * (4 * zz - xx - yy), z * (xx - yy), -x * (xx - 3 * yy)};
}

/// Takes coefficients to those that show, towards Q d, the colour that was seen towards d. Its entries are the
/// integrals of Yᵢ(Q d) Yⱼ(d), which four Gauss–Legendre heights and eight azimuths give exactly.
std::vector<double> harmonics_matrix(std::size_t degree, const Affine& orthogonal) {
  constexpr int azimuths = 8;
  const std::size_t n = 2 * degree + 1;
  std::vector<double> matrix(n * n), norms(n);
  for (const double side : {-1.0, 1.0}) {
    const double height = std::sqrt((3 + 2 * side * std::sqrt(1.2)) / 7), weight = 18 - side * std::sqrt(30.0),
                 radius = std::sqrt(1 - height * height);
    for (int step = 0; step < 2 * azimuths; ++step) {
      const double azimuth = 2 * std::numbers::pi * step / azimuths;
      const Vector3 d{radius * std::cos(azimuth), radius * std::sin(azimuth), step < azimuths ? height : -height};
      const auto before = harmonics(degree, d), after = harmonics(degree, orthogonal.apply(d));
      for (std::size_t k = 0; k < n * n; ++k) matrix[k] += weight * after[k / n] * before[k % n];
      for (std::size_t k = 0; k < n; ++k) norms[k] += weight * before[k] * before[k];
    }
  }
  for (std::size_t k = 0; k < n * n; ++k) matrix[k] /= std::sqrt(norms[k / n] * norms[k % n]);
  return matrix;
}

}  // namespace

std::vector<std::size_t> numbered(const Table& table, std::string_view prefix) {
  std::vector<std::size_t> fields;
  auto by_name = by_plain_name(table);
  while (by_name.contains(text(prefix, fields.size()))) fields.push_back(by_name[text(prefix, fields.size())]);
  return fields;
}

bool holds_splats(const Table& table) { return find_plain(table, "scale0") && numbered(table, "rot").size() >= 4; }

std::vector<bool> unknown_to_splats(const Table& table) {
  std::vector<bool> unknown(table.fields.size(), true);
  for (const char* prefix : {"rot", "scale", "frest"}) {
    for (const std::size_t field : numbered(table, prefix)) unknown[field] = false;
  }
  for (const Group& group : groups_in(table)) {
    const bool is_no_geometry = group.fields.size() == 1 || group.meaning == Meaning::colour;
    for (const std::size_t field : group.fields) unknown[field] = unknown[field] && !is_no_geometry;
  }
  return unknown;
}

SplatEdit::SplatEdit(const Affine& map, const Table& table, std::vector<Change>& changes, const Input& input) {
  const double signed_scale = std::cbrt(map.determinant()), scale = std::abs(signed_scale);
  const Rotation rotation = [&] {
    try {  // A mirror is −I times a rotation, and −I leaves an ellipsoid as it is.
      return Rotation::from_matrix(
          (Affine::scaling({1 / signed_scale, 1 / signed_scale, 1 / signed_scale}) * map).linear());
    } catch (const Error&) {
      input.fail(
          "these are Gaussian splats, which cannot take a non-uniform scale or a shear: their colours by direction "
          "would no ",
          "longer be spherical harmonics of the same degree.");
    }
  }();
  const auto add = [&](std::span<const std::size_t> fields) {
    // The edit for another part of a merged cloud may have added them.
    const auto known = std::ranges::find(changes, fields[0], &Change::field);
    if (known != changes.end() && known->role == Role::other) return static_cast<std::size_t>(known - changes.begin());
    for (const std::size_t field : fields) {
      if (is_integer(table.fields[field].value_type()))
        input.fail("the splats' ", printable(table.fields[field].name),
                   " is an integer; quantised splats are not supported.");
      changes.push_back({field, Role::other});
    }
    return changes.size() - fields.size();
  };

  if (std::abs(scale - 1) > 4 * DBL_EPSILON) {
    for (const std::size_t field : numbered(table, "scale")) log_scales_.push_back(add({&field, 1}));
    factor_ = scale;
    if (const auto length = find_group(table, Meaning::splat_length)) length_ = add(length->fields);
  }
  if (rotation.matrix() == Rotation().matrix() && signed_scale > 0) return;

  const auto quaternion = numbered(table, "rot"), rest = numbered(table, "frest");
  const std::size_t per_channel = rest.size() / colour_channels,
                    degrees = static_cast<std::size_t>(std::sqrt(per_channel + 1)) - 1;
  if (quaternion.size() != 4 || degrees > highest_degree || rest.size() != colour_channels * degrees * (degrees + 2)) {
    input.fail("the splats have ", quaternion.size(), " rot and ", rest.size(),
               " f_rest fields, but Torsor knows 4, and 0, 9, 24 or 45.");
  }
  // As a matrix, the product keeps each quaternion's length, which these files leave unnormalised.
  const auto [w, x, y, z] = rotation.quat_wxyz();
  groups_.push_back(
      {add(quaternion), detail::table_of(std::array{w, -x, -y, -z, x, w, -z, y, y, z, w, -x, z, -y, x, w}, 4, 4)});
  const double sign = signed_scale / scale;
  for (std::size_t degree = 1; degree <= degrees; ++degree) {
    const std::size_t n = 2 * degree + 1;
    const auto matrix =
        detail::table_of(harmonics_matrix(degree, Affine::scaling({sign, sign, sign}) * rotation), n, n);
    for (std::size_t channel = 0; channel < colour_channels; ++channel) {
      groups_.push_back({add(std::span(rest).subspan(channel * per_channel + degree * degree - 1, n)), matrix});
    }
  }
}

void SplatEdit::apply(const Slab& slab, const Options& options) const {
  const double log_factor = std::log(factor_);
  for (const std::size_t column : log_scales_) {
    for (double& log_scale : std::span(slab.columns[column], slab.records.rows)) log_scale += log_factor;
  }
  for (std::size_t row = 0; length_ && row < slab.records.rows; ++row) slab.columns[*length_][row] *= factor_;
  for (const Product& group : groups_) {
    const auto vectors = VectorsN<double>::View::columns(slab.columns.subspan(group.first, group.matrix.rows),
                                                         slab.records.rows, group.matrix.rows);
    detail::run({detail::Op::transform_columns, nullptr, &group.matrix}, {operand(vectors), operand(vectors)}, options);
  }
}

}  // namespace torsor::io
