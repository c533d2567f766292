#pragma once

#include <array>
#include <initializer_list>
#include <span>
#include <type_traits>

#include "torsor/detail/digest.hpp"
#include "torsor/kinds.hpp"

namespace torsor {

/// Rows in the caller's own memory, at any alignment. T is const for a view that is only read.
/// Strides and offsets are in bytes. The last argument of each factory is for kinds that are chosen at run time.
template <class K, class T>
class View {
 public:
  using Kind = K;
  using Number = std::remove_const_t<T>;
  using Address = std::conditional_t<std::is_const_v<T>, const void*, void*>;
  static constexpr bool writable = !std::is_const_v<T>;

  /// Separate arrays, one for each column: `columns({x, y, z}, n)`.
  static View columns(std::span<T* const> arrays, std::size_t size, Kind kind = {}) {
    require_width(arrays.size(), kind);
    return View(kind, size, sizeof(T), [&](std::size_t k) { return bytes(arrays[k]); });
  }
  static View columns(std::initializer_list<T*> arrays, std::size_t size, Kind kind = {}) {
    return columns(std::span(arrays), size, kind);
  }

  /// Rows that follow each other with no gap, such as an N×3 array.
  static View packed(T* first, std::size_t size, Kind kind = {}) {
    return strided(first, size, static_cast<std::ptrdiff_t>(kind.width() * sizeof(T)), sizeof(T), kind);
  }

  /// Records whose numbers lie side by side: `records(&cloud[0].x, n, sizeof(Point))`. Other bytes are never written.
  static View records(T* first, std::size_t size, std::ptrdiff_t stride, Kind kind = {}) {
    return strided(first, size, stride, sizeof(T), kind);
  }

  /// Records with each column at an offset of its own, as in a ROS PointCloud2.
  static View fields(Address first_record, std::size_t size, std::ptrdiff_t stride,
                     std::initializer_list<std::size_t> offsets, Kind kind = {}) {
    require_width(offsets.size(), kind);
    return View(kind, size, stride, [&](std::size_t k) { return bytes(first_record, std::data(offsets)[k]); });
  }

  /// Any two-dimensional array. Strides may be negative; a row stride of zero repeats one row.
  static View strided(Address first, std::size_t size, std::ptrdiff_t row_stride, std::ptrdiff_t column_stride,
                      Kind kind = {}) {
    return View(kind, size, row_stride, [&](std::size_t k) { return bytes(first, k, column_stride); });
  }

  template <class Other>
    requires std::is_same_v<const Other, T> && (!std::is_same_v<Other, T>)
  View(const View<Kind, Other>& other)
      : kind_(other.kind_), digest_(other.digest_), layout_(other.layout_), columns_(other.columns_) {}

  /// Rows [first, first + count).
  [[nodiscard]] View subview(std::size_t first, std::size_t count) const {
    if (first > size() || count > size() - first) detail::throw_out_of_range("rows up to", first + count, size());
    return View(kind_, count, layout_.stride, [&](std::size_t k) { return bytes(columns_[k], first, layout_.stride); });
  }

  [[nodiscard]] std::size_t size() const { return layout_.size; }
  [[nodiscard]] std::size_t width() const { return layout_.width; }
  [[nodiscard]] Kind kind() const { return kind_; }

  friend detail::Operand operand(const View& view) { return {&view.layout_, view.columns_.data()}; }
  friend detail::digest::Flags digest_of(const View& view) { return view.digest_; }

 private:
  template <class, class>
  friend class View;

  template <class ColumnAt>
  View(Kind kind, std::size_t size, std::ptrdiff_t stride, ColumnAt column_at)
      : kind_(kind), layout_{.size = size, .stride = stride, .width = kind.width(), .scalar = scalar_of<Number>} {
    if constexpr (kind::OfRotation<Kind>) layout_.form = kind.form;
    for (std::size_t k = 0; k < layout_.width; ++k) columns_[k] = column_at(k);
    detail::survey(layout_, columns_.data());
    digest_ = detail::digest::of(operand(*this));
  }

  /// Null stays null, for `survey` to refuse.
  static std::byte* bytes(const void* base, std::size_t steps = 0, std::ptrdiff_t step = 1) {
    if (base == nullptr) return nullptr;
    return static_cast<std::byte*>(const_cast<void*>(base)) + static_cast<std::ptrdiff_t>(steps) * step;
  }

  static void require_width(std::size_t given, Kind kind) {
    if (given != kind.width()) detail::throw_wrong_width(given, kind.width());
  }

  Kind kind_;
  detail::digest::Flags digest_ = 0;
  detail::Layout layout_;
  std::array<std::byte*, Kind::max_width> columns_{};
};

}  // namespace torsor
