// A case is one piece of work. Its contenders take turns on the same data.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace torsor::bench {

using Run = std::function<void()>;

struct Contender {
  std::string name;
  bool all_threads;
  /// Sets up, runs once, and throws unless the answer is right. What it returns is timed.
  std::function<Run()> prepare;
};

struct Case {
  std::string name;  ///< operation/type/layout/placement/rows.
  std::size_t rows;
  std::size_t bytes;  ///< Read plus written.
  /// Makes the data, which lives as long as the result.
  std::function<std::vector<Contender>()> contenders;
};

void add_kernel_cases(std::vector<Case>& cases);
void add_deskew_cases(std::vector<Case>& cases);

/// Splits [0, count) among all threads, or runs it on this one.
Run over_threads(bool all_threads, std::size_t count, const std::function<void(std::size_t, std::size_t)>& work);

/// The fastest ways to move this many bytes at all.
void add_limits(std::vector<Contender>& contenders, std::size_t bytes, bool in_place);

}  // namespace torsor::bench
