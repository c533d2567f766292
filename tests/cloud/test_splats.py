"""A transformed splat must look as it did: the same ellipsoid, and the same colour from each side."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from scipy.special import sph_harm_y

from support.clouds import assert_rounded_once, columns, make_records, read_ply, write_ply

STEPS = {
    "turn": ["--rotvec", "0.4,-1.1,2", "--translate", "1,2,3"],
    "turn and scale": ["--rotvec", "2,0.3,-0.5", "--scale", "2.5"],
    "mirror": ["--reflect", "1,2,-1,3", "--scale", "0.5"],
}


def numbered(splats, prefix):
    return [name for name in splats.dtype.names if name.startswith(prefix)]


def colours(splats, directions):
    """Splatting's basis is the real and imaginary parts of the usual harmonics, Condon-Shortley phase included."""
    rest = columns(splats, numbered(splats, "f_rest_")).reshape(len(splats), 3, -1)
    polar, azimuth = np.arccos(directions[:, 2]), np.arctan2(directions[:, 1], directions[:, 0])
    basis = []
    for degree in (1, 2, 3):
        for order in range(-degree, degree + 1):
            value = sph_harm_y(degree, abs(order), polar, azimuth) * (np.sqrt(2) if order else 1)
            basis.append(value.imag if order < 0 else value.real)
    return rest @ np.array(basis[: rest.shape[2]])


def covariances(splats):
    axes = Rotation.from_quat(columns(splats, numbered(splats, "rot_")), scalar_first=True).as_matrix()
    axes = axes * np.exp(columns(splats, numbered(splats, "scale_")))[:, None, :]
    return axes @ axes.mT


def check(cli, path, tmp_path, steps):
    matrix = np.loadtxt(cli("transform", *steps, "--dry-run").stdout.splitlines())
    linear = matrix[:3, :3]
    cli("transform", path, "out.ply", *steps)
    before, after = read_ply(path), read_ply(tmp_path / "out.ply")
    assert after.dtype == before.dtype
    assert_rounded_once(columns(after), columns(before) @ linear.T + matrix[:3, 3], np.float32)
    directions = Rotation.random(40, rng=0).apply([0, 0, 1])
    turned = directions @ linear.T / np.linalg.norm(linear[0])
    np.testing.assert_allclose(
        colours(after, turned),
        colours(before, directions),
        rtol=0,
        atol=3e-7 * np.abs(colours(before, directions)).max(),
    )
    expected = linear @ covariances(before) @ linear.T
    assert (np.abs(covariances(after) - expected).max((1, 2)) <= 2e-6 * np.abs(expected).max((1, 2))).all()
    for name in [*numbered(before, "f_dc_"), "opacity"]:
        assert after[name].tobytes() == before[name].tobytes()


@pytest.mark.parametrize("steps", STEPS)
def test_trained_splats(cli, corpus, tmp_path, steps):
    check(cli, corpus / "ply/splat_train_1000.ply", tmp_path, STEPS[steps])


@pytest.mark.parametrize("coefficients", [9, 24, 45])
def test_every_degree_in_a_mirror_and_no_uneven_scale(cli, tmp_path, coefficients):
    names = [
        f"{prefix}_{k}" for prefix, count in [("rot", 4), ("scale", 3), ("f_rest", coefficients)] for k in range(count)
    ]
    splats = make_records(30, opacity="f4", **dict.fromkeys(names, "f4"))
    for name in names:
        splats[name] /= 100
    check(cli, write_ply(tmp_path / "in.ply", splats), tmp_path, STEPS["mirror"])
    assert "non-uniform scale" in cli("transform", "in.ply", "out.ply", "--scale", "1,1,2", status=1).stderr
