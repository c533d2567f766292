#include "tools/cli/commands.hpp"

#include <iostream>
#include <map>

#include "engine/support/printable.hpp"
#include "tools/cli/helper_codec.hpp"
#include "tools/cli/progress.hpp"
#include "tools/cli/usage.hpp"

namespace torsor::cli {
namespace {

namespace fs = std::filesystem;
using Rewrite = std::function<io::Summary(const fs::path&, const fs::path&, const io::FileOptions&)>;

std::string shown(const fs::path& path) { return io::printable(path.string(), SIZE_MAX); }

void print_matrix(const Affine& map) {
  const Matrix4 m = map.matrix();
  for (std::size_t i = 0; i < m.size(); ++i) std::cout << text(m[i] + 0.0, i % 4 == 3 ? '\n' : ' ');
}

/// Each output, with its input.
std::vector<std::pair<fs::path, fs::path>> pair_up(const FileArguments& files) {
  if (files.output_dir.empty()) {
    if (files.paths.size() != 2) misuse("give one input and one output, or any number of inputs and --output-dir");
    return {{files.paths[0], files.paths[1]}};
  }
  if (files.paths.empty()) misuse("give the inputs for --output-dir");
  std::vector<std::pair<fs::path, fs::path>> pairs;
  std::map<fs::path, fs::path> taken;
  for (const fs::path input : files.paths) {
    if (input == "-") misuse("standard input has no name to take in --output-dir");
    fs::path output = files.output_dir / input.filename();
    if (files.options.output_format != io::Format::automatic)
      output.replace_extension(to_string(files.options.output_format));
    const auto [earlier, is_new] = taken.emplace(output, input);
    if (!is_new) misuse(shown(earlier->second), " and ", shown(input), " would both be written to ", shown(output));
    pairs.emplace_back(input, output);
  }
  fs::create_directories(files.output_dir);
  return pairs;
}

void rewrite_one(const fs::path& input, const fs::path& output, io::FileOptions options, const Rewrite& rewrite) {
  const auto start = std::chrono::steady_clock::now();
  const io::Summary summary = [&] {
    std::error_code ignored;
    // A write to a pipe may block for good, and leaves nothing to clear away.
    Progress progress(shown(input.filename()), output != "-" && !fs::is_other(output, ignored));
    if (options.compute.threads != 0) options.input.codec = helper_codec(options.compute.threads);
    options.progress = [&](double share) { progress.report(share); };
    return rewrite(input, output, options);
  }();
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
  std::ranges::for_each(summary.notes, print_note);
  std::cerr << text(shown(input), " -> ", shown(output), ": ", summary.points, " points in ", roughly(taken.count(), 2),
                    " s on ", Backend().name(), "\n");
  if (summary.largest_difference)
    std::cerr << "verify: the largest difference from the reference is " << roughly(*summary.largest_difference)
              << '\n';
}

/// One bad file does not stop the rest.
void rewrite_all(const FileArguments& files, const Rewrite& rewrite) {
  const auto pairs = pair_up(files);
  std::size_t failed = 0;
  for (const auto& [input, output] : pairs) {
    try {
      rewrite_one(input, output, files.options, rewrite);
    } catch (const Error& error) {
      if (pairs.size() == 1) throw;
      std::cerr << "torsor: " << error.what() << '\n';
      ++failed;
    }
  }
  if (failed != 0) fail(failed, " of ", pairs.size(), " files were not written.");
}

}  // namespace

void print_note(const std::string& note) { std::cerr << "note: " << note << '\n'; }

void run_transform(const FileArguments& files, std::span<const Step> steps, bool dry_run) {
  const Folded folded = fold(steps);
  if (dry_run) return print_matrix(folded.all_maps);
  rewrite_all(files, [&](const fs::path& input, const fs::path& output, const io::FileOptions& options) {
    return io::run_file(folded.rest, input, output, options);
  });
}

void run_merge(const MergeArguments& arguments, std::span<const Step> steps, bool has_poses) {
  const PoseFileArguments& poses = arguments.poses;
  io::MergeSettings settings{.steps = fold(steps).rest};
  if (has_poses) settings.poses = io::read_poses(poses.path, poses.format, poses.columns);
  const std::vector<fs::path> inputs(arguments.inputs.begin(), arguments.inputs.end());
  rewrite_one(inputs.size() == 1 ? inputs[0] : fs::path(text(inputs.size(), " inputs")), arguments.output,
              arguments.options, [&](const fs::path&, const fs::path& output, const io::FileOptions& options) {
                return io::merge_files(inputs, output, settings, options);
              });
}

void run_deskew(const DeskewArguments& arguments, std::span<const Step> steps) {
  const PoseFileArguments& poses = arguments.trajectory;
  if (poses.path.empty() != arguments.twist.has_value()) misuse("give either --trajectory or --twist");
  io::DeskewFileSettings settings = arguments.settings;
  const Folded folded = fold(steps);
  settings.before = folded.before_deskew, settings.after = folded.rest;
  if (!arguments.mount.empty()) settings.body_from_sensor = Rigid::from_matrix(matrix_from(arguments.mount).matrix());
  std::optional<Trajectory> trajectory;
  if (!arguments.twist) trajectory = io::read_trajectory(poses.path, arguments.times, poses.format, poses.columns);
  const Motion motion = trajectory ? Motion(*trajectory) : Motion(arguments.twist.value());
  rewrite_all(arguments.files, [&](const fs::path& input, const fs::path& output, const io::FileOptions& options) {
    return io::deskew_file(motion, input, output, settings, options);
  });
}

void run_fit(const FitArguments& arguments) {
  const auto source = io::read_points(arguments.source, arguments.input),
             target = io::read_points(arguments.target, arguments.input);
  if (source.size() != target.size()) {
    fail(shown(arguments.source), " has ", source.size(), " points and ", shown(arguments.target), " has ",
         target.size(), ", but a fit needs the same points in the same order.");
  }
  const Fit best = arguments.weights.empty()
                       ? fit(source, target, arguments.model, arguments.compute)
                       : fit(source, target, io::read_numbers(arguments.weights), arguments.model, arguments.compute);
  print_matrix(best.map());
  std::cerr << text("rms ", roughly(best.rms, 6),
                    arguments.model == Model::similarity ? text(", scale ", roughly(best.scale, 12)) : "", "\n");
}

void run_preview(const std::vector<std::string>& clouds, const std::string& png, const io::ReadOptions& options) {
  if (png != "-" && !lower_case(png).ends_with(".png")) misuse("-o: ", shown(png), " does not end in .png");
  const std::vector<fs::path> paths(clouds.begin(), clouds.end());
  const auto colours = io::write_preview(paths, png, options);
  for (std::size_t i = 0; i < paths.size(); ++i) std::cerr << colours[i] << ": " << shown(paths[i]) << '\n';
}

void run_backends() {
  (void)Backend().name();  // Throws if TORSOR_BACKEND names none.
  for (const Backend backend : Backend::usable()) std::cout << backend.name() << '\n';
}

}  // namespace torsor::cli
