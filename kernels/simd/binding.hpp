// Fills a formula's typed arguments from a flat run of lanes, and flattens its result.
#pragma once

#include <tuple>

#include "kernels/simd/segments.hpp"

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

template <class X, class L>
constexpr bool is_table = std::is_same_v<X, Lookup<L>> || std::is_same_v<X, Segments<L>>;

/// Calls `formula` with the lanes that `next` yields in turn. It may also ask for the lookup and the verdict.
template <auto formula, class L, class Result, class... Arguments, class Next>
Result call(Result (*)(Arguments...), Next next, auto& lookup, Verdict<L>& verdict) {
  const auto argument = [&]<class Argument>(std::type_identity<Argument>) -> decltype(auto) {
    if constexpr (std::is_same_v<Argument, Verdict<L>>) {
      return (verdict);
    } else if constexpr (is_table<Argument, L>) {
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
auto take_step(const Value& value, auto& verdict) {
  if constexpr (std::is_invocable_v<decltype(step), Value>) {
    return step(value);
  } else {
    return step(value, verdict);
  }
}

/// After the next step.
template <class Value, auto step, auto... more>
auto advanced(const math::Staged<Value, step, more...>& staged, auto& verdict) {
  if constexpr (sizeof...(more) == 0) {
    return take_step<step>(staged.value, verdict);
  } else {
    return math::then<more...>(take_step<step>(staged.value, verdict));
  }
}

template <class Result>
constexpr bool is_staged = false;
template <class Value, auto... steps>
constexpr bool is_staged<math::Staged<Value, steps...>> = true;

/// After all the steps.
template <class Result>
auto finished(const Result& result, auto& verdict) {
  if constexpr (is_staged<Result>) {
    return finished(advanced(result, verdict), verdict);
  } else {
    return result;
  }
}

template <class L, class Result, class... Arguments>
constexpr bool has_rare_cases(Result (*)(Arguments...)) {
  return (std::is_same_v<Arguments, Verdict<L>&> || ...);
}

/// The numbers that a formula takes and gives, to be checked against the list of operations.
template <class L, class Result, class... Arguments>
constexpr std::pair<std::size_t, std::size_t> widths(Result (*)(Arguments...)) {
  constexpr auto width = []<class X>(std::type_identity<X>) {
    return std::is_same_v<X, Verdict<L>> || is_table<X, L> ? 0 : sizeof(X) / sizeof(L);
  };
  using Final = decltype(finished(Result{}, std::declval<Verdict<L>&>()));
  return {(width(std::type_identity<std::remove_cvref_t<Arguments>>{}) + ...), sizeof(Final) / sizeof(L)};
}

}  // namespace
}  // namespace torsor::kernels
