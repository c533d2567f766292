// Whether a plan hints for its rows, and how far ahead, as measured on each processor. None of this changes a result.
#include <algorithm>

#include "engine/runtime/machine.hpp"
#include "engine/runtime/plan.hpp"

namespace torsor {
namespace {

/// For each row, so without single values.
std::size_t numbers_read(const Arguments& arguments) {
  std::size_t numbers = 0;
  for (const Operand one : arguments.inputs()) numbers += one.layout->stride != 0 ? one.layout->width : 0;
  return numbers;
}

struct Outline {
  std::size_t numbers, width;  ///< Of a row's inputs, and of its last result.
  bool in_columns, is_narrow;
};

Outline outline_of(const Arguments& arguments) {
  const std::size_t numbers = numbers_read(arguments), width = arguments.all.back().layout->width;
  return {numbers, width, arguments.all[0].layout->dense, numbers <= 4 && width <= 4};
}

/// Zen 5's last cache misses next to nothing of so much.
std::size_t surely_held() { return cache_sizes().held_by_last_level / 4 * 3; }

}  // namespace

void Plan::drop_hints_up_to(std::size_t bytes) {
  if (traffic_ == kernels::Traffic::prefetched && footprint_ <= bytes) traffic_ = kernels::Traffic::cached;
}

void Plan::prefetch_only_from_memory() { drop_hints_up_to(cache_sizes().share_of_last_level); }

void Plan::suit_direct_kernel(const Arguments& arguments, Op op) {
  if (needs_long_prefetches()) suit_zen5_cache(arguments, op), suit_zen5_prefetcher(arguments, op);
  if (is_zen4()) suit_zen4(arguments);
}

/// While the cache holds the data, it needs no hints. Past that, hints for wide rows would take the L1 buffers that
/// streaming needs.
void Plan::suit_zen4(const Arguments& arguments) {
  drop_hints_up_to(2 * cache_sizes().share_of_last_level);
  if (traffic_ != kernels::Traffic::streamed || arguments.all[0].layout->dense || !runs_on("avx512")) return;
  if (numbers_read(arguments) >= kernels::least_numbers_past_l1 && arguments.all.back().layout->width < 9)
    further_ = kernels::further_past_l1;
}

/// Its own prefetcher leads well from the cache, unless many results are stored half a line at a time.
void Plan::suit_zen5_cache(const Arguments& arguments, Op op) {
  const std::size_t held = cache_sizes().held_by_last_level;
  const auto [numbers, width, in_columns, is_narrow] = outline_of(arguments);
  if (is_narrow || in_columns) {
    const bool is_spared = width <= 4 || runs_on("avx512") || (precision_ == Scalar::f64 && numbers <= 4);
    const std::size_t without_hints = is_spared ? held : surely_held();
    drop_hints_up_to(without_hints);
    if (width <= 4 || footprint_ <= without_hints) kept_traffic_ = kernels::Traffic::cached;
  }
  if (in_columns && runs_on("avx512") && kernels::spreads_out(numbers, width))
    kept_traffic_ = kernels::Traffic::prefetched, kept_further_ = kernels::further_for_near_results;
  // It joins the parts of only a few lines at once; sixteen columns would be over three times as slow.
  if (runs_on("sse2") && in_columns && width <= 4) {
    way_to_stream_ = kernels::streams_in_parts;
    keep_what_fits(arguments, Keeps::all_if_alone);
  } else if (arguments.all.back().layout->dense && width > 1 && backend_.in(precision_)[op].can_keep_columns) {
    keep_what_fits(arguments, Keeps::rows_or_columns);
  }
  // So long a formula does not wait for the cache, and so few results gain nothing by passing it.
  if (in_columns && kernels::describe(op).is_long() && !runs_on("avx512") && width == 1 && footprint_ <= held)
    traffic_ = kernels::Traffic::cached;
}

/// Hints for a few lines ahead help its own prefetcher. Those for more replace it, and must then reach much further.
void Plan::suit_zen5_prefetcher(const Arguments& arguments, Op op) {
  const CacheSizes& caches = cache_sizes();
  const auto [numbers, width, in_columns, is_narrow] = outline_of(arguments);
  const bool is_long = kernels::describe(op).is_long(), is_wide = runs_on("avx512");
  if (traffic_ == kernels::Traffic::streamed) {
    // Threads that share a way to memory gain a fifth by nearer hints, and those that do not mostly lose far less.
    if (in_columns && is_wide && threads_ > 1 && numbers == 9 && width <= 4) further_ = -512;
    if (!in_columns || is_long) return;
    if (!is_wide && footprint_ <= caches.held_by_last_level) {
      further_ = -256;  // The inputs come from the cache.
    } else if (numbers >= 9 && numbers <= 12 && width <= 3) {
      if (is_wide) {
        further_ = numbers == 9 ? -512 : -128;
      } else {
        further_ = footprint_ > caches.far_beyond ? -128 : 1024;
      }
    }
  } else if (is_narrow && footprint_ > 2 * caches.level2 * threads_ && footprint_ <= surely_held()) {
    // These hints can cost a tenth on huge pages, and win more on small ones. SSE2 has no time to spare for them, nor
    // has AVX2 in a long formula or one with only a careful loop.
    const bool has_hope = detail::hopeful_loop(&backend_, op, detail::digest::of(precision_), false) != nullptr;
    if (runs_on("sse2") || (!is_wide && (is_long || !has_hope))) return;
    traffic_ = kernels::Traffic::prefetched;
    further_ = -256;
  }
}

void Plan::suit_long_rows(const Arguments& arguments) {
  if (traffic_ != kernels::Traffic::prefetched || threads_ != 1 || footprint_ > cache_sizes().far_beyond) return;
  constexpr std::size_t most_inputs = 9, most_outputs = 4;
  const auto are_few_columns = [](std::span<const Operand> side, std::size_t most) {
    std::size_t columns = 0;
    for (const Operand one : side) columns += one.layout->dense ? one.layout->width : most + 1;
    return columns <= most;
  };
  if (prefetches_well_alone() && are_few_columns(arguments.inputs(), most_inputs) &&
      are_few_columns(arguments.outputs(), most_outputs))
    traffic_ = kernels::Traffic::cached;
}

void Plan::suit_reduction(const Arguments& arguments) {
  if (needs_long_prefetches() && arguments.all[0].layout->dense) drop_hints_up_to(surely_held());
}

void Plan::suit_transform(Operand out) {
  if (footprint_ != 0 && traffic_ == kernels::Traffic::cached && fetches_for_stores_slowly() && out.layout->dense &&
      !in_place_)
    traffic_ = kernels::Traffic::prefetched;
}

void Plan::suit_distant_memory(const Arguments& arguments, bool passes_through_tiles) {
  if (traffic_ == kernels::Traffic::cached || further_ != 0 || !prefetches_well_alone()) return;
  const std::size_t numbers = numbers_read(arguments);
  // The more numbers share the lines that are on their way, the fewer each gets. Main memory takes fewer than a cache.
  const bool is_beyond = footprint_ > cache_sizes().far_beyond;
  if (!needs_long_prefetches()) {
    if (passes_through_tiles || !arguments.all[0].layout->dense) return;
    if (numbers >= 12) further_ = -256;
    // The distance that AVX-512 has for a few columns overfills a smaller L1.
    if (numbers <= 9 && runs_on("avx512")) further_ = -512;
  } else if (passes_through_tiles) {
    further_ = numbers <= 10 ? 512 : 0;
  } else if (const detail::Layout& out = *arguments.all.back().layout;
             traffic_ == kernels::Traffic::prefetched && !is_beyond && out.dense && out.width > 4) {
    further_ = numbers <= 20 ? 0 : -256;  // The hints for so many outputs take the rest of L1.
  } else if (numbers <= (is_beyond ? 4 : 8)) {
    further_ = 1536;
  } else if (!arguments.all[0].layout->dense) {
    further_ = numbers <= 20 ? 512 : 0;
  } else if (numbers <= (is_beyond ? 12 : 20)) {
    further_ = is_beyond && numbers > 8 ? 256 : 512;
  }
}

}  // namespace torsor
