// A case is one piece of work. Its contenders take turns on the same data.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "torsor/options.hpp"

namespace torsor::bench {

using Run = std::function<void()>;

/// What is timed, and the worst error that its answer had, in epsilons.
struct Prepared {
  Run run;
  double error = 0;
};

struct Contender {
  std::string name;
  unsigned threads;  ///< Zero for all.
  /// Sets up, runs once, and throws unless the answer is right.
  std::function<Prepared()> prepare;
};

struct Case {
  std::string name;  ///< operation/type/layout/placement/rows.
  std::size_t rows;
  std::size_t bytes;  ///< Read plus written.
  /// Makes the data, which lives as long as the result.
  std::function<std::vector<Contender>()> contenders;
};

void add_kernel_cases(std::vector<Case>& cases);
void add_sweep_cases(std::vector<Case>& cases);
void add_pipeline_cases(std::vector<Case>& cases);
void add_deskew_cases(std::vector<Case>& cases);

/// Torsor on each backend, on one thread and on all, and with `assume_valid`. The default backend on one thread is
/// first.
std::vector<Contender> torsor_contenders(const std::string& name, const std::function<Prepared(Options)>& prepare,
                                         bool with_reference = false);

/// Splits [0, count) among all threads, or runs it on this one.
Run over_threads(bool all_threads, std::size_t count, const std::function<void(std::size_t, std::size_t)>& work);

/// The fastest ways to move this many bytes at all.
void add_limits(std::vector<Contender>& contenders, std::size_t bytes, bool in_place);

}  // namespace torsor::bench
