// Calls that are more than one kernel: their rows depend on each other, or on a table.
#include "tools/python/call.hpp"

namespace torsor::python {
namespace {

using kernels::Shape;
using Operands = std::span<const detail::Operand>;

/// Rotations in a form, or "pose".
Argument turns(const std::string& name, std::string_view form) {
  return form == "pose" ? Argument::of(Shape::pose, name) : Argument::of(Shape::quaternion, name, form_named(form));
}

Argument points(const std::string& name) { return Argument::of(Shape::vector3, name); }
Argument numbers(const std::string& name) { return Argument::of(Shape::number, name); }

Argument unstretched(Argument argument) {
  argument.broadcasts = false;
  return argument;
}

Argument of_any_type(Argument argument) {
  argument.kind = "any";
  return argument;
}

Argument holding(bool doubles, Argument result) {
  result.type = doubles ? Scalar::f64 : Scalar::f32;
  return result;
}

Call accumulating(std::string_view form, std::size_t axis) {
  Call call({turns("rotations", form)}, {turns("out", form)}, [are_poses = form == "pose"](Operands all, auto options) {
    return detail::accumulate(are_poses, all[0], all[1], options);
  });
  call.along = axis;
  return call;
}

Call averaging(std::string_view form, std::uint64_t axes) {
  return {{turns("rotations", form), numbers("weights")},
          {holding(true, turns("out", form))},
          [are_poses = form == "pose"](Operands all, auto options) {
            return detail::means(are_poses, all[0], all[1], all[2], options);
          },
          axes};
}

/// The results are 4×4 matrices, and each one's rms; for a single fit, its scale and rms.
Call fitting(int place, bool is_single) {
  const auto model = static_cast<Model>(place);
  const Argument maps = holding(true, Argument::of(Shape::matrix4, "out"));
  if (!is_single) {
    return {{points("source"), points("target"), numbers("weights")},
            {maps, holding(true, numbers("rms"))},
            [model](Operands all, auto options) {
              return detail::fit_each(all[0], all[1], all[2], all[3], all[4], model, options);
            },
            1};
  }
  return {{unstretched(points("source")), unstretched(points("target")), numbers("weights")},
          {maps, holding(true, Argument::of(Shape::vector2, "figures"))},
          [model](Operands all, auto options) {
            const Fit best = detail::fit(all[0], all[1], all[2], model, options);
            std::memcpy(all[3].columns[0], best.map().matrix().data(), sizeof(Matrix4));
            std::memcpy(all[4].columns[0], std::array{best.scale, best.rms}.data(), 2 * sizeof(double));
            return Report();
          },
          Call::all_axes};
}

/// The start and the end are those of all rows.
template <class Kind>
Call deskewing(const Kind& motion, const DeskewSettings& settings, bool has_normals) {
  std::vector inputs{of_any_type(numbers("times")), unstretched(points("points"))};
  std::vector outputs{points("out")};
  if (has_normals) inputs.push_back(unstretched(points("normals"))), outputs.push_back(points("out_normals"));
  const auto run = [motion, settings](Operands all, const Options& options) {
    const std::size_t count = all.size() / 2;
    const std::array moved{detail::Moved{all[1], all[1 + count], true}, detail::Moved{all[count], all.back(), false}};
    return detail::deskew(motion, all[0], std::span(moved).first(count), settings, options);
  };
  return {std::move(inputs), outputs, run, 0};
}

Call unprojecting(const Camera& camera, const Matrix4& pose, double scale, bool doubles) {
  const auto run = [camera, map = detail::for_depths(Affine::from_matrix(pose), scale)](Operands all, auto options) {
    if (all[0].layout->size == 0) return Report();
    return detail::run(map, {detail::rays_of(camera, all[1].layout->scalar), all[0], all[1]}, options);
  };
  return {{of_any_type(numbers("depth"))}, {holding(doubles, points("out"))}, run, 0};
}

/// With no form, the angular velocity.
Call between(const KeyFrames& keys, std::string_view form, bool doubles) {
  using enum detail::BetweenKeys;
  const auto wanted = form.empty() ? velocity : (form == "pose" ? pose : rotation);
  return {{numbers("times")},
          {holding(doubles, form.empty() ? Argument::of(Shape::rotvec, "out") : turns("out", form))},
          [keys, wanted](Operands all, auto options) { return keys.evaluate(wanted, all[0], all[1], options); }};
}

}  // namespace

void add_series(nb::module_& module) {
  module.def("accumulating", accumulating);
  module.def("averaging", averaging);
  module.def("fitting", fitting);
  module.def("deskewing", deskewing<Trajectory>);
  module.def("deskewing", deskewing<ConstantTwist>);
  module.def("unprojecting", unprojecting);
  module.def(
      "random_rotations",
      [](std::uint64_t seed, const Rows& out, unsigned threads) {
        return outcome_of(detail::random_rotations(seed, out, {threads}));
      },
      Unlocked());
  nb::class_<KeyFrames>(module, "KeyFrames")
      .def("__init__",
           [](KeyFrames* self, const Rows& times, const Rows& keys, bool are_poses, int curve, bool continuous_signs,
              int outside) {
             new (self) KeyFrames(times, keys, are_poses,
                                  {static_cast<Curve>(curve), continuous_signs, static_cast<Outside>(outside)});
           })
      .def("between", between);
  module.def("symmetry_group", [](std::string_view name, std::size_t axis) {
    std::vector<Matrix3> matrices;
    for (const Rotation& one : symmetry_group(name, static_cast<char>('x' + axis))) matrices.push_back(one.matrix());
    return matrices;
  });
}

}  // namespace torsor::python
