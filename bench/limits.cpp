#include <tbb/parallel_for.h>

#include <cstring>
#include <memory>

#include "bench/case.hpp"
#include "bench/peers/peers.hpp"
#include "torsor/detail/operand.hpp"

namespace torsor::bench {

Run over_threads(bool all_threads, std::size_t count, const std::function<void(std::size_t, std::size_t)>& work) {
  if (!all_threads) return [=] { work(0, count); };
  return [=] {
    constexpr std::size_t grain = 4096;
    tbb::parallel_for(
        tbb::blocked_range<std::size_t>(0, count, grain), [&](const auto& range) { work(range.begin(), range.end()); },
        tbb::static_partitioner());
  };
}

void add_limits(std::vector<Contender>& contenders, std::size_t bytes, bool in_place) {
  constexpr std::size_t line = 64;
  const std::size_t lines = (bytes / 2 + line - 1) / line;  // Half are read, and half written.
  const auto memory = std::make_shared<detail::Storage>();
  const auto add = [&](const char* name, void (*move)(std::byte*, const std::byte*, std::size_t)) {
    for (const bool all_threads : {false, true}) {
      contenders.push_back({name, all_threads ? 0U : 1U, [=] {
                              if (memory->data() == nullptr) {
                                *memory = detail::Storage(in_place ? 1 : 2, lines, line);
                                std::memset(memory->data(), 1, memory->pitch() * (in_place ? 1 : 2));
                              }
                              std::byte *const from = memory->data(), *const to =
                                                                          from + (in_place ? 0 : memory->pitch());
                              return Prepared{over_threads(all_threads, lines, [=](std::size_t begin, std::size_t end) {
                                move(to + begin * line, from + begin * line, (end - begin) * line);
                              })};
                            }});
    }
  };
  if (in_place)
    return add("limit-rewrite", [](std::byte* to, const std::byte*, std::size_t size) { read_modify_write(to, size); });
  add("limit-memcpy", [](std::byte* to, const std::byte* from, std::size_t size) { std::memcpy(to, from, size); });
  add("limit-stream", streaming_copy);
}

}  // namespace torsor::bench
