#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <type_traits>

namespace torsor {

/// The type of a stored number, where that is known only at run time.
enum class Scalar : std::uint8_t { i8, u8, i16, u16, i32, u32, i64, u64, f32, f64 };

template <class T>
  requires std::is_integral_v<T> || std::is_same_v<T, float> || std::is_same_v<T, double>
inline constexpr Scalar scalar_of =
    std::is_integral_v<T> ? static_cast<Scalar>(2 * std::countr_zero(sizeof(T)) + (std::is_signed_v<T> ? 0 : 1))
                          : (sizeof(T) == 4 ? Scalar::f32 : Scalar::f64);

constexpr bool is_integer(Scalar scalar) { return scalar < Scalar::f32; }

constexpr std::size_t size_of(Scalar scalar) {
  const auto code = static_cast<unsigned>(scalar);
  return is_integer(scalar) ? std::size_t{1} << (code / 2) : std::size_t{4} << (code % 2);
}

namespace detail {

/// Calls `visit` with a zero of the type that `scalar` names.
template <class Visitor>
constexpr decltype(auto) with_type(Scalar scalar, Visitor&& visit) {
  switch (scalar) {
    case Scalar::i8: return visit(std::int8_t{});
    case Scalar::u8: return visit(std::uint8_t{});
    case Scalar::i16: return visit(std::int16_t{});
    case Scalar::u16: return visit(std::uint16_t{});
    case Scalar::i32: return visit(std::int32_t{});
    case Scalar::u32: return visit(std::uint32_t{});
    case Scalar::i64: return visit(std::int64_t{});
    case Scalar::u64: return visit(std::uint64_t{});
    case Scalar::f32: return visit(float{});
    default: return visit(double{});
  }
}

}  // namespace detail
}  // namespace torsor
