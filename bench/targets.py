"""The project's speed targets, each as a ratio within one run."""

from collections.abc import Iterator
from typing import NamedTuple

from results import LIMITS, PEERS, Case, Key, Run

M = 1 << 20
TO_MATRIX = ("matrix_from_rotvec", "matrix_from_axis_angle")
FROM_MATRIX = ("rotvec_from_matrix", "axis_angle_from_matrix")


class Outcome(NamedTuple):
    work: str
    measure: str
    target: float
    measured: float | None


def against_peers(run: Run, key: Key, threads: str, target: float, limit_target: float = 0) -> Iterator[Outcome]:
    case = run.cases.get(key, Case())
    if limit_target:
        yield Outcome(str(key), "share of the limit", limit_target, case.speedup(LIMITS, threads, threads))
    if target:
        yield Outcome(str(key), f"× best peer, on {threads}", target, case.speedup(PEERS, threads))


def worst(ratios: dict[Key, float | None], measure: str, target: float) -> Iterator[Outcome]:
    known = {key: ratio for key, ratio in ratios.items() if ratio}
    if known:
        key = min(known, key=known.__getitem__)
        missed = sum(ratio < target for ratio in known.values())
        yield Outcome(f"worst of {len(known)} ({missed} miss): {key}", measure, target, known[key])


def outcomes(run: Run) -> Iterator[Outcome]:
    yield from against_peers(run, Key("transform_points", rows=1024), "one", 6)
    tiny = Key("transform_points", rows=16)
    yield Outcome(str(tiny), "× Eigen loop", 1, run.cases.get(tiny, Case()).speedup(("eigen",), "all"))
    for placement in ("apart", "in-place"):
        for rows in (16 * M, 64 * M):
            yield from against_peers(run, Key("transform_points", "float", "columns", placement, rows), "all", 3, 0.9)
            yield from against_peers(run, Key("transform_points", "double", "columns", placement, rows), "all", 0, 0.9)
        for layout in ("packed", "padded"):
            yield from against_peers(run, Key("transform_points", "float", layout, placement, 16 * M), "all", 2.5, 0.85)
    for operations, in_cache, in_memory in ((TO_MATRIX, 20, 9), (FROM_MATRIX, 25, 15)):
        for operation in operations:
            yield from against_peers(run, Key(operation), "one", in_cache)
            yield from against_peers(run, Key(operation, rows=4 * M), "all", in_memory, 0.85)
            yield from against_peers(run, Key(operation, "double"), "one", 10)
    yield from against_peers(run, Key("deskew", rows=131072), "one", 12)

    cases = run.cases
    yield from worst({key: case.speedup(("torsor",), "all") for key, case in cases.items()}, "all threads ÷ one", 0.95)
    beside = {key: cases.get(key._replace(rows=key.rows // 128 * 125), Case()).time("torsor") for key in cases}
    cliffs = {key: (beside[key] or 0) / (case.time("torsor") or 1) for key, case in cases.items()}
    yield from worst(dict(cliffs), "power of two ÷ 2% fewer", 0.9)
    with_nan = {key: case.speedup(("torsor",), "one", name="torsor-nan") for key, case in cases.items()}
    yield from worst(with_nan, "a tenth NaN ÷ none", 1 / 1.1)
    yield from worst({key: case.speedup(("plain",), "one") for key, case in cases.items()}, "× plain loop", 1)
