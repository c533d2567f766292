// Which loops each kernel has.
#pragma once

#include "kernels/simd/column_orders.hpp"
#include "kernels/simd/packed_rows.hpp"
#include "kernels/simd/records.hpp"

namespace torsor::kernels {
namespace {

/// A loop over the packed rows of a job, as a HopefulLoop.
template <Op op, auto loop>
[[gnu::flatten, gnu::noinline]] std::size_t with_operands(const Setting& setting, std::size_t end, OperandArrays a,
                                                          OperandArrays b, OperandArrays c, OperandArrays d) {
  return loop(Joined<places_of(describe(op), Arrangement::packed)>(a, b, c, d).job_in(setting), setting.begin, end);
}

/// An operation has a loop for `assume_valid` if that spares it enough to repay building one.
constexpr Mode mode_when_vouched(Op op) {
  using enum Shape;
  const Shape first = describe(op).inputs[0];
  const bool has_checks = first != rotvec && first != euler && first != angle && first != twist && first != fraction &&
                          first != time && first != row_index;
  const bool are_slight =
      is_among(op, Op::transform_normals, Op::shortest_turn, Op::euler_from_quaternion, Op::davenport_from_quaternion,
               Op::quaternion_from_sine_vector, Op::quaternion_from_cayley);
  return has_checks && !are_slight ? Mode::trusting : Mode::hopeful;
}

/// Once vouched for, some packed rows take less work than making columns of them would.
template <class L, Op op, auto formula, Arrangement arrangement>
constexpr HopefulLoop vouched_loop() {
  constexpr bool is_packed = arrangement == Arrangement::packed;
  if constexpr (is_packed && is_among(op, Op::sine_vector_from_quaternion, Op::cayley_from_quaternion)) {
    return with_operands<op, scale_packed<L, formula, op == Op::cayley_from_quaternion>>;
  } else if constexpr (is_packed && op == Op::invert_quaternion) {
    return with_operands<op, map_packed_numbers<L, formula>>;
  } else if constexpr (is_packed && op == Op::six_d_from_matrix) {
    return with_operands<op, pick_six_packed<L>>;
  } else if constexpr (is_packed && op == Op::invert_matrix) {
    return with_operands<op, pick_packed<L, 9, false>>;
  } else if constexpr (is_packed && (op == Op::matrix_from_matrix || op == Op::quaternion_from_quaternion)) {
    return with_operands<op, copy_packed<L, width_of(describe(op).outputs)>>;
  } else {
    constexpr Mode mode = Bound<L, formula>::has_rare_cases ? mode_when_vouched(op) : Mode::hopeful;
    return hopeful_loop<L, op, formula, arrangement, mode>();
  }
}

template <class L, Op op, Arrangement arrangement>
constexpr Body without_loops() {
  Body body{{},
            nullptr,
            widths_of(describe(op).inputs, arrangement),
            widths_of(describe(op).outputs, arrangement),
            arrangement == Arrangement::columns};
  body.places = places_of(describe(op), arrangement);
  if constexpr (arrangement != Arrangement::columns) {
    [&]<std::size_t... i>(std::index_sequence<i...>) {
      ((body.moves[i] = move_of_operand<L, op, arrangement, i>()), ...);
    }(std::make_index_sequence<most_operands>{});
  }
  return body;
}

/// Without `hopes`, there is the careful loop, and at most one more.
template <class L, Op op, auto formula, Arrangement arrangement, bool hopes>
constexpr Body make_body() {
  Body body = without_loops<L, op, arrangement>();
  constexpr bool can_be_rare = Bound<L, formula>::has_rare_cases;
  static_assert(!never_stops(op) || !(can_be_rare || gains_from_pairs<L>(op, arrangement, Mode::hopeful, false)));
  constexpr bool has_hopeful = hopes || !can_be_rare;
  constexpr bool hopes_for_far = has_hopeful && !leaves_far_data_to_care<L>(op, arrangement, can_be_rare);
  constexpr bool streams_with_care = !hopes_for_far && streams_in(Mode::careful, op, Arrangement::columns);
  body.hopes_for_far = hopes_for_far;
  body.streams = hopes_for_far ? streams_in(Mode::hopeful, op, arrangement) : streams_with_care;
  constexpr bool is_to_euler = is_among(op, Op::euler_from_matrix, Op::euler_from_quaternion);
  if constexpr (is_to_euler) {
    body.careful = euler_with_care<L, op, streams_with_care>;
  } else if constexpr (can_be_rare || gains_from_pairs<L>(op, arrangement, Mode::hopeful, false)) {
    body.careful = map_with_care<L, op, formula, streams_with_care>;
  }
  if constexpr (op == Op::transform_points && arrangement == Arrangement::packed && L::size == 16) {
    body.hopeful[0] = body.hopeful[1] = with_operands<op, transform_packed<L>>;
  } else if constexpr (op == Op::multiply_matrices && arrangement == Arrangement::packed) {
    body.hopeful[0] = body.hopeful[1] = with_operands<op, multiply_packed<L>>;
  } else if constexpr (op == Op::rotate_all_in_plane && arrangement == Arrangement::packed) {
    body.hopeful[0] = body.hopeful[1] = with_operands<op, turn_packed_pairs<L, formula>>;
  } else if constexpr (is_to_euler && arrangement == Arrangement::columns && hopes) {
    body.hopeful[0] = euler_with_hope<L, op, Mode::hopeful>;
    body.hopeful[1] = euler_with_hope<L, op, mode_when_vouched(op)>;
  } else if constexpr (has_hopeful) {
    body.hopeful[0] = hopeful_loop<L, op, formula, arrangement, Mode::hopeful>();
    body.hopeful[1] = vouched_loop<L, op, formula, arrangement>();
  } else if constexpr (is_to_euler && is_slowed_by_care(op)) {
    body.hopeful[0] = body.hopeful[1] = euler_with_hope<L, op, Mode::hopeful, Traffic::cached>;
  } else if constexpr (is_slowed_by_care(op)) {
    body.hopeful[0] = map_rows<L, op, formula, arrangement, Mode::hopeful, Traffic::cached>;
  }
  return body;
}

template <class L, Op op, auto formula, Arrangement arrangement, bool hopes>
constexpr Body body_of = make_body<L, op, formula, arrangement, hopes>();

/// For packed rows that have no loop of their own.
template <class L, Op op, const Body& columns>
constexpr Body through_columns = [] {
  Body body = without_loops<L, op, Arrangement::packed>();
  body.streams = true;
  body.careful = columns.careful;
  if constexpr (columns.hopeful[0] != nullptr) {
    body.careful = [](const Job& job, std::size_t begin, std::size_t end, std::size_t shift) {
      run_registers<L>(job, columns, begin, end, shift);
    };
  }
  return body;
}();

struct KernelEntry {
  Kernel kernel;
  HopefulLoop hopeful[2]{};  ///< For near data, by `assume_valid`; may be null.
};

template <class L, Op op, auto formula, Arrangement arrangement, bool hopes>
constexpr KernelEntry map_entry() {
  Body body = body_of<L, op, formula, arrangement, hopes>;
  if constexpr ((op == Op::matrix_from_matrix || op == Op::invert_matrix) && arrangement == Arrangement::columns &&
                hopes)
    body.hopeful[1] = move_matrix_columns<L, op>;
  const bool can_keep_columns =
      body.streams && (is_wide<L> || gains_from_kept_columns(body.hopes_for_far ? Mode::hopeful : Mode::careful));
  return {{run_rows<L>, &body_of<L, op, formula, arrangement, hopes>, can_keep_columns},
          {body.hopeful[0], body.hopeful[1]}};
}

}  // namespace
}  // namespace torsor::kernels
