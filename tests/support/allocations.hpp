#pragma once

#include <cstddef>
#include <functional>

namespace torsor::testing {

/// How often `call` uses operator new on this thread.
std::size_t allocations_in(const std::function<void()>& call);

}  // namespace torsor::testing
