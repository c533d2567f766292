// What the batch calls accept.
#pragma once

#include "torsor/batch.hpp"

namespace torsor {

/// Stands for every form of rotation in `Input` and `Output`.
struct AnyForm;

namespace detail {

template <class X>
using NumberOf = typename std::remove_cvref_t<X>::Number;
template <class X>
using KindOf = typename std::remove_cvref_t<X>::Kind;

template <class Actual, class Wanted>
concept IsKind = std::is_same_v<Actual, Wanted> || (std::is_same_v<Wanted, AnyForm> && kind::OfRotation<Actual>);

template <class X>
concept Writable = std::remove_cvref_t<X>::writable ||
                   (std::is_lvalue_reference_v<X> && requires(X batch) { requires decltype(batch.view())::writable; });

}  // namespace detail

/// A batch or view of this kind, in float or double.
template <class X, class Kind>
concept Input = detail::IsKind<detail::KindOf<X>, Kind> &&
                (std::is_same_v<detail::NumberOf<X>, float> || std::is_same_v<detail::NumberOf<X>, double>);

/// The same, and not const. An output may be an input, but must not overlap one in any other way.
template <class X, class Kind>
concept Output = Input<X, Kind> && detail::Writable<X>;

template <class X>
concept RotationsOrPoses = Input<X, AnyForm> || Input<X, kind::Pose>;

/// Poses if `In` is, and otherwise rotations in any form.
template <class X, class In>
concept OutputLike = Output<X, std::conditional_t<Input<In, kind::Pose>, kind::Pose, AnyForm>>;

}  // namespace torsor
