"""The project's speed targets, each as a ratio within one run."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from results import (
    HEADLINE,
    LIMITS,
    LOOPS,
    PEERS,
    RECORD_SIZES,
    SWEEP_ROWS,
    TRIGONOMETRY,
    WIDER_ALGEBRA,
    Case,
    Key,
    Run,
)

M = 1 << 20
LAYOUTS = ("columns", "packed")


class Outcome(NamedTuple):
    work: str
    backend: str
    target: float
    measured: dict[Key, float]
    bare: dict[Key, float | None]  # The same ratio for a bare loop.

    def misses(self) -> dict[Key, float]:
        return {key: ratio for key, ratio in self.measured.items() if ratio < self.target}


def sweep(size: int) -> Key:
    return Key("sweep", "float", f"{size}-byte", "in-place", SWEEP_ROWS)


def in_both_layouts(operations: Iterable[str], rows: int, precision: str = "float") -> list[Key]:
    return [Key(operation, precision, layout, rows=rows) for operation in operations for layout in LAYOUTS]


def against_rivals(run: Run) -> Iterator[tuple[str, float, list[Key], str]]:
    """On one thread: the work, how many times as fast as the best rival, its cases, and Torsor's contender."""
    kernels = sorted({key.operation for key in run.cases if not key.operation.startswith(("sweep", "deskew"))})
    wider = [name for name in kernels if re.fullmatch(WIDER_ALGEBRA, name)]
    kernels = [name for name in kernels if name not in wider]
    long = [name for name in kernels if re.fullmatch(TRIGONOMETRY, name)]
    algebraic = [name for name in kernels if name not in long]
    hot = in_both_layouts([*HEADLINE, "slerp"], 512)
    yield "Headline conversions and slerp, 512", 1.25, hot, "torsor"
    yield "The same with `assume_valid`", 1.5, hot, "torsor-valid"
    yield "Rotation vector → matrix, 512, columns", 2, [Key("matrix_from_rotvec")], "torsor"
    yield "Algebraic kernels, 512", 0.6, in_both_layouts(algebraic, 512), "torsor"
    yield "The same with `assume_valid`", 0.95, in_both_layouts(algebraic, 512), "torsor-valid"
    yield (
        "Jacobians, more forms, key frames and symmetry, with `assume_valid`",
        1,
        in_both_layouts(wider, 512),
        "torsor-valid",
    )
    yield "With trigonometry, 1M", 1.25, in_both_layouts(long, M), "torsor"
    yield "Without, 1M", 0.95, in_both_layouts(algebraic, M), "torsor"
    yield "Headline conversions in double, 512", 1, in_both_layouts(HEADLINE, 512, "double"), "torsor"
    yield "Sweep, `CloudView` of 16 bytes", 1.5, [sweep(16)], "torsor"
    yield "Sweep, wider `CloudView`", 1, [sweep(size) for size in RECORD_SIZES if size > 16], "torsor"
    yield "Sweep, plain views", 0.95, list(map(sweep, RECORD_SIZES)), "torsor-view"
    yield "Deskew by a twist", 1.5, [sweep(32)._replace(operation="deskew_twist")], "torsor"
    yield "Deskew by a trajectory", 18, in_both_layouts(["deskew", "deskew_cycling"], SWEEP_ROWS), "torsor"
    yield "The same, shuffled", 5, in_both_layouts(["deskew_shuffled"], SWEEP_ROWS), "torsor"


def bare_speedup(case: Case, rival: str, name: str, threads: str = "one") -> float | None:
    """For the slower of the kernel's arithmetic alone, in L1, and its loads and stores alone."""
    traffic = tuple(contender for contender, _ in case.rounds if contender.startswith("traffic-"))
    halves = (name.replace("torsor", "bare"), case.fastest(traffic, threads))
    return min(filter(None, (case.speedup((rival,), threads, threads, half) for half in halves)), default=None)


def outcomes(run: Run) -> Iterator[Outcome]:
    cases, best = run.cases, run.context["backend"]

    def outcome(work: str, target: float, ratios: dict[Key, float | None], backend: str = best) -> Outcome:
        return Outcome(work, backend, target, {key: ratio for key, ratio in ratios.items() if ratio}, {})

    for work, target, keys, name in against_rivals(run):
        for backend, build in run.builds().items():
            ratios = {key: cases[key].speedup(PEERS, name=name, build=build) for key in keys if key in cases}
            bare = {
                key: bare_speedup(cases[key], cases[key].fastest(PEERS, build=build), name + build) for key in ratios
            }
            yield outcome(work, target, ratios, backend)._replace(bare=bare)

    crop, thin = (Key(f"sweep_{step}", "float", "32-byte", rows=SWEEP_ROWS) for step in ("crop", "thin"))
    projections = in_both_layouts(["project_pinhole"], SWEEP_ROWS)
    for work, target, keys, rival in [
        ("Transform and crop, against PCL", 6, [crop], "pcl"),
        ("The same, against a fused loop", 1.5, [crop], "loop"),
        ("Thin, against `VoxelGrid`", 4, [thin], "pcl"),
        ("Project, against OpenCV", 10, projections, "opencv"),
        ("The same, against the loop", 1, projections, "loop"),
    ]:
        for backend, build in run.builds().items():
            theirs = (rival + build if rival == "loop" else rival,)
            ratios = {key: cases[key].speedup(theirs, name="torsor" + build) for key in keys if key in cases}
            yield outcome(work, target, ratios, backend)

    large = [key for key in cases if key.rows >= 4 * M]
    shares = {key: cases[key].speedup(LIMITS, "all", "all") for key in large}
    conversions = {
        key: share for key, share in shares.items() if key.operation in HEADLINE and key.precision == "float"
    }
    alone = {key: bare_speedup(cases[key], cases[key].fastest(LIMITS, "all"), "torsor", "all") for key in conversions}
    yield outcome("Headline conversions, 4M, all threads: share of the limit", 0.85, conversions)._replace(bare=alone)
    transforms = {key: share for key, share in shares.items() if key.operation in ("transform_points", "sweep")}
    yield outcome("Transforms, 4M and more, all threads: share of the limit", 0.85, transforms)
    doubles = {
        key: cases[key].speedup(LOOPS, "all", "all")
        for key in large
        if key.operation in HEADLINE and key.precision == "double"
    }
    yield outcome("Headline conversions in double, 4M, all threads", 1, doubles)
    yield outcome("All threads ÷ one", 0.95, {key: case.speedup(("torsor",), "all") for key, case in cases.items()})
    with_nan = {key: case.speedup(("torsor",), name="torsor-nan") for key, case in cases.items()}
    yield outcome("A tenth NaN ÷ none", 0.9, with_nan)
    beside = {key: cases.get(key._replace(rows=key.rows // 128 * 125)) for key in cases}
    cliffs = {
        key: (near.time("torsor") or 0) / (cases[key].time("torsor") or 1) for key, near in beside.items() if near
    }
    yield outcome("A power of two ÷ 2% fewer rows", 0.9, dict(cliffs))
