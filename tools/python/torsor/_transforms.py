"""Matrices applied, exactly as given, to clouds."""

from ._arrays import Array, Errors, Input, as_numbers, call

POINTS, DIRECTIONS, NORMALS = (
    call("transform_points", name, made=made) for made, name in enumerate(["points", "directions", "normals"], 1)
)
SIX, NINE = (call(name, "covariances", made=4) for name in ("transform_covariances", "transform_covariance_matrices"))
INDEXED = call("transform_indexed", "indices vectors")


def transform_points(
    matrix: Input, points: Input, out: Array | None = None, *, threads: int | None = None, assume_valid: bool = False
) -> Array:
    """Applies a 4×4, 3×4 or 3×3 matrix to points of shape (..., 3).

    A stack has one for each cloud, as in matmul: (B, 4, 4) goes with (B, N, 3), or with (N, 3) for B copies. `apply`
    takes one for each point.
    """
    return POINTS.run((matrix, points), out, "raise", threads, False, assume_valid)


def transform_directions(
    matrix: Input,
    directions: Input,
    out: Array | None = None,
    *,
    threads: int | None = None,
    assume_valid: bool = False,
) -> Array:
    """As `transform_points`, with no translation."""
    return DIRECTIONS.run((matrix, directions), out, "raise", threads, False, assume_valid)


def transform_normals(
    matrix: Input, normals: Input, out: Array | None = None, *, threads: int | None = None, assume_valid: bool = False
) -> Array:
    """Keeps normals perpendicular to their transformed surfaces, and at their own lengths."""
    return NORMALS.run((matrix, normals), out, "raise", threads, False, assume_valid)


def transform_covariances(
    matrix: Input,
    covariances: Input,
    out: Array | None = None,
    *,
    threads: int | None = None,
    assume_valid: bool = False,
) -> Array:
    """M C Mᵀ, for (..., 3, 3) matrices, or (..., 6) rows of xx, xy, xz, yy, yz, zz."""
    return (SIX if as_numbers("covariances", covariances).shape[-1:] == (6,) else NINE).run(
        (matrix, covariances), out, "raise", threads, False, assume_valid
    )


def transform_points_indexed(
    matrices: Input,
    indices: Input,
    points: Input,
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
) -> Array:
    """Applies `matrices[indices[i]]` to point i. An index out of range is a bad row."""
    return INDEXED.for_maps(matrices, True).run((indices, points), out, errors, threads, False, False)


def transform_directions_indexed(
    matrices: Input,
    indices: Input,
    directions: Input,
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
) -> Array:
    """The same with no translation."""
    return INDEXED.for_maps(matrices, False).run((indices, directions), out, errors, threads, False, False)
