#include "engine/runtime/threads.hpp"

#include <pthread.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <atomic>
#include <chrono>
#include <vector>

#include "engine/runtime/machine.hpp"
#include "kernels/job.hpp"
#include "torsor/detail/threads.hpp"

namespace torsor {
namespace {

/// TBB's workers do not survive fork(), and its locks may be copied while held. So once a process has asked TBB for
/// anything, its children keep away from it.
std::atomic<bool> forked_after_use{false};

bool tbb_is_usable() {
  static const bool watching = pthread_atfork(nullptr, nullptr, [] { forked_after_use = true; }) == 0;
  return watching && !forked_after_use.load(std::memory_order_relaxed);
}

/// A run of chunks that one worker starts on. Repeated calls then find their data in the same core's cache.
struct alignas(kernels::cache_line) Share {
  std::atomic<std::size_t> next;
  std::size_t end = 0;
};

unsigned threads_within(unsigned (*processors)(), const Options& options) {
  if (options.threads == 1 || !tbb_is_usable()) return 1;
  const auto available = std::min(processors(), static_cast<unsigned>(tbb::this_task_arena::max_concurrency()));
  return options.threads == 0 ? available : std::min(available, options.threads);
}

unsigned recently_allowed_processors() {
  thread_local std::chrono::steady_clock::time_point expiry;
  thread_local unsigned processors = 1;
  if (const auto now = std::chrono::steady_clock::now(); now >= expiry) {
    processors = allowed_processors();
    expiry = now + std::chrono::milliseconds(1);
  }
  return processors;
}

}  // namespace

unsigned thread_count(const Options& options) { return threads_within(allowed_processors, options); }

unsigned recent_thread_count(const Options& options) { return threads_within(recently_allowed_processors, options); }

void for_each_chunk(std::size_t chunks, unsigned threads, FunctionRef<void(std::size_t)> work) {
  const std::size_t workers = std::min<std::size_t>(chunks, threads);
  if (workers <= 1) {
    for (std::size_t chunk = 0; chunk < chunks; ++chunk) work(chunk);
    return;
  }
  std::vector<Share> shares(workers);
  for (std::size_t i = 0; i < workers; ++i) {
    shares[i].next = chunks * i / workers;
    shares[i].end = chunks * (i + 1) / workers;
  }
  const auto work_then_help = [&](std::size_t worker) {
    for (std::size_t i = 0; i < workers; ++i) {
      Share& share = shares[(worker + i) % workers];
      for (std::size_t chunk = share.next++; chunk < share.end; chunk = share.next++) work(chunk);
    }
  };
  // Isolated both ways: the host's cancellation cannot leave rows undone, and while we wait we take none of its tasks.
  tbb::task_group_context context(tbb::task_group_context::isolated);
  tbb::this_task_arena::isolate(
      [&] { tbb::parallel_for(std::size_t{0}, workers, work_then_help, tbb::simple_partitioner(), context); });
}

void detail::for_each_part(std::size_t parts, const Options& options, const std::function<void(std::size_t)>& work) {
  for_each_chunk(parts, recent_thread_count(options), work);
}

}  // namespace torsor
