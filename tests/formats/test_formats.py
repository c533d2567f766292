"""What each format keeps, what crosses between them, and the precision of coordinates."""

import json

import laspy
import numpy as np
import pypcd4
import pytest
from PIL import Image

from support.clouds import STEPS, TURN, assert_rounded_once, columns, make_records, moved, read_ply, write_ply

TO_MAP = ["--translate", "500000.123,4100000.456,0"]
ATTRIBUTES = {
    "nx": "f4",
    "ny": "f4",
    "nz": "f4",
    "red": "u1",
    "green": "u1",
    "blue": "u1",
    "intensity": "f4",
    "time": "f8",
}


def write_las(path, points, point_format=1, version="1.2"):
    las = laspy.create(point_format=point_format, file_version=version)
    las.header.scales, las.header.offsets = [0.001] * 3, [0, 0, 0]
    las.xyz = np.asarray(points)
    las.write(path)


@pytest.fixture
def rich(tmp_path):
    records = make_records(40_000, **ATTRIBUTES)
    write_ply(tmp_path / "in.ply", records)
    return records


@pytest.mark.parametrize(
    "through",
    [
        "a.pcd",
        "a.pcd --encoding ascii",
        "a.pcd --encoding binary-compressed",
        "a.ply --encoding ascii",
        "a.ply --encoding binary-big-endian",
        "a.csv",
        "a.txt",
    ],
)
def test_every_attribute_survives_a_round_trip(cli, tmp_path, rich, through):
    assert "Left out" not in cli("transform", "in.ply", *through.split()).stderr
    cli("transform", through.split()[0], "back.ply", "--encoding", "binary")
    back = read_ply(tmp_path / "back.ply")
    for name in rich.dtype.names:
        assert (back[name].astype(rich.dtype[name]) == rich[name]).all(), name


@pytest.mark.parametrize("encoding", ["ascii", "binary", "binary-compressed"])
def test_pcd_gets_pcl_names_and_a_packed_colour(cli, tmp_path, rich, encoding):
    cli("transform", "in.ply", "first.pcd")
    cli("transform", "first.pcd", "out.pcd", "--encoding", encoding)
    data = pypcd4.PointCloud.from_path(tmp_path / "out.pcd").pc_data
    assert data.dtype.names == ("x", "y", "z", "normal_x", "normal_y", "normal_z", "rgb", "intensity", "time")
    assert (data["rgb"].copy().view("u4") == columns(rich, ["red", "green", "blue"]) @ [65536, 256, 1]).all()


def test_las_takes_standard_fields_where_they_fit_and_extra_bytes_elsewhere(cli, tmp_path, rich):
    cli("transform", "in.ply", "out.las", *TO_MAP)
    las = laspy.read(tmp_path / "out.las")
    np.testing.assert_allclose(las.xyz, columns(rich) + np.array([500000.123, 4100000.456, 0]), rtol=0, atol=1e-6)
    assert (las.red == rich["red"].astype(int) * 256).all()
    assert (las["time"] == rich["time"]).all()
    assert (las["intensity_2"] == rich["intensity"]).all()
    assert las.header.number_of_points_by_return[0] == len(rich)


@pytest.mark.parametrize(
    ("target", "dropped"), [("out.pts", "nx, ny, nz, time"), ("out.bin", "nx, ny, nz, red, green, blue, time")]
)
def test_what_a_format_cannot_hold_is_named(cli, rich, target, dropped):
    assert f"cannot hold them: {dropped}." in cli("transform", "in.ply", target).stderr


def test_64_bit_stamps_cross_exactly_or_are_named(cli, tmp_path):
    (tmp_path / "in.csv").write_text("x,y,z,stamp\n1,2,3,1700000000123456789\n")
    cli("transform", "in.csv", "out.pcd")
    assert pypcd4.PointCloud.from_path(tmp_path / "out.pcd").pc_data["stamp"].tolist() == [1700000000123456789]
    assert "cannot hold them: stamp" in cli("transform", "out.pcd", "out.ply").stderr


@pytest.mark.parametrize("point_format", range(11))
def test_las_fields_are_where_laspy_puts_them(cli, tmp_path, point_format):
    las = laspy.create(point_format=point_format, file_version="1.4")
    random = np.random.default_rng(point_format)
    las.xyz = random.uniform(size=(50, 3))
    dimensions = list(las.point_format.dimensions)[3:]
    for dimension in dimensions:
        las[dimension.name] = random.integers(0, min(dimension.max, 120), 50, endpoint=True).astype(
            dimension.dtype or "u1"
        )
    las.write(tmp_path / "in.las")
    cli("transform", "in.las", "out.csv")
    table = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)
    for dimension in dimensions:
        assert (table[dimension.name] == las[dimension.name]).all(), dimension.name


def test_las_moves_its_offset_only_when_it_must_and_never_wraps(cli, tmp_path):
    points = np.zeros((60_000, 3))
    points[-1] = [1_000_000.25, 2, 3]  # Found only in the last chunk.
    write_las(tmp_path / "in.las", points)
    assert "offset" not in cli("transform", "in.las", "out.las", "--translate", "1000,0,0").stderr
    assert "offset is now" in cli("transform", "in.las", "out.las", "--translate", "2000000,0,0").stderr
    las = laspy.read(tmp_path / "out.las")
    np.testing.assert_allclose(las.xyz, points + np.array([2e6, 0, 0]), rtol=0, atol=1e-9)
    assert las.header.offsets[1:].tolist() == [0, 0]
    assert "--las-scale 0.01" in cli("transform", "in.las", "big.las", "--scale", "10", status=1).stderr
    assert not (tmp_path / "big.las").exists()
    cli("transform", "in.las", "big.las", "--scale", "10", "--las-scale", "0.01")
    assert laspy.read(tmp_path / "big.las").header.maxs[0] == pytest.approx(10_000_002.5, abs=1e-6)


@pytest.mark.parametrize("suffix", ["ply", "pcd", "npy"])
def test_map_coordinates_widen_to_double_unless_told_otherwise(cli, tmp_path, suffix):
    records = make_records(500, intensity="f4")
    write_ply(tmp_path / "first.ply", records)
    cli("transform", "first.ply", f"in.{suffix}")
    assert "PCL cannot read" in cli("transform", f"in.{suffix}", f"map.{suffix}", *TO_MAP).stderr
    cli("transform", f"map.{suffix}", "back.ply", *TO_MAP, "--invert")
    back = read_ply(tmp_path / "back.ply")
    np.testing.assert_allclose(columns(back), columns(records), rtol=0, atol=1e-9)
    assert (back["intensity"] == records["intensity"]).all()
    for steps in ([*TO_MAP, "--precision", "keep"], ["--scale", "1000"], ["--translate", "5000,0,0"]):
        cli("transform", f"in.{suffix}", f"narrow.{suffix}", *steps)
        assert json.loads(cli("info", f"narrow.{suffix}", "--json").stdout)["fields"][0]["type"] == "float32"


def test_bin_refuses_to_lose_millimetres_and_takes_other_widths(cli, tmp_path):
    points = np.random.default_rng(0).uniform(-9, 9, (7, 5)).astype("f4")
    points.tofile(tmp_path / "in.bin")
    assert "--floats-per-point" in cli("transform", "in.bin", "out.bin", status=1).stderr
    assert (
        "--precision float32"
        in cli("transform", "in.bin", "out.bin", "--floats-per-point", 5, *TO_MAP, status=1).stderr
    )
    cli("transform", "in.bin", "out.npy", "--floats-per-point", 5)
    assert (np.load(tmp_path / "out.npy") == points).all()


@pytest.mark.parametrize(
    "arrange",
    [
        lambda a: a,
        lambda a: a.astype(">f4"),
        np.asfortranarray,
        lambda a: a.reshape(200, -1, 4),
        lambda a: a.astype("i2"),
    ],
    ids=["plain", "big-endian", "fortran", "grid", "integers"],
)
def test_npy_keeps_its_shape_and_order(cli, tmp_path, arrange):
    before = arrange(np.random.default_rng(0).uniform(-50, 50, (30_000, 4)))
    np.save(tmp_path / "in.npy", before)
    cli("transform", "in.npy", "out.npy", *STEPS)
    after = np.load(tmp_path / "out.npy")
    assert (after.shape, after.flags.f_contiguous) == (before.shape, before.flags.f_contiguous)
    assert after.dtype == (before.dtype if before.dtype.kind == "f" else float)
    assert_rounded_once(after[..., :3], moved(before[..., :3].astype(float)), after.dtype)
    assert (after[..., 3] == before[..., 3]).all()


def test_structured_npy_keeps_its_other_members(cli, tmp_path):
    before = np.zeros(
        3, np.dtype([("x", "f4"), ("y", "f4"), ("z", "f4"), ("tag", "S3"), ("höhe", "f8", 2)], align=True)
    )
    before["tag"], before["höhe"] = b"abc", 0.1
    np.save(tmp_path / "in.npy", before)
    cli("transform", "in.npy", "out.npy", *TO_MAP)
    after = np.load(tmp_path / "out.npy")
    assert after[["x", "tag"]][0].tolist() == (500000.123, b"abc")
    assert (after["höhe"] == 0.1).all()


def test_declared_fields_move_and_zero_points_can_stay(cli, tmp_path):
    records = make_records(4, **dict.fromkeys(["ox", "oy", "oz", "vx", "vy", "vz"], "f4"))
    records[["x", "y", "z"]][0] = (0, 0, 0)
    write_ply(tmp_path / "in.ply", records)
    cli(
        "transform",
        "in.ply",
        "out.ply",
        *STEPS,
        "--point-fields",
        "ox,oy,oz",
        "--direction-fields",
        "vx,vy,vz",
        "--keep-zero-points",
    )
    after = read_ply(tmp_path / "out.ply")
    assert after[0] == records[0]
    assert_rounded_once(
        columns(after[1:], ["ox", "oy", "oz"]), moved(columns(records[1:], ["ox", "oy", "oz"])), np.float32
    )
    assert_rounded_once(
        columns(after[1:], ["vx", "vy", "vz"]), columns(records[1:], ["vx", "vy", "vz"]) @ TURN.T, np.float32
    )
    assert 'no field "a"' in cli("transform", "in.ply", "out.ply", "--point-fields", "a,b,c", status=1).stderr


@pytest.mark.parametrize("suffix", ["ply", "pcd", "las", "csv", "npy"])
def test_pipes_give_what_files_do(cli, tmp_path, rich, suffix):
    cli("transform", "in.ply", f"a.{suffix}")
    cli("transform", f"a.{suffix}", f"b.{suffix}", *TO_MAP)
    piped = cli("transform", "-", "-", *TO_MAP, stdin=(tmp_path / f"a.{suffix}").read_bytes())
    assert piped.stdout == (tmp_path / f"b.{suffix}").read_bytes()


def test_many_inputs_go_to_a_folder_and_a_bad_one_stops_no_other(cli, tmp_path, rich):
    (tmp_path / "bad.e57").write_bytes(b"ASTM-E57" + bytes(40))
    message = cli("transform", "bad.e57", "in.ply", "--output-dir", "all", "--output-format", "pcd", status=1).stderr
    assert "pdal translate" in message
    assert [path.name for path in (tmp_path / "all").iterdir()] == ["in.pcd"]
    assert "both" in cli("transform", "in.ply", "all/in.ply", "--output-dir", "all", status=2).stderr


def test_a_dry_run_prints_a_matrix_that_reads_back(cli, tmp_path):
    printed = cli("transform", "in.ply", "out.ply", *STEPS, "--dry-run").stdout
    np.testing.assert_allclose(np.loadtxt(printed.splitlines())[:3, :3], TURN, atol=1e-15)
    assert cli("transform", "--matrix", "-", "--dry-run", stdin=printed).stdout == printed
    assert not list(tmp_path.iterdir())


def test_info_and_preview_show_the_cloud(cli, tmp_path):
    (tmp_path / "a.csv").write_text('x,y,z,"say ""hi""\x1b"\n1,2,3,a\nnan,0,0,b\n4,6,5,c\n')
    (tmp_path / "b.xyz").write_text("7 2 3\n")
    info = json.loads(cli("info", "a.csv", "--json").stdout)
    assert (info["points"], info["bounds"]) == (3, {"min": [1, 2, 3], "max": [4, 6, 5]})
    assert info["fields"][3] == {"name": 'say "hi"\x1b', "type": "text"}
    assert b"\x1b" not in cli("info", "a.csv").stdout
    assert cli("preview", "a.csv", "b.xyz", "-o", "both.png").stderr == "blue: a.csv\norange: b.xyz\n"
    red, _, blue = np.asarray(Image.open(tmp_path / "both.png"), dtype=int)[:, :560].T
    assert np.flatnonzero((blue > red + 40).any(axis=1)).max() < np.flatnonzero((red > blue + 40).any(axis=1)).min()
