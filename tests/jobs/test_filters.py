"""Filters as steps of the commands: what is written, and what the headers say of it."""

import json

import laspy
import numpy as np
import pypcd4
import pytest
from plyfile import PlyData, PlyElement

from support.clouds import STEPS, columns, make_records, moved, read_csv, read_ply, write_las, write_pcd, write_ply

BOX = ["--keep-box", "-50,-inf,-60,70,inf,100"]
OUTPUTS = ["ply binary", "ply ascii", "ply binary-big-endian", "pcd binary", "pcd ascii", "pcd binary-compressed"]
OUTPUTS += [f"{name} automatic" for name in ("las", "csv", "xyz", "pts", "bin", "npy")]


def in_box(points):
    return (points[:, 0] >= -50) & (points[:, 0] <= 70) & (points[:, 2] >= -60) & (points[:, 2] <= 100)


def first_in_cells(points, size):
    return np.sort(np.unique(np.floor(points / size), axis=0, return_index=True)[1])


@pytest.mark.parametrize("kind", OUTPUTS)
def test_steps_run_in_the_order_typed_within_every_format(cli, tmp_path, kind):
    suffix, encoding = kind.split()
    records = make_records(40_000, intensity="u2")
    write_ply(tmp_path / "first.ply", records)
    cli("transform", "first.ply", f"in.{suffix}", "--encoding", encoding)

    def read(name):
        cli("transform", name, "read.csv", "--precision", "float64")
        return read_csv(tmp_path / "read.csv")

    points = columns(read(f"in.{suffix}"))
    rows = np.flatnonzero(np.linalg.norm(points, axis=1) >= 60)
    rows = rows[in_box(moved(points[rows]))]
    rows = rows[first_in_cells(moved(points[rows]), 9)]
    notes = cli(
        "transform", f"in.{suffix}", f"out.{suffix}", "--keep-range", "60,inf", *STEPS, *BOX, "--thin", 9, "--verify"
    ).stderr
    assert f"keep {len(rows)} of 40000" in notes
    assert not cli("info", f"out.{suffix}").stderr
    result = read(f"out.{suffix}")
    np.testing.assert_allclose(columns(result), moved(points[rows]), atol=2e-5)
    assert result["intensity"].tolist() == records["intensity"][rows].tolist()

    cli("transform", f"in.{suffix}", f"none.{suffix}", "--keep-range", "900,901")
    assert json.loads(cli("info", f"none.{suffix}", "--json").stdout)["points"] == 0


def test_text_keeps_its_comments_and_digits_and_scans_become_one(cli, tmp_path):
    given = b"# scan\r\nx,y,z,name\r\n1.50,0,0,a\r\n# half\r\n9,0,0,b\r\n2.0,0,0,c"
    assert cli("transform", "-", "-", "--keep-range", "0,2", stdin=given).stdout == given.replace(b"9,0,0,b\r\n", b"")
    (tmp_path / "in.pts").write_text("2\n1 0 0\n9 0 0\n2\n0 2 0\n0 0 1\n")
    assert cli("transform", "in.pts", "-", "--keep-range", "0,2").stdout == b"3\n1 0 0\n0 2 0\n0 0 1\n"


@pytest.mark.parametrize(("version", "point_format"), [("1.2", 1), ("1.4", 1), ("1.4", 6)])
def test_las_counts_bounds_and_tallies_describe_what_was_written(cli, tmp_path, version, point_format):
    x = [0.1, 0.3, 0.7, 0.701]
    las = write_las(tmp_path / "in.las", point_format, version, x=x, y=x, z=x, return_number=[1, 2, 2, 3])
    if version == "1.4":
        las.evlrs = laspy.vlrs.vlrlist.VLRList([laspy.VLR("mine", 7, record_data=b"after the points")])
        las.write(tmp_path / "in.las")
    cli("transform", "in.las", "out.las", "--keep-box", "0.3,0,0,0.7,1,1")
    out = laspy.read(tmp_path / "out.las")
    assert list(out.X) == [300, 700]
    assert list(out.header.number_of_points_by_return[:3]) == [0, 2, 0]
    np.testing.assert_allclose([out.header.mins, out.header.maxs], [[0.3] * 3, [0.7] * 3])
    assert version != "1.4" or out.evlrs[0].record_data == b"after the points"


def test_a_grid_becomes_a_list(cli, tmp_path):
    records = make_records(6)
    records["x"][2] = np.nan
    path = write_pcd(tmp_path / "in.pcd", records)
    path.write_bytes(path.read_bytes().replace(b"WIDTH 6\nHEIGHT 1", b"WIDTH 3\nHEIGHT 2"))
    assert "no longer form a grid" in cli("transform", path, "out.pcd", "--drop-invalid", "--translate", "1,0,0").stderr
    header = pypcd4.PointCloud.from_path(tmp_path / "out.pcd").metadata
    assert (header.width, header.height, header.points, header.viewpoint[0]) == (5, 1, 5, 1)
    np.save(tmp_path / "in.npy", np.asfortranarray(columns(records)))
    cli("transform", "in.npy", "out.npy", "--drop-invalid")
    assert np.load(tmp_path / "out.npy").tolist() == np.delete(columns(records), 2, 0).tolist()
    camera = PlyElement.describe(np.array([(3, 2)], [("viewportx", "i4"), ("viewporty", "i4")]), "camera")
    for text in (False, True):
        write_ply(tmp_path / "in.ply", records, camera, text=text, obj_info=["num_cols 3", "num_rows 2"])
        cli("transform", "in.ply", "out.ply", "--drop-invalid")
        assert read_ply(tmp_path / "out.ply", "camera").tolist() == [(5, 1)]
        assert PlyData.read(tmp_path / "out.ply").obj_info == ["num_cols 5", "num_rows 1"]


def test_a_mesh_is_refused_but_a_points_own_list_comes_along(cli, tmp_path):
    faces = PlyElement.describe(np.array([([0, 1, 2],)], [("vertex_indices", "i4", 3)]), "face")
    write_ply(tmp_path / "in.ply", make_records(3), faces)
    assert "this is a mesh" in cli("transform", "in.ply", "out.ply", "--thin", 1, status=1).stderr
    rows = [(0.1, 0, 0, np.arange(2)), (9, 0, 0, np.arange(5)), (0, 0, 0, np.arange(3))]
    write_ply(tmp_path / "in.ply", np.array(rows, [*((name, "f4") for name in "xyz"), ("seen", "O")]))
    cli("transform", "in.ply", "out.ply", "--keep-box", "0,0,0,0.1,0,0")
    assert [len(seen) for seen in read_ply(tmp_path / "out.ply")["seen"]] == [2, 3]


def test_a_deskew_takes_its_place_among_the_steps(cli):
    sweep = b"x,y,z,t\n0,0,0,-99\n10,0,0,0\n10,0,0,0.1\n"
    twist = ["--twist", "0,0,0,10,0,0", "--reference", "start"]
    done = cli(
        "deskew", "-", "-", "--keep-range", "1,99", "--scale", 2, *twist, "--drop-box", "0,0,0,20.5,0,0", stdin=sweep
    )
    assert done.stdout == b"x,y,z,t\n21,0,0,0.1\n"
    assert "span 0.1 s" in done.stderr


def test_points_with_no_return_meet_filters_at_the_origin(cli):
    steps = ["--keep-zero-points", "--translate", "5,0,0", "--keep-range"]
    assert cli("transform", "-", "-", *steps, "1,9", stdin=b"0 0 0\n1 0 0\n").stdout == b"6 0 0\n"
    assert (
        cli("transform", "-", "-", *steps, "0,1", "--translate", "1,0,0", stdin=b"0 0 0\n1 0 0\n").stdout == b"0 0 0\n"
    )


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ("--keep-range 5,1", "min <= max"),
        ("--keep-box 0,1,0,1,0,1", "low corner"),
        ("--thin 0", "positive"),
        ("--scale 2 --drop-invalid --invert", "past a filter"),
    ],
)
def test_wrong_steps_are_bad_usage(cli, steps, words):
    assert words in cli("transform", "-", "-", *steps.split(), status=2).stderr
