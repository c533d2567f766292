#pragma once

#include <span>

#include "engine/runtime/tile.hpp"

namespace torsor::detail {

/// Some rows of up to three columns, as an operand.
class Part {
 public:
  /// `whole` is as in Layout.
  Part(std::span<std::byte* const> columns, std::ptrdiff_t stride, Scalar type, std::size_t rows, bool whole = false)
      : layout_{.size = rows, .stride = stride, .width = columns.size(), .scalar = type, .whole = whole} {
    std::ranges::copy(columns, columns_.begin());
    detail::survey(layout_, columns_.data());
  }

  Part(Operand all, std::size_t first, std::size_t rows)
      : layout_{.size = rows, .stride = all.layout->stride, .width = all.layout->width, .scalar = all.layout->scalar} {
    for (std::size_t k = 0; rows != 0 && k < layout_.width; ++k) columns_[k] = at_row(all, k, first);
    detail::survey(layout_, columns_.data());
  }

  operator Operand() const { return {&layout_, columns_.data()}; }

 private:
  detail::Layout layout_;
  std::array<std::byte*, 3> columns_{};
};

}  // namespace torsor::detail
