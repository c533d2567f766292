// A plan and a tile take longer than a few rows do, so those become columns and run at once.
#pragma once

#include <optional>

#include "engine/runtime/tile.hpp"

namespace torsor {

/// For operands in their kernel's forms. Empty, with nothing written, if the rows are too many, or have a kernel for
/// their records.
std::optional<Report> run_on_few_rows(const Stage& stage, const Arguments& arguments, Scalar precision,
                                      const kernels::KernelSet& kernels, bool assume_valid);

}  // namespace torsor
