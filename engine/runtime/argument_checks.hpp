// Argument checks. All run before anything is written.
#pragma once

#include <span>

#include "torsor/detail/operand.hpp"

namespace torsor {

using detail::Operand;

struct Arguments {
  const char* call;  ///< As in the list of operations: "compose(a, b, out)".
  std::span<const Operand> all;
  std::size_t input_count;

  [[nodiscard]] std::span<const Operand> inputs() const { return all.first(input_count); }
  [[nodiscard]] std::span<const Operand> outputs() const { return all.subspan(input_count); }
  /// For messages: the name of the call, and of one of `all`.
  [[nodiscard]] std::string_view name() const;
  [[nodiscard]] std::string_view name_of(const Operand& operand) const;
};

bool overlap(Operand a, Operand b, bool same_column_is_fine);

/// Returns the number of rows. Throws if sizes differ, or if an output overlaps anything but the same row of an input.
std::size_t check_arguments(const Arguments& arguments);

}  // namespace torsor
