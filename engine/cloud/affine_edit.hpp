#pragma once

#include "engine/cloud/edit.hpp"

namespace torsor::io {

/// One map for the whole cloud.
class AffineEdit : public Edit {
 public:
  AffineEdit(const Affine& map, const Reader& reader, const FileOptions& options);

 private:
  void apply(const Slab& slab, const Options& options) const override;

  Affine map_;
};

}  // namespace torsor::io
