"""Google Benchmark's JSON, as the times of each contender in each case."""

import json
import statistics
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

PEERS = ("eigen", "eigen-product", "eigen-double", "pcl", "ceres")
LIMITS = ("limit-memcpy", "limit-stream", "limit-rewrite")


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
    """Nanoseconds for each element, round by round, by contender and threads ("one" or "all")."""

    rounds: dict[tuple[str, str], list[float]] = field(default_factory=lambda: defaultdict(list))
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

    def best(self, names: tuple[str, ...], threads: str = "one") -> float | None:
        return min(filter(None, (self.time(name, threads) for name in names)), default=None)

    def speedup(
        self, over: tuple[str, ...], threads: str, their_threads: str = "one", name: str = "torsor"
    ) -> float | None:
        theirs, ours = self.best(over, their_threads), self.time(name, threads)
        return theirs / ours if theirs and ours else None


@dataclass
class Run:
    context: dict[str, Any]
    cases: dict[Key, Case]


def load(path: Path) -> Run:
    content = json.loads((path / "kernels.json" if path.is_dir() else path).read_text())
    cases: dict[Key, Case] = defaultdict(Case)
    for entry in content["benchmarks"]:
        if entry.get("error_occurred"):
            raise ValueError(f"{entry['name']}: {entry['error_message']}")
        operation, precision, layout, placement, rows, name, threads = entry["name"].split("/")[:7]
        case = cases[Key(operation, precision, layout, placement, int(rows))]
        case.rounds[name, threads].append(1e9 / entry["items_per_second"])
        case.bytes_per_row = entry["bytes_per_second"] / entry["items_per_second"]
    return Run(content["context"], dict(cases))
