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

void run_transform(const FileArguments& files, std::span<const Step> steps, bool dry_run);
void run_info(const std::string& path, const io::ReadOptions& options, bool as_json);
void run_preview(const std::vector<std::string>& clouds, const std::string& png, const io::ReadOptions& options);
void run_backends();

}  // namespace torsor::cli
