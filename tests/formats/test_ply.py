import numpy as np
import pytest
from plyfile import PlyData, PlyElement

from support.clouds import STEPS, TURN, assert_rounded_once, columns, moved, read_ply, write_ply

ENCODINGS = {"ascii": {"text": True}, "binary": {"byte_order": "<"}, "binary-big-endian": {"byte_order": ">"}}
NORMAL = ("nx", "ny", "nz")


def make_mesh(path, encoding, count=30):
    """Every scalar type, x, y and z out of order, and faces before the vertices."""
    types = [("a", "i1"), ("z", "f4"), ("b", "u1"), ("c", "i2"), ("x", "f8"), ("d", "u2"), ("e", "i4"), ("f", "u4")]
    vertices = np.zeros(count, [*types, ("y", "f4"), *((name, "f4") for name in NORMAL)])
    random = np.random.default_rng(1)
    for name in vertices.dtype.names:
        vertices[name] = random.integers(0, 800, count) / 8
    vertices["x"][3] = np.nan
    faces = np.empty(count, [("vertex_indices", "O"), ("texcoord", "O")])
    for i in range(count):
        faces[i] = (np.arange(3 + i % 3, dtype="i4"), np.arange(6 + 2 * (i % 3), dtype="f4") / 4)
    elements = [
        PlyElement.describe(faces, "face", val_types={"texcoord": "f4"}),
        PlyElement.describe(vertices, "vertex"),
    ]
    PlyData(elements, comments=["keep me"], **ENCODINGS[encoding]).write(path)
    return vertices, faces


def listed(element):
    return [[np.asarray(value).tolist() for value in row] for row in element]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_only_geometry_changes(cli, tmp_path, encoding):
    vertices, faces = make_mesh(tmp_path / "in.ply", encoding, 12_000)
    cli("transform", "in.ply", "out.ply", *STEPS)
    after = read_ply(tmp_path / "out.ply")
    assert_rounded_once(columns(after), moved(columns(vertices)), np.float32)
    assert_rounded_once(columns(after, NORMAL), columns(vertices, NORMAL) @ TURN.T, np.float32)
    assert (columns(after, "abcdef") == columns(vertices, "abcdef")).all()
    assert listed(read_ply(tmp_path / "out.ply", "face")) == listed(faces)
    headers = {(tmp_path / name).read_bytes().split(b"end_header")[0] for name in ("in.ply", "out.ply")}
    assert len(headers) == 1


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_mirror_reverses_winding_and_texture_corners(cli, tmp_path, encoding):
    make_mesh(tmp_path / "in.ply", encoding)
    cli("transform", "in.ply", "out.ply", "--scale", "-1,1,1")
    assert listed(read_ply(tmp_path / "out.ply", "face"))[0] == [[2, 1, 0], [1, 1.25, 0.5, 0.75, 0, 0.25]]


def test_a_mirror_flips_strips_and_turns_face_normals(cli, tmp_path):
    strips = np.empty(1, [("vertex_indices", "O"), *((name, "f4") for name in NORMAL)])
    strips[0] = (np.array([0, 1, 2, 3, -1, 2, 2, 1, 0], "i4"), 1, 0, 0)
    write_ply(
        tmp_path / "in.ply",
        np.zeros(4, [(name, "f4") for name in "xyz"]),
        PlyElement.describe(strips, "tristrips"),
        text=True,
    )
    cli("transform", "in.ply", "out.ply", "--scale", "-1,1,1")
    assert listed(read_ply(tmp_path / "out.ply", "tristrips")) == [[[0, 0, 1, 2, 3, -1, 2, 1, 0], -1, 0, 0]]


def test_lists_among_the_vertex_properties_and_other_text_are_kept(cli, tmp_path):
    header = "ply\r\nformat ascii 1.0\r\nelement vertex 2\r\nproperty float x\r\nproperty list uchar int seen\r\n"
    header += "property float y\r\nproperty float z\r\nproperty float quality\r\nend_header\r\n"
    (tmp_path / "in.ply").write_bytes(f"{header}1 2 07 8  2 3 0.123456789012\r\n4 0 5 6 1e0".encode())
    cli("transform", "in.ply", "out.ply", "--translate", "1,1,1")
    assert (tmp_path / "out.ply").read_bytes().decode() == f"{header}2 2 07 8  3 4 0.123456789012\r\n5 0 6 7 1e0"


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_truncated_file_is_refused(cli, tmp_path, encoding):
    make_mesh(tmp_path / "in.ply", encoding)
    whole = (tmp_path / "in.ply").read_bytes()
    (tmp_path / "in.ply").write_bytes(whole[: whole.rindex(b"\n", 0, -1) + 1] if encoding == "ascii" else whole[:-1])
    message = cli("transform", "in.ply", "out.ply", *STEPS, status=1).stderr
    assert "in.ply: the header promises 30 vertices, but the data ends after 29. The file looks truncated." in message
    assert [path.name for path in tmp_path.iterdir()] == ["in.ply"]
