#pragma once

#include "tools/python/buffer.hpp"
#include "torsor/torsor.hpp"

namespace torsor::python {

/// For what is not broadcast, such as keys and a pipeline's records: an array of numbers, vectors or matrices, as an
/// operand.
class Rows {
 public:
  Rows(nanobind::handle array, bool writable, std::string_view form = {}) {
    const auto size = [&](std::size_t axis) { return axis < buffer_.rank() ? buffer_.size(axis) : 1; };
    if (!buffer_.open(array, writable) || buffer_.rank() - 1 > 2 || size(1) * size(2) - 1 >= columns_.size())
      throw Error("this array cannot be used as rows of numbers");
    layout_ = {.size = buffer_.size(0),
               .stride = buffer_.stride(0),
               .width = buffer_.columns_from(1, buffer_.data(), columns_.data()),
               .scalar = buffer_.scalar(),
               .form = form.empty() ? Form::matrix : form_named(form)};
    detail::survey(layout_, columns_.data());
  }

  /// Three single columns of one array, side by side. They must outlive it.
  explicit Rows(const std::vector<const Rows*>& parts) : layout_(parts.at(0)->layout_) {
    for (std::size_t k = 0; k < 3; ++k) columns_[k] = parts.at(k)->columns_[0];
    layout_.width = 3;
    detail::survey(layout_, columns_.data());
  }

  operator detail::Operand() const { return {&layout_, columns_.data()}; }

 private:
  Buffer buffer_;
  std::array<std::byte*, 16> columns_{};
  detail::Layout layout_;
};

}  // namespace torsor::python
