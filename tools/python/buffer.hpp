#pragma once

#include <nanobind/nanobind.h>

#include <bit>
#include <optional>
#include <string_view>

#include "torsor/scalar.hpp"

namespace torsor::python {

/// An array by the buffer protocol, whose strides are in bytes, so that fields of packed records need no copy either.
class Buffer {
 public:
  Buffer() { view_.obj = nullptr; }
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;
  ~Buffer() { PyBuffer_Release(&view_); }

  /// False if it holds no plain numbers in this machine's byte order.
  bool open(nanobind::handle array, bool writable) {
    PyBuffer_Release(&view_);
    if (PyObject_GetBuffer(array.ptr(), &view_, writable ? PyBUF_RECORDS : PyBUF_RECORDS_RO) != 0) {
      PyErr_Clear();
      return false;
    }
    const char* code = view_.format;
    code += std::string_view("@=<^").find(*code) != std::string_view::npos ? 1 : 0;
    if (code[0] == '\0' || code[1] != '\0') return false;
    const int size = std::countr_zero(static_cast<std::size_t>(view_.itemsize));
    scalar_ = *code == 'f' ? Scalar::f32 : (*code == 'd' ? Scalar::f64 : static_cast<Scalar>(2 * size + (*code < 'a' ? 1 : 0)));
    return std::string_view("fdbBhHiIlLqQ").find(*code) != std::string_view::npos;
  }

  [[nodiscard]] nanobind::handle array() const { return view_.obj; }
  [[nodiscard]] std::byte* data() const { return static_cast<std::byte*>(view_.buf); }
  [[nodiscard]] Scalar scalar() const { return scalar_; }
  [[nodiscard]] std::size_t rank() const { return static_cast<std::size_t>(view_.ndim); }
  [[nodiscard]] std::size_t size(std::size_t axis) const { return static_cast<std::size_t>(view_.shape[axis]); }
  [[nodiscard]] std::ptrdiff_t stride(std::size_t axis) const { return view_.strides[axis]; }
  [[nodiscard]] bool is_in_order(char order) const { return PyBuffer_IsContiguous(&view_, order) != 0; }

  /// Where each number of a row is, if the row is the last axes from `first` on: at most two, in C order.
  std::size_t columns_from(std::size_t first, std::byte* row, std::byte** columns) const {
    const std::size_t lines = first + 2 == rank() ? size(first) : 1, length = first < rank() ? size(rank() - 1) : 1;
    for (std::size_t i = 0; i < lines; ++i) {
      std::byte* const line = i == 0 ? row : row + static_cast<std::ptrdiff_t>(i) * stride(first);
      for (std::size_t j = 0; j < length; ++j) *columns++ = j == 0 ? line : line + static_cast<std::ptrdiff_t>(j) * stride(rank() - 1);
    }
    return lines * length;
  }

 private:
  Py_buffer view_;
  Scalar scalar_ = Scalar::f64;
};

}  // namespace torsor::python
