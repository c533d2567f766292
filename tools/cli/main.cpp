// The arguments of the torsor command.
#include <CLI/CLI.hpp>
#include <iostream>

#include "tools/cli/commands.hpp"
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

void add_file_options(CLI::App& command, FileArguments& files) {
  io::FileOptions& options = files.options;
  command.add_option("files", files.paths, "IN OUT")->type_name("");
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
  auto& files = arguments_for<FileArguments>(
      command, [&command](const FileArguments& given) { run_transform(given, steps_as_typed(command)); });
  add_file_options(command, files);
  for (const StepKind& kind : step_kinds()) {
    CLI::Option* const option =
        kind.value_name == nullptr
            ? command.add_flag(kind.option)->description(kind.help)->disable_flag_override()
            : add_value(command, kind.option, kind.value_name, kind.help, [](const std::string&) {});
    option->multi_option_policy(CLI::MultiOptionPolicy::TakeAll)->group("Steps, applied in the order typed");
  }
  command.footer(R"(Examples:
  torsor transform scan.ply moved.ply --axis-angle 0,0,1,30deg --translate 1,2,0
  torsor transform scan.ply scan.ply --matrix map_from_lidar.txt --invert)");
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
  add_threads(command, given.options.compute);
  command.footer(R"(Forms: matrix, axis-angle, rotvec, quat-xyzw, quat-wxyz, cayley, mrp, sine-vector,
  vector-pairs (u v a b; input only), and intrinsic- or extrinsic- with any of
  xyz xzy yxz yzx zxy zyx xyx xzx yxy yzy zxz zyz

Example:
  echo 0 0 1 90 | torsor rotations --from axis-angle --to matrix --degrees)");
}

int run(int argc, char** argv) {
  CLI::App app("Torsor moves point clouds and converts rotations, fast, and with nothing lost.", "torsor");
  app.set_version_flag("--version", std::string(version()));
  app.require_subcommand(1);
  app.get_formatter()->column_width(32);
  add_transform(app);
  add_rotations(app);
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
  try {
    return torsor::cli::run(argc, argv);
  } catch (const torsor::cli::UsageError& error) {
    std::cerr << "torsor: " << error.what() << "\nRun with --help for more information.\n";
    return 2;
  } catch (const std::exception& error) {
    std::cerr << "torsor: " << error.what() << '\n';
    return 1;
  }
}
