"""Tables and plots of one run, and the comparison of two."""

import math
import statistics
from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from results import LIBRARIES, LIMITS, LOOPS, PEERS, Key, Run
from targets import outcomes

CURVES = [
    ("Torsor, all threads", ("torsor",), "all", "#0072b2", "-"),
    ("Torsor, one thread", ("torsor",), "one", "#56b4e9", "-"),
    ("The compiler's loop", LOOPS, "one", "#d55e00", "-"),
    ("Eigen loop", ("eigen",), "one", "#e69f00", "-"),
    ("PCL", ("pcl",), "one", "#009e73", "-"),
    ("Ceres", ("ceres",), "one", "#cc79a7", "-"),
]
TITLES = {
    "transform_points": "Transform points",
    "matrix_from_rotvec": "Rotation vector → matrix",
    "rotvec_from_matrix": "Matrix → rotation vector",
}


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> str:
    rule = ["---"] * text_columns + ["--:"] * (len(header) - text_columns)
    return "\n".join("| " + " | ".join(row) + " |" for row in [header, rule, *rows])


def figure(value: float | None) -> str:
    return "" if value is None else f"{value:.{max(0, 2 - math.floor(math.log10(max(value, 1))))}f}"


def machine(run: Run) -> str:
    context = run.context
    caches = ", ".join(
        f"L{cache['level']} {cache['size'] >> 10} KiB" for cache in context["caches"] if cache["type"] != "Instruction"
    )
    return "{processor}; {threads} threads; {0}; backend {backend}; compiler {compiler}.".format(caches, **context)


def targets_table(run: Run) -> str:
    rows = []
    for outcome in outcomes(run):
        if outcome.measured:
            ratios, misses = sorted(outcome.measured.values()), outcome.misses()
            figures = map(figure, (outcome.target, ratios[0], statistics.median(ratios)))
            met = f"{len(ratios) - len(misses)} of {len(ratios)}"
            rows.append([outcome.work, outcome.backend, *figures, f"**{met}**" if misses else met])
    return table(["Work", "Backend", "Target", "Worst", "Median", "Met"], rows, 2)


def misses_table(run: Run) -> str:
    rows = [
        [outcome.work, outcome.backend, str(key), *map(figure, (outcome.target, ratio, outcome.bare.get(key)))]
        for outcome in outcomes(run)
        for key, ratio in outcome.misses().items()
    ]
    return table(["Work", "Backend", "Case", "Target", "Measured", "A bare loop"], rows, 3)


def summary_table(run: Run, build: str) -> str:
    rows = []
    for key, case in run.cases.items():
        if not case.time("torsor" + build):
            continue
        ratios = [case.speedup(rivals, build=build) for rivals in (LIBRARIES, LOOPS)]
        ratios.append(case.speedup(PEERS, name="torsor-valid", build=build))
        names = ["torsor" + build, *(case.fastest(rivals, build=build) for rivals in (LIBRARIES, LOOPS))]
        errors = " / ".join(f"{case.errors[name]:.1f}" if name else "–" for name in names)
        rows.append([str(key), *map(figure, [case.time("torsor" + build), *ratios]), errors])
    header = ["Work", "ns", "× library", "× loop", "× best, with `assume_valid`", "Error: Torsor / library / loop"]
    return table(header, rows)


def scaling(run: Run) -> str:
    """One line for a call that is bound by arithmetic and one that is bound by memory."""
    parts = []
    for key in (Key("deskew", rows=131072), Key("matrix_from_rotvec", rows=4 << 20)):
        case = run.cases.get(key)
        counts = [threads for name, threads in case.rounds if name == "torsor" and threads != "one"] if case else []
        gains = {
            int(run.context["threads"] if threads == "all" else threads): case.speedup(("torsor",), threads)
            for threads in counts
            if case and case.time("torsor")
        }
        if gains:
            parts.append(f"{key}: " + ", ".join(f"{figure(gains[count])}× on {count}" for count in sorted(gains)))
    return "Threads, against one. " + "; ".join(parts) + "." if parts else ""


def full_table(run: Run) -> str:
    rows = []
    for key, case in run.cases.items():
        for name, threads in case.rounds:
            time = case.time(name, threads) or math.nan
            share, ratio = case.speedup(LIMITS, threads, threads, name), case.speedup(PEERS, threads, name=name)
            spread = f"±{case.spread(name, threads):.0%}"
            rows.append(
                [
                    str(key),
                    name,
                    threads,
                    figure(time),
                    spread,
                    figure(case.bytes_per_row / time),
                    f"{share:.0%}" if share else "",
                    figure(ratio),
                    f"{case.errors[name]:.1f}",
                ]
            )
    return table(
        ["Work", "Contender", "Threads", "ns each", "Spread", "GB/s", "Share of the limit", "× best peer", "Error"],
        rows,
        3,
    )


def plot(run: Run, operation: str, path: Path) -> None:
    cases = {
        key.rows: case
        for key, case in run.cases.items()
        if key == Key(operation, rows=key.rows) and key.rows.bit_count() == 1
    }
    picture = Figure(figsize=(8, 4), layout="constrained")
    axes = picture.subplots()

    def draw(label: str, times: dict[int, float | None], colour: str, style: str) -> None:
        rates = {rows: 1e3 / time for rows, time in sorted(times.items()) if time}
        if rates:
            axes.loglog(list(rates), list(rates.values()), style, color=colour, marker=".", label=label)

    limits = {
        rows: min(filter(None, (case.best(LIMITS, "one"), case.best(LIMITS, "all"))), default=None)
        for rows, case in cases.items()
    }
    draw("Fastest copy of the same bytes", limits, "#777777", ":")
    for label, names, threads, colour, style in CURVES:
        draw(label, {rows: case.best(names, threads) for rows, case in cases.items()}, colour, style)
    axes.set(title=f"{TITLES[operation]}, float32", xlabel="Elements in the call", ylabel="Million elements a second")
    axes.grid(alpha=0.3, which="major")
    picture.legend(loc="outside right center", frameon=False, fontsize="small")
    picture.savefig(path, dpi=110)


def write(run: Run, folder: Path) -> Path:
    for operation in TITLES:
        plot(run, operation, folder / f"{operation}.png")
    parts = ["# Benchmark report", machine(run), "## Targets", targets_table(run), scaling(run)]
    parts += [f"![{title}]({operation}.png)" for operation, title in TITLES.items()]
    for backend, build in run.builds().items():
        parts += [
            f"## On {backend}",
            "One thread, float32 columns unless stated. Errors are the worst of 600 typical rows, in epsilons.",
            summary_table(run, build),
        ]
    parts += [
        "## Targets that are missed",
        "A bare loop is the slower of the kernel's loop alone, on rows in L1, and its loads and stores alone.",
        misses_table(run),
    ]
    for title, name in (("Files", "files.md"), ("Python", "python.md")):
        parts += [f"## {title}", (folder / name).read_text()] if (folder / name).exists() else []
    parts += ["## Every contender", full_table(run)]
    path = folder / "report.md"
    path.write_text("\n\n".join(parts) + "\n")
    return path


def compare(old: Run, new: Run, floor: float) -> tuple[str, int]:
    """Returns a table and the number of regressions.

    A machine's speed drifts between runs, so a regression must show both in Torsor's own time and in its ratio to the
    other contenders of the case, and its rounds must be clear of the old ones.
    """
    rows, regressions = [], 0
    for key in [key for key in new.cases if key in old.cases]:
        before, after = old.cases[key], new.cases[key]
        shared = [contender for contender in after.rounds if contender in before.rounds]
        change = {contender: (after.time(*contender) or 1) / (before.time(*contender) or 1) for contender in shared}
        for contender in [contender for contender in shared if contender[0].startswith("torsor")]:
            drift = max([1, *(change[other] for other in shared if not other[0].startswith("torsor"))])
            noise = floor + 2 * (before.spread(*contender) + after.spread(*contender))
            slower = change[contender] / drift > 1 + noise and min(after.rounds[contender]) > max(
                before.rounds[contender]
            )
            regressions += slower
            times = [figure(before.time(*contender)), figure(after.time(*contender))]
            shares = [f"{change[contender] - 1:+.0%}", f"{drift - 1:+.0%}", f"±{noise:.0%}"]
            rows.append([str(key), "/".join(contender), *times, *shares, "**slower**" if slower else ""])
    if not rows:
        raise ValueError("the two runs have no benchmark in common")
    return table(["Work", "Contender", "Old, ns", "New, ns", "Change", "Drift", "Noise", ""], rows, 2), regressions
