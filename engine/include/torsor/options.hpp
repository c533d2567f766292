#pragma once

#include <string_view>
#include <vector>

#include "torsor/error.hpp"

namespace torsor {

namespace kernels {
struct Backend;
}

class Backend;
namespace detail {
inline const kernels::Backend* if_known(Backend backend);
}

/// A set of kernels that this CPU can run.
class TORSOR_API Backend {
 public:
  /// The one that the environment variable TORSOR_BACKEND names on first use, or else the best.
  Backend() = default;

  /// One of "avx512", "avx2", "sse2", "neon" and "reference". Throws if this CPU cannot run it.
  static Backend named(std::string_view name);
  /// Best first.
  static std::vector<Backend> usable();

  [[nodiscard]] std::string_view name() const;

 private:
  friend struct BackendAccess;
  friend const kernels::Backend* detail::if_known(Backend backend);
  explicit Backend(const kernels::Backend* kernels) : kernels_(kernels) {}

  const kernels::Backend* kernels_ = nullptr;
};

/// The last, optional argument of every batch call.
struct Options {
  /// At most this many threads; 0 for all that the caller's TBB arena, CPU affinity and container quota allow.
  unsigned threads = 0;
  Backend backend{};
  /// Vouches that quaternions and axes of rotation have unit length, that rotation matrices are rotations, that none
  /// holds NaN, that other axes and normals are 1e-9 to 1e9 long, and that no row is bad. They are then neither checked
  /// nor normalised. If that is untrue, the numbers and the Report are unspecified, but no other memory is touched.
  bool assume_valid = false;
};

/// How many threads a large call made here, with these options, would use.
TORSOR_API unsigned thread_count(const Options& options = {});

/// Such as "0.2.0".
TORSOR_API std::string_view version();

}  // namespace torsor
