// Transforms and filters of whole float records in one loop, so that reading, work and writing overlap.
#pragma once

#include "kernels/math/filters.hpp"
#include "kernels/math/transform.hpp"
#include "kernels/operations.hpp"
#include "kernels/simd/rows.hpp"
#include "kernels/simd/traffic.hpp"

namespace torsor::kernels {
namespace {

/// For each four bits, how many are set before each, and then in all; times `factor`, which an address can then scale.
template <unsigned factor>
inline constexpr auto set_before = [] {
  struct {
    std::uint8_t counts[16][8]{};
  } all;
  for (unsigned i = 0; i < 64; ++i)
    all.counts[i / 4][i % 4 + 1] = static_cast<std::uint8_t>(all.counts[i / 4][i % 4] + factor * (i / 4 >> i % 4 & 1));
  return all;
}();

/// Sixteen records, as their first 16 bytes after the steps, and a bit for each that passes.
template <class L>
struct Cropped {
  static constexpr std::size_t rows = 16, registers = rows / L::size;

  Cropped(const CropJob& job, const std::byte* records, std::ptrdiff_t stride) {
    auto fours = math::generate<registers>([&](std::size_t r) {
      return load_rows<L, 4>(
          [&](std::size_t lane) { return records + static_cast<std::ptrdiff_t>(r * L::size + lane) * stride; });
    });
    auto points =
        math::generate<registers>([&](std::size_t r) { return math::Vec3<L>{fours[r][0], fours[r][1], fours[r][2]}; });
    for (const CropStep* step = job.steps; step != job.steps + job.step_count; ++step) {
      const auto three = [&](std::size_t first) {
        return math::generate<3>([&](std::size_t k) { return L(step->numbers[first + k]); });
      };
      const auto keep = [&](auto passes) {
        unsigned these = 0;
        math::unrolled<registers>([&](std::size_t r) { these |= bits(passes(points[r])) << r * L::size; });
        kept &= these;
      };
      if (step->op == Op::transform_points) {
        math::unrolled<registers>([&](std::size_t r) {
          points[r] = math::transform_points<L>({{three(0), three(3), three(6)}, three(9)}, points[r]);
        });
      } else if (step->op == Op::within_box) {
        keep([&](const auto& p) { return math::is_in_box(three(0), three(3), p); });
      } else if (step->op == Op::within_range) {
        keep([&](const auto& p) { return is_number(math::within_range<L>(three(0)[0], three(0)[1], p, 0)); });
      } else {
        keep([&](const auto& p) { return is_number(math::outside_box<L>(three(0), three(3), p, 0)); });
      }
    }
    math::unrolled<registers>([&](std::size_t r) {
      heads[r] = interleave<4>(math::Vec4<L>{points[r][0], points[r][1], points[r][2], fours[r][3]});
    });
  }

  math::Vec<math::Vec4<L>, registers> heads;
  unsigned kept = (1U << rows) - 1;
};

/// `size` is the record's, or zero if that is known only at run time.
template <class L, std::ptrdiff_t size>
[[gnu::flatten, gnu::noinline]] std::size_t crop_sized(const CropJob& given) {
  constexpr std::ptrdiff_t piece = sizeof(isa::Piece), rows = Cropped<L>::rows, line = cache_line, ahead = 2048;
  const CropJob job = given;
  const std::ptrdiff_t stride = size != 0 ? size : job.stride;
  const auto copy_rest = [&](std::byte* to, const std::byte* from) {
    for (std::ptrdiff_t at = stride - piece; at > 0; at -= piece) std::memmove(to + at, from + at, piece);
  };
  std::byte* to = job.out;
  const std::byte* const end = job.in + static_cast<std::ptrdiff_t>(job.count) * stride;
  for (const std::byte* from = job.in; from != end; from += rows * stride) {
#pragma GCC unroll 8
    for (std::ptrdiff_t at = 0; at < rows * stride; at += line) prefetch(from + at + ahead);
    const Cropped<L> group(job, from, stride);
    if (group.kept == 0) continue;
    // With no branch: every record is stored, and a dropped one is written over. The one after the last is put back.
    std::byte* const after = to + __builtin_popcount(group.kept) * stride;
    std::byte saved[CropJob::widest];
    copy_rest(saved, after), std::memcpy(saved, after, piece);
    math::unrolled<rows / 4>([&](auto four) {
      const std::uint8_t* const counts = set_before < size != 0 ? size / 8 : 1 >.counts[group.kept >> 4 * four & 15];
      for (std::ptrdiff_t at = 0; at < 4 * stride; at += line) prefetch(to + at + ahead);
      const auto place = [&](std::size_t i) { return to + counts[i] * (size != 0 ? 8 : stride); };
      math::unrolled<4>([&](auto i) {
        constexpr std::size_t row = 4 * decltype(four)::value + i;
        std::byte* const record = i == 0 ? to : place(i);
        copy_rest(record, from + std::ptrdiff_t{row} * stride);
        const isa::Piece head = isa::piece_of<row % L::size / 4>(group.heads[row / L::size][i].value);
        std::memcpy(record, &head, sizeof head);
      });
      to = place(4);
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
