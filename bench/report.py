"""Tables and a chart from the benchmarks' best times."""

import math
import statistics

Times = dict[str, float]
"""Nanoseconds by `job/set/who`."""

PARSE = "parse/pkcs10-single/"
LABELS = {"hand": "hand-coded", "CBS": "hand, on CBS"}
SETS = ("pkcs10-single", "pkcs10-mixed", "crmf-single", "crmf-mixed")


def table(head: list[str], rows: list[list[str]]) -> str:
    return "".join("| " + " | ".join(row) + " |\n" for row in [head, ["---"] * len(head), *rows])


def fastest_peer(times: Times) -> str:
    return min((name for name in times if name.startswith(PARSE) and name not in (PARSE + "derkit", PARSE + "hand", PARSE + "CBS")), key=times.__getitem__)


def ratios(by_compiler: dict[str, Times]) -> str:
    rows = []

    def add(label: str, above: str, below: str, relation: str, target: float | None) -> None:
        values = [times[above] / times[below] for times in by_compiler.values()]
        cells = [f"{value:,.{2 if value < 1000 else 0}f}" + ("" if target is None or (value <= target if relation == "≤" else value >= target) else " (missed)") for value in values]
        rows.append([label, *cells, "" if target is None else f"{relation} {target:,}"])

    for job, target in (("parse", 0.95), ("read", 1.05), ("encode", 1.1)):
        for name in SETS:
            add(f"{job}, {name}: derkit / hand-coded", f"{job}/{name}/derkit", f"{job}/{name}/hand", "≤", target)
    for job in ("parse", "read"):
        for name in ("pkcs10-unusual", "crmf-unusual"):
            add(f"{job}, {name}: derkit / hand-coded", f"{job}/{name}/derkit", f"{job}/{name}/hand", "≤", None)
    for name in ("crmf-single", "crmf-mixed-alone"):
        for job, label in (("parse_one", "parse_one"), ("read_one", "parse_one and read")):
            add(f"{label}, {name}: derkit / hand-coded in one pass", f"{job}/{name}/derkit", f"{job}/{name}/hand", "≤", None)
    add("parse_one and read, crmf-single: derkit / hand-coded as a list", "read_one/crmf-single/derkit", "read/crmf-single/hand", "≤", 1)
    first = next(iter(by_compiler.values()))
    peer = fastest_peer(first)
    add(f"parse, pkcs10: the fastest peer ({peer.removeprefix(PARSE)}) / derkit", peer, PARSE + "derkit", "≥", 17)
    add("parse, pkcs10: hand-coded on CBS / derkit", PARSE + "CBS", PARSE + "derkit", "≥", 1)
    add("parse, crmf: OpenSSL / derkit", "parse/crmf-single/OpenSSL", "parse/crmf-single/derkit", "≥", 6)
    for name in ("pkcs10", "crmf"):
        add(f"encode, {name}: OpenSSL / derkit", f"encode/{name}-single/OpenSSL", f"encode/{name}-single/derkit", "≥", 5)
    for name, target, overhead in (("rsa2048", 3.5, 1.2), ("p256", 2, 1.05)):
        ours = f"verify/{name}/derkit on libcrypto"
        threads = f"threads/{name}/derkit/real_time/threads:"
        add(f"parse and verify, {name}: OpenSSL / derkit", f"verify/{name}/OpenSSL", ours, "≥", target)
        add(f"parse and verify, {name}: derkit / bare import and verify", ours, f"verify/{name}/bare", "≤", overhead)
        add(f"parse and verify, {name}: two threads / one", threads + "1", threads + "2", "≥", 1.8)
        ours = f"verify/{name}/derkit on BoringSSL"
        add(f"parse and verify, {name}: BoringSSL / derkit on it", f"verify/{name}/BoringSSL", ours, "≥", 1)
        add(f"parse and verify, {name}: derkit on BoringSSL / its bare import and verify", ours, f"verify/{name}/bare BoringSSL", "≤", overhead)
    if "verify/ml-dsa-65/bare" in first:
        ours = "verify/ml-dsa-65/derkit on libcrypto"
        add("parse and verify, ml-dsa-65: OpenSSL / derkit", "verify/ml-dsa-65/OpenSSL", ours, "≥", 1)
        add("parse and verify, ml-dsa-65: derkit / bare import and verify", ours, "verify/ml-dsa-65/bare", "≤", 1.05)
    for name in ("ir-mac", "ir-signed"):
        add(f"protection and proof, {name}: OpenSSL / derkit", f"enrol/{name}/OpenSSL", f"enrol/{name}/derkit", "≥", 2)
    for name, target in (("ca-p256", 1.2), ("ca-rsa2048", 1.05)):
        for who in ("derkit", "OpenSSL", "BoringSSL"):
            add(f"issue, {name}: {who} / bare verify and sign", f"issue/{name}/{who}", f"issue/{name}/bare", "≤", target if who == "derkit" else None)
    threads = "threads/ca-p256/derkit/real_time/threads:"
    add("issue, ca-p256: two threads / one", threads + "1", threads + "2", "≥", 1.8)
    add("a CMP enrolment, from ir to ip: derkit / its bare cryptography", "answer/ir-mac/derkit", "answer/ir-mac/bare", "≤", 1.3)
    add("PEM to DER / parse", "unwrap/pkcs10-pem/derkit", PARSE + "derkit", "≤", 15)
    add("parse and every rule but the RSA screen / parse", "rules/pkcs10-single/derkit", PARSE + "derkit", "≤", 4)
    add("parse with a deviation / parse", "parse/pkcs10-deviating/derkit", PARSE + "derkit", "≤", 25)
    add("parse and every rule of public-tls / bare RSA verify", "screen/rsa2048/derkit", "verify/rsa2048/bare", "≤", 1)
    for name in ("names", "extensions", "messages"):
        add(f"250 {name} / 25", f"scale/{name}-250/derkit", f"scale/{name}-25/derkit", "≤", 11)
    for name in (name for name in first if name.startswith("worst/")):
        add(f"the worst block, by {name.split('/')[1]} / bare RSA verify", name, "verify/rsa2048/bare", "≤", 100_000)
    return table(["Ratio", *by_compiler, "Target"], rows)


def kinds(by_compiler: dict[str, Times]) -> str:
    names = sorted({name.split("/")[1] for name in next(iter(by_compiler.values())) if name.startswith("kind/")})
    columns = [{name: times[f"kind/{name}/derkit"] / times[f"kind/{name}/hand"] for name in names} for times in by_compiler.values()]
    rows = [[name, *(f"{column[name]:.2f}" for column in columns), ""] for name in names]

    def add(label: str, values: list[float], target: float) -> None:
        rows.append([label, *(f"{value:.2f}" + " (missed)" * (value > target) for value in values), f"≤ {target}"])

    for prefix in ("crmf", "pkcs10"):
        groups = [[ratio for name, ratio in column.items() if name.startswith(prefix)] for column in columns]
        add(f"{prefix}, the geometric mean", [statistics.geometric_mean(group) for group in groups], 1.0)
        add(f"{prefix}, the worst", [max(group) for group in groups], 1.3)
    return table(["Parse one kind: derkit / hand-coded", *by_compiler, "Target"], rows)


def absolute(by_compiler: dict[str, Times]) -> str:
    times = next(iter(by_compiler.values()))
    parsers = sorted((name for name in times if name.startswith(PARSE)), key=times.__getitem__)
    rows = [[LABELS.get(who := name.removeprefix(PARSE), who), *(f"{each[name]:,.0f}" for each in by_compiler.values())] for name in parsers]
    kinds = ["rsa2048", "p256", "ed25519"]
    verifiers = ("derkit on libcrypto", "derkit on BoringSSL", "derkit on Crypto++", "OpenSSL", "BoringSSL")
    verifying = [[who, *(f"{times[f'verify/{kind}/{who}'] / 1000:.0f}" for kind in kinds)] for who in verifiers]
    return table(["Parse PKCS#10, ns", *by_compiler], rows) + "\n" + table([f"Parse and verify, µs ({next(iter(by_compiler))})", *kinds], verifying)


def chart(times: Times) -> str:
    """Dots on a logarithmic axis, since the times span three orders of magnitude."""
    parsers = sorted((value, name.removeprefix(PARSE)) for name, value in times.items() if name.startswith(PARSE))
    bottom = 50 + 28 * len(parsers)

    def x(nanoseconds: float) -> int:
        return round(110 + 125 * (math.log10(nanoseconds) - 1))

    parts = ['<text x="10" y="24" font-weight="bold">Time to parse one PKCS#10 request (logarithmic; further left is faster)</text>']
    for power, label in enumerate(("10 ns", "100 ns", "1 µs", "10 µs", "100 µs"), start=1):
        parts.append(f'<path d="M{x(10**power)} 40V{bottom}" stroke="#ddd"/>')
        parts.append(f'<text x="{x(10**power)}" y="{bottom + 18}" text-anchor="middle" fill="#666">{label}</text>')
    for row, (value, name) in enumerate(parsers):
        y = 60 + 28 * row
        parts.append(f'<text x="100" y="{y + 4}" text-anchor="end">{LABELS.get(name, name)}</text>')
        parts.append(f'<circle cx="{x(value)}" cy="{y}" r="6" fill="{"#0b62d6" if name == "derkit" else "#888"}"/>')
        parts.append(f'<text x="{x(value) + 11}" y="{y + 4}">{value:,.0f} ns</text>')
    head = f'<svg xmlns="http://www.w3.org/2000/svg" width="720" height="{bottom + 30}" font-family="sans-serif" font-size="13">'
    return "\n".join([head, '<rect width="100%" height="100%" fill="white"/>', *parts, "</svg>\n"])
