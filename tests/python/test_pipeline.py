"""Pipelines on NumPy arrays, and on files."""

import pickle

import numpy as np
import pytest

import torsor
from support.clouds import SHIFT, TURN, columns, make_records, moved, read_ply, write_pcd, write_ply

POSE = np.column_stack([TURN, SHIFT])
FRONT = torsor.Pipeline().keep_range(20, 120).transform(POSE).drop_box([-40, -40, -np.inf], [40, 40, np.inf])
TWIST = torsor.ConstantTwist([0, 0, 0.4], [12, 0, 0])


def kept_by_front(points):
    ranges = np.linalg.norm(points, axis=-1)
    return (ranges >= 20) & (ranges <= 120) & (np.abs(moved(points)[..., :2]) > 40).any(axis=-1)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("width", [3, 4, 7])
@pytest.mark.parametrize("layout", ["C", "F", "part", "backwards"])
@pytest.mark.parametrize("in_place", [False, True])
def test_rows_keep_their_columns_and_their_order(dtype, width, layout, in_place):
    whole = np.random.default_rng(0).uniform(-100, 100, (700, width + 1)).astype(dtype)
    scan = {"part": whole[:, :-1], "backwards": whole[::-1, :-1]}.get(layout)
    scan = np.array(whole[:, :-1], order=layout) if scan is None else scan
    given, beside, stays = scan.copy(), whole[:, -1].copy(), kept_by_front(scan[:, :3])
    result, indices = FRONT.run(scan, scan if in_place else None, return_indices=True)
    assert indices.tolist() == np.flatnonzero(stays).tolist()
    np.testing.assert_allclose(result[:, :3], moved(given[stays, :3]), atol=200 * np.finfo(dtype).eps)
    assert result[:, 3:].tolist() == given[stays, 3:].tolist()
    assert np.shares_memory(result, scan) == in_place
    assert whole[:, -1].tolist() == beside.tolist()


def test_records_with_times_and_normals_and_a_grid():
    scan = make_records(600, ring="u2", nx="f4", ny="f4", nz="f4", t="u4").reshape(20, 30)
    points, normals = columns(scan.ravel()), columns(scan.ravel(), ["nx", "ny", "nz"])
    options = {"time_unit": "ms", "reference": "end"}
    points, normals = torsor.deskew(points, scan["t"].ravel(), TWIST, normals=normals, **options)
    stays = kept_by_front(points)
    pipeline = pickle.loads(pickle.dumps(torsor.Pipeline().deskew(TWIST, **options).then(FRONT)))
    result = pipeline.run(scan, times="t")
    np.testing.assert_allclose(columns(result), moved(points[stays]), atol=1e-4)
    np.testing.assert_allclose(columns(result, ["nx", "ny", "nz"]), normals[stays] @ TURN.T, atol=1e-4)
    assert result[["ring", "t"]].tolist() == scan.ravel()[stays][["ring", "t"]].tolist()
    grid = pipeline.run(scan, times=scan["t"], keep_grid=True)
    assert grid.ravel()[stays].tolist() == result.tolist()
    assert (np.isnan(grid["z"]) == ~stays.reshape(20, 30)).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda scan: FRONT.run(scan, np.empty((2, 4))), "has room for 2"),
        (lambda scan: FRONT.run(scan[1:], scan[:-1]), "partly overlaps"),
        (lambda scan: FRONT.run(scan, np.empty((50, 5))), "rows must be like"),
        (lambda scan: FRONT.run(scan[:, :2]), "or more columns"),
        (lambda scan: FRONT.run(scan, normals=(1, 2, 3)), "overlaps"),
        (lambda scan: FRONT.deskew(TWIST).run(scan), "needs the points' times"),
        (lambda scan: FRONT.deskew(TWIST).run(scan, times=4), "no column 4"),
        (lambda scan: FRONT.keep_box([0, 0], [1, 1]), "low has the shape"),
        (lambda scan: FRONT.deskew(scan), "Trajectory"),
    ],
)
def test_mistakes_change_nothing(call, words):
    scan = np.random.default_rng(0).uniform(-100, 100, (50, 4))
    before = scan.copy()
    with pytest.raises(torsor.Error, match=words):
        call(scan)
    assert (scan == before).all()


def test_files_and_merging(tmp_path):
    scans = [make_records(300, seed, ring="u2") for seed in (1, 2)]
    paths = [write_ply(tmp_path / "a.ply", scans[0]), write_pcd(tmp_path / "b.pcd", scans[1])]
    assert torsor.transform_file(FRONT, paths[0], tmp_path / "o.ply").points == kept_by_front(columns(scans[0])).sum()
    summary = torsor.merge_files(
        paths, tmp_path / "o.ply", [np.eye(4)[:3], POSE], steps=torsor.Pipeline().keep_range(0, 90)
    )
    points = np.vstack([columns(scans[0]), moved(columns(scans[1]))])
    np.testing.assert_allclose(
        columns(read_ply(tmp_path / "o.ply")), points[np.linalg.norm(points, axis=1) <= 90], atol=1e-5
    )
    assert summary.points == len(read_ply(tmp_path / "o.ply"))
    with pytest.raises(torsor.Error, match="2 inputs, but 0 poses"):
        torsor.merge_files(paths, tmp_path / "o.ply", [])
