"""Across formats, a file gets what its usual readers take."""

import datetime
import struct

import laspy
import numpy as np
import pypcd4
import pytest

from support.clouds import columns, make_records, read_ply, write_las, write_pcd, write_ply

COLOURS = {"red": [65535, 200 * 257, 0], "green": [0, 100 * 256, 255], "blue": [256, 50 * 257, 0]}


def test_las_becomes_float32_with_colours_of_a_byte(cli, tmp_path):
    write_las(tmp_path / "in.las", intensity=[1, 300, 65535], **COLOURS)
    expected = [[255, 0, 1], [200, 100, 50], [0, 0, 0]]
    assert "--keep-colour-depth" in cli("transform", "in.las", "out.pcd").stderr
    pcd = pypcd4.PointCloud.from_path(tmp_path / "out.pcd").pc_data
    assert pcd["x"].dtype == pcd["intensity"].dtype == np.float32
    assert pcd["intensity"].tolist() == [1, 300, 65535]
    assert pypcd4.PointCloud.decode_rgb(pcd["rgb"].copy()).tolist() == expected
    cli("transform", "in.las", "out.ply")
    assert columns(read_ply(tmp_path / "out.ply"), COLOURS).tolist() == expected
    cli("transform", "in.las", "out.pts")
    assert np.loadtxt(tmp_path / "out.pts", skiprows=1)[:, 4:].tolist() == expected
    cli("transform", "in.las", "out.ply", "--keep-colour-depth")
    assert read_ply(tmp_path / "out.ply")["red"].tolist() == COLOURS["red"]


@pytest.mark.parametrize(
    ("row", "steps", "size"),
    [
        ("1.5 2.5 3.5 100", [], 4),
        ("12.345 0.001 99.999", ["--rotvec", "1,2,3"], 4),
        ("0.123456791 51.234566 3", [], 4),
        ("51.2345678 2 3", [], 8),
        ("500000.001 2 3", [], 8),
        ("1.001 2 3", ["--translate", "500000,0,0"], 8),
    ],
)
def test_float32_only_where_every_coordinate_survives(cli, tmp_path, row, steps, size):
    (tmp_path / "in.xyz").write_text(f"{row}\n")
    notes = cli("transform", "in.xyz", "out.ply", *steps).stderr
    assert read_ply(tmp_path / "out.ply")["x"].dtype.itemsize == size
    assert ("PCL cannot read float64" in notes) == (size == 8)


def test_colours_and_near_infrared_fill_the_range_of_las(cli, tmp_path):
    records = make_records(2, red="f4", green="f4", blue="f4", nir="u1")
    records["red"], records["green"], records["blue"], records["nir"] = [1, 0.2], 0, 0.4, [255, 2]
    write_ply(tmp_path / "in.ply", records)
    cli("transform", "in.ply", "out.las")
    las = laspy.read(tmp_path / "out.las")
    assert columns(las, ["red", "blue", "nir"]).tolist() == [[65535, 26214, 65280], [13107, 26214, 512]]


@pytest.mark.parametrize("time", [3.5e8, 400000])
def test_las_by_way_of_ply_follows_the_specification(cli, tmp_path, time):
    write_las(tmp_path / "in.las", 1, "1.2", gps_time=[time] * 3, scan_angle_rank=[15, -15, 0])
    cli("transform", "in.las", "between.ply")
    cli("transform", "between.ply", "out.las")
    las = laspy.read(tmp_path / "out.las")
    assert list(las.scan_angle) == [2500, -2500, 0]
    assert las.header.global_encoding.gps_time_type == (time > 604800)
    assert abs(las.header.creation_date - datetime.datetime.now(datetime.UTC).date()).days <= 1


def test_a_return_is_never_past_the_number_of_returns(cli, tmp_path):
    cli("transform", "-", "out.las", stdin=b"x,y,z,return_number\n1,2,3,1\n2,3,4,2\n3,4,5,0\n")
    las = laspy.read(tmp_path / "out.las")
    assert list(las.return_number) == list(las.number_of_returns) == [1, 2, 1]


def test_our_own_short_wide_array_can_be_read_back(cli, tmp_path):
    write_las(tmp_path / "in.las")
    cli("transform", "in.las", "out.npy")
    assert "--columns x,y,z" in cli("info", "out.npy", status=1).stderr
    assert b"points   3" in cli("info", "out.npy", "--columns", "x,y,z").stdout


@pytest.mark.parametrize("factor", [0.001, 0.3048])
def test_the_las_step_shrinks_with_the_points(cli, tmp_path, factor):
    before = write_las(tmp_path / "in.las", step=1, x=[1000, 1001, 1002])
    assert "step shrinks" in cli("transform", "in.las", "out.las", "--scale", factor).stderr
    np.testing.assert_allclose(laspy.read(tmp_path / "out.las").x, np.array(before.x) * factor, atol=factor / 4)


def patched(path, *changes):
    content = bytearray(path.read_bytes())
    for offset, code, value in changes:
        struct.pack_into(f"<{code}", content, offset, value)
    path.write_bytes(content)


@pytest.mark.parametrize(("legacy", "full"), [(3, 2), (2, 3), (3, 900)])
def test_no_point_stays_behind_where_the_two_counts_differ(cli, tmp_path, legacy, full):
    write_las(tmp_path / "in.las", 1)
    patched(tmp_path / "in.las", (107, "I", legacy), (247, "Q", full))
    assert "counts both" in cli("transform", "in.las", "out.las", "--translate", "0,10,0").stderr
    assert list(laspy.read(tmp_path / "out.las").y) == [14, 15, 16]


def test_las_1_5_is_kept_and_a_file_of_waveforms_is_told_of(cli, tmp_path):
    path = tmp_path / "in.las"
    write_las(path, 9)
    content, more = path.read_bytes(), struct.pack("<ddH", 9, 7, 5)
    path.write_bytes(content[:375] + more + content[375:])
    patched(path, (25, "B", 5), (94, "H", 393), (96, "I", 393), (6, "H", 16 | 4))
    assert ".wdp" in cli("transform", path, "out.las", "--translate", "1,0,0").stderr
    after = (tmp_path / "out.las").read_bytes()
    assert (after[25], after[375:393], *struct.unpack_from("<i", after, 393)) == (5, more, 2500)


@pytest.mark.parametrize(
    "output", [["-"], ["-", "--output-format", "xyz"], ["-", "--output-format", "ply", "--encoding", "ascii"]]
)
def test_decimals_round_what_is_computed(cli, output):
    done = cli("transform", "-", *output, "--rotvec", "0,0,1", "--decimals", "3", stdin=b"1 2 -0.0001 0.25\n")
    assert done.stdout.endswith(b"-1.143 1.922 0.000 0.25\n")


@pytest.mark.parametrize("output", ["out.ply", "out.npy"])
def test_no_coordinate_is_left_out(cli, tmp_path, output):
    write_pcd(tmp_path / "in.pcd", np.array([(2**60 + 1, 2, 3)], [(name, "i8") for name in "xyz"]))
    assert "--precision float64" in cli("transform", "in.pcd", output, "--precision", "keep", status=1).stderr
    cli("transform", "in.pcd", output, "--precision", "float64")


def test_decimals_are_for_text(cli):
    assert "only to text" in cli("transform", "-", "out.las", "--decimals", "3", stdin=b"1 2 3\n", status=1).stderr


@pytest.mark.parametrize("row", [0, 30001, 50000])
@pytest.mark.parametrize(("odd", "expected"), [(0.125, "f4"), (np.nan, "f4"), (20000.001, "f8"), (1 / 3, "f8")])
def test_one_point_anywhere_decides_whether_coordinates_narrow(cli, tmp_path, row, odd, expected):
    records = np.zeros(50001, [(name, "f8") for name in "xyz"])
    records["x"] = np.arange(len(records)) / 1000
    records["y"][:20000] = np.nan
    records["z"][row] = odd
    write_ply(tmp_path / "in.ply", records)
    cli("transform", "in.ply", "out.pcd")
    written = pypcd4.PointCloud.from_path(tmp_path / "out.pcd").pc_data
    for name in "xyz":
        assert written[name].dtype == expected
        np.testing.assert_array_equal(written[name], records[name].astype(expected))


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8, 15, 16, 17, 40])
def test_a_run_of_other_fields_of_any_length_arrives_whole(cli, tmp_path, count):
    others = {f"flag_{k}": "u1" for k in range(count)}
    records = make_records(700, **others)
    write_ply(tmp_path / "in.ply", records)
    cli("transform", "in.ply", "out.pcd")
    written = pypcd4.PointCloud.from_path(tmp_path / "out.pcd").pc_data
    np.testing.assert_array_equal(columns(written, others), columns(records, others))
