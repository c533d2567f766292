"""Google Benchmark's JSON, as the times of each contender in each case."""

import json
import statistics
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

LIBRARIES = ("eigen", "eigen-product", "eigen-double", "pcl", "ceres", "opencv")
LOOPS = ("loop", "sse")
PEERS = LIBRARIES + LOOPS
LIMITS = ("limit-memcpy", "limit-stream", "limit-rewrite")
RECORD_SIZES = (12, 16, 22, 32, 48)
SWEEP_ROWS = 131072
HEADLINE = ("matrix_from_rotvec", "matrix_from_axis_angle", "rotvec_from_matrix", "axis_angle_from_matrix")
WIDER_ALGEBRA = ".*(jacobian|adjoint|six_d|dual|davenport|keys|symmetry|pose_power|shortest).*"
TRIGONOMETRY = ".*(rotvec|angle|euler|twist|slerp|power|interpolate|fractions|rotate_in_plane|shears|fisheye).*"


class Key(NamedTuple):
    operation: str
    precision: str = "float"
    layout: str = "columns"
    placement: str = "apart"
    rows: int = 512

    def __str__(self) -> str:
        plain = {"float", "columns", "apart"}
        return ", ".join([f"`{self.operation}`", *(word for word in self[1:4] if word not in plain), count(self.rows)])


def count(rows: int) -> str:
    return f"{rows >> 20}M" if rows % (1 << 20) == 0 else f"{rows:,}"


@dataclass
class Case:
    """Nanoseconds for each element, round by round, by contender and threads ("one", "all" or a count)."""

    rounds: dict[tuple[str, str], list[float]] = field(default_factory=lambda: defaultdict(list))
    errors: dict[str, float] = field(default_factory=dict)
    bytes_per_row: float = 0

    def time(self, name: str, threads: str = "one") -> float | None:
        return statistics.median(self.rounds[name, threads]) if (name, threads) in self.rounds else None

    def spread(self, name: str, threads: str) -> float:
        """Half the range of the middle half of the rounds, as a share of the median."""
        times = self.rounds[name, threads]
        if len(times) < 2:
            return 0
        low, middle, high = statistics.quantiles(times, method="inclusive")
        return (high - low) / 2 / middle

    def fastest(self, names: tuple[str, ...], threads: str = "one", build: str = "") -> str:
        """Which of these ran fastest, or "". `build` is "-avx2" for those that stand beside that backend."""
        ran = [name + build for name in names if (name + build, threads) in self.rounds]
        return min(ran, key=lambda name: self.time(name, threads) or 0, default="")

    def best(self, names: tuple[str, ...], threads: str = "one", build: str = "") -> float | None:
        return self.time(self.fastest(names, threads, build), threads)

    def speedup(
        self,
        over: tuple[str, ...],
        threads: str = "one",
        their_threads: str = "one",
        name: str = "torsor",
        build: str = "",
    ) -> float | None:
        """The median over the rounds, so that each ratio is of two times that were taken side by side."""
        theirs = self.rounds.get((self.fastest(over, their_threads, build), their_threads))
        ours = self.rounds.get((name + build, threads))
        return statistics.median(a / b for a, b in zip(theirs, ours, strict=True)) if theirs and ours else None


@dataclass
class Run:
    context: dict[str, Any]
    cases: dict[Key, Case]

    def builds(self) -> dict[str, str]:
        """The suffix of the contenders' names for each backend that has rivals of its own."""
        has_avx2 = any(name in ("loop-avx2", "eigen-avx2") for case in self.cases.values() for name, _ in case.rounds)
        return {self.context["backend"]: ""} | ({"avx2": "-avx2"} if has_avx2 else {})


def load(path: Path) -> Run:
    content = json.loads((path / "kernels.json" if path.is_dir() else path).read_text())
    cases: dict[Key, Case] = defaultdict(Case)
    for entry in content["benchmarks"]:
        if entry.get("error_occurred"):
            raise ValueError(f"{entry['name']}: {entry['error_message']}")
        operation, precision, layout, placement, rows, name, threads = entry["name"].split("/")[:7]
        case = cases[Key(operation, precision, layout, placement, int(rows))]
        case.rounds[name, threads].append(1e9 / entry["items_per_second"])
        case.errors[name] = entry.get("error", 0)
        case.bytes_per_row = entry["bytes_per_second"] / entry["items_per_second"]
    return Run(content["context"], dict(cases))
