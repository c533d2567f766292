// Single values go through the reference in long double. For one row its speed is no matter, the result is all but
// correctly rounded, and it is the same whichever backend is chosen.
#pragma once

#include "engine/values/form_routes.hpp"

namespace torsor {

/// Runs stages one after another on one row. Throws an Error that starts with `what` if the row is bad.
void evaluate_single(std::string_view what, std::initializer_list<std::optional<Stage>> stages,
                     std::span<const double> in, std::span<double> out);

}  // namespace torsor
