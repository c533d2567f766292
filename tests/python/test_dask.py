import os
import signal
from pathlib import Path

import dask.array
import distributed
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import torsor
import torsor.dask
from support.clouds import SHIFT, TURN, make_records, write_ply

MATRIX = np.column_stack([TURN, SHIFT])


def test_arrays_are_done_lazily_and_to_the_same_bits():
    turns = Rotation.random(1000, rng=0).as_rotvec().astype(np.float32)
    lazy = dask.array.from_array(turns, chunks=(300, 2))
    assert (torsor.dask.transform_points(MATRIX, lazy).compute() == torsor.transform_points(MATRIX, turns)).all()
    matrices = torsor.dask.convert(lazy, "rotvec", "matrix")
    assert (matrices.shape, matrices.dtype, matrices.numblocks) == ((1000, 3, 3), np.float32, (4, 1, 1))
    expected = torsor.convert(turns, "rotvec", "matrix")
    assert (
        torsor.dask.convert(matrices, "matrix", "quat-xyzw").compute()
        == torsor.convert(expected, "matrix", "quat-xyzw")
    ).all()

    expected[777] *= -1
    doomed = torsor.dask.convert(dask.array.from_array(expected, chunks=(300, 3, 3)), "matrix", "rotvec")
    with pytest.raises(ValueError, match=r"index \[777\]: a reflection"):
        doomed.compute()
    with pytest.raises(ValueError, match="shape"):
        torsor.dask.convert(lazy, "matrix", "rotvec")


def test_a_bad_row_is_named_where_chunk_sizes_are_unknown():
    matrices = np.tile(np.eye(3), (10, 1, 1))
    matrices[7] *= -1
    lazy = dask.array.from_array(matrices, chunks=(5, 3, 3))
    with pytest.raises(torsor.BadRowError, match=r"index \[2\]: a reflection.*block \[1"):
        torsor.dask.convert(lazy[lazy[:, 0, 1] == 0], "matrix", "rotvec").compute()


def test_no_bad_laz_tile_stops_a_survey(corpus, tmp_path):
    with distributed.Client(n_workers=1, dashboard_address=None):
        tiles = torsor.dask.transform_files(MATRIX, (corpus.parent / "cases/laz").iterdir(), tmp_path)
    assert [tile.source.name for tile in tiles if tile.summary] == ["format4.las"]
    assert all(tile.source.name in tile.error for tile in tiles if not tile.summary)


def test_a_survey_survives_a_killed_worker_and_a_bad_tile(tmp_path):
    tiles = [write_ply(tmp_path / f"{i}.ply", make_records(100_000, seed=i)) for i in range(10)]
    (tmp_path / "bad.ply").write_bytes(tiles[0].read_bytes()[:5000])
    out, killed = tmp_path / "out", tmp_path / "killed"
    out.mkdir()

    def kill_self_in_mid_write():
        """Runs on a worker: once some tiles are done, it dies while it has another's output open."""
        import contextlib
        import threading
        import time

        def watch():
            while True:
                with contextlib.suppress(OSError):
                    writing = any(link.readlink().parent == out for link in Path("/proc/self/fd").iterdir())
                    if writing and len(list(out.glob("*.csv"))) >= 2:
                        killed.touch()
                        os.kill(os.getpid(), signal.SIGKILL)
                time.sleep(0.001)

        threading.Thread(target=watch, daemon=True).start()

    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "processes": True,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster) as client:
        client.run(kill_self_in_mid_write, workers=list(client.nthreads())[:1])
        results = torsor.dask.transform_files(MATRIX, [tmp_path / "bad.ply", *tiles], out, output_format="csv")
        assert killed.exists()
        assert "truncated" in results[0].error
        assert [result.summary.points for result in results[1:]] == [100_000] * len(tiles)

        (out / "3.csv").unlink()
        again = torsor.dask.transform_files(MATRIX, tiles, out, client=client, skip_existing=True, output_format="csv")
        assert [result.source.name for result in again if result.summary or result.error] == ["3.ply"]
        assert "twice" in torsor.dask.transform_files(MATRIX, tiles[:1], tmp_path)[0].error

    assert len(list(out.glob("*.csv"))) == len(tiles)
    for tile in tiles:
        torsor.transform_file(MATRIX, tile, tmp_path / "alone.csv")
        assert (out / f"{tile.stem}.csv").read_bytes() == (tmp_path / "alone.csv").read_bytes()
