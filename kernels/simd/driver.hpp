// The loop driver: load a register of rows, call the formula, store.
#pragma once

#include "kernels/simd/edges.hpp"
#include "kernels/simd/flow.hpp"

namespace torsor::kernels {
namespace {

constexpr bool is_among(Op op, auto... some) { return ((op == some) || ...); }

/// Without transposes, the way to a matrix is short enough for a core to overlap, and its stores are what it waits for.
constexpr bool runs_in_one_loop(Op op, Arrangement arrangement) {
  return arrangement == Arrangement::columns && describe(op).outputs[0] == Shape::rotation;
}

template <class L, Op op>
using LookupFor = std::conditional_t<describe(op).inputs[0] == Shape::time, Segments<L>, Lookup<L>>;

/// The registers of rows that the steps of a formula work on together.
inline constexpr std::size_t block_registers = 512 / sizeof(Lanes<float>);

enum class Mode : std::uint8_t { careful, hopeful, trusting };

/// Two registers at a time share the loop and its test for rare rows, which shows on the shortest formulas, and fill
/// each other's waits for the divider. On AVX-512 the waits are mostly for the shuffles of packed rows.
template <class L>
constexpr bool gains_from_pairs(Op op, Arrangement arrangement, Mode mode, bool has_steps) {
  using enum Op;
  constexpr bool is_wide = sizeof(L) == 64, is_float = sizeof(typename L::Scalar) == 4;
  if (mode == Mode::careful || !isa_has_fma) return false;
  if (op == compose_quaternions || (is_float && op == project_fisheye)) return true;
  if (arrangement != Arrangement::columns) {
    const bool only_if_wide =
        is_among(op, matrix_from_quaternion, mrp_from_quaternion, rotvec_jacobian, rotvec_jacobian_inverse,
                 split_improper, pose_from_twist, dual_from_pose, invert_pose, compose_poses, three_shears);
    return is_float &&
           ((is_wide && only_if_wide) || is_among(op, invert_quaternion, rotvec_from_matrix, axis_angle_from_matrix,
                                                  angle_from_plane_matrix, plane_angle_between));
  }
  if (is_wide)
    return is_among(op, matrix_from_rotvec, matrix_from_axis_angle, quaternion_from_matrix, rotate_by_matrix);
  if (is_among(op, axis_angle_from_quaternion, three_shears, angle_from_plane_matrix, plane_angle_between))
    return is_float;
  if (is_among(op, quaternion_from_cayley, quaternion_from_mrp)) return true;
  if (is_among(op, matrix_from_six_d, quaternion_from_matrix, quaternion_from_six_d)) return mode == Mode::trusting;
  const Operation& listed = describe(op);
  return listed.inputs[0] == Shape::quaternion && width_of(listed.inputs) % 4 == 0 && width_of(listed.outputs) <= 4 &&
         !has_steps;
}

/// A core has a buffer for each line that is being streamed, up to a few. Packed rows fill theirs in order, unless they
/// are too wide for the registers. Wider results need an outbox.
constexpr bool can_stream_at_once(Op op, Arrangement arrangement) {
  return width_of(describe(op).outputs) <= (arrangement == Arrangement::packed ? 16 : 4) && !describe(op).filters();
}

/// A short formula spends much of its time loading and storing.
constexpr bool is_short(Op op) {
  const Operation& listed = describe(op);
  return (is_among(op, Op::compose_quaternions, Op::quaternion_from_matrix) ||
          (width_of(listed.inputs) <= 4 && !listed.is_long())) &&
         can_stream_at_once(op, Arrangement::columns) && !listed.has_table();
}

/// Streaming at once is quicker than an outbox, but asks at each store how to make it. That costs nothing in a loop for
/// one kind of traffic, and little beside transposes, lookups or trigonometry.
constexpr bool streams_at_once(Op op, Arrangement arrangement) {
  return can_stream_at_once(op, arrangement) && arrangement != Arrangement::records &&
         (arrangement == Arrangement::packed || is_short(op) || describe(op).is_long() || describe(op).has_table());
}

/// What a careful loop does with bad rows.
struct Care {
  const Job* job = nullptr;
  Rejections* rejections = nullptr;  ///< For each register of a block.
  std::size_t shift = 0;
};

/// Runs a formula over a job, as a loop for each of its steps over a block of rows.
template <class L, Op op, auto formula, Arrangement arrangement, Mode mode,
          bool streams = streams_at_once(op, arrangement)>
struct MapLoop {
  using T = typename L::Scalar;
  using Rows = FlowFor<L, op, arrangement>;
  using Table = LookupFor<L, op>;
  using Result = typename Bound<L, formula>::Result;
  static_assert(arrangement != Arrangement::records || !is_staged<Result>);
  static constexpr bool has_steps = is_staged<Result> && !runs_in_one_loop(op, arrangement);
  static constexpr bool in_pairs = gains_from_pairs<L>(op, arrangement, mode, has_steps);
  static constexpr std::size_t step_bytes = (in_pairs ? 2 : 1) * sizeof(L);
  /// An odd register pairs with itself. Short registers leave it to the careful loop, as small calls have none.
  static constexpr bool takes_odd = in_pairs && sizeof(L) == 64;
  static constexpr bool has_outbox = mode != Mode::careful && arrangement != Arrangement::records && !streams;
  /// Far data is taken a stretch at a time. Columns leave an outbox sooner by two lines, unless they are very many.
  static constexpr std::size_t stretch_bytes =
      has_outbox && arrangement == Arrangement::columns &&
              width_of(describe(op).inputs) + width_of(describe(op).outputs) <= 13
          ? longest_stretch
          : std::max(cache_line, step_bytes);
  using Outbox = typename decltype(Rows::out)::template Outbox<stretch_bytes>;

  /// Returns the row before which all are done.
  static std::size_t run(const Job& job, std::size_t begin, std::size_t end, Care care = {}) {
    Table lookup(job.table);
    Rows rows(job);
    Outbox box;
    if (has_outbox && rows.traffic == Traffic::streamed) [[unlikely]]
      rows.out.divert(box, begin * sizeof(T));
    const bool trusts = mode == Mode::careful ? __builtin_expect(job.assume_valid, false) : mode == Mode::trusting;
    // A single stream of far data wants its loads and stores spread more evenly in time.
    const std::size_t block =
        block_registers * sizeof(L) / (arrangement == Arrangement::packed && rows.traffic != Traffic::cached ? 2 : 1);
    std::size_t first = begin * sizeof(T);
    const std::size_t paired = first + (end - begin) * sizeof(T) / step_bytes * step_bytes;
    const std::size_t last = takes_odd ? end * sizeof(T) : paired;
    while (first != last) {
      const bool is_odd = takes_odd && first == paired;
      const std::size_t stop =
          is_odd ? first + step_bytes : (has_steps && paired - first > block ? first + block : paired);
      first = run_steps(rows, box, &lookup, first, stop, is_odd ? 0 : sizeof(L), trusts, care);
      if (first != stop) break;
      if (is_odd) return end;
    }
    if (has_outbox && rows.traffic == Traffic::streamed) [[unlikely]]
      first -= (first - begin * sizeof(T)) % stretch_bytes;
    return first / sizeof(T);
  }

  /// `from` is the table for the first step, and for a later one the results of the last.
  template <class From>
  static auto step(Rows& rows, From*& from, std::size_t offset, Verdict<L>& verdict) {
    if constexpr (is_staged<From>) {
      return advanced(*from++, verdict);
    } else if constexpr (is_staged<Result> && !has_steps) {
      return finished(Bound<L, formula>::call(rows.in.numbers_at(offset), *from, verdict), verdict);
    } else {
      return Bound<L, formula>::call(rows.in.numbers_at(offset), *from, verdict);
    }
  }

  /// Runs one step over a block, and then the others. Offsets are those of a column, and `gap` is within a pair.
  template <class From>
  static std::size_t run_steps(Rows& rows, Outbox& box, From* from, std::size_t first, std::size_t last,
                               std::size_t gap, bool trusts, Care care) {
    using Value = decltype(step(rows, from, 0, std::declval<Verdict<L>&>()));
    constexpr bool is_last = !is_staged<Value>;
    [[maybe_unused]] Value values[is_last ? 1 : block_registers], *next = values;
    for (std::size_t offset = first; offset != last;) {
      const std::size_t stop = rows.template prefetch<!is_staged<From>, is_last, stretch_bytes>(offset, last);
      do {
        Verdict<L> verdict{nullptr, trusts, mode != Mode::careful};
        if constexpr (mode == Mode::careful)
          verdict.rejections = care.rejections + (has_steps ? (offset - first) / sizeof(L) : 0);
        const Value value = step(rows, from, offset, verdict);
        [[maybe_unused]] Value second;
        if constexpr (in_pairs) second = step(rows, from, offset + gap, verdict);
        if (verdict.has_doubt()) return is_last ? offset : first;
        if constexpr (is_last) {
          rows.template store<streams>(offset, value);
          if constexpr (in_pairs) rows.template store<streams>(offset + gap, second);
          if (mode == Mode::careful && verdict.rejections->lanes != 0) [[unlikely]]
            spoil_rows<T>(*care.job, numbers_in<Value, L>, offset / sizeof(T), care.shift, *verdict.rejections);
        } else {
          *next++ = value;
          if constexpr (in_pairs) *next++ = second;
        }
        offset += step_bytes;
      } while (__builtin_expect(offset != stop, true));
      offset = hidden(stop);  // Or GCC keeps copies of it up to date within the loop.
      if constexpr (is_last && has_outbox) {
        if (rows.traffic == Traffic::streamed) [[unlikely]]
          rows.out.send(box, offset - stretch_bytes);
      }
    }
    if constexpr (is_last) {
      return last;
    } else {
      return run_steps(rows, box, &values[0], first, last, gap, trusts, care);
    }
  }
};

template <class L, Op op, auto formula, Arrangement arrangement, Mode mode, Traffic... known>
[[gnu::flatten, gnu::noinline]] std::size_t map_rows(const Job& job, std::size_t begin, std::size_t end,
                                                     OperandArrays a, OperandArrays b, OperandArrays c,
                                                     OperandArrays d) {
  const Joined<places_of(describe(op), arrangement)> arrays(a, b, c, d);
  Job joined = arrays.for_rows_of(job);
  ((joined.traffic = known), ...);
  return MapLoop<L, op, formula, arrangement, mode>::run(joined, begin, end);
}

/// A copy of the loop for near data, which asks nothing and saves fewer registers. On a short formula the questions
/// would show on far data too, so there each kind of traffic has its own, unless a register is a whole line. Of two
/// sides, the copy is for the usual one.
template <class L, Op op, auto formula, Arrangement arrangement, Mode mode>
[[gnu::flatten, gnu::noinline]] std::size_t map_near_rows(const Job& job, std::size_t begin, std::size_t end,
                                                          OperandArrays a, OperandArrays b, OperandArrays c,
                                                          OperandArrays d) {
  constexpr bool has_side = describe(op).parameters[0] == Shape::side;
  static constexpr double usual_side = 1;
  if (job.traffic != Traffic::cached || (has_side && *job.parameters < 0)) [[unlikely]] {
    if constexpr (has_side || (sizeof(L) == cache_line && op != Op::transform_points)) {
      return map_rows<L, op, formula, arrangement, mode>(job, begin, end, a, b, c, d);
    } else {
      return (job.traffic == Traffic::prefetched
                  ? map_rows<L, op, formula, arrangement, mode, Traffic::prefetched>
                  : map_rows<L, op, formula, arrangement, mode, Traffic::streamed>)(job, begin, end, a, b, c, d);
    }
  }
  const Joined<places_of(describe(op), arrangement)> arrays(a, b, c, d);
  Job joined = arrays.for_rows_of(job);
  joined.traffic = Traffic::cached;
  if (has_side) joined.parameters = &usual_side;
  return MapLoop<L, op, formula, arrangement, mode>::run(joined, begin, end);
}

/// Copies take time to build, so only the formulas that gain have them.
template <class L, Op op, auto formula, Arrangement arrangement, Mode mode>
constexpr HopefulLoop hopeful_loop() {
  constexpr bool chooses_side = describe(op).parameters[0] == Shape::side && mode == Mode::trusting;
  constexpr bool lacks_registers =  // For the addresses of so many columns.
      sizeof(L) == 64 && (is_among(op, Op::rotate_by_matrix, Op::apply_affine, Op::multiply_vector) ||
                          (op == Op::compose_matrices && mode == Mode::trusting));
  if constexpr (op == Op::transform_points ||
                (arrangement == Arrangement::columns && (is_short(op) || chooses_side || lacks_registers))) {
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
