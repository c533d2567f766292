// One Rotation, Rigid or Affine applied to many vectors.
#pragma once

#include "torsor/concepts.hpp"
#include "torsor/options.hpp"
#include "torsor/rigid.hpp"

namespace torsor {

namespace detail {
TORSOR_API void transform_points(const Affine& map, Operand in, Operand out, const Options& options);
TORSOR_API void transform_directions(const Affine& map, Operand in, Operand out, const Options& options);
TORSOR_API void transform_normals(const Affine& map, Operand in, Operand out, const Options& options);
}  // namespace detail

/// M p + t, within 2 eps of |M| |p| + |t|.
template <Input<kind::Vector> In, Output<kind::Vector> Out>
void transform_points(const Affine& map, const In& in, Out&& out, const Options& options = {}) {
  detail::transform_points(map, operand(in), operand(out), options);
}

/// M d, with no translation.
template <Input<kind::Vector> In, Output<kind::Vector> Out>
void transform_directions(const Affine& map, const In& in, Out&& out, const Options& options = {}) {
  detail::transform_directions(map, operand(in), operand(out), options);
}

/// The direction of M⁻ᵀ n, at the length of n. Throws if M is singular.
template <Input<kind::Vector> In, Output<kind::Vector> Out>
void transform_normals(const Affine& map, const In& in, Out&& out, const Options& options = {}) {
  detail::transform_normals(map, operand(in), operand(out), options);
}

}  // namespace torsor
