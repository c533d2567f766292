"""Calls along an axis of rotations or poses: running products, means and key frames."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np

from . import _core
from ._arrays import (
    FLOAT64,
    NUMBER,
    SHAPES,
    Array,
    Errors,
    Input,
    as_count,
    as_flag,
    as_floats,
    as_input,
    kind_of,
    leading_shape,
    output_for,
    place_in,
    refuse_overlap,
    settle,
    thread_limit,
)
from ._batches import POSE_FORMS, compose, convert, named
from ._forms import Form, PoseForm
from ._times import Outside, Unit, as_stamps, ticks_per_second


class Series:
    """An array in a form that the library takes as it is: any rotation in radians, or "pose"."""

    def __init__(self, name: str, given: Input, form: Form | PoseForm, degrees: bool, errors: Errors = "raise") -> None:
        array = as_input(name, given, "map" if named(form) == "matrix" else form)
        self.form: Form | PoseForm = "matrix4" if form == "matrix" and array.shape[-1:] == (4,) else form
        self.degrees, self.are_poses = as_flag("degrees", degrees), self.form in POSE_FORMS
        if self.form in SHAPES and not self.are_poses:
            raise _core.Error(f"{form} is not a form of rotation or of pose")
        self.native: Form | PoseForm = "pose" if self.are_poses else ("quat-xyzw" if degrees else form)
        if self.native != self.form:
            source = given if hasattr(given, "as_quat") else array
            array = convert(source, self.form, self.native, degrees=degrees, errors=errors)
        self.array, self.row = array, kind_of(self.native).shape
        self.leading = leading_shape(name, array.shape, kind_of(self.native))

    def rows(self, array: Array, writable: bool = False) -> _core.Rows:
        return _core.Rows(array.reshape(-1, *self.row), writable, "matrix" if self.are_poses else self.native)

    def in_form(self, array: Array, out: Array | None = None, errors: Errors = "raise") -> Array:
        if self.native == self.form:
            return array
        return convert(array, self.native, self.form, out, degrees=self.degrees, errors=errors)

    def axis(self, given: int) -> int:
        count = len(self.leading)
        if count == 0:
            raise _core.Error("one rotation or pose has no axis to go along")
        return as_count("axis", given, -count, count - 1) % count


def accumulate(
    rotations: Input,
    form: Form | PoseForm = "matrix",
    out: Array | None = None,
    *,
    axis: int = 0,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """The running product of rotations or rigid poses along a leading axis: out[i] = in[0] in[1] ⋯ in[i].

    It multiplies in float64, and always keeps each product a rotation. From a bad row or NaN on, all is NaN.
    """
    given, limit = Series("rotations", rotations, form, degrees, errors), thread_limit(threads)
    along, is_direct = given.axis(axis), given.native == given.form
    as_flag("assume_valid", assume_valid)
    result = output_for("out", out if is_direct else None, given.array.shape, given.array.dtype)
    if (result.ctypes.data, result.strides, result.dtype) != (
        given.array.ctypes.data,
        given.array.strides,
        given.array.dtype,
    ):
        refuse_overlap(result, given.array)
    steps, products = (np.moveaxis(array, along, len(given.leading) - 1) for array in (given.array, result))
    others = steps.shape[: len(given.leading) - 1]
    if math.prod(others) > given.leading[along] > 0:  # Many short chains go a step at a time, all together.
        hub: Literal["pose", "quat-xyzw"] = "pose" if given.are_poses else "quat-xyzw"
        wide = convert(
            given.array, given.native, hub, np.empty(given.leading + kind_of(hub).shape), errors=errors, threads=threads
        )
        chains = np.moveaxis(wide, along, 0)
        for i in range(1, len(chains)):
            compose(chains[i - 1], chains[i], hub, chains[i], threads=threads)
        convert(wide, hub, given.native, result, errors=errors, threads=threads)
    else:
        count, first, cause = 0, 0, ""
        for index in np.ndindex(*others):
            bad, row, why = _core.accumulate(
                given.are_poses, given.rows(steps[index]), given.rows(products[index], True), limit
            )
            if bad and not count:
                first, cause = int(np.ravel_multi_index((*index[:along], row, *index[along:]), given.leading)), why
            count += bad
        settle((count, first, cause), given.leading, errors)
    return out if is_direct and out is not None else given.in_form(result, out, errors)


def mean(
    rotations: Input,
    form: Form | PoseForm = "matrix",
    *,
    weights: Input = 1.0,
    axis: int | tuple[int, ...] | None = None,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """The rotation whose matrix is nearest to all, in least squares, as float64; for poses, also their centroid.

    It is over all leading axes, or those in `axis`. NaN rows are skipped. A mean with a bad row or no weight is bad.
    """
    given, shares = Series("rotations", rotations, form, degrees), as_floats("weights", weights, NUMBER)
    values, leading = given.array, given.leading
    if shares.shape not in ((), leading):
        try:
            leading = given.leading = np.broadcast_shapes(leading, shares.shape)
        except ValueError:
            raise _core.Error(f"the weights {shares.shape} do not broadcast with the rotations {leading}") from None
        values, shares = np.broadcast_to(values, leading + given.row), np.broadcast_to(shares, leading)
    gone = (
        range(len(leading)) if axis is None else sorted({*map(given.axis, axis if isinstance(axis, tuple) else [axis])})
    )
    kept = [k for k in range(len(leading)) if k not in gone]
    result = np.empty(tuple(leading[k] for k in kept) + given.row)
    values = values.transpose(*kept, *gone, *range(-len(given.row), 0))
    if shares.ndim:
        shares = shares.transpose([*kept, *gone]).reshape(-1)
    else:
        shares = np.ndarray((math.prod(leading),), shares.dtype, shares.data, 0, (0,))
    options = thread_limit(threads), as_flag("assume_valid", assume_valid)
    outcome = _core.means(
        given.are_poses, given.rows(values), _core.Rows(shares, False), given.rows(result, True), *options
    )
    if outcome[0] and not kept and errors == "raise":  # These name the row.
        convert(given.array, given.native, "pose" if given.are_poses else "quat-xyzw")
        raise _core.Error(f"mean: {outcome[2]}")
    settle(outcome, result.shape[: len(kept)], errors)
    return given.in_form(result, errors=errors)


class KeyFrames:
    """Rotations or rigid poses in any `form`, at rising `times`, and the `curve` between them.

    A "slerp" goes at a steady rate from key to key. A "spline" is cubic, with continuous velocity, as SciPy's
    RotationSpline is. `continuous_signs` negates keys as needed for quaternions not to jump. A time `outside` the keys
    is a bad row, or you may "clamp" or "extrapolate". Times are in `time_unit`, or of NumPy's own types.
    """

    def __init__(
        self,
        times: Input,
        keys: Input,
        form: Form | PoseForm = "matrix",
        *,
        curve: Literal["slerp", "spline"] = "slerp",
        continuous_signs: bool = False,
        outside: Outside = "error",
        time_unit: Unit = "s",
        degrees: bool = False,
    ) -> None:
        given, (stamps, unit) = Series("keys", keys, form, degrees), as_stamps(times, time_unit)
        if stamps.ndim != 1 or stamps.shape != given.leading:
            raise _core.Error(f"key frames are a list of times and of keys, not {stamps.shape} and {given.leading}")
        self._origin = np.longdouble(stamps[0] if len(stamps) and np.isfinite(stamps[0]) else 0)
        self._rate, self._unit = ticks_per_second(unit), time_unit
        self._settings = (
            place_in("curve", curve, ("slerp", "spline")),
            as_flag("continuous_signs", continuous_signs),
            place_in("outside", outside, ("error", "clamp", "extrapolate")),
        )
        given.array = given.array.copy()
        self._keys, self._times = given, self._elapsed(times)
        self.__setstate__({})

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_native"}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        keys = self._keys
        self._native = _core.KeyFrames(
            _core.Rows(self._times, False), keys.rows(keys.array), keys.are_poses, *self._settings
        )

    def _elapsed(self, times: Input) -> Array:
        """The first key's time is taken off before anything is rounded."""
        stamps, unit = as_stamps(times, self._unit)
        rate = ticks_per_second(unit)
        origin = self._origin if rate == self._rate else self._origin * rate / self._rate
        ticks = stamps - float(origin) if stamps.dtype == FLOAT64 and float(origin) == origin else stamps - origin
        return np.asarray(ticks if rate == 1 else ticks / rate, FLOAT64)

    def _evaluate(
        self,
        what: int,
        times: Input,
        row: tuple[int, ...],
        as_rows: Callable[[Array], _core.Rows],
        errors: Errors,
        threads: int | None,
    ) -> Array:
        elapsed = self._elapsed(times)
        result = output_for("out", None, elapsed.shape + row, self._keys.array.dtype)
        rows = _core.Rows(elapsed.reshape(-1), False), as_rows(result)
        settle(self._native.evaluate(what, *rows, thread_limit(threads)), elapsed.shape, errors)
        return result

    def at(self, times: Input, *, errors: Errors = "raise", threads: int | None = None) -> Array:
        """In the form and the type of the keys. Times may have any shape and order."""
        keys = self._keys
        result = self._evaluate(int(keys.are_poses), times, keys.row, lambda out: keys.rows(out, True), errors, threads)
        return keys.in_form(result, errors=errors)

    def angular_velocity(self, times: Input, *, errors: Errors = "raise", threads: int | None = None) -> Array:
        """In the body's own frame, per second."""
        result = self._evaluate(2, times, (3,), lambda out: _core.Rows(out.reshape(-1, 3), True), errors, threads)
        return np.rad2deg(result, out=result) if self._keys.degrees else result
