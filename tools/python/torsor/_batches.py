"""Transforms, conversions, and the algebra of rotations and poses."""

from functools import partial

from numpy.typing import ArrayLike

from . import _core
from ._arrays import MATRIX4, NUMBER, POSE, VECTOR, Array, Errors, Kind, as_matrix, kind_of, run


def transform(what: str, matrix: ArrayLike, vectors: ArrayLike, out: Array | None, threads: int | None) -> Array:
    kernel = partial(_core.transform, what, as_matrix(matrix))
    return run(kernel, {what: (vectors, VECTOR)}, VECTOR, out, "raise", threads)


def transform_points(
    matrix: ArrayLike, points: ArrayLike, out: Array | None = None, *, threads: int | None = None
) -> Array:
    """Applies one 4×4, 3×4 or 3×3 matrix, exactly as given, to points of shape (..., 3)."""
    return transform("points", matrix, points, out, threads)


def transform_directions(
    matrix: ArrayLike, directions: ArrayLike, out: Array | None = None, *, threads: int | None = None
) -> Array:
    """As `transform_points`, with no translation."""
    return transform("directions", matrix, directions, out, threads)


def transform_normals(
    matrix: ArrayLike, normals: ArrayLike, out: Array | None = None, *, threads: int | None = None
) -> Array:
    """Keeps normals perpendicular to their transformed surfaces, and at their own lengths."""
    return transform("normals", matrix, normals, out, threads)


def convert(
    array: ArrayLike,
    source: str,
    target: str,
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
) -> Array:
    """Converts rotations from one form to another. Angles are radians.

    The forms are "matrix" (..., 3, 3), "axis-angle", "rotvec", "quat-xyzw", "quat-wxyz", "cayley", "mrp",
    "sine-vector", Euler angles such as "intrinsic-zyx" or "extrinsic-xyz", and as a source "vector-pairs" (..., 4, 3).
    Rigid transforms convert between "matrix4" (..., 4, 4) and "pose" (..., 7): a quaternion x, y, z, w and a
    translation.
    """
    kinds = kind_of(source), kind_of(target)
    kernel = {(POSE, MATRIX4): "matrix_from_pose", (MATRIX4, POSE): "pose_from_matrix"}.get(kinds)
    if kernel is None and {POSE, MATRIX4} & set(kinds):
        raise _core.Error(f"cannot convert {source} to {target}: pose and matrix4 convert only to each other")
    return run(kernel or "quaternion_from_quaternion", {"array": (array, kinds[0])}, kinds[1], out, errors, threads)


def group_kind(form: str) -> Kind:
    if form == "matrix4":
        raise _core.Error('convert "matrix4" to "pose" first')
    return kind_of(form)


def apply(
    rotations: ArrayLike,
    vectors: ArrayLike,
    form: str = "matrix",
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
) -> Array:
    """Turns each vector by its own rotation, or moves each point by its own pose. `form` is as in `convert`."""
    kind = group_kind(form)
    inputs = {"rotations": (rotations, kind), "vectors": (vectors, VECTOR)}
    return run("apply_pose" if kind == POSE else "rotate_by_quaternion", inputs, VECTOR, out, errors, threads)


def compose(
    a: ArrayLike,
    b: ArrayLike,
    form: str = "matrix",
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
) -> Array:
    """The rotations or poses that apply `b` first, then `a`."""
    kind = group_kind(form)
    operation = "compose_poses" if kind == POSE else "compose_quaternions"
    return run(operation, {"a": (a, kind), "b": (b, kind)}, kind, out, errors, threads)


def invert(
    rotations: ArrayLike,
    form: str = "matrix",
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
) -> Array:
    """The inverse of each rotation or pose."""
    kind = group_kind(form)
    operation = "invert_pose" if kind == POSE else "invert_quaternion"
    return run(operation, {"rotations": (rotations, kind)}, kind, out, errors, threads)


def slerp(
    a: ArrayLike,
    b: ArrayLike,
    t: ArrayLike,
    form: str = "matrix",
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
) -> Array:
    """From `a` at t = 0 to `b` at t = 1, the short way round. The translations of poses follow a straight line."""
    kind = group_kind(form)
    inputs = {"a": (a, kind), "b": (b, kind), "t": (t, NUMBER)}
    return run("interpolate_poses" if kind == POSE else "slerp", inputs, kind, out, errors, threads)
