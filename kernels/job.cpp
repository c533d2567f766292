#include "kernels/job.hpp"

#include <bit>
#include <utility>

namespace torsor::kernels {

#if defined(__x86_64__)
bool divides_slowly = __builtin_cpu_is("intel");
#else
bool divides_slowly = false;
#endif

void finish_streaming() {
#if defined(__x86_64__)
  __builtin_ia32_sfence();
#endif
}

std::size_t rows_to_line(const std::byte* first, std::ptrdiff_t stride) {
  auto address = reinterpret_cast<std::uintptr_t>(first);
  for (std::size_t rows = 0; rows < cache_line / sizeof(float); ++rows) {
    if (address % cache_line == 0) return rows;
    address += static_cast<std::uintptr_t>(stride);
  }
  return 0;
}

void record_faults(FaultLog& log, std::size_t first, unsigned rows, Fault reason) {
  std::size_t count = 0, lowest = 0;
  bool* const counted = log.counted;
  for (; rows != 0; rows &= rows - 1) {
    const std::size_t row = first + static_cast<std::size_t>(std::countr_zero(rows));
    if (counted != nullptr && std::exchange(counted[row], true)) continue;
    if (count++ == 0) lowest = row;
  }
  if (count != 0 && (log.count == 0 || lowest < log.first)) {
    log.first = lowest;
    log.reason = reason;
  }
  log.count += count;
}

}  // namespace torsor::kernels
