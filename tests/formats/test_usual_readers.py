"""Converted files, as the real PCL and the real Open3D load them."""

import importlib.util
import subprocess
from pathlib import Path

import numpy as np
import pytest

from support.clouds import make_records, write_las, write_pcd, write_ply
from support.peers import require

POINTS = np.array([[1.5, 4, 7], [2.501, -5, 8], [3, 6, 90.125]])
INTENSITY = [1, 300, 65535]
COLOURS = np.array([[255, 0, 1], [200, 100, 50], [0, 0, 0]])
CHANNELS = ["red", "green", "blue"]
TARGETS = [
    ("pcd", "binary"),
    ("pcd", "ascii"),
    ("pcd", "binary-compressed"),
    ("ply", "binary"),
    ("ply", "ascii"),
    ("ply", "binary-big-endian"),
]


@pytest.fixture(params=["las", "csv", "other"])
def convert(request, cli, tmp_path):
    def run(suffix, encoding):
        source = tmp_path / f"in.{request.param}"
        if request.param == "las":
            colours = dict(zip(CHANNELS, COLOURS.T * 257, strict=True))
            write_las(source, **dict(zip("xyz", POINTS.T, strict=True)), intensity=INTENSITY, **colours)
        elif request.param == "csv":
            table = np.column_stack([POINTS, INTENSITY, COLOURS])
            np.savetxt(source, table, "%g", ",", header="X,Y,Z,Intensity,R,G,B")
        else:
            records = make_records(3, x="f8", y="f8", z="f8", intensity="u2", **dict.fromkeys(CHANNELS, "f4"))
            for name, values in zip(records.dtype.names, [*POINTS.T, INTENSITY, *COLOURS.T / 255], strict=True):
                records[name] = values
            source = (
                write_ply(tmp_path / "in.ply", records) if suffix == "pcd" else write_pcd(tmp_path / "in.pcd", records)
            )
        cli("transform", source, f"out.{suffix}", "--encoding", encoding)
        return tmp_path / f"out.{suffix}"

    return run


@pytest.fixture(scope="module")
def print_with_pcl(tmp_path_factory):
    flags = subprocess.run(["pkg-config", "--cflags", "pcl_common", "eigen3"], capture_output=True, text=True)
    require(flags.returncode == 0, "PCL")
    program = tmp_path_factory.mktemp("pcl") / "print"
    source = Path(__file__).parents[1] / "support/print_with_pcl.cpp"
    libraries = ["-lpcl_io", "-lpcl_io_ply", "-lpcl_common", "-lboost_filesystem"]
    subprocess.run(["c++", "-std=c++20", "-w", source, "-o", program, *flags.stdout.split(), *libraries], check=True)
    return program


@pytest.mark.parametrize(("suffix", "encoding"), TARGETS)
def test_pcl_finds_coordinates_intensity_and_colours(print_with_pcl, convert, suffix, encoding):
    printed = subprocess.run([print_with_pcl, convert(suffix, encoding)], capture_output=True, check=True).stdout
    np.testing.assert_allclose(np.loadtxt(printed.splitlines()), np.column_stack([POINTS, INTENSITY, COLOURS]), 1e-7)


@pytest.mark.parametrize(("suffix", "encoding"), TARGETS)
def test_open3d_finds_coordinates_intensity_and_colours(convert, suffix, encoding):
    require(importlib.util.find_spec("open3d"), "Open3D")
    import open3d

    path = str(convert(suffix, encoding))
    legacy, tensor = open3d.io.read_point_cloud(path), open3d.t.io.read_point_cloud(path).point
    np.testing.assert_allclose(legacy.points, POINTS, 1e-7)
    np.testing.assert_allclose(np.asarray(legacy.colors) * 255, COLOURS, atol=1e-9)
    np.testing.assert_allclose(tensor.positions.numpy(), POINTS, 1e-7)
    assert tensor.intensity.numpy().ravel().tolist() == INTENSITY
    assert tensor.colors.numpy().tolist() == COLOURS.tolist()
