#pragma once

#include "tools/python/buffer.hpp"
#include "torsor/torsor.hpp"

namespace torsor::python {

/// For the calls that take one run of rows: an array of shape (N) or (N, 3), as an operand.
class Rows {
 public:
  Rows(nanobind::handle array, bool writable) {
    if (!buffer_.open(array, writable) || buffer_.rank() == 0 ||
        (buffer_.rank() != 1 && (buffer_.rank() != 2 || buffer_.size(1) != 3)))
      throw Error("this array cannot be used as rows of numbers");
    layout_ = {.size = buffer_.size(0),
               .stride = buffer_.stride(0),
               .width = buffer_.columns_from(1, buffer_.data(), columns_.data()),
               .scalar = buffer_.scalar()};
    detail::survey(layout_, columns_.data());
  }

  /// Three single columns of one array, side by side. They must outlive it.
  explicit Rows(const std::vector<const Rows*>& parts) : layout_(parts.at(0)->layout_) {
    for (std::size_t k = 0; k < columns_.size(); ++k) columns_[k] = parts.at(k)->columns_[0];
    layout_.width = columns_.size();
    detail::survey(layout_, columns_.data());
  }

  operator detail::Operand() const { return {&layout_, columns_.data()}; }

 private:
  Buffer buffer_;
  std::array<std::byte*, 3> columns_{};
  detail::Layout layout_;
};

}  // namespace torsor::python
