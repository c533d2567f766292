// The options that several commands share.
#pragma once

#include <CLI/CLI.hpp>

#include "tools/cli/commands.hpp"

namespace torsor::cli {

/// An option with one value, which `use` interprets. An Error from that is a misuse.
CLI::Option* add_value(CLI::App& command, const std::string& option, const char* value_name, const char* help,
                       const std::function<void(const std::string&)>& use);

void add_threads(CLI::App& command, Options& options);
void add_read_options(CLI::App& command, io::ReadOptions& options);
/// Those, and how to write a cloud.
void add_cloud_options(CLI::App& command, io::FileOptions& options);
/// Those, and the pairs of input and output.
void add_file_options(CLI::App& command, FileArguments& files);
void add_pose_file_options(CLI::App& command, PoseFileArguments& given);

void add_steps(CLI::App& command);
std::vector<Step> steps_as_typed(const CLI::App& command);

}  // namespace torsor::cli
