// Loops for packed float rows whose work is less than making columns and undoing them would be.
#pragma once

#include <algorithm>
#include <array>

#include "kernels/simd/binding.hpp"
#include "kernels/simd/rows.hpp"
#include "kernels/simd/traffic.hpp"
#include "kernels/simd/verdict.hpp"

namespace torsor::kernels {
namespace {

/// Registers of packed rows, where number k of each four becomes number k + `turn` if it `moves`.
template <std::size_t turn, class L, std::size_t width>
math::Vec<L, width> with_w_moved(const math::Vec<L, width>& rows, bool moves) {
  if (width != 4 || !moves) return rows;
  return math::generate<width>(
      [&](std::size_t r) { return shuffle<4>(rows[r], rows[r], [](std::size_t i) { return (i + turn) % 4; }); });
}

/// `convert(registers, address)` gives the results for a register's worth of rows, as they are to lie. Near data
/// with w last gets a copy of the loop, which asks nothing.
template <class L, std::size_t in_width, std::size_t out_width>
std::size_t convert_packed(const Job& job, std::size_t begin, std::size_t end, auto convert) {
  const std::byte* const in = job.in[0];
  std::byte* const out = job.out[0];
  const std::size_t further = further_of(job);
  const auto loop = [&](Traffic traffic, unsigned w_first) {
    for (std::size_t at = begin * sizeof(float); at != end * sizeof(float); at += sizeof(L)) {
      const std::byte* const from = in + in_width * at;
      std::byte* const to = out + out_width * at;
      if (traffic != Traffic::cached) prefetch_packed<L, in_width>(from + in_width * further);
      if (traffic == Traffic::prefetched) prefetch_packed<L, out_width>(to);
      const auto rows = math::generate<in_width>([&](std::size_t r) { return L::load(from + r * sizeof(L)); });
      const math::Vec<L, out_width> results =
          with_w_moved<3>(convert(with_w_moved<1>(rows, (w_first & 1) != 0), from), (w_first & 2) != 0);
      math::unrolled<out_width>([&](std::size_t r) { put(to + r * sizeof(L), results[r], traffic); });
    }
  };
  const bool is_usual = job.traffic == Traffic::cached && job.w_first == 0;
  is_usual ? loop(Traffic::cached, 0U) : loop(job.traffic, job.w_first);
  return end;
}

/// For 4×4 matrices. Each group of four lanes works out one row of the product.
template <class L>
std::size_t multiply_packed(const Job& job, std::size_t begin, std::size_t end) {
  constexpr std::size_t size = 16 * sizeof(float), registers = size / sizeof(L);
  const std::byte *const left = job.in[0], *const right = job.in[1];
  std::byte* const out = job.out[0];
  const auto loop = [&](Traffic traffic) {
    for (std::size_t at = begin * size; at != end * size; at += size) {
      if (traffic != Traffic::cached) prefetch(left + at + 32 * size, right + at + 32 * size);
      if (traffic == Traffic::prefetched) prefetch(out + at + 32 * size);
      const auto rows = math::generate<4>([&](std::size_t k) {
        return L::of(isa::repeated<Isa>(isa::load_piece(right + at + k * sizeof(isa::Piece))));
      });
      math::unrolled<registers>([&](std::size_t r) {
        const L some = L::load(left + at + r * sizeof(L));
        const auto weights = math::generate<4>([&](auto k) { return fanned_out<k>(some); });
        put(out + at + r * sizeof(L), math::dot(weights, rows), traffic);
      });
    }
  };
  job.traffic == Traffic::cached ? loop(Traffic::cached) : loop(job.traffic);
  return end;
}

/// For a formula that multiplies x, y and z of a quaternion by a function of w. One that `divides` is run once for each
/// row, and not for each number.
template <class L, auto formula, bool divides>
std::size_t scale_packed(const Job& job, std::size_t begin, std::size_t end) {
  static constexpr std::size_t n = L::size;
  const auto factor_for = [](L w) {
    Verdict<L> trusting{.trusts = true};
    return formula({{1, 1, 1}, w}, trusting)[0];
  };
  return convert_packed<L, 4, 3>(job, begin, end, [=](const math::Vec4<L>& rows, const std::byte*) {
    return math::generate<3>([&](auto r) {
      static constexpr auto row_of = [](std::size_t i) { return (decltype(r)::value * n + i) / 3; };
      const L v = shuffle<n>(rows[r], rows[r + 1], [](std::size_t i) { return i + row_of(i); });
      if constexpr (divides) {
        const L factors = factor_for(deinterleave<4, true>(rows)[3]);
        return shuffle<n>(factors, factors,
                          [](std::size_t i) { return row_of(i) % (n / 4) * 4 + row_of(i) / (n / 4); }) *
               v;
      } else {
        return factor_for(shuffle<n>(rows[r], rows[r + 1],
                                     [](std::size_t i) { return row_of(i) * 4 + 3 - decltype(r)::value * n; })) *
               v;
      }
    });
  });
}

/// For a formula that takes each number of a quaternion alone, and x, y and z alike.
template <class L, auto formula>
std::size_t map_packed_numbers(const Job& job, std::size_t begin, std::size_t end) {
  return convert_packed<L, 4, 4>(job, begin, end, [](const math::Vec4<L>& rows, const std::byte*) {
    return math::generate<4>([&](std::size_t r) {
      const L numbers = rows[r];
      Verdict<L> trusting{.trusts = true};
      const auto [v, w] = formula({{numbers, numbers, numbers}, numbers}, trusting);
      return shuffle<4>(v[0], w, [](std::size_t i) { return i == 3 ? 7 : i; });
    });
  });
}

/// For one 2×2 matrix. Its two rows take turns in the lanes, as x and y do, each with its diagonal entry first.
template <class L, auto formula>
std::size_t turn_packed_pairs(const Job& job, std::size_t begin, std::size_t end) {
  const L m = repeated_four<L>(job.parameters);
  const auto by_turns = math::generate<2>([&](auto k) {
    return shuffle<4>(m, m, [](std::size_t i) { return i % 2 == 0 ? decltype(k)::value : 3 - decltype(k)::value; });
  });
  const auto turn = [&](L pairs) {
    return formula({by_turns, by_turns}, {pairs, shuffle<2>(pairs, pairs, [](std::size_t i) { return 1 - i; })})[0];
  };
  // A line at a time, which Zen 5's own prefetcher follows better than two.
  constexpr std::size_t width = is_wide<L> ? 1 : 2;
  convert_packed<L, width, width>(job, 2 / width * begin, 2 / width * end, [&](const auto& rows, const std::byte*) {
    return math::generate<width>([&](std::size_t r) { return turn(rows[r]); });
  });
  return end;
}

/// For a conversion that changes nothing in valid rows.
template <class L, std::size_t width>
std::size_t copy_packed(const Job& job, std::size_t begin, std::size_t end) {
  return convert_packed<L, width, width>(job, begin, end, [](const auto& rows, const std::byte*) { return rows; });
}

/// Copies the first `width` entries of matrices, by rows or by columns: valid ones need no more for their 6D form or
/// their inverse. Each register comes from two loads, of which one starts with its first number and one ends with its
/// last.
template <class L, std::size_t width, bool by_rows>
std::size_t pick_packed(const Job& job, std::size_t begin, std::size_t end) {
  return convert_packed<L, 9, width>(job, begin, end, [](const auto&, const std::byte* in) {
    return math::generate<width>([in](auto r) {
      static constexpr auto places = [] {
        std::array<std::size_t, L::size> all{};
        for (std::size_t i = 0, k = decltype(r)::value * L::size; i < L::size; ++i, ++k)
          all[i] = k / width * 9 + (by_rows ? k % width : k % 3 * 3 + k % width / 3);
        return all;
      }();
      static constexpr std::size_t low = std::ranges::min(places), high = std::ranges::max(places) + 1 - L::size;
      const auto source = [](std::size_t i) {  // A number that stays in its lane takes only a blend.
        const bool is_late = places[i] == high + i || places[i] >= low + L::size;
        return is_late ? places[i] - high + L::size : places[i] - low;
      };
      return shuffle<L::size>(L::load_lazily(in + low * sizeof(float)), L::load_lazily(in + high * sizeof(float)),
                              source);
    });
  });
}

template <class L>
std::size_t pick_six_packed(const Job& job, std::size_t begin, std::size_t end) {
  return *job.parameters > 0 ? pick_packed<L, 6, true>(job, begin, end) : pick_packed<L, 6, false>(job, begin, end);
}

}  // namespace
}  // namespace torsor::kernels
