"""Times the wider algebra from Python on 1M rows, beside SciPy. Each call makes its own result."""

from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.transform import RigidTransform, Rotation, RotationSpline, Slerp

import torsor
from report import figure, table
from sizes import Call, times_as_fast

ROWS, LOOPED = 1_000_000, 1000


def contests() -> dict[str, tuple[Call, Call]]:
    """SciPy is given its objects ready made where it can use them."""
    rng = np.random.default_rng(1)
    turns, axes = Rotation.random(ROWS, rng=rng), np.array([[0.0, 0, 1], [0, 1, 0], [1, 0, 1]])
    moves = RigidTransform.from_components(rng.uniform(-1, 1, (ROWS, 3)), turns)
    q, dual, angles = turns.as_quat(), moves.as_dual_quat(), turns.as_davenport(axes, "intrinsic")
    matrices, poses = moves.as_matrix(), np.hstack([q, moves.translation])
    stamps, times = np.arange(100.0), np.linspace(0, 99, ROWS)
    keys = Rotation.from_rotvec(np.cumsum(rng.normal(0, 0.3, (100, 3)), 0))
    straight, curved = (torsor.KeyFrames(stamps, keys, "quat-xyzw", curve=curve) for curve in ("slerp", "spline"))
    slerp, spline, cube = Slerp(stamps, keys), RotationSpline(stamps, keys), Rotation.create_group("O")
    near = Rotation.from_rotvec(rng.normal(0, 0.3, (ROWS // 10, 10, 3)))
    groups: Any = near.as_quat()
    a, b = rng.normal(size=(2, LOOPED, 10, 3))
    convert = torsor.convert
    return {
        "Davenport angles → quaternion": (
            partial(convert, angles, "intrinsic-davenport", "quat-xyzw", axes=axes),
            lambda: Rotation.from_davenport(axes, "intrinsic", angles).as_quat(),
        ),
        "quaternion → Davenport angles": (
            partial(convert, q, "quat-xyzw", "intrinsic-davenport", axes=axes),
            lambda: turns.as_davenport(axes, "intrinsic"),
        ),
        "dual quaternion → 4×4": (
            partial(convert, dual, "dual-quat-xyzw", "matrix4"),
            lambda: RigidTransform.from_dual_quat(dual).as_matrix(),
        ),
        "4×4 → dual quaternion": (partial(convert, matrices, "matrix4", "dual-quat-xyzw"), moves.as_dual_quat),
        "power of a 4×4 pose": (partial(torsor.power, matrices, 0.3), lambda: (moves**0.3).as_matrix()),
        "mean of poses": (
            lambda: convert(torsor.mean(poses, "pose"), "pose", "matrix4"),
            lambda: moves.mean().as_matrix(),
        ),
        "means of ten": (partial(torsor.mean, groups, "quat-xyzw", axis=1), lambda: near.mean(axis=1).as_quat()),
        "key frames by slerp": (partial(straight.at, times), lambda: slerp(times).as_quat()),
        "key frames by a spline": (partial(curved.at, times), lambda: spline(times).as_quat()),
        "its angular velocity": (partial(curved.angular_velocity, times), partial(spline, times, 1)),
        "reduction by a cube's symmetry": (
            partial(torsor.reduce_by_symmetry, q, "quat-xyzw", right="O"),
            lambda: turns.reduce(right=cube).as_quat(),
        ),
        "1,000 shortest turns, which SciPy loops over": (
            partial(torsor.shortest_turn, a[:, 0], b[:, 0], "quat-xyzw"),
            lambda: np.array([Rotation.align_vectors(y[0], x[0])[0].as_quat() for x, y in zip(a, b, strict=True)]),
        ),
        "1,000 fits of ten points, the same": (
            lambda: torsor.fit_each(a, b, model="rotation").matrix[:, :3, :3],
            lambda: np.array([Rotation.align_vectors(y, x)[0].as_matrix() for x, y in zip(a, b, strict=True)]),
        ),
    }


def report(rounds: int) -> str:
    cells = [[name, figure(times_as_fast(ours, peer, 1, rounds))] for name, (ours, peer) in contests().items()]
    return table(["1M rows, float64", "× SciPy"], cells)
