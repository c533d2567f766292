#pragma once

#include <chrono>
#include <string>

namespace torsor::cli {

/// Thrown through the pipeline after Ctrl-C, so that a half-written file is cleared away on the way out.
struct Interrupted {
  int signal;
};

/// Shows a bar if stderr is a terminal and the work is slow. From its first report until it ends, it also turns
/// signals into Interrupted, if asked to.
class Progress {
 public:
  Progress(std::string label, bool catches_signals) : label_(std::move(label)), catches_signals_(catches_signals) {}
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void report(double share);

 private:
  using Clock = std::chrono::steady_clock;

  std::string label_;
  bool catches_signals_;
  bool started_ = false;
  bool shown_ = false;
  Clock::time_point last_shown_ = Clock::now();
};

}  // namespace torsor::cli
