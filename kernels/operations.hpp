#pragma once

#include <array>
#include <string_view>

#include "torsor/detail/operation_list.hpp"
#include "torsor/detail/shapes.hpp"

namespace torsor::kernels {

/// How the driver runs a formula. All but `map` and `wide` exist in double alone.
enum class Loop : std::uint8_t {
  map,         ///< A row of output for each row of input.
  wide,        ///< The same, for a number of columns that is known at run time.
  map_double,  ///< The same, for integers, which float cannot hold, and for what loses digits.
  sum,         ///< One row of output: the sum over all rows.
  least,       ///< One row of output: the minimum over all rows.
};

inline constexpr std::size_t most_operands = 4;

struct Operation {
  Op op;
  std::string_view name;
  Loop loop;
  Shapes parameters;
  Shapes inputs;
  Shapes outputs;
  double bound;
  const char* call;

  constexpr bool has_float() const { return loop == Loop::map || loop == Loop::wide; }
  constexpr bool has_table() const {
    return inputs[0] == Shape::vector_n || inputs[0] == Shape::row_index || inputs[0] == Shape::time ||
           op == Op::reduce_by_symmetry;
  }
  /// Whether a row takes longer to work out than to fetch, as it does with trigonometry or several roots.
  constexpr bool is_long() const {
    using enum Shape;
    const auto is_angular = [](Shape one) {
      return one == rotvec || one == axis_angle || one == euler || one == twist || one == angle;
    };
    if (op == Op::quaternion_from_rotvec || op == Op::quaternion_from_axis_angle) return false;  // One short series.
    const bool has_frames = inputs[0] == six_d || op == Op::quaternion_from_vector_pairs;
    const bool interpolates = inputs[count_of(inputs) - 1] == fraction && op != Op::unproject;
    return is_angular(inputs[0]) || is_angular(outputs[0]) || has_frames || interpolates || op == Op::nearest_rotation;
  }
  constexpr bool filters() const { return std::string_view(call) == "Pipeline"; }
  constexpr bool reduces() const { return loop == Loop::sum || loop == Loop::least; }
};

inline constexpr auto operations = [] {
  using enum Shape;
#define TORSOR_SHAPES(...) \
  Shapes { __VA_ARGS__ }
#define TORSOR_DESCRIBE(name, loop, parameters, inputs, outputs, ...)                                             \
  Operation{Op::name,   #name, Loop::loop, TORSOR_SHAPES parameters, TORSOR_SHAPES inputs, TORSOR_SHAPES outputs, \
            __VA_ARGS__},
  return std::array{TORSOR_OPERATIONS(TORSOR_DESCRIBE)};
#undef TORSOR_DESCRIBE
#undef TORSOR_SHAPES
}();

constexpr const Operation& describe(Op op) { return operations[static_cast<std::size_t>(op)]; }

}  // namespace torsor::kernels
