"""Every real file, read back by an independent reader."""

import io
import json

import laspy
import numpy as np
import pypcd4
import pytest
from plyfile import PlyData
from scipy.spatial.transform import Rotation

from support.clouds import STEPS, TURN, assert_rounded_once, columns, moved


def files_in(corpus, folder):
    files = sorted((corpus / folder).iterdir())
    assert files
    return files


def assert_only_geometry_changed(before, after):
    """For structured arrays."""
    assert after.dtype == before.dtype
    names = {name.lower(): name for name in before.dtype.names}
    changed = set()
    for triple, expect in [
        ("xyz", moved),
        (("nx", "ny", "nz"), lambda n: n @ TURN.T),
        (("normal_x", "normal_y", "normal_z"), lambda n: n @ TURN.T),
    ]:
        if triple[0] in names:
            fields = [names[name] for name in triple]
            expected, given = expect(columns(before, fields)), np.nan_to_num(columns(before, fields))
            # Torsor takes text at its full value, where these readers first round it to the declared type.
            reading = np.finfo(before.dtype[fields[0]]).eps * np.abs(given).max(initial=0)
            np.testing.assert_allclose(
                columns(after, fields), expected, rtol=np.finfo(before.dtype[fields[0]]).eps / 2, atol=4 * reading
            )
            changed.update(fields)
    for name in set(before.dtype.names) - changed:
        assert [np.asarray(v).tobytes() for v in after[name]] == [np.asarray(v).tobytes() for v in before[name]]


def test_ply(cli, corpus, tmp_path):
    for path in files_in(corpus, "ply"):
        if "splat" in path.name:
            continue  # More than its positions must change: see test_splats.py.
        cli("transform", path, "out.ply", *STEPS)
        before, after = PlyData.read(path, mmap=False), PlyData.read(tmp_path / "out.ply", mmap=False)
        assert after.header == before.header
        for element in before:
            assert_only_geometry_changed(element.data, after[element.name].data)
        if not before.text:
            assert_rounded_once(columns(after["vertex"]), moved(columns(before["vertex"])), before["vertex"]["x"].dtype)


def read_pcd(path):
    """pypcd4 knows only the latest version number, and names padding at random."""
    content = path.read_bytes().replace(b"VERSION .5", b"VERSION .7", 1).replace(b"x y z _\n", b"x y z pad\n", 1)
    return pypcd4.PointCloud.from_fileobj(io.BytesIO(content))


def test_pcd(cli, corpus, tmp_path):
    for path in files_in(corpus, "pcd"):
        cli("transform", path, "out.pcd", *STEPS)
        before, after = read_pcd(path), read_pcd(tmp_path / "out.pcd")
        assert_only_geometry_changed(before.pc_data, after.pc_data)
        assert after.metadata.model_dump(exclude={"viewpoint"}) == before.metadata.model_dump(exclude={"viewpoint"})
        old, new = np.array(before.metadata.viewpoint), np.array(after.metadata.viewpoint)
        np.testing.assert_allclose(new[:3], moved(old[:3]), atol=1e-14)
        turned = TURN @ Rotation.from_quat(old[3:], scalar_first=True).as_matrix()
        np.testing.assert_allclose(Rotation.from_quat(new[3:], scalar_first=True).as_matrix(), turned, atol=1e-14)


def test_las(cli, corpus, tmp_path):
    for path in files_in(corpus, "las"):
        before = laspy.read(path)
        done = cli("transform", path, "out.las", *STEPS)
        after = laspy.read(tmp_path / "out.las")
        assert (after.header.scales == before.header.scales).all()
        assert (np.abs(after.xyz - moved(before.xyz)) <= before.header.scales / 2 + 4e-9).all()
        if len(after):
            np.testing.assert_array_equal([after.header.mins, after.header.maxs], [after.xyz.min(0), after.xyz.max(0)])
        waveform = ("x_t", "y_t", "z_t") if "x_t" in before.points.array.dtype.names else ()
        if waveform:
            assert_rounded_once(
                columns(after.points.array, waveform), columns(before.points.array, waveform) @ TURN.T, np.float32
            )
        for name in set(before.points.array.dtype.names) - {"X", "Y", "Z", *waveform}:
            assert after.points.array[name].tobytes() == before.points.array[name].tobytes()
        old, new, start = path.read_bytes(), (tmp_path / "out.las").read_bytes(), before.header.offset_to_point_data
        end = start + before.points.array.nbytes
        assert (new[:155], new[227:start], new[end:]) == (old[:155], old[227:start], old[end:])
        assert ("may no longer apply" in done.stderr) == (b"LASF_Projection" in old)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("autzen.pts", {"skiprows": 1}),
        ("car_cloud400.csv", {"skiprows": 1, "delimiter": ","}),
        ("crlf_test.txt", {"skiprows": 1, "delimiter": ","}),
        ("points_agisoft.xyz", {}),
    ],
)
def test_text(cli, corpus, tmp_path, name, options):
    cli("transform", corpus / "text" / name, name, *STEPS)
    before, after = np.loadtxt(corpus / "text" / name, **options), np.loadtxt(tmp_path / name, **options)
    assert_rounded_once(after[:, :3], moved(before[:, :3]), np.float64)
    np.testing.assert_allclose(
        after[:, 3:], before[:, 3:] @ TURN.T if "car" in name else before[:, 3:], rtol=0, atol=1e-15
    )
    assert (tmp_path / name).read_bytes().count(b"\r") == (corpus / "text" / name).read_bytes().count(b"\r")


def test_bin(cli, corpus, tmp_path):
    path = corpus / "kitti/object_000000.bin"
    cli("transform", path, "out.bin", *STEPS)
    before, after = (np.fromfile(file, "f4").reshape(-1, 4) for file in (path, tmp_path / "out.bin"))
    assert_rounded_once(after[:, :3], moved(before[:, :3].astype(float)), np.float32)
    assert after[:, 3].tobytes() == before[:, 3].tobytes()


@pytest.mark.parametrize("folder", ["ply", "pcd", "las", "text", "kitti"])
def test_no_steps_change_no_byte(cli, corpus, tmp_path, folder):
    for path in files_in(corpus, folder):
        cli("transform", path, path.name)
        old, new = path.read_bytes(), (tmp_path / path.name).read_bytes()
        if folder == "las":  # Its bounds are found anew.
            old, new = old[:179] + old[227:], new[:179] + new[227:]
        assert old == new or b"binary_compressed" in old


@pytest.mark.parametrize("target", ["ply", "pcd", "las", "csv", "xyz", "pts", "npy"])
def test_every_file_converts_with_its_count_and_bounds(cli, corpus, target):
    for path in [path for folder in ("ply", "pcd", "las", "text") for path in files_in(corpus, folder)]:
        if target == "las" and path.name == "office1.pcd":
            assert "NaN" in cli("transform", path, "out.las", status=1).stderr
            continue
        cli("transform", path, f"out.{target}")
        before, after = (json.loads(cli("info", file, "--json").stdout) for file in (path, f"out.{target}"))
        assert after["points"] == before["points"], path
        for end in ("min", "max") if before["points"] else ():
            np.testing.assert_allclose(after["bounds"][end], before["bounds"][end], rtol=1e-7, atol=1e-6)


def test_laz_is_refused_with_the_way_out(cli, corpus, monkeypatch):
    monkeypatch.setenv("TORSOR_PYTHON", "false")
    for path in files_in(corpus, "laz"):
        assert "laszip" in cli("transform", "-", "out.las", stdin=path.read_bytes(), status=1).stderr
