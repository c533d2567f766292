#include "engine/cloud/edits/affine_edit.hpp"

namespace torsor::io {

AffineEdit::AffineEdit(const Affine& map, const Reader& reader, const FileOptions& options)
    : Edit(reader, options), map_(map) {
  traits_ = {.moves = map != Affine(), .translates = map.translation() != Vector3{}, .mirrors = map.determinant() < 0};
  if (traits_.moves) move_viewpoint(map);
  if (map.linear() == Affine().linear()) {
    // A pure translation leaves these as they are, to the last digit of their text.
    for (auto& changes : changes_)
      std::erase_if(changes, [](const Change& change) { return change.role != Role::point; });
  } else if (holds_splats(schema_.point_table())) {
    splats_.emplace(map, schema_.point_table(), changes_[schema_.points], reader.input());
    notes_.emplace_back("These are Gaussian splats: their orientations, sizes and colours follow the transform.");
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
  if (splats_ && slab.table == schema_.points) splats_->apply(slab, options);
}

}  // namespace torsor::io
