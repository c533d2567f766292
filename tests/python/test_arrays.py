"""The array calls, against SciPy and NumPy."""

import multiprocessing
import pickle
import re
import subprocess
import sys
import threading
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import RigidTransform, Rotation, Slerp

import torsor
from support.clouds import SHIFT, TURN, moved

MATRIX = np.vstack([np.column_stack([TURN, SHIFT]), [0, 0, 0, 1]])
A, B = Rotation.random(60, rng=1), Rotation.random(60, rng=2)
POINTS = np.random.default_rng(0).uniform(-9, 9, (60, 3))
SCIPY = {
    "matrix": Rotation.as_matrix,
    "rotvec": Rotation.as_rotvec,
    "mrp": Rotation.as_mrp,
    "quat-wxyz": lambda r: r.as_quat(canonical=True, scalar_first=True),
    "intrinsic-zyx": lambda r: r.as_euler("ZYX"),
}


def close(actual, expected, tolerance=1e-13):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance)


def packed_records(array):
    records = np.zeros(len(array), [("ring", "u1"), ("xyz", array.dtype, 3)])
    records["xyz"] = array[:, :3]
    return records["xyz"]


LAYOUTS = {
    "c": lambda a: a[:, :3].copy(),
    "fortran": lambda a: np.asfortranarray(a[:, :3]),
    "columns of a scan": lambda a: a[:, :3],
    "backwards": lambda a: a[::-2, 2::-1],
    "unaligned": packed_records,
    "cropped grid": lambda a: a.reshape(40, 50, 100, 4)[1:, 2:, :-3, :3],
    "fortran grid": lambda a: np.asfortranarray(a.reshape(400, 500, 4)[..., :3]),
}


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_is_used_where_it_is(layout, dtype):
    scan = np.random.default_rng(1).uniform(-9, 9, (200_000, 4)).astype(dtype)
    points, intensity = LAYOUTS[layout](scan), scan[:, 3].copy()
    result = torsor.transform_points(MATRIX, points)
    assert result.dtype == dtype
    close(result, moved(points), 64 * np.finfo(dtype).eps)
    tracemalloc.start()
    assert torsor.transform_points(MATRIX, points, out=points) is points
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < points.nbytes / 10
    assert (points == result).all()
    assert (scan[:, 3] == intensity).all()


def test_lists_integers_single_rows_and_none():
    close(torsor.transform_points(MATRIX.tolist(), [1, 2, 3]), moved(np.array([1, 2, 3])))
    assert torsor.transform_points(np.eye(3, dtype=int), np.ones((2, 3), ">i2")).dtype == np.float64
    assert torsor.convert(np.empty((4, 0, 3), np.float32), "rotvec", "matrix").shape == (4, 0, 3, 3)
    close(torsor.transform_directions(MATRIX, POINTS), POINTS @ TURN.T)
    close(torsor.transform_normals(np.diag([2, 1, 1]), [2, 1, 0]), np.sqrt(2.5) * np.array([1, 1, 0]))


@pytest.mark.parametrize("form", SCIPY)
def test_the_algebra_agrees_with_scipy(form):
    a, b = SCIPY[form](A), SCIPY[form](B)

    def matrices(result):
        return torsor.convert(result, form, "matrix")

    for target, as_target in SCIPY.items():
        close(torsor.convert(np.asfortranarray(a), form, target), as_target(A))
    close(torsor.apply(a, POINTS, form), A.apply(POINTS))
    close(torsor.apply(a[:, None], POINTS[:5], form)[7], A[7].apply(POINTS[:5]))
    assert torsor.apply(a[0], POINTS.astype(np.float32), form).dtype == np.float32
    close(matrices(torsor.compose(a, b, form)), (A * B).as_matrix())
    close(matrices(torsor.invert(a, form)), A.inv().as_matrix())
    t = np.linspace(0, 1, 9)
    close(matrices(torsor.slerp(a[0], a[1], t, form)), Slerp([0, 1], A[:2])(t).as_matrix())


def test_poses_agree_with_scipy():
    first, second = RigidTransform.from_components(POINTS, A), RigidTransform.from_components(POINTS[::-1], B)
    a, b = (torsor.convert(pose.as_matrix(), "matrix4", "pose") for pose in (first, second))
    close(torsor.apply(a, POINTS, "pose"), first.apply(POINTS))
    close(
        torsor.convert(torsor.compose(a, torsor.invert(b, "pose"), "pose"), "pose", "matrix4"),
        (first * second.inv()).as_matrix(),
    )
    close(torsor.slerp(a, b, 0.5, "pose")[:, 4:], (POINTS + POINTS[::-1]) / 2)


def test_a_bad_row_is_named_or_left_as_nan():
    matrices = np.asfortranarray(A.as_matrix().reshape(6, 10, 3, 3))
    matrices[4, 7] *= -1
    with pytest.raises(ValueError, match=r"index \[4, 7\]: a reflection") as caught:
        torsor.convert(matrices, "matrix", "rotvec")
    assert pickle.loads(pickle.dumps(caught.value)).index == (4, 7)
    result = torsor.convert(matrices, "matrix", "rotvec", errors="nan")
    assert np.argwhere(np.isnan(result).any(axis=-1)).tolist() == [[4, 7]]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda p: torsor.transform_points(MATRIX, p.T), r"\(3, 60\), but needs \(..., 3\)"),
        (lambda p: torsor.transform_points(MATRIX.T, p, out=p), "transposed"),
        (lambda p: torsor.transform_points(MATRIX, p[:-1], out=p[1:]), "overlaps"),
        (
            lambda p: torsor.transform_points(MATRIX, p.reshape(6, 10, 3)[:-1, :4], out=p.reshape(6, 10, 3)[1:, :4]),
            "overlaps",
        ),
        (lambda p: torsor.transform_points(MATRIX, p, out=p[:5]), "out has the shape"),
        (lambda p: torsor.transform_points(MATRIX, p, out=p.view(int)), "float32 or float64"),
        (lambda p: torsor.transform_points(MATRIX, p + 1j), "real numbers"),
        (lambda p: torsor.convert(p, "euler", "matrix"), "intrinsic-zyx"),
        (lambda p: torsor.compose(p, p[:2], "rotvec"), "broadcast"),
    ],
)
def test_bad_arguments_change_nothing(call, words):
    points = POINTS.copy()
    with pytest.raises(ValueError, match=words):
        call(points)
    assert (points == POINTS).all()


@pytest.mark.parametrize("columns", [slice(None), slice(3)], ids=["evenly spaced", "with gaps"])
def test_points_and_normals_cannot_share_an_output(columns):
    out = np.zeros((2, 4, 3))[:, columns]
    points, still = np.ones(out.shape), torsor.ConstantTwist([0, 0, 0], [0, 0, 0])
    with pytest.raises(torsor.Error, match="overlap"):
        torsor.deskew(points, np.zeros(out.shape[:2]), still, out, normals=-points, out_normals=out)
    assert not out.any()


def test_deskewing_with_nanosecond_stamps_agrees_with_scipy():
    knots, stamps = np.arange(5) * 25_000_000, np.random.default_rng(1).integers(0, 100_000_000, 60)
    epoch = 1_700_000_000_000_000_001
    trajectory = pickle.loads(
        pickle.dumps(torsor.Trajectory(epoch + knots, np.hstack([A[:5].as_quat(), POINTS[:5]]), time_unit="ns"))
    )
    grid = np.asfortranarray(POINTS.reshape(6, 10, 3))
    points, normals = torsor.deskew(
        grid, (epoch + stamps).reshape(6, 10), trajectory, normals=grid, reference="world", time_unit="ns"
    )
    rotations = Slerp(knots, A[:5])(stamps)
    positions = np.column_stack([np.interp(stamps, knots, axis) for axis in POINTS[:5].T])
    close(normals.reshape(-1, 3), rotations.apply(POINTS), 2e-7)
    close(points.reshape(-1, 3), rotations.apply(POINTS) + positions, 3e-7)
    with pytest.raises(ValueError, match="the trajectory covers"):
        torsor.deskew(POINTS, stamps, trajectory)
    close(
        torsor.deskew(np.zeros((2, 3)), [0, 0.5], torsor.ConstantTwist([0, 0, 0], [4, 0, 0]), reference=0.25),
        [[-1, 0, 0], [1, 0, 0]],
    )


def test_a_real_trajectory_is_read(corpus):
    trajectory = torsor.Trajectory.read(corpus / "pose/euroc_groundtruth.csv")
    assert round(trajectory.times[0] * 10**9) == 1403715524922140000
    close(trajectory.matrices[0, :3, 3], [0.515292, 1.996597, 0.971028])


def test_fit_agrees_with_scipy():
    target, weights = A[0].apply(POINTS) + POINTS[::-1] / 10, np.linspace(1, 2, 60)
    expected, root_sum = Rotation.align_vectors(target, POINTS, weights)
    best = torsor.fit(POINTS, target, weights, model="rotation")
    close(best.matrix[:3, :3], expected.as_matrix())
    assert best.rms == pytest.approx(root_sum / np.sqrt(weights.sum()))
    close(torsor.fit(POINTS, moved(POINTS)).matrix, MATRIX)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_still_works():
    points = np.random.default_rng(0).uniform(size=(300_000, 3))
    expected = torsor.transform_points(MATRIX, points)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert (pool.apply_async(torsor.transform_points, (MATRIX, points)).get(60) == expected).all()


def test_affinity_is_respected():
    narrow = "os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])"
    script = f"import os, torsor; torsor.thread_count(); {narrow}; print(torsor.thread_count())"
    assert subprocess.check_output([sys.executable, "-c", script]) == b"1\n"


def test_other_threads_run_during_a_call():
    """With the interpreter's own switching off, the watcher can see half-written output only if the GIL is released."""
    turns, out = np.zeros((2_000_000, 3)), np.empty((2_000_000, 3, 3))
    seen, done = threading.Event(), threading.Event()

    def watch():
        while not done.wait(0.0005):
            if out[0, 0, 0] != out[-1, 0, 0]:
                seen.set()

    interval = sys.getswitchinterval()
    sys.setswitchinterval(100)
    out[[0, -1]] = 0
    watcher = threading.Thread(target=watch)
    watcher.start()
    for _ in range(50):
        if not seen.is_set():
            out[[0, -1]] = 0
            torsor.convert(turns, "rotvec", "matrix", out=out, threads=1)
    done.set()
    watcher.join()
    sys.setswitchinterval(interval)
    assert seen.is_set()


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/algebra.md"])
def test_the_examples_in_the_docs_run(page, tmp_path):
    snippets = re.findall(r"```python\n(.*?)```", (Path(__file__).resolve().parents[2] / page).read_text(), re.DOTALL)
    assert snippets
    for snippet in snippets:
        (tmp_path / "example.py").write_text(snippet)
        subprocess.run([sys.executable, "example.py"], cwd=tmp_path, check=True, timeout=120)
