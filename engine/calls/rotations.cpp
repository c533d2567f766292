#include "torsor/rotations.hpp"

#include "engine/runtime/plan.hpp"

namespace torsor {

Report detail::random_rotations(std::uint64_t seed, Operand out, const Options& options) {
  const Form form = out.layout->form;
  const Stage to_hub{Op::quaternion_from_fractions}, last = is_hub(form) ? to_hub : Route(Form::quat_xyzw, form).last;
  constexpr std::size_t fractions_and_hub = 3 + 4;
  return Plan({"random_rotations(out)", {&out, 1}, 0}, out.layout->scalar, fractions_and_hub + out.layout->width,
              options)
      .for_each_tile([&](Tile& tile) {
        const Block fractions = tile.scratch(3), target = tile.target(out);
        for (std::size_t k = 0; k < fractions.size(); ++k) {
          tile.backend().in(tile.precision()).fill_random(fractions[k], tile.rows(), seed, k, tile.first());
        }
        tile.run(last, is_hub(form) ? fractions : tile.run(to_hub, fractions), target);
        tile.write(out, target);
      });
}

}  // namespace torsor
