#include "engine/cloud/edits/affine_edit.hpp"

#include <cmath>

namespace torsor::io {

AffineEdit::AffineEdit(const Affine& map, const Reader& reader, const FileOptions& options)
    : Edit(reader, options), map_(map) {
  traits_ = {.moves = map != Affine(), .translates = map.translation() != Vector3{}, .mirrors = map.determinant() < 0};
  const Matrix3 m = map.linear();
  for (std::size_t i = 0; i < 3; ++i) traits_.stretch[i] = std::hypot(m[3 * i], m[3 * i + 1], m[3 * i + 2]);
  if (traits_.moves) move_viewpoint(map);
  const Table& points = schema_.point_table();
  std::vector<bool> suspects = looks_like_geometry(points);
  std::vector<Change>& own = changes_[schema_.points];
  first_flat_ = own.size();
  for (const auto& pair : find_flat_directions(points, options, reader.input().name())) {
    for (const std::size_t field : pair) {
      if (std::ranges::count(own, field, &Change::field) != 0)
        reader.input().fail(printable(points.fields[field].name), " already has another role.");
      own.push_back({field, Role::other});
    }
  }
  if (m == Affine().linear()) {
    // A pure translation leaves these as they are, to the last digit of their text.
    for (const Change& change : own) suspects[change.field] = false;
    for (auto& changes : changes_)
      std::erase_if(changes, [](const Change& change) { return change.role != Role::point; });
    first_flat_ = own.size();
  }
  end_of_flat_ = own.size();
  if (end_of_flat_ != first_flat_ && (m[6] != 0 || m[7] != 0))
    notes_.emplace_back("The directions with two fields are tilted out of the x-y plane, and lose their part along z.");
  if (m != Affine().linear() && holds_splats(points)) {
    splats_.emplace(map, points, own, reader.input());
    notes_.emplace_back("These are Gaussian splats: their orientations, sizes and colours follow the transform.");
    suspects = unknown_to_splats(points);
  }
  note_unusual_fields(std::move(suspects));
}

void AffineEdit::apply(const Slab& slab, const Options& options) const {
  const std::vector<Change>& changes = changes_[slab.table];
  for (std::size_t k = 0; k < changes.size() && changes[k].role != Role::other; k += 3) {
    const auto vectors = slab.vectors(k);
    if (changes[k].role == Role::point) transform_points(map_, vectors, vectors, options);
    if (changes[k].role == Role::direction) transform_directions(map_, vectors, vectors, options);
    if (changes[k].role == Role::normal) transform_normals(map_, vectors, vectors, options);
  }
  if (slab.table != schema_.points) return;
  const Matrix3 m = map_.linear();
  for (std::size_t k = first_flat_; k != end_of_flat_; k += 2) {
    for (std::size_t row = 0; row < slab.records.rows; ++row) {
      double &x = slab.columns[k][row], &y = slab.columns[k + 1][row];
      std::tie(x, y) = std::pair(m[0] * x + m[1] * y, m[3] * x + m[4] * y);
    }
  }
  if (splats_) splats_->apply(slab, options);
}

}  // namespace torsor::io
