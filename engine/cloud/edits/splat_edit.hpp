// Gaussian splats. Beside its position, each has an orientation, a size and a colour that depends on the direction.
#pragma once

#include "engine/cloud/edits/edit.hpp"

namespace torsor::io {

/// prefix0, prefix1, and so on, for as long as there are any.
std::vector<std::size_t> numbered(const Table& table, std::string_view prefix);
bool holds_splats(const Table& table);
/// The fields that are no part of a usual splat.
std::vector<bool> unknown_to_splats(const Table& table);

class SplatEdit {
 public:
  /// Adds the fields that it changes to `changes`. Throws unless the map scales every direction alike.
  SplatEdit(const Affine& map, const Table& table, std::vector<Change>& changes, const Input& input);

  void apply(const Slab& slab, const Options& options) const;

 private:
  /// Columns that are multiplied by a matrix.
  struct Product {
    std::size_t first;
    detail::LookupTable matrix;
  };

  std::vector<Product> groups_;
  std::vector<std::size_t> log_scales_;
  std::optional<std::size_t> length_;
  double factor_ = 1;
};

}  // namespace torsor::io
