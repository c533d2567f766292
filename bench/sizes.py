"""Times calls from Python on 1 to 4M rows, each making its own result, beside OpenCV, NumPy and SciPy."""

import statistics
import time
import timeit
from collections.abc import Callable
from typing import Any

import cv2
import numpy as np
from scipy.spatial.transform import Rotation
from scipy.stats import special_ortho_group

import torsor
from report import figure, table
from results import SWEEP_ROWS

SIZES = (1, 30, 1000, 16_384, SWEEP_ROWS, 4_000_000)
Call = Callable[[], Any]


def in_dimensions(n: int, rows: int) -> tuple[Call, Call]:
    rng = np.random.default_rng(1)
    rotation, vectors = special_ortho_group.rvs(n, random_state=rng), rng.random((rows, n), np.float32)
    turn = rotation.T.astype(np.float32)
    return lambda: torsor.rotate_nd(rotation, vectors), lambda: vectors @ turn


def contests(rows: int) -> dict[str, tuple[Call, Call]]:
    """Torsor's call, and the peer's. SciPy is given its objects ready made where it can use them."""
    rng = np.random.default_rng(1)
    a, b = Rotation.random(rows, rng=rng), Rotation.random(rows, rng=rng)
    p, q, rotvecs, matrices = a.as_quat(), b.as_quat(), a.as_rotvec(), a.as_matrix()
    wide = rng.uniform(-1, 1, (rows, 3))
    points, matrix = wide.astype(np.float32), np.column_stack([matrices[0], [1, 2, 3]]).astype(np.float32)
    image, turn, shift = points[None], matrix[:, :3].T.copy(), matrix[:, 3].copy()
    maps, wider = torsor.convert(np.hstack([p, wide]), "pose", "matrix4"), np.hstack([wide, wide[:, :1]])
    one, few, indices = matrices[0], maps[:100], rng.integers(min(rows, 100), size=rows)
    close = Rotation.from_rotvec(wide)
    near = close.as_quat()
    transform: Call = lambda: torsor.transform_points(matrix, points)  # noqa: E731
    return {
        "transform, `cv2.transform`": (transform, lambda: cv2.transform(image, matrix)),
        "transform, NumPy": (transform, lambda: points @ turn + shift),
        "rotvec → matrix, SciPy": (
            lambda: torsor.convert(rotvecs, "rotvec", "matrix"),
            lambda: Rotation.from_rotvec(rotvecs).as_matrix(),
        ),
        "matrix → rotvec, SciPy": (
            lambda: torsor.convert(matrices, "matrix", "rotvec"),
            lambda: Rotation.from_matrix(matrices, assume_valid=True).as_rotvec(),
        ),
        "apply quaternions, SciPy": (lambda: torsor.apply(p, wide, "quat-xyzw"), lambda: a.apply(wide)),
        "compose quaternions, SciPy": (lambda: torsor.compose(p, q, "quat-xyzw"), lambda: (a * b).as_quat(True)),
        "compose matrices, NumPy": (lambda: torsor.compose(matrices, matrices), lambda: matrices @ matrices),
        "4×4 times vectors, NumPy": (lambda: torsor.multiply(maps, wider), lambda: (maps @ wider[..., None])[..., 0]),
        "invert 4×4, NumPy": (lambda: torsor.invert(maps), lambda: np.linalg.inv(maps)),
        "indexed transform, NumPy": (
            lambda: torsor.transform_points_indexed(few, indices, wide),
            lambda: (few[indices, :3, :3] @ wide[..., None])[..., 0] + few[indices, :3, 3],
        ),
        "`rotate_nd`, NumPy": (lambda: torsor.rotate_nd(one, wide), lambda: wide @ one.T),
        **{f"`rotate_nd` in {n} dimensions, NumPy": in_dimensions(n, rows) for n in (12, 64) if n * rows < 1e8},
        "bounds, NumPy": (lambda: torsor.bounds(wide), lambda: np.array([wide.min(0), wide.max(0)])),
        "determinant, NumPy": (lambda: torsor.determinant(matrices), lambda: np.linalg.det(matrices)),
        "mean rotation, SciPy": (lambda: torsor.mean(near, "quat-xyzw"), lambda: close.mean().as_quat()),
        "centroid, NumPy": (lambda: torsor.centroid(wide), lambda: wide.mean(0)),
    }


def seconds(call: Call, repeats: int, settling: float) -> float:
    """The other contender's threads spin for a while, and the system takes as long to spread this one's."""
    start = time.perf_counter()
    while time.perf_counter() - start < settling:
        call()
    return timeit.timeit(call, number=repeats)


def times_as_fast(ours: Call, peer: Call, repeats: int, rounds: int, settling: float = 0) -> float:
    expected = ours()
    # A quaternion may come with either sign.
    np.testing.assert_allclose(abs(peer().reshape(expected.shape)), abs(expected), rtol=0, atol=1e-5)
    return statistics.median(seconds(peer, repeats, settling) / seconds(ours, repeats, settling) for _ in range(rounds))


def report(rounds: int) -> str:
    cells: dict[str, list[str]] = {}
    for rows in SIZES:
        for name, (ours, peer) in contests(rows).items():
            repeats = 1 + 400_000 // (rows + 300)
            settling = 0.15 if 1000 <= rows <= SWEEP_ROWS else 0
            row = cells.setdefault(name, [name, *[""] * len(SIZES)])
            row[1 + SIZES.index(rows)] = figure(times_as_fast(ours, peer, repeats, rounds, settling))
    return table(["Times as fast, at rows", *(f"{rows:,}" for rows in SIZES)], list(cells.values()))
