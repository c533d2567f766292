// The steps of `torsor transform`, and how they fold into one map.
#pragma once

#include <span>
#include <string>

#include "torsor/affine.hpp"

namespace torsor::cli {

struct StepKind {
  const char* option;
  const char* value_name;  ///< Null for a step without a value.
  const char* help;
  Affine (*make)(const std::string& value);  ///< Null for the steps that act on the others.
};

struct Step {
  const StepKind* kind;
  std::string value;
};

std::span<const StepKind> step_kinds();

/// The steps, applied in order.
Affine fold(std::span<const Step> steps);

/// From a file if there is one of this name, and otherwise from the numbers themselves.
Affine matrix_from(const std::string& file_or_numbers);

}  // namespace torsor::cli
