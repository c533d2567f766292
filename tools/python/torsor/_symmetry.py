"""The finite groups of rotations."""

from functools import lru_cache
from typing import Any, Literal

import numpy as np

from . import _core
from ._arrays import Array, Errors, Input, as_flag, as_input, call, place_in
from ._batches import convert, named
from ._forms import Form


def symmetry_group(
    name: str, form: Form = "matrix", *, axis: Literal["x", "y", "z"] = "z", degrees: bool = False
) -> Array:
    """The group "Cn" or "Dn" about `axis`, or "T", "O" or "I", placed as in SciPy. The identity comes first."""
    if not isinstance(name, str):
        raise _core.Error(f"name is {name!r}, but must be a group's, such as 'O' or 'D6'")
    matrices = _core.symmetry_group(name, place_in("axis", axis, ("x", "y", "z")))
    return convert(np.reshape(matrices, (-1, 3, 3)), "matrix", form, degrees=degrees)


@lru_cache(maxsize=16)
def reduction(form: Form, *sides: str | bytes) -> _core.Call:
    groups = (symmetry_group(side) if isinstance(side, str) else np.frombuffer(side) for side in sides)
    return call("reduce_by_symmetry", "rotations", form).for_symmetry(*(one.reshape(-1, 9).tolist() for one in groups))


def as_side(name: str, group: Any, form: Form, degrees: bool) -> str | bytes:
    if group is None or isinstance(group, str):
        return b"" if group is None else group
    given: Form = "matrix" if hasattr(group, "as_matrix") else form
    return convert(as_input(name, group, given).astype(np.float64), given, "matrix", degrees=degrees).tobytes()


def reduce_by_symmetry(
    rotations: Input,
    form: Form = "matrix",
    out: Array | None = None,
    *,
    left: Input | str | None = None,
    right: Input | str | None = None,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """Of all left[i] r right[j], the one that turns least. A group is a name, or rotations in `form`.

    If r takes a crystal's frame to the sample's, the crystal's group goes on the right.
    """
    if left is None and right is None:
        raise _core.Error("give a group as left=, right= or both, such as right='O'")
    named(form)
    sides = (
        as_side("left", left, form, as_flag("degrees", degrees)),
        as_side("right", right, form, as_flag("degrees", degrees)),
    )
    return reduction(form, *sides).run((rotations,), out, errors, threads, degrees, assume_valid)
