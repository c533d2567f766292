"""Jacobians, forms, series, fits and symmetry, against SciPy and high precision."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import RigidTransform, Rotation, RotationSpline, Slerp

import torsor

both_types = pytest.mark.parametrize("dtype", [np.float32, np.float64])


def close(actual, expected, epsilons, dtype=np.float64):
    assert np.shape(actual) == np.shape(expected)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=epsilons * np.finfo(dtype).eps)


def poses(count, seed=0):
    rng = np.random.default_rng(seed)
    return RigidTransform.from_components(rng.uniform(-1, 1, (count, 3)), Rotation.random(count, rng=rng))


def exp(twist):
    x, y, z, a, b, c = twist
    return mp.expm(mp.matrix([[0, -z, y, a], [z, 0, -x, b], [-y, x, 0, c], [0, 0, 0, 0]]))


def by_differences(twist):
    """The left and the right Jacobian."""
    with mp.workdps(50):
        at, step, sides = mp.matrix(twist.tolist()), mp.mpf(10) ** -18, []
        back = exp(-at)
        for direction in map(mp.eye(6).column, range(6)):
            slope = (exp(at + step * direction) - exp(at - step * direction)) / (2 * step)
            sides.append([[m[2, 1], m[0, 2], m[1, 0], m[0, 3], m[1, 3], m[2, 3]] for m in (slope * back, back * slope)])
    return np.array(sides, float).transpose(1, 2, 0)


@both_types
@pytest.mark.parametrize("angle", [0, 1e-30, 1e-9, 3e-4, 1e-2, 1, 3, np.pi - 1e-9, np.pi, 5])
def test_jacobians_match_differences(angle, dtype):
    twist = np.array([*(angle * np.array([2, -3, 6]) / 7), 0.3, 0.9, -0.6], dtype)
    for name, expected in zip(("left", "right"), by_differences(twist), strict=True):
        for call, matrix in ((f"{name}_jacobian", expected), (f"{name}_jacobian_inverse", np.linalg.inv(expected))):
            for size in (3, 6):
                result = getattr(torsor, call)(twist[:size])
                assert result.dtype == dtype
                close(result, matrix[:size, :size], 4 if angle < 4 else 40, dtype)


def test_a_whole_turn_has_no_inverse_jacobian():
    with pytest.raises(torsor.BadRowError, match="singular"):
        torsor.left_jacobian_inverse([0, 0, 2 * np.pi])
    close(torsor.left_jacobian([0, 0, 90], degrees=True), torsor.left_jacobian([0, 0, np.pi / 2]), 1)


def test_the_adjoint_carries_twists_and_powers_follow_the_screw():
    moves, twists = poses(50), np.random.default_rng(1).uniform(-1, 1, (50, 6))
    expected = (moves * RigidTransform.from_exp_coords(twists) * moves.inv()).as_exp_coords()
    close((torsor.adjoint(moves) @ twists[..., None])[..., 0], expected, 40)
    for exponent in (-2.5, 0, 0.25, 1):  # SciPy rounds it to float32.
        close(torsor.power(moves.as_matrix(), exponent), (moves**exponent).as_matrix(), 60)


@both_types
def test_dual_quaternions_and_6d(dtype):
    moves = poses(99)
    for form, first in (("dual-quat-xyzw", False), ("dual-quat-wxyz", True)):
        dual = moves.as_dual_quat(scalar_first=first)
        ours = torsor.convert(moves.as_matrix().astype(dtype), "matrix4", form)
        close(ours * np.sign((ours * dual).sum(1, keepdims=True)), dual, 6, dtype)
        rough = (3 * dual + 0.1).astype(dtype)
        close(
            torsor.convert(rough, form, "matrix4"),
            RigidTransform.from_dual_quat(rough.astype(float), scalar_first=first).as_matrix(),
            16,
            dtype,
        )
    pairs = np.random.default_rng(0).normal(size=(99, 2, 3)).astype(dtype)
    rows = np.array(
        [Rotation.align_vectors(np.eye(3)[:2], pair.astype(float), [np.inf, 1])[0].as_matrix() for pair in pairs]
    )
    for form, expected in (("6d-rows", rows), ("6d-columns", rows.transpose(0, 2, 1))):
        close(torsor.convert(pairs.reshape(-1, 6), form, "matrix"), expected, 40, dtype)
        for valid, count in ((False, 99), (True, 99), (True, 5)):
            six = torsor.convert(np.ascontiguousarray(expected[:count], dtype), "matrix", form, assume_valid=valid)
            close(six, rows[:count, :2].reshape(-1, 6), 40, dtype)


@pytest.mark.parametrize("order", ["intrinsic", "extrinsic"])
@pytest.mark.parametrize("third", [[1, 0, 0], [0, 0, 1], [1, 0, 2], [-3, 0, -1], [1, 0, -1]])
def test_davenport_angles(order, third):
    axes, turns = Rotation.random(rng=3).apply([[1, 0, 0], [0, 2, 0], third]), Rotation.random(200, rng=1)
    if third == [1, 0, 0]:
        axes = np.array([[1.0, 0, 0], [0, 1, 0], third])
    angles = turns.as_davenport(axes, order, degrees=True)
    close(torsor.convert(turns, "matrix", f"{order}-davenport", axes=axes, degrees=True), angles, 60 * 1000)
    close(torsor.convert(angles, f"{order}-davenport", "matrix", axes=axes, degrees=True), turns.as_matrix(), 20)
    with pytest.raises(torsor.Error, match="square to the first"):
        torsor.convert(angles, f"{order}-davenport", "matrix", axes=[[1, 1, 0], [0, 1, 0], third])


@both_types
def test_the_shortest_turn_even_between_opposites(dtype):
    a, b = np.random.default_rng(0).normal(size=(2, 90, 3)).astype(dtype)
    expected = [
        Rotation.align_vectors(to.astype(float), of.astype(float))[0].as_matrix() for of, to in zip(a, b, strict=True)
    ]
    close(torsor.shortest_turn(a, b), expected, 200 if dtype is np.float64 else 8, dtype)
    b = (-2 * a + np.logspace(-20, 0, 90)[:, None] * b).astype(dtype)
    a, b = (v / np.linalg.norm(v, axis=1, keepdims=True) for v in (a, b))
    close(torsor.apply(torsor.shortest_turn(a, b), a), b, 8, dtype)
    assert torsor.shortest_turn([0, 0, 2], [0, 0, -1], "quat-xyzw").tolist() == [0, 1, 0, 0]


@pytest.mark.parametrize("shape", [(1,), (14,), (15,), (16,), (9000,), (40, 3), (3, 40)])
def test_accumulate_is_the_running_product(shape):
    moves = poses(np.prod(shape))
    steps = moves.as_matrix().reshape(*shape, 4, 4)
    expected = steps.copy()
    for i in range(1, len(steps)):
        expected[i] = expected[i - 1] @ steps[i]
    np.testing.assert_allclose(torsor.accumulate(steps), expected, rtol=0, atol=1e-10)
    turns = steps[..., :3, :3].swapaxes(0, len(shape) - 1).copy()
    assert torsor.accumulate(turns, out=turns, axis=-1) is turns
    np.testing.assert_allclose(turns.swapaxes(0, len(shape) - 1), expected[..., :3, :3], rtol=0, atol=1e-11)


def test_accumulate_stays_a_rotation_over_millions_of_steps_on_any_threads():
    steps = np.tile(np.float32([0, 3e-4, 4e-4]), (2_000_000, 1))
    whole = torsor.accumulate(steps, "rotvec")
    assert (whole == torsor.accumulate(steps, "rotvec", threads=1)).all()
    assert (
        Rotation.from_rotvec(whole[-1]).inv() * Rotation.from_rotvec(steps[0].astype(float) * len(steps))
    ).magnitude() < 4e-7
    steps[[20_001, 70_000], 0] = np.inf
    with pytest.raises(torsor.BadRowError) as caught:
        torsor.accumulate(steps, "rotvec")
    assert (caught.value.index, caught.value.count) == ((20_001,), 2)
    assert (
        np.isnan(torsor.accumulate(steps, "rotvec", errors="nan")[:, 0]).tolist()
        == [False] * 20_001 + [True] * 1_979_999
    )


@pytest.mark.parametrize("axis", [None, 0, -1, (0, 2)])
def test_means_along_axes(axis):
    rng = np.random.default_rng(0)
    moves, weights = RigidTransform.from_exp_coords(rng.normal(0, 0.5, (70, 3, 5, 6))), rng.random((70, 3, 5))
    expected = moves.mean(weights, axis).as_matrix()
    close(torsor.mean(moves, weights=weights, axis=axis), expected, 30)
    close(torsor.mean(moves.rotation, weights=weights, axis=axis), expected[..., :3, :3], 30)


def test_a_mean_skips_nan_and_names_a_bad_group():
    rows = np.tile([0.0, 0, 0, 1, 1, 2, 3], (3, 4, 1))
    rows[0, 1], rows[2] = [1, 0, 0, 0, np.nan, 0, 0], np.nan
    with pytest.raises(torsor.BadRowError, match="weight") as caught:
        torsor.mean(rows, "pose", axis=1)
    assert caught.value.index == (2,)
    close(torsor.mean(rows, "pose", axis=1, errors="nan"), [rows[1, 0], rows[1, 0], rows[2, 0]], 1)


def test_many_fits_at_once():
    rng, moves = np.random.default_rng(0), poses(150)
    source, weights = rng.normal(size=(150, 9, 3)), rng.random((150, 9))
    target = 2 * torsor.transform_points(moves, source) + rng.normal(0, 0.01, source.shape)
    expected = [Rotation.align_vectors(*one)[0].as_matrix() for one in zip(target, source, weights, strict=True)]
    close(torsor.fit_each(source, target, weights, model="rotation").matrix[:, :3, :3], expected, 200)
    source[77] = np.outer(range(9), [1, 2, 3])
    with pytest.raises(torsor.BadRowError, match="collinear") as caught:
        torsor.fit_each(source, target)
    assert caught.value.index == (77,)
    fits = torsor.fit_each(source, target, weights, model="similarity", errors="nan")
    assert np.flatnonzero(np.isnan(fits.rms)).tolist() == [77]
    one = torsor.fit(source[149], target[149], weights[149], model="similarity")
    close([*fits.matrix[149].flat, fits.scale[149], fits.rms[149]], [*one.matrix.flat, one.scale, one.rms], 20)


def test_a_fit_from_an_earlier_pickle_opens():
    assert pickle.loads(b"ctorsor._motion\nFit\n.") is torsor.Fit


def exact_rotation(source, target, weights):
    with mp.workdps(60):
        u, _, v = mp.svd_r(mp.matrix(target.tolist()).T * mp.diag(weights.tolist()) * mp.matrix(source.tolist()))
        return np.array((u * mp.diag([1, 1, mp.det(u * v)]) * v).tolist(), float)


@pytest.mark.parametrize("case", ["thin", "thin and oblique", "uneven"])
def test_fit_keeps_its_digits(case):
    source, weights = np.random.default_rng(0).normal(size=(500, 3)) * [1000, 0.01, 0.01], np.ones(500)
    source = Rotation.random(rng=5).apply(source) if "oblique" in case else source
    target = Rotation.random(rng=1).apply(source)
    if case == "uneven":
        source, target = np.array([[[-1, 0, 0], [0, 1, 0]], [[1, 3e-4, -1e-4], [0, 1, 0]]])
        weights = np.array([1e10, 1])
    exact = exact_rotation(source, target, weights)
    theirs = abs(Rotation.align_vectors(target, source, weights)[0].as_matrix() - exact).max()
    for call in (torsor.fit, torsor.fit_each):
        ours = abs(call(source, target, weights, model="rotation").matrix[:3, :3] - exact).max()
        assert ours <= min(10 * max(theirs, 1e-16), 1e-11)


@both_types
def test_key_frames(dtype):
    rng = np.random.default_rng(0)
    stamps, moves = (
        np.cumsum(rng.uniform(0.5, 1.5, 30)),
        RigidTransform.from_exp_coords(np.cumsum(rng.normal(0, 0.4, (30, 6)), 0)),
    )
    times, keys = np.r_[stamps, rng.uniform(stamps[0], stamps[-1], 3000)], moves.as_matrix().astype(dtype)
    straight = torsor.KeyFrames(stamps, keys[:, :3, :3])
    close(straight.at(times), Slerp(stamps, moves.rotation)(times).as_matrix(), 40, dtype)
    curved, theirs = (
        pickle.loads(pickle.dumps(torsor.KeyFrames(stamps, keys, curve="spline"))),
        RotationSpline(stamps, moves.rotation),
    )
    tolerance = 1e-8 if dtype is np.float64 else 2e-5  # SciPy stops iterating at 1e-9.
    np.testing.assert_allclose(curved.at(times)[:, :3, :3], theirs(times).as_matrix(), rtol=0, atol=tolerance)
    np.testing.assert_allclose(curved.angular_velocity(times), theirs(times, 1), rtol=0, atol=tolerance)
    slopes = np.diff(moves.translation, axis=0) / np.diff(stamps)[:, None]
    path = CubicSpline(stamps, moves.translation, bc_type=((1, slopes[0]), (1, slopes[-1])))
    close(curved.at(times)[:, :3, 3], path(times), 200, dtype)


def test_a_spline_through_wild_keys_has_continuous_velocity():
    stamps, keys = np.cumsum(10 ** np.random.default_rng(0).uniform(-2, 1, 200)), Rotation.random(200, rng=0)
    curve = torsor.KeyFrames(stamps, keys, curve="spline")
    close(curve.at(stamps), keys.as_matrix(), 1000)
    before, after = (curve.angular_velocity(np.nextafter(stamps[1:-1], side)) for side in (0, np.inf))
    np.testing.assert_allclose(before, after, rtol=1e-6, atol=1e-6)


def test_signs_and_times_of_key_frames():
    start, keys = (
        np.datetime64("2026-01-01", "ns"),
        torsor.convert(np.outer(range(9), [0, 0, 1.0]), "rotvec", "quat-xyzw"),
    )
    stamps, times = start + np.arange(0, 90, 10).astype("m8[ns]"), start + np.arange(81).astype("m8[ns]")
    smooth = torsor.KeyFrames(stamps, keys, "quat-xyzw", continuous_signs=True)
    close(smooth.at(times)[:, 3], np.cos(np.arange(81) / 20), 8)
    plain = torsor.KeyFrames(stamps, keys, "quat-xyzw")
    close(plain.at(stamps[:-1]), keys[:-1], 2)
    with pytest.raises(torsor.BadRowError, match="outside"):
        plain.at(times + 1)
    for outside, angle, rate in (("clamp", 90, 0), ("extrapolate", 120, 30)):
        curve = torsor.KeyFrames([0, 3], [[0, 0, 0], [0, 0, 90]], "rotvec", outside=outside, degrees=True)
        close([curve.at(4), curve.angular_velocity(4)], [[0, 0, angle], [0, 0, rate]], 400)


@pytest.mark.parametrize(
    ("name", "axis"), [("C1", "z"), ("C5", "x"), ("D2", "z"), ("D3", "y"), ("D6", "z"), *zip("TOI", "zzz", strict=True)]
)
def test_symmetry(name, axis):
    group, theirs = torsor.symmetry_group(name, axis=axis), Rotation.create_group(name, axis.upper())
    assert (group[0] == np.eye(3)).all()
    same = torsor.angle_between(group[:, None], theirs.as_matrix()) < 1e-14
    assert (same.sum(0) == 1).all()
    assert (same.sum(1) == 1).all()
    turns = Rotation.random(300, rng=0)
    for dtype in (np.float32, np.float64):
        for side in ("left", "right"):
            close(
                torsor.reduce_by_symmetry(turns.as_matrix().astype(dtype), **{side: group}),
                turns.reduce(**{side: theirs}).as_matrix(),
                16,
                dtype,
            )
    both = torsor.reduce_by_symmetry(turns, "rotvec", left="O", right=theirs)
    close(np.linalg.norm(both, axis=1), turns.reduce(Rotation.create_group("O"), theirs).magnitude(), 16)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("form", ["intrinsic-zyx", "extrinsic-yzy"])
def test_euler_angles_ignore_the_length_of_a_quaternion_beside_the_poles(form, dtype):
    random = np.random.default_rng(5)
    angles = random.uniform(-3, 3, (4000, 3))
    gaps = random.choice([0, 1], 4000, p=[0.1, 0.9]) * 10 ** random.uniform(-17, 0, 4000)
    angles[:, 1] = np.pi / 2 - gaps if form.endswith("zyx") else gaps
    lengths = np.where(np.arange(4000) % 2, random.uniform(0.4, 2.5, 4000), 10 ** random.uniform(-25, 25, 4000))
    given = (lengths[:, None] * torsor.convert(angles, form, "quat-xyzw")).astype(dtype)
    for rows in (given, np.asfortranarray(given)):
        found = torsor.convert(rows, "quat-xyzw", form).astype(float)
        expected = torsor.convert(given.astype(float), "quat-xyzw", "matrix")
        tolerance = 16 * np.finfo(dtype).eps
        np.testing.assert_allclose(torsor.convert(found, form, "matrix"), expected, rtol=0, atol=tolerance)
