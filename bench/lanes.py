"""The program on batches, eight signatures at a time, against the bare arithmetic of libcrypto and of crypto_mb."""

import random
import statistics
import subprocess
from pathlib import Path
from typing import NamedTuple

import report
import samples
from timing import ROUNDS, measure, seconds_on_file


class Job(NamedTuple):
    label: str
    command: list[str | Path]
    sets: list[str]
    """The requests are drawn from these in equal numbers."""
    copies: int
    target: str = ""


def write_batches(job: Job, root: Path) -> tuple[Path, Path, int]:
    """A file of good requests, a file of the same with forged signatures, and the number in each."""
    requests = [request for name in job.sets for request in samples.load(root, name)]
    good, forged = root / "good.pem", root / "forged.pem"
    for file, flipped in ((good, 0), (forged, 1)):
        blocks = [samples.as_pem(request[:-1] + bytes([request[-1] ^ flipped])) for request in requests] * job.copies
        random.Random(1).shuffle(blocks)
        file.write_bytes(b"".join(blocks))
    return good, forged, len(requests) * job.copies


def row(job: Job, programs: Path, root: Path) -> list[str]:
    good, forged, count = write_batches(job, root)
    runs = {"one": ("1", "on", good), "two": ("2", "on", good), "forged": ("1", "on", forged), "forged, off": ("1", "off", forged)}
    best: report.Times = {}
    for _ in range(ROUNDS):
        measure(programs / "bare_batches", root, best, [f"filter=^{job.command[0]}/({'|'.join(job.sets)})/", "min_time=0.05", "repetitions=2"])
        for name, (jobs, way, file) in runs.items():
            command = [programs / "derkit", *job.command, "--jobs", jobs, "--multi-buffer", way, "-"]
            nanoseconds = 1e9 * seconds_on_file(command, file, status=int(file == forged)) / count
            best[name] = min(best.get(name, nanoseconds), nanoseconds)
    bare = [statistics.mean(best[f"{job.command[0]}/{name}/{who}"] for name in job.sets) / samples.KEYS_PER_ALGORITHM for who in ("libcrypto", "crypto_mb")]
    ratios = [*(best["one"] / each for each in bare), best["one"] / best["two"], best["forged"] / best["forged, off"]]
    return [job.label, f"{best['one'] / 1000:.1f}", *(f"{ratio:.2f}" for ratio in ratios), job.target]


def table(programs: Path, root: Path) -> str:
    state = subprocess.run([programs / "derkit", "--version"], check=True, capture_output=True, text=True).stdout.splitlines()[-1]
    if not state.endswith("and usable here"):
        return f"The table of batches is left out; {state}\n"
    verify: list[str | Path] = ["verify", "--json"]
    issue: list[str | Path] = ["issue", "--allow", "example.com", "--ca-key", root / "ca-p256/000.der", "--ca-cert", root / "ca-p256/001.der"]
    jobs = [
        Job("verify, P-256", verify, ["p256"], 400, "≤ 0.45"),
        Job("verify, RSA-2048", verify, ["rsa2048"], 1000, "≤ 0.45"),
        Job("verify, both mixed", verify, ["p256", "rsa2048"], 300),
        Job("issue, P-256", issue, ["p256"], 300, "≤ 0.75"),
    ]
    head = ["Job", "µs for a request", "Over bare libcrypto", "Over bare crypto_mb", "Two threads over one", "All forged: on over off", "Target over libcrypto"]
    return report.table(head, [row(job, programs, root) for job in jobs])
