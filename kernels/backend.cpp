#include "kernels/backend.hpp"

namespace torsor::kernels {

std::span<const Backend* const> usable_backends() {
#if defined(__x86_64__)
  static constexpr std::array all{&avx512_backend, &avx2_backend, &sse2_backend, &reference_backend};
  // Unlike xsimd's detection, the compiler's also asks whether the system saves the wide registers.
  static const std::size_t unusable = [] {
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 2U;
    const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512cd") &&
                        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
                        __builtin_cpu_supports("avx512vl");
    return avx512 ? 0U : 1U;
  }();
  return std::span(all).subspan(unusable);
#else
  static constexpr std::array all{&neon_backend, &reference_backend};
  return all;
#endif
}

}  // namespace torsor::kernels
