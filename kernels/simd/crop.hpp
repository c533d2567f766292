// Transforms and filters of whole float records in one loop, so that reading, work and writing overlap.
#pragma once

#include "kernels/math/filters.hpp"
#include "kernels/math/transform.hpp"
#include "kernels/operations.hpp"
#include "kernels/simd/rows.hpp"
#include "kernels/simd/traffic.hpp"

namespace torsor::kernels {
namespace {

/// Returns a bit for each point that passes.
template <class L>
unsigned take_steps(const CropStep* step, const CropStep* end, math::Vec3<L>& point) {
  L mark = 0;
  for (; step != end; ++step) {
    const auto three = [&](std::size_t first) {
      return math::generate<3>([&](std::size_t k) { return L(typename L::Register(step->numbers[first + k])); });
    };
    if (step->op == Op::transform_points) {
      point = math::transform_points<L>({{three(0), three(3), three(6)}, three(9)}, point);
    } else if (step->op == Op::within_box) {
      mark = math::within_box(three(0), three(3), point, mark);
    } else if (step->op == Op::within_range) {
      mark = math::within_range(three(0)[0], three(0)[1], point, mark);
    } else {
      mark = math::outside_box(three(0), three(3), point, mark);
    }
  }
  return bits(is_number(mark));
}

/// `size` is the record's, or zero if that is known only at run time.
template <class L, std::ptrdiff_t size>
[[gnu::flatten, gnu::noinline]] std::size_t crop_sized(const CropJob& given) {
  constexpr std::ptrdiff_t piece = sizeof(isa::Piece), rows = L::size, line = cache_line, ahead = 2048;
  const CropJob job = given;
  const std::ptrdiff_t stride = size != 0 ? size : job.stride;
  const auto copy_rest = [stride](std::byte* to, const std::byte* from) {
    for (std::ptrdiff_t at = stride - piece; at > 0; at -= piece) std::memmove(to + at, from + at, piece);
  };
  std::byte* to = job.out;
  const std::byte* const end = job.in + static_cast<std::ptrdiff_t>(job.count) * stride;
  for (const std::byte* from = job.in; from != end; from += rows * stride) {
#pragma GCC unroll 8
    for (std::ptrdiff_t at = 0; at < rows * stride; at += line) prefetch(from + at, ahead);
    const auto four =
        load_rows<L, 4>([&](std::size_t lane) { return from + static_cast<std::ptrdiff_t>(lane) * stride; });
    math::Vec3<L> point{four[0], four[1], four[2]};
    const unsigned kept = take_steps(job.steps, job.steps + job.step_count, point);
    if (kept == 0) continue;
#pragma GCC unroll 8
    for (std::ptrdiff_t at = 0; at < rows * stride; at += line) prefetch(to + at, ahead);
    // With no branch: every record is stored, and a dropped one is written over. The one after the last is put back.
    std::byte* const after = to + __builtin_popcount(kept) * stride;
    std::byte saved[CropJob::widest];
    copy_rest(saved, after), std::memcpy(saved, after, piece);
    const auto heads = interleave<4>(math::Vec4<L>{point[0], point[1], point[2], four[3]});
    math::unrolled<L::size>([&](auto lane) {
      copy_rest(to, from + std::ptrdiff_t{lane} * stride);
      const isa::Piece head = isa::piece_of<lane / 4>(heads[lane % 4].value);
      std::memcpy(to, &head, sizeof head);
      to += (kept >> lane & 1) * stride;
    });
    copy_rest(after, saved), std::memcpy(after, saved, piece);
  }
  return static_cast<std::size_t>((to - job.out) / stride);
}

template <class L>
std::size_t crop_records(const CropJob& job) {
  if (job.stride == 16) return crop_sized<L, 16>(job);
  return job.stride == 32 ? crop_sized<L, 32>(job) : crop_sized<L, 0>(job);
}

}  // namespace
}  // namespace torsor::kernels
