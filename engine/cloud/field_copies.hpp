// Copying fields from records of one layout to those of another.
#pragma once

#include "engine/cloud/records.hpp"

namespace torsor::io {

/// Exact where the types are the same, or the target holds the values. At most `slab_rows` rows.
Loss copy_field(Records from, const Field& source, Records to, const Field& target);

/// The same for many fields, which must outlive it. Neighbours that stay as they are move together.
class FieldCopies {
 public:
  void add(const Field& source, const Field& target);
  [[nodiscard]] bool empty() const { return copies_.empty(); }
  /// Returns the first target that cannot hold one of its values, or null.
  [[nodiscard]] const Field* run(Records from, Records to) const;

 private:
  struct Copy {
    const Field *source, *target;
    std::size_t bytes;  ///< Of the run that these begin; zero if the values are converted.
  };

  std::vector<Copy> copies_;
};

}  // namespace torsor::io
