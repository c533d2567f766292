// Loads and stores a register's worth of rows, as columns: packed ones, and ones that lie anywhere.
#pragma once

#include "kernels/simd/interleave.hpp"
#include "kernels/simd/traffic.hpp"

namespace torsor::kernels {
namespace {

/// Hides where a value came from. GCC would otherwise keep an address for each row or column, in more registers than
/// there are.
auto hidden(auto value) {
  asm("" : "+r"(value));
  return value;
}

/// AVX2 shuffles across its halves slowly, so each half takes rows of its own, and loads and stores do the crossing.
template <class L, std::size_t width, bool in_any_order>
constexpr bool goes_by_halves = sizeof(L) == 32 && width != 1 && width != 3 && !in_any_order;

/// Rows that fill whole pieces can stay in theirs, if their order is free.
template <class L, std::size_t width, bool in_any_order>
constexpr std::size_t shuffled_lanes = in_any_order && width == piece_lanes<L> ? width : L::size;

template <class L, std::size_t width, bool in_any_order = false>
[[gnu::flatten]] math::Vec<L, width> load_packed(const std::byte* rows) {
  if constexpr (goes_by_halves<L, width, in_any_order>) {
    return deinterleave<piece_lanes<L>>(math::generate<width>([&](std::size_t r) {
      return L::of(isa::load_pieces<typename L::Scalar>(
          [&](std::size_t half) { return isa::load_piece(rows + (half * width + r) * sizeof(isa::Piece)); }));
    }));
  } else {
    return deinterleave<shuffled_lanes<L, width, in_any_order>, in_any_order>(
        math::generate<width>([&](std::size_t r) { return L::load(rows + r * sizeof(L)); }));
  }
}

/// 16 bytes to each lane's row, at `address(lane)`.
template <class L, class Address>
void store_pieces(const Address& address, const math::Vec<L, piece_lanes<L>>& columns) {
  constexpr std::size_t group = piece_lanes<L>;
  const auto rows = interleave<group>(columns);
  math::unrolled<L::size>([&](auto lane) {
    const isa::Piece piece = isa::piece_of<lane / group>(rows[lane % group].value);
    std::memcpy(address(lane), &piece, sizeof piece);
  });
}

/// The registers that hold packed rows, in the order of their addresses.
template <bool in_any_order, class L, std::size_t width>
[[gnu::flatten]] math::Vec<L, width> to_packed(const math::Vec<L, width>& columns) {
  if constexpr (goes_by_halves<L, width, in_any_order>) {
    const auto halves = interleave<piece_lanes<L>>(columns);
    return math::generate<width>([&](auto r) {
      constexpr std::size_t low = 2 * r, high = low + 1, half = piece_lanes<L>;
      const auto source = [](std::size_t i) {
        return i < half ? low / width * half + i : (high / width + 1) * half + i;
      };
      return shuffle<L::size>(halves[low % width], halves[high % width], source);
    });
  } else {
    return interleave<shuffled_lanes<L, width, in_any_order>, in_any_order>(columns);
  }
}

/// To stream, `rows` must be aligned. Where two registers of them make whole lines, the first may be `waiting`.
template <bool may_stream, bool in_any_order = false, class L, std::size_t width>
[[gnu::flatten]] void store_packed(std::byte* rows, const math::Vec<L, width>& columns, [[maybe_unused]] bool streams,
                                   [[maybe_unused]] auto... waiting) {
  if constexpr (goes_by_halves<L, width, in_any_order> &&
                width > 16) {  // Too many to hold in registers until their turn.
    constexpr std::size_t group = piece_lanes<L>;
    alignas(L) std::byte in_order[width * sizeof(L)];
    std::byte* const to = hidden(may_stream && streams ? in_order : rows);
    math::unrolled<width / group>([&](std::size_t i) {
      store_pieces<L>([&](std::size_t lane) { return to + (lane * width / group + i) * sizeof(isa::Piece); },
                      math::generate<group>([&](std::size_t c) { return columns[i * group + c]; }));
    });
    static_assert(width % group == 0);
    if (may_stream && streams) [[unlikely]]
      stream_bytes<L, sizeof in_order>(rows, in_order);
  } else {
    const auto packed = to_packed<in_any_order>(columns);
    if constexpr (may_stream) {
      if (streams) [[unlikely]] {
        if constexpr (sizeof...(waiting) != 0) {
          std::byte* const kept{waiting...};
          if (bytes_to_line(rows) == 0)
            return math::unrolled<width>([&](std::size_t r) { packed[r].store(kept + r * sizeof(L)); });
          stream_bytes<L, sizeof packed>(rows - sizeof packed, kept);
        }
        return math::unrolled<width>([&](std::size_t r) { packed[r].stream(rows + r * sizeof(L)); });
      }
    }
    math::unrolled<width>([&](std::size_t r) { packed[r].store(rows + r * sizeof(L)); });
  }
}

/// The columns of 16 bytes from each lane's row.
template <class L, class PieceOfLane>
math::Vec<L, piece_lanes<L>> transposed_pieces(PieceOfLane piece_of_lane) {
  constexpr std::size_t group = piece_lanes<L>;
  return deinterleave<group>(math::generate<group>([&](std::size_t r) {
    return L::of(
        isa::load_pieces<typename L::Scalar>([&](std::size_t piece) { return piece_of_lane(piece * group + r); }));
  }));
}

/// Rows of at least 16 bytes, at `address(lane)`.
template <class L, std::size_t width, class Address>
math::Vec<L, width> load_rows(Address address) {
  constexpr std::size_t group = piece_lanes<L>;
  math::Vec<L, width> columns;
  math::unrolled<(width + group - 1) / group>([&](std::size_t i) {
    const std::size_t first = i * group + group <= width ? i * group : width - group;
    const auto some = transposed_pieces<L>(
        [&](std::size_t lane) { return isa::load_piece(address(lane) + first * sizeof(typename L::Scalar)); });
    math::unrolled<group>([&](std::size_t c) { columns[first + c] = some[c]; });
  });
  return columns;
}

/// The rows of a register that are a stride apart. Four at a time, x86 reaches them with no arithmetic.
template <class L>
class StridedRows {
 public:
  StridedRows(std::byte* first, std::ptrdiff_t stride) : stride_(stride), three_strides_(hidden(3 * stride)) {
    math::unrolled<(L::size + 3) / 4>(
        [&](std::size_t i) { fours_[i] = hidden(i == 0 ? first : fours_[i - 1] + 4 * stride); });
  }

  std::byte* operator()(std::size_t lane) const {
    return fours_[lane / 4] + (lane % 4 == 3 ? three_strides_ : static_cast<std::ptrdiff_t>(lane % 4) * stride_);
  }

 private:
  std::ptrdiff_t stride_, three_strides_;
  std::byte* fours_[(L::size + 3) / 4];
};

/// Vectors that are `stride` bytes apart, at least their own size. It reads nothing before the first or past the last.
template <class L>
math::Vec3<L> load_vectors(std::byte* first, std::ptrdiff_t stride) {
  const StridedRows<L> address(first, stride);
  if constexpr (piece_lanes<L> == 2) {
    return load_rows<L, 3>(address);
  } else {
    const auto four = transposed_pieces<L>([&](std::size_t lane) {
      if (lane + 1 != L::size) return isa::load_piece(address(lane));
      const isa::Piece early = isa::load_piece(address(lane) - sizeof(float));
      return isa::Piece(__builtin_shufflevector(early, early, 1, 2, 3, 3));
    });
    return {four[0], four[1], four[2]};
  }
}

/// Rows of at least 16 bytes, a stride apart.
template <class L, std::size_t width>
void store_rows(std::byte* rows, std::ptrdiff_t stride, const math::Vec<L, width>& columns) {
  constexpr std::size_t group = piece_lanes<L>;
  math::unrolled<(width + group - 1) / group>([&](std::size_t i) {
    const std::size_t first = i * group + group <= width ? i * group : width - group;
    store_pieces(StridedRows<L>(rows + first * sizeof(typename L::Scalar), stride),
                 math::generate<group>([&](std::size_t c) { return columns[first + c]; }));
  });
}

/// Writes x, y and then y, z of each, which takes fewer shuffles than z alone would, and no other byte.
template <class L>
void store_vectors(std::byte* first, std::ptrdiff_t stride, const math::Vec3<L>& v) {
  constexpr std::size_t group = piece_lanes<L>;
  const StridedRows<L> address(first, stride);
  const auto pairs = math::generate<2>([&](std::size_t k) { return interleave<group>(math::Vec2<L>{v[k], v[k + 1]}); });
  math::unrolled<2 * L::size>([&](auto i) {
    constexpr std::size_t lane = i / 2, k = i % 2;
    std::byte* const to = address(lane) + k * sizeof(typename L::Scalar);
    const isa::Piece piece = isa::piece_of<lane / group>(pairs[k][lane % group * 2 / group].value);
    if constexpr (group == 2) std::memcpy(to, &piece, sizeof piece);
    if constexpr (group == 4) isa::store_half<lane % 2>(to, piece);
  });
}

}  // namespace
}  // namespace torsor::kernels
