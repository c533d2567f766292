// torsor._core. The Python layer checks shapes and types before it calls these, and turns their reports into errors.
#include "tools/python/module.hpp"

#include <chrono>
#include <thread>

#include "kernels/operations.hpp"
#include "torsor/io.hpp"

namespace torsor::python {
namespace {

/// Python has no long double, so a time comes as the sum of two doubles.
using SplitTime = std::pair<double, double>;

Time joined(SplitTime time) { return Time{time.first} + time.second; }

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

/// Any operation of the list that takes nothing but its batches, and the three transforms.
void add_batch_calls(nb::module_& module) {
  using Operands = std::vector<const Rows*>;
  static constexpr auto run = [](const detail::Stage& stage, const Operands& rows, unsigned threads) {
    std::vector<detail::Operand> operands;
    for (const Rows* one : rows) operands.push_back(*one);
    return outcome_of(detail::run(stage, operands, {threads}));
  };
  module.def(
      "run",
      [](std::string_view name, const Operands& rows, unsigned threads) {
        const auto* const found = std::ranges::find(kernels::operations, name, &kernels::Operation::name);
        if (found == kernels::operations.end()) throw nb::key_error();
        return run({found->op}, rows, threads);
      },
      Unlocked());
  module.def(
      "transform",
      [](std::string_view what, const Matrix4& matrix, const Operands& rows, unsigned threads) {
        const Affine map = Affine::from_matrix(matrix);
        if (what == "points") return run(detail::for_points(map), rows, threads);
        if (what == "six" || what == "nine") {
          const auto op = what == "six" ? detail::Op::transform_covariances : detail::Op::transform_covariance_matrices;
          return run({op, detail::entries_of(map).data()}, rows, threads);
        }
        return run(what == "normals" ? detail::for_normals(map) : detail::for_directions(map), rows, threads);
      },
      Unlocked());
}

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
  const auto add_deskew = [&]<class Kind>(std::type_identity<Kind>) {
    module.def(
        "deskew",
        [](const Kind& motion, const Rows& times, const std::vector<std::pair<const Rows*, const Rows*>>& vectors,
           const DeskewSettings& settings, unsigned threads) {
          return outcome_of(detail::deskew(motion, times, as_moved(vectors), settings, {threads}));
        },
        Unlocked());
  };
  add_deskew(std::type_identity<Trajectory>());
  add_deskew(std::type_identity<ConstantTwist>());

  module.def(
      "fit",
      [](const Rows& source, const Rows& target, const Rows& weights, int model, unsigned threads) {
        const Fit best = detail::fit(source, target, weights, static_cast<Model>(model), {threads});
        return std::tuple(best.map().matrix(), best.scale, best.rms);
      },
      Unlocked());
}

/// Lets Ctrl-C stop a long file. Python runs its handlers only on the thread that called.
std::function<void(double)> signal_checker() {
  using Clock = std::chrono::steady_clock;
  return [caller = std::this_thread::get_id(), last = Clock::now()](double) mutable {
    if (std::this_thread::get_id() != caller || Clock::now() - last < std::chrono::milliseconds(100)) return;
    last = Clock::now();
    const nb::gil_scoped_acquire lock;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
  };
}

io::FileOptions file_options(const nb::dict& given) {
  const auto word = [&](const char* name) { return nb::cast<std::string>(given[name]); };
  const auto fields = [&](const char* name) { return nb::cast<std::vector<io::FieldNames>>(given[name]); };
  return {.input = {io::format_named(word("input_format")), nb::cast<std::size_t>(given["floats_per_point"]),
                    nb::cast<std::vector<std::string>>(given["columns"])},
          .output_format = io::format_named(word("output_format")),
          .encoding = io::encoding_named(word("encoding")),
          .precision = io::precision_named(word("precision")),
          .las_scale = nb::cast<std::optional<Vector3>>(given["las_scale"]),
          .point_fields = fields("point_fields"),
          .direction_fields = fields("direction_fields"),
          .normal_fields = fields("normal_fields"),
          .keep_zero_points = nb::cast<bool>(given["keep_zero_points"]),
          .compute = {nb::cast<unsigned>(given["threads"])},
          .progress = signal_checker(),
          .decimals = nb::cast<std::optional<unsigned>>(given["decimals"]),
          .keep_colour_depth = nb::cast<bool>(given["keep_colour_depth"]),
          .sync = nb::cast<bool>(given["sync"])};
}

void add_files(nb::module_& module) {
  module.def("transform_file", [](const Pipeline& steps, const std::filesystem::path& input,
                                  const std::filesystem::path& output, const nb::dict& given) {
    const io::FileOptions options = file_options(given);
    const nb::gil_scoped_release unlocked;
    const io::Summary summary = io::run_file(steps, input, output, options);
    return std::pair(summary.points, summary.notes);
  });
  module.def(
      "merge_files",
      [](const std::vector<std::filesystem::path>& inputs, const std::filesystem::path& output,
         const std::optional<std::vector<Matrix4>>& matrices, const std::optional<std::filesystem::path>& pose_file,
         const Pipeline& steps, const nb::dict& given) {
        const io::FileOptions options = file_options(given);
        const nb::gil_scoped_release unlocked;
        io::MergeSettings settings{.steps = steps};
        if (matrices) settings.poses = as_rigid(*matrices);
        if (pose_file) settings.poses = io::read_poses(*pose_file);
        const io::Summary summary = io::merge_files(inputs, output, settings, options);
        return std::pair(summary.points, summary.notes);
      },
      nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none(), nb::arg(), nb::arg());
}

}  // namespace
}  // namespace torsor::python

NB_MODULE(_core, module) {  // NOLINT(performance-unnecessary-value-param): the macro's own signature.
  using namespace torsor;
  namespace nb = nanobind;
  const nb::exception<Error> error(module, "Error", PyExc_ValueError);
  nb::class_<python::Rows>(module, "Rows")
      .def(nb::init<nb::handle, bool, std::string_view>())
      .def(nb::init<const std::vector<const python::Rows*>&>(), nb::keep_alive<1, 2>());
  module.def("version", version);
  module.def("check_matrix", [](const Matrix4& matrix) { Affine::from_matrix(matrix); });
  module.def("form_width", [](std::string_view form) { return width_of(form_named(form)); });
  module.def("thread_count", [] { return thread_count(); });
  module.def("backend", [] { return Backend().name(); });
  module.def("backends", [] {
    std::vector<std::string_view> names;
    for (const Backend backend : Backend::usable()) names.push_back(backend.name());
    return names;
  });
  python::add_batch_calls(module);
  python::add_motion(module);
  python::add_cameras(module);
  python::add_pipeline(module);
  python::add_files(module);
}
