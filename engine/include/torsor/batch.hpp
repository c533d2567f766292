#pragma once

#include <algorithm>
#include <utility>

#include "torsor/view.hpp"

namespace torsor {

/// Rows that own their memory, stored as a structure of arrays. They start as zeros.
template <class K, class T>
class Batch {
 public:
  using Kind = K;
  using Number = T;
  using View = torsor::View<Kind, T>;
  using ConstView = torsor::View<Kind, const T>;

  Batch()
    requires std::is_default_constructible_v<Kind>
      : Batch(0) {}

  explicit Batch(std::size_t size, Kind kind = {})
      : storage_(kind.width(), size, sizeof(T)),
        view_(View::strided(storage_.data(), size, sizeof(T), static_cast<std::ptrdiff_t>(storage_.pitch()), kind)) {}

  Batch(const Batch& other) : Batch(other.size(), other.kind()) {
    for (std::size_t k = 0; k < width(); ++k) std::ranges::copy(other.column(k), column(k).begin());
  }
  /// Leaves `other` empty.
  // NOLINTNEXTLINE(bugprone-exception-escape): no rows take no memory.
  Batch(Batch&& other) noexcept : Batch(0, other.kind()) { swap(other); }
  Batch& operator=(Batch other) noexcept {
    swap(other);
    return *this;
  }
  ~Batch() = default;

  [[nodiscard]] std::size_t size() const { return view_.size(); }
  [[nodiscard]] std::size_t width() const { return view_.width(); }
  [[nodiscard]] Kind kind() const { return view_.kind(); }

  [[nodiscard]] std::span<T> column(std::size_t k) { return {start_of(k), size()}; }
  [[nodiscard]] std::span<const T> column(std::size_t k) const { return {start_of(k), size()}; }

  [[nodiscard]] View view() { return view_; }
  [[nodiscard]] ConstView view() const { return view_; }

  friend detail::Operand operand(const Batch& batch) { return operand(batch.view_); }
  friend detail::digest::Flags digest_of(const Batch& batch) { return digest_of(batch.view_); }

 private:
  T* start_of(std::size_t k) const {
    if (k >= width()) detail::throw_out_of_range("column", k, width());
    return reinterpret_cast<T*>(operand(view_).columns[k]);
  }

  void swap(Batch& other) noexcept {
    std::swap(storage_, other.storage_);
    std::swap(view_, other.view_);
  }

  detail::Storage storage_;
  View view_;
};

template <class T>
using Vectors = Batch<kind::Vector, T>;
template <class T>
using RotationMatrices = Batch<kind::Rotation<Form::matrix>, T>;
template <class T>
using AxisAngles = Batch<kind::Rotation<Form::axis_angle>, T>;
template <class T>
using RotationVectors = Batch<kind::Rotation<Form::rotvec>, T>;
template <class T>
using QuaternionsXyzw = Batch<kind::Rotation<Form::quat_xyzw>, T>;
template <class T>
using QuaternionsWxyz = Batch<kind::Rotation<Form::quat_wxyz>, T>;
template <class T>
using CayleyVectors = Batch<kind::Rotation<Form::cayley>, T>;
template <class T>
using ModifiedRodrigues = Batch<kind::Rotation<Form::mrp>, T>;
template <class T>
using SineVectors = Batch<kind::Rotation<Form::sine_vector>, T>;
template <class T>
using VectorPairs = Batch<kind::Rotation<Form::vector_pairs>, T>;
template <class T, Form convention>
  requires(is_euler(convention))
using EulerAngles = Batch<kind::Rotation<convention>, T>;
template <class T>
using Rows6d = Batch<kind::Rotation<Form::rows_6d>, T>;
template <class T>
using Columns6d = Batch<kind::Rotation<Form::columns_6d>, T>;
template <class T>
using DavenportAngles = Batch<kind::Davenport, T>;
/// `AnyRotations<float> batch(n, Form::rotvec)`.
template <class T>
using AnyRotations = Batch<kind::AnyRotation, T>;

template <class T>
using Scalars = Batch<kind::Scalar, T>;
template <class T>
using Vectors2 = Batch<kind::Vector2, T>;
template <class T>
using Vectors4 = Batch<kind::Vector4, T>;
/// `VectorsN<float> batch(n, dimension)`.
template <class T>
using VectorsN = Batch<kind::VectorN, T>;
template <class T>
using Planes = Batch<kind::Plane, T>;
template <class T>
using Matrices3 = Batch<kind::Matrix3, T>;
template <class T>
using Covariances = Batch<kind::Covariance, T>;
template <class T>
using Matrices4 = Batch<kind::Matrix4, T>;
template <class T>
using Matrices6 = Batch<kind::Matrix6, T>;
template <class T>
using RotationMatrices2 = Batch<kind::Rotation2, T>;
template <class T>
using Poses = Batch<kind::Pose, T>;
template <class T>
using Twists = Batch<kind::Twist, T>;
template <class T>
using DualQuaternionsXyzw = Batch<kind::DualQuaternion<Form::quat_xyzw>, T>;
template <class T>
using DualQuaternionsWxyz = Batch<kind::DualQuaternion<Form::quat_wxyz>, T>;
template <class T>
using ThreeShears = Batch<kind::ThreeShears, T>;
template <class T>
using ShearsAndSqueezes = Batch<kind::ShearsAndSqueeze, T>;
template <std::size_t dimension>
using GridPoints = Batch<kind::GridPoint<dimension>, std::int32_t>;

}  // namespace torsor
