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

// Rotations in any form, for a kernel that works on quaternions.
Port into_hub(const char* name, Operand rotations);
Port out_of_hub(Operand rotations);

}  // namespace torsor
