#include <sys/mman.h>

#include <cstdlib>
#include <cstring>
#include <new>

#include "engine/support/messages.hpp"
#include "kernels/job.hpp"
#include "torsor/detail/operand.hpp"

namespace torsor::detail {
namespace {

constexpr std::size_t page = 4096;
constexpr std::size_t huge_page = std::size_t{2} << 20;

constexpr std::size_t round_up(std::size_t size, std::size_t step) { return (size + step - 1) / step * step; }

/// A load waits for earlier stores whose address is the same modulo 4 KiB, and such addresses share a cache set.
/// So long columns start evenly spread over a page.
std::size_t column_pitch(std::size_t columns, std::size_t column_bytes) {
  if (column_bytes < page / 2 || columns == 1) return round_up(column_bytes, kernels::cache_line);
  const std::size_t stagger = page / columns / kernels::cache_line * kernels::cache_line;
  return round_up(column_bytes - stagger, page) + stagger;
}

/// Left untouched, so that each page is placed near the thread that first writes it.
std::byte* map_huge_pages(std::size_t bytes) {
  void* const mapped = mmap(nullptr, bytes + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  const auto address = reinterpret_cast<std::uintptr_t>(mapped);
  const std::size_t lead = round_up(address, huge_page) - address;
  std::byte* const aligned = static_cast<std::byte*>(mapped) + lead;
  if (lead != 0) munmap(mapped, lead);
  munmap(aligned + bytes, huge_page - lead);
#ifdef MADV_HUGEPAGE
  madvise(aligned, bytes, MADV_HUGEPAGE);  // Advice: without it, all still works.
#endif
  return aligned;
}

}  // namespace

Storage::Storage(std::size_t columns, std::size_t rows, std::size_t scalar_size) {
  if (rows == 0) return;
  if (rows > PTRDIFF_MAX / 2 / columns / scalar_size) fail("A batch of ", rows, " rows is larger than any memory.");
  pitch_ = column_pitch(columns, rows * scalar_size);
  const std::size_t bytes = pitch_ * columns;
  if (bytes >= huge_page) {
    const std::size_t mapped_bytes = round_up(bytes, huge_page);
    memory_ = {map_huge_pages(mapped_bytes), Release{mapped_bytes}};
    return;
  }
  const std::size_t alignment = pitch_ < page / 2 ? kernels::cache_line : page;
  memory_ = {static_cast<std::byte*>(std::aligned_alloc(alignment, round_up(bytes, alignment))), Release{0}};
  if (!memory_) throw std::bad_alloc();
  std::memset(memory_.get(), 0, bytes);
}

void Storage::Release::operator()(std::byte* memory) const {
  if (mapped_bytes != 0) {
    munmap(memory, mapped_bytes);
  } else {
    std::free(memory);
  }
}

}  // namespace torsor::detail
