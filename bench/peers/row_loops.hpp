// What the peers that go row by row have in common.
#pragma once

#include <algorithm>

#include "bench/peers/peers.hpp"

namespace torsor::bench {
namespace {

/// The loop that `Loops::run` makes of an operation's row.
template <class T, class Loops>
Loop<T> loop_for(Op op) {
  return [op]<std::size_t... i>(std::index_sequence<i...>) {
    constexpr auto pick = []<Op one>(std::integral_constant<Op, one>) -> Loop<T> {
      if constexpr (is_timed_by_row(one)) return Loops::template run<T, one>;
      return nullptr;
    };
    return std::array{pick(std::integral_constant<Op, static_cast<Op>(i)>{})...}[static_cast<std::size_t>(op)];
  }(std::make_index_sequence<kernels::operations.size()>{});
}

/// A local copy, which the compiler can keep in registers.
template <class T, Op op>
auto parameters_of(const Arrays<T>& arrays) {
  std::array<T, width_of(describe(op).parameters) + 1> parameters{};
  std::copy_n(arrays.parameters, parameters.size() - 1, parameters.begin());
  return parameters;
}

}  // namespace
}  // namespace torsor::bench
