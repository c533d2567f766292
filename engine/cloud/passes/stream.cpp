#include "engine/cloud/passes/stream.hpp"

#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include <atomic>
#include <deque>

namespace torsor::io {
namespace {

/// Bounds the memory on any machine. A disk is saturated long before.
constexpr std::size_t most_chunks_in_flight = 16;

struct Slot {
  Chunk chunk;
  double share_read = 0;
  std::exception_ptr error;

  /// Errors travel with their chunk, so that they are met in the file's order.
  template <class Step>
  void attempt(Step step) {
    try {
      if (!error) step();
    } catch (...) {
      error = std::current_exception();
    }
  }
};

}  // namespace

void stream(Reader& reader, const FileOptions& options, FunctionRef<void(Chunk&)> work,
            FunctionRef<void(Chunk&)> finish) {
  const auto read = [&](Slot& slot) {
    const bool more = reader.read(slot.chunk);
    slot.share_read = reader.share_read();
    return more;
  };
  const auto conclude = [&](Slot& slot) {
    finish(slot.chunk);
    if (options.progress) options.progress(slot.share_read);
  };
  reader.rewind();
  const unsigned threads = reader.input().size() > 2 * chunk_bytes ? thread_count(options.compute) : 1;
  if (threads == 1) {
    for (Slot slot; read(slot); conclude(slot)) work(slot.chunk);
    return;
  }

  // A chunk is in one stage at a time, so their number also caps the threads at work.
  const std::size_t in_flight =
      std::min<std::size_t>(most_chunks_in_flight, options.compute.threads == 0 ? 2 * threads : threads);
  std::deque<Slot> slots(in_flight);
  std::size_t issued = 0;
  std::atomic<bool> stopping = false;
  std::exception_ptr first_error;

  const auto first_stage = [&](tbb::flow_control& flow) {
    Slot* const slot = &slots[issued++ % in_flight];
    bool more = !stopping;
    if (more) slot->attempt([&] { more = read(*slot); });
    if (!more) flow.stop();
    if (slot->error) stopping = true;
    return slot;
  };
  const auto middle_stage = [&](Slot* slot) {
    slot->attempt([&] { work(slot->chunk); });
    return slot;
  };
  const auto last_stage = [&](Slot* slot) {
    if (first_error) return;
    slot->attempt([&] { conclude(*slot); });
    first_error = slot->error;
    if (first_error) stopping = true;
  };
  // Isolated, so that a host's cancellation cannot pass a cut-off file for a whole one.
  tbb::task_group_context context(tbb::task_group_context::isolated);
  tbb::this_task_arena::isolate([&] {
    tbb::parallel_pipeline(in_flight,
                           tbb::make_filter<void, Slot*>(tbb::filter_mode::serial_in_order, first_stage) &
                               tbb::make_filter<Slot*, Slot*>(tbb::filter_mode::parallel, middle_stage) &
                               tbb::make_filter<Slot*, void>(tbb::filter_mode::serial_in_order, last_stage),
                           context);
  });
  if (first_error) std::rethrow_exception(first_error);
}

}  // namespace torsor::io
