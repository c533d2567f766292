"""What fields are taken to mean, and what is said of those that stay behind."""

import json
import re
from pathlib import Path

import laspy
import numpy as np
import pytest
from plyfile import PlyElement

from support.clouds import columns, make_records, read_csv, read_ply, write_pcd, write_ply

ROOT = Path(__file__).parents[2]
TURN = ["--axis-angle", "0,0,1,90deg"]


@pytest.fixture
def shifted(cli, tmp_path):
    def run(name, content, *options, status=0):
        (tmp_path / name).write_text(content)
        return cli("transform", name, "-", "--translate", "100,0,0", *options, status=status)

    return run


def test_the_manual_lists_the_whole_vocabulary(cli):
    source = re.sub(r'"\s+"', "", (ROOT / "engine/cloud/vocabulary.cpp").read_text())
    vocabulary = {meaning.lower(): names for meaning, names in re.findall(r'Entry{"(.+?)",\s+\d+,\s+"(.+?)"}', source)}
    section = (ROOT / "docs/files.md").read_text().split("## Names")[1].split("\n## ")[0]
    listed = {
        meaning.lower(): names.replace("`", "") for meaning, names in re.findall(r"\| (.+?) \| (`.+`) \|", section)
    }
    assert listed == vocabulary
    for spelling in listed["position"].split():
        names = (
            spelling
            if "," in spelling
            else ",".join(spelling.replace("*", axis).replace("#", str(i)) for i, axis in enumerate("xyz"))
        )
        found = json.loads(cli("info", "-", "--json", stdin=f"id,{names}\n7,1,2,3\n".encode()).stdout)["meanings"]
        assert found == {"id": "no geometry"} | dict.fromkeys(names.split(","), "position")


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("# frame num: 0\n# TIMESTAMP (ns), ROW, X1 (m), Y1 (m), Z1 (m)", "991,0,1,2,3", "991,0,101,2,3"),
        ('"azimuth","Points_m_XYZ:0","Points_m_XYZ:1","Points_m_XYZ:2"', "9,1,2,3", "9,101,2,3"),
        (
            "#   POINT3D_ID, X, Y, Z, ERROR, TRACK[] as (IMAGE_ID, POINT2D_IDX)",
            "7 1 2 3 0.5 1 0\n8 4 5 6 0.5",
            "7 101 2 3 0.5 1 0\n8 104 5 6 0.5",
        ),
        ("# exported by our scanner", "1 2 3 4", "101 2 3 4"),
        ("# 5,6,7,8", "1,2,3,4", "101,2,3,4"),
        ("# site=north,run=2,unit=m,datum=local", "1,2,3,4", "101,2,3,4"),
        ("# m,m,m,s", "1,2,3,4", "101,2,3,4"),
        ("# x y z", "1 2 3 4", "101 2 3 4"),
        ("Rechtswert;Hochwert;Höhe", "1;2;3", "101;2;3"),
    ],
)
def test_a_header_is_followed_and_prose_is_not(shifted, header, row, expected):
    assert shifted("in.txt", f"{header}\n{row}\n").stdout.decode() == f"{header}\n{expected}\n"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time_ns,track_id,speed,range_m,bearing", "16,7,0.5,10,0.1,18"),
        ("# a,b,c,d", "1,2,3,4"),
        ("# time range azimuth intensity", "1 2 3 4"),
        ("range,azimuth,elevation", "1,2,3"),
    ],
)
def test_names_with_no_position_are_refused_until_columns_are_given(shifted, header, row):
    message = shifted("in.csv", f"{header}\n{row}\n", status=1).stderr
    assert all(name in message for name in re.findall(r"\w+", header))
    shifted("in.csv", f"{header}\n{row}\n", "--columns", "x,y,z")


def test_wide_brackets_hold_units_and_a_long_list_in_a_comment_is_no_prose(shifted):
    row = "\n9,8,7,1,2,3\n"
    assert shifted("a.csv", "# time （ns）,ROW,A B,X1 （m）,Y1 ［m］,Z1 （m）" + row).stdout.endswith(
        b"9,8,7,101,2,3\n"
    )
    assert "--columns" in shifted("a.csv", "# my clock,ROW,A B,X in m,Y in m,Z in m" + row, status=1).stderr


def test_fit_tells_of_a_point_number(cli, tmp_path):
    (tmp_path / "in.csv").write_text("1,100,0,10,NAIL\n2,89,-37,-15,NAIL\n3,65,-18,9,NAIL\n4,-94,50,7,NAIL\n")
    assert "counts up like a point number" in cli("fit", "in.csv", "in.csv").stderr


def test_extensions_name_columns(cli, tmp_path):
    (tmp_path / "in.xyzrgb").write_text("1 2 3 1.0 0.0 0.0\n")
    assert cli("transform", "in.xyzrgb", "-", *TURN).stdout == b"-2 1 3 1.0 0.0 0.0\n"
    (tmp_path / "in.csv").write_text("x,y,z,nx,ny,nz,r,g,b\n1,2,3,0,0,1,255,0,51\n")
    for name, expected in [("out.xyzrgb", "1 2 3 1 0 0.2\n"), ("out.xyzn", "1 2 3 0 0 1\n")]:
        cli("transform", "in.csv", name)
        assert (tmp_path / name).read_text() == expected
    assert "no normal" in cli("transform", "in.xyzrgb", "out.xyzn", status=1).stderr
    np.arange(200, dtype="f4").tofile(tmp_path / "sweep.pcd.bin")
    assert json.loads(cli("info", "sweep.pcd.bin", "--json").stdout)["points"] == 40
    assert json.loads(cli("info", "sweep.pcd.bin", "--json", "--floats-per-point", "4").stdout)["points"] == 50


@pytest.mark.parametrize("order", "<>")
def test_every_float16_is_read(cli, tmp_path, order):
    records = np.zeros(1 << 16, [*((axis, f"{order}f2") for axis in "xyz"), ("ring", "u1")])
    records["x"], records["ring"] = np.arange(1 << 16, dtype="u2").view("f2"), 7
    np.save(tmp_path / "in.npy", records)
    cli("transform", "in.npy", "out.npy")
    result = np.load(tmp_path / "out.npy")
    np.testing.assert_array_equal(columns(result, ["x", "ring"]), columns(records, ["x", "ring"]))


def test_a_matrix_is_found_among_settings(cli):
    settings = b"axisAlignment = 0 1 0 -4 -1 0 0 -2 0 0 1 5 0 0 0 1 \ncolorHeight = 968\nsceneType = Office\n"
    assert cli("transform", "--dry-run", "--matrix", "-", stdin=settings).stdout.startswith(b"0 1 0 -4\n-1 0 0 -2\n")
    several = b"P0: 1 0 0 0 0 1 0 0 0 0 1 0\nTr: 1 0 0 5 0 1 0 0 0 0 1 0\n"
    assert "(P0, Tr)" in cli("transform", "--dry-run", "--matrix", "-", stdin=several, status=1).stderr


def test_las_normals_in_brackets_turn_and_markers_stay(cli, tmp_path):
    names = [f"normal [{i}]" for i in range(3)]
    las = laspy.create(point_format=6, file_version="1.4")
    las.add_extra_dims([laspy.ExtraBytesParams(name, "f4", no_data=[-9999]) for name in names])
    las.add_extra_dim(laspy.ExtraBytesParams("height", "i2", scales=[0.01], offsets=[0], no_data=[-32768]))
    las.x = las.y = las.z = [1, 2]
    for name, values in zip([*names, "height"], [[1, -9999], [0, -9999], [0, -9999], [150, -32768]], strict=True):
        las.points.array[name] = values
    las.write(tmp_path / "in.las")
    cli("transform", "in.las", "out.las", *TURN)
    after = laspy.read(tmp_path / "out.las").points.array
    assert columns(after, [*names, "height"]).tolist() == [[0, 1, 0, 150], [-9999, -9999, -9999, -32768]]
    cli("transform", "in.las", "out.csv")
    np.testing.assert_array_equal(read_csv(tmp_path / "out.csv")["height"], [1.5, np.nan])


def test_vectors_that_stay_are_named_and_may_have_two_fields(cli, tmp_path):
    records = make_records(5, vx="f4", vy="f4", vx_comp="f4", vy_comp="f4", index="u2")
    write_pcd(tmp_path / "in.pcd", records)
    assert "did not move: vx, vy, vx_comp, vy_comp." in cli("transform", "in.pcd", "out.ply", *TURN).stderr
    done = cli("transform", "in.pcd", "out.ply", *TURN, "--translate", "1,2,3", "--direction-fields", "vx,vy")
    assert "did not move: vx_comp, vy_comp." in done.stderr
    after = read_ply(tmp_path / "out.ply")
    assert (after["vx"] == -records["vy"]).all()
    assert (after["vy"] == records["vx"]).all()
    assert "did not move" not in cli("transform", "in.pcd", "out.ply").stderr


def test_pcl_stores_the_rows_of_its_cameras_rotation(cli, tmp_path):
    names = [f"{row}_axis{column}" for row in "xyz" for column in "xyz"]
    camera = np.array([tuple(np.eye(3).flat)], [(name, "f4") for name in names])
    write_ply(tmp_path / "in.ply", make_records(1), PlyElement.describe(camera, "camera"))
    cli("transform", "in.ply", "out.ply", *TURN, "--scale", "10")
    assert columns(read_ply(tmp_path / "out.ply", "camera"), names).tolist() == [[0, -1, 0, 1, 0, 0, 0, 0, 1]]


def test_splats_under_a_prefix_with_a_length_and_unknown_fields(cli, tmp_path):
    names = [*(f"rot_{i}" for i in range(4)), *(f"scale_{i}" for i in range(3)), "opacity", "filter_3D", "f_offset_0"]
    results = []
    for prefix in ["", "scalar_"]:
        records = make_records(5, **{prefix + name: "f4" for name in names})
        write_ply(tmp_path / "in.ply", records)
        assert (
            f"did not move: {prefix}f_offset_0." in cli("transform", "in.ply", "out.ply", *TURN, "--scale", "10").stderr
        )
        results.append(read_ply(tmp_path / "out.ply"))
        np.testing.assert_allclose(results[-1][prefix + "filter_3D"], 10 * records[prefix + "filter_3D"], rtol=1e-6)
    assert results[0].tobytes() == results[1].tobytes()


def test_other_formats_are_refused_by_name(cli, shifted, tmp_path):
    assert "the PTX format. Convert it" in shifted("scan.ptx", "2\n2\n1 2 3\n", status=1).stderr
    assert "the OBJ format. Convert it" in shifted("quad.obj", "v 0 0 0\n", status=1).stderr
    write_ply(tmp_path / "s.compressed.ply", np.zeros(2, [("packed_position", "u4")]))
    assert "compressed PLY" in cli("info", "s.compressed.ply", status=1).stderr
