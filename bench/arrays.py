"""Times the Python package beside NumPy, SciPy and Open3D."""

import multiprocessing
import statistics
import time
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import open3d
import scipy
from kiss_icp.preprocess import Preprocessor
from scipy.spatial.transform import RigidTransform, Rotation

import algebra
import sizes
import torsor
from report import figure, table
from results import SWEEP_ROWS

ROWS = 4_000_000
Array = np.typing.NDArray[Any]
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
    peers: dict[tuple[torsor.Form, torsor.Form], Call] = {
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


def front_end(rounds: int) -> str:
    """kiss-icp takes doubles, and a motion that lasts one unit of time. Torsor gets the same."""
    points = np.random.default_rng(1).uniform([-90, -90, -2], [90, 90, 9], (SWEEP_ROWS, 3))
    times, twist = np.linspace(0, 1, SWEEP_ROWS), np.array([0.002, -0.003, 0.04, 1.2, 0.05, 0.01])
    motion = RigidTransform.from_exp_coords(twist).as_matrix()
    ratios = []
    for threads in sorted({1, torsor.thread_count()}):
        # Its limit on threads is the process's, and is set once.
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            ratio = pool.apply(against_kiss_icp, (points, times, twist, motion, threads, 5 * rounds))
        ratios.append(f"{ratio:.1f}× as fast on {threads}")
    return (
        f"Deskew and range crop of a float64 sweep, against kiss-icp's preprocessor: {', and '.join(ratios)} threads."
    )


def against_kiss_icp(points: Array, times: Array, twist: Array, motion: Array, threads: int, rounds: int) -> float:
    peer = Preprocessor(100, 5, True, threads)

    def ours() -> Array:
        steps = torsor.Pipeline().deskew(torsor.ConstantTwist(twist[:3], twist[3:]), reference="end").keep_range(5, 100)
        return steps.run(points, times=times, threads=threads)

    theirs = partial(peer.preprocess, points, times, motion)
    np.testing.assert_allclose(theirs(), ours(), rtol=0, atol=1e-10)
    return statistics.median(timeit.timeit(theirs, number=1) * 5 / timeit.timeit(ours, number=5) for _ in range(rounds))


def report(quick: bool) -> str:
    rounds = 3 if quick else 7
    rows = [
        *transforms(np.float32, rounds),
        *([] if quick else [*transforms(np.float64, rounds), *conversions(rounds)]),
    ]
    versions = f"NumPy {np.__version__}, SciPy {scipy.__version__}, Open3D {open3d.__version__}."
    with_out = table(["4M rows, with `out=`", "Peer", "Torsor, ns", "Peer, ns", "× peer"], rows, 2)
    sweeps = sizes.report(3 if quick else 5), algebra.report(1 if quick else 3)
    return "\n\n".join([with_out, *sweeps, front_end(rounds), versions])
