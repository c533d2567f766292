// Rotations of integer coordinates that their inverses undo exactly.
#pragma once

#include "torsor/detail/call.hpp"
#include "torsor/rotation.hpp"

namespace torsor {

/// Integers have no NaN. A row that overflows gets this in every column, and as input it is a bad row again.
inline constexpr std::int32_t off_grid = INT32_MIN;

namespace detail {

/// Quarter turns before (cosine, sine), the factors tan(θ/2) and sin θ, and quarter turns after.
using GridTurn = std::array<double, 6>;

TORSOR_API GridTurn grid_turn(double angle);
TORSOR_API std::array<GridTurn, 3> grid_turns(const Rotation& rotation);

template <class X, std::size_t dimension>
concept OnGrid = std::is_same_v<KindOf<X>, kind::GridPoint<dimension>> && std::is_same_v<NumberOf<X>, std::int32_t>;

}  // namespace detail

/// A one-to-one map of the grid onto itself, by rounded shears. It is within 1.5 cells of the true rotation in 2D, and
/// 4.5 in 3D.
template <std::size_t dimension>
class GridRotation {
 public:
  explicit GridRotation(double angle)
    requires(dimension == 2)
      : turns_{detail::grid_turn(angle)} {}
  explicit GridRotation(const Rotation& rotation)
    requires(dimension == 3)
      : turns_(detail::grid_turns(rotation)) {}

  /// The exact inverse. A GridRotation made from the opposite angle is not that.
  [[nodiscard]] GridRotation inverse() const {
    GridRotation back = *this;
    std::ranges::transform(turns_, back.turns_.rbegin(), [](const detail::GridTurn& t) {
      return detail::GridTurn{t[4], -t[5], -t[2], -t[3], t[0], -t[1]};
    });
    return back;
  }

  friend std::span<const detail::GridTurn> grid_turns_of(const GridRotation& rotation) { return rotation.turns_; }

 private:
  std::array<detail::GridTurn, dimension == 2 ? 1 : 3> turns_;
};

/// A point that would leave the range of int32 is a bad row; it never wraps.
template <std::size_t dimension, detail::OnGrid<dimension> In, detail::OnGrid<dimension> Out>
  requires detail::Writable<Out>
Report rotate_grid(const GridRotation<dimension>& rotation, const In& in, Out&& out, const Options& options = {}) {
  std::array<double, 3 * detail::GridTurn().size()> parameters{};
  auto* next = parameters.data();
  for (const detail::GridTurn& turn : grid_turns_of(rotation)) next = std::ranges::copy(turn, next).out;
  constexpr auto op = dimension == 2 ? detail::Op::turn_grid_2d : detail::Op::turn_grid_3d;
  return detail::call({op, parameters.data()}, options, in, out);
}

}  // namespace torsor
