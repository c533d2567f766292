#pragma once

#include "engine/cloud/edits/splat_edit.hpp"

namespace torsor::io {

/// One map for the whole cloud.
class AffineEdit : public Edit {
 public:
  AffineEdit(const Affine& map, const Reader& reader, const FileOptions& options);

 private:
  void apply(const Slab& slab, const Options& options) const override;

  Affine map_;
  std::size_t first_flat_ = 0, end_of_flat_ = 0;  ///< The changes that are x and y of directions with no z.
  std::optional<SplatEdit> splats_;
};

}  // namespace torsor::io
