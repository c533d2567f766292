// Which loops each kernel has.
#pragma once

#include "kernels/math/euler.hpp"
#include "kernels/simd/driver.hpp"
#include "kernels/simd/packed_rows.hpp"
#include "kernels/simd/records.hpp"

namespace torsor::kernels {
namespace {

/// A loop over the packed rows of a job, as a HopefulLoop.
template <Op op, auto loop>
[[gnu::flatten, gnu::noinline]] std::size_t with_operands(const Job& job, std::size_t begin, std::size_t end,
                                                          OperandArrays a, OperandArrays b, OperandArrays c,
                                                          OperandArrays d) {
  return loop(Joined<places_of(describe(op), Arrangement::packed)>(a, b, c, d).for_rows_of(job), begin, end);
}

/// The transform is so short that asking about the traffic would show, so each kind has its own copy of the loop.
template <class L, auto formula, Arrangement arrangement, class... Operands>
std::size_t transform_rows(const Job& job, std::size_t begin, std::size_t end, Operands... each) {
  constexpr Op op = Op::transform_points;
  const auto run = [&]<Traffic known>(std::integral_constant<Traffic, known>) {
    return map_rows<L, op, formula, arrangement, Mode::hopeful, known>(job, begin, end, each...);
  };
  if (job.traffic == Traffic::cached) [[likely]]
    return run(std::integral_constant<Traffic, Traffic::cached>{});
  return job.traffic == Traffic::prefetched ? run(std::integral_constant<Traffic, Traffic::prefetched>{})
                                            : run(std::integral_constant<Traffic, Traffic::streamed>{});
}

/// Columns are put in a frame's order once, by their addresses.
template <class L, Op op, Mode mode>
[[gnu::flatten]] std::size_t euler_from_columns(const Job& job, std::size_t begin, std::size_t end, OperandArrays given,
                                                OperandArrays angles, OperandArrays, OperandArrays) {
  using Frame = math::EulerFrame<L>;
  const auto frame = from_numbers<Frame>(broadcast<L, numbers_in<Frame, L>>(job.parameters).elements);
  if constexpr (op == Op::euler_from_matrix) {
    const auto ordered = math::generate<9>([&, order = entry_order(frame)](std::size_t k) { return given[order[k]]; });
    return map_rows<L, op, &math::euler_from_ordered_matrix<L>, Arrangement::columns, mode>(
        job, begin, end, ordered.elements, angles, nullptr, nullptr);
  } else {
    const auto order = frame.order();
    std::byte* const ordered[]{given[order[0]], given[order[1]], given[order[2]], given[3]};
    return map_rows<L, op, &math::euler_from_ordered_quaternion<L>, Arrangement::columns, mode>(
        job, begin, end, ordered, angles, nullptr, nullptr);
  }
}

/// Valid matrices are only copied or transposed, and a few columns at a time pass through L1 sooner than all nine. The
/// output must be the input itself, or apart from it.
template <class L, bool transposes>
[[gnu::flatten]] std::size_t move_matrix_columns(const Job&, std::size_t begin, std::size_t end, OperandArrays in,
                                                 OperandArrays out, OperandArrays, OperandArrays) {
  const auto move = [&](auto... entry) {
    const std::byte* const from[]{in[transposes ? entry % 3 * 3 + entry / 3 : entry]...};
    std::byte* const to[]{out[entry]...};
#pragma GCC unroll 2
    for (std::size_t at = begin * sizeof(float); at != end * sizeof(float); at += sizeof(L)) {
      const auto numbers = math::generate<sizeof...(entry)>([&](std::size_t k) { return L::load(from[k] + at); });
      math::unrolled<sizeof...(entry)>([&](std::size_t k) { numbers[k].store(to[k] + at); });
    }
  };
  move(0, 4, 8), move(1, 3), move(2, 6), move(5, 7);
  return end;
}

/// Whether `assume_valid` spares an operation anything.
constexpr bool has_checks(Op op) {
  using enum Shape;
  const Shape first = describe(op).inputs[0];
  return first != rotvec && first != euler && first != angle && first != twist && first != fraction && first != time &&
         first != row_index && op != Op::transform_normals && op != Op::shortest_turn;
}

/// Once vouched for, some packed rows take less work than making columns of them would.
template <class L, Op op, auto formula, Arrangement arrangement>
constexpr HopefulLoop vouched_loop() {
  constexpr bool is_packed = arrangement == Arrangement::packed;
  if constexpr (is_packed && op == Op::sine_vector_from_quaternion) {
    return with_operands<op, scale_packed<L, formula>>;
  } else if constexpr (is_packed && op == Op::invert_quaternion) {
    return with_operands<op, map_packed_numbers<L, formula>>;
  } else if constexpr (is_packed && op == Op::six_d_from_matrix) {
    return with_operands<op, pick_six_packed<L>>;
  } else if constexpr (is_packed && (op == Op::matrix_from_matrix || op == Op::quaternion_from_quaternion)) {
    return with_operands<op, copy_packed<L, width_of(describe(op).outputs)>>;
  } else {
    constexpr Mode mode = Bound<L, formula>::has_rare_cases && has_checks(op) ? Mode::trusting : Mode::hopeful;
    return map_rows<L, op, formula, arrangement, mode>;
  }
}

/// Without `hopes`, there is only the careful loop.
template <class L, Op op, auto formula, Arrangement arrangement, bool hopes>
constexpr Body make_body() {
  Body body{{},
            nullptr,
            widths_of(describe(op).inputs, arrangement),
            widths_of(describe(op).outputs, arrangement),
            arrangement == Arrangement::columns};
  body.places = places_of(describe(op), arrangement);
  constexpr bool can_be_rare = Bound<L, formula>::has_rare_cases;
  constexpr bool has_hopeful = hopes || !can_be_rare;
  constexpr bool streams_with_care = !has_hopeful && width_of(describe(op).outputs) <= 4;
  body.streams = has_hopeful || streams_with_care;
  if constexpr (can_be_rare || gains_from_pairs<L>(op, arrangement, Mode::hopeful, false))
    body.careful = map_with_care<L, op, formula, streams_with_care>;
  if constexpr (op == Op::transform_points && arrangement == Arrangement::packed && L::size == 16) {
    body.hopeful[0] = body.hopeful[1] = with_operands<op, transform_packed<L>>;
  } else if constexpr (op == Op::transform_points) {
    body.hopeful[0] = body.hopeful[1] = transform_rows<L, formula, arrangement>;
  } else if constexpr (op == Op::multiply_matrices && arrangement == Arrangement::packed) {
    body.hopeful[0] = body.hopeful[1] = with_operands<op, multiply_packed<L>>;
  } else if constexpr ((op == Op::euler_from_matrix || op == Op::euler_from_quaternion) &&
                       arrangement == Arrangement::columns && hopes) {
    body.hopeful[0] = euler_from_columns<L, op, Mode::hopeful>;
    body.hopeful[1] = euler_from_columns<L, op, Mode::trusting>;
  } else if constexpr (has_hopeful) {
    body.hopeful[0] = map_rows<L, op, formula, arrangement, Mode::hopeful>;
    body.hopeful[1] = vouched_loop<L, op, formula, arrangement>();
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
    body.hopeful[0] = body.hopeful[1] = map_rows<L, op, formula, arrangement, Mode::hopeful, Traffic::cached>;
  if constexpr ((op == Op::matrix_from_matrix || op == Op::invert_matrix) && arrangement == Arrangement::columns &&
                hopes)
    body.hopeful[1] = move_matrix_columns < L, op == Op::invert_matrix > ;
  return {map_kernel<L, op, formula, arrangement, hopes>, {body.hopeful[0], body.hopeful[1]}};
}

}  // namespace
}  // namespace torsor::kernels
