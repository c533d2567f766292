// The loop driver: load a register of rows, call the formula, store.
#pragma once

#include "kernels/simd/edges.hpp"
#include "kernels/simd/flow.hpp"
#include "kernels/simd/loop_choices.hpp"
#include "kernels/simd/skewed_loop.hpp"

namespace torsor::kernels {
namespace {

template <class L, Op op>
using LookupFor = std::conditional_t<describe(op).inputs[0] == Shape::time, Segments<L>, Lookup<L>>;

/// The registers of rows that the steps of a formula work on together.
inline constexpr std::size_t block_registers = 512 / sizeof(Lanes<float>);

/// What a careful loop does with bad rows.
struct Care {
  const Job* job = nullptr;
  Rejections* rejections = nullptr;  ///< For each register of a block.
  std::size_t shift = 0;
};

/// Runs a formula over a job: as a loop for each of its steps over a block of rows, or as one skewed loop.
template <class L, Op op, auto formula, Arrangement arrangement, Mode mode, bool streams, std::size_t off_divider = 0>
struct MapLoop {
  using T = typename L::Scalar;
  using Rows = FlowFor<L, op, arrangement, streams, mode == Mode::trusting>;
  using Table = LookupFor<L, op>;
  using Result = typename Bound<L, formula>::Result;
  static_assert(arrangement != Arrangement::records || !is_staged<Result>);
  static constexpr bool is_skewed = gains_from_skew<L>(op, arrangement, mode, is_staged<Result>) ||
                                    (!streams && gains_from_near_skew<L>(op, arrangement, mode));
  static constexpr bool has_steps = is_staged<Result> && !is_skewed && !runs_in_one_loop(op, arrangement, mode);
  /// An odd register is left to the careful loop. Small calls have none.
  static constexpr bool in_pairs = gains_from_pairs<L>(op, arrangement, mode, has_steps, streams);
  static_assert(!in_pairs || Bound<L, formula>::has_rare_cases || op == Op::transform_points ||
                    gains_from_pairs<L>(op, arrangement, Mode::hopeful, false),
                "the kernel has no careful loop");
  static constexpr std::size_t step_bytes = (in_pairs ? 2 : 1) * sizeof(L);
  static constexpr bool has_outbox = streams && !can_stream_at_once(op, arrangement) && !in_pairs;
  /// Far data is taken a stretch at a time.
  static constexpr std::size_t stretch_bytes =
      suits_long_stretches(op, arrangement, has_steps, streams) ? longest_stretch : std::max(cache_line, step_bytes);
  /// Where that is one wide register, its loads go before the hints, and need not queue behind them.
  static constexpr bool hints_late = is_wide<L> && !has_steps;
  using Outbox = typename decltype(Rows::out)::Outbox;

  /// Returns the row before which all are done.
  static std::size_t run(const Job& job, std::size_t begin, std::size_t end, Care care = {}) {
    Table lookup(job.table);
    Rows rows(job);
    Outbox box;
    if constexpr (has_outbox) asm("" : "=m"(box));  // GCC cannot tell that each line is begun before it is sent.
    const bool trusts = mode == Mode::careful ? __builtin_expect(job.assume_valid, false) : mode == Mode::trusting;
    // Far data wants its loads and stores spread more evenly in time. The hints for many columns are spread already.
    const bool halves = rows.traffic != Traffic::cached && (is_wide<L> || !Rows::has_many_columns);
    const std::size_t block = block_registers * sizeof(L) / (halves ? 2 : 1);
    std::size_t first = begin * sizeof(T);
    const std::size_t last = end * sizeof(T) - (in_pairs ? (end - begin) * sizeof(T) % step_bytes : 0);
    constexpr bool is_trusting = mode == Mode::trusting;
    if constexpr (streams && streams_in_skewed_pairs(mode, op, arrangement)) {
      return stream_skewed_pairs<L, formula, is_trusting>(rows, lookup, first, last) / sizeof(T);
    } else if constexpr (is_skewed) {
      if (first != last)
        first = run_skewed<L, formula, is_trusting, streams, has_step_for_quotients(op)>(rows, lookup, first,
                                                                                         last - sizeof(L));
    } else {
      while (first != last) {
        const std::size_t stop = has_steps && last - first > block ? first + block : last;
        first = run_steps(rows, box, &lookup, first, stop, trusts, care);
        if (first != stop) break;
      }
    }
    if (uses_outbox(rows)) first -= rows.out.within_line(first);
    return first / sizeof(T);
  }

  /// `from` is the table for the first step, and for a later one the results of the last.
  template <class From>
  static auto step(Rows& rows, From*& from, std::size_t offset, Verdict<L>& verdict) {
    if constexpr (is_staged<From> && has_step_for_quotients(op)) {
      return finished(*from++, verdict);
    } else if constexpr (is_staged<From>) {
      return advanced(*from++, verdict);
    } else if constexpr (is_staged<Result> && !has_steps) {
      return finished(Bound<L, formula>::call(rows.in.numbers_at(offset), *from, verdict), verdict);
    } else {
      return Bound<L, formula>::call(rows.in.numbers_at(offset), *from, verdict);
    }
  }

  /// Runs one step over a block, and then the others. Offsets are those of a column.
  template <class From>
  static std::size_t run_steps(Rows& rows, Outbox& box, From* from, std::size_t first, std::size_t last, bool trusts,
                               Care care) {
    using Value = decltype(step(rows, from, 0, std::declval<Verdict<L>&>()));
    constexpr bool is_last = !is_staged<Value>;
    [[maybe_unused]] Value values[is_last ? 1 : block_registers], *next = values;
    for (std::size_t offset = first;;) {
      const std::size_t stop =
          hints_late ? last : rows.template prefetch<!is_staged<From>, is_last, stretch_bytes>(offset, last);
      do {
        Verdict<L> verdict{nullptr, trusts, mode != Mode::careful};
        if constexpr (mode == Mode::careful)
          verdict.rejections = care.rejections + (has_steps ? (offset - first) / sizeof(L) : 0);
        verdict.spares_divider = off_divider == 2 || (off_divider == 1 && !in_pairs && (offset & sizeof(L)) != 0);
        const Value value = step(rows, from, offset, verdict);
        verdict.spares_divider = off_divider != 0;
        [[maybe_unused]] Value second;
        if constexpr (in_pairs) second = step(rows, from, offset + sizeof(L), verdict);
        if (verdict.has_doubt()) return is_last ? offset : first;
        if constexpr (hints_late) rows.template prefetch<true, true, stretch_bytes>(offset, last);
        if constexpr (is_last) {
          store(rows, box, offset, value, second);
          if (mode == Mode::careful && verdict.rejections->lanes != 0) [[unlikely]]
            spoil_rows<L>(*care.job, numbers_in<Value, L>, offset, care.shift, *verdict.rejections,
                          waiting(rows, box, offset));
        } else {
          *next++ = value;
          if constexpr (in_pairs) *next++ = second;
        }
        offset += step_bytes;
      } while (__builtin_expect(offset != stop, true));
      if (stop == last) break;
      offset = hidden(stop);  // Or GCC keeps copies of it up to date within the loop.
    }
    if constexpr (is_last) {
      return last;
    } else {
      return run_steps(rows, box, &values[0], first, last, trusts, care);
    }
  }

  static bool uses_outbox(const Rows& rows) {
    return has_outbox && rows.traffic == Traffic::streamed && !skips_outbox(rows.further);
  }

  /// Where a register that was just stored waits in the outbox, or null if it has left.
  static std::byte* waiting(Rows& rows, Outbox& box, std::size_t offset) {
    if (!uses_outbox(rows)) return nullptr;
    const std::size_t within = rows.out.within_line(offset);
    return within + sizeof(L) == cache_line ? nullptr : box.lines[0] + within;
  }

  static void store(Rows& rows, Outbox& box, std::size_t offset, const auto& value, const auto& second) {
    if constexpr (in_pairs) {
      rows.template store_pair<streams>(offset, value, second);
    } else if constexpr (has_outbox) {
      rows.template store<true, gains_from_kept_columns(mode)>(offset, value, box);
    } else {
      rows.template store<streams>(offset, value);
    }
  }
};

template <class L, Op op, auto formula, Arrangement arrangement, Mode mode, Traffic... known>
[[gnu::flatten, gnu::noinline]] std::size_t map_rows(const Setting& setting, std::size_t end, OperandArrays a,
                                                     OperandArrays b, OperandArrays c, OperandArrays d) {
  constexpr bool has_copy =
      sizeof...(known) == 0 && (streams_in_a_copy(op, arrangement) || streams_in_skewed_pairs(mode, op, arrangement));
  if constexpr (has_copy) {
    if (setting.traffic == Traffic::streamed) [[unlikely]]
      return map_rows<L, op, formula, arrangement, mode, Traffic::streamed>(setting, end, a, b, c, d);
  }
  const Joined<places_of(describe(op), arrangement)> arrays(a, b, c, d);
  Job job = arrays.job_in(setting);
  ((job.traffic = known), ...);
  constexpr bool streams = streams_in(mode, op, arrangement) && !has_copy && ((known == Traffic::streamed) && ...);
  return MapLoop<L, op, formula, arrangement, mode, streams>::run(job, setting.begin, end);
}

/// A copy of the loop for near data, which asks nothing and saves fewer registers. On a short formula the questions
/// would show on far data too, so there each kind of traffic has its own, unless a register is a whole line. Of two
/// sides, the copy is for the usual one.
template <class L, Op op, auto formula, Arrangement arrangement, Mode mode>
[[gnu::flatten, gnu::noinline]] std::size_t map_near_rows(const Setting& setting, std::size_t end, OperandArrays a,
                                                          OperandArrays b, OperandArrays c, OperandArrays d) {
  constexpr bool has_side = describe(op).parameters[0] == Shape::side;
  static constexpr double usual_side = 1;
  if (setting.traffic != Traffic::cached || (has_side && *setting.parameters < 0)) [[unlikely]] {
    if constexpr (has_side || (!is_short(op) && op != Op::plane_matrix_from_angle) ||
                  (is_wide<L> && !is_among(op, Op::transform_points, Op::rotate_in_plane))) {
      return map_rows<L, op, formula, arrangement, mode>(setting, end, a, b, c, d);
    } else {
      return (setting.traffic == Traffic::prefetched
                  ? map_rows<L, op, formula, arrangement, mode, Traffic::prefetched>
                  : map_rows<L, op, formula, arrangement, mode, Traffic::streamed>)(setting, end, a, b, c, d);
    }
  }
  const Joined<places_of(describe(op), arrangement)> arrays(a, b, c, d);
  Job job = arrays.job_in(setting);
  job.traffic = Traffic::cached;
  if (has_side) job.parameters = &usual_side;
  if constexpr (constexpr std::size_t off_divider = registers_off_the_divider<L>(op, mode); off_divider != 0) {
    if (divides_slowly)
      return MapLoop<L, op, formula, arrangement, mode, false, off_divider>::run(job, setting.begin, end);
  }
  return MapLoop<L, op, formula, arrangement, mode, false>::run(job, setting.begin, end);
}

template <class L, Op op, auto formula, Arrangement arrangement, Mode mode>
constexpr HopefulLoop hopeful_loop() {
  if constexpr (leaves_far_data_to_care<L>(op, arrangement, Bound<L, formula>::has_rare_cases)) {
    return map_rows<L, op, formula, arrangement, mode, Traffic::cached>;
  } else if constexpr (gains_from_near_copy<L>(op, arrangement, mode)) {
    return map_near_rows<L, op, formula, arrangement, mode>;
  } else {
    return map_rows<L, op, formula, arrangement, mode>;
  }
}

template <class L, Op op, auto formula, bool streams>
[[gnu::flatten, gnu::noinline]] void map_with_care(const Job& job, std::size_t begin, std::size_t end,
                                                   std::size_t shift) {
  using Loop = MapLoop<L, op, formula, Arrangement::columns, Mode::careful, streams>;
  Rejections rejections[Loop::has_steps ? block_registers : 1];
  Loop::run(job, begin, end, {&job, rejections, shift});
}

}  // namespace
}  // namespace torsor::kernels
