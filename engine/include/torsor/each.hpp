// Arguments that may be a batch, or one value for all rows.
#pragma once

#include "torsor/concepts.hpp"
#include "torsor/detail/run.hpp"
#include "torsor/detail/single.hpp"
#include "torsor/rigid.hpp"

namespace torsor {

/// normal · p = offset.
struct Plane {
  Vector3 normal;
  double offset = 0;
};

namespace detail {

template <class X, class Kind>
concept IsSingle = (std::is_same_v<Kind, AnyForm> && std::is_same_v<X, Rotation>) ||
                   (std::is_same_v<Kind, kind::Pose> && std::is_same_v<X, Rigid>) ||
                   (std::is_same_v<Kind, kind::Plane> && std::is_same_v<X, Plane>) ||
                   (std::is_same_v<Kind, kind::Scalar> && std::is_arithmetic_v<X>) ||
                   (!std::is_same_v<Kind, kind::Plane> && std::is_same_v<X, std::array<double, Kind::max_width>>);

/// The result must not outlive the expression that it is made in.
template <class X>
auto each(const X& x) {
  if constexpr (std::is_arithmetic_v<X>) {
    return Single<1>({static_cast<double>(x)});
  } else if constexpr (std::is_same_v<X, Rotation>) {
    return Single(x.matrix());
  } else if constexpr (std::is_same_v<X, Rigid>) {
    const auto [qx, qy, qz, qw] = x.rotation().quat_xyzw();
    const auto [tx, ty, tz] = x.translation();
    return Single<7>({qx, qy, qz, qw, tx, ty, tz});
  } else if constexpr (std::is_same_v<X, Plane>) {
    return Single<4>({x.normal[0], x.normal[1], x.normal[2], x.offset});
  } else if constexpr (requires { operand(x); }) {
    return operand(x);
  } else {
    return Single(x);
  }
}

}  // namespace detail

/// A batch or view of this kind, or one value: a number, Rotation, Rigid, Plane or std::array of doubles.
template <class X, class Kind>
concept Each = Input<X, Kind> || detail::IsSingle<X, Kind>;

}  // namespace torsor
