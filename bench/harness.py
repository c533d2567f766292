"""Runs Torsor's benchmarks beside its peers, and writes a report."""

import argparse
import platform
import re
import subprocess
import sys
from pathlib import Path

import report
import results

BUILD = Path(__file__).resolve().parents[1] / "build"
K, M = 1 << 10, 1 << 20
HEADLINE = "(" + "|".join(results.HEADLINE) + ")"
CURVES = "(matrix_from_rotvec|rotvec_from_matrix)"
TRANSFORM = "transform_points"
KERNEL = "(?!deskew)\\w+"
ALGEBRAIC = f"(?!deskew|nearest|{results.TRIGONOMETRY}|{results.WIDER_ALGEBRA})\\w+"
LAYOUTS = "(columns|packed)"
CORE = "torsor/.*|limit-.*|(eigen|loop|pcl|ceres)/one"
RIVALS = "(torsor|torsor-valid|torsor-view|bare|bare-valid|eigen|loop|sse)(-avx2)?/one|(ceres|pcl|opencv)/one"
MEMORY_BOUND = "(torsor|limit-.*)/all|(eigen|pcl)/one"


def sizes(*rows: int) -> str:
    return "(" + "|".join(map(str, rows)) + ")"


SWEEP = [16 << 2 * step for step in range(10)]
QUICK = [
    f"{TRANSFORM}/float/columns/apart/{sizes(*SWEEP, 16 * M)}:{CORE}",
    f"{CURVES}/float/columns/apart/{sizes(512, 8 * K, 128 * K, 4 * M)}:{CORE}",
    f"({HEADLINE}|slerp)/float/{LAYOUTS}/apart/512:{RIVALS}",
    f"(sweep/.*/in-place|deskew(_twist|_cycling|_shuffled)?/.*)/{results.SWEEP_ROWS}:{RIVALS}",
    f"(sweep_(crop|thin)/.*|project_pinhole/float/{LAYOUTS}/apart)/{results.SWEEP_ROWS}:{RIVALS}",
    "deskew/float/columns/.*:torsor/.*",
]
STANDARD = [
    *QUICK,
    f"{TRANSFORM}/float/columns/apart/{sizes(K, 64 * K)}:(torsor-avx2|torsor-sse2|eigen-product)/one",
    f"{TRANSFORM}/float/columns/apart/{sizes(*(rows // 128 * 125 for rows in SWEEP[3:]))}:torsor/one",
    f"({TRANSFORM}/(float/{LAYOUTS}|double/columns)|sweep/float/16-byte)/.*/{16 * M}:{MEMORY_BOUND}",
    f"sweep/.*/apart/{results.SWEEP_ROWS}:{RIVALS}",
    f"({KERNEL}/float|{HEADLINE}/double)/{LAYOUTS}/apart/512:{RIVALS}",
    f"{HEADLINE}/float/columns/apart/512:torsor-nan/one",
    f"{HEADLINE}/float/{LAYOUTS}/apart/{4 * M}:(torsor|bare|traffic.*|limit-.*)/all",
    f"{HEADLINE}/double/{LAYOUTS}/apart/{4 * M}:(torsor|loop)/all",
    f"(?!nearest|transform_columns|{results.WIDER_ALGEBRA}){KERNEL}/float/{LAYOUTS}/apart/{M}:(torsor|bare|loop)(-avx2)?/one|traffic.*/one",
    f"(?!transform_columns){ALGEBRAIC}/float/packed/apart/{M}:eigen(-avx2)?/one",
]
EVERYTHING = [*STANDARD, f".*/{sizes(256, 16 * K, M, 16 * M)}:.*"]
MODES = {"quick": (QUICK, 5), "standard": (STANDARD, 5), "everything": (EVERYTHING, 5)}
PARTS = ("kernels", "files", "python")


def processor() -> str:
    named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return re.sub("[,=]", " ", named[1]) if named else platform.machine()


def measure(arguments: argparse.Namespace) -> int:
    folder: Path = arguments.out
    folder.mkdir(parents=True, exist_ok=True)
    selections, rounds = MODES[arguments.mode]
    parts = arguments.only or (["kernels"] if arguments.select else PARTS)
    if "kernels" in parts:
        for stale in folder.glob("*.md"):
            if stale.stem in PARTS:
                stale.unlink()
        command = [
            BUILD / "dev/bench/torsor_bench",
            f"--rounds={arguments.rounds or rounds}",
            f"--benchmark_context=processor={processor()}",
        ]
        command += [
            f"--benchmark_out={folder / 'kernels.json'}",
            *(f"--select={one}" for one in arguments.select or selections),
        ]
        print(f"Timing the kernels; {folder / 'kernels.log'} shows how far it is.", file=sys.stderr)
        with (folder / "kernels.log").open("w") as log:
            subprocess.run(list(map(str, command)), check=True, stdout=log, stderr=log)
    if "files" in parts:
        import files

        print("Timing files.", file=sys.stderr)
        (folder / "files.md").write_text(files.report(BUILD / "dev/torsor", folder, arguments.mode == "quick"))
    if "python" in parts:
        import arrays

        print("Timing Python.", file=sys.stderr)
        (folder / "python.md").write_text(arrays.report(arguments.mode == "quick"))
    if (folder / "kernels.json").exists():
        run = results.load(folder)
        print(report.targets_table(run), report.scaling(run), f"\nThe report is {report.write(run, folder)}", sep="\n")
    return 0


def compare(arguments: argparse.Namespace) -> int:
    lines, regressions = report.compare(results.load(arguments.old), results.load(arguments.new), arguments.floor)
    print(lines, f"\n{regressions} regressions beyond the noise.", sep="\n")
    return 1 if regressions else 0


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.set_defaults(act=measure, mode="standard")
    parser.add_argument("--quick", dest="mode", action="store_const", const="quick", help="about two minutes")
    parser.add_argument(
        "--everything", dest="mode", action="store_const", const="everything", help="every kernel at every scale: hours"
    )
    parser.add_argument("--only", action="append", choices=PARTS, help="just this part")
    parser.add_argument("--select", action="append", metavar="CASES:CONTENDERS", help="regular expressions for kernels")
    parser.add_argument("--rounds", type=int, help="turns that each contender gets")
    parser.add_argument("--out", type=Path, default=BUILD / "bench", help="the folder for the results")
    comparing = parser.add_subparsers().add_parser("compare", help="set two runs side by side; exit 1 on a regression")
    comparing.set_defaults(act=compare)
    comparing.add_argument("old", type=Path)
    comparing.add_argument("new", type=Path)
    comparing.add_argument("--floor", type=float, default=0.1, help="the smallest change that counts, as a share")
    arguments = parser.parse_args()
    try:
        return int(arguments.act(arguments))
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        parser.exit(2, f"bench/run: {error}\n")


if __name__ == "__main__":
    sys.exit(main())
