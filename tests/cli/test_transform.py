"""The steps of `torsor transform`, and how the command fails."""

import os

import numpy as np
import pytest

from support.clouds import assert_rounded_once, columns, make_records, read_ply, write_ply


@pytest.fixture
def one_point(tmp_path):
    return write_ply(tmp_path / "in.ply", np.array([(1, 2, 3)], [(name, "f8") for name in "xyz"]))


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ("--translate -1,-.5,+2", (0, 1.5, 5)),
        ("--axis-angle 0,0,1,90deg", (-2, 1, 3)),
        ("--rotvec 0,0,-90deg", (2, -1, 3)),
        ("--quat-xyzw 2,0,0,0", (1, -2, -3)),
        ("--quat-wxyz 0,0,0,1", (-1, -2, 3)),
        ("--euler intrinsic-zyx:90deg,0,90deg", (3, 1, 2)),
        ("--reflect 0,0,2,2", (1, 2, -1)),
        ("--translate 1,0,0 --scale 2", (4, 4, 6)),
        ("--scale 2 --translate 1,0,0 --scale 1,1,-1 --translate 0,1,0", (3, 5, -6)),
        ("--pivot 1,1,0 --axis-angle 0,0,1,180deg", (1, 0, 3)),
        ("--scale 2 --invert --translate 1,1,1 --invert", (0, 2, 4)),
        ("--matrix 0,-1,0,1,0,0,0,0,1", (-2, 1, 3)),
        ("--matrix -1,0,0,5,0,1,0,6,0,0,0.5,7", (4, 8, 8.5)),
        ("--matrix [[1,0,0,5],[0,1,0,6],[0,0,1,7],[0,0,0,1]]", (6, 8, 10)),
    ],
)
def test_steps_apply_in_the_order_typed(cli, tmp_path, one_point, steps, expected):
    cli("transform", one_point, "out.ply", *steps.split())
    assert tuple(read_ply(tmp_path / "out.ply")[0]) == expected


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("--translate 1,2", 2, "--translate: needs 3 numbers"),
        ("--translate 1,2,nan", 2, "not a finite number"),
        ("--translate 1,2,3deg", 2, "3deg"),
        ("--axis-angle 0,0,0,1", 2, "zero length"),
        ("--scale 0", 2, "flatten"),
        ("--threads 0", 2, "--threads"),
        ("--sideways", 2, "--sideways"),
        ("--matrix 1,0,0,0,0,1,0,0,0,0,1,0,5,6,7,1", 1, "looks transposed"),
        ("--matrix 1,0,0,0,inf,0,0,0,1", 1, "row 2, column 2"),
        ("--matrix 1,0,0,0,1,0,0,0,0 --invert", 1, "singular"),
        ("--matrix absent.txt", 1, "absent.txt: No such file"),
    ],
)
def test_bad_arguments_leave_the_output_alone(cli, tmp_path, one_point, arguments, status, words):
    (tmp_path / "out.ply").write_text("precious")
    assert words in cli("transform", one_point, "out.ply", *arguments.split(), status=status).stderr
    assert (tmp_path / "out.ply").read_text() == "precious"


def test_every_backend_and_thread_count_writes_the_same_floats(cli, tmp_path):
    write_ply(tmp_path / "in.ply", make_records(200_000))
    backends = cli("backends").stdout.decode().split()
    assert backends[-1] == "reference"
    results = set()
    for backend in backends:
        for threads in (1, 2):
            steps = ["--axis-angle", "0,0,1,90deg", "--translate", "0.5,1,2", "--threads", threads]
            done = cli("transform", "in.ply", "out.ply", *steps, env=os.environ | {"TORSOR_BACKEND": backend})
            assert backend in done.stderr
            results.add((tmp_path / "out.ply").read_bytes())
    assert len(results) == 1


def test_an_unknown_backend_is_an_error(cli, tmp_path, one_point):
    done = cli("transform", one_point, "out.ply", env=os.environ | {"TORSOR_BACKEND": "mmx"}, status=1)
    assert 'TORSOR_BACKEND: "mmx"' in done.stderr
    assert not (tmp_path / "out.ply").exists()


def test_a_real_scan_is_moved_by_its_real_pose(cli, tmp_path, corpus):
    scan, pose = corpus / "ply/small_gicp_source.ply", corpus / "pose/T_target_source.txt"
    done = cli("transform", scan, "out.ply", "--matrix", pose, "--verify")
    assert cli("backends").stdout.decode().split()[0] in done.stderr
    assert float(done.stderr.split()[-1]) < 1e-13
    before, after, matrix = read_ply(scan), read_ply(tmp_path / "out.ply"), np.loadtxt(pose)
    assert_rounded_once(columns(after), columns(before) @ matrix[:3, :3].T + matrix[:3, 3], np.float32)
    assert after["scalar_intensity"].tobytes() == before["scalar_intensity"].tobytes()
