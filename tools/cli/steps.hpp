// The steps of `transform`, `deskew` and `merge`, and how they make a pipeline.
#pragma once

#include <span>
#include <string>

#include "torsor/pipeline.hpp"

namespace torsor::cli {

struct StepKind {
  const char* option;
  const char* value_name;  ///< Null for a step without a value.
  const char* help;
  Affine (*make)(const std::string& value);  ///< Null for filters, and the steps that act on the others.
  Pipeline (*filter)(const std::string& value) = nullptr;
};

struct Step {
  const StepKind* kind;  ///< Null for the deskew itself.
  std::string value;
};

std::span<const StepKind> step_kinds();

struct Folded {
  Pipeline before_deskew{};
  Pipeline rest{};
  Affine all_maps{};
};

/// The steps, applied in order.
Folded fold(std::span<const Step> steps);

/// From a file if there is one of this name, and otherwise from the numbers themselves.
Affine matrix_from(const std::string& file_or_numbers);

}  // namespace torsor::cli
