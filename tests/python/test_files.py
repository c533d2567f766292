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
