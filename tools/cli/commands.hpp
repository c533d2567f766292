// What each command does, apart from how its arguments are parsed. Results go to stdout, and notes to stderr.
#pragma once

#include "tools/cli/steps.hpp"
#include "torsor/io.hpp"

namespace torsor::cli {

struct FileArguments {
  std::vector<std::string> paths;
  io::FileOptions options;
};

void run_transform(const FileArguments& files, std::span<const Step> steps);
void run_backends();

}  // namespace torsor::cli
