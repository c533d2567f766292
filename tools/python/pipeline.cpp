// Pipelines and cameras.
#include "tools/python/module.hpp"

namespace torsor::python {

void add_cameras(nb::module_& module) {
  nb::class_<Camera>(module, "Camera")
      .def("__init__", [](Camera* self, bool is_fisheye, const Matrix3& k, const std::vector<double>& distortion,
                          std::size_t width, std::size_t height) {
        new (self) Camera(is_fisheye ? Camera::fisheye(k, distortion, {width, height})
                                     : Camera(k, distortion, {width, height}));
      });
}

void add_pipeline(nb::module_& module) {
  using Pairs = std::vector<std::pair<const Rows*, const Rows*>>;
  const auto deskew = []<class Kind>(std::type_identity<Kind>) {
    return [](const Pipeline& self, const Kind& motion, const DeskewSettings& settings) {
      return self.deskew(motion, settings);
    };
  };
  nb::class_<Pipeline>(module, "Pipeline")
      .def(nb::init<>())
      .def("transform", [](const Pipeline& self, const Matrix4& m) { return self.transform(Affine::from_matrix(m)); })
      .def("deskew", deskew(std::type_identity<Trajectory>()))
      .def("deskew", deskew(std::type_identity<ConstantTwist>()))
      .def("keep_range", &Pipeline::keep_range)
      .def("box",
           [](const Pipeline& self, bool keeps, const Vector3& low, const Vector3& high, const Matrix4& pose) {
             return (self.*(keeps ? &Pipeline::keep_box : &Pipeline::drop_box))({low, high}, Affine::from_matrix(pose));
           })
      .def("drop_invalid", &Pipeline::drop_invalid)
      .def("thin", &Pipeline::thin)
      .def("keep_visible", [](const Pipeline& self, const Camera& camera,
                              const Matrix4& pose) { return self.keep_visible(camera, Affine::from_matrix(pose)); })
      .def("then", &Pipeline::then)
      .def(
          "run",
          [](const Pipeline& self, const Pairs& vectors, std::optional<const Rows*> times, const Pairs& pieces,
             std::size_t piece_size, std::optional<const Rows*> indices, bool keep_grid, unsigned threads) {
            std::vector<detail::Moved> moved;  // The points come first, and then any normals.
            for (const auto& [in, out] : vectors) moved.push_back({*in, *out, moved.empty()});
            std::vector<detail::Carried> carried;
            for (const auto& [in, out] : pieces) {
              const detail::Operand from = *in, to = *out;
              carried.push_back({from.columns[0], from.layout->stride, to.columns[0], to.layout->stride, piece_size});
            }
            Keeping keeping{.keep_grid = keep_grid};
            if (indices) {
              const detail::Operand list = **indices;
              keeping.indices = {reinterpret_cast<std::size_t*>(list.columns[0]), list.layout->size};
            }
            const auto stamps = times ? std::optional<detail::Operand>(**times) : std::nullopt;
            return self.run({moved, stamps, carried}, {threads}, keeping).kept;
          },
          Unlocked(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg());
}

}  // namespace torsor::python
