#include "engine/core/execute.hpp"
#include "torsor/detail/call.hpp"

namespace torsor {
namespace {

struct Signature {
  const char* name;
  Op op;
  std::array<const char*, 4> arguments;
  std::size_t outputs = 1;
};

/// In the order of detail::Call.
constexpr std::array signatures{
    Signature{"transform_points", Op::apply_pose, {"poses", "in", "out"}},
    Signature{"compose", Op::compose_poses, {"a", "b", "out"}},
    Signature{"invert", Op::invert_pose, {"in", "out"}},
    Signature{"interpolate", Op::interpolate_poses, {"a", "b", "t", "out"}},
    Signature{"convert", Op::matrix_from_pose, {"in", "out"}},
    Signature{"convert", Op::pose_from_matrix, {"in", "out"}},
    Signature{"se3_exp", Op::pose_from_twist, {"twists", "out"}},
    Signature{"se3_log", Op::twist_from_pose, {"poses", "out"}},
    Signature{"multiply", Op::multiply_matrices, {"a", "b", "out"}},
    Signature{"multiply", Op::multiply_vector, {"matrices", "vectors", "out"}},
    Signature{"orthogonality_error", Op::orthogonality_error, {"matrices", "out"}},
    Signature{"determinant", Op::determinant, {"matrices", "out"}},
    Signature{"reflect", Op::reflect, {"planes", "in", "out"}},
    Signature{"split_along", Op::split_along, {"axes", "in", "along", "across"}, 2},
    Signature{"rotate_2d", Op::rotate_in_plane, {"angles", "in", "out"}},
    Signature{"convert", Op::plane_matrix_from_angle, {"angles", "out"}},
    Signature{"convert", Op::angle_from_plane_matrix, {"matrices", "out"}},
    Signature{"angle_between_2d", Op::plane_angle_between, {"a", "b", "out"}},
    Signature{"convert", Op::three_shears, {"angles", "out"}},
    Signature{"convert", Op::shears_and_squeeze, {"angles", "out"}},
};
static_assert(signatures.size() == static_cast<std::size_t>(detail::Call::shears_and_squeeze) + 1);

}  // namespace

Report detail::call(Call which, std::initializer_list<Operand> operands, const Options& options) {
  const Signature& signature = signatures.at(static_cast<std::size_t>(which));
  std::array<Port, 4> storage{};
  for (std::size_t i = 0; i < operands.size(); ++i) storage.at(i) = {signature.arguments[i], std::data(operands)[i]};
  const auto ports = std::span<const Port>(storage).first(operands.size());
  return execute(signature.name, {signature.op}, ports.first(ports.size() - signature.outputs),
                 ports.last(signature.outputs), options);
}

}  // namespace torsor
