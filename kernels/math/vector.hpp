// Vectors and matrices of lanes. Throughout math/, L is the lane type (simd/lanes.hpp), and every fused operation is
// written out, so that all backends with FMA round alike.
#pragma once

#include <cstddef>
#include <tuple>
#include <type_traits>
#include <utility>

/// For the long code of a rare case: one copy serves all kernels, and leaves their registers to the common case.
#define TORSOR_RARE [[gnu::noinline, gnu::flatten]]

namespace torsor::kernels::math {

template <class L>
using Mask = typename L::Mask;
template <class L>
using Verdict = typename L::Verdict;
template <class X>
concept LaneType = requires { typename X::Register; };

/// In place of `Verdict::is_rare`, for a valid case that ordinary data has, such as no turn, half of one, or gimbal
/// lock. In a long formula the branch hardly shows, and a hopeful loop need not stop for it.
bool occurs(auto where) { return __builtin_expect(any(where), false); }

template <class Element, std::size_t n>
struct Vec {
  Element elements[n];

  Element& operator[](std::size_t i) { return elements[i]; }
  const Element& operator[](std::size_t i) const { return elements[i]; }
};

template <class L>
using Vec2 = Vec<L, 2>;
template <class L>
using Vec3 = Vec<L, 3>;
template <class L>
using Vec4 = Vec<L, 4>;
/// A square matrix, as its rows.
template <class L, std::size_t n>
using Mat = Vec<Vec<L, n>, n>;
template <class L>
using Mat3 = Mat<L, 3>;

template <class Indices>
struct Unrolled;
template <std::size_t... i>
struct Unrolled<std::index_sequence<i...>> {
  void operator()(auto&& step) const { (step(std::integral_constant<std::size_t, i>{}), ...); }
};

template <class Indices>
struct Generated;
template <std::size_t... i>
struct Generated<std::index_sequence<i...>> {
  auto operator()(auto&& make) const {
    return Vec<decltype(make(std::integral_constant<std::size_t, 0>{})), sizeof...(i)>{
        {make(std::integral_constant<std::size_t, i>{})...}};
  }
};

/// step(0), ..., step(n − 1), each index a constant, so that vectors stay in registers.
template <std::size_t n>
inline constexpr Unrolled<std::make_index_sequence<n>> unrolled{};
/// A Vec of make(0), ..., make(n − 1).
template <std::size_t n>
inline constexpr Generated<std::make_index_sequence<n>> generate{};

/// A formula's result so far, and the steps that remain. A long formula is a chain of dependent operations, longer than
/// a core looks ahead. The driver takes the steps of several registers by turns, so that the core overlaps them.
template <class Value, auto... steps>
struct Staged {
  Value value;
};

/// `then<f, g>(x)` stands for g(f(x)). A step may also take the verdict.
template <auto... steps, class Value>
Staged<Value, steps...> then(const Value& value) {
  return {value};
}

/// Visits the numbers of a lane type, a Vec, or a struct of such things, in the order of their columns. A struct of
/// more than two lists them as `parts()`.
template <class Value, class Visitor>
void for_each_number(Value& value, Visitor&& visit) {
  if constexpr (LaneType<Value>) {
    visit(value);
  } else if constexpr (requires { value.elements; }) {
    unrolled<std::extent_v<decltype(value.elements)>>([&](std::size_t i) { for_each_number(value[i], visit); });
  } else if constexpr (requires { value.parts(); }) {
    std::apply([&](auto&... part) { (for_each_number(part, visit), ...); }, value.parts());
  } else {
    auto& [first, second] = value;
    for_each_number(first, visit);
    for_each_number(second, visit);
  }
}

template <class E, std::size_t n>
Vec<E, n> operator+(const Vec<E, n>& a, const Vec<E, n>& b) {
  return generate<n>([&](std::size_t i) { return a[i] + b[i]; });
}

template <class E, std::size_t n>
Vec<E, n> operator-(const Vec<E, n>& a, const Vec<E, n>& b) {
  return generate<n>([&](std::size_t i) { return a[i] - b[i]; });
}

template <class E, std::size_t n>
Vec<E, n> operator-(const Vec<E, n>& a) {
  return generate<n>([&](std::size_t i) { return -a[i]; });
}

template <LaneType L, class E, std::size_t n>
Vec<E, n> operator*(L factor, const Vec<E, n>& a) {
  return generate<n>([&](std::size_t i) { return factor * a[i]; });
}

template <LaneType L, class E, std::size_t n>
Vec<E, n> fma(L factor, const Vec<E, n>& a, const Vec<E, n>& b) {
  return generate<n>([&](std::size_t i) { return fma(factor, a[i], b[i]); });
}

/// b − factor · a.
template <LaneType L, class E, std::size_t n>
Vec<E, n> fnma(L factor, const Vec<E, n>& a, const Vec<E, n>& b) {
  return generate<n>([&](std::size_t i) { return fnma(factor, a[i], b[i]); });
}

template <class M, class E, std::size_t n>
Vec<E, n> select(M where, const Vec<E, n>& yes, const Vec<E, n>& no) {
  return generate<n>([&](std::size_t i) { return select(where, yes[i], no[i]); });
}

template <LaneType L, class E, std::size_t n>
Vec<E, n> times_sign(const Vec<E, n>& a, L sign) {
  return generate<n>([&](std::size_t i) { return times_sign(a[i], sign); });
}

/// `value`, or NaN where the finite `other` is NaN: a row is either whole or all NaN.
template <LaneType L>
L spoiled_by(L other, L value) {
  return fma(0, other, value);
}

/// sum + Σ a[i] b[i], where b holds numbers or vectors.
template <class L, class E, std::size_t n>
E dot(const Vec<L, n>& a, const Vec<E, n>& b, std::type_identity_t<E> sum) {
  unrolled<n>([&](std::size_t i) { sum = fma(a[i], b[i], sum); });
  return sum;
}

template <class L, class E, std::size_t n>
E dot(const Vec<L, n>& a, const Vec<E, n>& b) {
  E sum = a[0] * b[0];
  unrolled<n - 1>([&](std::size_t i) { sum = fma(a[i + 1], b[i + 1], sum); });
  return sum;
}

template <class L>
Vec3<L> cross(const Vec3<L>& a, const Vec3<L>& b) {
  return generate<3>([&](std::size_t i) {
    const std::size_t j = (i + 1) % 3, k = (i + 2) % 3;
    return fma(a[j], b[k], -(a[k] * b[j]));
  });
}

/// sum + a × b.
template <class L>
Vec3<L> cross(const Vec3<L>& a, const Vec3<L>& b, const Vec3<L>& sum) {
  return generate<3>([&](std::size_t i) {
    const std::size_t j = (i + 1) % 3, k = (i + 2) % 3;
    return fma(a[j], b[k], fnma(a[k], b[j], sum[i]));
  });
}

template <LaneType L, std::size_t n>
Vec<L, n> operator*(const Mat<L, n>& m, const Vec<L, n>& v) {
  return generate<n>([&](std::size_t i) { return dot(m[i], v); });
}

template <class L, std::size_t n>
Mat<L, n> operator*(const Mat<L, n>& a, const Mat<L, n>& b) {
  return generate<n>([&](std::size_t i) { return dot(a[i], b); });
}

template <class L, std::size_t n>
Mat<L, n> transposed(const Mat<L, n>& m) {
  return generate<n>([&](std::size_t i) { return generate<n>([&](std::size_t j) { return m[j][i]; }); });
}

template <class L>
L determinant(const Mat3<L>& m) {
  return dot(cross(m[0], m[1]), m[2]);
}

template <class L, std::size_t n>
L largest_magnitude(const Vec<L, n>& v) {
  L largest = abs(v[0]);
  unrolled<n - 1>([&](std::size_t i) { largest = max(largest, abs(v[i + 1])); });
  return largest;
}

template <class L, std::size_t n>
L largest_magnitude(const Mat<L, n>& m) {
  return largest_magnitude(generate<n>([&](std::size_t i) { return largest_magnitude(m[i]); }));
}

}  // namespace torsor::kernels::math
