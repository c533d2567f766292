// Spreading work over the caller's TBB arena.
#pragma once

#include <cstddef>

#include "engine/support/function_ref.hpp"

namespace torsor {

/// Calls `work` once for each chunk, on at most `threads` threads. `work` must not throw.
void for_each_chunk(std::size_t chunks, unsigned threads, FunctionRef<void(std::size_t)> work);

}  // namespace torsor
