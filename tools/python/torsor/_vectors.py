"""Plain matrices, mirrors, the plane, grids, other dimensions, and sums over points."""

import numpy as np

from . import _core
from ._arrays import Array, Errors, Input, as_flag, as_input, call

EQUAL = np.ones(())
MULTIPLY, ROTATE_ND = call("multiply_vector", "matrices vectors"), call("transform_columns", "vectors")


def multiply(
    matrices: Input,
    vectors: Input,
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    assume_valid: bool = False,
) -> Array:
    """4×4 matrices times (..., 4) vectors, with no division. `compose` multiplies matrices."""
    return MULTIPLY.run((matrices, vectors), out, errors, threads, False, assume_valid)


def orthogonality_error(
    matrices: Input,
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    assume_valid: bool = False,
) -> Array:
    """max |M Mᵀ − I| of each 3×3 matrix."""
    return call("orthogonality_error", "matrices").run((matrices,), out, errors, threads, False, assume_valid)


def determinant(
    matrices: Input,
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    assume_valid: bool = False,
) -> Array:
    """Of each 3×3 matrix."""
    return call("determinant", "matrices").run((matrices,), out, errors, threads, False, assume_valid)


def reflect(
    planes: Input,
    points: Input,
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    assume_valid: bool = False,
) -> Array:
    """The mirror image of each point in its plane a, b, c, d of ax + by + cz = d."""
    return call("reflect", "planes points").run((planes, points), out, errors, threads, False, assume_valid)


def split_along(
    axes: Input,
    vectors: Input,
    out: tuple[Array, Array] | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    assume_valid: bool = False,
) -> tuple[Array, Array]:
    """The part of each vector along its axis, and the part across it."""
    return call("split_along", "axes vectors").run_two((axes, vectors), out, errors, threads, False, assume_valid)


def rotate_2d(
    angles: Input,
    vectors: Input,
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """Turns each (..., 2) vector by its angle."""
    if isinstance(angles, int | float) and 4 < abs(angles) < 1e300 and isinstance(degrees, bool):
        # Whole turns come off first, so that float32 holds the rest well.
        angles = angles % 360 if degrees else np.arctan2(np.sin(float(angles)), np.cos(float(angles)))
    return call("rotate_in_plane", "angles vectors").run((angles, vectors), out, errors, threads, degrees, assume_valid)


def angle_between_2d(
    a: Input,
    b: Input,
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """The turn, from −π to π, that takes the direction of a to that of b."""
    return call("plane_angle_between", "a b").run((a, b), out, errors, threads, degrees, assume_valid)


def rotate_grid(
    turn: Input,
    cells: Input,
    out: Array | None = None,
    *,
    inverse: bool = False,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
) -> Array:
    """Turns int32 cells by an angle in 2D, or a 3×3 rotation in 3D, one to one. `inverse` undoes that exactly."""
    given = as_input("turn", turn, "matrix").astype(np.float64)
    if given.shape not in ((), (3, 3)):
        raise _core.Error(f"turn has the shape {given.shape}, but must be an angle or a 3×3 rotation")
    given = np.deg2rad(given) if as_flag("degrees", degrees) and not given.shape else given
    grid = call("turn_grid_3d" if given.shape else "turn_grid_2d", "cells")
    return grid.for_grid(given.ravel().tolist(), as_flag("inverse", inverse)).run(
        (cells,), out, errors, threads, False, False
    )


def rotate_nd(rotation: Input, vectors: Input, out: Array | None = None, *, threads: int | None = None) -> Array:
    """Applies one n×n rotation, for n up to 64, to (..., n) vectors."""
    return ROTATE_ND.for_rotation(rotation).run((vectors,), out, "raise", threads, False, False)


def bounds(points: Input, *, threads: int | None = None) -> Array:
    """The least x, y, z, and the greatest. Rows that hold NaN are skipped."""
    x, y, z, *highest = call("point_bounds", "points").totals((points,), None, "raise", threads, False, False)
    return np.array(((x, y, z), (-highest[0], -highest[1], -highest[2])))


def centroid(points: Input, weights: Input | None = None, *, threads: int | None = None) -> Array:
    """Summed in float64. Rows that hold NaN are skipped; it is NaN if no point has any weight."""
    x, y, z, weight = call("point_sums", "points weights").totals(
        (points, EQUAL if weights is None else weights), None, "raise", threads, False, False
    )
    return np.array((x / weight, y / weight, z / weight) if weight else (np.nan,) * 3)
