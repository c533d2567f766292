"""From NumPy arrays of any shape to the rows that the kernels take."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import ArrayLike, NDArray

from . import _core

Array: TypeAlias = NDArray[Any]
Shape: TypeAlias = tuple[int, ...]
Errors: TypeAlias = Literal["raise", "nan"]
Outcome: TypeAlias = tuple[int, int, str]


class BadRowError(_core.Error):
    """A row that stands for no rotation or pose: its `index`, the `cause`, and the `count` of such rows."""

    def __init__(self, index: Shape, cause: str, count: int) -> None:
        super().__init__(index, cause, count)
        self.index, self.cause, self.count = index, cause, count

    def __str__(self) -> str:
        others = f" (one of {self.count} bad rows)" if self.count > 1 else ""
        return f"index {list(self.index)}: {self.cause}{others}"


class Kind(NamedTuple):
    """What one row is: its shape, and for a rotation its form."""

    shape: Shape
    form: str = "matrix"


VECTOR, NUMBER, POSE, MATRIX4 = Kind((3,)), Kind(()), Kind((7,)), Kind((4, 4))


def kind_of(form: str) -> Kind:
    if form in ("pose", "matrix4"):
        return POSE if form == "pose" else MATRIX4
    width = _core.form_width(form)
    return Kind((width // 3, 3) if width >= 9 else (width,), form)


def place_in(name: str, choice: object, choices: Sequence[str]) -> int:
    if choice not in choices:
        raise _core.Error(f"{name} is {choice!r}, but must be one of {', '.join(map(repr, choices))}")
    return list(choices).index(str(choice))


def thread_limit(threads: int | None) -> int:
    if threads is not None and threads < 1:
        raise _core.Error(f"threads is {threads}, but must be at least 1")
    return threads or 0


def as_numbers(name: str, given: ArrayLike) -> Array:
    """In the machine's byte order, with no copy where it is that already."""
    if isinstance(given, np.ma.MaskedArray):
        given = np.ma.filled(given.astype(result_type(given.dtype)), np.nan)
    array = np.asarray(given)
    if array.dtype.kind not in "fiu":
        raise _core.Error(f"{name} holds {array.dtype}, not real numbers")
    return array.astype(array.dtype.newbyteorder("="), copy=False)


def result_type(*types: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype(np.float32 if all(one.kind == "f" and one.itemsize <= 4 for one in types) else np.float64)


def leading_shape(name: str, shape: Shape, kind: Kind) -> Shape:
    split = len(shape) - len(kind.shape)
    if split < 0 or shape[split:] != kind.shape:
        raise _core.Error(f"{name} has the shape {shape}, but needs ({', '.join(['...', *map(str, kind.shape)])})")
    return shape[:split]


def as_floats(name: str, given: ArrayLike, kind: Kind) -> Array:
    array = as_numbers(name, given)
    leading_shape(name, array.shape, kind)
    return array.astype(result_type(array.dtype), copy=False)


def as_matrix(matrix: ArrayLike) -> list[float]:
    """A 3×3, 3×4 or 4×4 matrix, as the 16 entries of a checked 4×4."""
    given = as_numbers("the matrix", matrix)
    if given.shape not in ((3, 3), (3, 4), (4, 4)):
        raise _core.Error(f"the matrix has the shape {given.shape}, but needs (4, 4), (3, 4) or (3, 3)")
    full = np.eye(4)
    full[: given.shape[0], : given.shape[1]] = given
    entries: list[float] = full.ravel().tolist()
    _core.check_matrix(entries)
    return entries


def output_for(name: str, out: Array | None, shape: Shape, like: Array, dtype: np.dtype[Any]) -> Array:
    if out is None:
        return np.empty(shape, dtype, "F" if like.flags.f_contiguous and not like.flags.c_contiguous else "C")
    if not isinstance(out, np.ndarray) or out.dtype not in (np.float32, np.float64) or not out.flags.writeable:
        raise _core.Error(f"{name} must be a writable array of float32 or float64")
    if out.shape != shape:
        raise _core.Error(f"{name} has the shape {out.shape}, but the result has {shape}")
    return out


def merged_axes(arrays: Sequence[Array], leading: Shape) -> list[list[int]]:
    """Groups the leading axes into runs that every array steps through evenly. The longest run comes last."""
    runs: list[list[int]] = []
    for axis in sorted(
        (axis for axis, size in enumerate(leading) if size > 1), key=lambda axis: -abs(arrays[-1].strides[axis])
    ):
        if runs and all(array.strides[runs[-1][-1]] == array.strides[axis] * leading[axis] for array in arrays):
            runs[-1].append(axis)
        else:
            runs.append([axis])
    return sorted(runs, key=lambda run: math.prod(leading[axis] for axis in run)) or [[]]


def refuse_partial_overlap(given: Array, out: Array) -> None:
    """The kernels check this too, but only within the rows of one call."""
    same_rows = (given.ctypes.data, given.strides, given.shape) == (out.ctypes.data, out.strides, out.shape)
    if not same_rows and np.shares_memory(given, out):
        raise _core.Error("out partly overlaps an input; pass the very same array, or separate memory")


def run(
    kernel: str | Callable[[list[_core.Rows], int], Outcome],
    inputs: dict[str, tuple[ArrayLike, Kind]],
    result: Kind,
    out: Array | None,
    errors: Errors,
    threads: int | None,
) -> Array:
    """Broadcasts the inputs, and calls a kernel, or the operation of that name, on as few runs of rows as it can."""
    call = partial(_core.run, kernel) if isinstance(kernel, str) else kernel
    place_in("errors", errors, ("raise", "nan"))
    kinds = [kind for _, kind in inputs.values()]
    arrays = [as_floats(name, given, kind) for name, (given, kind) in inputs.items()]
    shapes = [array.shape[: array.ndim - len(kind.shape)] for array, kind in zip(arrays, kinds, strict=True)]
    try:
        leading = np.broadcast_shapes(*shapes)
    except ValueError:
        raise _core.Error(f"the leading shapes {dict(zip(inputs, shapes, strict=True))} do not broadcast") from None
    # A single value goes with either precision, as a Python number does in NumPy.
    batches = [array for array, shape in zip(arrays, shapes, strict=True) if shape] or arrays
    dtype = result_type(*(array.dtype for array in batches))
    out = output_for("out", out, leading + result.shape, batches[-1], dtype)
    arrays = [array if shape else array.astype(dtype, copy=False) for array, shape in zip(arrays, shapes, strict=True)]
    arrays = [*(np.broadcast_to(array, leading + kind.shape) for array, kind in zip(arrays, kinds, strict=True)), out]
    kinds.append(result)
    if out.size == 0:
        return out

    runs = merged_axes(arrays, leading)
    for array in arrays[:-1] if len(runs) > 1 else ():
        refuse_partial_overlap(array, out)
    sizes = tuple(math.prod(leading[axis] for axis in run) for run in runs)
    merged = [
        as_strided(
            array,
            sizes + kind.shape,
            (*(array.strides[run[-1]] if run else 0 for run in runs), *array.strides[len(leading) :]),
        )
        for array, kind in zip(arrays, kinds, strict=True)
    ]
    bad: list[tuple[Shape, str, int]] = []
    for outer in np.ndindex(sizes[:-1]):
        rows = [
            _core.Rows(array[outer], array is merged[-1], kind.form) for array, kind in zip(merged, kinds, strict=True)
        ]
        count, first, cause = call(rows, thread_limit(threads))
        if count:
            axes = [axis for run in runs for axis in run]
            places = np.unravel_index(
                np.ravel_multi_index((*outer, first), sizes), [leading[axis] for axis in axes] or [1]
            )
            index = dict(zip(axes, map(int, places), strict=False))
            bad.append((tuple(index.get(axis, 0) for axis in range(len(leading))), cause, count))
    if bad and errors == "raise":
        raise BadRowError(*min(bad)[:2], sum(count for _, _, count in bad))
    return out
