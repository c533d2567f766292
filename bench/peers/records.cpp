// Loops over whole records, whose size the compiler knows. Out of place, they bring the other fields along.
#include <cstring>

#include "bench/peers/peers.hpp"

namespace torsor::bench {
namespace {

using Quad = float __attribute__((vector_size(16)));

/// Loads four floats, takes three multiply-adds, blends the fourth back, and stores.
struct Sse {
  explicit Sse(const float* m)
      : x{m[0], m[3], m[6]}, y{m[1], m[4], m[7]}, z{m[2], m[5], m[8]}, shift{m[9], m[10], m[11]} {}

  template <std::size_t size>
  void move(const std::byte* from, std::byte* to) const {
    Quad p{};
    std::memcpy(&p, from, sizeof p);
    const Quad moved = __builtin_shufflevector(shift + x * p[0] + y * p[1] + z * p[2], p, 0, 1, 2, 7);
    std::memcpy(to, &moved, std::min(size, sizeof moved));
  }

  Quad x, y, z, shift;
};

/// Three numbers at a time, for the compiler to make of them what it can.
struct Plain {
  explicit Plain(const float* given) { std::memcpy(m.data(), given, sizeof m); }

  template <std::size_t size>
  void move(const std::byte* from, std::byte* to) const {
    using Number [[gnu::aligned(1), gnu::may_alias]] = float;
    const auto* const p = reinterpret_cast<const Number*>(from);
    const float x = p[0], y = p[1], z = p[2];
    if (size > 12 && from != to) std::memcpy(to + 12, from + 12, 4);
    for (std::size_t k = 0; k < 3; ++k)
      reinterpret_cast<Number*>(to)[k] = m[3 * k] * x + m[3 * k + 1] * y + m[3 * k + 2] * z + m[9 + k];
  }

  std::array<float, 12> m{};
};

template <class Map, std::size_t size>
void in_place(const float* entries, const std::byte*, std::byte* records, std::size_t count) {
  const Map map(entries);
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i) map.template move<size>(records + i * size, records + i * size);
}

template <class Map, std::size_t size>
void apart(const float* entries, const std::byte* __restrict in, std::byte* __restrict out, std::size_t count) {
  const Map map(entries);
  for (std::size_t i = 0; i < count; ++i) {
    map.template move<size>(in + i * size, out + i * size);
    if constexpr (size > 16) std::memcpy(out + i * size + 16, in + i * size + 16, size - 16);
  }
}

template <class Map>
RecordLoop loop_over(std::size_t size, bool same_memory) {
  RecordLoop found = nullptr;
  [&]<std::size_t... i>(std::index_sequence<i...>) {
    ((found = size != record_sizes[i] ? found
              : same_memory           ? in_place<Map, record_sizes[i]>
                                      : apart<Map, record_sizes[i]>),
     ...);
  }(std::make_index_sequence<record_sizes.size()>{});
  return found;
}

}  // namespace

template <Build>
RecordLoop record_loop(bool by_sse, std::size_t size, bool same_memory) {
  return by_sse ? loop_over<Sse>(size, same_memory) : loop_over<Plain>(size, same_memory);
}

template <Build>
Filtering fused_crop(const Crop& crop, std::span<const LidarPoint> in, LidarPoint* out) {
  return [=] {
    const auto [m, low, high] = crop;
    LidarPoint* __restrict next = out;
    for (const LidarPoint& p : in) {
      const float x = m[0] * p.x + m[1] * p.y + m[2] * p.z + m[9], y = m[3] * p.x + m[4] * p.y + m[5] * p.z + m[10],
                  z = m[6] * p.x + m[7] * p.y + m[8] * p.z + m[11];
      if (x < low[0] || x > high[0] || y < low[1] || y > high[1] || z < low[2] || z > high[2]) continue;
      *next = p;
      next->x = x, next->y = y, next->z = z;
      ++next;
    }
    return std::span<const LidarPoint>(out, next);
  };
}

template Filtering fused_crop<Build::TORSOR_BUILD>(const Crop&, std::span<const LidarPoint>, LidarPoint*);
template RecordLoop record_loop<Build::TORSOR_BUILD>(bool, std::size_t, bool);

}  // namespace torsor::bench
