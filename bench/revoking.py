"""Signs a CRL of a million entries with derkit and with `openssl ca`, from one index.txt."""

import os
import random
import subprocess
import time
from pathlib import Path

ENTRIES = 1_000_000
ROUNDS = 3
REASONS = ("", ",keyCompromise", ",superseded", ",cessationOfOperation")


def spend(command: list[str | Path]) -> tuple[float, int]:
    """Returns the seconds, and the peak memory in bytes."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise SystemExit(f"{command[0]} made no CRL")
    return time.perf_counter() - start, usage.ru_maxrss * 1024


def rows(derkit: Path, folder: Path) -> list[list[str]]:
    key, certificate, index, settings, crl = (folder / f"revoking.{end}" for end in ("key", "pem", "txt", "cnf", "crl"))
    subprocess.run([derkit, "ca", "--new-key", "p256", "--key", key, "--subject", "CN=Example CA", "--days", "30", "--out", certificate], check=True)
    numbers = random.Random(0)
    with index.open("w") as file:
        for row in range(ENTRIES):
            serial = numbers.getrandbits(126) | 1 << 126
            file.write(f"R\t491231000000Z\t2401{row % 28 + 1:02}120000Z{REASONS[row % len(REASONS)]}\t{serial:X}\tunknown\t/CN={row}\n")
    settings.write_text(f"[ca]\ndefault_ca = own\n[own]\ndatabase = {index}\ndefault_md = sha256\ndefault_crl_days = 7\nunique_subject = no\n")
    ours: list[str | Path] = [derkit, "crl", "--ca-key", key, "--ca-cert", certificate, "--number", "1", "--out", crl, index]
    theirs: list[str | Path] = ["openssl", "ca", "-gencrl", "-config", settings, "-keyfile", key, "-cert", certificate, "-out", folder / "revoking.peer"]
    rounds = []
    for _ in range(ROUNDS):
        crl.unlink(missing_ok=True)  # Replacing a CRL would also check the earlier one, which `openssl ca` does not.
        rounds.append((spend(ours), spend(theirs)))
    (our_seconds, peak), (their_seconds, _) = (min(each) for each in zip(*rounds))
    size = crl.stat().st_size * 48 // 65  # Both write PEM, in which a line of 65 bytes holds 48 of the CRL.
    return [
        ["A CRL of a million entries: `derkit crl` / `openssl ca -gencrl`", f"{our_seconds / their_seconds:.2f}", "0.2"],
        ["Its peak memory / the size of its DER", f"{peak / size:.1f}", "2.5"],
    ]
