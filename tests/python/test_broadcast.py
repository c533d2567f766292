"""The native routine behind the batch calls, against NumPy."""

import contextlib
import inspect
import itertools
import re
from functools import partial
from pathlib import Path
from typing import get_type_hints

import numpy as np
import pytest
from scipy.spatial.transform import RigidTransform, Rotation

import torsor

TURN = Rotation.from_rotvec([0.1, 0.2, 0.3])
POSE = RigidTransform.from_components([1, 2, 3], TURN)


def laid_out(rng, values, dtype):
    """The same values, with the axes in any order, reversed or spaced."""
    order, steps = rng.permutation(values.ndim), rng.choice([1, 1, 2, -1], values.ndim)
    room = np.zeros((np.array(values.shape, int) * abs(steps))[order], dtype).transpose(np.argsort(order))
    view = room[(*(slice(None, None, step) for step in steps), ...)]
    view[...] = values
    return view


def turns(rng, shape):
    return Rotation.random(int(np.prod(shape)), rng=rng).as_matrix().reshape(*shape, 3, 3)


def maps(rng, shape):
    matrices = np.broadcast_to(np.eye(4), (*shape, 4, 4)).copy()
    matrices[..., :3, :] += rng.uniform(-0.2, 0.2, (*shape, 3, 4))
    return matrices


def vectors(rng, shape):
    return rng.uniform(-1, 1, (*shape, 3))


def moved(matrices, points):
    return (matrices[..., :3, :3] @ points[..., None])[..., 0] + matrices[..., :3, 3]


CALLS = [
    (torsor.apply, (turns, vectors), lambda r, v: (r @ v[..., None])[..., 0]),
    (torsor.apply, (maps, vectors), moved),
    (torsor.compose, (turns, turns), np.matmul),
    (torsor.compose, (maps, maps), np.matmul),
    (torsor.invert, (turns,), np.linalg.inv),
    (torsor.invert, (maps,), np.linalg.inv),
    (torsor.determinant, (turns,), np.linalg.det),
]


@pytest.mark.parametrize("seed", range(8))
def test_any_shapes_strides_types_and_aliasing_match_numpy(seed):
    rng = np.random.default_rng(seed)
    for trial in range(140):
        call, makers, with_numpy = CALLS[trial % len(CALLS)]
        shape = rng.choice([1, 2, 3, 5, 17], rng.integers(0, 4))
        shapes = [np.where(rng.random(len(shape)) < 0.3, 1, shape)[rng.choice([0, 0, 1, 3]) :] for _ in makers]
        types = rng.choice(["f4", "f8"], len(makers) + 1)
        inputs = [laid_out(rng, make(rng, one), type_) for make, one, type_ in zip(makers, shapes, types, strict=False)]
        expected = np.asarray(with_numpy(*(array.astype(float) for array in inputs)))
        outs = [None, laid_out(rng, np.zeros(expected.shape), types[-1])]
        outs += [array for array in inputs if array.shape == expected.shape]
        out = outs[rng.integers(len(outs))]
        result = call(*inputs, out=out)
        assert out is None or result is out
        assert result.shape == expected.shape
        np.testing.assert_allclose(result, expected, rtol=0, atol=2e-6 if "f4" in types else 1e-14)


@pytest.mark.parametrize("seed", range(24))
def test_calls_whose_rows_go_together_take_any_layout(seed):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.choice([4, 5, 30], rng.integers(1, 4)))
    axis, anyhow = int(rng.integers(len(shape))), partial(laid_out, rng, dtype="f8")
    same = partial(np.testing.assert_allclose, rtol=0, atol=1e-12)
    matrices, points, weights = turns(rng, shape), vectors(rng, shape), rng.random(shape[-1])

    chains = np.array(list(itertools.accumulate(np.moveaxis(matrices, axis, 0), np.matmul)))
    steps = anyhow(matrices)
    for out in (None, anyhow(0 * matrices), steps):
        same(torsor.accumulate(steps, out=out, axis=axis), np.moveaxis(chains, 0, axis))
    means = Rotation.from_matrix(matrices).mean(np.broadcast_to(weights, shape), axis).as_matrix()
    np.testing.assert_allclose(torsor.mean(anyhow(matrices), weights=anyhow(weights), axis=axis), means, atol=1e-10)

    targets = moved(POSE.as_matrix(), points)
    same(torsor.fit(anyhow(points), anyhow(targets), weights).matrix, POSE.as_matrix())
    same(
        torsor.fit_each(anyhow(points), anyhow(targets), weights).matrix - POSE.as_matrix(),
        np.zeros((*shape[:-1], 4, 4)),
    )

    sweep, normals = anyhow(points), laid_out(rng, points, "f4")
    turning = torsor.ConstantTwist([0, 0, 2], [0, 0, 3])
    still, turned = torsor.deskew(sweep, anyhow(weights), turning, sweep, normals=normals, reference=0.0)
    expected = (Rotation.from_rotvec(weights[:, None] * [0, 0, 2]).as_matrix() @ points[..., None])[..., 0]
    assert still is sweep
    assert turned.dtype == np.float32
    same(still, expected + weights[:, None] * [0, 0, 3])
    np.testing.assert_allclose(turned, expected, atol=1e-6)


def test_one_point_broadcasts_with_many_weights():
    np.testing.assert_allclose(torsor.centroid([1, 2, 3], [1, 3]), [1, 2, 3])


def test_an_empty_image_has_no_points():
    assert torsor.unproject(torsor.Camera(np.eye(3)), np.ones((0, 3))).shape == (0, 3, 3)


def test_a_bad_row_spoils_just_its_own_chain_or_mean():
    matrices = np.tile(np.eye(4), (40, 3, 1, 1))
    matrices[7, 1, 0, 0], matrices[5, 2] = -1, np.nan
    for given in (matrices, matrices[..., :3, :3]):
        assert np.isnan(torsor.mean(given, axis=0, errors="nan")[:, 0, 0]).tolist() == [False, True, False]
        assert np.isnan(torsor.accumulate(given, errors="nan")[..., 0, 0]).sum(0).tolist() == [0, 33, 35]
        for call in (torsor.accumulate, torsor.mean):
            with pytest.raises(torsor.BadRowError) as caught:
                call(given)
            assert caught.value.index == (7, 1)


@pytest.mark.parametrize("shape", [(3, 70_000), (900, 300), (40_000, 3), (2, 0)])
def test_a_stack_has_a_matrix_for_each_cloud_on_any_threads(shape):
    rng = np.random.default_rng(0)
    matrices, points = maps(rng, shape[:1]), vectors(rng, shape)
    result = torsor.transform_points(matrices[:, :3], points)
    np.testing.assert_allclose(result, moved(matrices[:, None], points), rtol=0, atol=1e-14)
    assert (result == torsor.transform_points(matrices, points, threads=1)).all()


def test_the_first_bad_row_is_found_among_outer_axes():
    matrices = np.tile(np.eye(3), (500, 301, 1, 1))[:, :300]
    matrices[400, 2] *= -1
    matrices[77, 299] *= 2
    with pytest.raises(torsor.BadRowError) as caught:
        torsor.invert(matrices)
    assert (caught.value.index, caught.value.count) == ((77, 299), 2)
    assert caught.value.figure


def test_one_pose_keeps_its_digits_beside_float32_points():
    out = torsor.apply([0, 0, 0, 1, 500000.123, 5000000.123, 0], np.float32([[1, 2, 3]]), "pose", out=np.empty((1, 3)))
    np.testing.assert_allclose(out, [[500001.123, 5000002.123, 3]], rtol=0, atol=1e-8)


def test_overlap_is_judged_exactly():
    window = np.zeros((1, 8, 8, 3))[:, :4, :4]
    assert (torsor.transform_points(POSE, window, out=window) == [1, 2, 3]).all()
    folded = np.lib.stride_tricks.as_strided(np.zeros(60), (4, 5, 3), (48, 24, 8))
    with pytest.raises(torsor.Error, match="overlaps itself"):
        torsor.transform_points(POSE, np.ones((4, 5, 3)), out=folded)
    grid = np.zeros((5, 6, 3))
    with pytest.raises(torsor.Error, match="overlaps"):
        torsor.transform_points(POSE, grid[1:, :5], out=grid[:-1, :5])


class Tensor:
    def __init__(self, array):
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


def test_what_users_hold_is_taken():
    points = vectors(np.random.default_rng(0), (9,))
    records = np.rec.fromarrays([*points.T, np.arange(9)], names="x,y,z,ring")
    expected = POSE.apply(points)
    for matrix in (POSE, torsor.fit(points, expected), Tensor(POSE.as_matrix())):
        for given in (points, records, Tensor(points)):
            np.testing.assert_allclose(torsor.transform_points(matrix, given), expected, atol=1e-14)
    np.testing.assert_allclose(torsor.apply(TURN, points, "rotvec"), TURN.apply(points), atol=1e-14)
    np.testing.assert_allclose(torsor.apply(POSE, points, "pose"), expected, atol=1e-14)
    start = np.datetime64("2026-01-01T00:00:00", "ns")
    path = torsor.Trajectory(start + np.array([0, 2], "m8[s]"), [[0, 0, 0, 1, 0, 0, 0], [0, 0, 0, 1, 4, 0, 0]])
    assert path.at(start + np.timedelta64(500, "ms"))[0, 3] == 1
    still = torsor.deskew(np.zeros((2, 3)), start + np.array([0, 1000], "m8[ms]"), path)
    np.testing.assert_allclose(still, [[0, 0, 0], [2, 0, 0]], atol=1e-14)
    with pytest.raises((torsor.Error, AttributeError), match="times"):
        path.times = [0, 1]


def test_every_batch_call_of_the_library_is_here():
    headers = (Path(__file__).parents[2] / "engine/include/torsor").glob("*.hpp")
    text = "".join(re.sub(r"namespace detail \{.*?// namespace detail", "", h.read_text(), flags=re.S) for h in headers)
    names = set(re.findall(r"(\w+)\([^(){};]*const Options&", text))
    renamed = {"rotate": "apply", "interpolate": "slerp", "run": "Pipeline", "means": "mean"}
    renamed |= {"evaluate": "KeyFrames", "angular_velocity": "KeyFrames"}
    assert len(names) > 30
    assert {renamed.get(name, name) for name in names} - set(torsor.__all__) == set()


R, V, T = TURN.as_matrix(), np.array([[1.0, 2, 3], [4, -5, 6], [0, 1, 0], [2, 2, -7]]), POSE.as_matrix()
TWIST, UP, FLAT = POSE.as_exp_coords(), [0, 0, 1], V[:, :2]
EXAMPLES = {
    "accumulate": (([R, R],), [R, R @ R]),
    "adjoint": (([0, 0, 0, 1, 0, 0, 0],), np.eye(6)),
    "left_jacobian": (([0, 0, 0],), np.eye(3)),
    "shortest_turn": ((UP, UP), np.eye(3)),
    "symmetry_group": (("C1",), [np.eye(3)]),
    "angle_between": ((R, np.eye(3)), TURN.magnitude()),
    "angle_between_2d": (([1, 0], [0, 2]), np.pi / 2),
    "apply": ((R, V), TURN.apply(V)),
    "bounds": ((V,), [V.min(0), V.max(0)]),
    "centroid": ((V, [1, 2, 3, 4]), np.average(V, 0, [1, 2, 3, 4])),
    "compose": ((R, R), R @ R),
    "convert": ((R, "matrix", "rotvec"), TURN.as_rotvec()),
    "deskew": ((V, np.arange(4.0), torsor.ConstantTwist([0, 0, 0], UP)), V + np.outer(range(4), UP)),
    "determinant": ((2 * R,), 8),
    "invert": ((R,), R.T),
    "mean": (([R, R.T],), np.eye(3)),
    "multiply": ((T, [1, 2, 3, 4]), T @ [1, 2, 3, 4]),
    "nearest_rotation": ((3 * R,), R),
    "orthogonality_error": ((2 * R,), 3),
    "power": ((R, 2), R @ R),
    "reflect": (([0, 0, 1, 1], V), V * [1, 1, -1] + [0, 0, 2]),
    "rotate_2d": ((np.pi / 2, FLAT), FLAT[:, ::-1] * [-1, 1]),
    "rotate_grid": ((np.pi / 2, FLAT.astype(int)), FLAT[:, ::-1] * [-1, 1]),
    "rotate_nd": ((R, V), V @ R.T),
    "se3_exp": ((TWIST,), [*TURN.as_quat(), 1, 2, 3]),
    "se3_log": (([*TURN.as_quat(), 1, 2, 3],), TWIST),
    "slerp": ((R, R.T, 0.5), np.eye(3)),
    "split_along": ((UP, V), [V * UP, V - V * UP]),
    "transform_covariances": ((T, np.diag([1, 2, 3])), R @ np.diag([1, 2, 3]) @ R.T),
    "transform_directions": ((T, V), V @ R.T),
    "transform_directions_indexed": (([np.eye(4), T], [1] * 4, V), V @ R.T),
    "transform_normals": ((T, V), V @ R.T),
    "transform_points": ((T, V), POSE.apply(V)),
    "transform_points_indexed": (([np.eye(4), T], [1] * 4, V), POSE.apply(V)),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_worked_value(name):
    arguments, expected = EXAMPLES[name]
    np.testing.assert_allclose(getattr(torsor, name)(*arguments), expected, rtol=0, atol=1e-14)


def test_degrees_two_results_and_random_rotations():
    angles = torsor.convert(R, "matrix", "intrinsic-zyx", degrees=True)
    np.testing.assert_allclose(angles, TURN.as_euler("ZYX", degrees=True), atol=1e-13)
    np.testing.assert_allclose(
        torsor.apply([0, 0, 1, 90], [1, 0, 0], "axis-angle", degrees=True), [0, 1, 0], atol=1e-15
    )
    signs, proper = torsor.split_improper([R, -R])
    assert signs.tolist() == [1, -1]
    np.testing.assert_allclose(proper, [R, R], atol=1e-15)
    many = torsor.random_rotations(5000, seed=1)
    assert (many[:7] == torsor.random_rotations(7, seed=1)).all()
    assert abs(many.mean(0)).max() < 0.05


def test_a_scipy_rotation_is_the_same_in_degrees():
    np.testing.assert_allclose(torsor.apply(TURN, V, "intrinsic-zyx", degrees=True), TURN.apply(V), atol=1e-14)
    for result in (torsor.invert(TURN.inv(), "rotvec", degrees=True), torsor.mean(TURN, "rotvec", degrees=True)):
        np.testing.assert_allclose(result, TURN.as_rotvec(degrees=True), atol=1e-13)


JUNK = [None, "x", b"x", -1, 1e300, 1j, [], [[1], [2, 3]], {}, object(), np.zeros((2, 5)), np.array(["a"]), TURN, POSE]


def try_junk(call, *arguments):
    signature = inspect.signature(call)
    good = signature.bind(*arguments).arguments
    for name, parameter in signature.parameters.items():
        options = get_type_hints(torsor.FileOptions if "destination" in good else torsor.ReadOptions)
        for one in options if parameter.kind is parameter.VAR_KEYWORD else [name]:
            for junk in JUNK:
                with contextlib.suppress(torsor.Error):
                    call(**{**good, one: junk})
            with pytest.raises(torsor.Error):
                call(**{**good, one: object()})


@pytest.mark.parametrize("name", EXAMPLES)
def test_any_mistake_in_an_argument_is_our_own_error(name):
    try_junk(getattr(torsor, name), *EXAMPLES[name][0])


def test_so_is_one_with_objects_and_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.csv").write_text("x,y,z,t\n1,2,3,0\n4,5,6,0.1\n")
    Path("poses.txt").write_text("0 0 0 0 0 0 0 1\n1 1 0 0 0 0 0 1\n")
    steps, camera, path = torsor.Pipeline(), torsor.Camera(np.eye(3)), torsor.Trajectory([0, 1], [T, T])
    for call, *arguments in [
        (torsor.fit, V, V),
        (torsor.fit_each, V, V),
        (partial(torsor.reduce_by_symmetry, left="O"), R),
        (torsor.KeyFrames, [0, 1], [T, T]),
        (torsor.KeyFrames([0, 1], [R, R]).angular_velocity, 0.5),
        (torsor.random_rotations, 2),
        (torsor.split_improper, R),
        (torsor.Camera, np.eye(3)),
        (torsor.project, camera, V),
        (torsor.unproject, camera, V),
        (torsor.Trajectory, [0, 1], [T, T]),
        (torsor.Trajectory.read, "poses.txt"),
        (path.at, 0.5),
        (steps.transform, T),
        (steps.deskew, path),
        (steps.keep_range, 1),
        (steps.keep_box, UP, UP),
        (steps.thin, 1),
        (steps.keep_visible, camera),
        (steps.then, steps),
        (steps.run, V),
        (torsor.transform_file, T, "in.csv", "out.ply"),
        (torsor.deskew_file, path, "in.csv", "out.ply"),
        (torsor.merge_files, ["in.csv"], "out.ply"),
        (torsor.inspect_file, "in.csv"),
        (torsor.read_points, "in.csv"),
    ]:
        try_junk(partial(call, seed=1) if call is torsor.random_rotations else call, *arguments)


def test_a_large_result_is_reused_only_once_nothing_refers_to_it():
    points = np.zeros((3_000_000, 3), np.float32)
    part = torsor.transform_points(T, points)[-5:].T
    address = torsor.transform_points(np.eye(4), points).ctypes.data
    assert (part.T == [1, 2, 3]).all()
    again = torsor.transform_points(T, points)
    assert again.ctypes.data == address
    assert (again == [1, 2, 3]).all()


@pytest.mark.parametrize("n", [2, 5, 64])
def test_rotate_nd_takes_one_vector_for_every_row(n):
    shift, vector = np.roll(np.eye(n), 2, axis=0), np.arange(n, dtype=float)
    turned = torsor.rotate_nd(shift, np.broadcast_to(vector, (5000, n)))
    np.testing.assert_array_equal(turned, np.tile(shift @ vector, (5000, 1)))


@pytest.mark.parametrize("n", [7, 12, 33, 64])
@pytest.mark.parametrize("order", ["C", "F"])
def test_rotate_nd_gives_the_same_on_threads(n, order):
    shift = np.roll(np.eye(n), 2, axis=0)
    vectors = np.arange(9001.0 * n).reshape(-1, n).copy(order)
    np.testing.assert_array_equal(torsor.rotate_nd(shift, vectors), vectors @ shift.T)


def test_rotate_nd_tells_matrices_of_the_same_bytes_apart():
    matrix, spaced = np.ascontiguousarray(R), np.repeat(R, 2, axis=1)[:, ::2]
    for given in (matrix, matrix.T, spaced, spaced.T, matrix.astype(np.float32)):
        np.testing.assert_allclose(torsor.rotate_nd(given, V), V @ given.T, atol=1e-5)


def test_rotate_nd_sees_a_matrix_that_was_changed_in_place():
    matrix = R.copy()
    np.testing.assert_allclose(torsor.rotate_nd(matrix, V), V @ R.T, atol=1e-14)
    matrix[...] = R.T
    np.testing.assert_allclose(torsor.rotate_nd(matrix, V), V @ R, atol=1e-14)
    matrix[2] *= -1
    with pytest.raises(torsor.Error, match="reflection"):
        torsor.rotate_nd(matrix, V)
