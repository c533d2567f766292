// The transform of records that hold x, y and z side by side, left as they lie. Each lane works out one number of a
// row, by the same operations in the same order as the column kernel, and so the same bits.
#pragma once

#include "kernels/math/transform.hpp"
#include "kernels/simd/rows.hpp"
#include "kernels/simd/traffic.hpp"

namespace torsor::kernels {
namespace {

/// How a record's four lanes are stored.
enum class Store : std::uint8_t {
  whole,     ///< x, y, z and the input's fourth number.
  streamed,  ///< The same, past the caches.
  masked,    ///< x, y, z. Only with AVX-512 are such stores fast on every processor.
  pairs,     ///< x, y and then y, z, which overlap.
};

/// A map laid across lanes, again in each group of four.
template <class L, Store store>
math::AffineRow<L> rows_across_lanes(const double* map) {
  using Four = typename Several<typename L::Scalar, 4>::Type;
  const auto four = [map](std::size_t first) {
    return __builtin_convertvector(value_at<typename Several<double, 4>::Type>(map + first), Four);
  };
  // The first four numbers hold two of the three, and the last four end with the third.
  const auto spread = [&]<std::size_t first, std::size_t step>(std::index_sequence<first, step>) {
    constexpr std::size_t low = first + 3 < 12 ? first : 8, high = first + 2 * step - 3, y = first + step - low;
    return L::of(isa::repeated<typename L::Register::arch_type>(
        __builtin_shufflevector(four(low), four(high), first - low, y, store == Store::pairs ? y : 7, 7)));
  };
  return {math::generate<3>([&](auto k) { return spread(std::index_sequence<k, 3>{}); }),
          spread(std::index_sequence<9, 1>{})};
}

/// Transforms the records in one register, which lie side by side at `from`. Near the end, a masked one is told how
/// many are `left`, and loads with its mask too, which would be slow throughout.
template <Store store, class L>
void transform_register(const math::AffineRow<L>& rows, const std::byte* from, std::byte* to,
                        [[maybe_unused]] auto... left) {
  using T = typename L::Scalar;
  const auto point = math::generate<3>([&](auto k) {
    if constexpr (L::size == 4) {
      return L::load_one(from + k * sizeof(T));
    } else {
      L records;
      if constexpr (store == Store::masked && sizeof...(left) != 0) {
        records = L::of(isa::load_xyz<T>(from, left...));
      } else {
        records = L::load(from);
      }
      return fanned_out<k>(records);
    }
  });
  const L moved = math::apply(rows, point);
  if constexpr (store == Store::whole || store == Store::streamed) {
    const L whole = shuffle<4>(moved, L::load(from), [](std::size_t i) { return i == 3 ? 7 : i; });
    if constexpr (store == Store::streamed) whole.stream(to);
    if constexpr (store == Store::whole) whole.store(to);
  } else if constexpr (store == Store::masked) {
    isa::store_xyz(to, moved.value, left...);
  } else {
    math::unrolled<L::size / 2>([&](auto i) {
      std::byte* const place = to + (i / 2 * 4 + i % 2) * sizeof(T);
      const isa::Piece piece = isa::piece_of<i * 2 / piece_lanes<L>>(moved.value);
      if constexpr (sizeof(T) == 4) isa::store_half<i % 2>(place, piece);
      if constexpr (sizeof(T) == 8) std::memcpy(place, &piece, sizeof piece);
    });
  }
}

/// Rows [begin, end), a whole number of registers unless they are masked. A register of several records needs them four
/// numbers apart.
template <class L, Store store>
[[gnu::flatten, gnu::noinline]] void transform_run(const RecordJob& job, std::size_t begin, std::size_t end) {
  constexpr std::ptrdiff_t records = L::size / 4, four = 4 * sizeof(typename L::Scalar), ahead = 128;
  // Records go in groups, to share the cost of the loop and its prefetches.
  constexpr std::ptrdiff_t group = records == 1 ? 4 : 16,
                           group_lines = records == 1 ? 3 : group * four / std::ptrdiff_t{cache_line};
  const auto rows = rows_across_lanes<L, store>(job.parameters);
  const std::ptrdiff_t in_stride = records == 1 ? job.in_stride : four,
                       out_stride = records == 1 ? job.out_stride : four;
  const bool is_far = job.traffic != Traffic::cached, fetches_out = job.in != job.out && store != Store::streamed;
  const std::byte* from = job.in + static_cast<std::ptrdiff_t>(begin) * in_stride;
  std::byte* to = job.out + static_cast<std::ptrdiff_t>(begin) * out_stride;
  const auto step = [&](auto... rows_left) {
    if constexpr (records == 1 &&
                  store == Store::whole) {  // From the end, so that the last piece may overlap x, y and z.
      for (std::ptrdiff_t at = in_stride - four; at > 0; at -= four) L::load(from + at).store(to + at);
    }
    transform_register<store>(rows, from, to, rows_left...);
    from += records * in_stride, to += records * out_stride;
  };
  const auto prefetch_group = [](const std::byte* first, std::ptrdiff_t stride) {
    math::unrolled<group_lines>([&](std::size_t i) {
      prefetch(first + (ahead * stride + static_cast<std::ptrdiff_t>(i) * group * stride / group_lines));
    });
  };
  auto left = static_cast<std::ptrdiff_t>(end - begin);
  const auto take_groups = [&](bool hints) {
    for (; left >= group + (store == Store::masked ? 1 : 0); left -= group) {
      if (hints) prefetch_group(from, in_stride);
      if (hints && fetches_out) prefetch_group(to, out_stride);
      math::unrolled<group / records>([&](std::size_t) { step(); });
    }
  };
  is_far ? take_groups(true) : take_groups(false);
  for (; left > (store == Store::masked ? records : 0); left -= records) step();
  if (store == Store::masked && left != 0) step(static_cast<std::size_t>(left));
}

/// Packed points, where one shuffle of two registers can give each lane its point's x, y or z. That takes fewer than
/// making columns and undoing them.
template <class L>
std::size_t transform_packed(const Job& job, std::size_t begin, std::size_t end) {
  using T = typename L::Scalar;
  static constexpr std::size_t n = L::size;
  // The twelve parameters, as the first eight and the last eight.
  const auto halves = math::generate<2>([&](std::size_t i) {
    const auto wide =
        Lanes<std::common_type_t<T, double>>::load(reinterpret_cast<const std::byte*>(job.parameters + 4 * i));
    return __builtin_convertvector(wide.value, typename Several<T, n / 2>::Type);
  });
  const L map =
      L::of(__builtin_shufflevector(halves[0], halves[1], 0, 1, 2, 3, 4, 5, 6, 7, 12, 13, 14, 15, 8, 9, 10, 11));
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
  const std::size_t further = further_of(job);
  const auto loop = [&](Traffic traffic) {
    for (std::size_t at = 3 * begin * sizeof(T); at != 3 * end * sizeof(T); at += 3 * sizeof(L)) {
      if (traffic != Traffic::cached) prefetch_packed<L, 3, cache_line>(in + at + 3 * further);
      if (traffic == Traffic::prefetched && in != out) prefetch_packed<L, 3, cache_line>(out + at);
      const auto numbers = math::generate<3>([&](std::size_t r) { return L::load(in + at + r * sizeof(L)); });
      const auto moved = math::generate<3>([&](auto r) {
        return math::apply(rows[r], math::generate<3>([&](auto k) {
                             static constexpr auto place = [](std::size_t i) {
                               return (decltype(r)::value * n + i) / 3 * 3 + decltype(k)::value;
                             };
                             static constexpr std::size_t first = place(0) / n;
                             return shuffle<n>(numbers[first], numbers[place(n - 1) / n],
                                               [](std::size_t i) { return place(i) - first * n; });
                           }));
      });
      math::unrolled<3>([&](std::size_t r) { put(out + at + r * sizeof(L), moved[r], traffic); });
    }
  };
  job.traffic == Traffic::cached
      ? loop(Traffic::cached)
      : (job.traffic == Traffic::prefetched ? loop(Traffic::prefetched) : loop(Traffic::streamed));
  return end;
}

template <class T>
void transform_singly(const RecordJob& job, std::size_t begin, std::size_t end) {
  using Quad = Lanes<T, QuadIsa<T>>;
  if (job.whole && job.in != job.out) return transform_run<Quad, Store::whole>(job, begin, end);
  transform_run<Quad, Store::pairs>(job, begin, end);
}

/// The same way for the rows of columns that fill no register, which is quicker than padding one.
template <class T>
[[gnu::flatten]] void transform_tail(const double* map, OperandArrays in, OperandArrays out, std::size_t begin,
                                     std::size_t end) {
  using Quad = Lanes<T, QuadIsa<T>>;
  const auto rows = rows_across_lanes<Quad, Store::whole>(map);
  const std::array from{in[0], in[1], in[2]}, to{out[0], out[1], out[2]};
  for (std::size_t at = begin * sizeof(T); at != end * sizeof(T); at += sizeof(T)) {
    const Quad moved = math::apply(rows, math::generate<3>([&](auto k) { return Quad::load_one(from[k] + at); }));
    const auto numbers = __builtin_bit_cast(typename Several<T, 4>::Type, moved.value);
    math::unrolled<3>([&](auto k) {
      const T number = numbers[k()];
      std::memcpy(to[k] + at, &number, sizeof number);
    });
  }
}

/// For records of four numbers, several to a register.
template <class T>
[[gnu::noinline]] void transform_fours(const RecordJob& job) {
  using L = Lanes<T>;
  const std::size_t head = job.count >= 16 * L::size ? rows_to_line(job.out, job.out_stride) : 0;
  // The last record of a plain view may end after z.
  const std::size_t rows = job.count - head - (job.whole ? 0 : 1);
  const std::size_t end = is_wide<L> && !job.whole ? job.count : head + rows - rows % (L::size / 4);
  if (head != 0) transform_singly<T>(job, 0, head);
  constexpr Store partly = is_wide<L> ? Store::masked : Store::pairs;
  auto run = job.whole ? transform_run<L, Store::whole> : transform_run<L, partly>;
  if (job.whole && job.traffic == Traffic::streamed && bytes_to_line(job.out + head * 4 * sizeof(T)) == 0)
    run = transform_run<L, Store::streamed>;
  run(job, head, end);
  if (end != job.count) transform_singly<T>(job, end, job.count);
}

/// A few records take less time than a run does to start.
template <class L, Store store>
void transform_few(const RecordJob& job) {
  constexpr std::size_t records = L::size / 4;
  const std::ptrdiff_t in_step = records == 1 ? job.in_stride : std::ptrdiff_t{sizeof(L)},
                       out_step = records == 1 ? job.out_stride : std::ptrdiff_t{sizeof(L)};
  const auto rows = rows_across_lanes<L, store>(job.parameters);
  const std::byte* from = job.in;
  std::byte* to = job.out;
  std::size_t left = job.count;
  for (; left > (store == Store::masked ? records : 0); left -= records, from += in_step, to += out_step)
    transform_register<store>(rows, from, to);
  if constexpr (store == Store::masked) transform_register<store>(rows, from, to, left);
}

template <class T>
[[gnu::flatten]] void transform_records(const RecordJob& job) {
  using L = Lanes<T>;
  const auto are_fours = [&] { return job.in_stride == 4 * sizeof(T) && job.out_stride == job.in_stride; };
  if constexpr (is_wide<L>) {
    if (job.count > 4 && job.count < 64 && !job.whole && are_fours()) return transform_few<L, Store::masked>(job);
  }
  if (job.count < 16 && !job.whole) return transform_few<Lanes<T, QuadIsa<T>>, Store::pairs>(job);
  if constexpr (L::size > 4) {
    if (job.count >= (is_wide<L> ? 12 : 32) && are_fours()) return transform_fours<T>(job);
  }
  transform_singly<T>(job, 0, job.count);
}

}  // namespace
}  // namespace torsor::kernels
