"""Torsor as other projects see it, from outside the checkout."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    run("cmake", "--install", ROOT / "build/dev", "--prefix", folder)
    return folder


def test_the_examples_build_and_run_against_the_installed_package(prefix, tmp_path):
    source = shutil.copytree(ROOT / "docs/examples", tmp_path / "source")
    run("cmake", "-S", source, "-B", tmp_path, "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", tmp_path)
    run("ctest", "--output-on-failure", "--no-tests=error", cwd=tmp_path)
    assert run(tmp_path / "first") == "1.8776 2.4794 3.0000\n"


def test_every_public_header_compiles_alone_and_hides_the_dependencies(prefix):
    headers = [path for path in (prefix / "include").rglob("*.hpp") if path.name != "eigen.hpp"]
    run("c++", "-std=c++20", "-fsyntax-only", f"-I{prefix}/include", "-xc++-header", *headers)
    assert not [path for path in headers if re.search(r"#include <(xsimd|tbb|Eigen)", path.read_text())]


def test_every_cpp_snippet_in_the_docs_is_compiled_code():
    compiled = "".join("".join(path.read_text().split()) for path in (ROOT / "docs/examples").glob("*.cpp"))
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for snippet in re.findall(r"```cpp\n(.*?)```", page.read_text(), re.DOTALL):
            assert "".join(snippet.split()) in compiled, f"{page.name}:\n{snippet}"


def test_pkg_config_gives_all_that_a_plain_compile_needs(prefix, tmp_path):
    environment = os.environ | {"PKG_CONFIG_PATH": str(next(prefix.rglob("pkgconfig")))}
    flags = run("pkg-config", "--cflags", "--libs", "torsor_io", env=environment).split()
    run("c++", "-std=c++20", ROOT / "docs/examples/tour.cpp", "-o", tmp_path / "tour", *flags)
    run(tmp_path / "tour", cwd=tmp_path)


def test_a_missing_library_is_named_with_its_package(tmp_path):
    command = ["cmake", "-S", ROOT, "-B", tmp_path, "-DCMAKE_DISABLE_FIND_PACKAGE_TBB=ON"]
    assert "apt-get install libtbb-dev" in " ".join(
        subprocess.run(command, capture_output=True, text=True).stderr.split()
    )
