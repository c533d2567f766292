#pragma once

#include "kernels/backend.hpp"
#include "torsor/options.hpp"

namespace torsor {

struct BackendAccess {
  static const kernels::Backend& kernels_of(Backend backend) {
    if (backend.kernels_ != nullptr) return *backend.kernels_;
    static const kernels::Backend* const by_default = from_environment();
    return *by_default;
  }

 private:
  static const kernels::Backend* from_environment();
};

}  // namespace torsor
