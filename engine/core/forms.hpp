// Which kernels convert between which forms.
#pragma once

#include "engine/core/execute.hpp"

namespace torsor {

/// One kernel, or two that meet in the hub: the quaternion x, y, z, w.
struct Route {
  std::optional<Stage> first;
  Stage last;
};

Route route(Form from, Form to);

}  // namespace torsor
