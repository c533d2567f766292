// A hopeful loop that starts each register before it finishes the one before. Stores then do not hold up the next rows,
// which tells most where another thread shares the core, and far data is loaded and stored at an even pace.
#pragma once

#include "kernels/simd/binding.hpp"
#include "kernels/simd/traffic.hpp"

namespace torsor::kernels {
namespace {

/// From the register at `offset` to the one at `final`. Returns the offset before which all are done. A loop that
/// `is_deep` has three registers under way, so that a root, a quotient and what follows them all work on different
/// ones.
template <class L, auto formula, bool trusts, bool streams, bool is_deep>
std::size_t run_skewed(auto& rows, auto& lookup, std::size_t offset, std::size_t final) {
  using Formula = Bound<L, formula>;
  constexpr bool has_steps = is_staged<typename Formula::Result>;
  // With only one step, to start is to load.
  const auto start = [&](std::size_t at, Verdict<L>& verdict) {
    if constexpr (has_steps) return Formula::call(rows.in.numbers_at(at), lookup, verdict);
    if constexpr (!has_steps) return rows.in.numbers_at(at);
  };
  const auto rest = [&](const auto& started, Verdict<L>& verdict) {
    if constexpr (has_steps) return finished(started, verdict);
    if constexpr (!has_steps) return Formula::call(started, lookup, verdict);
  };
  const auto middle = [&]([[maybe_unused]] const auto& started, [[maybe_unused]] Verdict<L>& verdict) {
    if constexpr (is_deep) return advanced(started, verdict);
    if constexpr (!is_deep) return nullptr;
  };
  constexpr std::size_t lead = (is_deep ? 2 : 1) * sizeof(L);

  Verdict<L> of_first{nullptr, trusts}, of_final{nullptr, trusts};
  auto started = start(offset, of_first);
  [[maybe_unused]] auto older = middle(started, of_first);
  if (is_deep && offset != final) started = start(offset + sizeof(L), of_first);
  if (of_first.has_doubt()) return offset;
  for (; is_deep ? offset + lead <= final : offset != final; offset += sizeof(L)) {
    rows.template prefetch<true, true, sizeof(L)>(offset, final);
    Verdict<L> verdict{nullptr, trusts};
    const auto next = start(offset + lead, verdict);
    if (!is_wide<L> && verdict.has_doubt()) return offset;  // This frees a register, and they are few.
    const auto newer = middle(started, verdict);
    const auto value = [&] {
      if constexpr (is_deep) return rest(older, verdict);
      if constexpr (!is_deep) return rest(started, verdict);
    }();
    if (verdict.has_doubt()) return offset;
    rows.template store<streams>(offset, value);
    started = next, older = newer;
  }
  if constexpr (is_deep) {
    const auto value = rest(older, of_final);
    if (of_final.has_doubt()) return offset;
    rows.template store<streams>(offset, value);
    if (offset == final) return final + sizeof(L);
  }
  const auto value = rest(started, of_final);
  if (of_final.has_doubt()) return final;
  rows.template store<streams>(final, value);
  return final + sizeof(L);
}

/// For streamed rows, and registers of half a line. Steps over a block would bunch the stores, which then hold up the
/// arithmetic; here a line leaves at each turn. Returns the offset before which all are done.
template <class L, auto formula, bool trusts>
std::size_t stream_skewed_pairs(auto& rows, auto& lookup, std::size_t offset, std::size_t last) {
  Verdict<L> verdict{nullptr, trusts};
  const auto start = [&](std::size_t at) { return Bound<L, formula>::call(rows.in.numbers_at(at), lookup, verdict); };
  auto low = start(offset), high = start(offset + sizeof(L));
  for (; offset != last; offset += cache_line) {
    rows.template prefetch_line<true, false>(offset, 0);
    // The last line is started twice, which spares a copy of the formula.
    const std::size_t next = std::min(offset + cache_line, last - cache_line);
    const auto low_middle = advanced(low, verdict);
    low = start(next);
    const auto high_middle = advanced(high, verdict);
    const auto low_value = finished(low_middle, verdict), high_value = finished(high_middle, verdict);
    if (verdict.has_doubt()) break;
    asm volatile("");  // Or GCC would send the low halves early, and leave their lines unfinished.
    rows.template store_pair<true>(offset, low_value, high_value);
    high = start(next + sizeof(L));
  }
  return offset;
}

}  // namespace
}  // namespace torsor::kernels
