"""Several steps on a cloud, in one pass over it."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias, overload

import numpy as np

from . import _core
from ._arrays import Array, Input, as_flag, as_numbers, is_plain, numbers, refuse_overlap, result_type, thread_limit
from ._cameras import Camera, native_camera
from ._motion import (
    ConstantTwist,
    Reference,
    Trajectory,
    native_motion,
    native_settings,
    pose_or_identity,
)
from ._times import Outside, Time, Unit, as_stamps

Times: TypeAlias = Input | str | int | None
Normals: TypeAlias = Sequence[str] | Sequence[int] | None
NO_STEPS = _core.Pipeline()
USUAL_NORMALS = (("nx", "ny", "nz"), ("normal_x", "normal_y", "normal_z"))


class Table:
    """A plain or structured array, as one run of rows."""

    def __init__(self, name: str, array: Array, writable: bool) -> None:
        self.name, self.writable, self.fields = name, writable, array.dtype.names
        self.grid = array.shape if self.fields else array.shape[:-1]
        self.rows = array if len(self.grid) == 1 else array.reshape(-1, *array.shape[len(self.grid) :])
        if writable and self.rows is not array and array.size and not np.may_share_memory(array, self.rows):
            raise _core.Error(f"the rows of {name} are not evenly spaced, so they cannot be written as one run")

    def column(self, key: object) -> Array:
        is_column = (
            not self.fields and isinstance(key, int | np.integer) and -self.rows.shape[1] <= key < self.rows.shape[1]
        )
        if not is_column and not (isinstance(key, str) and key in (self.fields or ())):
            raise _core.Error(f"{self.name} has no {'field' if self.fields else 'column'} {key!r}")
        index: Any = key
        column: Array = self.rows[:, index] if is_column else self.rows[index]
        if column.ndim != 1 or column.dtype.kind not in "fiumM" or not column.dtype.isnative:
            raise _core.Error(f"{key!r} of {self.name} must be one number in this machine's byte order")
        return column

    def vectors(self, keys: Sequence[object]) -> _core.Rows:
        if not self.fields and keys == (0, 1, 2):
            return _core.Rows(self.rows if self.rows.shape[1] == 3 else self.rows[:, :3], self.writable)
        columns = [self.column(key) for key in keys]
        if len(columns) != 3 or {one.dtype for one in columns} not in ({np.dtype("f4")}, {np.dtype("f8")}):
            raise _core.Error(f"{keys!r} of {self.name} must be three of float32, or three of float64")
        return _core.Rows([_core.Rows(one, self.writable) for one in columns])

    def pieces(self, whole: bool) -> list[_core.Rows]:
        """Where each piece of a row starts: the row itself, or each column after z."""
        if self.fields:
            first_byte = np.dtype({"names": ["byte"], "formats": ["u1"], "itemsize": self.rows.itemsize})
            return [_core.Rows(self.rows.view(first_byte)["byte"], self.writable)]
        columns = range(3, self.rows.shape[1])
        return [_core.Rows(self.rows[:, k], self.writable) for k in ([0] if whole else columns)]


class Pipeline:
    """An immutable list of steps. Each method but `run` returns a longer one.

    A filter acts in the frame that the points have at its step, and drops any point that is not finite.
    """

    def __init__(self) -> None:
        self._native = NO_STEPS
        self._recipe: tuple[tuple[str, tuple[Any, ...], dict[str, Any]], ...] = ()
        self._units: tuple[Unit, ...] = ()  # Of each deskew.

    def _add(self, native: _core.Pipeline, method: str, *arguments: Any, **options: Any) -> "Pipeline":
        longer = Pipeline()
        longer._units = self._units
        longer._native, longer._recipe = native, (*self._recipe, (method, arguments, options))
        return longer

    def __getstate__(self) -> Any:
        return (self._recipe,)

    def __setstate__(self, state: Any) -> None:
        built = Pipeline()
        for method, arguments, options in state[0]:
            built = getattr(built, method)(*arguments, **options)
        vars(self).update(vars(built))

    def __repr__(self) -> str:
        return f"<torsor.Pipeline: {', '.join(step[0] for step in self._recipe) or 'no steps'}>"

    def transform(self, matrix: Input) -> "Pipeline":
        """A 4×4, 3×4 or 3×3 matrix. Neighbouring ones fold into one, in double."""
        entries = _core.matrix_entries(matrix)
        return self._add(self._native.transform(entries), "transform", np.reshape(entries, (4, 4)))

    def deskew(
        self,
        motion: Trajectory | ConstantTwist,
        *,
        reference: Reference = "start",
        mount: Input | None = None,
        time_unit: Unit = "s",
        time_origin: Time = 0,
        outside: Outside = "error",
    ) -> "Pipeline":
        """As `torsor.deskew`. The start and the end are those of the points that reach this step."""
        mount = None if mount is None else np.reshape(pose_or_identity(mount), (4, 4))
        options: dict[str, Any] = {
            "reference": reference,
            "mount": mount,
            "time_unit": time_unit,
            "time_origin": time_origin,
            "outside": outside,
        }
        native = self._native.deskew(native_motion(motion), native_settings(**options))
        longer = self._add(native, "deskew", motion, **options)
        longer._units += (time_unit,)
        return longer

    def keep_range(self, least: float, most: float = np.inf) -> "Pipeline":
        """Keeps the points at these distances from the origin, both included."""
        ends = numbers("least", least), numbers("most", most)
        return self._add(self._native.keep_range(*ends), "keep_range", *ends)

    def _box(self, keeps: bool, low: Input, high: Input, pose: Input | None) -> "Pipeline":
        corners, place = (numbers("low", low, (3,)), numbers("high", high, (3,))), pose_or_identity(pose)
        native = self._native.box(keeps, *corners, place)
        return self._add(native, "keep_box" if keeps else "drop_box", *corners, np.reshape(place, (4, 4)))

    def keep_box(self, low: Input, high: Input, pose: Input | None = None) -> "Pipeline":
        """Keeps the points in a box or on its faces. `pose`, the points' frame from the box's, turns and places it."""
        return self._box(True, low, high, pose)

    def drop_box(self, low: Input, high: Input, pose: Input | None = None) -> "Pipeline":
        """Drops those points."""
        return self._box(False, low, high, pose)

    def drop_invalid(self) -> "Pipeline":
        """Drops the points that hold NaN or an infinity."""
        return self._add(self._native.drop_invalid(), "drop_invalid")

    def thin(self, size: float) -> "Pipeline":
        """Keeps the first point in each cell ⌊p / size⌋."""
        return self._add(self._native.thin(numbers("size", size)), "thin", numbers("size", size))

    def keep_visible(self, camera: Camera, pose: Input | None = None) -> "Pipeline":
        """Keeps the points that `project` gives a pixel, within the image if the camera has a size."""
        view = pose_or_identity(pose)
        native = self._native.keep_visible(native_camera(camera), view)
        return self._add(native, "keep_visible", camera, np.reshape(view, (4, 4)))

    def then(self, other: "Pipeline") -> "Pipeline":
        """These steps, and then those of `other`."""
        longer = self._add(self._native.then(native_pipeline(other)), "then", other)
        longer._units += other._units
        return longer

    @overload
    def run(
        self,
        points: Input,
        out: Array | None = None,
        *,
        times: Times = None,
        normals: Normals = None,
        keep_grid: bool = False,
        return_indices: Literal[False] = False,
        threads: int | None = None,
    ) -> Array: ...
    @overload
    def run(
        self,
        points: Input,
        out: Array | None = None,
        *,
        times: Times = None,
        normals: Normals = None,
        keep_grid: bool = False,
        return_indices: Literal[True],
        threads: int | None = None,
    ) -> tuple[Array, Array]: ...
    def run(
        self,
        points: Input,
        out: Array | None = None,
        *,
        times: Times = None,
        normals: Normals = None,
        keep_grid: bool = False,
        return_indices: bool = False,
        threads: int | None = None,
    ) -> Array | tuple[Array, Array]:
        """The rows that are kept, in their order and with all their columns: the first rows of `out`, if given.

        `points` has x, y and z as its first three columns, or as fields. `times` is an array, a column's number or a
        field's name. `normals` names three columns or fields; nx, ny, nz and normal_x, normal_y, normal_z are found.
        With `keep_grid`, all rows stay, and dropped points become NaN. The indices count rows in C order.
        """
        if not (isinstance(points, np.ndarray) and points.dtype.names):
            points = as_numbers("points", points)
            points = points if is_plain(points) else points.astype(result_type(points.dtype), copy=False)
            if points.ndim < 2 or points.shape[-1] < 3:
                raise _core.Error(f"points has the shape {points.shape}, but needs (N, 3) or more columns")
        if points.dtype.hasobject:
            raise _core.Error("points holds Python objects, which cannot be carried along")
        source = Table("points", points, False)
        is_new = out is None
        out = np.empty(points.shape, points.dtype) if out is None else out
        row_shape = source.rows.shape[1:]
        if not isinstance(out, np.ndarray) or out.dtype != points.dtype or not out.flags.writeable:
            raise _core.Error(f"out must be a writable array of {points.dtype}")
        if out.ndim <= len(row_shape) or out.shape[out.ndim - len(row_shape) :] != row_shape:
            raise _core.Error(f"out has the shape {out.shape}, but its rows must be like those of {points.shape}")
        target = Table("out", out, True)
        if not is_new:
            refuse_overlap(out, None)
            may_differ = out is not points and np.may_share_memory(out, points)
            if may_differ and (source.rows.strides != target.rows.strides or points.ctypes.data != out.ctypes.data):
                refuse_overlap(out, points)

        if normals is None and source.fields:
            normals = next((names for names in USUAL_NORMALS if set(names) <= set(source.fields)), None)
        elif normals is not None and not isinstance(normals, list | tuple | range):
            raise _core.Error("normals must name three columns or fields of the points")
        triples = ["xyz" if source.fields else (0, 1, 2), *([] if normals is None else [normals])]
        whole = bool(source.fields) or source.rows.strides[1] == target.rows.strides[1] == points.itemsize
        size = points.itemsize * (row_shape[0] if whole and row_shape else 1)
        indices = np.empty(len(source.rows), np.intp) if as_flag("return_indices", return_indices) else None
        kept = self._native.run(
            [(source.vectors(keys), target.vectors(keys)) for keys in triples],
            None if times is None else _core.Rows(times_of(source, times, self._units), False),
            [] if row_shape == (3,) else list(zip(source.pieces(whole), target.pieces(whole), strict=True)),
            size,
            None if indices is None else _core.Rows(indices, True),
            as_flag("keep_grid", keep_grid),
            thread_limit(threads),
        )
        result = target.rows[: len(source.rows)].reshape(points.shape) if keep_grid else target.rows[:kept]
        return result if indices is None else (result, indices[:kept])


def times_of(table: Table, times: Input | str | int, units: Sequence[Unit]) -> Array:
    if not units:
        raise _core.Error("times were given, but the pipeline has no deskew")
    if is_plain(times) and times.shape == table.grid == (len(table.rows),):
        return times
    stamps, unit = as_stamps(table.column(times) if isinstance(times, str | int) else times, min(units))
    if unit != min(units):
        raise _core.Error('times of NumPy\'s own types need a deskew with time_unit="ns"')
    if stamps.dtype.kind == "f":
        if stamps.itemsize > 8:
            raise _core.Error("a pipeline takes no long double times; give integer nanoseconds, or a time_origin")
        stamps = stamps.astype(result_type(stamps.dtype), copy=False)
    if isinstance(times, str | int):
        return stamps
    try:
        return np.broadcast_to(stamps, table.grid).reshape(-1)
    except ValueError:
        raise _core.Error(f"times has the shape {stamps.shape}, but the points have {table.grid}") from None


def native_pipeline(pipeline: object) -> _core.Pipeline:
    if not isinstance(pipeline, Pipeline):
        raise _core.Error(f"the steps are a {type(pipeline).__name__}, but must be a torsor.Pipeline")
    return pipeline._native
