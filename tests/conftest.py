import os
import subprocess
import sys
from pathlib import Path

import pytest

# The command under test is in no environment, so it is told where the LAZ codec is.
os.environ.setdefault("TORSOR_PYTHON", sys.executable)


@pytest.fixture
def corpus():
    folder = os.environ.get("TORSOR_CORPUS")
    if not folder:
        pytest.skip("TORSOR_CORPUS does not name a folder of real files")
    return Path(folder).resolve()


@pytest.fixture
def cli(tmp_path):
    """Runs the torsor command in the test's own folder, and checks its exit status."""

    def run(*arguments, status=0, stdin=b"", **options):
        command = ["torsor", *map(str, arguments)]
        done = subprocess.run(command, input=stdin, capture_output=True, cwd=tmp_path, timeout=120, **options)
        done.stderr = done.stderr.decode()
        assert done.returncode == status, done.stderr
        return done

    return run
