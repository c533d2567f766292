#pragma once

#include <algorithm>
#include <cmath>
#include <span>

namespace torsor {

/// max |M Mᵀ − I|, for finite entries.
inline double orthogonality_error(std::span<const double, 9> m) {
  double worst = 0;
  for (std::size_t i = 0; i < 9; i += 3) {
    for (std::size_t j = 0; j <= i; j += 3)
      worst = std::max(worst, std::abs(m[i] * m[j] + m[i + 1] * m[j + 1] + m[i + 2] * m[j + 2] - (i == j ? 1 : 0)));
  }
  return worst;
}

}  // namespace torsor
