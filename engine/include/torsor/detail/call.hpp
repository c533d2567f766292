// From the typed arguments of a public call to its operands.
#pragma once

#include "torsor/each.hpp"

namespace torsor::detail {

template <class X>
[[gnu::always_inline]] inline Argument argument(const X& x, Operand operand) {
  Argument known{operand, operand.layout->form, 0};
  if constexpr (requires { x.kind().form; }) known.form = x.kind().form;
  if constexpr (requires { digest_of(x); }) known.digest = digest_of(x);
  return known;
}

/// As `run`, for batches, views and single values.
template <class... Arguments>
[[gnu::always_inline]] inline Report call(Stage stage, const Options& options, const Arguments&... arguments) {
  return start(stage, {argument(arguments, each(arguments))...}, options, std::index_sequence_for<Arguments...>{});
}

}  // namespace torsor::detail
