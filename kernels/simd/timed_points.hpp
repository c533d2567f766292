// The two usual deskews of float points, each in one loop that reads the times as it goes.
#pragma once

#include "kernels/simd/arrays.hpp"
#include "kernels/simd/binding.hpp"
#include "kernels/times.hpp"

namespace torsor::kernels {
namespace {

template <class L>
L load_seconds(const std::byte* times, double base) {
  using Wide = Lanes<double>;
  const auto halves = math::generate<2>([&](std::size_t i) {
    const Wide seconds = Wide::load(times + i * sizeof(Wide)) - base;
    return __builtin_convertvector(seconds.value, Several<float, Wide::size>::Type);
  });
  return [&]<std::size_t... lane>(std::index_sequence<lane...>) {
    return L::of(__builtin_shufflevector(halves[0], halves[1], lane...));
  }(std::make_index_sequence<L::size>{});
}

template <class L, Arrangement arrangement>
[[gnu::flatten]] std::size_t deskew_timed_points(const Job& job, double base) {
  if (job.count < 2 * L::size) return 0;
  const std::size_t end = (job.count / L::size - 1) * sizeof(L);
  constexpr Widths widths = widths_of({Shape::vector3}, arrangement);
  const std::byte* const times = job.in[0];
  Arrays<L, widths, Way::in_order> in(job.in + 1, 0), out(job.out, 0);
  Segments<L> segments(job.table);
  // A register ahead, which takes the conversion off the formula's long chain. So the last register is left undone.
  L next = load_seconds<L>(times, base);
  for (std::size_t offset = 0; offset != end; offset += sizeof(L)) {
    const L time = next;
    next = load_seconds<L>(times + 2 * (offset + sizeof(L)), base);
    prefetch_packed<L, 2, sizeof(L), 8>(times + 2 * offset);
    in.template prefetch_ahead_of<sizeof(L)>(offset);
    Verdict<L> verdict;
    const auto moved = math::along_segments(segments, in.load(offset), verdict, time);
    if (verdict.has_doubt()) return offset / sizeof(float);
    out.store(offset, moved);
  }
  return end / sizeof(float);
}

/// A time is read with the twelve bytes after it, so the last row is left undone.
template <class L>
[[gnu::flatten]] std::size_t deskew_timed_records(const Job& job, const Clock& clock) {
  constexpr std::size_t uniforms = width_of(describe(Op::deskew_by_twist).parameters);
  const auto parameters = broadcast<L, uniforms>(job.parameters);
  const RoundedClock<float> rounded_clock(clock);
  const std::ptrdiff_t stride = job.stride;
  const bool is_far = job.traffic != Traffic::cached;
  std::byte* times = job.in[0];
  Arrays<L, widths_of({Shape::vector3}, Arrangement::records), Way::from_records> points(job.out, stride);
  Lookup<L> no_table(job.table);
  const std::size_t end = (job.count - 1) / L::size * sizeof(L);
  for (std::size_t offset = 0; offset != end; offset += sizeof(L), times += std::ptrdiff_t{L::size} * stride) {
    if (is_far) points.template prefetch_ahead_of<sizeof(L)>(offset);
    const L time = L::of(rounded_clock.seconds(load_rows<L, 4>(StridedRows<L>(times, stride))[0].value));
    const auto point = points.load(offset);
    const auto numbers = math::generate<uniforms + 4>(
        [&](std::size_t k) { return k < uniforms ? parameters[k] : (k == uniforms ? time : point[k - uniforms - 1]); });
    Verdict<L> verdict;
    const auto moved = Bound<L, &math::deskew_by_twist<L>>::call(numbers, no_table, verdict);
    if (verdict.has_doubt()) return offset / sizeof(float);
    points.store(offset, moved);
  }
  return end / sizeof(float);
}

}  // namespace
}  // namespace torsor::kernels
