// The shape of loop that each formula has been measured to run best in. None of this changes a result.
#pragma once

#include <algorithm>

#include "kernels/job.hpp"
#include "kernels/operations.hpp"
#include "kernels/simd/lanes.hpp"

namespace torsor::kernels {
namespace {

constexpr bool is_among(Op op, auto... some) { return ((op == some) || ...); }

enum class Mode : std::uint8_t { careful, hopeful, trusting };

/// Without transposes, or with neither checks nor trigonometry, the way to a matrix is short enough for a core to
/// overlap, and its stores are what it waits for.
constexpr bool runs_in_one_loop(Op op, Arrangement arrangement, Mode mode) {
  const Operation& listed = describe(op);
  if (op == Op::rotate_by_rotvec) return is_wide<Lanes<float>> && mode == Mode::careful;  // Far data loses by steps.
  const Shape result = listed.outputs[0];
  return op != Op::nearest_rotation &&
         (result == Shape::rotation || result == Shape::pose_matrix || result == Shape::six_d) &&
         (arrangement == Arrangement::columns || (mode == Mode::trusting && !listed.is_long()));
}

/// Short registers are too few for a skewed loop, and a formula of one step on columns mostly has no need of it.
template <class L>
constexpr bool gains_from_skew(Op op, Arrangement arrangement, Mode mode, bool is_staged) {
  using enum Op;
  if (mode == Mode::careful || !is_wide<L> || arrangement == Arrangement::records) return false;
  if (op == matrix_from_pose && arrangement == Arrangement::columns) return false;    // It is nearly all stores.
  if (is_staged) return sizeof(typename L::Scalar) == 4 || op != rotvec_from_matrix;  // Its series is too long.
  const Operation& listed = describe(op);
  if (arrangement == Arrangement::columns)
    return is_among(op, quaternion_from_matrix, split_improper, compose_quaternions) ||
           (op == apply_pose && mode == Mode::trusting);
  const bool shuffles_inputs = width_of(listed.inputs) > count_of(listed.inputs);
  return shuffles_inputs && !listed.has_table() && width_of(listed.outputs) <= 16 &&
         !is_among(op, invert_quaternion, quaternion_from_quaternion);
}

/// Their second step is little but a wait for the divider. A skewed loop gains by taking it apart from the third, but
/// it does not repay a loop of its own.
constexpr bool has_step_for_quotients(Op op) {
  return is_among(op, Op::axis_angle_from_matrix, Op::axis_angle_from_quaternion);
}

/// The exception, as only a quaternion waits in it: the way to a matrix, in a loop for near columns alone.
template <class L>
constexpr bool gains_from_near_skew(Op op, Arrangement arrangement, Mode mode) {
  using enum Op;
  if (is_wide<L> || !isa_has_fma || arrangement != Arrangement::columns) return false;
  return is_among(op, matrix_from_quaternion, six_d_from_quaternion)
             ? mode == Mode::hopeful
             : mode != Mode::careful && is_among(op, matrix_from_rotvec, matrix_from_axis_angle);
}

/// Two short registers at a time share the loop and its test for rare rows, which shows on the shortest formulas, and
/// fill each other's waits for the divider. Where columns stream, they also fill a line, and so need no outbox.
template <class L>
constexpr bool gains_from_pairs(Op op, Arrangement arrangement, Mode mode, bool has_steps, bool streams = false) {
  using enum Op;
  constexpr bool is_float = sizeof(typename L::Scalar) == 4;
  if (mode == Mode::careful || !isa_has_fma || is_wide<L>) return false;
  // Its streamed rows come in whole stretches, so none is left over for the careful loop that it lacks.
  if (op == transform_points) return streams && (!is_float || arrangement == Arrangement::columns);
  if (op == compose_quaternions || (is_float && op == project_fisheye)) return true;
  if (!is_float && is_among(op, rotate_in_plane, three_shears, shears_and_squeeze)) return streams;
  if (arrangement != Arrangement::columns) {
    return is_float &&
           is_among(op, invert_quaternion, sine_vector_from_quaternion, mrp_from_quaternion, rotvec_from_matrix,
                    axis_angle_from_matrix, angle_from_plane_matrix, plane_angle_between);
  }
  if (streams &&
      is_among(op, matrix_from_rotvec, matrix_from_axis_angle, matrix_from_quaternion, quaternion_from_matrix,
               quaternion_from_rotvec, quaternion_from_axis_angle, quaternion_from_sine_vector))
    return true;
  if (is_among(op, axis_angle_from_quaternion, rotate_in_plane, three_shears, shears_and_squeeze,
               angle_from_plane_matrix, plane_angle_between))
    return is_float;
  if (is_among(op, quaternion_from_cayley, quaternion_from_mrp)) return true;
  if (is_among(op, matrix_from_six_d, quaternion_from_matrix, quaternion_from_six_d, invert_quaternion))
    return mode == Mode::trusting;
  const Operation& listed = describe(op);
  return listed.inputs[0] == Shape::quaternion && width_of(listed.inputs) % 4 == 0 && width_of(listed.outputs) <= 4 &&
         !has_steps;
}

/// These wait for a slow divider while the multipliers idle, so of each two registers, so many divide by multiplying.
template <class L>
constexpr std::size_t registers_off_the_divider(Op op, Mode mode) {
  using enum Op;
  if (sizeof(typename L::Scalar) != 4) return 0;
  if (op == quaternion_from_cayley) return is_wide<L> ? 2 : 1;
  if (op == quaternion_from_sine_vector) return is_wide<L> ? 2 : 0;
  return mode == Mode::trusting && (op == cayley_from_quaternion || (op == mrp_from_quaternion && is_wide<L>)) ? 1 : 0;
}

constexpr bool has_narrow_result(Op op) { return width_of(describe(op).outputs) <= 4; }

/// A streamed line must be filled at a stroke, or an Intel core sends it in parts, at down to a fifth of the speed. A
/// wide register does so, and so do AVX2's packed rows of an even width. Others need an outbox. Shorter registers have
/// none for packed rows.
constexpr bool can_stream_at_once(Op op, Arrangement arrangement) {
  const Shapes& outputs = describe(op).outputs;
  const bool are_odd = std::all_of(outputs.begin(), outputs.begin() + count_of(outputs),
                                   [](Shape one) { return width_of(one) % 2 != 0; });
  const bool splits_lines = arrangement != Arrangement::packed || (sizeof(Lanes<float>) == 32 && are_odd);
  return (is_wide<Lanes<float>> || !splits_lines) && !describe(op).filters();
}

/// A short formula spends much of its time loading and storing.
constexpr bool is_short(Op op) {
  const Operation& listed = describe(op);
  return (is_among(op, Op::compose_quaternions, Op::quaternion_from_matrix, Op::rotate_in_plane) ||
          (width_of(listed.inputs) <= 4 && !listed.is_long())) &&
         has_narrow_result(op) && !listed.filters() && !listed.has_table();
}

/// Copying wide results once more, to stream them, pays only where the formula waits for memory. Most of those for
/// poses do, and all in a hopeful loop.
constexpr bool repays_a_second_copy(Op op, Mode mode) {
  const Operation& listed = describe(op);
  const bool waits = !listed.is_long() || (listed.outputs[0] == Shape::pose && op != Op::pose_from_twist);
  return !listed.filters() && (mode != Mode::careful || has_narrow_result(op) || (isa_has_fma && waits));
}

/// For loops with an outbox. Careful ones and SSE2's wait for their arithmetic, so they stream every column.
constexpr bool gains_from_kept_columns(Mode mode) { return isa_has_fma && mode != Mode::careful; }

/// These never wait for memory, and on Intel cores streaming holds them up.
constexpr bool loses_by_streaming(Op op) {
  return is_among(op, Op::nearest_rotation, Op::project_fisheye) ||
         (op == Op::quaternion_from_vector_pairs && !is_wide<Lanes<float>>);
}

/// On AVX2 these take about as long as their data does to come from memory, so the two must overlap well.
constexpr bool streams_in_skewed_pairs(Mode mode, Op op, Arrangement arrangement) {
  using enum Op;
  if (2 * sizeof(Lanes<float>) != cache_line || mode == Mode::careful) return false;
  return is_among(op, rotvec_from_quaternion, axis_angle_from_quaternion) ||
         (arrangement == Arrangement::columns &&
          is_among(op, rotvec_from_matrix, axis_angle_from_matrix, shortest_turn, quaternion_from_vector_pairs,
                   quaternion_from_six_d, plane_angle_between));
}

constexpr bool streams_in(Mode mode, Op op, Arrangement arrangement) {
  if (streams_in_skewed_pairs(mode, op, arrangement)) return true;
  return arrangement != Arrangement::records && !loses_by_streaming(op) &&
         (can_stream_at_once(op, arrangement) || repays_a_second_copy(op, mode));
}

/// Whether streaming has a loop of its own, which asks nothing about the traffic.
constexpr bool streams_in_a_copy(Op op, Arrangement arrangement) {
  using enum Op;
  // A loop that asks how to store must hold all its results until then, and these are too many.
  if (is_among(op, multiply_matrices, adjoint)) return !can_stream_at_once(op, arrangement);
  // Zen 5 feeds these from memory up to a fifth more slowly if their loops have many branches.
  return is_wide<Lanes<float>> && arrangement == Arrangement::packed &&
         is_among(op, quaternion_from_quaternion, invert_quaternion, compose_quaternions, sine_vector_from_quaternion,
                  quaternion_from_axis_angle, rotvec_from_matrix, apply_pose, invert_pose);
}

/// Two lines at a time halve the jumps between stretches, which show where arithmetic sets the pace. Wide packed rows
/// and many columns of results need too many hints for that, and wide registers bring them too fast, unless they are
/// spread over steps.
constexpr bool suits_long_stretches(Op op, Arrangement arrangement, bool has_steps, bool streams) {
  const Operation& listed = describe(op);
  if (is_wide<Lanes<float>>) return has_steps;
  if (op == Op::transform_points) return arrangement == Arrangement::packed && !streams;
  if (is_among(op, Op::rotate_in_plane, Op::shears_and_squeeze) && arrangement == Arrangement::columns) return !streams;
  return (has_steps || listed.is_long()) &&
         width_of(arrangement == Arrangement::packed ? listed.inputs : listed.outputs) <= 8;
}

/// With wide registers, a formula that is not long waits for far data in any loop, and on near data it shows each
/// question about the traffic.
template <class L>
constexpr bool keeps_far_data_apart(Op op, Arrangement arrangement) {
  const Operation& listed = describe(op);
  return is_wide<L> && arrangement == Arrangement::columns && !listed.is_long() && !listed.has_table() &&
         !listed.filters();
}

/// Then the careful loop can take all far data, which saves a copy of the formula.
template <class L>
constexpr bool leaves_far_data_to_care(Op op, Arrangement arrangement, bool can_be_rare) {
  return keeps_far_data_apart<L>(op, arrangement) && can_be_rare && !is_short(op) &&
         describe(op).parameters[0] != Shape::side;
}

/// The careful loop's questions show on these, so even where they have no other loop, they get one for near data.
constexpr bool is_slowed_by_care(Op op) {
  using enum Op;
  if (is_among(op, rotate_by_matrix, matrix_from_matrix, invert_matrix)) return is_wide<Lanes<float>>;
  if (op == euler_from_matrix) return isa_has_fma;
  return is_among(op, matrix_from_axis_angle, matrix_from_quaternion, matrix_from_euler, quaternion_from_matrix,
                  quaternion_from_rotvec, quaternion_from_axis_angle, quaternion_from_quaternion, invert_quaternion,
                  compose_poses, invert_pose, matrix_from_pose, plane_matrix_from_angle, shears_and_squeeze);
}

/// Whether to have a loop for near data alone. Copies take time to build, so only the formulas that gain have them.
template <class L>
constexpr bool gains_from_near_copy(Op op, Arrangement arrangement, Mode mode) {
  if (arrangement != Arrangement::columns) return op == Op::transform_points;
  const bool chooses_side = describe(op).parameters[0] == Shape::side && mode == Mode::trusting;
  return is_short(op) || is_among(op, Op::plane_matrix_from_angle, Op::multiply_vector, Op::split_improper) ||
         chooses_side ||
         (is_among(op, Op::rotate_by_matrix, Op::apply_affine, Op::split_along, Op::matrix_from_quaternion) &&
          mode == Mode::trusting) ||
         keeps_far_data_apart<L>(op, arrangement) || gains_from_near_skew<L>(op, arrangement, mode);
}

}  // namespace
}  // namespace torsor::kernels
