// What the process may use of the machine.
#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>

namespace torsor {

/// The processors that the process's affinity and the container's quota allow.
unsigned allowed_processors();

/// The tightest CPU quota on the way from a process's control group to the root, in whole processors, rounded up.
std::optional<unsigned> quota_processors(const std::filesystem::path& membership, const std::filesystem::path& mount);

struct CacheSizes {
  std::size_t level1;
  std::size_t level2;
  /// The part of the last level that this process can count on. A virtual machine reports a cache that it shares.
  std::size_t share_of_last_level;
  /// What it holds from one pass to the next, while others leave it alone.
  std::size_t held_by_last_level;
  /// So much data is far past the last level, even if others leave that alone.
  std::size_t far_beyond;
};

const CacheSizes& cache_sizes();

/// Whether the processor's own prefetchers keep up with cached data and a few columns, so that hints only cost time.
bool prefetches_well_alone();

/// Whether stores to several columns wait for each line in turn, even from L2.
bool fetches_for_stores_slowly();

/// Whether memory is so quick and so distant that hints must come earlier, and L1 has room for that.
bool needs_long_prefetches();
bool is_zen4();

/// Whether a call that touches so many bytes writes sooner past the caches than through them.
bool streaming_pays(std::size_t footprint, bool to_many_columns);

}  // namespace torsor
