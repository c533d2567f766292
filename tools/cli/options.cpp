#include "tools/cli/options.hpp"

#include "tools/cli/helper_codec.hpp"
#include "tools/cli/usage.hpp"

namespace torsor::cli {
namespace {

std::size_t positive(const std::string& value) {
  constexpr double most = 1e6;
  const double number = parse_numbers(value, {1})[0];
  if (number < 1 || number > most || number != std::floor(number))
    fail("\"", value, "\" is not a whole number from 1 to 1000000");
  return static_cast<std::size_t>(number);
}

void add_fields(CLI::App& command, const char* option, const char* help, std::vector<io::FieldNames>& fields,
                bool may_be_flat = false) {
  add_value(command, option, may_be_flat ? "X,Y[,Z]" : "X,Y,Z", help, [&fields, may_be_flat](const std::string& v) {
    auto names = split_at_commas(v);
    if (may_be_flat && names.size() == 2) names.emplace_back();
    if (names.size() != 3) fail("needs three field names with commas between them");
    fields.push_back({names[0], names[1], names[2]});
  })->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
}

}  // namespace

CLI::Option* add_value(CLI::App& command, const std::string& option, const char* value_name, const char* help,
                       const std::function<void(const std::string&)>& use) {
  const auto interpret = [option, use](const CLI::results_t& values) {
    for (const std::string& value : values) as_usage(option, [&] { use(value); });
    return true;
  };
  return command.add_option(option, interpret, help)->type_name(value_name);
}

void add_threads(CLI::App& command, Options& options) {
  add_value(command, "--threads", "N", "Use at most this many threads",
            [&options](const std::string& v) { options.threads = static_cast<unsigned>(positive(v)); });
}

void add_read_options(CLI::App& command, io::ReadOptions& options) {
  options.note = print_note;
  options.codec = helper_codec();
  add_value(command, "--input-format", "FORMAT", "ply, pcd, las, laz, xyz, csv, txt, pts, bin or npy",
            [&options](const std::string& v) { options.format = io::format_named(v); });
  add_value(command, "--columns", "NAMES", "Names for the columns of text, .bin and .npy, as in id,x,y,z",
            [&options](const std::string& v) { options.columns = split_at_commas(v); });
  add_value(command, "--floats-per-point", "N", "For .bin files; if left out, 4, or 5 for .pcd.bin",
            [&options](const std::string& v) { options.floats_per_point = positive(v); });
}

void add_cloud_options(CLI::App& command, io::FileOptions& options) {
  add_read_options(command, options.input);
  add_value(command, "--output-format", "FORMAT", "In place of the extension",
            [&options](const std::string& v) { options.output_format = io::format_named(v); });
  add_value(command, "--encoding", "NAME", "ascii, binary, binary-big-endian (PLY) or binary-compressed (PCD)",
            [&options](const std::string& v) { options.encoding = io::encoding_named(v); });
  add_value(command, "--precision", "NAME", "Of coordinates: automatic, keep, float32 or float64",
            [&options](const std::string& v) { options.precision = io::precision_named(v); });
  add_value(command, "--las-scale", "S|X,Y,Z", "The step of LAS coordinates", [&options](const std::string& v) {
    const auto s = parse_numbers(v, {1, 3});
    if (std::ranges::min(s) <= 0) fail("must be above zero");
    options.las_scale = Vector3{s.front(), s[s.size() / 2], s.back()};
  });
  add_value(command, "--decimals", "N", "Round the numbers that are computed, in text",
            [&options](const std::string& v) { options.decimals = v == "0" ? 0 : static_cast<unsigned>(positive(v)); });
  command.add_flag("--keep-colour-depth", options.keep_colour_depth,
                   "Across formats, leave colours in their own range");
  command.add_flag("--sync", options.sync, "Put each output on the disk before it gets its name");
  add_fields(command, "--point-fields", "More fields that are a point", options.point_fields);
  add_fields(command, "--direction-fields", "More fields that turn and scale, but do not shift",
             options.direction_fields, true);
  add_fields(command, "--normal-fields", "More fields that are a normal", options.normal_fields);
  command.add_flag("--keep-zero-points", options.keep_zero_points, "Leave (0,0,0) \"no return\" points where they are");
  add_threads(command, options.compute);
  command.add_flag("--verify", options.verify, "Also run the reference kernels, and report the largest difference");
}

void add_file_options(CLI::App& command, FileArguments& files) {
  command.add_option("FILES", files.paths, "IN OUT, or the inputs for --output-dir; - is stdin or stdout")
      ->type_name("");
  command.add_option("--output-dir", files.output_dir, "Write each input into this folder, under its own name")
      ->type_name("FOLDER");
  add_cloud_options(command, files.options);
}

void add_pose_file_options(CLI::App& command, PoseFileArguments& given) {
  add_value(command, "--trajectory-format", "NAME", "tum, euroc or kitti, where the file does not tell",
            [&given](const std::string& v) {
              using enum io::TrajectoryFormat;
              given.format = choose<io::TrajectoryFormat>(v, {{"tum", tum}, {"euroc", euroc}, {"kitti", kitti}});
            });
  add_value(command, "--trajectory-columns", "NAMES", "Names for its columns, as in t_ms,x,y,z,qw,qx,qy,qz",
            [&given](const std::string& v) { given.columns.names = split_at_commas(v); });
  add_value(command, "--angle-unit", "rad|deg", "Of its roll, pitch and yaw", [&given](const std::string& v) {
    given.columns.degrees = choose<bool>(v, {{"rad", false}, {"deg", true}});
  });
}

void add_steps(CLI::App& command) {
  for (const StepKind& kind : step_kinds()) {
    CLI::Option* const option =
        kind.value_name == nullptr
            ? command.add_flag(kind.option)->description(kind.help)->disable_flag_override()
            : add_value(command, kind.option, kind.value_name, kind.help, [](const std::string&) {});
    option->multi_option_policy(CLI::MultiOptionPolicy::TakeAll)->group("Steps, applied in the order typed");
  }
}

/// CLI11 keeps each option's values apart, but also the order in which it met them.
std::vector<Step> steps_as_typed(const CLI::App& command) {
  std::vector<Step> steps;
  std::map<const CLI::Option*, std::size_t> taken;
  for (const CLI::Option* option : command.parse_order()) {
    if (option->get_name() == "--trajectory" || option->get_name() == "--twist") steps.push_back({nullptr, ""});
    for (const StepKind& kind : step_kinds()) {
      if (option->get_name() == kind.option) steps.push_back({&kind, option->results().at(taken[option]++)});
    }
  }
  return steps;
}

}  // namespace torsor::cli
