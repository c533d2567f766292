// Spreading work over the caller's TBB arena.
#pragma once

#include <cstddef>

#include "engine/support/function_ref.hpp"
#include "torsor/options.hpp"

namespace torsor {

/// `thread_count`, by the affinity of up to a millisecond ago. Asking the system can take a tenth of a short call.
unsigned recent_thread_count(const Options& options);

/// Calls `work` once for each chunk, on at most `threads` threads. `work` must not throw.
void for_each_chunk(std::size_t chunks, unsigned threads, FunctionRef<void(std::size_t)> work);

}  // namespace torsor
