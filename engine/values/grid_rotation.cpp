#include "torsor/grid.hpp"

#include <cmath>

#include "engine/values/one_row.hpp"

namespace torsor {

detail::GridTurn detail::grid_turn(double angle) {
  std::array<double, 3> shears{};
  evaluate_single("The angle", {Stage{Op::three_shears}}, {&angle, 1}, shears);
  const auto [quarters, tangent, sine] = shears;
  // Far finer than a cell, and coarse enough that the last bits of the C library's sine do not reach the grid.
  const auto coarse = [](double factor) { return std::round(factor * 0x1p40) / 0x1p40; };
  const bool is_odd = std::abs(quarters) == 1;
  return {is_odd ? 0 : 1 - quarters, is_odd ? quarters : 0, coarse(tangent), coarse(sine), 1, 0};
}

std::array<detail::GridTurn, 3> detail::grid_turns(const Rotation& rotation) {
  const auto [first, second, third] = rotation.euler(Form::extrinsic_zxz);
  return {grid_turn(first), grid_turn(second), grid_turn(third)};
}

}  // namespace torsor
