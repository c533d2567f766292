// The arguments of the torsor command.
#include <CLI/CLI.hpp>
#include <csignal>
#include <iostream>

#include "tools/cli/commands.hpp"
#include "tools/cli/progress.hpp"
#include "tools/cli/usage.hpp"

namespace torsor::cli {
namespace {

/// What the options of one command are parsed into. It lives as long as the command's callback.
template <class Arguments>
Arguments& arguments_for(CLI::App& command, std::function<void(const Arguments&)> run) {
  const auto arguments = std::make_shared<Arguments>();
  command.callback([arguments, run = std::move(run)] { run(*arguments); });
  return *arguments;
}

/// An option with one value, which `use` interprets. An Error from that is a misuse.
CLI::Option* add_value(CLI::App& command, const std::string& option, const char* value_name, const char* help,
                       const std::function<void(const std::string&)>& use) {
  const auto interpret = [option, use](const CLI::results_t& values) {
    for (const std::string& value : values) as_usage(option, [&] { use(value); });
    return true;
  };
  return command.add_option(option, interpret, help)->type_name(value_name);
}

std::size_t positive(const std::string& value) {
  constexpr double most = 1e6;
  const double number = parse_numbers(value, {1})[0];
  if (number < 1 || number > most || number != std::floor(number))
    fail("\"", value, "\" is not a whole number from 1 to 1000000");
  return static_cast<std::size_t>(number);
}

void add_threads(CLI::App& command, Options& options) {
  add_value(command, "--threads", "N", "Use at most this many threads",
            [&options](const std::string& v) { options.threads = static_cast<unsigned>(positive(v)); });
}

void add_read_options(CLI::App& command, io::ReadOptions& options) {
  options.note = print_note;
  add_value(command, "--input-format", "FORMAT", "ply, pcd, las, xyz, csv, txt, pts, bin or npy",
            [&options](const std::string& v) { options.format = io::format_named(v); });
  add_value(command, "--columns", "NAMES", "Names for the columns of text, .bin and .npy, as in id,x,y,z",
            [&options](const std::string& v) { options.columns = split_at_commas(v); });
  add_value(command, "--floats-per-point", "N", "For .bin files; if left out, 4, or 5 for .pcd.bin",
            [&options](const std::string& v) { options.floats_per_point = positive(v); });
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

void add_file_options(CLI::App& command, FileArguments& files) {
  io::FileOptions& options = files.options;
  command.add_option("FILES", files.paths, "IN OUT, or the inputs for --output-dir; - is stdin or stdout")
      ->type_name("");
  command.add_option("--output-dir", files.output_dir, "Write each input into this folder, under its own name")
      ->type_name("FOLDER");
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

/// CLI11 keeps each option's values apart, but also the order in which it met them.
std::vector<Step> steps_as_typed(const CLI::App& command) {
  std::vector<Step> steps;
  std::map<const CLI::Option*, std::size_t> taken;
  for (const CLI::Option* option : command.parse_order()) {
    for (const StepKind& kind : step_kinds()) {
      if (option->get_name() == kind.option) steps.push_back({&kind, option->results().at(taken[option]++)});
    }
  }
  return steps;
}

void add_transform(CLI::App& app) {
  CLI::App& command = *app.add_subcommand("transform", "Move a point cloud or mesh; with no steps, convert its format");
  auto& files = arguments_for<FileArguments>(command, [&command](const FileArguments& given) {
    run_transform(given, steps_as_typed(command), command.count("--dry-run") != 0);
  });
  add_file_options(command, files);
  command.add_flag("--dry-run")->description("Print the steps folded into one matrix, and write nothing");
  for (const StepKind& kind : step_kinds()) {
    CLI::Option* const option =
        kind.value_name == nullptr
            ? command.add_flag(kind.option)->description(kind.help)->disable_flag_override()
            : add_value(command, kind.option, kind.value_name, kind.help, [](const std::string&) {});
    option->multi_option_policy(CLI::MultiOptionPolicy::TakeAll)->group("Steps, applied in the order typed");
  }
  command.footer(R"(Examples:
  torsor transform scan.ply moved.ply --axis-angle 0,0,1,30deg --translate 1,2,0
  torsor transform scan.ply scan.ply --matrix map_from_lidar.txt --invert
  torsor transform tiles/*.las --output-dir local --translate -500000,-4100000,0
  torsor transform scan.pcd scan.csv)");
}

void add_rotations(CLI::App& app) {
  struct Arguments {
    Form from{}, to{};
    std::string input = "-", output = "-";
    io::RotationFileOptions options;
  };
  CLI::App& command = *app.add_subcommand("rotations", "Convert a table of rotations, one to a row");
  auto& given = arguments_for<Arguments>(
      command, [](const Arguments& a) { io::convert_rotation_file(a.from, a.to, a.input, a.output, a.options); });
  add_value(command, "--from", "FORM", "The form of the input", [&given](const std::string& v) {
    given.from = form_named(v);
  })->required();
  add_value(command, "--to", "FORM", "The form of the output", [&given](const std::string& v) {
    given.to = form_named(v);
    (void)Rotation().as(given.to);  // Throws for a form that can only be read.
  })->required();
  command.add_option("IN", given.input, "Text or .npy; standard input if left out")->type_name("");
  command.add_option("OUT", given.output, "Text or .npy; standard output if left out")->type_name("");
  command.add_flag("--degrees", given.options.degrees, "Angles, and the lengths of rotation vectors, are in degrees");
  add_value(command, "--columns", "NAMES", "Names for the columns, as in id,qx,qy,qz,qw",
            [&given](const std::string& v) { given.options.columns = split_at_commas(v); });
  add_threads(command, given.options.compute);
  command.footer(R"(Forms: matrix, axis-angle, rotvec, quat-xyzw, quat-wxyz, cayley, mrp, sine-vector,
  vector-pairs (u v a b; input only), and intrinsic- or extrinsic- with any of
  xyz xzy yxz yzx zxy zyx xyx xzx yxy yzy zxz zyz

Example:
  echo 0 0 1 90 | torsor rotations --from axis-angle --to matrix --degrees)");
}

void add_deskew(CLI::App& app) {
  CLI::App& command = *app.add_subcommand("deskew", "Move each point by the sensor's pose at its own time");
  auto& given = arguments_for<DeskewArguments>(command, run_deskew);
  io::DeskewFileSettings& settings = given.settings;
  command.add_option("--trajectory", given.trajectory, "Poses, world from body: named columns, TUM, EuRoC or KITTI")
      ->type_name("FILE");
  command.add_option("--times", given.times, "The times of KITTI poses")->type_name("FILE");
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
  add_value(command, "--twist", "WX,WY,WZ,VX,VY,VZ",
            "In place of a trajectory: steady velocities of the body, per second", [&given](const std::string& v) {
              const auto n = parse_numbers(v, {6});
              given.twist = {{n[0], n[1], n[2]}, {n[3], n[4], n[5]}};
            });
  add_value(command, "--reference", "start|end|world|TIME",
            "The frame of the result: the world's, or the sensor's at a time",
            [&settings](const std::string& v) {
              if (v.find_first_of("0123456789") != std::string::npos) {
                settings.reference = parse_time(v);
              } else {
                settings.reference =
                    choose<Frame>(v, {{"start", Frame::start}, {"end", Frame::end}, {"world", Frame::world}});
              }
            })
      ->required();
  command.add_option("--mount", given.mount, "The rigid transform body from sensor")->type_name("FILE|NUMBERS");
  command.add_option("--time-field", settings.time_field, "If it has no usual name")->type_name("NAME");
  add_value(command, "--time-unit", "s|ms|us|ns", "If left out, by the name, the magnitude or the type",
            [&settings](const std::string& v) {
              settings.ticks_per_second = choose<double>(v, {{"s", 1}, {"ms", 1e3}, {"us", 1e6}, {"ns", 1e9}});
            });
  add_value(command, "--time-origin", "TIME", "The trajectory's time when the field is zero",
            [&settings](const std::string& v) { settings.time_origin = parse_time(v); });
  add_value(command, "--outside", "error|clamp|extrapolate", "For times outside the trajectory",
            [&settings](const std::string& v) {
              settings.outside = choose<Outside>(
                  v, {{"error", Outside::error}, {"clamp", Outside::clamp}, {"extrapolate", Outside::extrapolate}});
            });
  add_file_options(command, given.files);
  command.footer(R"(Examples:
  torsor deskew sweep.pcd map.pcd --trajectory poses.tum --reference world
  torsor deskew sweep.pcd still.pcd --twist 0,0,0.4,12,0,0 --reference end)");
}

void add_fit(CLI::App& app) {
  CLI::App& command = *app.add_subcommand("fit", "Print the transform that best takes points to their counterparts");
  auto& given = arguments_for<FitArguments>(command, run_fit);
  command.add_option("SOURCE", given.source, "A cloud")->required()->type_name("");
  command.add_option("TARGET", given.target, "The same points, in the same order, moved")->required()->type_name("");
  add_value(command, "--model", "NAME", "rotation, rigid (if left out) or similarity", [&given](const std::string& v) {
    given.model =
        choose<Model>(v, {{"rotation", Model::rotation}, {"rigid", Model::rigid}, {"similarity", Model::similarity}});
  });
  command.add_option("--weights", given.weights, "One number on each line, for each pair")->type_name("FILE");
  add_read_options(command, given.input);
  add_threads(command, given.compute);
  command.footer(
      "Example:\n  torsor fit local.csv surveyed.csv > pose.txt\n  torsor transform scan.las map.las --matrix "
      "pose.txt");
}

void add_info(CLI::App& app) {
  struct Arguments {
    std::string path;
    io::ReadOptions options;
    bool json = false;
  };
  CLI::App& command = *app.add_subcommand("info", "Show a cloud's format, fields, count and bounds");
  auto& given = arguments_for<Arguments>(command, [](const Arguments& a) { run_info(a.path, a.options, a.json); });
  command.add_option("FILE", given.path, "The cloud")->required()->type_name("");
  command.add_flag("--json", given.json, "Print JSON");
  add_read_options(command, given.options);
  command.footer("Example:\n  torsor info scan.las --json");
}

void add_preview(CLI::App& app) {
  struct Arguments {
    std::vector<std::string> clouds;
    std::string png;
    io::ReadOptions options;
  };
  CLI::App& command = *app.add_subcommand("preview", "Draw clouds from three sides, each in its own colour");
  auto& given = arguments_for<Arguments>(command, [](const Arguments& a) { run_preview(a.clouds, a.png, a.options); });
  command.add_option("FILES", given.clouds, "The clouds")->required()->type_name("");
  command.add_option("-o,--output", given.png, "The picture")->required()->type_name("PNG");
  add_read_options(command, given.options);
  command.footer("Example:\n  torsor preview before.ply after.ply -o both.png");
}

int run(int argc, char** argv) {
  CLI::App app("Torsor moves point clouds and converts rotations, fast, and with nothing lost.", "torsor");
  app.set_version_flag("--version", std::string(version()));
  app.require_subcommand(1);
  app.get_formatter()->column_width(32);
  add_transform(app);
  add_rotations(app);
  add_deskew(app);
  add_fit(app);
  add_info(app);
  add_preview(app);
  app.add_subcommand("backends", "List the backends that this CPU runs, best first")->callback(run_backends);
  app.footer("torsor COMMAND --help has options and examples. TORSOR_BACKEND chooses a backend.");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  if (!std::cout.flush()) fail("Cannot write standard output.");
  return 0;
}

}  // namespace
}  // namespace torsor::cli

int main(int argc, char** argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // A file-size limit is then a write error like any other.
  try {
    return torsor::cli::run(argc, argv);
  } catch (const torsor::cli::Interrupted& interrupted) {
    std::cerr << "torsor: interrupted; the file in hand was not written.\n";
    return std::raise(interrupted.signal);
  } catch (const torsor::cli::UsageError& error) {
    std::cerr << "torsor: " << error.what() << "\nRun with --help for more information.\n";
    return 2;
  } catch (const std::exception& error) {
    std::cerr << "torsor: " << error.what() << '\n';
    return 1;
  }
}
