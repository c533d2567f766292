// Fills a formula's typed arguments from a flat run of lanes, and flattens its result.
#pragma once

#include "kernels/simd/interleave.hpp"
#include "kernels/simd/segments.hpp"

namespace torsor::kernels {
namespace {

/// Four numbers as floats, in each group of four lanes.
template <class L>
L repeated_four(const double* numbers) {
  return L::of(isa::repeated<Isa>(__builtin_convertvector(value_at<Several<double, 4>::Type>(numbers), isa::Piece)));
}

/// Each number in every lane. Through memory this takes only loads; in registers more than four would queue for the
/// shuffle unit, which shows in a call on a few rows.
template <class L, std::size_t count>
[[gnu::flatten]] math::Vec<L, count> broadcast(const double* numbers) {
  if constexpr (sizeof(typename L::Scalar) == 8) {
    return math::generate<count>([&](std::size_t k) { return L(numbers[k]); });
  } else if constexpr (count == 4) {
    const L four = repeated_four<L>(numbers);
    return math::generate<4>([&](auto k) { return fanned_out<k>(four); });
  } else {
    constexpr std::size_t group = count < 4 ? 1 : 4;
    float narrowed[count];
    math::unrolled<(count + group - 1) / group>([&](std::size_t i) {
      const std::size_t first = (i + 1) * group <= count ? i * group : count - group;
      const auto some = __builtin_convertvector(value_at<typename Several<double, group>::Type>(numbers + first),
                                                typename Several<float, group>::Type);
      std::memcpy(narrowed + first, &some, sizeof some);
    });
    asm("" : "+m"(narrowed));
    return math::generate<count>([&](std::size_t k) { return L(narrowed[k]); });
  }
}

/// The numbers that an argument takes from a row.
template <class X, class L>
constexpr std::size_t numbers_in =
    std::is_same_v<X, Verdict<L>> || std::is_same_v<X, Lookup<L>> || std::is_same_v<X, Segments<L>>
        ? 0
        : sizeof(X) / sizeof(L);

template <class X, class L>
[[gnu::flatten]] X from_numbers(const L* numbers) {
  X filled;
  math::for_each_number(filled, [&](L& lanes) { lanes = *numbers++; });
  return filled;
}

template <class L, class X>
[[gnu::flatten]] math::Vec<L, numbers_in<X, L>> numbers_of(X value) {
  math::Vec<L, numbers_in<X, L>> numbers;
  L* next = numbers.elements;
  math::for_each_number(value, [&](L lanes) { *next++ = lanes; });
  return numbers;
}

template <class X, class L>
decltype(auto) argument(const L* numbers, auto& lookup, Verdict<L>& verdict) {
  if constexpr (std::is_same_v<X, Verdict<L>>) {
    return (verdict);
  } else if constexpr (numbers_in<X, L> == 0) {
    return (lookup);
  } else {
    return from_numbers<X>(numbers);
  }
}

template <class Result, class... Arguments>
std::index_sequence_for<Arguments...> places_of_arguments(Result (*)(Arguments...));

template <class L, auto formula, class = decltype(formula), class = decltype(places_of_arguments(formula))>
struct Bound;

/// A formula that takes its numbers in a row. It may also ask for the lookup and the verdict.
template <class L, auto formula, class Returned, class... Arguments, std::size_t... place>
struct Bound<L, formula, Returned (*)(Arguments...), std::index_sequence<place...>> {
  using Result = Returned;
  template <std::size_t end>
  static constexpr std::size_t numbers_before =
      ((place < end ? numbers_in<std::remove_cvref_t<Arguments>, L> : 0) + ...);
  static constexpr std::size_t inputs = numbers_before<sizeof...(place)>;
  static constexpr bool has_rare_cases = (std::is_same_v<Arguments, Verdict<L>&> || ...);

  [[gnu::flatten]] static Result call(const math::Vec<L, inputs>& numbers, auto& lookup, Verdict<L>& verdict) {
    return formula(
        argument<std::remove_cvref_t<Arguments>>(numbers.elements + numbers_before<place>, lookup, verdict)...);
  }
};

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
[[gnu::flatten]] auto advanced(const math::Staged<Value, step, more...>& staged, auto& verdict) {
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

}  // namespace
}  // namespace torsor::kernels
