"""Moving sensors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import Literal, TypeAlias, overload

import numpy as np

from . import _core
from ._arrays import Array, Input, as_flag, as_input, as_path, numbers, place_in
from ._batches import convert
from ._fit import Fit as Fit  # Where earlier pickles look for it.
from ._series import KeyFrames
from ._times import Outside, Time, Unit, as_seconds, as_stamps, ticks_per_second

Reference: TypeAlias = Literal["start", "end", "world"] | Time
IDENTITY = np.eye(4).ravel().tolist()


def pose_or_identity(pose: Input | None) -> list[float]:
    return IDENTITY if pose is None else _core.matrix_entries(pose)


def as_names(name: str, given: object) -> list[str]:
    if not isinstance(given, list | tuple) or not all(isinstance(one, str) for one in given):
        raise _core.Error(f"{name} is {given!r}, but must be a list of names")
    return list(given)


def split(time: Time, name: str = "the time") -> tuple[float, float]:
    """Two doubles whose sum is the long double."""
    if type(time) is float:
        return time, 0
    seconds = as_seconds(name, time)
    if seconds.shape:
        raise _core.Error(f"{name} must be one time, not an array of {seconds.shape}")
    return float(seconds), float(seconds - float(seconds))


def as_matrices(name: str, poses: Input) -> Array:
    given = as_input(name, poses, "matrix4").astype(np.float64)
    matrices = convert(given, "pose", "matrix4") if given.shape[-1:] == (7,) else given
    if matrices.shape[1:] != (4, 4) and matrices.shape != (0,):
        raise _core.Error(f"{name} has the shape {given.shape}, but needs (N, 4, 4), (N, 3, 4) or (N, 7)")
    return matrices.reshape(-1, 4, 4)


class Trajectory:
    """Timed poses, each world from body. Between them the rotation is a slerp and the position a straight line.

    `poses` has the shape (N, 4, 4), (N, 3, 4) or (N, 7): a quaternion x, y, z, w and a translation. Integer times keep
    every digit. The attributes are `times`, in seconds as long double, and `matrices`.
    """

    def __init__(self, times: Input, poses: Input, *, time_unit: Unit = "s") -> None:
        seconds, matrices = as_seconds("times", times, time_unit), as_matrices("poses", poses)
        if seconds.ndim != 1:
            raise _core.Error(f"a trajectory is a list of times and of poses, not {seconds.shape} and {matrices.shape}")
        high = seconds.astype(np.float64)
        halves = list(zip(high.tolist(), (seconds - high).astype(np.float64).tolist(), strict=True))
        self._hold(_core.Trajectory(halves, matrices.reshape(-1, 16).tolist()), seconds, matrices)

    times: Array
    matrices: Array
    _native: _core.Trajectory

    def _hold(self, native: _core.Trajectory, times: Array, matrices: Array) -> None:
        times.flags.writeable = matrices.flags.writeable = False
        vars(self).update(_native=native, times=times, matrices=matrices)

    def __setattr__(self, name: str, value: object) -> None:
        if name in ("times", "matrices"):
            raise _core.Error(f"a Trajectory cannot be changed; make a new one with other {name}")
        super().__setattr__(name, value)

    def at(self, times: Input, *, time_unit: Unit = "s") -> Array:
        """The (..., 4, 4) poses at these times. Outside the trajectory, the first or last stretch carries on."""
        return self._keys.at(as_seconds("times", times, time_unit))

    @cached_property
    def _keys(self) -> KeyFrames:
        return KeyFrames(self.times, self.matrices, "matrix4", outside="extrapolate")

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
        native = _core.read_trajectory(
            as_path("path", path),
            None if times is None else as_path("times", times),
            place_in("format", format, ("automatic", "tum", "euroc", "kitti")),
            as_names("columns", columns),
            None if degrees is None else as_flag("degrees", degrees),
        )
        stamps, matrices = zip(*native.samples(), strict=True)
        read = cls.__new__(cls)
        read._hold(native, np.array(stamps, np.longdouble).sum(axis=1), np.reshape(matrices, (-1, 4, 4)))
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
    return _core.Twist(numbers("angular", motion.angular, (3,)), numbers("linear", motion.linear, (3,)))


def native_settings(
    reference: Reference, mount: Input | None, time_unit: Unit, time_origin: Time, outside: Outside
) -> _core.DeskewSettings:
    frame = place_in("reference", reference, ("start", "end", "world")) if isinstance(reference, str) else -1
    at = split(0.0 if isinstance(reference, str) else reference, "reference")
    body_from_sensor = pose_or_identity(mount)
    beyond = place_in("outside", outside, ("error", "clamp", "extrapolate"))
    return _core.DeskewSettings(
        frame,
        at,
        body_from_sensor,
        ticks_per_second(time_unit),
        split(0.0 if type(time_origin) is int and time_origin == 0 else time_origin, "time_origin"),
        beyond,
    )


@overload
def deskew(
    points: Input,
    times: Input,
    motion: Trajectory | ConstantTwist,
    out: Array | None = None,
    *,
    normals: None = None,
    reference: Reference = "start",
    mount: Input | None = None,
    time_unit: Unit = "s",
    time_origin: Time = 0,
    outside: Outside = "error",
    threads: int | None = None,
) -> Array: ...
@overload
def deskew(
    points: Input,
    times: Input,
    motion: Trajectory | ConstantTwist,
    out: Array | None = None,
    *,
    normals: Input,
    out_normals: Array | None = None,
    reference: Reference = "start",
    mount: Input | None = None,
    time_unit: Unit = "s",
    time_origin: Time = 0,
    outside: Outside = "error",
    threads: int | None = None,
) -> tuple[Array, Array]: ...
def deskew(
    points: Input,
    times: Input,
    motion: Trajectory | ConstantTwist,
    out: Array | None = None,
    *,
    normals: Input | None = None,
    out_normals: Array | None = None,
    reference: Reference = "start",
    mount: Input | None = None,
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
    if normals is None and out_normals is not None:
        raise _core.Error("out_normals was given, but no normals")
    stamps, time_unit = as_stamps(times, time_unit)
    if stamps.dtype == np.longdouble and stamps.size:  # The kernels take at most doubles, so count from the earliest.
        earliest = np.nanmin(stamps)
        stamps, time_origin = (
            stamps - earliest,
            as_seconds("time_origin", time_origin)[()] + earliest / ticks_per_second(time_unit),
        )
    settings = native_settings(reference, mount, time_unit, time_origin, outside)
    moving = _core.deskewing(native_motion(motion), settings, normals is not None)
    options = "raise", threads, False, False
    if normals is None:
        return moving.run((stamps, points), out, *options)
    return moving.run_two((stamps, points, normals), (out, out_normals), *options)
