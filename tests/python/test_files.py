import laspy
import numpy as np
import pytest

import torsor
from support.clouds import SHIFT, TURN, columns, make_records, moved, read_ply, write_ply

MATRIX = np.column_stack([TURN, SHIFT])


def test_options_and_notes_cross_over(tmp_path):
    records = make_records(100, intensity="f4", label="u1")
    source = write_ply(tmp_path / "in.ply", records)
    assert (
        torsor.transform_file(MATRIX, source, tmp_path / "out.ply", precision="float64", encoding="ascii").points == 100
    )
    np.testing.assert_allclose(columns(read_ply(tmp_path / "out.ply")), moved(columns(records)), rtol=0, atol=1e-13)
    assert "label" in torsor.transform_file(MATRIX, source, tmp_path / "out.bin").notes[0]
    with pytest.raises(TypeError, match="sideways"):
        torsor.transform_file(MATRIX, source, source, sideways=True)
    with pytest.raises(ValueError, match="No such file"):
        torsor.transform_file(MATRIX, tmp_path / "absent.ply", source)


def records_of(las):
    return [
        (record.user_id, record.record_id, record.record_data_bytes()) for record in [*las.vlrs, *(las.evlrs or [])]
    ]


def test_real_laz_files_change_only_in_geometry(corpus, tmp_path):
    for path in sorted((corpus / "laz").iterdir()):
        torsor.transform_file(MATRIX, path, tmp_path / "out.laz")
        before, after = laspy.read(path), laspy.read(tmp_path / "out.laz")
        assert after.header.are_points_compressed
        assert (np.abs(after.xyz - moved(before.xyz)) <= before.header.scales / 2 + 4e-9).all()
        np.testing.assert_array_equal([after.header.mins, after.header.maxs], [after.xyz.min(0), after.xyz.max(0)])
        for name in set(before.points.array.dtype.names) - {"X", "Y", "Z"}:
            assert after.points.array[name].tobytes() == before.points.array[name].tobytes()
        assert records_of(after) == records_of(before)


def survives_lazrs(path, scratch):
    las = laspy.read(path)
    las.write(scratch)
    return laspy.read(scratch).points.array.tobytes() == las.points.array.tobytes()


def test_las_comes_back_from_laz_byte_for_byte_or_is_refused(corpus, tmp_path):
    for path in sorted((corpus / "las").iterdir()):
        if path.name.startswith("pasture") and not survives_lazrs(path, tmp_path / "trial.laz"):
            with pytest.raises(ValueError, match="unchanged"):
                torsor.transform_file(np.eye(4), path, tmp_path / "refused.laz")
            assert not (tmp_path / "refused.laz").exists()
            continue
        for source, destination in [(path, "plain.las"), (path, "packed.laz"), (tmp_path / "packed.laz", "back.las")]:
            torsor.transform_file(np.eye(4), source, tmp_path / destination)
        assert (tmp_path / "back.las").read_bytes() == (tmp_path / "plain.las").read_bytes(), path


def test_a_bad_laz_file_or_result_leaves_the_old_output(tmp_path):
    source, old = tmp_path / "in.laz", tmp_path / "old.laz"
    torsor.transform_file(np.eye(3), write_ply(tmp_path / "in.ply", make_records(5000)), source)
    old.write_text("precious")
    with pytest.raises(ValueError, match=r"old\.laz: .*--las-scale"):
        torsor.transform_file(1e4 * np.eye(3), source, old)
    for size in (source.stat().st_size // 2, 400, 120):
        source.write_bytes(source.read_bytes()[:size])
        with pytest.raises(ValueError, match=r"in\.laz"):
            torsor.transform_file(MATRIX, source, old)
    assert old.read_text() == "precious"
    assert len(list(tmp_path.iterdir())) == 3


@pytest.fixture
def laz_cases(corpus):
    return corpus.parent / "cases/laz"


def test_laszip_reads_all_that_is_written(corpus, laz_cases, tmp_path):
    for point_format in range(11):
        las = laspy.LasData(laspy.LasHeader(point_format=point_format, version="1.4"))
        las.xyz = np.random.default_rng(0).uniform(0, 100, (0 if point_format == 2 else 120_000, 3))
        las.write(tmp_path / f"{point_format}.las")
    for path in [*tmp_path.glob("*.las"), laz_cases / "format4.las", *(corpus / "laz").iterdir()]:
        for name in ("out.laz", "plain.las"):
            torsor.transform_file(MATRIX, path, tmp_path / name)
        packed = laspy.read(tmp_path / "out.laz", laz_backend=laspy.LazBackend.Laszip)
        assert packed.points.array.tobytes() == laspy.read(tmp_path / "plain.las").points.array.tobytes(), path


@pytest.mark.parametrize("name", ["pointwise.laz", "bad_table.laz", "zero_tail.laz"])
def test_laz_that_cannot_be_read_is_an_error(cli, laz_cases, tmp_path, name):
    with pytest.raises(torsor.Error, match=name):
        torsor.transform_file(MATRIX, laz_cases / name, tmp_path / "out.las")
    assert name in cli("transform", laz_cases / name, "out.las", status=1).stderr
    assert not list(tmp_path.iterdir())


def test_the_command_reads_and_writes_laz(cli, corpus, tmp_path):
    for path in (corpus / "laz").iterdir():
        cli("transform", path, "out.laz", "--translate", "1,2,3")
        cli("merge", "out.laz", "out.laz", "-o", "twice.laz")
        expected = laspy.read(path).xyz + np.array([1, 2, 3])
        np.testing.assert_allclose(laspy.read(tmp_path / "twice.laz").xyz, np.tile(expected, (2, 1)), rtol=0, atol=1e-6)
        assert str(2 * len(expected)).encode() in cli("info", "twice.laz").stdout


def test_files_are_inspected_read_and_deskewed(tmp_path):
    records = make_records(100, time="f8")
    records["time"] = np.linspace(0, 0.1, 100)
    source, shares = write_ply(tmp_path / "in.ply", records), []
    info = torsor.inspect_file(source)
    assert (info.points, [field.name for field in info.fields]) == (100, ["x", "y", "z", "time"])
    torsor.deskew_file(
        torsor.ConstantTwist([0, 0, 0], [10, 0, 0]), source, tmp_path / "out.ply", progress=shares.append
    )
    expected = columns(records) + np.outer(records["time"], [10, 0, 0])
    np.testing.assert_allclose(torsor.read_points(tmp_path / "out.ply"), expected, atol=1e-5)
    assert shares[-1] == 1
    with pytest.raises(FileNotFoundError) as caught:
        torsor.inspect_file(tmp_path / "absent.ply")
    assert isinstance(caught.value, torsor.Error)
