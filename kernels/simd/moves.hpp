// Fills and empties tiles: by shuffles where the records are packed or of a usual width, and number by number
// elsewhere.
#pragma once

#include "kernels/kept_rows.hpp"
#include "kernels/simd/rows.hpp"
#include "kernels/simd/traffic.hpp"
#include "kernels/strided_copy.hpp"

namespace torsor::kernels {
namespace {

template <class T>
bool is_side_by_side(const Move& move) {
  bool adjacent = move.scalar == scalar_of<T>;
  for (std::size_t k = 1; k < move.width; ++k) adjacent &= move.strided[k] == move.strided[0] + k * sizeof(T);
  return adjacent;
}

template <class T>
bool are_vectors_in_records(const Move& move) {
  return move.width == 3 && move.stride > static_cast<std::ptrdiff_t>(3 * sizeof(T)) && is_side_by_side<T>(move);
}

/// Calls `visit` with the width as a constant, if the records are nothing but their columns, in order.
template <class T, class Visitor>
void if_packed(const Move& move, Visitor visit) {
  if (move.stride != static_cast<std::ptrdiff_t>(move.width * sizeof(T)) || !is_side_by_side<T>(move)) return;
  [&]<std::size_t... width>(std::index_sequence<width...>) {
    ((move.width == width ? visit(std::integral_constant<std::size_t, width>{}) : void()), ...);
  }(std::index_sequence<1, 2, 3, 4, 6, 7, 8, 9, 16>{});
}

/// The same for quaternions and poses with other bytes between them.
template <class T, class Visitor>
void if_in_records(const Move& move, Visitor visit) {
  if (move.stride <= static_cast<std::ptrdiff_t>(move.width * sizeof(T)) || !is_side_by_side<T>(move)) return;
  if (move.width == 4) visit(std::integral_constant<std::size_t, 4>{});
  if (move.width == 7) visit(std::integral_constant<std::size_t, 7>{});
}

/// Calls `step(records, dense columns, offset in them)` for each whole register of rows, and returns the rows done.
/// With `overlaps`, the last register starts early so as to hold the tail.
template <class L, std::size_t width, bool overlaps, class Step>
std::size_t for_each_register(const Move& move, Step step) {
  const auto dense = math::generate<width>([&](std::size_t k) { return move.dense[k]; });
  const std::ptrdiff_t stride = move.stride;
  const std::size_t end = overlaps && move.count > L::size ? move.count : move.count - move.count % L::size;
  std::byte* records = move.strided[0];
  for (std::size_t row = 0; row != end; row += L::size, records += stride * std::ptrdiff_t{L::size}) {
    if (overlaps && end - row < L::size) [[unlikely]] {
      records -= static_cast<std::ptrdiff_t>(row + L::size - end) * stride;
      row = end - L::size;
    }
    step(records, dense, row * sizeof(typename L::Scalar));
  }
  return end;
}

template <class L, std::size_t width, bool overlaps = true>
std::size_t fill_columns(const Move& move, auto load) {
  return for_each_register<L, width, overlaps>(move, [=](std::byte* records, auto dense, std::size_t offset) {
    const auto columns = load(records);
    math::unrolled<width>([&](std::size_t k) { columns[k].store(dense[k] + offset); });
  });
}

template <class L, std::size_t width, bool overlaps = true>
std::size_t empty_columns(const Move& move, auto store) {
  return for_each_register<L, width, overlaps>(move, [=](std::byte* records, auto dense, std::size_t offset) {
    store(records, math::generate<width>([&](std::size_t k) { return L::load(dense[k] + offset); }));
  });
}

/// Hints for a register of far records that are not packed. Of those wider than a line, most lines may be unused.
template <class L>
struct RecordHints {
  explicit RecordHints(const Move& move)
      : bytes(move.traffic != Traffic::cached && move.stride <= line ? move.stride * std::ptrdiff_t{L::size} : 0) {}

  [[gnu::flatten]] void operator()(const std::byte* records) const {
    for (std::ptrdiff_t at = 0; at < bytes; at += line) prefetch(records + at + ahead);
  }

  static constexpr std::ptrdiff_t line = cache_line, ahead = 4096;
  std::ptrdiff_t bytes;
};

/// These two take whole registers of packed rows, and look only at the first strided column.
template <class L, std::size_t width>
[[gnu::flatten, gnu::noinline]] void gather_packed(const Move& move) {
  fill_columns<L, width, false>(
      move, [is_far = move.traffic != Traffic::cached, further = width * further_of(move)](const std::byte* records) {
        if (is_far) prefetch_packed<L, width>(records + further);
        return load_packed<L, width>(records);
      });
}

template <class L, std::size_t width>
[[gnu::flatten, gnu::noinline]] void scatter_packed(const Move& move) {
  const bool streams = move.traffic == Traffic::streamed && bytes_to_line(move.strided[0]) == 0;
  empty_columns<L, width, false>(
      move, [streams, is_far = move.traffic != Traffic::cached](std::byte* records, const auto& columns) {
        if (is_far && !streams) prefetch_packed<L, width>(records);
        store_packed<true>(records, columns, streams);
      });
}

inline bool are_far_records(const Move& move) {
  const auto numbers = static_cast<std::ptrdiff_t>(move.width);
  return move.traffic != Traffic::cached && numbers > 4 && move.stride >= 4 * numbers && move.stride <= 16 * numbers;
}

/// Passes the records once for each `group` of columns. If they are far, each pass asks for a share of the next tile's.
[[gnu::noinline]] inline void move_in_passes(const Move& move, std::size_t group, void (*mover)(const Move&)) {
  const std::size_t bytes = are_far_records(move) ? move.count * static_cast<std::size_t>(move.stride) : 0;
  for (std::size_t done = 0, at = 0; done < move.width; done += group) {
    const std::size_t k = std::min(done, move.width - group);
    for (; at * move.width < bytes * (k + group); at += cache_line) prefetch<2>(move.strided[0] + bytes + at);
    mover({move.strided + k, move.stride, move.scalar, move.dense + k, group, move.count});
  }
}

/// For records with no loop of their own. Returns whether it has moved them.
template <class T>
bool move_wide_records(const Move& move, void (*mover)(const Move&)) {
  const bool in_fours = move.width > 4 && move.count >= Lanes<T>::size &&
                        move.stride >= static_cast<std::ptrdiff_t>(move.width * sizeof(T)) && is_side_by_side<T>(move);
  if (!in_fours && !are_far_records(move)) return false;
  move_in_passes(move, in_fours ? 4 : 1, mover);
  return true;
}

template <class T>
[[gnu::flatten, gnu::noinline]] void gather(const Move& move) {
  using L = Lanes<T>;
  std::size_t done = 0;
  if_packed<T>(move, [&](auto width) { gather_packed<L, width>(move), done = move.count - move.count % L::size; });
  const RecordHints<L> hint(move);
  if (are_vectors_in_records<T>(move))
    done = fill_columns<L, 3>(move, [stride = move.stride, hint](std::byte* records) {
      hint(records);
      return load_vectors<L>(records, stride);
    });
  if_in_records<T>(move, [&](auto width) {
    done = fill_columns<L, width>(move, [stride = move.stride, hint](std::byte* records) {
      hint(records);
      return load_rows<L, decltype(width)::value>(StridedRows<L>(records, stride));
    });
  });
  if (done == 0 && move_wide_records<T>(move, gather<T>)) return;
  if (done != move.count) gather_rows<T>(move, done, move.count);
  // A tile's piece of a column is too short for the processor to take it for a stream. Hints for more than
  // the start of a long piece would queue, and hold up the work.
  if (done != 0 || move.traffic == Traffic::cached || move.stride <= 0 || move.stride > 8) return;
  const std::size_t bytes = move.count * static_cast<std::size_t>(move.stride);
  for (std::size_t at = bytes; at < bytes + std::min(bytes, 8 * cache_line); at += cache_line) {
    for (std::size_t k = 0; k < move.width; ++k) prefetch(move.strided[k] + at);
  }
}

template <class T>
[[gnu::flatten, gnu::noinline]] void scatter(const Move& move) {
  using L = Lanes<T>;
  std::size_t done = 0;
  if_packed<T>(move, [&](auto width) { scatter_packed<L, width>(move), done = move.count - move.count % L::size; });
  const RecordHints<L> hint(move);
  if (are_vectors_in_records<T>(move))
    done = empty_columns<L, 3>(move, [stride = move.stride, hint](std::byte* records, const auto& columns) {
      hint(records);
      store_vectors(records, stride, columns);
    });
  if_in_records<T>(move, [&](auto width) {
    done = empty_columns<L, width>(move, [stride = move.stride, hint](std::byte* records, const auto& columns) {
      hint(records);
      store_rows(records, stride, columns);
    });
  });
  if (done == 0 && move_wide_records<T>(move, scatter<T>)) return;
  if (done != move.count) scatter_rows<T>(move, done, move.count);
}

/// Records of float or int32 and double columns meet in narrow columns: shuffling, as floats, and then converting is
/// quicker than taking each number alone.
inline bool suits_two_moves(const Move& move) {
  if ((move.scalar != Scalar::f32 && move.scalar != Scalar::i32) || move.width < 2 || move.count < 32) return false;
  Move as_floats = move;
  as_floats.scalar = Scalar::f32;
  bool is_shuffled = are_vectors_in_records<float>(as_floats);
  const auto note = [&](std::size_t) { is_shuffled = true; };
  if_packed<float>(as_floats, note);
  if_in_records<float>(as_floats, note);
  return is_shuffled;
}

/// `take(records, columns)` makes both moves for a piece.
[[gnu::noinline]] void in_two_moves(const Move& move, auto take) {
  constexpr std::size_t widest = 16, piece = 128;
  alignas(cache_line) std::byte buffer[widest][piece * sizeof(float)];
  std::byte *records[widest], *narrow[widest], *wide[widest];
  for (std::size_t first = 0; first < move.count; first += piece) {
    for (std::size_t k = 0; k < move.width; ++k) {
      records[k] = move.strided[k] + static_cast<std::ptrdiff_t>(first) * move.stride;
      narrow[k] = buffer[k], wide[k] = move.dense[k] + first * sizeof(double);
    }
    const std::size_t rows = move.count - first < piece ? move.count - first : piece;
    take(Move{records, move.stride, Scalar::f32, narrow, move.width, rows, move.traffic},
         Move{narrow, sizeof(float), move.scalar, wide, move.width, rows});
  }
}

inline void gather_doubles(const Move& move) {
  const auto widen = [](const Move& records, const Move& columns) { gather<float>(records), gather<double>(columns); };
  suits_two_moves(move) ? in_two_moves(move, widen) : gather<double>(move);
}

inline void scatter_doubles(const Move& move) {
  const auto narrow = [](const Move& records, const Move& columns) {
    scatter<double>(columns), scatter<float>(records);
  };
  suits_two_moves(move) ? in_two_moves(move, narrow) : scatter<double>(move);
}

/// For each four bits, the places of those that are set, as four 16-bit numbers.
inline constexpr auto set_bits = [] {
  struct {
    std::uint64_t places[16]{};
    std::uint8_t counts[16]{};
  } all;
  for (std::uint64_t i = 0; i < 64; ++i) {
    if ((i / 4 >> i % 4 & 1) != 0) all.places[i / 4] |= i % 4 << 16 * all.counts[i / 4]++;
  }
  return all;
}();

template <class T>
[[gnu::flatten]] std::size_t list_numbers(const std::byte* column, std::size_t count, std::uint16_t* list) {
  using L = Lanes<T>;
  constexpr std::uint64_t in_each = 0x0001000100010001;
  const std::size_t end = L::size < 4 ? 0 : count - count % L::size;
  std::size_t found = 0;
  for (std::size_t row = 0; row != end; row += L::size) {
    const unsigned numbers = bits(is_number(L::load(column + row * sizeof(T))));
    if (numbers == 0) continue;
    math::unrolled<(L::size + 3) / 4>([&, first = row * in_each](std::size_t i) {
      const unsigned four = numbers >> 4 * i & 15;
      const std::uint64_t rows = set_bits.places[four] + first + 4 * i * in_each;
      std::memcpy(list + found, &rows, sizeof rows);
      found += set_bits.counts[four];
    });
  }
  return found + list_numbers_from<T>(end, column, count, list + found);
}

}  // namespace
}  // namespace torsor::kernels
