#include "kernels/job.hpp"

#include <utility>

namespace torsor::kernels {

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

void record_fault(FaultLog& log, std::size_t row, Fault reason) {
  if (log.counted != nullptr && std::exchange(log.counted[row], true)) return;
  if (log.count++ == 0 || row < log.first) {
    log.first = row;
    log.reason = reason;
  }
}

}  // namespace torsor::kernels
