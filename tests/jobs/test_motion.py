"""`torsor deskew` against SciPy's Slerp, and `torsor fit`."""

import numpy as np
import pypcd4
import pytest
from scipy.spatial.transform import Rotation, Slerp

from support.clouds import TURN, assert_rounded_once, columns, make_records, read_ply, write_ply


def pose_at(times, knots, rotations, positions):
    return Slerp(knots, rotations)(times), np.column_stack([np.interp(times, knots, axis) for axis in positions.T])


def in_world(points, *arguments):
    rotation, position = pose_at(*arguments)
    return rotation.apply(points) + position


@pytest.mark.parametrize("reference", ["world", "start", "end"])
def test_a_real_sweep_with_epoch_times(cli, corpus, tmp_path, reference):
    before = pypcd4.PointCloud.from_path(corpus / "pcd/opencalib_qt.pcd").pc_data
    zero = np.floor(before["t"].min())
    knots = np.arange(0, 129) / 64
    rotations = Rotation.from_rotvec(np.column_stack([np.sin(9 * knots), knots**2 / 4, 3 * knots]))
    positions = np.column_stack([12 * knots, np.cos(5 * knots), knots])
    flipped = rotations.as_quat() * np.random.default_rng(0).choice([-1, 1], (len(knots), 1))
    np.savetxt(tmp_path / "poses.txt", np.column_stack([zero + knots, positions, flipped]), fmt="%.17g")
    done = cli(
        "deskew",
        corpus / "pcd/opencalib_qt.pcd",
        "out.pcd",
        "--trajectory",
        "poses.txt",
        "--reference",
        reference,
        "--verify",
    )
    assert float(done.stderr.split()[-1]) < 1e-12

    times = before["t"] - zero
    expected = in_world(columns(before), times, knots, rotations, positions)
    if reference != "world":
        rotation, position = pose_at(
            [times.min() if reference == "start" else times.max()], knots, rotations, positions
        )
        expected = rotation[0].inv().apply(expected - position)
    after = pypcd4.PointCloud.from_path(tmp_path / "out.pcd").pc_data
    assert_rounded_once(columns(after), expected, np.float32)
    assert (columns(after, ["intensity", "t"]) == columns(before, ["intensity", "t"])).all()


@pytest.mark.parametrize("name", ["tum_freiburg1_xyz_groundtruth.txt", "euroc_groundtruth.csv", "kitti_04.txt"])
def test_real_pose_files(cli, corpus, tmp_path, name):
    path, options = corpus / "pose" / name, []
    rows = [line.replace(",", " ").split() for line in path.read_text().splitlines() if line[0] != "#"]
    table = np.array(rows, dtype=float)
    if "kitti" in name:
        origin, knots, matrices = "0", np.arange(len(table)) / 10, table.reshape(-1, 3, 4)
        rotations, positions, options = (
            Rotation.from_matrix(matrices[:, :, :3]),
            matrices[:, :, 3],
            ["--times", "times.txt"],
        )
        np.savetxt(tmp_path / "times.txt", knots)
    else:
        stamps = np.array([np.longdouble(row[0]) for row in rows]) / (1e9 if "euroc" in name else 1)
        origin, knots = str(stamps[0]), (stamps - stamps[0]).astype(float)
        rotations, positions = Rotation.from_quat(table[:, 4:8], scalar_first="euroc" in name), table[:, 1:4]
    records = make_records(3000, x="f8", y="f8", z="f8", nx="f8", ny="f8", nz="f8", offset_time="u4")
    records["offset_time"] = np.random.default_rng(1).integers(1, 4e9, len(records))
    write_ply(tmp_path / "in.ply", records)
    cli("deskew", "in.ply", "out.ply", "--trajectory", path, "--reference", "world", "--time-origin", origin, *options)
    after, motion = read_ply(tmp_path / "out.ply"), (records["offset_time"] / 1e9, knots, rotations, positions)
    np.testing.assert_allclose(columns(after), in_world(columns(records), *motion), rtol=0, atol=2e-7)
    normal = ["nx", "ny", "nz"]
    np.testing.assert_allclose(
        columns(after, normal), pose_at(*motion)[0].apply(columns(records, normal)), rtol=0, atol=2e-7
    )


def test_options_for_the_time_the_mount_and_a_twist(cli, tmp_path):
    (tmp_path / "in.csv").write_text("x,y,z,when\n1,0,0,500\n0,0,0,3000\nnan,nan,nan,-9e9\n")
    (tmp_path / "poses.txt").write_text("10 0 0 0 0 0 0 1\n12 0 4 0 0 0 0 1\n")
    common = ["deskew", "in.csv", "-", "--time-unit", "ms", "--time-origin", "10"]
    assert "--time-field" in cli(*common, "--trajectory", "poses.txt", "--reference", "world", status=1).stderr
    common += ["--time-field", "when"]
    message = cli(*common, "--trajectory", "poses.txt", "--reference", "world", status=1).stderr
    assert "from 10.5 to 13 s, but the trajectory covers 10 to 12 s" in message
    clamped = cli(
        *common,
        "--trajectory",
        "poses.txt",
        "--reference",
        "world",
        "--outside",
        "clamp",
        "--mount",
        "1,0,0,0,0,1,0,0,0,0,1,7",
    )
    assert clamped.stdout == b"x,y,z,when\n1,1,7,500\n0,4,7,3000\nnan,nan,nan,-9e9\n"
    assert cli(*common, "--twist", "0,0,0,2,0,0", "--reference", "11").stdout.split()[1:3] == [
        b"0,0,0,500",
        b"4,0,0,3000",
    ]
    cli(*common, "--reference", "end", status=2)


@pytest.mark.parametrize(
    ("poses", "words"),
    [
        ("1 0 0 0 0 0 0 1\n1 0 0 0 0 0 0 1\n", "line 2: times must increase"),
        ("1 0 0 0 0 0 0 1\n2 0 0 0 0 0 0 0\n", "line 2: quat-xyzw"),
        ("1700000000000000000,0,0,0,1,0,0,0\n", "--trajectory-format"),
        ("1 0 0 0 0 1 0 0 0 0 1 0\n", "--times"),
    ],
)
def test_bad_pose_files(cli, poses, words):
    assert (
        words
        in cli("deskew", "a", "b", "--trajectory", "-", "--reference", "end", stdin=poses.encode(), status=1).stderr
    )


def test_a_fitted_matrix_moves_the_source_onto_the_target(cli, tmp_path):
    source = np.random.default_rng(0).uniform(-200, 200, (50, 3)) + np.array([5e5, 4.1e6, 100])
    target = 0.9996 * source @ TURN.T + [3e6, -1e6, 20]
    np.savetxt(tmp_path / "source.xyz", source)
    np.save(tmp_path / "target.npy", np.vstack([target[:-1], [0, 0, 0]]))
    np.savetxt(tmp_path / "weights.txt", [1] * 49 + [0])
    done = cli("fit", "source.xyz", "target.npy", "--model", "similarity", "--weights", "weights.txt")
    assert "scale 0.9996" in done.stderr
    cli("transform", "source.xyz", "moved.npy", "--matrix", "-", stdin=done.stdout)
    np.testing.assert_allclose(np.load(tmp_path / "moved.npy"), target, rtol=0, atol=1e-8)
    (tmp_path / "line.xyz").write_text("0 0 0\n1 1 1\n2 2 2\n")
    assert "collinear" in cli("fit", "line.xyz", "line.xyz", status=1).stderr
    assert "same order" in cli("fit", "line.xyz", "source.xyz", status=1).stderr
