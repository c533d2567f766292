#include "torsor/rotations.hpp"

#include "engine/core/decompositions.hpp"
#include "engine/core/forms.hpp"
#include "engine/core/text.hpp"
#include "torsor/poses.hpp"
#include "torsor/repair.hpp"

namespace torsor {
namespace {

bool all_matrices(std::initializer_list<Operand> operands) {
  return std::ranges::all_of(operands, [](Operand operand) { return operand.layout->form == Form::matrix; });
}

/// For kernels that give matrices: where another form is wanted, a second pass over the tile converts them.
Report execute_to_matrices(const char* call, Op op, Operand in, std::optional<Operand> signs, Operand out,
                           const Options& options) {
  const Route stages = route(Form::matrix, out.layout->form);
  const std::array inputs{Argument{"matrices", in}};
  const std::array all_outputs{Argument{"out", out}, Argument{"signs", signs.value_or(out)}};
  const auto outputs = std::span(all_outputs).first(signs ? 2 : 1);
  const bool converts = out.layout->form != Form::matrix;
  constexpr std::size_t matrix_and_hub = 9 + 4;
  return Plan(call, inputs, outputs, precision_of(inputs, outputs), converts ? matrix_and_hub : 0, options)
      .for_each_tile([&](Tile& tile) {
        const Block given = tile.read(in), sign = signs ? tile.target(*signs) : Block(), target = tile.target(out);
        const Block matrices = converts ? tile.scratch(9) : target;
        tile.run({op}, given, tile.join(sign, matrices));
        if (converts) tile.run(stages.last, stages.first ? tile.run(*stages.first, matrices) : matrices, target);
        if (signs) tile.write(*signs, sign);
        tile.write(out, target);
      });
}

}  // namespace

Report detail::rotate(Operand rotations, Operand in, Operand out, const Options& options) {
  const Form form = rotations.layout->form;
  const Op op = form == Form::matrix ? Op::rotate_by_matrix
                                     : (form == Form::rotvec ? Op::rotate_by_rotvec : Op::rotate_by_quaternion);
  const Port by = op == Op::rotate_by_quaternion ? into_hub("rotations", rotations) : Port{"rotations", rotations};
  return execute("rotate", {op}, {by, {"in", in}}, {{"out", out}}, options);
}

Report detail::rotate_by_poses(Operand poses, Operand in, Operand out, const Options& options) {
  Layout quaternions = *poses.layout;
  quaternions.width = 4;
  return execute("transform_directions", {Op::rotate_by_quaternion},
                 {{"poses", {&quaternions, poses.columns}}, {"in", in}}, {{"out", out}}, options);
}

Report detail::compose_rotations(Operand a, Operand b, Operand out, const Options& options) {
  if (all_matrices({a, b, out}))
    return execute("compose", {Op::compose_matrices}, {{"a", a}, {"b", b}}, {{"out", out}}, options);
  return execute("compose", {Op::compose_quaternions}, {into_hub("a", a), into_hub("b", b)}, {out_of_hub(out)},
                 options);
}

Report detail::invert_rotations(Operand in, Operand out, const Options& options) {
  if (all_matrices({in, out})) return execute("invert", {Op::invert_matrix}, {{"in", in}}, {{"out", out}}, options);
  return execute("invert", {Op::invert_quaternion}, {into_hub("in", in)}, {out_of_hub(out)}, options);
}

Report detail::angle_between(Operand a, Operand b, Operand out, const Options& options) {
  return execute("angle_between", {Op::angle_between}, {into_hub("a", a), into_hub("b", b)}, {{"out", out}}, options);
}

Report detail::slerp(Operand a, Operand b, Operand t, Operand out, const Options& options) {
  return execute("slerp", {Op::slerp}, {into_hub("a", a), into_hub("b", b), {"t", t}}, {out_of_hub(out)}, options);
}

Report detail::power(Operand in, Operand exponent, Operand out, const Options& options) {
  return execute("power", {Op::power}, {into_hub("in", in), {"exponent", exponent}}, {out_of_hub(out)}, options);
}

Rotation detail::mean(Operand rotations, Operand weights, const Options& options) {
  const auto sums =
      reduce("mean", {Op::rotation_moments}, {into_hub("rotations", rotations), {"weights", weights}}, options);
  const auto m = [&](std::size_t i, std::size_t j) { return sums[4 * i + j]; };
  if (m(0, 0) + m(1, 1) + m(2, 2) + m(3, 3) == 0) fail("mean: no row has both a rotation and some weight.");
  return rotation_of_dominant_quaternion(sums);
}

Report detail::random_rotations(std::uint64_t seed, Operand out, const Options& options) {
  const Port port = out_of_hub(out);
  const std::array outputs{Argument{port.name, out}};
  constexpr std::size_t fractions_and_hub = 3 + 4;
  return Plan("random_rotations", {}, outputs, out.layout->scalar, fractions_and_hub, options)
      .for_each_tile([&](Tile& tile) {
        const Block fractions = tile.scratch(3), target = tile.target(out);
        for (std::size_t k = 0; k < fractions.size(); ++k) {
          tile.backend().in(tile.precision()).fill_random(fractions[k], tile.rows(), seed, k, tile.first());
        }
        const Stage to_rotation{Op::quaternion_from_fractions};
        tile.run(port.adapter.value_or(to_rotation), port.adapter ? tile.run(to_rotation, fractions) : fractions,
                 target);
        tile.write(out, target);
      });
}

Report detail::nearest_rotation(Operand matrices, Operand out, const Options& options) {
  return execute_to_matrices("nearest_rotation", Op::nearest_rotation, matrices, std::nullopt, out, options);
}

Report detail::split_improper(Operand matrices, Operand signs, Operand rotations, const Options& options) {
  return execute_to_matrices("split_improper", Op::split_improper, matrices, signs, rotations, options);
}

}  // namespace torsor
