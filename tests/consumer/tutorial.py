"""Runs docs/tutorial.md as it is written, in an empty folder, and compares what each command prints."""

import os
import re
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent.parent
PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
MARK = "-- the next command --\n"

steps = [step for block in re.findall(r"^```console\n(.*?)^```", PAGE, re.S | re.M) for step in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M)]
with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
    for source, name in re.findall(r"^```cpp\n(// (\S+)\n.*?)^```", PAGE, re.S | re.M):
        Path(folder, name).write_text(source)
    script = "".join(f"{command}\nprintf -- '{MARK}'\n" for command, _ in steps)
    # In a group of its own, so that the server ends even if the script stops early. Bazel's server leaves the group.
    shell = subprocess.Popen(["bash", "-c", script], cwd=folder, env={**os.environ, "DERKIT": str(ROOT)}, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True)
    try:
        shell.wait(timeout=1800)
    finally:
        try:
            os.killpg(shell.pid, signal.SIGKILL)
        except ProcessLookupError:
            pass
    output.seek(0)
    printed = output.read().split(MARK)

assert len(steps) > 20 and len(printed) == len(steps) + 1, printed
wrong = [
    f"$ {command}\nprinted:\n{actual}and not:\n{expected}"
    for (command, expected), actual in zip(steps, printed)
    if not re.fullmatch(".*".join(map(re.escape, expected.strip().split("..."))), actual.strip(), re.S)
]
sys.exit("\n".join(wrong) or print("the tutorial works"))
