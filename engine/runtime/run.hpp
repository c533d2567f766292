#pragma once

#include "engine/runtime/plan.hpp"

namespace torsor {

/// What `detail::run` does for a reduction. 64-bit integers are read less `origin`.
void reduce(const Stage& stage, const Arguments& arguments, Operand totals, const Options& options,
            std::uint64_t origin = 0);

}  // namespace torsor
