// The loop driver: load a register of rows, call the formula, store.
#pragma once

#include "kernels/simd/binding.hpp"
#include "kernels/simd/edges.hpp"
#include "kernels/simd/records.hpp"

namespace torsor::kernels {
namespace {

/// Hides where an offset came from. GCC would otherwise keep an address for each column, in more registers than there
/// are.
inline std::size_t opaque(std::size_t offset) {
  asm volatile("" : "+r"(offset));
  return offset;
}

/// Without transposes, the way to a matrix is short enough for a core to overlap, and its stores are what it waits for.
constexpr bool runs_in_one_loop(Op op, Arrangement arrangement) {
  return arrangement == Arrangement::columns && describe(op).outputs[0] == Shape::rotation;
}

template <class L, Op op>
using LookupFor = std::conditional_t<describe(op).inputs[0] == Shape::time, Segments<L>, Lookup<L>>;

/// A job's parameters, and then its inputs.
template <class L, std::size_t uniforms, Widths widths, bool in_records = false>
class Inputs : public Arrays<L, widths, in_records> {
 public:
  [[gnu::flatten]] explicit Inputs(const Job& job) : Arrays<L, widths, in_records>(job.in, job.stride) {
    if constexpr (uniforms == 1) parameters_ = {job.parameters[0]};
    if constexpr (uniforms > 1) parameters_ = broadcast<L, uniforms>(job.parameters);
  }

  [[gnu::flatten]] auto numbers_at(std::size_t offset) {
    const auto numbers = this->load(offset);
    return math::generate<uniforms + Inputs::total>(
        [&](std::size_t k) { return k < uniforms ? parameters_[k] : numbers[k - uniforms]; });
  }

 private:
  math::Vec<L, uniforms == 0 ? 1 : uniforms> parameters_;
};

/// The part of a loop that depends on the shapes alone, and so is compiled once for all formulas that share them.
template <class L, std::size_t uniforms, Widths in_widths, Widths out_widths, bool in_records>
struct Flow {
  [[gnu::flatten]] Flow(const Job& job) : in(job), out(job.out, job.stride), traffic(job.traffic) {}

  /// Prefetches for a step of the loop, and returns where to ask again. Near data so takes the loop to its end.
  template <bool loads, bool stores, std::size_t step_bytes>
  [[gnu::flatten]] std::size_t prefetch(std::size_t offset, std::size_t last) const {
    if (traffic == Traffic::cached || !(loads || prefetches_out())) return last;
    constexpr std::size_t lines = (step_bytes + cache_line - 1) / cache_line;
    const std::size_t stop = last - offset > lines * cache_line ? offset + lines * cache_line : last;
    math::unrolled<lines>([&](std::size_t line) {
      if (loads) in.prefetch_ahead_of(opaque(offset) + line * cache_line);
      if (stores && prefetches_out()) out.prefetch_ahead_of(opaque(offset) + line * cache_line);
    });
    return stop;
  }

  /// In place, the outputs are mostly the last inputs, and are fetched with those.
  bool prefetches_out() const {
    constexpr std::size_t last_inputs = in_widths.arrays - std::min(in_widths.arrays, out_widths.arrays);
    return traffic == Traffic::prefetched && out.start_of(0) != in.start_of(last_inputs);
  }

  template <bool may_stream, class Result>
  [[gnu::flatten]] void store(std::size_t offset, const Result& result) {
    static_assert(numbers_in<Result, L> == decltype(out)::total, "the list and the formula disagree");
    if constexpr (in_records) out.fourth = in.fourth;
    if constexpr (may_stream) {
      if (traffic == Traffic::streamed) [[unlikely]]
        return out.template store<true>(offset, numbers_of<L>(result));
    }
    out.store(offset, numbers_of<L>(result));
  }

  Inputs<L, uniforms, in_widths, in_records> in;
  Arrays<L, out_widths, in_records> out;
  Traffic traffic;
};

template <class L, Op op, Arrangement arrangement>
using FlowFor = Flow<L, width_of(describe(op).parameters), widths_of(describe(op).inputs, arrangement),
                     widths_of(describe(op).outputs, arrangement), arrangement == Arrangement::records>;

/// The registers of rows that the steps of a formula work on together.
inline constexpr std::size_t block_registers = 512 / sizeof(Lanes<float>);

enum class Mode : std::uint8_t { careful, hopeful, trusting };

/// Two registers at a time share the loop and its test for rare rows, which shows on the shortest formulas, and fill
/// each other's waits for the divider. AVX-512's many registers suit more. An odd register is left to the careful loop.
template <class L>
constexpr bool gains_from_pairs(Op op, Arrangement arrangement, Mode mode, bool has_steps) {
  using enum Op;
  const auto is_among = [op](auto... some) { return ((op == some) || ...); };
  constexpr bool is_wide = sizeof(L) == 64, is_float = sizeof(typename L::Scalar) == 4;
  if (mode == Mode::careful || !isa_has_fma) return false;
  if (is_among(project_fisheye, angle_from_plane_matrix, plane_angle_between)) return is_float;
  if (arrangement != Arrangement::columns) return false;
  if (is_among(axis_angle_from_matrix, axis_angle_from_quaternion, three_shears, unproject)) return is_float;
  if (is_among(quaternion_from_cayley, quaternion_from_mrp, quaternion_from_six_d)) return true;
  if (is_among(matrix_from_rotvec, matrix_from_axis_angle, rotate_by_matrix, quaternion_from_matrix)) return is_wide;
  if (is_among(matrix_from_quaternion, rotate_by_quaternion, apply_pose, dual_from_pose))
    return is_wide && mode == Mode::trusting;
  if (op == six_d_from_quaternion) return mode == Mode::trusting;
  const Operation& listed = describe(op);
  return listed.inputs[0] == Shape::quaternion && width_of(listed.inputs) % 4 == 0 && width_of(listed.outputs) <= 4 &&
         !has_steps;
}

/// What a careful loop does with bad rows.
struct Care {
  const Job* job = nullptr;
  Rejections* rejections = nullptr;  ///< For each register of a block.
  std::size_t shift = 0;
};

/// Runs a formula over a job, as a loop for each of its steps over a block of rows.
template <class L, Op op, auto formula, Arrangement arrangement, Mode mode>
struct MapLoop {
  using T = typename L::Scalar;
  using Rows = FlowFor<L, op, arrangement>;
  using Table = LookupFor<L, op>;
  using Result = typename Bound<L, formula>::Result;
  static_assert(arrangement != Arrangement::records || !is_staged<Result>);
  static constexpr bool has_steps = is_staged<Result> && !runs_in_one_loop(op, arrangement);
  static constexpr bool in_pairs = gains_from_pairs<L>(op, arrangement, mode, has_steps);
  static constexpr std::size_t step_bytes = (in_pairs ? 2 : 1) * sizeof(L);
  static constexpr bool has_many_arrays =
      widths_of(describe(op).inputs, arrangement).arrays + widths_of(describe(op).outputs, arrangement).arrays > 8;

  /// Returns the row before which all are done.
  static std::size_t run(const Job& job, std::size_t begin, std::size_t end, Care care = {}) {
    Table lookup(job.table);
    Rows rows(job);
    const bool trusts = mode == Mode::careful ? __builtin_expect(job.assume_valid, false) : mode == Mode::trusting;
    // A single stream of far data wants its loads and stores spread more evenly in time.
    const std::size_t block =
        block_registers * sizeof(L) / (arrangement == Arrangement::packed && rows.traffic != Traffic::cached ? 2 : 1);
    std::size_t first = begin * sizeof(T);
    const std::size_t last = first + (end - begin) * sizeof(T) / step_bytes * step_bytes;
    while (first != last) {
      const std::size_t stop = has_steps && last - first > block ? first + block : last;
      first = run_steps(rows, &lookup, first, stop, trusts, care);
      if (first != stop) break;
    }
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

  /// Runs one step over a block, and then the others. Offsets are those of a column.
  template <class From>
  static std::size_t run_steps(Rows& rows, From* from, std::size_t first, std::size_t last, bool trusts, Care care) {
    using Value = decltype(step(rows, from, 0, std::declval<Verdict<L>&>()));
    constexpr bool is_last = !is_staged<Value>, may_stream = op == Op::transform_points;
    [[maybe_unused]] Value values[is_last ? 1 : block_registers], *next = values;
    for (std::size_t offset = first; offset != last;) {
      const std::size_t stop = rows.template prefetch<!is_staged<From>, is_last, step_bytes>(offset, last);
      do {
        Verdict<L> verdict{nullptr, trusts, mode != Mode::careful};
        if constexpr (mode == Mode::careful)
          verdict.rejections = care.rejections + (has_steps ? (offset - first) / sizeof(L) : 0);
        const Value value = step(rows, from, offset, verdict);
        [[maybe_unused]] Value second;
        if constexpr (in_pairs) second = step(rows, from, offset + sizeof(L), verdict);
        if (verdict.has_doubt()) return is_last ? offset : first;
        if constexpr (is_last) {
          rows.template store<may_stream>(offset, value);
          if constexpr (in_pairs) rows.template store<may_stream>(offset + sizeof(L), second);
          if (mode == Mode::careful && verdict.rejections->lanes != 0) [[unlikely]]
            spoil_rows<T>(*care.job, numbers_in<Value, L>, offset / sizeof(T), care.shift, *verdict.rejections);
        } else {
          *next++ = value;
          if constexpr (in_pairs) *next++ = second;
        }
        offset = (has_many_arrays ? opaque(offset) : offset) + step_bytes;
      } while (__builtin_expect(offset != stop, true));
    }
    if constexpr (is_last) {
      return last;
    } else {
      return run_steps(rows, &values[0], first, last, trusts, care);
    }
  }
};

template <class L, Op op, auto formula, Arrangement arrangement, Mode mode, bool is_near = false>
[[gnu::flatten, gnu::noinline]] std::size_t map_rows(const Job& job, std::size_t begin, std::size_t end,
                                                     OperandArrays a, OperandArrays b, OperandArrays c,
                                                     OperandArrays d) {
  const Joined<places_of(describe(op), arrangement)> arrays(a, b, c, d);
  Job joined = arrays.for_rows_of(job);
  if constexpr (is_near) joined.traffic = Traffic::cached;
  // Choosing a side would be much of so short a formula, so the usual side has a copy of the loop.
  if constexpr (describe(op).parameters[0] == Shape::side && mode == Mode::trusting &&
                arrangement == Arrangement::columns) {
    static constexpr double usual = 1;
    if (*job.parameters > 0) {
      joined.parameters = &usual;
      return MapLoop<L, op, formula, arrangement, mode>::run(joined, begin, end);
    }
  }
  return MapLoop<L, op, formula, arrangement, mode>::run(joined, begin, end);
}

/// A loop over the packed rows of a job, as a HopefulLoop.
template <Op op, auto loop>
[[gnu::flatten, gnu::noinline]] std::size_t packed_rows(const Job& job, std::size_t begin, std::size_t end,
                                                        OperandArrays a, OperandArrays b, OperandArrays c,
                                                        OperandArrays d) {
  return loop(Joined<places_of(describe(op), Arrangement::packed)>(a, b, c, d).for_rows_of(job), begin, end);
}

template <class L, Op op, auto formula>
[[gnu::flatten, gnu::noinline]] void map_with_care(const Job& job, std::size_t begin, std::size_t end,
                                                   std::size_t shift) {
  Rejections rejections[block_registers];
  MapLoop<L, op, formula, Arrangement::columns, Mode::careful>::run(job, begin, end, {&job, rejections, shift});
}

/// The transform is so short that asking about the traffic would show, so near data gets its own copy of the loop.
template <class L, auto formula, Arrangement arrangement, class... Operands>
std::size_t transform_rows(const Job& job, std::size_t begin, std::size_t end, Operands... each) {
  constexpr Op op = Op::transform_points;
  if (job.traffic == Traffic::cached) [[likely]] {
    return map_rows<L, op, formula, arrangement, Mode::hopeful, true>(job, begin, end, each...);
  }
  return map_rows<L, op, formula, arrangement, Mode::hopeful>(job, begin, end, each...);
}

/// Whether `assume_valid` spares an operation anything.
constexpr bool has_checks(Op op) {
  using enum Shape;
  const Shape first = describe(op).inputs[0];
  return first != rotvec && first != euler && first != angle && first != twist && first != fraction && first != time &&
         first != row_index && op != Op::transform_normals && op != Op::shortest_turn;
}

/// Without `hopes`, there is only the careful loop.
template <class L, Op op, auto formula, Arrangement arrangement, bool hopes>
constexpr Body make_body() {
  Body body{{},
            nullptr,
            widths_of(describe(op).inputs, arrangement),
            widths_of(describe(op).outputs, arrangement),
            arrangement == Arrangement::columns,
            op == Op::transform_points};
  body.places = places_of(describe(op), arrangement);
  constexpr bool can_be_rare = Bound<L, formula>::has_rare_cases;
  constexpr bool is_copy = op == Op::matrix_from_matrix || op == Op::quaternion_from_quaternion;
  if constexpr (can_be_rare || gains_from_pairs<L>(op, arrangement, Mode::hopeful, false))
    body.careful = map_with_care<L, op, formula>;
  if constexpr (op == Op::transform_points && arrangement == Arrangement::packed && L::size == 16) {
    body.hopeful[0] = body.hopeful[1] = packed_rows<op, transform_packed<L>>;
  } else if constexpr (op == Op::transform_points) {
    body.hopeful[0] = body.hopeful[1] = transform_rows<L, formula, arrangement>;
  } else if constexpr (op == Op::multiply_matrices && arrangement == Arrangement::packed) {
    body.hopeful[0] = body.hopeful[1] = packed_rows<op, multiply_packed<L>>;
  } else if constexpr (op == Op::sine_vector_from_quaternion && arrangement == Arrangement::packed) {
    body.hopeful[0] = map_rows<L, op, formula, arrangement, Mode::hopeful>;
    body.hopeful[1] = packed_rows<op, scale_packed<L, formula>>;
  } else if constexpr (op == Op::six_d_from_matrix && arrangement == Arrangement::packed) {
    body.hopeful[0] = map_rows<L, op, formula, arrangement, Mode::hopeful>;
    body.hopeful[1] = packed_rows<op, pick_six_packed<L>>;
  } else if constexpr (is_copy && arrangement == Arrangement::packed) {
    body.hopeful[0] = map_rows<L, op, formula, arrangement, Mode::hopeful>;
    body.hopeful[1] = packed_rows<op, copy_packed<L, width_of(describe(op).outputs)>>;
  } else if constexpr (hopes || !can_be_rare) {
    body.hopeful[0] = map_rows<L, op, formula, arrangement, Mode::hopeful>;
    constexpr Mode vouched = can_be_rare && has_checks(op) ? Mode::trusting : Mode::hopeful;
    body.hopeful[1] = map_rows<L, op, formula, arrangement, vouched>;
  }
  return body;
}

template <class L, Op op, auto formula, Arrangement arrangement, bool hopes>
void map_kernel(const Job& job) {
  static constexpr Body body = make_body<L, op, formula, arrangement, hopes>();
  run_rows<L>(job, body);
}

template <class L, Op op, auto formula, Arrangement arrangement, bool hopes>
constexpr KernelEntry map_entry() {
  Body body = make_body<L, op, formula, arrangement, hopes>();
  if constexpr (op == Op::transform_points && arrangement == Arrangement::columns)
    body.hopeful[0] = body.hopeful[1] = map_rows<L, op, formula, arrangement, Mode::hopeful, true>;
  return {map_kernel<L, op, formula, arrangement, hopes>, {body.hopeful[0], body.hopeful[1]}};
}

}  // namespace
}  // namespace torsor::kernels
