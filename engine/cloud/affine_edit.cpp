#include "engine/cloud/affine_edit.hpp"

namespace torsor::io {

AffineEdit::AffineEdit(const Affine& map, const Reader& reader, const FileOptions& options)
    : Edit(reader, options), map_(map) {
  traits_ = {.moves = map != Affine(), .translates = map.translation() != Vector3{}, .mirrors = map.determinant() < 0};
  if (map.linear() != Affine().linear()) return;
  // A pure translation leaves these as they are, to the last digit of their text.
  for (auto& changes : changes_)
    std::erase_if(changes, [](const Change& change) { return change.role != Role::point; });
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
