// How the typed calls hand their arguments to the compiled library. Nothing in `detail` is for users.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "torsor/form.hpp"
#include "torsor/scalar.hpp"

namespace torsor::detail {

/// The size of a single value, which goes with a batch of any size.
inline constexpr std::size_t any_size = static_cast<std::size_t>(-1);

struct Layout {
  std::size_t size = 0;
  std::ptrdiff_t stride = 0;
  std::size_t width = 0;
  Scalar scalar = Scalar::f64;
  Form form = Form::matrix;  ///< For rotations.
  bool whole = false;        ///< The number after a row is part of its record, and may be written with it.
  // Found once by `survey`, so that a call need not look at every column.
  bool dense = false;     ///< Each column is an array.
  bool adjacent = false;  ///< The numbers of a row lie side by side, in order.
  bool packed = false;    ///< They also have no gap between rows.
  bool distinct = true;   ///< No two numbers share a byte.
  std::uintptr_t begin = 0;
  std::uintptr_t end = 0;
};

inline bool lie_apart(const Layout& a, const Layout& b) { return a.end <= b.begin || b.end <= a.begin; }

struct Operand {
  const Layout* layout;
  std::byte* const* columns;
};

/// Completes a layout. Throws for null columns and for sizes that no memory could have.
TORSOR_API void survey(Layout& layout, std::byte* const* columns);

[[noreturn]] TORSOR_API void throw_out_of_range(const char* what, std::size_t index, std::size_t limit);
[[noreturn]] TORSOR_API void throw_wrong_width(std::size_t given, std::size_t needed);

/// Zeroed memory for columns, each starting `pitch` bytes after the last.
class TORSOR_API Storage {
 public:
  Storage() = default;
  Storage(std::size_t columns, std::size_t rows, std::size_t scalar_size);

  [[nodiscard]] std::byte* data() const { return memory_.get(); }
  [[nodiscard]] std::size_t pitch() const { return pitch_; }

 private:
  struct Release {
    std::size_t mapped_bytes;
    void operator()(std::byte* memory) const;
  };

  std::unique_ptr<std::byte, Release> memory_;
  std::size_t pitch_ = 0;
};

}  // namespace torsor::detail
