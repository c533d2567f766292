#include "engine/cloud/edits/pipeline_edit.hpp"
#include "engine/cloud/merge/merged_reader.hpp"
#include "engine/cloud/passes/rewrite.hpp"
#include "engine/formats/registry.hpp"

namespace torsor::io {
namespace {

namespace fs = std::filesystem;

std::string shown(const fs::path& path) { return printable(path.string(), SIZE_MAX); }

/// As 10.pcd before 2.pcd: in the order of their letters, but not of the first numbers in which they differ.
bool is_sorted_by_letters_alone(std::string_view a, std::string_view b) {
  constexpr std::string_view digits = "0123456789";
  const auto differs = static_cast<std::size_t>(std::ranges::mismatch(a, b).in1 - a.begin());
  const std::size_t start = a.substr(0, differs).find_last_not_of(digits) + 1;
  if (start >= 2 && a[start - 1] == '.' && digits.find(a[start - 2]) != std::string_view::npos)
    return false;  // Decimals.
  const auto number = [&](std::string_view name) {
    name = name.substr(start, name.find_first_not_of(digits, start) - start);
    return name.empty() ? name : name.substr(std::min(name.find_first_not_of('0'), name.size() - 1));
  };
  return !number(b).empty() && number(a).size() > number(b).size();
}

}  // namespace

Summary merge_files(std::span<const fs::path> inputs, const fs::path& output, const MergeSettings& settings,
                    const FileOptions& options) {
  if (inputs.empty()) fail("There is no input to merge.");
  if (settings.poses && settings.poses->size() != inputs.size()) {
    fail("There are ", inputs.size(), " inputs, but ", settings.poses->size(),
         " poses. Each input takes one, in the order given.");
  }
  if (std::ranges::count(inputs, fs::path("-")) > 1) fail("Standard input can be only one of the inputs.");
  std::error_code ignored;
  for (const fs::path& input : inputs) {
    if (output != "-" && fs::equivalent(input, output, ignored))
      fail(shown(output), ": the output is among the inputs, and would be merged into itself. Give it another name.");
  }
  std::map<std::size_t, std::shared_ptr<Reader>> from_pipes;  // Which can be opened only once.
  const auto open = [&](std::size_t i) {
    if (from_pipes.contains(i)) return from_pipes[i];
    std::shared_ptr<Reader> reader = open_cloud(inputs[i], options.input);
    if (inputs[i] == "-" || !fs::is_regular_file(inputs[i], ignored)) from_pipes[i] = reader;
    return reader;
  };
  const Format format = output_format(inputs[0], open(0)->schema().format, output, options);
  MergedReader reader(inputs.size(), open, format, options);
  const PipelineEdit edit(settings.steps, reader, options, {},
                          settings.poses ? std::span<const Rigid>(*settings.poses) : std::span<const Rigid>());
  Summary summary = rewrite(
      reader, edit, output, format, [&](const WriteRequest& request) { return create_writer(reader, request); },
      options);

  const auto misplaced = std::ranges::adjacent_find(
      inputs, [](const fs::path& a, const fs::path& b) { return is_sorted_by_letters_alone(a.native(), b.native()); });
  if (settings.poses) {
    summary.notes.push_back(text("Poses go with the inputs in the order given: the first with ", shown(inputs.front()),
                                 ", and the last with ", shown(inputs.back()), "."));
  }
  if (misplaced != inputs.end()) {
    summary.notes.push_back(text("Warning: ", shown(misplaced[0]), " comes before ", shown(misplaced[1]),
                                 ". If the numbers are the true order, list the inputs so, as with: $(ls -v *",
                                 printable(inputs[0].extension().string()), ")"));
  }
  return summary;
}

}  // namespace torsor::io
