"""Times in any unit and type."""

from typing import Any, Literal, TypeAlias

import numpy as np

from . import _core
from ._arrays import Array, Input, as_array, as_numbers, place_in

Unit: TypeAlias = Literal["s", "ms", "us", "ns"]
Time: TypeAlias = float | np.floating[Any] | np.integer[Any] | np.datetime64 | np.timedelta64
Outside: TypeAlias = Literal["error", "clamp", "extrapolate"]


def ticks_per_second(unit: Unit) -> int:
    return int(1000 ** place_in("time_unit", unit, ("s", "ms", "us", "ns")))


def as_stamps(times: Input, unit: Unit, name: str = "times") -> tuple[Array, Unit]:
    """datetime64 and timedelta64 know their own unit, and become nanoseconds."""
    array = as_array(name, times)
    if array.dtype.kind not in "mM":
        return as_numbers(name, times), unit
    if ticks_per_second(unit) != 1 and unit not in ("ns", np.datetime_data(array.dtype)[0]):
        raise _core.Error(f"{name} holds {array.dtype}, which contradicts time_unit={unit!r}")
    nanoseconds = array.astype(f"{array.dtype.kind}8[ns]")
    if np.isnat(array).any() or (nanoseconds.astype(array.dtype) != array).any():
        raise _core.Error(f"{name} holds NaT, or a time that nanoseconds since 1970 cannot count")
    return nanoseconds.view(np.int64), "ns"


def as_seconds(name: str, times: Input, unit: Unit = "s") -> Array:
    stamps, unit = as_stamps(times, unit, name)
    return np.asarray(stamps.astype(np.longdouble) / ticks_per_second(unit))
