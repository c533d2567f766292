// Gaussian splats. Beside its position, each has an orientation, a size and a colour that depends on the direction.
#pragma once

#include "engine/cloud/edits/edit.hpp"

namespace torsor::io {

bool holds_splats(const Table& table);

class SplatEdit {
 public:
  /// Adds the fields that it changes to `changes`. Throws unless the map scales every direction alike.
  SplatEdit(const Affine& map, const Table& table, std::vector<Change>& changes, const Input& input);

  void apply(const Slab& slab, const Options& options) const;

 private:
  /// Columns that are multiplied by a matrix.
  struct Group {
    std::size_t first;
    detail::LookupTable matrix;
  };

  std::vector<Group> groups_;
  std::vector<std::size_t> log_scales_;
  double log_factor_ = 0;
};

}  // namespace torsor::io
