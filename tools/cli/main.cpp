// The arguments of the torsor command.
#include <csignal>
#include <iostream>

#include "tools/cli/options.hpp"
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

void add_transform(CLI::App& app) {
  CLI::App& command = *app.add_subcommand("transform", "Move a point cloud or mesh; with no steps, convert its format");
  auto& files = arguments_for<FileArguments>(command, [&command](const FileArguments& given) {
    run_transform(given, steps_as_typed(command), command.count("--dry-run") != 0);
  });
  add_file_options(command, files);
  command.add_flag("--dry-run")->description("Print the moves folded into one matrix, and write nothing");
  add_steps(command);
  command.footer(R"(Examples:
  torsor transform scan.ply moved.ply --axis-angle 0,0,1,30deg --translate 1,2,0
  torsor transform scan.ply scan.ply --matrix map_from_lidar.txt --invert
  torsor transform tiles/*.las --output-dir local --translate -500000,-4100000,0
  torsor transform scan.pcd scan.csv)");
}

void add_rotations(CLI::App& app) {
  struct Arguments {
    std::string from, to, input = "-", output = "-";
    std::vector<double> axes;
    io::RotationFileOptions options;
  };
  CLI::App& command = *app.add_subcommand("rotations", "Convert a table of rotations or poses, one to a row");
  auto& given = arguments_for<Arguments>(command, [](const Arguments& a) {
    const io::TableForm from = as_usage("--from", [&] { return io::table_form_named(a.from, a.axes); });
    const io::TableForm to = as_usage("--to", [&] {
      const io::TableForm form = io::table_form_named(a.to, a.axes);
      if (const Form* const rotation = std::get_if<Form>(&form)) (void)Rotation().as(*rotation);  // Some are only read.
      return form;
    });
    if (!a.axes.empty() && !std::holds_alternative<DavenportAxes>(from) && !std::holds_alternative<DavenportAxes>(to))
      misuse("--axes is only for intrinsic-davenport and extrinsic-davenport.");
    if (std::holds_alternative<io::PoseForm>(from) != std::holds_alternative<io::PoseForm>(to))
      misuse("of --from and --to, one is a rotation and the other a pose.");
    io::convert_rotation_file(from, to, a.input, a.output, a.options);
  });
  add_value(command, "--from", "FORM", "The form of the input", [&given](const std::string& v) {
    given.from = v;
  })->required();
  add_value(command, "--to", "FORM", "The form of the output", [&given](const std::string& v) {
    given.to = v;
  })->required();
  add_value(command, "--axes", "NUMBERS", "The three axes of Davenport angles, as nine numbers",
            [&given](const std::string& v) { given.axes = parse_numbers(v, {9}); });
  command.add_option("IN", given.input, "Text or .npy; standard input if left out")->type_name("");
  command.add_option("OUT", given.output, "Text or .npy; standard output if left out")->type_name("");
  command.add_flag("--degrees", given.options.degrees, "Angles, and the lengths of rotation vectors, are in degrees");
  add_value(command, "--columns", "NAMES", "Names for the columns, as in id,qx,qy,qz,qw",
            [&given](const std::string& v) { given.options.columns = split_at_commas(v); });
  add_threads(command, given.options.compute);
  command.footer(R"(Forms: matrix, axis-angle, rotvec, quat-xyzw, quat-wxyz, cayley, mrp, sine-vector,
  6d-rows, 6d-columns, vector-pairs (u v a b; input only), and intrinsic- or extrinsic-
  with any of xyz xzy yxz yzx zxy zyx xyx xzx yxy yzy zxz zyz davenport
Poses: pose (qx qy qz qw x y z), matrix4, twist, dual-quat-xyzw, dual-quat-wxyz

Example:
  echo 0 0 1 90 | torsor rotations --from axis-angle --to matrix --degrees)");
}

void add_deskew(CLI::App& app) {
  CLI::App& command = *app.add_subcommand("deskew", "Move each point by the sensor's pose at its own time");
  auto& given = arguments_for<DeskewArguments>(
      command, [&command](const DeskewArguments& a) { run_deskew(a, steps_as_typed(command)); });
  io::DeskewFileSettings& settings = given.settings;
  command
      .add_option("--trajectory", given.trajectory.path, "Poses, world from body: named columns, TUM, EuRoC or KITTI")
      ->type_name("FILE");
  command.add_option("--times", given.times, "The times of KITTI poses")->type_name("FILE");
  add_pose_file_options(command, given.trajectory);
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
  add_steps(command);
  command.footer(R"(The deskew takes its place among the steps where --trajectory or --twist is typed.

Examples:
  torsor deskew sweep.pcd map.pcd --trajectory poses.tum --reference world
  torsor deskew sweep.pcd still.pcd --keep-range 1,100 --twist 0,0,0.4,12,0,0 --reference end --thin 0.1)");
}

void add_merge(CLI::App& app) {
  CLI::App& command = *app.add_subcommand("merge", "Join clouds in any mix of formats into one");
  auto& given = arguments_for<MergeArguments>(command, [&command](const MergeArguments& a) {
    run_merge(a, steps_as_typed(command), command.count("--poses") != 0);
  });
  command.add_option("INPUTS", given.inputs, "The clouds")->required()->type_name("");
  command.add_option("-o,--output", given.output, "The merged cloud")->required()->type_name("FILE");
  CLI::Option* const poses =
      command
          .add_option("--poses", given.poses.path, "A row for each input, in the order typed; applied before the steps")
          ->type_name("FILE");
  add_pose_file_options(command, given.poses);
  for (const char* name : {"--trajectory-format", "--trajectory-columns", "--angle-unit"})
    command.get_option(name)->needs(poses);
  add_cloud_options(command, given.options);
  add_steps(command);
  command.footer(R"(Examples:
  torsor merge tiles/*.las -o survey.las
  torsor merge $(ls -v scans/*.pcd) --poses poses.txt --thin 0.05 -o map.pcd)");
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
  using Command = std::pair<std::string_view, void (*)(CLI::App&)>;
  const std::array<Command, 7> commands{{{"transform", add_transform},
                                         {"rotations", add_rotations},
                                         {"deskew", add_deskew},
                                         {"merge", add_merge},
                                         {"fit", add_fit},
                                         {"info", add_info},
                                         {"preview", add_preview}}};
  // Declaring options takes milliseconds, so a command that comes first is declared alone.
  const auto* const first = std::ranges::find(commands, std::string_view(argc > 1 ? argv[1] : ""), &Command::first);
  for (const Command& command : commands) {
    if (first == commands.end() || first == &command) command.second(app);
  }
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
