// Applying poses[index[i]] to row i, for merged scans and rigs of several sensors.
#pragma once

#include <iterator>
#include <vector>

#include "torsor/concepts.hpp"
#include "torsor/options.hpp"
#include "torsor/rigid.hpp"

namespace torsor {

namespace detail {
TORSOR_API Report transform_indexed(std::span<const Affine> maps, bool translate, Operand indices, Operand in,
                                    Operand out, const Options& options);
}

/// One column of any integer type.
template <class X>
concept IndicesInput = std::is_same_v<detail::KindOf<X>, kind::Scalar> && std::is_integral_v<detail::NumberOf<X>>;

/// A container of up to 2²⁴ Rotation, Rigid or Affine values.
template <class X>
concept MapList = requires(const X& maps) { static_cast<const Affine&>(*std::begin(maps)); };

/// A row whose index is out of range is bad.
template <MapList Maps, IndicesInput Indices, Input<kind::Vector> In, Output<kind::Vector> Out>
Report transform_points_indexed(const Maps& poses, const Indices& indices, const In& in, Out&& out,
                                const Options& options = {}) {
  return detail::transform_indexed(std::vector<Affine>(std::begin(poses), std::end(poses)), true, operand(indices),
                                   operand(in), operand(out), options);
}

/// The same with no translation, which for rigid poses also suits normals.
template <MapList Maps, IndicesInput Indices, Input<kind::Vector> In, Output<kind::Vector> Out>
Report transform_directions_indexed(const Maps& poses, const Indices& indices, const In& in, Out&& out,
                                    const Options& options = {}) {
  return detail::transform_indexed(std::vector<Affine>(std::begin(poses), std::end(poses)), false, operand(indices),
                                   operand(in), operand(out), options);
}

}  // namespace torsor
