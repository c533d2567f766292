// The loop for reductions.
#pragma once

#include "kernels/simd/driver.hpp"

namespace torsor::kernels {
namespace {

template <Loop loop, class L>
L combined(L a, L b) {
  return loop == Loop::sum ? a + b : least(a, b);
}

/// Which total is kept for output `k`. Both halves of a symmetric matrix would not fit in the registers.
constexpr std::size_t kept_for(Op op, std::size_t k) {
  return is_among(op, Op::rotation_moments, Op::pose_moments) && k < 16 ? std::min(k, k % 4 * 4 + k / 4) : k;
}

/// Folds rows into the outputs, which are one register each.
template <class L, Op op, auto formula>
[[gnu::flatten, gnu::noinline]] void fold_rows(const Job& job, std::size_t begin, std::size_t end, std::size_t shift) {
  using T = typename L::Scalar;
  Lookup<L> lookup(job.table);
  constexpr std::size_t outputs = width_of(describe(op).outputs);
  Inputs<L, width_of(describe(op).parameters), widths_of(describe(op).inputs, Arrangement::columns)> in(job);
  auto totals = math::generate<outputs>([&](std::size_t k) { return L::load(job.out[k]); });
  Rejections rejections;
  const auto fold = [&](std::size_t offset, auto& into) {
    Verdict<L> verdict{&rejections, false, false};
    const math::Vec<L, outputs> terms = numbers_of<L>(Bound<L, formula>::call(in.numbers_at(offset), lookup, verdict));
    math::unrolled<outputs>([&](std::size_t k) { into[k] = combined<describe(op).loop>(into[k], terms[k]); });
    if (rejections.lanes != 0) [[unlikely]]
      spoil_rows<L>(job, 0, offset, shift, rejections);
  };
  std::size_t offset = begin * sizeof(T);
  if constexpr (op == Op::number_range) {  // So short that each register would wait for the last one's totals.
    auto others = totals;
    for (; end * sizeof(T) - offset >= 2 * sizeof(L); offset += 2 * sizeof(L)) {
      for (std::size_t at = 0; at < 2 * sizeof(L); at += cache_line) in.prefetch_ahead_of(offset + at);
      fold(offset, totals), fold(offset + sizeof(L), others);
    }
    totals = {least(totals[0], others[0]), least(totals[1], others[1])};
  }
  for (const Trail* const trails = job.trails; offset != end * sizeof(T); offset += sizeof(L)) {
    if (trails != nullptr && offset % cache_line == 0) {
      const auto row = static_cast<std::ptrdiff_t>(offset / sizeof(T));
      math::unrolled<decltype(in)::total>(
          [&](std::size_t k) { prefetch<3>(trails[k].start + row * trails[k].stride); });
    }
    fold(offset, totals);
  }
  math::unrolled<outputs>([&](std::size_t k) { totals[kept_for(op, k)].store(job.out[k]); });
}

/// There is no head, so the order of the sums does not depend on alignment. Formulas skip NaN, and so the padding.
template <class L, Op op, auto formula>
void fold_kernel(const Job& job, const void*) {
  using T = typename L::Scalar;
  constexpr std::size_t outputs = width_of(describe(op).outputs);
  constexpr Loop loop = describe(op).loop;
  L totals[outputs];
  std::byte* registers[outputs];
  for (std::size_t k = 0; k < outputs; ++k) {
    totals[k] = loop == Loop::sum ? 0 : __builtin_inf();
    registers[k] = reinterpret_cast<std::byte*>(&totals[k]);
  }
  Job into_registers = job;
  into_registers.out = registers;
  const std::size_t end = job.count - job.count % L::size;
  fold_rows<L, op, formula>(into_registers, 0, end, 0);
  if (end != job.count)
    run_padded<L>(into_registers,
                  {{}, fold_rows<L, op, formula>, widths_of(describe(op).inputs, Arrangement::columns), {}}, end,
                  job.count - end);
  for (std::size_t k = 0; k < outputs; ++k) {
    L total = totals[k][0];
    math::unrolled<L::size - 1>([&](std::size_t i) { total = combined<loop>(total, L(totals[k][i + 1])); });
    const T result = total[0];
    std::memcpy(job.out[k], &result, sizeof result);
  }
}

}  // namespace
}  // namespace torsor::kernels
