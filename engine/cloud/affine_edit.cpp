#include "engine/cloud/affine_edit.hpp"

namespace torsor::io {

namespace {

/// The sensor keeps its place in the scene. In a mirror it keeps looking the same way with the same up, so its x flips.
Viewpoint moved_viewpoint(const Affine& map, const Viewpoint& viewpoint) {
  auto [x, y, z, qw, qx, qy, qz] = viewpoint;
  const Vector3 position = map.apply({x, y, z});
  std::array<double, 4> q{qw, qx, qy, qz};
  if (map.linear() != Affine().linear() && map.determinant() != 0 && q != decltype(q){}) {
    const Affine axes = Affine(map.linear()) * Rotation::from_quat_wxyz(q) *
                        Affine::scaling({map.determinant() < 0 ? -1.0 : 1.0, 1, 1});

    q = Rotation::nearest(axes.linear()).quat_wxyz();
  }
  return {position[0], position[1], position[2], q[0], q[1], q[2], q[3]};
}

}  // namespace

AffineEdit::AffineEdit(const Affine& map, const Reader& reader, const FileOptions& options)
    : Edit(reader, options), map_(map) {
  traits_ = {.moves = map != Affine(), .translates = map.translation() != Vector3{}, .mirrors = map.determinant() < 0};
  if (viewpoint_ && traits_.moves) viewpoint_ = moved_viewpoint(map, *viewpoint_);
  if (map.linear() == Affine().linear()) {
    // A pure translation leaves these as they are, to the last digit of their text.
    for (auto& changes : changes_)
      std::erase_if(changes, [](const Change& change) { return change.role != Role::point; });
  }
  note_unusual_fields();
}

void AffineEdit::apply(const Slab& slab, const Options& options) const {
  const std::vector<Change>& changes = changes_[slab.table];
  for (std::size_t k = 0; k < changes.size() && changes[k].role != Role::other; k += 3) {
    const auto vectors = slab.vectors(k);
    if (changes[k].role == Role::point) transform_points(map_, vectors, vectors, options);
    if (changes[k].role == Role::direction) transform_directions(map_, vectors, vectors, options);
    if (changes[k].role == Role::normal) transform_normals(map_, vectors, vectors, options);
  }
}

}  // namespace torsor::io
