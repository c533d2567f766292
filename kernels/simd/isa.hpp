// The instruction set of this translation unit, and all that xsimd 8.1 lacks or gets wrong on it.
//
// Everything under simd/ has internal linkage: the linker may otherwise keep the AVX-512 copy of an inline function
// for all callers. tests/kernels/check_linkage.cmake holds the objects to that.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>

// GCC 12 takes the deliberately undefined operands inside its own AVX-512 intrinsics for mistakes.
#pragma GCC diagnostic push
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <xsimd/xsimd.hpp>
#pragma GCC diagnostic pop

#include "kernels/unaligned.hpp"

namespace torsor::kernels {
namespace {

#if defined(TORSOR_AVX512)
using Isa = xsimd::avx512dq;
#elif defined(TORSOR_AVX2)
using Isa = xsimd::fma3<xsimd::avx2>;
#elif defined(TORSOR_SSE2)
using Isa = xsimd::sse2;
#else
using Isa = xsimd::neon64;
#endif

/// The instruction set whose registers hold one x, y, z record, where there is one.
#if defined(TORSOR_AVX512) || defined(TORSOR_AVX2)
template <class T>
using QuadIsa = std::conditional_t<sizeof(T) == 4, xsimd::sse2, xsimd::fma3<xsimd::avx2>>;
#else
template <class T>
using QuadIsa = Isa;
#endif

#if defined(TORSOR_SSE2)
inline constexpr bool isa_has_fma = false;
#else
inline constexpr bool isa_has_fma = true;
#endif

namespace isa {

template <class T, class A>
using Register = xsimd::batch<T, A>;

// V is the compiler's own vector, such as a Register holds.
template <class V>
using NumberOf = std::remove_cvref_t<decltype(V{}[0])>;
template <class V>
using WordOf = std::conditional_t<sizeof(NumberOf<V>) == 4, std::uint32_t, std::uint64_t>;
template <class V>
using WordsOf = typename Several<WordOf<V>, sizeof(V) / sizeof(WordOf<V>)>::Type;

template <class A = Isa, class V>
Register<NumberOf<V>, A> as_batch(V numbers) {
  Register<NumberOf<V>, A> batch;
  batch.data = numbers;
  return batch;
}

template <class V>
V filled(NumberOf<V> number) {
  return number - V{};  // A sum would lose the sign of zero.
}

/// The 16 bytes within which every instruction set shuffles cheaply.
using Piece = float __attribute__((vector_size(16)));

inline Piece load_piece(const std::byte* from) {
  Piece piece;
  std::memcpy(&piece, from, sizeof piece);
  return piece;
}

/// The first or second 8 bytes.
template <int half>
void store_half(std::byte* to, Piece piece) {
#if !defined(TORSOR_NEON)
  if constexpr (half == 1) return _mm_storeh_pi(reinterpret_cast<__m64*>(to), piece);  // GCC would shuffle first.
#endif
  const auto two = __builtin_shufflevector(piece, piece, 2 * half, 2 * half + 1);
  std::memcpy(to, &two, sizeof two);
}

/// c + a b, or c − a b. xsimd leaves it unfused on AVX-512, and has no fused 128-bit registers beside AVX.
template <bool subtracts = false, class V>
V fused(V a, V b, V c) {
  [[maybe_unused]] constexpr bool is_float = sizeof(NumberOf<V>) == 4;
#if defined(TORSOR_AVX512)
  if constexpr (sizeof(V) == 64 && is_float) return subtracts ? _mm512_fnmadd_ps(a, b, c) : _mm512_fmadd_ps(a, b, c);
  if constexpr (sizeof(V) == 64 && !is_float) return subtracts ? _mm512_fnmadd_pd(a, b, c) : _mm512_fmadd_pd(a, b, c);
#endif
#if defined(TORSOR_AVX512) || defined(TORSOR_AVX2)
  if constexpr (sizeof(V) == 32 && is_float) return subtracts ? _mm256_fnmadd_ps(a, b, c) : _mm256_fmadd_ps(a, b, c);
  if constexpr (sizeof(V) == 32 && !is_float) return subtracts ? _mm256_fnmadd_pd(a, b, c) : _mm256_fmadd_pd(a, b, c);
  if constexpr (sizeof(V) == 16) return subtracts ? _mm_fnmadd_ps(a, b, c) : _mm_fmadd_ps(a, b, c);
#elif defined(TORSOR_SSE2)
  return (subtracts ? -a : a) * b + c;
#else
  return xsimd::fma(as_batch(subtracts ? -a : a), as_batch(b), as_batch(c));
#endif
}

/// a, negated where the sign bit of `sign` is set. AVX-512 can fuse the two steps, which GCC 12 does not find.
template <bool fuses, class A, class V>
V times_sign(V a, V sign) {
  const V sign_bit = -V{};
#if defined(TORSOR_AVX512)
  if constexpr (fuses && sizeof(a) == 64) {
    constexpr int first_xor_both_others = 0x78;
    const auto whole = [](V x) { return reinterpret_cast<__m512i>(x); };
    return reinterpret_cast<V>(
        _mm512_ternarylogic_epi32(whole(a), whole(sign), whole(sign_bit), first_xor_both_others));
  }
#endif
  return as_batch<A>(a) ^ (as_batch<A>(sign) & as_batch<A>(sign_bit));
}

/// On NEON, xsimd builds the float root from estimates, which are not correctly rounded.
template <class V>
V root(V a) {
#if defined(TORSOR_NEON)
  if constexpr (sizeof(NumberOf<V>) == 4) return vsqrtq_f32(a);
#endif
  return xsimd::sqrt(as_batch(a));
}

/// The bits of `1 / a`, for a float within 2^±120, without the divider. Makers' estimates differ, but from any that is
/// good to 11 bits one step leads to a neighbour of the answer, and from there Markstein's step rounds correctly. The
/// nudge gives it the upper neighbour, which it needs if the digits of `a` are all ones.
template <class V>
V reciprocal(V a) {
  const V one = filled<V>(1);
#if defined(TORSOR_AVX512) || defined(TORSOR_AVX2)
  if constexpr (sizeof(NumberOf<V>) == 4) {
    V rough;
#if defined(TORSOR_AVX512)
    rough = _mm512_rcp14_ps(a);
#else
    rough = _mm256_rcp_ps(a);
#endif
    const V lack = fused<true>(a, rough, one), nudged = lack + 0x1p-27F;
    const V near = fused(rough, sizeof(V) == 64 ? nudged : fused(lack, lack, nudged), rough);
    return fused(near, fused<true>(a, near, one), near);
  }
#endif
  return one / a;
}

/// Keeps GCC from loading the same value again for each instruction that uses it.
template <class V>
V in_register(V a) {
#if !defined(TORSOR_NEON)
  asm("" : "+v"(a));
#endif
  return a;
}

/// Where neither is NaN. x86 asks that in one instruction.
template <class T, class A>
xsimd::batch_bool<T, A> ordered(Register<T, A> a, Register<T, A> b) {
#if defined(TORSOR_AVX512)
  if constexpr (sizeof(T) == 8) return _mm512_cmp_pd_mask(a, b, _CMP_ORD_Q);
#elif defined(TORSOR_AVX2)
  if constexpr (sizeof(T) == 8) return _mm256_cmp_pd(a, b, _CMP_ORD_Q);
#endif
  return (a == a) & (b == b);  // NOLINT(misc-redundant-expression): false for NaN.
}

/// The greater or the lesser, or `known` if `a` is NaN. Where `known` is a constant, GCC 12 would
/// compare and blend for it.
template <bool greater, class V>
V extreme(V known, V a) {
  using T [[maybe_unused]] = NumberOf<V>;
#if defined(TORSOR_AVX512)
  if constexpr (sizeof(T) == 4) return greater ? _mm512_max_ps(a, known) : _mm512_min_ps(a, known);
  if constexpr (sizeof(T) == 8) return greater ? _mm512_max_pd(a, known) : _mm512_min_pd(a, known);
#elif defined(TORSOR_AVX2)
  if constexpr (sizeof(T) == 4) return greater ? _mm256_max_ps(a, known) : _mm256_min_ps(a, known);
  if constexpr (sizeof(T) == 8) return greater ? _mm256_max_pd(a, known) : _mm256_min_pd(a, known);
#else
  return (greater ? a > known : a < known) ? a : known;
#endif
}

/// Bit i is set where lane i is true.
template <class T, class A>
unsigned bits(xsimd::batch_bool<T, A> mask) {
#if defined(TORSOR_AVX512)
  return mask.data;
#elif defined(TORSOR_AVX2)
  if constexpr (sizeof(T) == 4) return static_cast<unsigned>(_mm256_movemask_ps(mask));
  if constexpr (sizeof(T) == 8) return static_cast<unsigned>(_mm256_movemask_pd(mask));
#elif defined(TORSOR_SSE2)
  if constexpr (sizeof(T) == 4) return static_cast<unsigned>(_mm_movemask_ps(mask));
  if constexpr (sizeof(T) == 8) return static_cast<unsigned>(_mm_movemask_pd(mask));
#else
  if constexpr (sizeof(T) == 4) return vaddvq_u32(mask.data & uint32x4_t{1, 2, 4, 8});
  if constexpr (sizeof(T) == 8) return static_cast<unsigned>(vaddvq_u64(mask.data & uint64x2_t{1, 2}));
#endif
}

template <class V>
V last_bit_first(V a) {
  return reinterpret_cast<V>(reinterpret_cast<WordsOf<V>>(a) << (8 * sizeof(WordOf<V>) - 1));
}

/// Lane i has bit i as its sign.
template <class T, class A>
auto bits_as_signs(unsigned bits) {
  using V = typename Several<T, Register<T, A>::size>::Type;
  return [bits]<std::size_t... i>(std::index_sequence<i...>) {
    return reinterpret_cast<V>((WordsOf<V>{} + bits) << WordsOf<V>{8 * sizeof(T) - 1 - i...});
  }(std::make_index_sequence<Register<T, A>::size>{});
}

template <class V>
V less_half_the_bits(std::uint32_t from, V a) {
  return reinterpret_cast<V>(from - (reinterpret_cast<WordsOf<V>>(a) >> 1));
}

/// Where the sign bit is set. AVX2 selects by that bit alone, and needs no comparison.
template <class V>
V select_by_sign(V sign, V minus, V plus) {
  using T [[maybe_unused]] = NumberOf<V>;
#if defined(TORSOR_AVX2)
  // GCC 12 puts a comparison before the intrinsic.
  V chosen;
  if constexpr (sizeof(T) == 4) asm("vblendvps %1, %2, %3, %0" : "=x"(chosen) : "x"(sign), "x"(minus), "x"(plus));
  if constexpr (sizeof(T) == 8) asm("vblendvpd %1, %2, %3, %0" : "=x"(chosen) : "x"(sign), "x"(minus), "x"(plus));
  return chosen;
#else
#if defined(TORSOR_SSE2)
  // With no comparison of 64-bit integers, GCC would branch on each lane.
  if constexpr (sizeof(T) == 8) {
    const __m128i mask = _mm_shuffle_epi32(_mm_srai_epi32(_mm_castpd_si128(sign), 31), _MM_SHUFFLE(3, 3, 1, 1));
    return xsimd::select(xsimd::batch_bool<T, Isa>(_mm_castsi128_pd(mask)), as_batch(minus), as_batch(plus));
  }
#endif
  return reinterpret_cast<decltype(sign < sign)>(sign) < 0 ? minus : plus;
#endif
}

/// Sets every bit of the other lanes, which reads as NaN.
template <class T, class A>
Register<T, A> ones_unless(xsimd::batch_bool<T, A> where, Register<T, A> a) {
#if defined(TORSOR_AVX2) || defined(TORSOR_SSE2)
  return a | Register<T, A>((~where).data);
#else
  return xsimd::select(where, a, Register<T, A>(reinterpret_cast<decltype(a.data)>(~decltype(a.data < a.data){})));
#endif
}

/// A register from pieces of 16 bytes, each from its own address. Loading them so takes no shuffle.
template <class T, class PieceAt>
auto load_pieces(PieceAt piece) {
  using Whole = typename Register<T, Isa>::register_type;
#if defined(TORSOR_AVX512)
  const __m256 low = _mm256_insertf128_ps(_mm256_castps128_ps256(piece(0)), piece(1), 1);
  const __m512 three = _mm512_mask_broadcast_f32x4(_mm512_castps256_ps512(low), 0x0F00, piece(2));
  return reinterpret_cast<Whole>(_mm512_mask_broadcast_f32x4(three, 0xF000, piece(3)));
#elif defined(TORSOR_AVX2)
  return reinterpret_cast<Whole>(_mm256_insertf128_ps(_mm256_castps128_ps256(piece(0)), piece(1), 1));
#else
  return reinterpret_cast<Whole>(piece(0));
#endif
}

/// The same four numbers in each group of four lanes.
template <class A, class Four>
auto repeated(Four four) {
  constexpr std::size_t lanes = Register<NumberOf<Four>, A>::size;
  if constexpr (lanes == 4) {
    return four;
  } else {
#if defined(TORSOR_AVX512)
    // GCC 12 would widen them through memory.
    if constexpr (lanes == 16) return _mm512_broadcast_f32x4(four);
    if constexpr (lanes == 8) return _mm512_broadcast_f64x4(four);
#else
    return load_pieces<float>([&](std::size_t) { return four; });
#endif
  }
}

template <int i>
Piece piece_of(auto value) {
#if defined(TORSOR_AVX512)
  if constexpr (sizeof value == 64) return _mm512_extractf32x4_ps(reinterpret_cast<__m512>(value), i);
#endif
#if defined(TORSOR_AVX512) || defined(TORSOR_AVX2)
  if constexpr (sizeof value == 32) return _mm256_extractf128_ps(reinterpret_cast<__m256>(value), i);
#endif
  if constexpr (sizeof value == 16) return reinterpret_cast<Piece>(value);
}

/// table[index * width] for each lane, where the indices are whole and in range. xsimd 8.1 gathers lane by lane.
template <std::size_t width, class T, class V>
V gather(const T* table, V index) {
  [[maybe_unused]] constexpr int step = width;
#if defined(TORSOR_AVX512)
  if constexpr (sizeof(T) == 4)
    return _mm512_i32gather_ps(_mm512_mullo_epi32(_mm512_cvttps_epi32(index), _mm512_set1_epi32(step)), table, 4);
  if constexpr (sizeof(T) == 8)
    return _mm512_i32gather_pd(_mm256_mullo_epi32(_mm512_cvttpd_epi32(index), _mm256_set1_epi32(step)), table, 8);
#elif defined(TORSOR_AVX2)
  if constexpr (sizeof(T) == 4)
    return _mm256_i32gather_ps(table, _mm256_mullo_epi32(_mm256_cvttps_epi32(index), _mm256_set1_epi32(step)), 4);
  if constexpr (sizeof(T) == 8)
    return _mm256_i32gather_pd(table, _mm_mullo_epi32(_mm256_cvttpd_epi32(index), _mm_set1_epi32(step)), 8);
#else
  for (std::size_t lane = 0; lane < sizeof(V) / sizeof(T); ++lane)
    index[lane] = table[static_cast<std::ptrdiff_t>(index[lane]) * step];
  return index;
#endif
}

/// A store that bypasses the caches, to an aligned address. AArch64 cores detect such streams by themselves.
void stream(std::byte* to, auto value) {
#if defined(TORSOR_AVX512)
  _mm512_stream_si512(reinterpret_cast<__m512i*>(to), reinterpret_cast<__m512i>(value));
#elif defined(TORSOR_AVX2)
  _mm256_stream_si256(reinterpret_cast<__m256i*>(to), reinterpret_cast<__m256i>(value));
#elif defined(TORSOR_SSE2)
  _mm_stream_si128(reinterpret_cast<__m128i*>(to), reinterpret_cast<__m128i>(value));
#else
  std::memcpy(to, &value, sizeof value);
#endif
}

#if defined(TORSOR_AVX512)
/// Of the 64 bytes from `first` on, those that are among the first `bytes`.
inline __mmask64 bytes_before(std::size_t first, std::size_t bytes) {
  if (bytes - first < 64) [[likely]]
    return (__mmask64{1} << (bytes - first)) - 1;
  return bytes > first ? ~__mmask64{0} : 0;
}
#endif

/// Copies a few numbers out of whole registers, and writes no other byte.
inline void copy_part(std::byte* to, const std::byte* from, std::size_t bytes) {
#if defined(TORSOR_AVX512)
  for (std::size_t i = 0; i < bytes; i += 64)
    _mm512_mask_storeu_epi8(to + i, bytes_before(i, bytes), _mm512_loadu_si512(from + i));
#else
  for (std::size_t i = 0; i < bytes; i += 4) std::memcpy(to + i, from + i, 4);
#endif
}

/// Fills `size` bytes with those of a few numbers, and then with ones, which read as NaN.
inline void copy_padded(std::byte* to, std::size_t size, const std::byte* from, std::size_t bytes) {
#if defined(TORSOR_AVX512)
  for (std::size_t i = 0; i < size; i += 64)
    _mm512_storeu_si512(to + i, _mm512_mask_loadu_epi8(_mm512_set1_epi32(-1), bytes_before(i, bytes), from + i));
#elif defined(TORSOR_AVX2)
  for (std::size_t i = 0; i < size; i += 32) {
    const __m256i spare = _mm256_cmpgt_epi32(_mm256_setr_epi32(1, 5, 9, 13, 17, 21, 25, 29),
                                             _mm256_set1_epi32(static_cast<int>(bytes - i)));
    const __m256i numbers = _mm256_maskload_epi32(reinterpret_cast<const int*>(from + i), ~spare);
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(to + i), numbers | spare);
  }
#else
  // A load of a whole register would wait for smaller stores.
  using Words = std::uint32_t __attribute__((vector_size(16)));
  for (std::size_t i = 0; i < size; i += sizeof(Words)) {
    const auto word = [=](std::size_t at) { return at < bytes ? value_at<std::uint32_t>(from + at) : UINT32_MAX; };
    const Words words =
        i + sizeof(Words) <= bytes ? value_at<Words>(from + i) : Words{word(i), word(i + 4), word(i + 8), UINT32_MAX};
    std::memcpy(to + i, &words, sizeof words);
  }
#endif
}

/// A mask of words, for three of every four numbers in up to so many records.
template <class T>
std::uint16_t xyz_of(std::size_t records) {
  constexpr std::size_t words = sizeof(T);
  return static_cast<std::uint16_t>((sizeof(T) == 4 ? 0x7777 : 0x3F3F) >>
                                    (16 - std::min<std::size_t>(16, words * records)));
}

/// Only for AVX-512.
template <class T>
Register<T, Isa> load_xyz([[maybe_unused]] const std::byte* from, [[maybe_unused]] std::size_t records) {
  Register<T, Isa> value;
  static_assert(sizeof(value) == 64);
#if defined(TORSOR_AVX512)
  value.data = reinterpret_cast<decltype(value.data)>(_mm512_maskz_loadu_ps(xyz_of<T>(records), from));
#endif
  return value;
}

template <class V>
void store_xyz([[maybe_unused]] std::byte* to, [[maybe_unused]] V value, [[maybe_unused]] std::size_t records = 4) {
  static_assert(sizeof(value) == 64);
#if defined(TORSOR_AVX512)
  _mm512_mask_storeu_ps(to, xyz_of<NumberOf<V>>(records), reinterpret_cast<__m512>(value));
#endif
}

}  // namespace isa
}  // namespace
}  // namespace torsor::kernels
