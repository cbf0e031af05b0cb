"""What derkit costs to compile. `python3 bench/costs.py` prints this table alone."""

import os
import re
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import report

ROOT = Path(__file__).resolve().parent.parent
ROUNDS = 3
COMPILED = "#define DERKIT_COMPILED\n"
UNIT = """#include <iostream>
#include <nlohmann/json.hpp>
int main() { std::cout << nlohmann::json::parse(std::cin).dump(2); }
"""
BOTH_FORMATS = """#include <iostream>
#include "crmf/verify.h"
#include "pkcs10/verify.h"
using namespace derkit;
bool report(const pkix::Verdict& verdict) {
  std::cout << to_string(verdict.status) << ' ' << verdict.reason << '\\n';
  return verdict.verified();
}
int main() {
  const der::Buffer file(std::istreambuf_iterator<char>(std::cin), {});
  const pkix::Block block = pkix::read_requests(file).front();
  if (block.error) return 2;
  if (const auto request = pkcs10::parse(block.bytes)) return report(pkcs10::verify(*request)) ? 0 : 1;
  if (const auto messages = crmf::parse(block.bytes)) return std::ranges::all_of(crmf::verify(*messages), report) ? 0 : 1;
  return 2;
}
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: int
    code_kib: int


def cost(source: Path, compiler: str, scratch: Path) -> Cost:
    standard = "-std=c++23" if '#include "examples/' in source.read_text() else "-std=c++20"
    process = subprocess.Popen([compiler, standard, "-O2", "-I", ROOT, "-c", source, "-o", scratch / "user.o"])
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise SystemExit(f"{compiler} failed on {source}")
    sizes = subprocess.run(["size", scratch / "user.o"], check=True, capture_output=True, text=True).stdout
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 // 10**6, int(sizes.splitlines()[1].split()[0]) // 1024)


def user_files() -> list[tuple[str, str, str]]:
    """What each file does, its text, and its target in units."""

    def parsing(name: str) -> str:
        return f'#include "{name}/{name}.h"\nauto parse(derkit::der::Bytes b) {{ return derkit::{name}::parse(b); }}\n'

    front_door = re.findall(r"^// main\.cc\n.*?(?=^```)", (ROOT / "README.md").read_text(encoding="utf-8"), re.S | re.M)[0]
    return [
        ("only includes `crmf/verify.h` and `pkcs10/verify.h`", '#include "crmf/verify.h"\n#include "pkcs10/verify.h"\n', ""),
        ("includes `pkcs10/pkcs10.h` and calls `parse`", parsing("pkcs10"), "≤ 1.5"),
        ("includes `crmf/crmf.h` and calls `parse`", parsing("crmf"), "≤ 3"),
        ("reads a file and verifies both formats", BOTH_FORMATS, ""),
        ("is the README's verification, compiled", COMPILED + front_door, "≤ 0.8"),
        ("is the same header-only", front_door, "≤ 9.4"),
        ("is examples/ca_backend.cc, compiled", COMPILED + '#include "examples/ca_backend.cc"\n', "≤ 1.5, 450 MB"),
        ("is the same header-only", '#include "examples/ca_backend.cc"\n', ""),
        ("is examples/cmp_ca.cc, compiled", COMPILED + '#include "examples/cmp_ca.cc"\n', "≤ 3"),
        ("is the same header-only", '#include "examples/cmp_ca.cc"\n', "≤ 22"),
        ("is the hand-coded PKCS#10 parser", '#include "bench/handcoded/parse_pkcs10.cc"\n', ""),
        ("is the hand-coded CRMF parser", '#include "bench/handcoded/parse_crmf.cc"\n', ""),
    ]


def column(texts: list[str], compiler: str, scratch: Path) -> list[str]:
    """The unit is compiled between any two files, so that a ratio is of times taken side by side. The median counts."""

    def measure(text: str) -> Cost:
        (scratch / "user.cc").write_text(text)
        return cost(scratch / "user.cc", compiler, scratch)

    units = [measure(UNIT)]
    found: list[list[tuple[float, Cost]]] = [[] for _ in texts]
    for _ in range(ROUNDS):
        for text, samples in zip(texts, found):
            spent = measure(text)
            units.append(measure(UNIT))
            samples.append((2 * spent.seconds / (units[-1].seconds + units[-2].seconds), spent))
    medians = [sorted(samples)[ROUNDS // 2] for samples in found]
    return [f"{sorted(units)[len(units) // 2].seconds:.1f} s", *(f"{ratio:.1f}, {spent.megabytes} MB, {spent.code_kib} KiB" for ratio, spent in medians)]


def table(compilers: dict[str, str]) -> str:
    labels, texts, targets = zip(*user_files())

    def column_of(compiler: str) -> list[str]:
        with tempfile.TemporaryDirectory() as scratch:
            return column(list(texts), compiler, Path(scratch))

    # Processor time is what counts, so each compiler can have a core.
    with ThreadPoolExecutor() as threads:
        columns = list(threads.map(column_of, compilers.values()))
    rows = zip(["is the unit: parses and prints with nlohmann/json", *labels], *columns, ["", *targets])
    return report.table(["Units, memory and code of a file that", *compilers, "Target on GCC"], [list(row) for row in rows])


if __name__ == "__main__":
    print(table({"GCC": "g++", "Clang": "clang++-22"}))
