#pragma once

#include <atomic>

#include "kernels/backend.hpp"
#include "torsor/options.hpp"

namespace torsor {

struct BackendAccess {
  /// Null for the default, until some call has looked at the environment.
  static const kernels::Backend* if_known(Backend backend) {
    return backend.kernels_ != nullptr ? backend.kernels_ : by_default.load(std::memory_order_relaxed);
  }

  static const kernels::Backend& kernels_of(Backend backend) {
    if (if_known(backend) == nullptr) by_default = from_environment();
    return *if_known(backend);
  }

 private:
  static const kernels::Backend* from_environment();

  static inline std::atomic<const kernels::Backend*> by_default{nullptr};
};

}  // namespace torsor
