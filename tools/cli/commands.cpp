#include "tools/cli/commands.hpp"

#include <iostream>

#include "tools/cli/usage.hpp"

namespace torsor::cli {

void run_transform(const FileArguments& files, std::span<const Step> steps) {
  if (files.paths.size() != 2) misuse("give one input and one output");
  const io::Summary summary = io::transform_file(fold(steps), files.paths[0], files.paths[1], files.options);
  for (const std::string& note : summary.notes) std::cerr << "note: " << note << '\n';
  std::cerr << summary.points << " points on " << Backend().name() << '\n';
  if (summary.largest_difference)
    std::cerr << "verify: the largest difference from the reference is " << roughly(*summary.largest_difference)
              << '\n';
}

void run_backends() {
  (void)Backend().name();  // Throws if TORSOR_BACKEND names none.
  for (const Backend backend : Backend::usable()) std::cout << backend.name() << '\n';
}

}  // namespace torsor::cli
