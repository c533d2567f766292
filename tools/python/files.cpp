// The calls on files. Python has checked their options.
#include <chrono>
#include <thread>

#include "tools/lazrs_codec.hpp"
#include "tools/python/module.hpp"
#include "torsor/io.hpp"

namespace torsor::python {
namespace {

using Path = std::filesystem::path;

class OwnCodec : public LazrsCodec {
 public:
  using LazrsCodec::LazrsCodec;

 private:
  void ask(const Request& request, Room room) override {
    const nb::gil_scoped_acquire lock;
    const auto part = [&](std::size_t i) { return nb::bytes(request[i].data(), request[i].size()); };
    try {
      const nb::object answer = nb::module_::import_("torsor._laz").attr("answer")(part(0), part(1), part(2), part(3));
      const char* const bytes = nb::isinstance<nb::bytearray>(answer) ? nb::borrow<nb::bytearray>(answer).c_str()
                                                                      : nb::cast<nb::bytes>(answer).c_str();
      std::copy_n(bytes, nb::len(answer), room(nb::len(answer)));
    } catch (const nb::python_error& error) {
      if (!error.matches(PyExc_ValueError)) throw;
      throw Error(nb::str(error.value()).c_str());
    }
  }
};

/// Also lets Ctrl-C stop a long file. Python runs its handlers only on the thread that called.
std::function<void(double)> reporter(nb::handle callback) {
  using Clock = std::chrono::steady_clock;
  return [callback, caller = std::this_thread::get_id(), last = Clock::now()](double share) mutable {
    if (share != 0 && Clock::now() - last < std::chrono::milliseconds(100)) return;
    if (callback.is_none() && (share == 0 || std::this_thread::get_id() != caller)) return;
    const nb::gil_scoped_acquire lock;
    if (!callback.is_none()) callback(share);
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
    last = Clock::now();
  };
}

/// `given` must outlive the result.
io::FileOptions file_options(const nb::dict& given) {
  const auto word = [&](const char* name) { return nb::cast<std::string>(given[name]); };
  const auto fields = [&](const char* name) { return nb::cast<std::vector<io::FieldNames>>(given[name]); };
  const auto threads = nb::cast<unsigned>(given["threads"]);
  return {.input = {.format = io::format_named(word("input_format")),
                    .floats_per_point = nb::cast<std::size_t>(given["floats_per_point"]),
                    .columns = nb::cast<std::vector<std::string>>(given["columns"]),
                    .codec = std::make_shared<OwnCodec>(threads)},
          .output_format = io::format_named(word("output_format")),
          .encoding = io::encoding_named(word("encoding")),
          .precision = io::precision_named(word("precision")),
          .las_scale = nb::cast<std::optional<Vector3>>(given["las_scale"]),
          .point_fields = fields("point_fields"),
          .direction_fields = fields("direction_fields"),
          .normal_fields = fields("normal_fields"),
          .keep_zero_points = nb::cast<bool>(given["keep_zero_points"]),
          .compute = {threads},
          .progress = reporter(given["progress"]),
          .decimals = nb::cast<std::optional<unsigned>>(given["decimals"]),
          .keep_colour_depth = nb::cast<bool>(given["keep_colour_depth"]),
          .sync = nb::cast<bool>(given["sync"])};
}

auto unlocked(const nb::dict& given, const auto& job) {
  io::FileOptions options = file_options(given);
  const nb::gil_scoped_release released;
  return job(options);
}

nb::list as_list(const std::vector<std::string>& lines) {
  nb::list list;
  for (const std::string& line : lines) list.append(as_text(line));
  return list;
}

nb::tuple as_tuple(const io::Summary& summary) { return nb::make_tuple(summary.points, as_list(summary.notes)); }

void add_deskew_file(nb::module_& module, auto kind) {
  module.def("deskew_file", [](const typename decltype(kind)::type& motion, const Path& input, const Path& output,
                               const DeskewSettings& own, const std::string& time_field, bool has_unit,
                               const Pipeline& before, const Pipeline& after, const nb::dict& given) {
    const io::DeskewFileSettings settings{
        own.reference,   own.body_from_sensor,
        time_field,      has_unit ? std::optional(own.ticks_per_second) : std::nullopt,
        own.time_origin, own.outside,
        before,          after};
    return as_tuple(unlocked(
        given, [&](const auto& options) { return io::deskew_file(motion, input, output, settings, options); }));
  });
}

}  // namespace

void add_files(nb::module_& module) {
  module.def("transform_file", [](const Pipeline& steps, const Path& input, const Path& output, const nb::dict& given) {
    return as_tuple(unlocked(given, [&](const auto& options) { return io::run_file(steps, input, output, options); }));
  });
  add_deskew_file(module, std::type_identity<Trajectory>());
  add_deskew_file(module, std::type_identity<ConstantTwist>());
  module.def(
      "merge_files",
      [](const std::vector<Path>& inputs, const Path& output, const std::optional<std::vector<Matrix4>>& matrices,
         const std::optional<Path>& pose_file, const Pipeline& steps, const nb::dict& given) {
        return as_tuple(unlocked(given, [&](const auto& options) {
          io::MergeSettings settings{.steps = steps};
          if (matrices) settings.poses = as_rigid(*matrices);
          if (pose_file) settings.poses = io::read_poses(*pose_file);
          return io::merge_files(inputs, output, settings, options);
        }));
      },
      nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none(), nb::arg(), nb::arg());
  module.def("inspect_file", [](const Path& file, const nb::dict& given) {
    const io::FileInfo info =
        unlocked(given, [&](const auto& options) { return io::inspect_file(file, options.input); });
    nb::list fields, elements;
    for (const io::FieldInfo& field : info.fields)
      fields.append(
          nb::make_tuple(as_text(field.name), field.type ? io::to_string(*field.type) : "text", field.meaning));
    for (const auto& [name, rows] : info.elements) elements.append(nb::make_tuple(as_text(name), rows));
    return nb::make_tuple(to_string(info.format), as_text(info.description), info.points, info.height, fields,
                          std::array{info.bounds.min, info.bounds.max}, elements, as_list(info.notes));
  });
  module.def("read_points", [](const Path& file, const nb::dict& given) {
    std::vector<std::string> notes;
    const Vectors<double> points = unlocked(given, [&](io::FileOptions& options) {
      options.input.note = [&](const std::string& note) { notes.push_back(note); };
      return io::read_points(file, options.input);
    });
    const nb::object array = nb::module_::import_("numpy").attr("empty")(nb::make_tuple(points.size(), 3));
    const Rows rows(array, true);
    Pipeline().run({std::array{detail::Moved{operand(points), rows, true}}}, {}, {});
    return nb::make_tuple(array, as_list(notes));
  });
}

}  // namespace torsor::python
