#pragma once

#include <nanobind/nanobind.h>
#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <numpy/ndarraytypes.h>

#include <array>
#include <bit>

#include "torsor/scalar.hpp"

namespace torsor::python {

constexpr std::size_t most_axes = 64;

inline nanobind::handle plain_array_type() {
  static PyObject* type = nullptr;  // A guarded static could deadlock, as importing may release the GIL.
  if (type == nullptr) type = nanobind::object(nanobind::module_::import_("numpy").attr("ndarray")).release().ptr();
  return type;
}

/// A NumPy array, read from its own struct, which is far quicker than the buffer protocol. Strides are in bytes, so
/// fields of packed records need no copy either.
class Buffer {
 public:
  /// False if it holds no plain numbers in this machine's byte order.
  bool open(nanobind::handle given, bool writable) {
    if (PyObject_TypeCheck(given.ptr(), reinterpret_cast<PyTypeObject*>(plain_array_type().ptr())) == 0) return false;
    auto* const array = reinterpret_cast<PyArrayObject*>(given.ptr());
    const int type = PyArray_TYPE(array);
    const bool is_float = type == NPY_FLOAT || type == NPY_DOUBLE;
    flags_ = PyArray_FLAGS(array);
    if ((!is_float && !PyTypeNum_ISINTEGER(type)) || PyArray_ISBYTESWAPPED(array) ||
        (writable && (flags_ & NPY_ARRAY_WRITEABLE) == 0))
      return false;
    // Each signed type is followed by its unsigned one, here as in Scalar.
    constexpr std::array sizes{sizeof(char), sizeof(short), sizeof(int), sizeof(long), sizeof(long long)};
    const auto place = static_cast<unsigned>(type - NPY_BYTE);
    if (is_float) scalar_ = type == NPY_FLOAT ? Scalar::f32 : Scalar::f64;
    if (!is_float)
      scalar_ = static_cast<Scalar>(2 * static_cast<unsigned>(std::countr_zero(sizes[place / 2])) + place % 2);
    data_ = static_cast<std::byte*>(PyArray_DATA(array));
    rank_ = static_cast<std::size_t>(PyArray_NDIM(array));
    // Copied, as another thread may reshape the array while the GIL is released.
    for (std::size_t k = 0; k < rank_; ++k) axes_[k] = {PyArray_DIMS(array)[k], PyArray_STRIDES(array)[k]};
    array_ = nanobind::borrow(given);
    return true;
  }

  [[nodiscard]] nanobind::handle array() const { return array_; }
  [[nodiscard]] std::byte* data() const { return data_; }
  [[nodiscard]] Scalar scalar() const { return scalar_; }
  [[nodiscard]] std::size_t rank() const { return rank_; }
  [[nodiscard]] std::size_t size(std::size_t axis) const { return static_cast<std::size_t>(axes_[axis].size); }
  [[nodiscard]] std::ptrdiff_t stride(std::size_t axis) const { return axes_[axis].stride; }
  [[nodiscard]] bool is_by_rows() const { return (flags_ & NPY_ARRAY_C_CONTIGUOUS) != 0; }
  [[nodiscard]] bool is_by_columns() const { return (flags_ & NPY_ARRAY_F_CONTIGUOUS) != 0; }

  /// Where each number of a row is, if the row is the last axes from `first` on: at most two, in C order.
  std::size_t columns_from(std::size_t first, std::byte* row, std::byte** columns) const {
    const std::size_t lines = first + 2 == rank() ? size(first) : 1, length = first < rank() ? size(rank() - 1) : 1;
    for (std::size_t i = 0; i < lines; ++i) {
      std::byte* const line = i == 0 ? row : row + static_cast<std::ptrdiff_t>(i) * stride(first);
      for (std::size_t j = 0; j < length; ++j)
        *columns++ = j == 0 ? line : line + static_cast<std::ptrdiff_t>(j) * stride(rank() - 1);
    }
    return lines * length;
  }

 private:
  struct Extent {
    std::ptrdiff_t size, stride;
  };

  nanobind::object array_;
  std::byte* data_ = nullptr;
  std::size_t rank_ = 0;
  std::array<Extent, most_axes> axes_;
  int flags_ = 0;
  Scalar scalar_ = Scalar::f64;
};

}  // namespace torsor::python
