#include "tools/cli/progress.hpp"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <iostream>

namespace torsor::cli {
namespace {

std::atomic<int> caught_signal{0};

/// A signal that the caller ignores, as under nohup, stays ignored.
void handle_signals(void (*handler)(int)) {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    if (std::signal(signal, handler) == SIG_IGN) std::signal(signal, SIG_IGN);
  }
}

}  // namespace

void Progress::report(double share) {
  if (!started_ && catches_signals_) handle_signals([](int signal) { caught_signal = signal; });
  started_ = true;
  if (caught_signal != 0) throw Interrupted{caught_signal};

  static const bool on_terminal = isatty(STDERR_FILENO) != 0;
  if (!on_terminal || Clock::now() - last_shown_ < std::chrono::milliseconds(100)) return;
  last_shown_ = Clock::now();
  shown_ = true;
  constexpr std::size_t cells = 30, longest_label = 38;
  const auto done = std::min(cells, static_cast<std::size_t>(share * cells));
  std::cerr << "\r[" + std::string(done, '#') + std::string(cells - done, '.') + "] " +
                   std::to_string(static_cast<int>(100 * share)) + "% " + label_.substr(0, longest_label) + "\33[K";
}

Progress::~Progress() {
  if (shown_) std::cerr << "\r\33[K";
  if (started_ && catches_signals_) handle_signals(SIG_DFL);
}

}  // namespace torsor::cli
