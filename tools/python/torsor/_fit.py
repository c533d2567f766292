"""The best transform between corresponding points."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from . import _core
from ._arrays import ONE, Array, Errors, Input, place_in

Model: TypeAlias = Literal["rotation", "rigid", "similarity"]
MODELS = ("rotation", "rigid", "similarity")
FIT, FIT_EACH = ([_core.fitting(model, is_single) for model in range(len(MODELS))] for is_single in (True, False))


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
    pairs = source, target, ONE if weights is None else weights
    matrix, figures = FIT[place_in("model", model, MODELS)].run_two(pairs, None, "raise", threads, False, False)
    return Fit(matrix, *figures.tolist())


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
    pairs = source, target, ONE if weights is None else weights
    matrices, rms = FIT_EACH[place_in("model", model, MODELS)].run_two(pairs, None, errors, threads, False, False)
    scale = np.linalg.norm(matrices[..., 0, :3], axis=-1) if model == "similarity" else 0 * rms + 1
    return Fits(matrices, scale, rms)
