// Calls on a run of rows that depend on each other, or on a table.
#include "tools/python/module.hpp"

namespace torsor::python {

void add_series(nb::module_& module) {
  module.def(
      "random_rotations",
      [](std::uint64_t seed, const Rows& out, unsigned threads) {
        return outcome_of(detail::random_rotations(seed, out, {threads}));
      },
      Unlocked());
  module.def(
      "accumulate",
      [](bool are_poses, const Rows& in, const Rows& out, unsigned threads) {
        return outcome_of(detail::accumulate(are_poses, in, out, {threads}));
      },
      Unlocked());
  module.def(
      "means",
      [](bool are_poses, const Rows& in, const Rows& weights, const Rows& out, unsigned threads, bool assume_valid) {
        return outcome_of(detail::means(are_poses, in, weights, out, {threads, {}, assume_valid}));
      },
      Unlocked());
  module.def(
      "fit_each",
      [](const std::array<const Rows*, 5>& rows, int model, unsigned threads) {
        return outcome_of(
            detail::fit_each(*rows[0], *rows[1], *rows[2], *rows[3], *rows[4], static_cast<Model>(model), {threads}));
      },
      Unlocked());
  nb::class_<KeyFrames>(module, "KeyFrames")
      .def("__init__",
           [](KeyFrames* self, const Rows& times, const Rows& keys, bool are_poses, int curve, bool continuous_signs,
              int outside) {
             new (self) KeyFrames(times, keys, are_poses,
                                  {static_cast<Curve>(curve), continuous_signs, static_cast<Outside>(outside)});
           })
      .def(
          "evaluate",
          [](const KeyFrames& self, int what, const Rows& times, const Rows& out, unsigned threads) {
            return outcome_of(self.evaluate(static_cast<detail::BetweenKeys>(what), times, out, {threads}));
          },
          Unlocked());
  module.def("symmetry_group", [](std::string_view name, std::size_t axis) {
    std::vector<Matrix3> matrices;
    for (const Rotation& one : symmetry_group(name, static_cast<char>('x' + axis))) matrices.push_back(one.matrix());
    return matrices;
  });
}

}  // namespace torsor::python
