// torsor._core, and the values that its calls take.
#include "tools/python/module.hpp"

#include "torsor/io.hpp"

namespace torsor::python {
namespace {

/// Python has no long double, so a time comes as the sum of two doubles.
using SplitTime = std::pair<double, double>;

Time joined(SplitTime time) { return Time{time.first} + time.second; }

/// Choices come as their place in the C++ enumeration.
void add_motion(nb::module_& module) {
  nb::class_<Trajectory>(module, "Trajectory")
      .def("__init__",
           [](Trajectory* self, const std::vector<SplitTime>& split, const std::vector<Matrix4>& matrices) {
             std::vector<Time> times(split.size());
             std::ranges::transform(split, times.begin(), joined);
             new (self) Trajectory(std::move(times), as_rigid(matrices));
           })
      .def("samples", [](const Trajectory& trajectory) {
        std::vector<std::pair<SplitTime, Matrix4>> samples;
        samples.reserve(trajectory.times().size());
        for (const Time time : trajectory.times()) {
          const auto high = static_cast<double>(time);
          samples.emplace_back(SplitTime{high, static_cast<double>(time - high)}, trajectory.at(time).matrix());
        }
        return samples;
      });
  module.def(
      "read_trajectory",
      [](const std::filesystem::path& file, const std::optional<std::filesystem::path>& times, int format,
         const std::vector<std::string>& columns, std::optional<bool> degrees) {
        return io::read_trajectory(file, times.value_or(""), static_cast<io::TrajectoryFormat>(format),
                                   {columns, degrees});
      },
      Unlocked(), nb::arg("file"), nb::arg("times").none(), nb::arg("format"), nb::arg("columns"),
      nb::arg("degrees").none());

  nb::class_<ConstantTwist>(module, "Twist")
      .def("__init__", [](ConstantTwist* self, const Vector3& angular, const Vector3& linear) {
        new (self) ConstantTwist{angular, linear};
      });
  nb::class_<DeskewSettings>(module, "DeskewSettings")
      .def("__init__", [](DeskewSettings* self, int frame, SplitTime at, const Matrix4& mount, double ticks_per_second,
                          SplitTime origin, int outside) {
        new (self) DeskewSettings{static_cast<Frame>(frame), Rigid::from_matrix(mount), ticks_per_second,
                                  joined(origin), static_cast<Outside>(outside)};
        if (frame < 0) self->reference = joined(at);
      });
}

/// A message may quote bytes of a file that are no UTF-8.
void raise_in_python(const std::exception_ptr& thrown, void* error_type) {
  try {
    std::rethrow_exception(thrown);
  } catch (const FileError& error) {
    const nb::object made =
        nb::module_::import_("torsor._errors").attr("file_error")(error.code(), as_text(error.what()));
    PyErr_SetObject(made.type().ptr(), made.ptr());
  } catch (const Error& error) {
    PyErr_SetObject(static_cast<PyObject*>(error_type), as_text(error.what()).ptr());
  }
}

/// The one that a single value gives for the same cause.
std::string figure_for(const Matrix3& matrix, std::string_view cause) {
  try {
    (void)Rotation::from_matrix(matrix);
  } catch (const Error& error) {
    const std::string message = error.what();
    const std::size_t at = message.find(cause), start = message.find(": ") + 2, end = at + cause.size();
    if (at == std::string::npos) return "";
    if (at > start) return message.substr(start, at - 2 - start);
    if (end + 3 < message.size()) return message.substr(end + 2, message.size() - end - 3);
  }
  return "";
}

}  // namespace

std::vector<Rigid> as_rigid(const std::vector<Matrix4>& matrices) {
  std::vector<Rigid> poses;
  for (const Matrix4& matrix : matrices) {
    try {
      poses.push_back(Rigid::from_matrix(matrix));
    } catch (const Error& error) {
      throw Error("pose " + std::to_string(poses.size()) + ": " + error.what());
    }
  }
  return poses;
}

}  // namespace torsor::python

NB_MODULE(_core, module) {             // NOLINT(performance-unnecessary-value-param): the macro's own signature.
  nanobind::set_leak_warnings(false);  // Modules hold calls to the end, and Python need not free them.
  using namespace torsor;
  namespace nb = nanobind;
  const nb::exception<Error> error(module, "Error", PyExc_ValueError);
  nb::register_exception_translator(python::raise_in_python, error.ptr());
  nb::class_<python::Rows>(module, "Rows")
      .def(nb::init<nb::handle, bool>())
      .def(nb::init<nb::handle, bool, std::string_view>())
      .def(nb::init<const std::vector<const python::Rows*>&>(), nb::keep_alive<1, 2>());
  module.def("version", version);
  module.def("figure_for", python::figure_for);
  module.def("form_width", [](std::string_view form) { return width_of(form_named(form)); });
  module.def("thread_count", [] { return thread_count(); });
  module.def("backend", [] { return Backend().name(); });
  module.def("backends", [] {
    std::vector<std::string_view> names;
    for (const Backend backend : Backend::usable()) names.push_back(backend.name());
    return names;
  });
  python::add_motion(module);
  python::add_cameras(module);
  python::add_calls(module);
  python::add_pipeline(module);
  python::add_series(module);
  python::add_files(module);
}
