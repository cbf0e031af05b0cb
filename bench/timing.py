"""The ways in which a program is timed."""

import contextlib
import json
import os
import subprocess
import time
from pathlib import Path

import report

ROUNDS = 6


def measure(program: Path, sample_root: Path, best: report.Times, flags: list[str]) -> None:
    """Keeps each benchmark's best time, as noise only ever adds."""
    flags = [*flags, "enable_random_interleaving=true", "format=json"]
    environment = {**os.environ, "DERKIT_SAMPLES": str(sample_root)}
    done = subprocess.run([program, *(f"--benchmark_{flag}" for flag in flags)], env=environment, check=True, stdout=subprocess.PIPE)
    for row in json.loads(done.stdout)["benchmarks"]:
        if row.get("error_occurred"):
            raise SystemExit(f"{row['name']}: {row['error_message']}")
        if row["run_type"] == "iteration":
            best[row["name"]] = min(best.get(row["name"], row["real_time"]), row["real_time"])


def stream(command: list[str | Path], requests: bytes, copies: int) -> tuple[float, int]:
    """Pipes copies of some requests through a program. Returns the seconds, and its peak memory in MiB."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    assert process.stdin is not None
    for _ in range(copies):
        process.stdin.write(requests)
    peak = Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]
    process.stdin.close()
    if process.wait() != 0:
        raise SystemExit(f"{command[0]} refused a sample")
    return time.perf_counter() - start, -(-int(peak) // 1024)


def seconds_on_file(command: list[str | Path], file: Path, processes: int = 1, status: int = 0) -> float:
    """For when every core counts: the writer of a pipe would take a share of one. Each process reads all of the file."""
    with contextlib.ExitStack() as stack:
        inputs = [stack.enter_context(file.open("rb")) for _ in range(processes)]
        start = time.perf_counter()
        running = [subprocess.Popen(command, stdin=each, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for each in inputs]
        if any([process.wait() != status for process in running]):
            raise SystemExit(f"{command[0]} gave a sample the wrong verdict")
    return time.perf_counter() - start


def best_seconds(file: Path, *runs: tuple[list[str | Path], int]) -> list[float]:
    """The commands take turns, so that each meets a quiet moment."""
    rounds = [[seconds_on_file(command, file, processes) for command, processes in runs] for _ in range(2 * ROUNDS)]
    return [min(column) for column in zip(*rounds)]
