"""Text as people, spreadsheets and other programs save it."""

import numpy as np
import pytest

from support.clouds import columns, read_ply

WAYS = {
    "clean": lambda t: t.encode(),
    "bom": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.encode("utf-16"),
    "utf-16 without a mark": lambda t: t.encode("utf-16-be"),
    "code page": lambda t: ("Höhe über NN\n" + t).encode("cp1252"),
    "crlf": lambda t: t.replace("\n", "\r\n").encode(),
    "cr": lambda t: t.replace("\n", "\r").encode(),
    "no last newline": lambda t: t.rstrip().encode(),
    "comments": lambda t: ("# 1 2 3\n" + t.replace("\n", " # why\n// more\n")).encode(),
    "title": lambda t: ("Survey of the north field, 2024\n\n" + t).encode(),
    "blank rows": lambda t: t.replace("\n", "\n\n,,\n").encode(),
    "spaces": lambda t: t.replace(",", "   ").encode(),
    "tabs": lambda t: t.replace(",", "\t").encode(),
    "decimal commas": lambda t: t.replace(",", ";").replace(".", ",").encode(),
    "decimal commas and tabs": lambda t: t.replace(",", "\t").replace(".", ",").encode(),
    "upper case": lambda t: t.upper().encode(),
    "quotes": lambda t: "".join('"' + line.replace(",", '","') + '"\n' for line in t.split()).encode(),
    "trailing commas": lambda t: t.replace("\n", ",\n").encode(),
    "minus signs": lambda t: t.replace("-", "\u2212").encode(),
}
CLOUD = "intensity,z,y,x\n7,3.5,-2,1e0\n8,6,5.25,-4\n"
MATRIX = "0,-1,0,1.5\n1,0,0,-2e0\n0,0,1,3\n0,0,0,1\n"
ROTATIONS = "x,y,z\n0.5,0,-1e0\n0,0.25,0\n"


@pytest.mark.parametrize("way", WAYS)
def test_clouds_matrices_and_rotations_read_the_same(cli, tmp_path, way):
    for name, content in [("cloud.csv", CLOUD), ("matrix.txt", MATRIX), ("rotations.txt", ROTATIONS)]:
        (tmp_path / name).write_bytes(WAYS[way](content))
    cli("transform", "cloud.csv", "moved.csv", "--matrix", "matrix.txt")
    cli("transform", "moved.csv", "moved.ply")
    assert columns(read_ply(tmp_path / "moved.ply")).tolist() == [[3.5, -1, 6.5], [-3.75, -6, 9]]
    turned = cli("rotations", "--from", "rotvec", "--to", "rotvec", "rotations.txt").stdout
    np.testing.assert_allclose(np.loadtxt(turned.splitlines()), [[0.5, 0, -1], [0, 0.25, 0]], atol=1e-15)


@pytest.mark.parametrize(
    "pasted",
    [
        "array([[ 0. , -1. ,  0. ,  1.5],\n  [ 1. ,  0. ,  0. , -2. ],\n  [ 0.  ,  0. ,  1. ,  3. ]], dtype=float32)",
        "[[ 0.  -1.   0.\n   1.5]\n [ 1.   0.   0.\n  -2. ]\n [ 0.   0.   1.\n   3. ]]",
        "T2 = [0 -1 0 1.5; 1 0 0 -2; ...\n 0 0 1 3; 0 0 0 1];  % lidar",
        "ans =\n\n   1.0e+03 *\n\n 0 -0.001 0 0.0015\n 0.001 0 0 -0.002\n 0 0 0.001 0.003\n 0 0 0 0.001\n",
        "0 -1 0 1.5; 1 0 0 -2; 0 0 1 3",
        "0;-1;0;1,5;1;0;0;-2;0;0;1;3",
        "Pose [m]\n0 -1 0 1.5 1 0 0 -2 0 0 1 3",
    ],
)
def test_pasted_matrices(cli, pasted):
    printed = cli("transform", "--matrix", "-", "--dry-run", stdin=pasted.encode()).stdout
    assert printed.decode() == "0 -1 0 1.5\n1 0 0 -2\n0 0 1 3\n0 0 0 1\n"


def test_only_the_geometry_of_a_table_is_rewritten(cli, tmp_path):
    table = 'Site 7\r\nname;X [m];Y [m];Z [m];code\r\n"a;b";{};2;3;007\r\n\r\n# gap\r\nc;;;;1,10\r\n'
    (tmp_path / "in.csv").write_bytes(table.format("1,5").encode("utf-16"))
    cli("transform", "in.csv", "out.csv", "--translate", "99998.5,0,0")
    assert (tmp_path / "out.csv").read_bytes() == table.format("100000").encode("utf-16")


def test_words_stay_text_in_headers_and_tables(cli, tmp_path):
    (tmp_path / "in.txt").write_text("x\ty\tz\t=cmd|a, b\tend_header #2\n1\t2\t3\t@SUM(1)\t-4\n")
    cli("transform", "in.txt", "out.csv")
    assert (tmp_path / "out.csv").read_text() == 'x,y,z,"\'=cmd|a, b","end_header #2"\n1,2,3,\'@SUM(1),-4\n'
    cli("transform", "in.txt", "out.ply")
    assert read_ply(tmp_path / "out.ply").dtype.names == ("x", "y", "z", "end_header__2")


def test_unnamed_columns_are_told_apart_by_their_values(cli, tmp_path):
    (tmp_path / "in.xyz").write_text("1 2 3 255 0 9 0.6 0.8 0\n")
    assert "taken as normals" in cli("transform", "in.xyz", "out.xyz", "--axis-angle", "0,0,1,90deg").stderr
    assert (tmp_path / "out.xyz").read_text() == "-2 1 3 255 0 9 -0.8 0.6 0\n"
    cli("transform", "in.xyz", "out.xyz", "--axis-angle", "0,0,1,90deg", "--columns", "id,x,y,z")
    assert (tmp_path / "out.xyz").read_text() == "1 -3 2 255 0 9 0.6 0.8 0\n"


def test_a_pts_file_may_hold_several_scans(cli, tmp_path):
    (tmp_path / "in.pts").write_text("1\n1 2 3 -5\n2\n4 5 6 0\n7 8 9 0\n")
    cli("transform", "in.pts", "out.pts", "--translate", "1,0,0")
    assert (tmp_path / "out.pts").read_text() == "1\n2 2 3 -5\n2\n5 5 6 0\n8 8 9 0\n"


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.csv", "x;y;z\n1.234;5,6;7\n", 'line 2: the file has both "1.234" and "5,6"'),
        ("a.csv", "x;y;z\n1.234,5;6;7\n", 'line 2: x is "1.234,5"'),
        ("a.csv", "id,a,b,c\n1,2,3,4\n", "--columns"),
        ("a.csv", "x,y,z\n1,2,3,4\n", "the header has 3 names"),
        ("a.xyz", "1 oops 3\n4 5 6\n7 8 9\n", 'line 1: y is "oops"'),
        ("a.xyz", "1 2 3\n" * 90_000 + "4 5\n", "line 90001: there are 2 values"),
        ("a.csv", "x,y,z\n#DIV/0!,2,3\n4,5,6\n", 'line 2: x is "#DIV/0!"'),
        ("a.pts", "3\n1 2 3\n", "promises 3 points"),
        ("a.txt", "dear diary\n", "no line is a row"),
    ],
    ids=range(9),
)
def test_what_is_unclear_is_refused_with_its_cause(cli, tmp_path, name, content, words):
    (tmp_path / name).write_text(content)
    assert words in cli("transform", name, name, "--scale", "2", status=1).stderr
    assert (tmp_path / name).read_text() == content
