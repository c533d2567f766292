#pragma once

#include <span>

#include "engine/runtime/tile.hpp"

namespace torsor::detail {

/// Some rows of up to 19 columns, as an operand.
class Part {
 public:
  /// `whole` is as in Layout.
  Part(std::span<std::byte* const> columns, std::ptrdiff_t stride, Scalar type, std::size_t rows, bool whole = false)
      : layout_{.size = rows, .stride = stride, .width = columns.size(), .scalar = type, .whole = whole} {
    std::ranges::copy(columns, columns_.begin());
    detail::survey(layout_, columns_.data());
  }

  /// Rows from `first` on. A single value stays one.
  Part(Operand all, std::size_t first, std::size_t rows)
      : layout_{.size = rows,
                .stride = all.layout->stride,
                .width = all.layout->width,
                .scalar = all.layout->scalar,
                .form = all.layout->form} {
    for (std::size_t k = 0; rows != 0 && k < layout_.width; ++k) columns_[k] = at_row(all, k, first);
    if (all.layout->size == any_size) layout_.size = any_size;
    if (all.layout->size != any_size) detail::survey(layout_, columns_.data());
  }

  /// Dense columns of scratch, each `pitch` numbers after the last.
  template <class T>
  Part(T* numbers, std::size_t width, std::size_t pitch, std::size_t rows, Form form = Form::quat_xyzw)
      : layout_{
            .size = rows, .stride = sizeof(T), .width = width, .scalar = scalar_of<T>, .form = form, .dense = true} {
    for (std::size_t k = 0; k < width; ++k) columns_[k] = reinterpret_cast<std::byte*>(numbers + k * pitch);
    layout_.begin = reinterpret_cast<std::uintptr_t>(numbers);
    layout_.end = layout_.begin + ((width - 1) * pitch + rows) * sizeof(T);
  }

  operator Operand() const { return {&layout_, columns_.data()}; }

 private:
  detail::Layout layout_;
  std::array<std::byte*, 19> columns_{};
};

}  // namespace torsor::detail
