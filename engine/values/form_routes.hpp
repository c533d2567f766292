// The kernels that lead from one form to another.
#pragma once

#include <optional>

#include "torsor/detail/run.hpp"

namespace torsor {

using detail::is_hub;
using detail::Op;
using detail::Stage;

/// One kernel, or two that meet in the hub: the quaternion x, y, z, w.
struct Route {
  std::optional<Stage> first;
  Stage last;
};

Route route(Form from, Form to);
/// Both throw for a form that can only be read.
Stage last_stage(Form from, Form to);

}  // namespace torsor
