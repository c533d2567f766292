#pragma once

#include <nanobind/nanobind.h>

#include <memory>

#include "torsor/torsor.hpp"

namespace torsor::python {

/// A NumPy array as an operand: its first axis is the rows, and the others, in C order, are the columns. It goes by the
/// buffer protocol, whose strides are in bytes, so that fields of packed records need no copy either.
class Rows {
 public:
  Rows(nanobind::handle array, bool writable, std::string_view form) : buffer_(new Py_buffer{}) {
    if (PyObject_GetBuffer(array.ptr(), buffer_.get(), writable ? PyBUF_RECORDS : PyBUF_RECORDS_RO) != 0)
      throw nanobind::python_error();
    const Py_buffer& b = *buffer_;
    columns_ = {static_cast<std::byte*>(b.buf)};
    for (int axis = 1; axis < b.ndim; ++axis) {
      for (std::byte* const column : std::exchange(columns_, {})) {
        for (Py_ssize_t i = 0; i < b.shape[axis]; ++i) columns_.push_back(column + i * b.strides[axis]);
      }
    }
    layout_ = {.size = static_cast<std::size_t>(b.shape[0]),
               .stride = b.strides[0],
               .width = columns_.size(),
               .scalar = scalar(),
               .form = form_named(form)};
    detail::survey(layout_, columns_.data());
  }

  /// Single columns of one array, side by side. They must outlive it.
  explicit Rows(const std::vector<const Rows*>& parts) : layout_(parts[0]->layout_) {
    for (const Rows* part : parts) columns_.push_back(part->columns_[0]);
    layout_.width = columns_.size();
    detail::survey(layout_, columns_.data());
  }

  operator detail::Operand() const { return {&layout_, columns_.data()}; }

 private:
  struct Release {
    void operator()(Py_buffer* buffer) const {
      PyBuffer_Release(buffer);
      delete buffer;
    }
  };

  [[nodiscard]] Scalar scalar() const {
    const char code = std::string_view(buffer_->format).back();
    if (code == 'f' || code == 'd') return code == 'f' ? Scalar::f32 : Scalar::f64;
    const bool is_unsigned = code >= 'A' && code <= 'Z';
    return static_cast<Scalar>(2 * std::countr_zero(static_cast<std::size_t>(buffer_->itemsize)) +
                               (is_unsigned ? 1 : 0));
  }

  std::unique_ptr<Py_buffer, Release> buffer_;
  std::vector<std::byte*> columns_;
  detail::Layout layout_;
};

}  // namespace torsor::python
