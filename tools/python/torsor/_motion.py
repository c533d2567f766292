"""Moving sensors, and fitting."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any, Literal, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import (
    MATRIX4,
    NUMBER,
    VECTOR,
    Array,
    BadRowError,
    as_floats,
    as_matrix,
    as_numbers,
    output_for,
    place_in,
    thread_limit,
)
from ._batches import convert

Unit: TypeAlias = Literal["s", "ms", "us", "ns"]
Time: TypeAlias = float | np.floating[Any] | np.integer[Any]
Reference: TypeAlias = Literal["start", "end", "world"] | Time
Outside: TypeAlias = Literal["error", "clamp", "extrapolate"]


def ticks_per_second(unit: Unit) -> int:
    return int(1000 ** place_in("time_unit", unit, ("s", "ms", "us", "ns")))


def split(time: Time) -> tuple[float, float]:
    """Two doubles whose sum is the long double."""
    return float(time), float(np.longdouble(time) - float(time))


class Trajectory:
    """Timed poses, each world from body. Between them the rotation is a slerp and the position a straight line.

    `poses` has the shape (N, 4, 4), or (N, 7): a quaternion x, y, z, w and a translation. Integer times keep every
    digit. The attributes are `times`, in seconds as long double, and `matrices`.
    """

    def __init__(self, times: ArrayLike, poses: ArrayLike, *, time_unit: Unit = "s") -> None:
        given = as_numbers("poses", poses).astype(np.float64)
        self.matrices: Array = (
            convert(given, "pose", "matrix4") if given.shape[-1:] == (7,) else as_floats("poses", given, MATRIX4)
        )
        self.times: Array = as_numbers("times", times).astype(np.longdouble) / ticks_per_second(time_unit)
        if self.times.ndim != 1 or self.matrices.ndim != 3:
            raise _core.Error(f"a trajectory is a list of times and of poses, not {self.times.shape} and {given.shape}")
        self.times.flags.writeable = self.matrices.flags.writeable = False
        self._native = _core.Trajectory(list(map(split, self.times)), self.matrices.reshape(-1, 16).tolist())

    @classmethod
    def read(
        cls,
        path: str | PathLike[str],
        times: str | PathLike[str] | None = None,
        *,
        format: Literal["automatic", "tum", "euroc", "kitti"] = "automatic",
        columns: Sequence[str] = (),
        degrees: bool | None = None,
    ) -> "Trajectory":
        """Reads a pose file by its header or the names in `columns`, or else as TUM, EuRoC or KITTI.

        Poses with no times need the file of their `times`. `degrees` is for roll, pitch and yaw.
        """
        read = cls.__new__(cls)
        read._native = _core.read_trajectory(
            path, times, place_in("format", format, ("automatic", "tum", "euroc", "kitti")), list(columns), degrees
        )
        stamps, matrices = zip(*read._native.samples(), strict=True)
        read.times, read.matrices = np.array(stamps, np.longdouble).sum(axis=1), np.reshape(matrices, (-1, 4, 4))
        read.times.flags.writeable = read.matrices.flags.writeable = False
        return read

    def __reduce__(self) -> tuple[type["Trajectory"], tuple[Array, Array]]:
        return Trajectory, (self.times, self.matrices)


@dataclass(frozen=True)
class ConstantTwist:
    """Steady velocities in the body's own frame, per second. The body's frame at time zero is the world's."""

    angular: Sequence[float] | Array
    linear: Sequence[float] | Array


def native_motion(motion: object) -> _core.Trajectory | _core.Twist:
    if isinstance(motion, Trajectory):
        return motion._native
    if not isinstance(motion, ConstantTwist):
        raise _core.Error(f"the motion is a {type(motion).__name__}, but must be a Trajectory or a ConstantTwist")
    parts = [as_numbers(name, getattr(motion, name)) for name in ("angular", "linear")]
    if any(part.shape != (3,) for part in parts):
        raise _core.Error("a twist's angular and linear velocity are three numbers each")
    return _core.Twist(parts[0].tolist(), parts[1].tolist())


def native_settings(
    reference: Reference, mount: ArrayLike | None, time_unit: Unit, time_origin: Time, outside: Outside
) -> _core.DeskewSettings:
    frame = place_in("reference", reference, ("start", "end", "world")) if isinstance(reference, str) else -1
    at = split(0 if isinstance(reference, str) else reference)
    body_from_sensor = as_matrix(np.eye(4) if mount is None else mount)
    beyond = place_in("outside", outside, ("error", "clamp", "extrapolate"))
    return _core.DeskewSettings(frame, at, body_from_sensor, ticks_per_second(time_unit), split(time_origin), beyond)


def as_rows(array: Array, width: Sequence[int] = (3,)) -> _core.Rows:
    return _core.Rows(array.reshape(-1, *width), False, "matrix")


@overload
def deskew(
    points: ArrayLike,
    times: ArrayLike,
    motion: Trajectory | ConstantTwist,
    out: Array | None = None,
    *,
    normals: None = None,
    reference: Reference = "start",
    mount: ArrayLike | None = None,
    time_unit: Unit = "s",
    time_origin: Time = 0,
    outside: Outside = "error",
    threads: int | None = None,
) -> Array: ...
@overload
def deskew(
    points: ArrayLike,
    times: ArrayLike,
    motion: Trajectory | ConstantTwist,
    out: Array | None = None,
    *,
    normals: ArrayLike,
    out_normals: Array | None = None,
    reference: Reference = "start",
    mount: ArrayLike | None = None,
    time_unit: Unit = "s",
    time_origin: Time = 0,
    outside: Outside = "error",
    threads: int | None = None,
) -> tuple[Array, Array]: ...
def deskew(
    points: ArrayLike,
    times: ArrayLike,
    motion: Trajectory | ConstantTwist,
    out: Array | None = None,
    *,
    normals: ArrayLike | None = None,
    out_normals: Array | None = None,
    reference: Reference = "start",
    mount: ArrayLike | None = None,
    time_unit: Unit = "s",
    time_origin: Time = 0,
    outside: Outside = "error",
    threads: int | None = None,
) -> Array | tuple[Array, Array]:
    """Moves each point by the sensor's pose at its own time. With `normals`, returns the points and the normals.

    A point's time in seconds is `time_origin` plus its entry of `times`, in `time_unit`. `reference` is the frame of
    the result: "world", or the sensor's at the "start" or "end" of those times, or at a time in seconds. `mount` is the
    4×4 body from sensor. A time `outside` the trajectory is an "error", or you may "clamp" or "extrapolate".
    """
    given = [as_floats("points", points, VECTOR), *([] if normals is None else [as_floats("normals", normals, VECTOR)])]
    shape, stamps = given[0].shape, as_numbers("times", times)
    if stamps.dtype == np.longdouble and stamps.size:  # The kernels take at most doubles, so count from the earliest.
        earliest = np.nanmin(stamps)
        stamps, time_origin = stamps - earliest, time_origin + earliest / ticks_per_second(time_unit)
    stamps = as_floats("times", stamps, NUMBER) if stamps.dtype.kind == "f" else stamps
    if (
        given[-1].shape != shape
        or stamps.ndim >= len(shape)
        or any(a not in (1, b) for a, b in zip(stamps.shape[::-1], shape[-2::-1], strict=False))
    ):
        raise _core.Error(f"the shapes of the points {shape}, their times {stamps.shape} and any normals do not match")
    results = [
        output_for(name, array, shape, like, like.dtype)
        for name, array, like in zip(("out", "out_normals"), (out, out_normals), given, strict=False)
    ]

    native, settings = native_motion(motion), native_settings(reference, mount, time_unit, time_origin, outside)

    # The start and end belong to the whole sweep, so it must be one run of rows; reshape copies only if it is not.
    flat = [result.reshape(-1, 3) for result in results]
    vectors = [(as_rows(array), _core.Rows(rows, True, "matrix")) for array, rows in zip(given, flat, strict=True)]
    count, first, cause = _core.deskew(
        native, as_rows(np.broadcast_to(stamps, shape[:-1]), ()), vectors, settings, thread_limit(threads)
    )
    for result, rows in zip(results, flat, strict=True):
        if not np.may_share_memory(result, rows):
            result[...] = rows.reshape(shape)
    if count:
        raise BadRowError(tuple(map(int, np.unravel_index(first, shape[:-1]))), cause, count)
    return results[0] if normals is None else (results[0], results[1])


@dataclass(frozen=True)
class Fit:
    """The 4×4 `matrix` that takes the source to the target, the `scale` in it, and the `rms` of what remains."""

    matrix: Array
    scale: float
    rms: float


def fit(
    source: ArrayLike,
    target: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    model: Literal["rotation", "rigid", "similarity"] = "rigid",
    threads: int | None = None,
) -> Fit:
    """The least-squares transform between corresponding points. It is never a reflection.

    Pairs that hold NaN are skipped. Collinear points raise an Error.
    """
    a, b = as_floats("source", source, VECTOR), as_floats("target", target, VECTOR)
    w = np.broadcast_to(1.0, a.shape[:-1]) if weights is None else as_floats("weights", weights, NUMBER)
    if a.shape != b.shape or w.shape != a.shape[:-1]:
        raise _core.Error(
            f"the shapes of the source {a.shape}, the target {b.shape} and the weights {w.shape} do not match"
        )
    chosen = place_in("model", model, ("rotation", "rigid", "similarity"))
    matrix, scale, rms = _core.fit(as_rows(a), as_rows(b), as_rows(w, ()), chosen, thread_limit(threads))
    return Fit(np.reshape(matrix, (4, 4)), scale, rms)
