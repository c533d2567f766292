// Whole records in the caller's memory, such as a PCL cloud or a ROS PointCloud2.
#pragma once

#include <optional>

#include "torsor/deskew.hpp"

namespace torsor {

/// Where a record holds x, y and z, in bytes from its start. The type is float32 or float64.
struct VectorField {
  /// Side by side.
  VectorField(std::size_t offset = 0, Scalar stored_as = Scalar::f32)
      : VectorField(offset, offset + size_of(stored_as), offset + 2 * size_of(stored_as), stored_as) {}
  VectorField(std::size_t x, std::size_t y, std::size_t z, Scalar stored_as = Scalar::f32)
      : offsets{x, y, z}, type(stored_as) {}

  bool operator==(const VectorField&) const = default;

  std::array<std::size_t, 3> offsets;
  Scalar type;
};

struct NumberField {
  std::size_t offset = 0;
  Scalar type = Scalar::f32;

  bool operator==(const NumberField&) const = default;
};

struct CloudFields {
  VectorField position{};
  std::optional<VectorField> normal{};
  std::optional<NumberField> time{};

  bool operator==(const CloudFields&) const = default;
};

/// `size` records of `stride` bytes, at any alignment. Unlike a View, it stands for every byte of them: a call may
/// rewrite a record whole, so no other thread may use any field of its output meanwhile.
class TORSOR_API CloudView {
 public:
  /// Throws if the fields overlap, or do not fit in a record.
  CloudView(void* data, std::size_t size, std::size_t stride, const CloudFields& fields = {});
  /// A view that can only be read.
  CloudView(const void* data, std::size_t size, std::size_t stride, const CloudFields& fields = {});

  [[nodiscard]] const void* data() const { return data_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t stride() const { return stride_; }
  [[nodiscard]] const CloudFields& fields() const { return fields_; }
  [[nodiscard]] bool writable() const { return writable_; }

 private:
  const void* data_;
  std::size_t size_;
  std::size_t stride_;
  CloudFields fields_;
  bool writable_ = false;
};

// In both calls, `out` gets the records of `in`, with positions and normals moved and every other byte as it was. It
// may be `in`. It needs the same size and stride, and need not repeat the fields.

TORSOR_API void transform_points(const Affine& map, const CloudView& in, const CloudView& out,
                                 const Options& options = {});

/// `in` needs a time field. With a twist and a reference time the records are read only once, so an infinite time is
/// then a bad row, where otherwise it is an Error.
TORSOR_API Report deskew(Motion motion, const CloudView& in, const CloudView& out, const DeskewSettings& settings = {},
                         const Options& options = {});

}  // namespace torsor
