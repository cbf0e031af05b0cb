"""Runs the benchmarks with GCC and Clang, and prints the ratios as Markdown. Run it through ./dev bench."""

import argparse
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import costs
import lanes
import report
import revoking
import samples
from timing import ROUNDS, best_seconds, measure, stream

ROOT = Path(__file__).resolve().parent.parent
BAZEL = ROOT / "tools/run_bazel"
GCC = "GCC " + subprocess.run(["g++", "-dumpversion"], check=True, capture_output=True, text=True).stdout.strip().split(".")[0]
COMPILERS: dict[str, tuple[str, list[str]]] = {GCC: ("g++", []), "Clang 22": ("clang++-22", ["--config=clang"])}
TABLES = ("ratios", "programs", "lanes", "costs")
# Repetitions are many, short and in random order, so that each benchmark meets a quiet moment. Threaded ones are longer, so
# that starting a thread does not count. The worst blocks take seconds each.
SHORT = ["filter=-^(threads|worst|issue)", "min_time=0.001", "repetitions=60"]
BATCHES = ["filter=^issue", "min_time=0.001", "repetitions=10"]
THREADED = ["filter=^threads", "min_time=0.15", "repetitions=2"]
WORST = ["filter=^worst"]


def build(flags: list[str], targets: list[str], into: Path) -> None:
    subprocess.run([BAZEL, "build", *flags, *(f"//{target}" for target in targets)], cwd=ROOT, check=True)
    where = subprocess.run([BAZEL, "info", *flags, "bazel-bin"], cwd=ROOT, check=True, capture_output=True, text=True)
    into.mkdir()
    for target in targets:
        shutil.copy(Path(where.stdout.strip()) / target.replace(":", "/"), into)


def whole_programs(programs: Path, sample_root: Path) -> list[list[str]]:
    def bundle(name: str) -> bytes:
        return b"".join(map(samples.as_pem, samples.load(sample_root, name)))

    each = samples.KEYS_PER_ALGORITHM
    verify: list[str | Path] = [programs / "derkit", "verify", "--json", "-", "--jobs"]
    seconds, peak = stream([*verify, "2"], bundle("rsa2048"), 1_000_000 // each)
    rows = [["A million RSA-2048 requests through `derkit verify --json`", f"{seconds:.0f} s, {peak} MiB", "64 MiB"]]
    file = sample_root / "many.pem"
    file.write_bytes(bundle("rsa2048") * 500)
    ours, theirs = best_seconds(file, ([*verify, "1", "--multi-buffer", "off"], 1), ([programs / "boringssl_batch"], 1))
    rows.append(["`--jobs 1 --multi-buffer off` over BoringSSL's PEM read and verify, rsa2048", f"{theirs / ours:.2f}x", "1.2x"])
    for name, copies in (("rsa2048", 1000), ("p256", 300)):
        file.write_bytes(bundle(name) * copies)
        one, threads, processes = best_seconds(file, ([*verify, "1"], 1), ([*verify, "2"], 1), ([*verify, "1"], 2))
        measured = f"{one / threads:.2f}x; two processes {2 * one / processes:.2f}x"
        rows.append([f"`--jobs 2` over `--jobs 1`, {name}", measured, "1.8x, or within 5% of two processes"])
    issue: list[str | Path] = [programs / "derkit", "issue", "--allow", "example.com", "--jobs", "2", "-"]
    issue += ["--ca-key", sample_root / "ca-p256/000.der", "--ca-cert", sample_root / "ca-p256/001.der"]
    seconds, peak = stream(issue, bundle("p256"), 1_000_000 // each)
    rows.append(["A million P-256 requests through `derkit issue`", f"{seconds:.0f} s, {peak} MiB", "64 MiB"])
    return rows + revoking.rows(programs / "derkit", sample_root)


def print_ratios(work: Path, chart: Path | None, configurations: dict[str, list[str]]) -> None:
    """`configurations` has the Bazel flags of each column."""
    for name, flags in configurations.items():
        build(flags, ["bench:benchmarks", "bench:boringssl"], work / name)
    times: dict[str, report.Times] = {name: {} for name in configurations}
    for _ in range(ROUNDS):
        for name in configurations:
            measure(work / name / "benchmarks", work, times[name], THREADED)
            measure(work / name / "benchmarks", work, times[name], WORST)
            for program in ("benchmarks", "boringssl"):
                measure(work / name / program, work, times[name], SHORT)
                measure(work / name / program, work, times[name], BATCHES)
    print(report.ratios(times), report.kinds(times), report.absolute(times), sep="\n", flush=True)
    if chart:
        chart.write_text(report.chart(times[GCC]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--chart", type=Path, help="also draw the parsers' times into this SVG file")
    parser.add_argument("--only", nargs="+", choices=TABLES, default=TABLES, help="print only these tables")
    parser.add_argument("--newest", action="store_true", help="use GCC alone, on the libraries of `./dev newest`")
    options = parser.parse_args()
    configurations = {GCC: ["--config=newest"]} if options.newest else {name: flags for name, (_, flags) in COMPILERS.items()}
    processor = re.findall("model name.*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{len(processor)} cores of {processor[0] if processor else 'an unnamed processor'}\n")
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        build(configurations[GCC], ["cli:derkit", "bench:boringssl_batch", "bench:bare_batches"], work / "programs")
        samples.make_all(work, work / "programs/derkit")
        if "ratios" in options.only:
            print_ratios(work, options.chart, configurations)
        if "programs" in options.only:
            print(report.table([f"Whole programs ({GCC})", "Measured", "Target"], whole_programs(work / "programs", work)), flush=True)
        if "lanes" in options.only:
            print(lanes.table(work / "programs", work), flush=True)
    if "costs" in options.only:
        print(costs.table({name: command for name, (command, _) in COMPILERS.items()}))


if __name__ == "__main__":
    main()
