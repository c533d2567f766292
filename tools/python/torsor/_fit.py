"""The best transform between corresponding points."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from . import _core
from ._arrays import NUMBER, VECTOR, Array, Errors, Input, as_floats, as_rows, place_in, settle, thread_limit

Model: TypeAlias = Literal["rotation", "rigid", "similarity"]
MODELS = ("rotation", "rigid", "similarity")


@dataclass(frozen=True)
class Fit:
    """The 4×4 `matrix` that takes the source to the target, the `scale` in it, and the `rms` of what remains."""

    matrix: Array
    scale: float
    rms: float

    def as_matrix(self) -> Array:
        """So that it can stand for a matrix in any call."""
        return self.matrix


def fit(
    source: Input,
    target: Input,
    weights: Input | None = None,
    *,
    model: Model = "rigid",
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
    chosen = place_in("model", model, MODELS)
    matrix, scale, rms = _core.fit(as_rows(a), as_rows(b), as_rows(w, ()), chosen, thread_limit(threads))
    return Fit(np.reshape(matrix, (4, 4)), scale, rms)


@dataclass(frozen=True)
class Fits:
    """As a Fit, with arrays: (..., 4, 4) matrices, and a scale and an rms for each."""

    matrix: Array
    scale: Array
    rms: Array

    def as_matrix(self) -> Array:
        return self.matrix


def fit_each(
    source: Input,
    target: Input,
    weights: Input | None = None,
    *,
    model: Model = "rigid",
    errors: Errors = "raise",
    threads: int | None = None,
) -> Fits:
    """A `fit` for each set of N pairs in (..., N, 3) points, which broadcast. A set that `fit` would refuse is bad."""
    a, b = as_floats("source", source, VECTOR), as_floats("target", target, VECTOR)
    w = as_floats("weights", 1.0 if weights is None else weights, NUMBER)
    try:
        *sets, pairs = np.broadcast_shapes(a.shape[:-1], b.shape[:-1], w.shape)
    except ValueError:
        raise _core.Error(
            f"the source {a.shape}, the target {b.shape} and the weights {w.shape} are not sets of pairs"
        ) from None
    points = (as_rows(np.broadcast_to(side, (*sets, pairs, 3))) for side in (a, b))
    matrices, rms = np.empty((*sets, 4, 4)), np.empty(sets)
    rows = *points, as_rows(np.broadcast_to(w, (*sets, pairs)), ())
    results = _core.Rows(matrices.reshape(-1, 4, 4), True), _core.Rows(rms.reshape(-1), True)
    settle(
        _core.fit_each([*rows, *results], place_in("model", model, MODELS), thread_limit(threads)), rms.shape, errors
    )
    scale = np.linalg.norm(matrices[..., 0, :3], axis=-1) if model == "similarity" else 0 * rms + 1
    return Fits(matrices, scale, rms)
