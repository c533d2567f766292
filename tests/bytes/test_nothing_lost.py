"""Whatever goes wrong, the old output stays whole and no temporary file stays."""

import contextlib
import os
import resource
import signal
import struct
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from support.clouds import STEPS, columns, make_records, moved, read_ply, write_ply

BINARY = ["a.ply", "a.pcd", "a.pcd --encoding binary-compressed", "a.las", "a.npy"]


@pytest.fixture
def old_output(tmp_path):
    path = tmp_path / "out" / "old.ply"
    path.parent.mkdir()
    path.write_text("precious")
    yield path
    assert list(path.parent.iterdir()) == [path]
    assert path.read_text() == "precious"


@pytest.mark.parametrize("made_as", BINARY)
def test_a_file_cut_anywhere_is_refused(cli, tmp_path, old_output, made_as):
    write_ply(tmp_path / "in.ply", make_records(20, intensity="f4"))
    cli("transform", "in.ply", *made_as.split())
    path = tmp_path / made_as.split()[0]
    whole = path.read_bytes()
    for size in [*range(0, len(whole), len(whole) // 16), len(whole) - 1]:
        path.write_bytes(whole[:size])
        assert path.name in cli("transform", path, old_output, *STEPS, status=1).stderr


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (
            "a.ply",
            b"ply\nformat binary_little_endian 1.0\nelement vertex 9000000000000000000\nproperty float x\nend_header\n",
        ),
        ("a.ply", b"ply\nformat ascii 1.0\nelement vertex 999999999999\nproperty float x\nend_header\n1\n"),
        ("a.pcd", b"FIELDS x y z\nCOUNT 1 1 4000000000\nPOINTS 1\nDATA binary\n"),
        (
            "a.pcd",
            b"FIELDS x y z\nPOINTS 300000000\nDATA binary_compressed\n" + struct.pack("<III", 4, 3_600_000_000, 0),
        ),
        (
            "a.npy",
            b"\x93NUMPY\1\0\x50\0" + b"{'descr': '<f8', 'fortran_order': False, 'shape': (99999999999, 3)}".ljust(80),
        ),
    ],
    ids=range(5),
)
def test_a_lying_header_is_refused_within_a_memory_limit(cli, tmp_path, old_output, name, content):
    (tmp_path / name).write_bytes(content)
    message = cli(
        "transform",
        name,
        old_output,
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (200 << 20,) * 2),
    ).stderr
    assert any(cause in message for cause in ("truncated", "limit", "damaged"))


def test_a_write_that_fails_is_reported(cli, tmp_path, old_output):
    write_ply(tmp_path / "in.ply", make_records(200_000))
    limited = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20,) * 2)}
    assert "File too large" in cli("transform", "in.ply", old_output, *STEPS, status=1, **limited).stderr
    assert "No space left" in cli("transform", "in.ply", "/dev/full", status=1).stderr
    assert "No such file" in cli("transform", "in.ply", "absent/out.ply", status=1).stderr


def is_writing_into(pid, folder):
    with contextlib.suppress(OSError):
        return any(
            link.readlink().parent == folder and link.stat().st_size for link in Path(f"/proc/{pid}/fd").iterdir()
        )


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_in_mid_write(tmp_path, old_output, how):
    with open(tmp_path / "in.bin", "wb") as sparse:
        sparse.truncate(16 * 200_000_000)
    command = ["torsor", "transform", tmp_path / "in.bin", old_output, "--encoding", "ascii", *STEPS]
    with subprocess.Popen(command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        while process.poll() is None and not is_writing_into(process.pid, old_output.parent):
            time.sleep(0.005)
        process.send_signal(how)
        assert process.wait(60) == -how
    if how == signal.SIGKILL:  # Where the file system has no nameless files, a kill may leave one.
        for left in old_output.parent.glob(".torsor-*"):
            left.unlink()


def test_a_file_replaces_itself_through_a_link_and_keeps_its_mode(cli, tmp_path):
    records = make_records(100_000)
    write_ply(tmp_path / "only.ply", records).chmod(0o640)
    os.symlink("only.ply", tmp_path / "link.ply")
    cli("transform", "link.ply", "link.ply", *STEPS)
    assert (tmp_path / "link.ply").is_symlink()
    assert (tmp_path / "only.ply").stat().st_mode & 0o777 == 0o640
    np.testing.assert_allclose(columns(read_ply(tmp_path / "only.ply")), moved(columns(records)), atol=1e-5)
    assert len(list(tmp_path.iterdir())) == 2


def test_rows_that_the_header_forgot_are_kept_and_noted(cli, tmp_path):
    path = write_ply(tmp_path / "in.ply", make_records(2))
    path.write_bytes(path.read_bytes() + b"twelve bytes")
    assert "last 12 bytes" in cli("transform", "in.ply", "out.ply", *STEPS).stderr
    assert (tmp_path / "out.ply").read_bytes().endswith(b"twelve bytes")


def test_a_replaced_file_keeps_its_access_control_list(cli, tmp_path):
    """Its mode shows the list's mask as the group's bits, though the group itself may do nothing."""
    name, path, anyone = "system.posix_acl_access", tmp_path / "scan.xyz", 0xFFFFFFFF
    entries = [(1, 6, anyone), (2, 6, 12345), (4, 0, anyone), (16, 6, anyone), (32, 0, anyone)]
    given = struct.pack("<I", 2) + b"".join(struct.pack("<HHI", *entry) for entry in entries)
    path.write_text("1 2 3\n")
    try:
        os.setxattr(path, name, given)
    except OSError:
        pytest.skip("this file system has no access control lists")
    cli("transform", path, path, "--translate", "1,0,0")
    assert os.getxattr(path, name) == given
