// The kernels that lead from one form to another.
#pragma once

#include <optional>

#include "torsor/detail/run.hpp"

namespace torsor {

using detail::is_hub;
using detail::Op;
using detail::Stage;

/// Throws for a form that can only be read.
void require_writable(Form form);

/// One kernel, or two that meet in the hub: the quaternion x, y, z, w.
struct Route {
  /// Throws likewise. Inline, as a small call would wait for each copy through memory.
  Route(Form from, Form to) : last(detail::conversion(from, to)) {
    if (last.op == detail::any_conversion) require_writable(to);
    if (!is_hub(from) && last.op == detail::conversions_of(to).from_hub)
      first.emplace(detail::conversion(from, Form::quat_xyzw));
  }

  std::optional<Stage> first;
  Stage last;
};

}  // namespace torsor
