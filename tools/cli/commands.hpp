// What each command does, apart from how its arguments are parsed. Results go to stdout, and notes to stderr.
#pragma once

#include "tools/cli/steps.hpp"
#include "torsor/io.hpp"

namespace torsor::cli {

struct FileArguments {
  std::vector<std::string> paths;
  std::string output_dir;
  io::FileOptions options;
};

struct PoseFileArguments {
  std::string path;
  io::TrajectoryFormat format = io::TrajectoryFormat::automatic;
  io::TrajectoryColumns columns;
};

struct MergeArguments {
  std::vector<std::string> inputs;
  std::string output;
  PoseFileArguments poses;
  io::FileOptions options;
};

struct DeskewArguments {
  FileArguments files;
  PoseFileArguments trajectory;
  std::string times, mount;
  std::optional<ConstantTwist> twist;
  io::DeskewFileSettings settings;
};

struct FitArguments {
  std::string source, target, weights;
  Model model = Model::rigid;
  io::ReadOptions input;
  Options compute;
};

void print_note(const std::string& note);

void run_deskew(const DeskewArguments& arguments, std::span<const Step> steps);
void run_merge(const MergeArguments& arguments, std::span<const Step> steps, bool has_poses);
void run_fit(const FitArguments& arguments);
void run_transform(const FileArguments& files, std::span<const Step> steps, bool dry_run);
void run_info(const std::string& path, const io::ReadOptions& options, bool as_json);
void run_preview(const std::vector<std::string>& clouds, const std::string& png, const io::ReadOptions& options);
void run_backends();

}  // namespace torsor::cli
