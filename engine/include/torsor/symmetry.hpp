// The finite groups of rotations, and the smallest rotation that is equivalent under them.
#pragma once

#include "torsor/detail/call.hpp"

namespace torsor {

/// "Cn", "Dn", "T", "O" or "I", placed as in SciPy; the identity comes first. `axis` is the n-fold one: x, y or z.
TORSOR_API std::vector<Rotation> symmetry_group(std::string_view name, char axis = 'z');

/// Holds r to be equivalent to every left[i] r right[j]. An empty list stands for the identity. If r takes a crystal's
/// frame to the sample's, the crystal's group goes on the right.
class TORSOR_API Symmetry {
 public:
  Symmetry(std::span<const Rotation> left, std::span<const Rotation> right);

  friend const detail::LookupTable& table_of(const Symmetry& symmetry) { return symmetry.table_; }

 private:
  detail::LookupTable table_;
};

/// The equivalent that turns least. Among several that turn as little, rounding decides.
template <Input<AnyForm> In, Output<AnyForm> Out>
Report reduce_by_symmetry(const Symmetry& symmetry, const In& in, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::reduce_by_symmetry, nullptr, &table_of(symmetry)}, options, in, out);
}

}  // namespace torsor
