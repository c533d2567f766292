// Which kernels convert between which forms.
#pragma once

#include <optional>

#include "torsor/detail/run.hpp"

namespace torsor {

using detail::Op;
using detail::Stage;

/// One kernel, or two that meet in the hub: the quaternion x, y, z, w.
struct Route {
  std::optional<Stage> first;
  Stage last;
};

Route route(Form from, Form to);
/// Both throw for a form that can only be read.
const Stage& last_stage(Form from, Form to);

constexpr bool is_hub(Form form) { return form == Form::quat_xyzw || form == Form::quat_wxyz; }

}  // namespace torsor
