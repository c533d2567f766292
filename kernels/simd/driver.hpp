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

/// A formula, with a job's parameters and inputs.
template <class L, Op op, auto formula, Arrangement arrangement = Arrangement::columns>
class Evaluator {
 public:
  static constexpr std::size_t uniforms = width_of(describe(op).parameters), outputs = width_of(describe(op).outputs);
  static constexpr Widths in = widths_of(describe(op).inputs, arrangement),
                          out = widths_of(describe(op).outputs, arrangement);
  static_assert(widths<L>(formula) == std::pair{uniforms + width_of(describe(op).inputs), outputs},
                "the list and the formula disagree");

  Evaluator(const Job& job, LookupFor<L, op>& lookup) : in_(job.in, job.stride), lookup_(lookup) {
    if constexpr (uniforms == 1) parameters_ = {job.parameters[0]};
    if constexpr (uniforms > 1) parameters_ = broadcast<L, uniforms>(job.parameters);
  }

  void prefetch_inputs(std::size_t offset) const { in_.prefetch_ahead_of(offset); }

  const std::byte* input(std::size_t array) const { return in_.start_of(array); }
  L fourth() const { return in_.fourth; }

  auto operator()(std::size_t offset, Verdict<L>& verdict) {
    const auto numbers = in_.load(offset);
    std::size_t taken = 0;
    const auto next = [&] {
      const std::size_t k = taken++;
      return k < uniforms ? parameters_[k] : numbers[k - uniforms];
    };
    const auto result = call<formula>(formula, next, lookup_, verdict);
    if constexpr (runs_in_one_loop(op, arrangement)) {
      return finished(result, verdict);
    } else {
      return result;
    }
  }

 private:
  math::Vec<L, uniforms == 0 ? 1 : uniforms> parameters_;
  Arrays<L, in, arrangement == Arrangement::records> in_;
  /// Segments are handed to a function, which would keep all beside them out of registers.
  std::conditional_t<std::is_copy_constructible_v<LookupFor<L, op>>, Lookup<L>, Segments<L>&> lookup_;
};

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

/// Runs a formula over a job, as a loop for each of its steps over a block of rows.
template <class L, Op op, auto formula, Arrangement arrangement, Mode mode>
class MapLoop {
 public:
  MapLoop(const Job& job, LookupFor<L, op>& lookup, Rejections* rejections, std::size_t shift)
      : job_(job),
        evaluate_(job, lookup),
        out_(job.out, job.stride),
        rejections_(rejections),
        shift_(shift),
        trusts_(mode == Mode::careful ? __builtin_expect(job.assume_valid, false) : mode == Mode::trusting) {}

  /// Returns the row before which all are done.
  std::size_t run(std::size_t begin, std::size_t end, Traffic traffic) {
    traffic_ = traffic;
    // A single stream of far data wants its loads and stores spread more evenly in time.
    const std::size_t block = block_bytes / (arrangement == Arrangement::packed && traffic != Traffic::cached ? 2 : 1);
    std::size_t first = begin * sizeof(T);
    const std::size_t last = first + (end - begin) * sizeof(T) / step_bytes * step_bytes;
    while (first != last) {
      const std::size_t stop = is_staged<Result> && last - first > block ? first + block : last;
      first = run_steps<true>(first, stop,
                              [this](std::size_t offset, Verdict<L>& verdict) { return evaluate_(offset, verdict); });
      if (first != stop) break;
    }
    return first / sizeof(T);
  }

 private:
  using T = typename L::Scalar;
  using Formula = Evaluator<L, op, formula, arrangement>;
  using Result = decltype(std::declval<Formula&>()(0, std::declval<Verdict<L>&>()));
  static_assert(arrangement != Arrangement::records || !is_staged<Result>);
  static constexpr std::size_t block_bytes = block_registers * sizeof(L);
  static constexpr bool in_pairs = gains_from_pairs<L>(op, arrangement, mode, is_staged<Result>);
  static constexpr std::size_t step_bytes = (in_pairs ? 2 : 1) * sizeof(L);

  /// In place, the outputs are mostly the last inputs, and are fetched with those.
  bool prefetches_out() const {
    constexpr std::size_t last_inputs = Formula::in.arrays - std::min(Formula::in.arrays, Formula::out.arrays);
    return traffic_ == Traffic::prefetched && out_.start_of(0) != evaluate_.input(last_inputs);
  }

  /// `at` counts the bytes of a column from the start of the block.
  Verdict<L> verdict_at(std::size_t at) const {
    if constexpr (mode != Mode::careful) return {nullptr, trusts_};
    return {rejections_ + (is_staged<Result> ? at / sizeof(L) : 0), trusts_, false};
  }

  /// Runs one step over a block, and then the others. Offsets are those of a column.
  template <bool is_first, class Step>
  std::size_t run_steps(std::size_t first, std::size_t last, Step step) {
    using Value = decltype(step(0, std::declval<Verdict<L>&>()));
    constexpr bool is_last = !is_staged<Value>;
    [[maybe_unused]] Value values[is_last ? 1 : block_registers], *next = values;
    for (std::size_t offset = first; offset != last;) {
      // Near data takes the inner loop to its end, which so need not ask about the traffic.
      std::size_t stop = last;
      if (traffic_ != Traffic::cached && (is_first || prefetches_out())) {
        constexpr std::size_t lines = (step_bytes + cache_line - 1) / cache_line;
        stop = last - offset > lines * cache_line ? offset + lines * cache_line : last;
        math::unrolled<lines>([&](std::size_t line) {
          if (is_first) evaluate_.prefetch_inputs(opaque(offset) + line * cache_line);
          if (is_last && prefetches_out()) out_.prefetch_ahead_of(opaque(offset) + line * cache_line);
        });
      }
      do {
        Verdict<L> verdict = verdict_at(offset - first);
        const auto keep = [&](std::size_t at, const Value& value) {
          if constexpr (is_last) store(at, value, verdict);
          if constexpr (!is_last) *next++ = value;
        };
        const Value value = step(offset, verdict);
        [[maybe_unused]] const Value second = in_pairs ? step(offset + sizeof(L), verdict) : value;
        if (verdict.has_doubt()) return is_last ? offset : first;
        keep(offset, value);
        if constexpr (in_pairs) keep(offset + sizeof(L), second);
        offset = (Formula::in.arrays + Formula::out.arrays > 8 ? opaque(offset) : offset) + step_bytes;
      } while (__builtin_expect(offset != stop, true));
    }
    if constexpr (is_last) {
      return last;
    } else {
      return run_steps<false>(first, last, [earlier = &values[0]](std::size_t, Verdict<L>& verdict) mutable {
        return advanced(*earlier++, verdict);
      });
    }
  }

  template <class Final>
  void store(std::size_t offset, Final result, const Verdict<L>& verdict) {
    if constexpr (arrangement == Arrangement::records) out_.fourth = evaluate_.fourth();
    math::Vec<L, Formula::outputs> numbers;
    std::size_t k = 0;
    math::for_each_number(result, [&](L lanes) { numbers[k++] = lanes; });
    if constexpr (op == Op::transform_points) {
      if (traffic_ == Traffic::streamed) [[unlikely]]
        return out_.template store<true>(offset, numbers);
    }
    out_.store(offset, numbers);
    if (mode == Mode::careful && verdict.rejections->lanes != 0) [[unlikely]]
      spoil_rows<T>(job_, Formula::outputs, offset / sizeof(T), shift_, *verdict.rejections);
  }

  const Job& job_;
  Formula evaluate_;
  Arrays<L, Formula::out, arrangement == Arrangement::records> out_;
  Rejections* rejections_;
  std::size_t shift_;
  Traffic traffic_ = Traffic::cached;
  bool trusts_;
};

template <class L, Op op, auto formula, Arrangement arrangement, Mode mode, bool is_near = false>
[[gnu::flatten, gnu::noinline]] std::size_t map_rows(const Job& job, std::size_t begin, std::size_t end,
                                                     OperandArrays a, OperandArrays b, OperandArrays c,
                                                     OperandArrays d) {
  LookupFor<L, op> lookup(job.table);
  const Joined<op, arrangement> arrays(a, b, c, d);
  Job joined = arrays.for_rows_of(job);
  // Choosing a side would be much of so short a formula, so the usual side has a copy of the loop.
  if constexpr (describe(op).parameters[0] == Shape::side && mode == Mode::trusting &&
                arrangement == Arrangement::columns) {
    static constexpr double usual = 1;
    if (*job.parameters > 0) {
      joined.parameters = &usual;
      return MapLoop<L, op, formula, arrangement, mode>(joined, lookup, nullptr, 0).run(begin, end, job.traffic);
    }
  }
  return MapLoop<L, op, formula, arrangement, mode>(joined, lookup, nullptr, 0)
      .run(begin, end, is_near ? Traffic::cached : job.traffic);
}

/// A loop over the packed rows of a job, as a HopefulLoop.
template <Op op, auto loop>
[[gnu::flatten, gnu::noinline]] std::size_t packed_rows(const Job& job, std::size_t begin, std::size_t end,
                                                        OperandArrays a, OperandArrays b, OperandArrays c,
                                                        OperandArrays d) {
  return loop(Joined<op, Arrangement::packed>(a, b, c, d).for_rows_of(job), begin, end);
}

template <class L, Op op, auto formula>
[[gnu::flatten, gnu::noinline]] void map_with_care(const Job& job, std::size_t begin, std::size_t end,
                                                   std::size_t shift) {
  LookupFor<L, op> lookup(job.table);
  Rejections rejections[block_registers];
  MapLoop<L, op, formula, Arrangement::columns, Mode::careful>(job, lookup, rejections, shift)
      .run(begin, end, job.traffic);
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
  using Formula = Evaluator<L, op, formula, arrangement>;
  Body body{{}, nullptr, Formula::in, Formula::out, arrangement == Arrangement::columns, op == Op::transform_points};
  body.places = places_of(describe(op), arrangement);
  constexpr bool can_be_rare = has_rare_cases<L>(formula);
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
    body.hopeful[1] = packed_rows<op, copy_packed<L, Formula::outputs>>;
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
