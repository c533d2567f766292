"""`torsor rotations`, and its agreement with SciPy on every form that both have."""

import itertools

import numpy as np
import pytest
from scipy.spatial.transform import RigidTransform, Rotation

ORDERS = [a + b + c for a, b, c in itertools.product("xyz", repeat=3) if a != b != c]
SCIPY = {
    "matrix": Rotation.as_matrix,
    "rotvec": Rotation.as_rotvec,
    "mrp": Rotation.as_mrp,
    "quat-xyzw": lambda r: r.as_quat(canonical=True),
    "quat-wxyz": lambda r: r.as_quat(canonical=True, scalar_first=True),
    **{f"extrinsic-{order}": lambda r, order=order: r.as_euler(order) for order in ORDERS},
    **{f"intrinsic-{order}": lambda r, order=order: r.as_euler(order.upper()) for order in ORDERS},
}


@pytest.mark.parametrize("source", SCIPY)
def test_every_pair_of_forms_agrees_with_scipy(cli, tmp_path, source):
    rotations = Rotation.random(200, rng=1)
    np.save(tmp_path / "in.npy", SCIPY[source](rotations))
    for target, as_target in SCIPY.items():
        cli("rotations", "--from", source, "--to", target, "in.npy", "out.npy")
        np.testing.assert_allclose(np.load(tmp_path / "out.npy"), as_target(rotations), rtol=0, atol=1e-13)


def test_vector_pairs_agree_with_scipy(cli, tmp_path):
    pairs = np.random.default_rng(1).normal(size=(50, 4, 3))
    np.save(tmp_path / "in.npy", pairs)
    cli("rotations", "--from", "vector-pairs", "--to", "matrix", "in.npy", "out.npy")
    expected = [Rotation.align_vectors(row[2:], row[:2], weights=[np.inf, 1])[0].as_matrix() for row in pairs]
    np.testing.assert_allclose(np.load(tmp_path / "out.npy"), expected, atol=1e-12)


def test_arrays_of_any_order_and_type_are_read(cli, tmp_path):
    rotations = Rotation.random(7, rng=2)
    np.save(tmp_path / "in.npy", np.asfortranarray(rotations.as_matrix().astype(">f4")))
    cli("rotations", "--from", "matrix", "--to", "rotvec", "in.npy", "out.npy")
    result = np.load(tmp_path / "out.npy")
    assert result.dtype == np.float32
    np.testing.assert_allclose(result, rotations.as_rotvec(), atol=1e-6)
    assert "(7, 3, 3)" in cli("rotations", "--from", "quat-xyzw", "--to", "mrp", "in.npy", status=1).stderr


def test_text_flows_through_pipes_in_degrees(cli):
    done = cli(
        "rotations", "--from", "axis-angle", "--to", "intrinsic-zyx", "--degrees", stdin=b"0 0 2 30\nnan 0 0 1\n"
    )
    np.testing.assert_allclose(np.loadtxt(done.stdout.splitlines()), [[30, 0, 0], [np.nan] * 3], atol=1e-13)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("1 0 0 0 1 0 0 0 -1", "determinant -1: a reflection, not a rotation"),
        ("1 0 0 0 1.1 0 0 0 1", "0.21"),
        ("1 0 0 0 1 0 0 0", "8 numbers"),
        ("1 0 0 0 one 0 0 0 1", '"one"'),
    ],
)
def test_a_bad_row_is_named_with_its_line(cli, row, words):
    table = f"# poses\n1 0 0 0 1 0 0 0 1\n\n{row}\n"
    done = cli("rotations", "--from", "matrix", "--to", "rotvec", stdin=table.encode(), status=1)
    assert "line 4" in done.stderr
    assert words in done.stderr
    assert done.stdout == b""


def test_a_header_that_contradicts_the_form_is_refused(cli):
    done = cli("rotations", "--from", "quat-xyzw", "--to", "matrix", stdin=b"qw,qx,qy,qz\n1,0,0,0\n", status=1)
    assert "order wxyz" in done.stderr


@pytest.mark.parametrize(
    ("header", "right", "wrong"),
    [
        ("mrp_x,mrp_y,mrp_z", "mrp", "rotvec"),
        ("rotvec_x,rotvec_y,rotvec_z", "rotvec", "cayley"),
        ("roll,pitch,yaw", "extrinsic-xyz", "rotvec"),
        ("qx,qy,qz,qw", "quat-xyzw", "axis-angle"),
        ("id,sine_x,sine_y,sine_z", "sine-vector", "mrp"),
    ],
)
def test_the_names_of_one_form_are_not_taken_for_another(cli, header, right, wrong):
    table = f"{header}\n{','.join('0.1' for _ in header.split(','))}\n".encode()
    cli("rotations", "--from", right, "--to", "matrix", stdin=table)
    assert "--columns" in cli("rotations", "--from", wrong, "--to", "matrix", stdin=table, status=1).stderr


def test_unknown_and_read_only_forms_are_bad_usage(cli):
    assert "quat-xyzw" in cli("rotations", "--from", "quat", "--to", "matrix", status=2).stderr
    cli("rotations", "--from", "matrix", "--to", "vector-pairs", status=2)


def test_other_columns_are_carried_around_a_named_rotation(cli, tmp_path):
    (tmp_path / "in.csv").write_text("id,qw,name,qx,qy,qz,t_ns\n007,0,=a b,0,0,1,1700000000000000001\n")
    convert = ["rotations", "--from", "quat-xyzw", "--to", "intrinsic-zyx", "--degrees"]
    cli(*convert, "in.csv", "out.csv")
    assert (tmp_path / "out.csv").read_text() == "id,yaw,pitch,roll,name,t_ns\n007,180,0,0,'=a b,1700000000000000001\n"
    assert "name holds words" in cli(*convert, "in.csv", "out.npy", status=1).stderr
    stamped = b"1700000000000000001 0 0 1 0\n"
    assert "--columns" in cli(*convert, stdin=stamped, status=1).stderr
    cli(*convert, "--columns", "t,qx,qy,qz,qw", "-", "out.npy", stdin=stamped)
    assert np.load(tmp_path / "out.npy").tolist() == [(1700000000000000001, 180, 0, 0)]
    back = cli("rotations", "--from", "intrinsic-zyx", "--to", "axis-angle", "--degrees", "out.npy")
    assert back.stdout.startswith(b"t axis_x axis_y axis_z angle\n1700000000000000001 0 0 1 180")


def test_angles_are_found_by_their_names_and_units(cli):
    convert, table = ["rotations", "--from", "intrinsic-zyx", "--to", "rotvec"], b"roll_deg,pitch_deg,yaw_deg\n0,0,30\n"
    assert "give --degrees" in cli(*convert, stdin=table, status=1).stderr
    np.testing.assert_allclose(np.loadtxt(cli(*convert, "--degrees", stdin=table).stdout.splitlines()), [0, 0, 30])


@pytest.mark.parametrize(("shape", "order"), [((60000,), "C"), ((60000,), "F"), ((30, 20), "F")])
def test_long_tables_keep_their_order_and_name_a_late_bad_row(cli, tmp_path, shape, order):
    rotations = Rotation.random(np.prod(shape), rng=3)
    matrices = rotations.as_matrix()
    np.save(tmp_path / "in.npy", np.asarray(matrices.reshape(*shape, 3, 3), order=order))
    cli("rotations", "--from", "matrix", "--to", "rotvec", "in.npy", "out.npy")
    np.testing.assert_allclose(np.load(tmp_path / "out.npy"), rotations.as_rotvec(), atol=1e-13)
    matrices[-2] *= -1
    np.savetxt(tmp_path / "in.txt", matrices.reshape(-1, 9), header="two\nlines")
    done = cli("rotations", "--from", "matrix", "--to", "rotvec", "in.txt", "out.npy", status=1)
    assert f"line {len(matrices) + 1}:" in done.stderr
    assert len(np.load(tmp_path / "out.npy")) == len(matrices)


def test_davenport_angles_and_6d(cli, tmp_path):
    turns, axes = Rotation.random(50, rng=1), [[0, 0, 1], [0, 1, 0], [1, 0, 1]]
    np.savetxt(tmp_path / "in.txt", turns.as_davenport(axes, "extrinsic", degrees=True))
    options = "--axes", "0,0,1,0,1,0,1,0,1", "--degrees"
    cli("rotations", "--from", "extrinsic-davenport", "--to", "6d-columns", *options, "in.txt", "six.npy")
    np.testing.assert_allclose(np.load(tmp_path / "six.npy"), turns.inv().as_matrix()[:, :2].reshape(-1, 6), atol=1e-14)
    cli("rotations", "--from", "6d-columns", "--to", "intrinsic-davenport", *options, "six.npy", "out.npy")
    np.testing.assert_allclose(np.load(tmp_path / "out.npy"), turns.as_davenport(axes, "intrinsic", True), atol=1e-10)
    assert "axes" in cli("rotations", "--from", "intrinsic-davenport", "--to", "mrp", status=2).stderr
    columns = b"r11 r21 r31 r12 r22 r32\n0 1 0 -1 0 0\n"
    assert "not those of" in cli("rotations", "--from", "6d-rows", "--to", "mrp", stdin=columns, status=1).stderr


def test_poses_in_every_form(cli, tmp_path):
    poses = RigidTransform.from_exp_coords(np.random.default_rng(0).uniform(-1, 1, (20, 6)))
    forms = {
        "pose": np.hstack([poses.rotation.as_quat(canonical=True), poses.translation]),
        "matrix4": poses.as_matrix(),
        "twist": poses.as_exp_coords(),
        "dual-quat-xyzw": poses.as_dual_quat(),
        "dual-quat-wxyz": poses.as_dual_quat(scalar_first=True),
    }
    for source, target in itertools.product(forms, repeat=2):
        np.save(tmp_path / "in.npy", forms[source])
        cli("rotations", "--from", source, "--to", target, "in.npy", "out.npy")
        np.testing.assert_allclose(np.load(tmp_path / "out.npy"), forms[target], atol=1e-14)
    tum = b"# t x y z qx qy qz qw\n5 2 4 6 0 0 0 1\n"
    lines = cli("rotations", "--from", "pose", "--to", "dual-quat-wxyz", stdin=tum).stdout.decode().splitlines()
    assert lines == ["t qw qx qy qz dw dx dy dz", "5 1 0 0 0 0 1 2 3"]
    assert "one is a rotation" in cli("rotations", "--from", "pose", "--to", "mrp", stdin=tum, status=2).stderr
