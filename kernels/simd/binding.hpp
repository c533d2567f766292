// Fills a formula's typed arguments from a flat run of lanes, and flattens its result.
#pragma once

#include <tuple>

#include "kernels/simd/lookup.hpp"

namespace torsor::kernels {
namespace {

/// Each number in every lane. Through memory this takes only loads; in registers it would queue for the shuffle unit,
/// which shows in a call on a few rows.
template <class L, std::size_t count>
math::Vec<L, count> broadcast(const double* numbers) {
  typename L::Scalar narrowed[count];
  math::unrolled<count>([&](std::size_t k) { narrowed[k] = static_cast<typename L::Scalar>(numbers[k]); });
  if constexpr (sizeof narrowed[0] == 4) asm("" : "+m"(narrowed));
  return math::generate<count>([&](std::size_t k) { return L(narrowed[k]); });
}

/// Calls `formula` with the lanes that `next` yields in turn. It may also ask for the lookup and the verdict.
template <auto formula, class L, class Result, class... Arguments, class Next>
Result call(Result (*)(Arguments...), Next next, Lookup<L>& lookup, Verdict& verdict) {
  const auto argument = [&]<class Argument>(std::type_identity<Argument>) -> decltype(auto) {
    if constexpr (std::is_same_v<Argument, Verdict>) {
      return (verdict);
    } else if constexpr (std::is_same_v<Argument, Lookup<L>>) {
      return (lookup);
    } else {
      Argument filled;
      math::for_each_number(filled, [&](L& lanes) { lanes = next(); });
      return filled;
    }
  };
  // Braces evaluate from left to right; the parentheses of a call need not.
  std::tuple<decltype(argument(std::type_identity<std::remove_cvref_t<Arguments>>{}))...> arguments{
      argument(std::type_identity<std::remove_cvref_t<Arguments>>{})...};
  // By name, not through the pointer, which GCC would not flatten.
  return std::apply([](auto&... filled) { return formula(filled...); }, arguments);
}

template <auto step, class Value>
auto take_step(const Value& value, Verdict verdict) {
  if constexpr (std::is_invocable_v<decltype(step), Value>) {
    return step(value);
  } else {
    return step(value, verdict);
  }
}

/// After the next step.
template <class Value, auto step, auto... more>
auto advanced(const math::Staged<Value, step, more...>& staged, Verdict verdict) {
  if constexpr (sizeof...(more) == 0) {
    return take_step<step>(staged.value, verdict);
  } else {
    return math::then<more...>(take_step<step>(staged.value, verdict));
  }
}

/// What a formula gives in the end.
template <class Result>
struct Final : std::type_identity<Result> {};
template <class Value, auto... steps>
struct Final<math::Staged<Value, steps...>> : Final<decltype(advanced(math::Staged<Value, steps...>{}, {}))> {};

/// The numbers that a formula takes and gives, to be checked against the list of operations.
template <class L, class Result, class... Arguments>
constexpr std::pair<std::size_t, std::size_t> widths(Result (*)(Arguments...)) {
  constexpr auto width = []<class X>(std::type_identity<X>) {
    return std::is_same_v<X, Verdict> || std::is_same_v<X, Lookup<L>> ? 0 : sizeof(X) / sizeof(L);
  };
  return {(width(std::type_identity<std::remove_cvref_t<Arguments>>{}) + ...),
          sizeof(typename Final<Result>::type) / sizeof(L)};
}

}  // namespace
}  // namespace torsor::kernels
