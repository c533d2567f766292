// The plain transform, fused for records that hold x, y and z side by side. All three routes do the same operations
// in the same order as the column kernel, so they give the same bits.
#pragma once

#include "kernels/math/transform.hpp"
#include "kernels/simd/binding.hpp"
#include "kernels/simd/interleave.hpp"

namespace torsor::kernels {
namespace {

/// A map laid across lanes: each group of four holds the three rows of the map, and a spare.
template <class L>
math::AffineRow<L> rows_across_lanes(const double* map) {
  const auto spread = [&](std::size_t first, std::size_t step) {
    return [&]<std::size_t... i>(std::index_sequence<i...>) {
      using T = typename L::Scalar;
      return L(typename L::Register::register_type{static_cast<T>(i % 4 == 3 ? 0 : map[first + i % 4 * step])...});
    }(std::make_index_sequence<L::size>{});
  };
  return {{spread(0, 3), spread(1, 3), spread(2, 3)}, spread(9, 1)};
}

/// Any stride: a register for each record.
template <class T>
void transform_singly(const RecordJob job, std::size_t begin, std::size_t end) {
  using Quad = Lanes<T, QuadIsa<T>>;
  constexpr std::ptrdiff_t records_ahead = 96;
  const auto rows = rows_across_lanes<Quad>(job.parameters);
  for (auto i = static_cast<std::ptrdiff_t>(begin); i < static_cast<std::ptrdiff_t>(end); ++i) {
    const std::byte* const from = job.in + i * job.in_stride;
    std::byte* const to = job.out + i * job.out_stride;
    if (job.traffic != Traffic::cached) {
      prefetch(from, records_ahead * job.in_stride);
      prefetch(to, records_ahead * job.out_stride);
    }
    const auto point = math::generate<3>([&](std::size_t k) {
      T number;
      std::memcpy(&number, from + k * sizeof(T), sizeof(T));
      return Quad(typename Quad::Register(number));
    });
    isa::store_xyz(to, math::apply(rows, point).value);
  }
}

/// Records of four numbers, several to a register. Returns the rows done; the last is left, as it may end after z.
template <class L>
std::size_t transform_padded(const RecordJob job, std::size_t row) {
  const auto rows = rows_across_lanes<L>(job.parameters);
  for (; row + L::size / 4 < job.count; row += L::size / 4) {
    const std::size_t offset = row * 4 * sizeof(typename L::Scalar);
    if (job.traffic != Traffic::cached) {
      prefetch(job.in + offset, 3 * prefetch_distance);
      prefetch(job.out + offset, 3 * prefetch_distance);
    }
    const L records = L::load(job.in + offset);
    const auto point = math::generate<3>([&](auto k) {
      using K = decltype(k);
      return shuffle(records, records, [](std::size_t i) { return i / 4 * 4 + K::value; });
    });
    isa::store_xyz(job.out + offset, math::apply(rows, point).value);
  }
  return row;
}

/// Records of three numbers. Returns the rows done.
template <class L>
std::size_t transform_packed(const RecordJob job, std::size_t row) {
  constexpr std::size_t record = 3 * sizeof(typename L::Scalar);
  math::Affine<L> map;
  const auto parameters = broadcast<L, 12>(job.parameters);
  std::size_t k = 0;
  math::for_each_number(map, [&](L& lanes) { lanes = parameters[k++]; });
  const Traffic traffic = possible_traffic(job.traffic, job.out + row * record);
  for (; row + L::size <= job.count; row += L::size) {
    const auto points = load_packed<L, 3>(job.in + row * record, traffic);
    store_packed(job.out + row * record, math::transform_points(map, points), traffic);
  }
  return row;
}

template <class T>
[[gnu::flatten]] void transform_records(const RecordJob& job) {
  using L = Lanes<T>;
  const std::size_t stride = job.in_stride == job.out_stride ? static_cast<std::size_t>(job.in_stride) : 0;
  const std::size_t head = job.count >= 16 * L::size ? rows_to_line(job.out, job.out_stride) : 0;
  std::size_t done = head;
  if (head != 0) transform_singly<T>(job, 0, head);
  if (stride == 3 * sizeof(T)) done = transform_packed<L>(job, head);
  if constexpr (sizeof(L) == cache_line) {  // Only there are masked stores fast on every processor.
    if (stride == 4 * sizeof(T)) done = transform_padded<L>(job, head);
  }
  if (done != job.count) transform_singly<T>(job, done, job.count);
}

}  // namespace
}  // namespace torsor::kernels
