#pragma once

#include <functional>

#include "torsor/options.hpp"

namespace torsor::detail {

/// Calls `work` once for each part, on the threads that a large call would use. It must not throw.
TORSOR_API void for_each_part(std::size_t parts, const Options& options, const std::function<void(std::size_t)>& work);

}  // namespace torsor::detail
