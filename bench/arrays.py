"""Times the Python package beside NumPy, SciPy and Open3D."""

import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import open3d
import scipy
from scipy.spatial.transform import Rotation

import torsor
from report import figure, table

ROWS = 4_000_000
Call = Callable[[], Any]


def race(work: str, ours: Call, peers: dict[str, Call], rounds: int, tolerance: float) -> Iterator[list[str]]:
    """Checks that each peer gives our answer, then lets all take turns."""
    expected = ours().copy()
    for peer in peers.values():
        np.testing.assert_allclose(peer(), expected, rtol=0, atol=tolerance)
    seconds: dict[Call, list[float]] = {call: [] for call in (ours, *peers.values())}
    for _ in range(rounds):
        for call, taken in seconds.items():
            time.sleep(0.15)  # OpenBLAS and OpenMP keep spinning for a while, on the cores of whoever is next.
            start = time.perf_counter()
            call()
            taken.append(time.perf_counter() - start)
    each = {call: statistics.median(taken) / ROWS * 1e9 for call, taken in seconds.items()}
    for name, peer in peers.items():
        yield [work, name, figure(each[ours]), figure(each[peer]), figure(each[peer] / each[ours])]


def transforms(dtype: type[np.floating[Any]], rounds: int) -> Iterator[list[str]]:
    matrix = np.eye(4, dtype=dtype)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_rotvec([0.1, 0.2, 0.3]).as_matrix(), [1, 2, 3]
    rotation, translation = matrix[:3, :3].copy(), matrix[:3, 3].copy()
    points = np.random.default_rng(1).uniform(-1, 1, (ROWS, 3)).astype(dtype)
    out, ours, theirs = np.empty_like(points), points.copy(), points.copy()
    cloud, tensor = open3d.t.geometry.PointCloud(open3d.core.Tensor.from_numpy(theirs)), open3d.core.Tensor(matrix)
    name = np.dtype(dtype).name
    yield from race(
        f"transform, {name}",
        lambda: torsor.transform_points(matrix, points, out=out),
        {"NumPy `P @ R.T + t`": lambda: points @ rotation.T + translation},
        rounds,
        1e-5,
    )
    # Open3D works only in place.
    yield from race(
        f"transform in place, {name}",
        lambda: torsor.transform_points(matrix, ours, out=ours),
        {"Open3D tensor": lambda: cloud.transform(tensor).point.positions.numpy()},
        rounds,
        1e-5,
    )


def conversions(rounds: int) -> Iterator[list[str]]:
    rotations = Rotation.random(ROWS, rng=1)
    arrays = {
        "rotvec": rotations.as_rotvec(),
        "matrix": rotations.as_matrix(),
        "quat-xyzw": rotations.as_quat(canonical=True),
        "intrinsic-zyx": rotations.as_euler("ZYX"),
    }
    peers: dict[tuple[str, str], Call] = {
        ("rotvec", "matrix"): lambda: Rotation.from_rotvec(arrays["rotvec"]).as_matrix(),
        ("matrix", "rotvec"): lambda: Rotation.from_matrix(arrays["matrix"], assume_valid=True).as_rotvec(),
        ("quat-xyzw", "matrix"): lambda: Rotation(arrays["quat-xyzw"], normalize=False, copy=False).as_matrix(),
        ("quat-xyzw", "intrinsic-zyx"): lambda: Rotation(arrays["quat-xyzw"], normalize=False, copy=False).as_euler(
            "ZYX"
        ),
    }
    for (source, target), peer in peers.items():
        ours = partial(torsor.convert, arrays[source], source, target, out=np.empty_like(arrays[target]))
        yield from race(f"{source} → {target}, float64", ours, {"SciPy": peer}, rounds, 1e-9)


def report(quick: bool) -> str:
    rounds = 3 if quick else 7
    rows = [
        *transforms(np.float32, rounds),
        *([] if quick else [*transforms(np.float64, rounds), *conversions(rounds)]),
    ]
    versions = f"NumPy {np.__version__}, SciPy {scipy.__version__}, Open3D {open3d.__version__}."
    return table(["4M rows, with `out=`", "Peer", "Torsor, ns", "Peer, ns", "× peer"], rows, 2) + f"\n\n{versions}"
