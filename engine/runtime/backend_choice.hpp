#pragma once

#include "kernels/backend.hpp"
#include "torsor/detail/run.hpp"

namespace torsor {

struct BackendAccess {
  static const kernels::Backend& kernels_of(Backend backend) {
    if (detail::if_known(backend) == nullptr) detail::default_backend = from_environment();
    return *detail::if_known(backend);
  }

 private:
  static const kernels::Backend* from_environment();
};

}  // namespace torsor
