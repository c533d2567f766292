// Kernels that leave rows as they lie, above all the transform of records that hold x, y and z side by side. Each lane
// works out one number of a row, by the same operations in the same order as the column kernel, and so the same bits.
#pragma once

#include <algorithm>

#include "kernels/math/transform.hpp"
#include "kernels/simd/rows.hpp"
#include "kernels/simd/traffic.hpp"
#include "kernels/times.hpp"

namespace torsor::kernels {
namespace {

/// How a record's four lanes are stored.
enum class Store : std::uint8_t {
  whole,   ///< x, y, z and the input's fourth number.
  masked,  ///< x, y, z. Only with AVX-512 are such stores fast on every processor.
  pairs,   ///< x, y and then y, z, which overlap.
};

/// A map laid across lanes, again in each group of four.
template <class L, Store store>
math::AffineRow<L> rows_across_lanes(const double* map) {
  const auto spread = [&](std::size_t first, std::size_t step) {
    using T = typename L::Scalar;
    const T rows[]{static_cast<T>(map[first]), static_cast<T>(map[first + step]),
                   static_cast<T>(map[first + 2 * step])};
    constexpr std::size_t row_of[]{0, 1, store == Store::pairs ? 1 : 2, 2};
    return [&]<std::size_t... i>(std::index_sequence<i...>) {
      return L(typename L::Register::register_type{rows[row_of[i % 4]]...});
    }(std::make_index_sequence<L::size>{});
  };
  return {{spread(0, 3), spread(1, 3), spread(2, 3)}, spread(9, 1)};
}

/// Transforms the records in one register, which lie side by side at `from`.
template <Store store, class L>
void transform_register(const math::AffineRow<L>& rows, const std::byte* from, std::byte* to) {
  using T = typename L::Scalar;
  const auto point = math::generate<3>([&](auto k) {
    if constexpr (L::size == 4) {
      T number;
      std::memcpy(&number, from + k * sizeof(T), sizeof(T));
      return L(typename L::Register(number));
    } else {
      const L records = L::load(from);
      return shuffle<4>(records, records, [](std::size_t) { return decltype(k)::value; });
    }
  });
  const L moved = math::apply(rows, point);
  if constexpr (store == Store::whole) {
    shuffle<4>(moved, L::load(from), [](std::size_t i) { return i == 3 ? 7 : i; }).store(to);
  } else if constexpr (store == Store::masked) {
    isa::store_xyz(to, moved.value);
  } else {
    math::unrolled<L::size / 2>([&](auto i) {
      std::byte* const place = to + (i / 2 * 4 + i % 2) * sizeof(T);
      const isa::Piece piece = isa::piece_of<i * 2 / piece_lanes<L>>(moved.value);
      if constexpr (sizeof(T) == 4) isa::store_half<i % 2>(place, piece);
      if constexpr (sizeof(T) == 8) std::memcpy(place, &piece, sizeof piece);
    });
  }
}

/// Rows [begin, end), a whole number of registers. A register of several records needs them four numbers apart.
template <class L, Store store>
[[gnu::flatten, gnu::noinline]] void transform_run(const RecordJob& job, std::size_t begin, std::size_t end) {
  constexpr std::ptrdiff_t records = L::size / 4, four = 4 * sizeof(typename L::Scalar), ahead = 128;
  // Records go in groups, to share the cost of the loop and its prefetches.
  constexpr std::ptrdiff_t group = records == 1 ? 4 : 16,
                           group_lines = records == 1 ? 3 : group * four / std::ptrdiff_t{cache_line};
  const auto rows = rows_across_lanes<L, store>(job.parameters);
  const std::ptrdiff_t in_stride = records == 1 ? job.in_stride : four,
                       out_stride = records == 1 ? job.out_stride : four;
  const bool is_far = job.traffic != Traffic::cached, is_apart = job.in != job.out;
  const std::byte* from = job.in + static_cast<std::ptrdiff_t>(begin) * in_stride;
  std::byte* to = job.out + static_cast<std::ptrdiff_t>(begin) * out_stride;
  const auto step = [&] {
    if constexpr (records == 1 &&
                  store == Store::whole) {  // From the end, so that the last piece may overlap x, y and z.
      for (std::ptrdiff_t at = in_stride - four; at > 0; at -= four) L::load(from + at).store(to + at);
    }
    transform_register<store>(rows, from, to);
    from += records * in_stride, to += records * out_stride;
  };
  const auto prefetch_group = [](const std::byte* first, std::ptrdiff_t stride) {
    math::unrolled<group_lines>([&](std::size_t i) {
      prefetch(first, ahead * stride + static_cast<std::ptrdiff_t>(i) * group * stride / group_lines);
    });
  };
  auto left = static_cast<std::ptrdiff_t>(end - begin);
  for (; left >= group; left -= group) {
    if (is_far) prefetch_group(from, in_stride);
    if (is_far && is_apart) prefetch_group(to, out_stride);
    math::unrolled<group / records>([&](std::size_t) { step(); });
  }
  for (; left > 0; left -= records) step();
}

/// Packed points, where a register is long enough to hold the x of every point that another has a part of. Loading it
/// from the right place takes fewer shuffles than making columns and undoing them.
template <class L>
std::size_t transform_packed(const Job& job, std::size_t begin, std::size_t end) {
  using T = typename L::Scalar;
  static constexpr std::size_t n = L::size;
  // The twelve parameters, as the first eight and the last eight.
  const auto halves = math::generate<2>([&](std::size_t i) {
    const auto wide =
        Lanes<std::common_type_t<T, double>>::load(reinterpret_cast<const std::byte*>(job.parameters + 4 * i));
    return __builtin_convertvector(wide.value.data, typename Several<T, n / 2>::Type);
  });
  const L map = typename L::Register(
      __builtin_shufflevector(halves[0], halves[1], 0, 1, 2, 3, 4, 5, 6, 7, 12, 13, 14, 15, 8, 9, 10, 11));
  const auto rows = math::generate<3>([&](auto r) {
    const auto weights = math::generate<3>([&](auto k) {
      return shuffle<n>(map, map,
                        [](std::size_t i) { return (decltype(r)::value * n + i) % 3 * 3 + decltype(k)::value; });
    });
    return math::AffineRow<L>{weights,
                              shuffle<n>(map, map, [](std::size_t i) { return 9 + (decltype(r)::value * n + i) % 3; })};
  });
  const std::byte* const in = job.in[0];
  std::byte* const out = job.out[0];
  const auto loop = [&](Traffic traffic) {
    for (std::size_t at = 3 * begin * sizeof(T); at != 3 * end * sizeof(T); at += 3 * sizeof(L)) {
      if (traffic != Traffic::cached) prefetch_packed<3>(in + at);
      if (traffic == Traffic::prefetched && in != out) prefetch_packed<3>(out + at);
      const auto moved = math::generate<3>([&](auto r) {
        static constexpr std::size_t first_point = r * n / 3;
        return math::apply(
            rows[r], math::generate<3>([&](std::size_t k) {
              const L window = L::Register::load_unaligned(reinterpret_cast<const T*>(in + at) + 3 * first_point + k);
              return shuffle<n>(window, window,
                                [](std::size_t i) { return ((decltype(r)::value * n + i) / 3 - first_point) * 3; });
            }));
      });
      math::unrolled<3>([&](std::size_t r) {
        traffic == Traffic::streamed ? moved[r].stream(out + at + r * sizeof(L))
                                     : moved[r].store(out + at + r * sizeof(L));
      });
    }
  };
  job.traffic == Traffic::cached
      ? loop(Traffic::cached)
      : (job.traffic == Traffic::prefetched ? loop(Traffic::prefetched) : loop(Traffic::streamed));
  return end;
}

/// Packed 4×4 matrices of floats need no transposes: each group of four lanes works out one row of the product.
template <class L>
std::size_t multiply_packed(const Job& job, std::size_t begin, std::size_t end) {
  constexpr std::size_t size = 16 * sizeof(float), registers = size / sizeof(L);
  const std::byte *const left = job.in[0], *const right = job.in[1];
  std::byte* const out = job.out[0];
  const bool is_far = job.traffic != Traffic::cached;
  for (std::size_t at = begin * size; at != end * size; at += size) {
    if (is_far) prefetch(left + at, 32 * size), prefetch(right + at, 32 * size), prefetch(out + at, 32 * size);
    const auto rows = math::generate<4>(
        [&](std::size_t k) -> L { return isa::repeated<Isa>(isa::load_piece(right + at + k * sizeof(isa::Piece))); });
    math::unrolled<registers>([&](std::size_t r) {
      const L some = L::load(left + at + r * sizeof(L));
      const auto weights = math::generate<4>(
          [&](auto k) { return shuffle<4>(some, some, [](std::size_t) { return decltype(k)::value; }); });
      math::dot(weights, rows).store(out + at + r * sizeof(L));
    });
  }
  return end;
}

/// For a formula that treats x, y and z of a quaternion alike, and is shorter than making columns and undoing them.
template <class L, auto formula>
std::size_t scale_packed(const Job& job, std::size_t begin, std::size_t end) {
  const auto loop = [&](bool is_far) {
    for (std::size_t at = begin * sizeof(float); at != end * sizeof(float); at += sizeof(L)) {
      const std::byte* const in = job.in[0] + 4 * at;
      std::byte* const out = job.out[0] + 3 * at;
      if (is_far) prefetch_packed<4>(in, sizeof(L)), prefetch_packed<3>(out, sizeof(L));
      const auto rows = math::generate<4>([&](std::size_t r) { return L::load(in + r * sizeof(L)); });
      math::unrolled<3>([&](auto r) {
        static constexpr std::size_t first = r * L::size;
        const L v = shuffle<L::size>(rows[r], rows[r + 1], [](std::size_t i) { return i + (first + i) / 3; });
        const L w =
            shuffle<L::size>(rows[r], rows[r + 1], [](std::size_t i) { return (first + i) / 3 * 4 + 3 - first; });
        typename L::Verdict trusting{.trusts = true};
        formula({{v, v, v}, w}, trusting)[0].store(out + r * sizeof(L));
      });
    }
  };
  job.traffic == Traffic::cached ? loop(false) : loop(true);
  return end;
}

/// For a formula that takes each number of a quaternion alone, and x, y and z alike.
template <class L, auto formula>
std::size_t map_packed_numbers(const Job& job, std::size_t begin, std::size_t end) {
  const std::byte* const in = job.in[0];
  std::byte* const out = job.out[0];
  for (std::size_t at = 4 * begin * sizeof(float); at != 4 * end * sizeof(float); at += 4 * sizeof(L)) {
    math::unrolled<4>([&](std::size_t r) {
      const L numbers = L::load(in + at + r * sizeof(L));
      typename L::Verdict trusting{.trusts = true};
      const auto [v, w] = formula({{numbers, numbers, numbers}, numbers}, trusting);
      shuffle<4>(v[0], w, [](std::size_t i) { return i == 3 ? 7 : i; }).store(out + at + r * sizeof(L));
    });
  }
  return end;
}

/// For a conversion that changes nothing in valid rows.
template <class L, std::size_t width>
std::size_t copy_packed(const Job& job, std::size_t begin, std::size_t end) {
  constexpr std::size_t size = width * sizeof(typename L::Scalar);
  std::memmove(job.out[0] + begin * size, job.in[0] + begin * size, (end - begin) * size);
  return end;
}

template <class T>
void transform_records(const RecordJob& job) {
  using L = Lanes<T>;
  using Quad = Lanes<T, QuadIsa<T>>;
  const auto singly =
      job.whole && job.in != job.out ? transform_run<Quad, Store::whole> : transform_run<Quad, Store::pairs>;
  if (L::size == 4 || job.in_stride != 4 * sizeof(T) || job.out_stride != job.in_stride || job.count < 2 * L::size)
    return singly(job, 0, job.count);

  // The last record of a plain view may end after z.
  const std::size_t head = job.count >= 16 * L::size ? rows_to_line(job.out, job.out_stride) : 0;
  const std::size_t rows = job.count - head - (job.whole ? 0 : 1), end = head + rows - rows % (L::size / 4);
  if (head != 0) singly(job, 0, head);
  constexpr Store partly = sizeof(L) == cache_line ? Store::masked : Store::pairs;
  (job.whole ? transform_run<L, Store::whole> : transform_run<L, partly>)(job, head, end);
  if (end != job.count) singly(job, end, job.count);
}

/// The 6D form of packed matrices that are vouched for is a copy too. Each register of it comes from two loads: the one
/// that starts with its first number, and the one that ends with its last. In place, no later load meets a store.
template <class L>
std::size_t pick_six_packed(const Job& job, std::size_t begin, std::size_t end) {
  using T = typename L::Scalar;
  const auto pick = [&]<bool by_rows>(std::bool_constant<by_rows>) {
    const T* from = reinterpret_cast<const T*>(job.in[0]) + 9 * begin;
    std::byte* to = job.out[0] + 6 * begin * sizeof(T);
    for (std::size_t row = begin; row != end; row += L::size, from += 9 * L::size, to += 6 * sizeof(L)) {
      math::unrolled<6>([&](auto r) {
        static constexpr auto places = [] {
          std::array<std::size_t, L::size> all{};
          for (std::size_t i = 0, k = decltype(r)::value * L::size; i < L::size; ++i, ++k)
            all[i] = k / 6 * 9 + (by_rows ? k % 6 : k % 3 * 3 + k % 6 / 3);
          return all;
        }();
        static constexpr std::size_t low = std::ranges::min(places), high = std::ranges::max(places) + 1 - L::size;
        const auto source = [](std::size_t i) {  // A number that stays in its lane takes only a blend.
          const bool is_late = places[i] == high + i || places[i] >= low + L::size;
          return is_late ? places[i] - high + L::size : places[i] - low;
        };
        shuffle<L::size, L>(L::Register::load_unaligned(from + low), L::Register::load_unaligned(from + high), source)
            .store(to + r * sizeof(L));
      });
    }
    return end;
  };
  return *job.parameters > 0 ? pick(std::true_type{}) : pick(std::false_type{});
}

}  // namespace
}  // namespace torsor::kernels
