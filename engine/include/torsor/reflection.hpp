// Mirrors, and the parts of vectors. Normals and axes may have any non-zero length.
#pragma once

#include "torsor/detail/call.hpp"

namespace torsor {

template <Each<kind::Plane> P, Each<kind::Vector> In, Output<kind::Vector> Out>
Report reflect(const P& planes, const In& in, Out&& out, const Options& options = {}) {
  return detail::call({detail::Op::reflect}, options, planes, in, out);
}

/// The part of each vector along its axis, and the part across it.
template <Each<kind::Vector> Axes, Each<kind::Vector> In, Output<kind::Vector> Along, Output<kind::Vector> Across>
Report split_along(const Axes& axes, const In& in, Along&& along, Across&& across, const Options& options = {}) {
  return detail::call({detail::Op::split_along}, options, axes, in, along, across);
}

}  // namespace torsor
