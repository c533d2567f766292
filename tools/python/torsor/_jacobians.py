"""For estimation: the Jacobians of the exponential map, and the adjoint."""

from functools import cache

from . import _core
from ._arrays import Array, Errors, Input, as_input, call
from ._batches import convert, named
from ._forms import PoseForm


@cache
def sided(is_twist: bool, suffix: str, side: int) -> _core.Call:
    return call(f"{'twist' if is_twist else 'rotvec'}_jacobian{suffix}", "vectors").with_side(side)


def jacobian(suffix: str, side: int, vectors: Input, *options: object) -> Array:
    given = as_input("vectors", vectors, "numbers")
    return sided(given.shape[-1:] == (6,), suffix, side).run((given,), *options)


def left_jacobian(
    vectors: Input,
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """J, with exp(v + δ) ≈ exp(J δ) exp(v): 3×3 for rotation vectors, and 6×6 for twists, the rotation first."""
    return jacobian("", 1, vectors, out, errors, threads, degrees, assume_valid)


def right_jacobian(
    vectors: Input,
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """The same, with exp(v + δ) ≈ exp(v) exp(J δ)."""
    return jacobian("", -1, vectors, out, errors, threads, degrees, assume_valid)


def left_jacobian_inverse(
    vectors: Input,
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """A whole number of turns, other than none, is a bad row."""
    return jacobian("_inverse", 1, vectors, out, errors, threads, degrees, assume_valid)


def right_jacobian_inverse(
    vectors: Input,
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """As `left_jacobian_inverse`."""
    return jacobian("_inverse", -1, vectors, out, errors, threads, degrees, assume_valid)


def adjoint(
    poses: Input,
    form: PoseForm = "pose",
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """The 6×6 matrix [R 0; [t]R R], which takes a twist from a pose's own frame to the one that it is given in."""
    if named(form) != "pose":
        poses = convert(poses, form, "pose", errors=errors, threads=threads, degrees=degrees, assume_valid=assume_valid)
    return call("adjoint", "poses").run((poses,), out, errors, threads, degrees, assume_valid)
