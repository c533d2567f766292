"""`torsor merge`."""

import resource

import laspy
import numpy as np
import pypcd4
import pytest
from scipy.spatial.transform import Rotation

from support.clouds import columns, make_records, read_csv, read_ply, write_las, write_pcd, write_ply

NORMAL = ["nx", "ny", "nz"]
TURNS, SHIFTS = Rotation.random(3, rng=1), np.array([[0, 0, 0], [10, 20, 30], [-5, 6, 7.5]])
QUATERNIONS, MATRICES = TURNS.as_quat(), np.dstack([TURNS.as_matrix(), SHIFTS]).reshape(3, 12)


@pytest.mark.parametrize(
    ("table", "header", "options"),
    [
        (MATRICES, "", []),
        (np.column_stack([[5, 5, 1], SHIFTS, QUATERNIONS]), "", []),
        (np.column_stack([SHIFTS, QUATERNIONS]), "", ["--trajectory-format", "tum"]),
        (np.column_stack([np.roll(QUATERNIONS, 1, 1), SHIFTS]), "qw qx qy qz x y z", []),
        (np.column_stack([SHIFTS, TURNS.as_euler("xyz", degrees=True)]), "x y z roll pitch yaw", []),
    ],
)
@pytest.mark.parametrize("suffix", ["ply", "pcd"])
def test_each_input_takes_its_own_pose(cli, tmp_path, table, header, options, suffix):
    scans = [make_records(size, size, **dict.fromkeys(NORMAL, "f4"), ring="u2") for size in (30_000, 0, 70)]
    paths = [write_ply(tmp_path / f"{i}.ply", scan) for i, scan in enumerate(scans)]
    np.savetxt(tmp_path / "poses.txt", table, header=header)
    notes = cli("merge", *paths, "-o", f"map.{suffix}", "--poses", "poses.txt", *options).stderr
    assert "in the order given" in notes
    assert "Warning" not in notes
    cli("transform", f"map.{suffix}", "read.ply")
    result = read_ply(tmp_path / "read.ply")
    for names, shifts in (("xyz", SHIFTS), (NORMAL, 0 * SHIFTS)):
        expected = np.vstack([TURNS[i].apply(columns(scan, names)) + shifts[i] for i, scan in enumerate(scans)])
        np.testing.assert_allclose(columns(result, names), expected, atol=2e-5)
    assert result["ring"].tolist() == np.concatenate(scans)["ring"].tolist()


def test_a_pose_on_a_map_widens_the_coordinates(cli, tmp_path):
    write_pcd(tmp_path / "a.pcd", scan := make_records(5))
    (tmp_path / "poses.txt").write_text("0 0 0 0 0 0 0 1\n1 500000 4100000 0 0 0 0 1\n")
    assert "float64" in cli("merge", "a.pcd", "a.pcd", "-o", "map.pcd", "--poses", "poses.txt").stderr
    result = columns(pypcd4.PointCloud.from_path(tmp_path / "map.pcd").pc_data)
    assert result[5:].tolist() == np.add(columns(scan), [5e5, 41e5, 0]).tolist()


def test_fields_are_matched_by_meaning_and_filled(cli, tmp_path):
    write_las(tmp_path / "a.las", intensity=[1, 2, 3], red=[65535, 0, 257], gps_time=[1.5] * 3)
    records = make_records(1, normal_x="f4", normal_y="f4", normal_z="f4", t="u4")
    records[0] = (1, 2, 3, 0, 0, 1, 250_000_000)
    write_pcd(tmp_path / "b.pcd", records)
    (tmp_path / "c.csv").write_text(
        "name,Northing,Easting,Height,R,G,B,NX,NY,NZ,time_ms\nwell,8,7,9,255,2,0,1,0,0,40\n"
    )
    notes = cli("merge", "a.las", "b.pcd", "c.csv", "-o", "all.csv").stderr
    result = read_csv(tmp_path / "all.csv")
    assert columns(result)[2:].tolist() == [[3, 6, 9], [1, 2, 3], [7, 8, 9]]
    assert result["red"].tolist() == [65535, 0, 257, 0, 65535]
    assert result["intensity"].tolist() == [1, 2, 3, 0, 0]
    np.testing.assert_allclose(result["gps_time"], [1.5, 1.5, 1.5, 0.25, 0.04])
    np.testing.assert_array_equal(result["normal_x"], [np.nan] * 3 + [0, 1])
    assert (tmp_path / "all.csv").read_text().endswith(",well\n")
    assert "For a.las, missing fields are filled: normal_x with nan" in notes
    for suffix in ("ply", "pcd", "las", "npy", "bin", "pts", "xyz"):
        assert "5 points" in cli("merge", "a.las", "b.pcd", "c.csv", "-o", f"all.{suffix}").stderr
    assert list(laspy.read(tmp_path / "all.las").return_number)[3:] == [1, 1]


def test_text_keeps_its_digits_and_steps_see_all_points(cli, tmp_path):
    (tmp_path / "b.csv").write_text("id;z;y;x\n008;0,1;0;0\n009;5;0;0\n")
    done = cli(
        "merge", "-", "b.csv", "-o", "-", "--output-format", "csv", "--thin", 1, stdin=b"x y z id\n0 0 0.5 007\n"
    )
    assert done.stdout == b"x,y,z,id\n0,0,0.5,007\n0,0,5,009\n"


def las_in(path, wkt, offset=0, **fields):
    las = write_las(path, **fields)
    las.change_scaling(offsets=np.full(3, offset))
    if wkt:
        las.vlrs.append(laspy.vlrs.known.WktCoordinateSystemVlr(wkt))
    las.write(path)
    return las


def test_las_tiles_keep_their_format_records_and_reference_system(cli, tmp_path):
    wkt = 'PROJCS["here", UNIT["metre",1]]'
    tiles = [las_in(tmp_path / "a.las", None, return_number=[1, 1, 2])]
    tiles.append(las_in(tmp_path / "b.las", wkt, 1000, step=0.01, x=[2000, 2001, 2002], return_number=[1, 3, 3]))
    tiles[1].evlrs = laspy.vlrs.vlrlist.VLRList([laspy.VLR("mine", 7, record_data=b"last")])
    tiles[1].write(tmp_path / "b.las")
    assert "names no reference system" in cli("merge", "a.las", "b.las", "-o", "ab.las").stderr
    both = laspy.read(tmp_path / "ab.las")
    np.testing.assert_allclose(both.x, [1.5, 2.501, 3, 2000, 2001, 2002], rtol=0, atol=1e-9)
    assert (both.point_format.id, both.vlrs[0].string, both.evlrs[0].record_data) == (7, wkt, b"last")
    assert (*both.header.number_of_points_by_return[:3], both.header.maxs[0]) == (3, 1, 2, 2002)

    las_in(tmp_path / "old.las", wkt.replace(" ", ""), point_format=1, scan_angle_rank=[15, 0, -15])
    cli("merge", "b.las", "old.las", "-o", "mixed.las")
    mixed = laspy.read(tmp_path / "mixed.las")
    assert (list(mixed.scan_angle)[3:], mixed.vlrs[-1].string) == ([2500, 0, -2500], wkt)
    las_in(tmp_path / "c.las", wkt.replace("metre", "foot"))
    assert "c.las: its coordinate reference system" in cli("merge", "b.las", "c.las", "-o", "o.ply", status=1).stderr


def test_splats_follow_their_own_poses(cli, tmp_path):
    fields = [*(f"rot_{k}" for k in range(4)), *(f"scale_{k}" for k in range(3)), *(f"f_rest_{k}" for k in range(9))]
    write_ply(tmp_path / "a.ply", make_records(4, **dict.fromkeys(fields, "f4")))
    (tmp_path / "poses.txt").write_text("0 0 0 0 0 0 0 1\n0 0 0 0 0 0.6 0 0.8\n")
    cli("merge", "a.ply", "a.ply", "-o", "both.ply", "--poses", "poses.txt")
    cli("transform", "a.ply", "turned.ply", "--quat-xyzw", "0,0.6,0,0.8")
    expected = np.concatenate([read_ply(tmp_path / name) for name in ("a.ply", "turned.ply")])
    np.testing.assert_allclose(columns(read_ply(tmp_path / "both.ply"), fields), columns(expected, fields), atol=1e-5)
    write_ply(tmp_path / "b.ply", make_records(4, **dict.fromkeys([*fields, "f_rest_9"], "f4")))
    assert "one degree" in cli("merge", "a.ply", "b.ply", "-o", "o.ply", status=1).stderr


def test_more_inputs_than_files_may_be_open_and_a_doubtful_order(cli, tmp_path):
    names = sorted(write_pcd(tmp_path / f"{i}.pcd", make_records(2, i)).name for i in range(120))
    notes = cli(
        "merge", *names, "-o", "o.ply", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (32, 32))
    ).stderr
    assert "109.pcd comes before 11.pcd" in notes
    assert len(read_ply(tmp_path / "o.ply")) == 240
    for name in ("1.25.pcd", "1.3.pcd"):
        write_pcd(tmp_path / name, make_records(1))
    assert "Warning" not in cli("merge", "1.25.pcd", "1.3.pcd", "-o", "o.ply").stderr


def test_mistakes_and_a_bad_input_midway_leave_the_old_output_whole(cli, tmp_path):
    write_pcd(tmp_path / "a.pcd", make_records(50_000))
    old = write_pcd(tmp_path / "o.pcd", make_records(3)).read_bytes()
    (tmp_path / "link.pcd").symlink_to("o.pcd")
    (tmp_path / "one.txt").write_text("0 0 0 0 0 0 0 1\n")
    (tmp_path / "cut.pcd").write_bytes(old[:-1])
    (tmp_path / "late.xyz").write_text("1 2 3\n" * 90_000 + "1 2 oops\n")
    (tmp_path / "m.csv").write_text("x [m],y [m],z [m]\n1,2,3\n")
    (tmp_path / "mm.csv").write_text("x_mm,y_mm,z_mm\n1,2,3\n")
    for arguments, words in {
        "a.pcd link.pcd": "among the inputs",
        "a.pcd a.pcd --poses one.txt": "2 inputs, but 1 poses",
        "a.pcd cut.pcd a.pcd": "cut.pcd: the header promises",
        "a.pcd late.xyz a.pcd": "late.xyz, line 90001",
        "m.csv mm.csv": "one unit",
    }.items():
        assert words in cli("merge", *arguments.split(), "-o", "o.pcd", status=1).stderr
        assert (tmp_path / "o.pcd").read_bytes() == old
