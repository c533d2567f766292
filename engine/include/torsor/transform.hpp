// One Rotation, Rigid or Affine applied to many vectors.
#pragma once

#include "torsor/detail/call.hpp"
#include "torsor/rigid.hpp"

namespace torsor {

namespace detail {

/// What a map does to one kind of vector.
struct MapStage {
  Op op;
  Affine map;
  const char* call;

  operator Stage() const { return {op, entries_of(map).data(), nullptr, call}; }
};

inline Stage for_points(const Affine& map) { return {Op::transform_points, entries_of(map).data()}; }
TORSOR_API MapStage for_directions(const Affine& map);
TORSOR_API MapStage for_normals(const Affine& map);

}  // namespace detail

/// M p + t, within 2 eps of |M| |p| + |t|.
template <Input<kind::Vector> In, Output<kind::Vector> Out>
void transform_points(const Affine& map, const In& in, Out&& out, const Options& options = {}) {
  detail::call(detail::for_points(map), options, in, out);
}

/// M d, with no translation.
template <Input<kind::Vector> In, Output<kind::Vector> Out>
void transform_directions(const Affine& map, const In& in, Out&& out, const Options& options = {}) {
  detail::call(detail::for_directions(map), options, in, out);
}

/// The direction of M⁻ᵀ n, at the length of n. Throws if M is singular.
template <Input<kind::Vector> In, Output<kind::Vector> Out>
void transform_normals(const Affine& map, const In& in, Out&& out, const Options& options = {}) {
  detail::call(detail::for_normals(map), options, in, out);
}

/// M C Mᵀ.
template <Input<kind::Covariance> In, Output<kind::Covariance> Out>
void transform_covariances(const Affine& map, const In& in, Out&& out, const Options& options = {}) {
  detail::call({detail::Op::transform_covariances, detail::entries_of(map).data()}, options, in, out);
}

template <Input<kind::Matrix3> In, Output<kind::Matrix3> Out>
void transform_covariances(const Affine& map, const In& in, Out&& out, const Options& options = {}) {
  detail::call({detail::Op::transform_covariance_matrices, detail::entries_of(map).data()}, options, in, out);
}

}  // namespace torsor
