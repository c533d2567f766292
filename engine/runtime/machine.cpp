#include "engine/runtime/machine.hpp"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <fstream>
#include <string>

namespace torsor {
namespace {

/// Version 2 of control groups has both figures in one file, and version 1 in two. No limit reads "max" or −1.
std::optional<unsigned> quota_of(const std::filesystem::path& group) {
  double quota = 0, period = 0;
  if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
    std::ifstream(group / "cpu.cfs_quota_us") >> quota;
    std::ifstream(group / "cpu.cfs_period_us") >> period;
  }
  if (quota <= 0 || period <= 0) return std::nullopt;
  return static_cast<unsigned>(std::ceil(quota / period));
}

std::size_t configured(int name, std::size_t fallback) {
  const long value = sysconf(name);
  return value > 0 ? static_cast<std::size_t>(value) : fallback;
}

#if defined(__x86_64__)
/// These hold the buffer of a streamed line for long.
bool is_skylake_server() {
  return __builtin_cpu_is("skylake-avx512") || __builtin_cpu_is("cascadelake") || __builtin_cpu_is("cooperlake");
}
#endif

}  // namespace

std::optional<unsigned> quota_processors(const std::filesystem::path& membership, const std::filesystem::path& mount) {
  std::optional<unsigned> tightest;
  std::ifstream lines(membership);
  // Each line is "number:controllers:path", with no controllers in version 2.
  for (std::string number, controllers, path;
       std::getline(lines, number, ':') && std::getline(lines, controllers, ':') && std::getline(lines, path);) {
    if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos) continue;
    for (auto group = std::filesystem::path(path).relative_path();; group = group.parent_path()) {
      const auto quota = quota_of(mount / controllers / group);
      if (quota) tightest = std::min(*quota, tightest.value_or(UINT_MAX));
      if (group.empty()) break;
    }
  }
  return tightest;
}

unsigned allowed_processors() {
  static const unsigned quota = quota_processors("/proc/self/cgroup", "/sys/fs/cgroup").value_or(UINT_MAX);
  cpu_set_t affinity;
  if (sched_getaffinity(getpid(), sizeof affinity, &affinity) != 0) return quota;
  return std::min(quota, static_cast<unsigned>(CPU_COUNT(&affinity)));
}

bool prefetches_well_alone() {
#if defined(__x86_64__)
  return __builtin_cpu_is("amd");
#else
  return false;
#endif
}

bool fetches_for_stores_slowly() {
#if defined(__x86_64__)
  return __builtin_cpu_is("intel");
#else
  return false;
#endif
}

bool needs_long_prefetches() { return prefetches_well_alone() && cache_sizes().level1 >= std::size_t{48} * 1024; }

bool is_zen4() {
#if defined(__x86_64__)
  return prefetches_well_alone() && !needs_long_prefetches() && __builtin_cpu_supports("avx512f");
#else
  return false;
#endif
}

bool streaming_pays([[maybe_unused]] std::size_t footprint, [[maybe_unused]] bool to_many_columns) {
#if defined(__x86_64__)
  // Before Zen 4, many columns cost more to stream than rows do, so they wait until the cache is unlikely to hold them.
  const CacheSizes& caches = cache_sizes();
  const bool waits = to_many_columns && prefetches_well_alone() && !is_zen4() && !needs_long_prefetches();
  return footprint > (waits ? caches.far_beyond / 3 * 2 : 2 * caches.share_of_last_level) && !is_skylake_server();
#else
  return false;  // AArch64 cores detect streams by themselves.
#endif
}

const CacheSizes& cache_sizes() {
  static const CacheSizes sizes = [] {
    constexpr std::size_t kib = 1024, last_level_per_processor = 4096 * kib, most_lent = 32768 * kib;
    const std::size_t level2 = configured(_SC_LEVEL2_CACHE_SIZE, 512 * kib);
    const std::size_t last = configured(_SC_LEVEL3_CACHE_SIZE, 8192 * kib);
    const std::size_t share =
        std::max(level2, std::min(last, configured(_SC_NPROCESSORS_ONLN, 1) * last_level_per_processor));
    return CacheSizes{configured(_SC_LEVEL1_DCACHE_SIZE, 32 * kib), level2, share, std::min(last, most_lent) / 8 * 5,
                      2 * std::max(2 * share, std::min(last, most_lent))};
  }();
  return sizes;
}

}  // namespace torsor
