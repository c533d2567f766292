"""The harness's verdicts, on made-up runs."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

HARNESS = Path(__file__).resolve().parents[2] / "bench/harness.py"


def write_run(path, torsor, eigen):
    entries = [
        {
            "name": f"transform_points/float/columns/apart/1024/{name}/one",
            "items_per_second": 1e9 / time,
            "bytes_per_second": 24e9 / time,
        }
        for name, times in (("torsor", torsor), ("eigen", eigen))
        for time in times
    ]
    path.write_text(json.dumps({"context": {}, "benchmarks": entries}))
    return path


@pytest.mark.parametrize(
    ("torsor", "eigen", "status"),
    [
        ([1.5, 1.51, 1.52], [6, 6, 6], 1),
        ([1.04, 1.05, 1.06], [6, 6, 6], 0),
        ([1.5, 1.51, 1.52], [9, 9, 9], 0),
        ([0.9, 1.5, 2.5], [6, 6, 6], 0),
    ],
    ids=["slower", "within the floor", "the whole machine is slower", "too noisy to tell"],
)
def test_only_a_clear_regression_fails(tmp_path, torsor, eigen, status):
    old, new = (
        write_run(tmp_path / "old.json", [1, 1.01, 0.99], [6, 6, 6]),
        write_run(tmp_path / "new.json", torsor, eigen),
    )
    assert subprocess.run([sys.executable, HARNESS, "compare", old, new]).returncode == status
