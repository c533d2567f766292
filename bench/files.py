"""Times `torsor transform` on large files, beside `cp` and Open3D, and measures its memory."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import laspy
import numpy as np
from scipy.spatial.transform import Rotation

from report import table
from torsor import transform_file

STEPS = ["--axis-angle", "0,0,1,0.5", "--translate", "1,2,3"]
MATRIX = np.array([[np.cos(0.5), -np.sin(0.5), 0, 1], [np.sin(0.5), np.cos(0.5), 0, 2], [0, 0, 1, 3], [0, 0, 0, 1]])
BLOCK = 1_000_000


def run(*command: str | Path) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stderr


def make_cloud(torsor: Path, path: Path, points: int) -> None:
    """x, y, z and an intensity, in the format of the extension."""
    block = np.random.default_rng(1).uniform(0, 100, (BLOCK, 4)).astype(np.float32)
    block[:, 3] = np.floor(block[:, 3])
    raw = path.with_suffix(".bin")
    with raw.open("wb") as file:
        for _ in range(points // BLOCK):
            file.write(block.tobytes())
    run(torsor, "transform", raw, path, *(["--las-scale", "0.001"] if path.suffix in (".las", ".laz") else []))
    raw.unlink()


def medians(contenders: list[Callable[[], object]], output: Path, rounds: int) -> list[float]:
    """The contenders take turns. Each writes a new file, and reads one that is in the page cache."""
    seconds: list[list[float]] = [[] for _ in contenders]
    for _ in range(rounds + 1):
        for taken, contender in zip(seconds, contenders, strict=True):
            output.unlink(missing_ok=True)
            start = time.perf_counter()
            contender()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken[1:]) for taken in seconds]


def peak_megabytes(*command: str | Path) -> float:
    report = run(shutil.which("time") or "time", "-f", "%M", *command)
    return int(report.split()[-1]) * 1024 / 1e6


def binary_row(torsor: Path, folder: Path, suffix: str, quick: bool) -> list[str]:
    source, output = folder / f"in.{suffix}", folder / f"out.{suffix}"
    make_cloud(torsor, source, 10 * BLOCK)
    copy, ours = medians(
        [
            partial(run, "cp", "--reflink=never", source, output),
            partial(run, torsor, "transform", source, output, *STEPS),
        ],
        output,
        3 if quick else 9,
    )
    cells = [suffix.upper(), f"{source.stat().st_size / 1e6:.0f}", f"{copy:.3f}", f"{ours:.3f}", f"{ours / copy:.2f}"]
    cells += [f"{peak_megabytes(torsor, 'transform', source, output, *STEPS):.0f}", ""]
    if not quick:
        make_cloud(torsor, source, 100 * BLOCK)
        cells[-1] = f"{peak_megabytes(torsor, 'transform', source, output, *STEPS):.0f}"
    source.unlink()
    output.unlink()
    return cells


def text_line(torsor: Path, folder: Path, quick: bool) -> str:
    import open3d  # Slow to load, and needed only here.

    source, output = folder / "in.xyz", folder / "out.xyz"
    points = np.random.default_rng(1).uniform(-100, 100, (2 * BLOCK, 3)).round(6)
    open3d.io.write_point_cloud(source, open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points)))

    def with_open3d() -> None:
        open3d.io.write_point_cloud(output, open3d.io.read_point_cloud(source).transform(MATRIX))

    contenders: list[Callable[[], object]] = [with_open3d, partial(run, torsor, "transform", source, output, *STEPS)]
    for contender in contenders:
        contender()
        np.testing.assert_allclose(
            np.loadtxt(output, max_rows=1000), points[:1000] @ MATRIX[:3, :3].T + MATRIX[:3, 3], atol=1e-9
        )
    theirs, ours = medians(contenders, output, 1 if quick else 3)
    times = f"Open3D {open3d.__version__} takes {theirs:.2f} s and Torsor {ours:.2f} s"
    return f"2M lines of XYZ: {times}, which is {theirs / ours:.1f}× as fast."


def make_quaternions(path: Path, rows: int) -> None:
    block = Rotation.random(BLOCK, rng=1).as_quat().astype(np.float32)
    with path.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<f4", "fortran_order": False, "shape": (rows, 4)})
        for _ in range(rows // BLOCK):
            file.write(block.tobytes())


def rotations_line(torsor: Path, folder: Path, quick: bool) -> str:
    source, output = folder / "in.npy", folder / "out.npy"
    make_quaternions(source, 10 * BLOCK)

    def command(target: str) -> list[str | Path]:
        return [torsor, "rotations", "--from", "quat-xyzw", "--to", target, source, output]

    def with_scipy(target: str) -> None:
        np.save(output, getattr(Rotation.from_quat(np.load(source)), f"as_{target}")().astype(np.float32))

    parts = []
    for target in ("matrix", "rotvec"):
        contenders: list[Callable[[], object]] = [partial(with_scipy, target), partial(run, *command(target))]
        results = []
        for contender in contenders:
            contender()
            results.append(np.array(np.load(output, mmap_mode="r")[::1000]))
        np.testing.assert_allclose(results[1], results[0], atol=1e-6)
        theirs, ours = medians(contenders, output, 1 if quick else 5)
        parts.append(f"to `{target}`, SciPy takes {theirs:.2f} s and Torsor {ours:.2f} s ({theirs / ours:.1f}×)")
    memory = f"{peak_megabytes(*command('rotvec')):.0f} MB"
    if not quick:
        make_quaternions(source, 100 * BLOCK)
        memory += f", and {peak_megabytes(*command('rotvec')):.0f} MB for 100M"
    return f"10M float32 quaternions, .npy to .npy: {'; '.join(parts)}. Torsor's peak memory is {memory}."


def merge_line(torsor: Path, folder: Path, quick: bool) -> str:
    count, output, poses = 100 if quick else 1000, folder / "map.pcd", folder / "poses.txt"
    np.random.default_rng(1).uniform(0, 100, (100_000, 4)).astype(np.float32).tofile(folder / "scan.bin")
    run(torsor, "transform", folder / "scan.bin", folder / "scan.pcd")
    scans = [Path(shutil.copy(folder / "scan.pcd", folder / f"{i:04}.pcd")) for i in range(count)]
    np.savetxt(poses, np.tile(MATRIX[:3].ravel(), (count, 1)))
    merge: list[str | Path] = [torsor, "merge", *scans, "-o", output]

    def with_cat() -> None:
        with output.open("wb") as file:
            subprocess.run(["cat", *scans], stdout=file, check=True)

    contenders: list[Callable[[], object]] = [with_cat, partial(run, *merge), partial(run, *merge, "--poses", poses)]
    cat, plain, posed = medians(contenders, output, 3)
    times = f"`cat` takes {cat:.2f} s; `torsor merge` {plain / cat:.2f}× that, or {posed / cat:.2f}× with poses"
    return f"{count:,} PCD scans of 100,000 points: {times}, in {peak_megabytes(*merge, '--poses', poses):.0f} MB."


def with_laspy(source: Path, output: Path) -> None:
    backend = laspy.LazBackend.LazrsParallel
    with (
        laspy.open(source, laz_backend=backend) as reader,
        laspy.open(output, "w", header=reader.header, laz_backend=backend) as writer,
    ):
        for points in reader.chunk_iterator(BLOCK):
            moved = MATRIX[:3, :3] @ np.array([points.x, points.y, points.z]) + MATRIX[:3, 3:]
            points.x, points.y, points.z = moved
            writer.write_points(points)


def laz_line(torsor: Path, folder: Path, quick: bool) -> str:
    source, output = folder / "in.laz", folder / "out.laz"
    command: list[str | Path] = [torsor, "transform", source, output, *STEPS]
    os.environ["TORSOR_PYTHON"] = sys.executable
    make_cloud(torsor, source, 4 * BLOCK)
    contenders: list[Callable[[], object]] = [
        partial(with_laspy, source, output),
        partial(transform_file, MATRIX, source, output),
        partial(run, *command),
    ]
    for contender in contenders:
        contender()
        expected = laspy.read(source).xyz @ MATRIX[:3, :3].T + MATRIX[:3, 3]
        np.testing.assert_allclose(laspy.read(output).xyz, expected, rtol=0, atol=0.00051)
    theirs, package, whole = medians(contenders, output, 1 if quick else 5)
    memory = f"{peak_megabytes(*command):.0f} MB"
    if not quick:
        make_cloud(torsor, source, 40 * BLOCK)
        memory += f", and {peak_megabytes(*command):.0f} MB at 40M"
    return (
        f"4M points, LAZ to LAZ: laspy's chunked parallel loop takes {theirs:.2f} s. `transform_file` is "
        f"{theirs / package:.2f}× as fast, and the command {theirs / whole:.2f}×. Its larger process takes {memory}."
    )


def report(torsor: Path, scratch: Path, quick: bool) -> str:
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        rows = [binary_row(torsor, Path(name), suffix, quick) for suffix in ("ply", "pcd", "las")]
        header = ["10M points", "MB", "`cp`, s", "Torsor, s", "Ratio", "Peak memory, MB", "At 100M points, MB"]
        lines = [line(torsor, Path(name), quick) for line in (text_line, rotations_line, merge_line, laz_line)]
        return "\n\n".join([table(header, rows), *lines])
