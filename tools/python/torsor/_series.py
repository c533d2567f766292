"""Calls along an axis of rotations or poses: running products, means and key frames."""

import math
from functools import cache
from typing import Literal

import numpy as np

from . import _core
from ._arrays import (
    FLOAT64,
    ONE,
    SHAPES,
    Array,
    Errors,
    Input,
    as_count,
    as_flag,
    as_input,
    leading_shape,
    place_in,
    row_shape,
)
from ._batches import POSE_FORMS, compose, convert, with_form
from ._errors import BadRowError
from ._forms import Form, PoseForm
from ._times import Outside, Unit, as_stamps, ticks_per_second

accumulating, averaging = cache(_core.accumulating), cache(_core.averaging)


class Series:
    """Rotations or poses. The library takes any form of the former, but only "pose" of the latter."""

    def __init__(self, name: str, given: Input, form: Form | PoseForm) -> None:
        given, self.form = with_form(name, given, form)
        self.hub: Literal["pose", "quat-xyzw"] = "pose" if self.form in POSE_FORMS else "quat-xyzw"
        if self.form in SHAPES and self.hub != "pose":
            raise _core.Error(f"{form} is not a form of rotation or of pose")
        self.native: Form | PoseForm = "pose" if self.hub == "pose" else self.form
        self.array = as_input(name, given, self.form)
        self.source = given if hasattr(given, "as_quat") else self.array  # SciPy's rotations are never in degrees.
        self.leading = leading_shape(name, self.array.shape, row_shape(self.form))

    def in_hub_doubles(self, degrees: bool, errors: Errors = "raise", threads: int | None = None) -> Array:
        wide = np.empty(self.leading + row_shape(self.hub))
        return convert(self.source, self.form, self.hub, wide, errors=errors, threads=threads, degrees=degrees)


def place_among(count: int, axis: int) -> int:
    if count == 0:
        raise _core.Error("one rotation or pose has no axis to go along")
    return as_count("axis", axis, -count, count - 1) % count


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
    given = Series("rotations", rotations, form)
    options = errors, threads, degrees, as_flag("assume_valid", assume_valid)
    along = place_among(len(given.leading), axis)
    are_short = math.prod(given.leading) > given.leading[along] ** 2
    if given.form == given.native and not are_short:
        return accumulating(given.form, along).run((given.source,), out, *options)
    wide = given.in_hub_doubles(degrees, errors, threads)
    if are_short:  # Many short chains go a step at a time, all together.
        chains = np.moveaxis(wide, along, 0)
        for i in range(1, len(chains)):
            compose(chains[i - 1], chains[i], given.hub, chains[i], threads=threads)
    else:
        accumulating(given.hub, along).run((wide,), wide, *options)
    out = np.empty_like(given.array) if out is None else out
    return convert(wide, given.hub, given.form, out, errors=errors, threads=threads, degrees=degrees)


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
    given = Series("rotations", rotations, form)
    shares = ONE if type(weights) is float and weights == 1 else as_input("weights", weights, "numbers")
    count = max(len(given.leading), shares.ndim)
    axes = axis if isinstance(axis, tuple) else range(count) if axis is None else [axis]
    gone = {place_among(count, one) for one in axes}
    values = given.source
    if given.form != given.native:
        values = given.in_hub_doubles(degrees, errors, threads)
        if errors == "nan":  # A row that was bad must not pass for a missing one.
            was_missing = np.isnan(given.array).any(tuple(range(len(given.leading), given.array.ndim)))
            shares = np.where(np.isnan(values).any(-1) & ~was_missing, -1.0, shares)
    call = averaging(given.native, sum(1 << count - 1 - k for k in gone))
    try:
        means = call.run((values, shares), None, errors, threads, degrees, assume_valid)
    except BadRowError as error:
        if error.index:
            raise
        given.in_hub_doubles(degrees)  # Names the row, if one is bad.
        raise _core.Error(f"mean: {error.cause}") from None
    return means if given.form == given.native else convert(means, "pose", given.form, errors=errors, degrees=degrees)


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
        given, (stamps, unit) = Series("keys", keys, form), as_stamps(times, time_unit)
        if stamps.ndim != 1 or stamps.shape != given.leading:
            raise _core.Error(f"key frames are a list of times and of keys, not {stamps.shape} and {given.leading}")
        self._origin = np.longdouble(stamps[0] if len(stamps) and np.isfinite(stamps[0]) else 0)
        self._rate, self._unit = ticks_per_second(unit), time_unit
        self._settings = (
            place_in("curve", curve, ("slerp", "spline")),
            as_flag("continuous_signs", continuous_signs),
            place_in("outside", outside, ("error", "clamp", "extrapolate")),
        )
        self._form, self._made, self._degrees = given.form, given.native, as_flag("degrees", degrees)
        self._keys, self._times = given.in_hub_doubles(degrees), self._elapsed(times)
        self._is_wide = given.array.dtype == FLOAT64
        self.__setstate__({})

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in ("_turns", "_rates")}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        times, turns = _core.Rows(self._times, False), _core.Rows(self._keys, False, "quat-xyzw")
        keys = _core.KeyFrames(times, turns, self._made == "pose", *self._settings)
        self._turns, self._rates = (keys.between(form, self._is_wide) for form in (self._made, ""))

    def _elapsed(self, times: Input) -> Array:
        """The first key's time is taken off before anything is rounded."""
        stamps, unit = as_stamps(times, self._unit)
        rate = ticks_per_second(unit)
        origin = self._origin if rate == self._rate else self._origin * rate / self._rate
        ticks = stamps - float(origin) if stamps.dtype == FLOAT64 and float(origin) == origin else stamps - origin
        return np.asarray(ticks if rate == 1 else ticks / rate, FLOAT64)

    def at(self, times: Input, *, errors: Errors = "raise", threads: int | None = None) -> Array:
        """In the form and the type of the keys. Times may have any shape and order."""
        made = self._turns.run((self._elapsed(times),), None, errors, threads, self._degrees, False)
        if self._made == self._form:
            return made
        return convert(made, "pose", self._form, errors=errors, threads=threads, degrees=self._degrees)

    def angular_velocity(self, times: Input, *, errors: Errors = "raise", threads: int | None = None) -> Array:
        """In the body's own frame, per second."""
        return self._rates.run((self._elapsed(times),), None, errors, threads, self._degrees, False)
