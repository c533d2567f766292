// What the rows of a batch mean. The kind is part of a batch's type, so that a mix-up does not compile.
#pragma once

#include <concepts>
#include <cstddef>
#include <string>

#include "torsor/form.hpp"

namespace torsor::kind {

template <std::size_t columns>
struct Fixed {
  static constexpr std::size_t max_width = columns;
  static constexpr std::size_t width() { return columns; }
};

/// x, y, z: a point, a direction or a normal.
struct Vector : Fixed<3> {};

struct Scalar : Fixed<1> {};
struct Vector2 : Fixed<2> {};
struct Vector4 : Fixed<4> {};
/// a, b, c, d of ax + by + cz = d.
struct Plane : Fixed<4> {};
/// Matrices are row by row.
struct Matrix3 : Fixed<9> {};
/// xx, xy, xz, yy, yz, zz.
struct Covariance : Fixed<6> {};
struct Matrix4 : Fixed<16> {};
struct Matrix6 : Fixed<36> {};
struct Rotation2 : Fixed<4> {};
/// A quaternion x, y, z, w, then a translation.
struct Pose : Fixed<7> {};
/// A rotation vector, then a linear velocity.
struct Twist : Fixed<6> {};
/// q + ε ½ t q: the real part and then the dual one, each in the given order.
template <Form order>
  requires(order == Form::quat_xyzw || order == Form::quat_wxyz)
struct DualQuaternion : Fixed<8> {};
/// Three angles about axes that the call is given.
struct Davenport : Fixed<3> {};
struct ThreeShears : Fixed<3> {};
struct ShearsAndSqueeze : Fixed<3> {};
template <std::size_t dimension>
struct GridPoint : Fixed<dimension> {};

/// A vector whose number of columns is chosen at run time.
class VectorN {
 public:
  static constexpr std::size_t max_width = 64;

  VectorN(std::size_t dimension) : dimension_(dimension) {
    if (dimension == 0 || dimension > max_width)
      throw Error("Vectors have 1 to 64 columns, not " + std::to_string(dimension) + ".");
  }
  [[nodiscard]] std::size_t width() const { return dimension_; }

 private:
  std::size_t dimension_;
};

template <Form f>
struct Rotation : Fixed<width_of(f)> {
  static constexpr Form form = f;
};

/// A rotation whose form is chosen at run time.
struct AnyRotation {
  static constexpr std::size_t max_width = 12;

  AnyRotation(Form chosen) : form(chosen) {}
  [[nodiscard]] std::size_t width() const { return width_of(form); }

  Form form;
};

template <class Kind>
concept OfRotation = requires(Kind kind) { Form{kind.form}; };

}  // namespace torsor::kind
