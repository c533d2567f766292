"""What the native routine leaves to Python: making arrays of what users hold, and the rare paths."""

import contextlib
import operator
import os
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, Literal, Protocol, TypeAlias, TypeGuard

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._errors import BadRowError
from ._memory import aligned_empty as aligned_empty


class HasMatrix(Protocol):
    """SciPy's Rotation or RigidTransform, or a Fit."""

    def as_matrix(self) -> Any: ...


class Tensor(Protocol):
    def __dlpack_device__(self) -> Any: ...


Array: TypeAlias = NDArray[Any]
Input: TypeAlias = ArrayLike | HasMatrix | Tensor
Shape: TypeAlias = tuple[int, ...]
Errors: TypeAlias = Literal["raise", "nan"]
FLOAT32, FLOAT64 = np.dtype(np.float32), np.dtype(np.float64)
ONE = np.ones(())
DLPACK_CPU = (1, 3, 11)


SHAPES: dict[str, Shape] = {"pose": (7,), "matrix4": (4, 4), "twist": (6,), "angle": (), "matrix2": (2, 2)}
SHAPES |= {"three-shears": (3,), "shears-and-squeeze": (3,), "dual-quat-xyzw": (8,), "dual-quat-wxyz": (8,)}
SHAPES |= {"intrinsic-davenport": (3,), "extrinsic-davenport": (3,)}


def row_shape(form: str) -> Shape:
    if not isinstance(form, str):
        raise _core.Error(f"a form is a name such as 'matrix', not a {type(form).__name__}")
    return row_shape_named(form)


@cache
def row_shape_named(form: str) -> Shape:
    if form in SHAPES:
        return SHAPES[form]
    width = _core.form_width(form)
    return (width // 3, 3) if width >= 9 else (width,)


@cache
def call(operation: str, names: str, *forms: str, made: int = 0) -> _core.Call:
    """An operation of the C++ list, with the names of its inputs and the forms of its rotations."""
    for form in forms:
        row_shape(form)
    return _core.Call(operation, names.split(), forms, made)


def place_in(name: str, choice: object, choices: Sequence[str]) -> int:
    if not isinstance(choice, str) or choice not in choices:
        raise _core.Error(f"{name} is {choice!r}, but must be one of {', '.join(map(repr, choices))}")
    return choices.index(choice)


def as_flag(name: str, flag: object) -> bool:
    if type(flag) is not bool and not isinstance(flag, np.bool_ | int):
        raise _core.Error(f"{name} is {flag!r}, but must be True or False")
    return bool(flag)


def as_count(name: str, given: Any, least: int = 0, most: int = 2**31) -> int:
    with contextlib.suppress(TypeError):
        if least <= operator.index(given) <= most:
            return operator.index(given)
    raise _core.Error(f"{name} is {given!r}, but must be a whole number from {least} to {most}")


def thread_limit(threads: int | None) -> int:
    if type(threads) is int and 0 < threads < 2**31:
        return threads
    return 0 if threads is None else as_count("threads", threads, 1)


def as_path(name: str, given: object) -> Path:
    if not isinstance(given, str | bytes | os.PathLike) or "\0" in os.fsdecode(given):
        raise _core.Error(f"{name} is {given!r}, but must be a path")
    return Path(os.fsdecode(given))


def as_array(name: str, given: Any) -> Array:
    """With no copy of an array or a tensor."""
    try:
        if isinstance(given, np.ndarray | list | tuple) or not hasattr(given, "__dlpack_device__"):
            return np.asarray(given)
        if given.__dlpack_device__()[0] not in DLPACK_CPU:
            raise BufferError("it is not in the CPU's memory")
        return np.from_dlpack(given)
    except (ValueError, TypeError, BufferError, RuntimeError) as error:
        raise _core.Error(f"{name} cannot be taken as an array: {error}") from None


def is_plain(given: object) -> TypeGuard[Array]:
    """Whether it is an array of floats that needs nothing done to it."""
    return type(given) is np.ndarray and (given.dtype is FLOAT64 or given.dtype is FLOAT32)


def as_numbers(name: str, given: Input) -> Array:
    """In the machine's byte order, with no copy where it is that already."""
    if is_plain(given):
        return given
    if isinstance(given, np.ma.MaskedArray) and given.dtype.kind in "fiu":
        given = np.ma.filled(given.astype(result_type(given.dtype)), np.nan)
    array = as_array(name, given)
    if array.dtype.kind not in "fiu":
        raise _core.Error(f"{name} holds {array.dtype}, not real numbers")
    return array if array.dtype.isnative else array.astype(array.dtype.newbyteorder("="))


def numbers(name: str, given: Input, shape: Shape = ()) -> Any:
    """Python's own floats."""
    if not shape and (type(given) is float or (type(given) is int and abs(given) < 2**63)):
        return float(given)
    if isinstance(given, list | tuple) and shape == (len(given),) and {*map(type, given)} <= {float, int}:
        return [numbers(name, one) for one in given]
    array = as_numbers(name, given)
    if array.shape != shape:
        raise _core.Error(f"{name} has the shape {array.shape}, but needs {shape}")
    return (array if is_plain(array) else array.astype(np.float64)).tolist()


def result_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    return FLOAT32 if dtype.kind == "f" and dtype.itemsize <= 4 else FLOAT64


def positions_in(name: str, records: Array, must_share: bool) -> Array:
    """The fields x, y and z as a last axis."""
    fields: Any = records.dtype.fields
    if not {"x", "y", "z"} <= set(fields):
        raise _core.Error(f"{name} has no fields x, y and z, only {', '.join(fields)}")
    (x_type, x), (y_type, y), (z_type, z) = (fields[axis][:2] for axis in "xyz")
    if x_type == y_type == z_type and z - y == y - x and not x_type.shape and not np.ma.is_masked(records["x"]):
        return as_strided(records["x"], (*records.shape, 3), (*records.strides, y - x))
    if must_share:
        raise _core.Error(f"x, y and z of {name} must have one type, and be evenly spaced")
    return np.stack([as_numbers(name, records[axis]) for axis in "xyz"], -1)


def from_object(name: str, given: Any, kind: str) -> Any:
    """SciPy's classes are known by their methods, so that it need not be imported."""
    if hasattr(given, "as_quat") and kind not in (*SHAPES, "matrix", "map", "numbers", "any", "vectors"):
        quaternions = as_numbers(name, given.as_quat())
        return call("quaternion_from_quaternion", name, "quat-xyzw", kind).run(
            (quaternions,), None, "raise", 1, False, False
        )
    matrices = as_numbers(name, given.as_matrix())
    if kind == "pose":
        return call("pose_from_matrix", name).run((matrices,), None, "raise", 1, False, False)
    if kind not in ("matrix", "matrix4", "map"):
        raise _core.Error(f"{name} is a {type(given).__name__}, which is not of this form")
    return matrices


def as_input(name: str, given: Input, kind: str) -> Array:
    """As the native routine takes it: floats, or for indices and cells integers."""
    if kind == "vectors" and isinstance(given, np.ndarray) and given.dtype.names:
        given = positions_in(name, given, False)
    array = as_numbers(name, from_object(name, given, kind) if callable(getattr(given, "as_matrix", None)) else given)
    if kind in ("indices", "cells"):
        if array.size and (array.dtype.kind == "f" or (kind == "cells" and (array.astype(np.int32) != array).any())):
            raise _core.Error(f"{name} must hold integers{', within int32' if kind == 'cells' else ''}")
        return array.astype(np.int32, copy=False) if kind == "cells" or not array.size else array
    array = array.astype(result_type(array.dtype), copy=False)
    if kind == "matrix4" and array.shape[-2:] == (3, 4):
        last = np.broadcast_to(np.array([0, 0, 0, 1], array.dtype), (*array.shape[:-2], 1, 4))
        return np.concatenate([array, last], -2)
    return array


def as_output(given: object) -> Array:
    if not isinstance(given, np.ndarray) and not hasattr(given, "__dlpack_device__"):
        raise _core.Error("out must be a writable array of float32 or float64")
    array = as_array("out", given)
    return positions_in("out", array, True) if array.dtype.names else array


def leading_shape(name: str, shape: Shape, row: Shape) -> Shape:
    split = len(shape) - len(row)
    if split < 0 or shape[split:] != row:
        raise _core.Error(f"{name} has the shape {shape}, but needs ({', '.join(['...', *map(str, row)])})")
    return shape[:split]


def refuse_overlap(out: Array, other: Array | None) -> None:
    """With another array, or with itself."""
    if other is not None:
        if np.shares_memory(out, other):
            raise _core.Error("out partly overlaps another array; pass the very same array, or separate memory")
        return
    # Two items that meet first differ in some axis. By symmetry, one of them may be taken as the first along it.
    for axis in range(out.ndim if out.size and not out.flags.forc else 0):
        rest = out[(0,) * axis]
        if np.shares_memory(rest[:1], rest[1:]):
            raise _core.Error("out overlaps itself, so its rows cannot all be written. Check its strides")


def as_one_run(array: Array, leading: Sequence[int], row: Sequence[int], order: Sequence[int]) -> Array:
    return np.broadcast_to(array, (*leading, *row)).transpose([*order, *range(-len(row), 0)]).reshape(-1, *row)


def angles_in(array: Array, columns: int) -> Array:
    """`columns` has a bit for each, and is 1 where the array is nothing but angles."""
    return array if columns == 1 else array[..., (columns & -columns).bit_length() - 1 : columns.bit_length()]


def in_radians(array: Array, columns: int) -> Array:
    copy = np.array(array)
    np.deg2rad(angles_in(copy, columns), out=angles_in(copy, columns))
    return copy


def to_degrees(array: Array, columns: int) -> None:
    np.rad2deg(angles_in(array, columns), out=angles_in(array, columns))


def raise_bad_row(outcome: tuple[int, int, str], leading: Shape, inputs: Sequence[tuple[Array, str]] = ()) -> None:
    count, first, cause = outcome
    index, figure = tuple(map(int, np.unravel_index(first, leading))), ""
    for array, kind in inputs:
        if kind in ("matrix", "matrix4") and not figure:
            figure = _core.figure_for(
                np.broadcast_to(array, leading + array.shape[-2:])[index][:3, :3].ravel().tolist(), cause
            )
    raise BadRowError(index, cause, count, figure)
