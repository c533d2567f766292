#pragma once

#include <span>

#include "kernels/job.hpp"
#include "kernels/operations.hpp"

namespace torsor::kernels {

using Kernel = void (*)(const Job&);

/// Everything that a backend does in one precision.
struct KernelSet {
  Kernel kernels[operations.size()];
  void (*gather)(const Move&);
  void (*scatter)(const Move&);
  void (*fill_random)(std::byte* to, std::size_t count, std::uint64_t seed, std::uint64_t column, std::uint64_t first);
  /// Null where records are better sent through a tile.
  void (*transform_records)(const RecordJob&);

  Kernel operator[](Op op) const { return kernels[static_cast<std::size_t>(op)]; }
};

struct Backend {
  const char* name;
  KernelSet f32;
  KernelSet f64;

  const KernelSet& in(Scalar precision) const { return precision == Scalar::f32 ? f32 : f64; }
};

extern const Backend avx512_backend;
extern const Backend avx2_backend;
extern const Backend sse2_backend;
extern const Backend neon_backend;
extern const Backend reference_backend;

/// The backends that this CPU runs, best first. The last is the reference.
std::span<const Backend* const> usable_backends();

}  // namespace torsor::kernels
