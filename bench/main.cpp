// torsor_bench [--rounds=N] [--seconds=S] [--select=CASES:CONTENDERS]... [Google Benchmark's flags]
//
// CASES and CONTENDERS are regular expressions for whole names, such as transform_points/float/columns/apart/1024 and
// eigen/one. Within a case the contenders take turns, round after round, so that drift in the machine hits all alike.
// Name the sizes, as each kernel has forty, up to 64M rows; --benchmark_list_tests shows what would run.
#include <benchmark/benchmark.h>
#include <sched.h>
#include <tbb/task_arena.h>
#include <tbb/task_scheduler_observer.h>

#include <future>
#include <iostream>
#include <numeric>
#include <random>
#include <regex>
#include <span>

#include "bench/case.hpp"
#include "engine/support/messages.hpp"
#include "torsor/options.hpp"

namespace torsor::bench {
namespace {

struct Settings {
  int rounds = 5;
  double seconds = 0.004;
  std::vector<std::pair<std::regex, std::regex>> selections;
};

Settings parse(std::span<char*> arguments) {
  Settings settings;
  for (const std::string argument : arguments) {
    const std::string value = argument.substr(argument.find('=') + 1);
    if (argument.starts_with("--rounds=")) {
      settings.rounds = std::stoi(value);
    } else if (argument.starts_with("--seconds=")) {
      settings.seconds = std::stod(value);
    } else if (argument.starts_with("--select=")) {
      const std::size_t colon = value.find(':');
      settings.selections.emplace_back(value.substr(0, colon),
                                       colon == std::string::npos ? ".*" : value.substr(colon + 1));
    } else {
      fail("Unknown argument ", argument);
    }
  }
  if (settings.selections.empty()) settings.selections.emplace_back(".*/float/columns/apart/512", ".*");
  return settings;
}

std::string name_of(const Contender& contender) {
  return text(contender.name, "/",
              contender.threads == 0 ? "all" : (contender.threads == 1 ? "one" : text(contender.threads)));
}

/// Gives each TBB thread a processor of its own. Left alone, a system may keep two on one for whole rounds.
class Pinning : public tbb::task_scheduler_observer {
 public:
  Pinning() {
    sched_getaffinity(0, sizeof allowed_, &allowed_);
    move_to(0);
    observe(true);
  }
  ~Pinning() override { observe(false); }

  void on_scheduler_entry(bool is_worker) override {
    if (is_worker) move_to(tbb::this_task_arena::current_thread_index());
  }

 private:
  void move_to(int index) const {
    cpu_set_t one{};
    for (std::size_t cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
      if (CPU_ISSET(cpu, &allowed_) && index-- == 0) CPU_SET(cpu, &one);
    }
    sched_setaffinity(0, sizeof one, &one);
  }

  cpu_set_t allowed_{};
};

/// Holds the data of one case at a time, from its first contender's turn until the next case begins.
class Arena {
 public:
  void time(benchmark::State& state, const Case& work, std::size_t contender) {
    if (current_ != &work) {
      runs_.clear();
      contenders_.clear();
      contenders_ = work.contenders();
      runs_.resize(contenders_.size());
      current_ = &work, warm_ = nullptr;
    }
    try {
      if (!runs_[contender].run) runs_[contender] = contenders_[contender].prepare();
    } catch (const Error& error) {
      all_right = false;
      return state.SkipWithError(error.what());
    }

    const Run& run = runs_[contender].run;
    // A last-level cache takes several passes to settle on new data, which would count against whoever comes first.
    constexpr std::size_t largest_cache = std::size_t{64} << 20;
    for (int pass = 0; warm_ != &run && work.bytes <= largest_cache && pass < 6; ++pass) run();
    warm_ = &run;
    for ([[maybe_unused]] const auto iteration : state) run();
    state.counters["error"] = runs_[contender].error;
    state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(work.rows));
    state.SetBytesProcessed(state.iterations() * static_cast<std::int64_t>(work.bytes));
  }

  bool all_right = true;

 private:
  const Case* current_ = nullptr;
  const Run* warm_ = nullptr;
  std::vector<Contender> contenders_;
  std::vector<Prepared> runs_;
};

void register_case(const Case& work, const Settings& settings, Arena& arena) {
  std::vector<const std::regex*> wanted;
  for (const auto& [cases, contenders] : settings.selections) {
    if (std::regex_match(work.name, cases)) wanted.push_back(&contenders);
  }
  const std::vector<Contender> contenders = wanted.empty() ? std::vector<Contender>() : work.contenders();
  // Each finds the last-level cache as the one before left it, so the order changes.
  std::vector<std::size_t> order(contenders.size());
  std::iota(order.begin(), order.end(), 0);
  std::minstd_rand random(static_cast<unsigned>(work.name.size()));
  for (int round = 0; round < settings.rounds; ++round, std::ranges::shuffle(order, random)) {
    for (const std::size_t i : order) {
      const std::string name = name_of(contenders[i]);
      if (std::ranges::none_of(wanted, [&](const std::regex* pattern) { return std::regex_match(name, *pattern); }))
        continue;
      benchmark::RegisterBenchmark(text(work.name, "/", name).c_str(),
                                   [&, i](benchmark::State& state) { arena.time(state, work, i); })
          ->UseRealTime()
          ->MinTime(settings.seconds);
    }
  }
}

}  // namespace
}  // namespace torsor::bench

int main(int argc, char** argv) try {
  using namespace torsor::bench;
  benchmark::Initialize(&argc, argv);
  const Settings settings = parse(std::span(argv, static_cast<std::size_t>(argc)).subspan(1));
  std::vector<Case> cases;
  add_kernel_cases(cases);
  add_sweep_cases(cases);
  add_pipeline_cases(cases);
  add_deskew_cases(cases);
  Arena arena;
  for (const Case& work : cases) register_case(work, settings, arena);
  benchmark::AddCustomContext("compiler", __VERSION__);
  benchmark::AddCustomContext("backend", std::string(torsor::Backend().name()));
  benchmark::AddCustomContext("threads", torsor::text(torsor::thread_count()));
  // Not on the main thread, whose affinity is taken for the whole process's.
  auto ran = std::async(std::launch::async, [] {
    const Pinning pinning;
    return benchmark::RunSpecifiedBenchmarks();
  });
  return ran.get() != 0 && arena.all_right ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
