"""Makes the benchmark's requests, with fresh keys. OpenSSL writes the PKCS#10 and CMP ones, and derkit the CRMF ones."""

import base64
import subprocess
import textwrap
from pathlib import Path

SUBJECT = "/C=US/ST=California/O=Example Corp/CN=example.com"
HOSTS = "DNS:example.com,DNS:www.example.com,DNS:api.example.com"
KEY_OPTIONS = {
    "rsa2048": ["-algorithm", "RSA", "-pkeyopt", "rsa_keygen_bits:2048"],
    "rsa4096": ["-algorithm", "RSA", "-pkeyopt", "rsa_keygen_bits:4096"],
    "p256": ["-algorithm", "EC", "-pkeyopt", "ec_paramgen_curve:P-256"],
    "p384": ["-algorithm", "EC", "-pkeyopt", "ec_paramgen_curve:P-384"],
    "ed25519": ["-algorithm", "ED25519"],
}
SECRET = "pass:correct horse battery"
MIXED_SUBJECTS = [
    "/CN=example.com",
    SUBJECT,
    "/C=DE/L=München/O=Beispiel GmbH/OU=Betrieb/CN=mail.beispiel.example/emailAddress=post@beispiel.example",
    "/DC=com/DC=example/OU=Devices/CN=sensor-0042+serialNumber=A1B2C3D4E5",
    "/C=JP/O=例株式会社/CN=www.example.jp",
    "/O=Example/CN=a-service-with-quite-a-long-name.internal.example.com",
    "/C=GB/ST=Greater London/L=London/O=Example Ltd/CN=shop.example.co.uk",
]
# Valid, and none of them in the forms that the parsers expect.
UNUSUAL_SUBJECTS = [
    "/DC=com/DC=example/DC=corp/DC=emea/UID=u12345",
    "/emailAddress=post@example.com/jurisdictionC=DE/unstructuredName=router.example.com",
    "/CN=sensor+serialNumber=A1+UID=7/O=Example+OU=Devices",
    "/description=" + "A long value. " * 12 + "/street=" + "Long Street " * 10,
]
DH_CA = Path(__file__).resolve().parent.parent / "tests/fixtures/keys/ca-dh.pem"
MIX_SIZE = 32
KEYS_PER_ALGORITHM = 32


def run(*command: str | Path) -> None:
    subprocess.run(command, check=True, capture_output=True)


def as_pem(request: bytes) -> bytes:
    lines = textwrap.wrap(base64.b64encode(request).decode(), 64)
    return "\n".join(["-----BEGIN CERTIFICATE REQUEST-----", *lines, "-----END CERTIFICATE REQUEST-----", ""]).encode()


def load(root: Path, set_name: str) -> list[bytes]:
    return [path.read_bytes() for path in sorted((root / set_name).iterdir())]


def has_ml_dsa() -> bool:
    return b"ML-DSA-65" in subprocess.run(["openssl", "list", "-signature-algorithms"], check=True, capture_output=True).stdout


class Maker:
    """Writes each set into a folder of its own below `root`."""

    def __init__(self, root: Path, derkit: Path) -> None:
        self.root = root
        self.derkit = derkit
        self.keys = {kind: self.new_key(kind, kind) for kind in KEY_OPTIONS}

    def new_key(self, kind: str, name: str) -> Path:
        path = self.root / f"{name}.key"
        run("openssl", "genpkey", *KEY_OPTIONS.get(kind, ["-algorithm", kind]), "-out", path)
        return path

    def next_path(self, set_name: str) -> Path:
        folder = self.root / set_name
        folder.mkdir(exist_ok=True)
        return folder / f"{len(list(folder.iterdir())):03}.der"

    def pkcs10(self, set_name: str, key: Path, subject: str, extensions: list[str], password: bool = False) -> None:
        config = self.root / "request.cnf"
        lines = ["[req]", "prompt=no", "distinguished_name=name", "string_mask=utf8only", "utf8=yes"]
        lines += ["attributes=attributes"] * password + ["[name]"]
        for index, part in enumerate(subject[1:].replace("+", "/+").split("/")):
            lines.append(f"{index}.{part}")
        config.write_text("\n".join([*lines, "[attributes]", "challengePassword=one-time-4711", ""]), encoding="utf-8")
        added = [argument for extension in extensions for argument in ("-addext", extension)]
        run("openssl", "req", "-new", "-config", config, "-key", key, *added, "-outform", "DER", "-out", self.next_path(set_name))

    def crmf(self, out: Path, key: Path, subject: str, *flags: str | Path) -> None:
        run(self.derkit, "crmf", "--key", key, "--subject", subject, *flags, "--force", "--out", out)

    def make_single(self) -> None:
        usual = [f"subjectAltName={HOSTS}", "keyUsage=critical,digitalSignature"]
        self.pkcs10("pkcs10-single", self.keys["rsa2048"], SUBJECT, usual)
        self.crmf(self.next_path("crmf-single"), self.keys["rsa2048"], SUBJECT, "--san", HOSTS, "--key-usage", "digitalSignature")
        strict = (self.root / "pkcs10-single/000.der").read_bytes()
        critical_false = strict.replace(b"\x55\x1d\x0f\x01\x01\xff", b"\x55\x1d\x0f\x01\x01\x00")
        self.next_path("pkcs10-deviating").write_bytes(critical_false)
        self.next_path("pkcs10-pem").write_bytes(as_pem(strict))
        for kind in ["rsa2048", "p256", "ed25519"] + ["ml-dsa-65"] * has_ml_dsa():
            for _ in range(KEYS_PER_ALGORITHM):
                self.pkcs10(kind, self.new_key(kind, "fresh"), SUBJECT, usual)

    def make_mixed(self) -> None:
        token = self.root / "token.txt"
        token.write_text("one-time-4711")
        keys = list(self.keys.values())
        for i in range(MIX_SIZE):
            key, subject = keys[i % len(keys)], MIXED_SUBJECTS[i % len(MIXED_SUBJECTS)]
            hosts = ",".join(f"DNS:host{n}.example.com" for n in range(1 + i * i % 11))
            extensions = [f"subjectAltName={hosts}", "keyUsage=critical,digitalSignature", "extendedKeyUsage=serverAuth"]
            self.pkcs10("pkcs10-mixed", key, subject, extensions[: i % 4], password=i % 6 == 1)
            flags: list[str | Path] = ["--san", hosts, "--key-usage", "digitalSignature", "--ext-key-usage", "serverAuth"]
            del flags[2 * (i % 4) :]
            if i % 3 == 1:
                flags += ["--reg-token-file", token]
            if i % 6 == 2:
                flags += ["--issuer", "CN=Example CA,O=Example", "--validity", "20270101-20510101"]
            if i % 8 == 3:
                flags += ["--proof", "ra-verified", "--pair", "org_unit=Sales"]
            if i % 16 == 5:
                flags += ["--after", self.root / "crmf-single/000.der"]
            out = self.next_path("crmf-mixed")
            self.crmf(out, key, subject, *flags)
            if "--after" not in flags:
                self.next_path("crmf-mixed-alone").write_bytes(out.read_bytes())

    def make_unusual(self) -> None:
        keys = [self.keys["p384"], self.keys["rsa4096"], self.new_key("ED448", "ed448")]
        for i in range(MIX_SIZE):
            key, subject = keys[i % len(keys)], UNUSUAL_SUBJECTS[i % len(UNUSUAL_SUBJECTS)]
            private = [(f"1.3.6.1.4.1.32473.{n}", "text" * (1 + 20 * n)) for n in range(1 + i % 5)]
            self.pkcs10("pkcs10-unusual", key, subject, [f"{oid}=ASN1:UTF8:{text}" for oid, text in private], password=i % 2 == 1)
            flags: list[str | Path] = [part for oid, text in private for part in ("--extension", f"{oid}=UTF8:{text}")]
            flags += ["--id", str(1 << 40), "--hash", "sha512", *(["--publish", "web=URI:https://example.com"] * (i % 2))]
            self.crmf(self.next_path("crmf-unusual"), key, subject, *flags)

    def make_kinds(self) -> None:
        """One request for each key, proof and control that derkit can write."""
        secret, rsa, p256 = self.root / "token.txt", self.keys["rsa2048"], self.keys["p256"]
        rsa_ca, ec_ca = self.root / "ca-rsa2048/001.der", self.root / "ca-p256/001.der"
        usual = ["--san", HOSTS, "--key-usage", "digitalSignature"]
        signing: dict[str, list[str | Path]] = {kind: [key] for kind, key in self.keys.items()}
        signing["RSA-PSS"] = [rsa, "--pss"]
        pkcs10: dict[str, list[str | Path]] = {**signing, "challengePassword": [rsa, "--challenge-password-file", secret], "static ECDH": [self.new_key("p256", "agreeing"), "--ca-cert", ec_ca]}
        for name, (key, *flags) in pkcs10.items():
            run(self.derkit, "csr", "--key", key, "--subject", SUBJECT, *usual, *flags, "--der", "--out", self.next_path(f"pkcs10: {name}"))
        controls: dict[str, list[str | Path]] = {
            "regToken and authenticator": ["--reg-token-file", secret, "--authenticator-file", secret],
            "publication": ["--publish", "web=URI:https://example.com", "--publish", "x500=dirName:CN=Directory"],
            "oldCertID": ["--old-cert", rsa_ca],
            "protocolEncrKey": ["--protocol-encr-cert", rsa_ca],
            "archival as EnvelopedData": ["--archive", "envelope", "--ca-cert", rsa_ca],
        }
        crmf: dict[str, list[str | Path]] = {
            **signing,
            "poposkInput with a sender": [rsa, "--proof", "sender", "--sender", "CN=Sender"],
            **{f"poposkInput with {mac}": [rsa, "--proof", "mac", "--mac", mac, "--secret-file", secret] for mac in ("hmac", "pbmac1")},
            **{proof: [rsa, "--proof", proof] for proof in ("ra-verified", "encr-cert", "challenge", "none")},
            **{proof: [rsa, "--proof", proof, "--ca-cert", rsa_ca] for proof in ("encrypted-key", "this-message")},
            "encrypted-key by ECDH": [p256, "--proof", "encrypted-key", "--ca-cert", ec_ca],
            "agree-mac": [pkcs10["static ECDH"][0], "--proof", "agree-mac", "--ca-cert", ec_ca],
            "dh-mac": [self.root / "dh.key", "--new-key", "like-ca", "--proof", "dh-mac", "--ca-cert", DH_CA],
            **{name: [rsa, *flags] for name, flags in controls.items()},
            "all controls": [rsa, *(flag for flags in controls.values() for flag in flags)],
            "archival as EncryptedValue": [rsa, "--archive", "value", "--ca-cert", rsa_ca],
            "archival of a remote key": [rsa, "--archive", "remote"],
            "issuer and validity": [rsa, "--issuer", "CN=Example CA,O=Example", "--validity", "20270101-20510101"],
            "utf8Pairs": [rsa, "--pair", "org_unit=Sales"],
        }
        for name, (key, *flags) in crmf.items():
            subject: list[str] = [] if name.startswith("poposkInput") else ["--subject", SUBJECT]
            run(self.derkit, "crmf", "--key", key, *subject, *usual, *flags, "--out", self.next_path(f"crmf: {name}"))

    def make_enrolment(self) -> None:
        """OpenSSL's client saves its ir before its own mock server, which has no certificate to give, refuses it."""
        key, certificate = self.new_key("rsa2048", "signer"), self.next_path("signer")
        run("openssl", "req", "-x509", "-key", key, "-subj", "/CN=Device", "-outform", "DER", "-out", certificate)
        protections: dict[str, list[str | Path]] = {"ir-mac": ["-secret", SECRET, "-ref", "me"], "ir-signed": ["-cert", certificate, "-key", key]}
        for name, protection in protections.items():
            out = self.next_path(name)
            command: list[str | Path] = ["openssl", "cmp", "-cmd", "ir", "-use_mock_srv", "-srv_ref", "ca", "-srv_secret", SECRET, *protection]
            command += ["-recipient", "/CN=CA", "-newkey", self.keys["rsa2048"], "-subject", SUBJECT, "-sans", HOSTS.replace("DNS:", "")]
            done = subprocess.run([*command, "-certout", self.root / "unused.pem", "-reqout", out], check=False, capture_output=True, text=True)
            if not out.exists():
                raise SystemExit(f"openssl cmp wrote no ir: {done.stdout}{done.stderr}")

    def make_issuers(self) -> None:
        """Each set has a key, and then its certificate."""
        self.next_path("p256-batch").write_bytes(b"".join(map(as_pem, load(self.root, "p256"))))
        for kind in ("p256", "rsa2048"):
            run("openssl", "pkcs8", "-topk8", "-nocrypt", "-in", self.keys[kind], "-outform", "DER", "-out", self.next_path(f"ca-{kind}"))
            run("openssl", "req", "-x509", "-key", self.keys[kind], "-subj", "/CN=CA", "-days", "400", "-outform", "DER", "-out", self.next_path(f"ca-{kind}"))

    def make_scaled(self) -> None:
        key = self.keys["p256"]
        for count in (25, 250):
            hosts = ",".join(f"DNS:host{n:03}.example.com" for n in range(count))
            self.pkcs10(f"names-{count}", key, SUBJECT, [f"subjectAltName={hosts}"])
            self.pkcs10(f"extensions-{count}", key, SUBJECT, [f"2.999.1.2.{1000 + n}=ASN1:UTF8:value" for n in range(count)])
            out = self.next_path(f"messages-{count}")
            for n in range(count):
                after: list[str | Path] = ["--after", out.rename(self.root / "earlier.der")] if n else []
                self.crmf(out, key, SUBJECT, *after)


def make_all(root: Path, derkit: Path) -> None:
    maker = Maker(root, derkit)
    maker.make_single()
    maker.make_mixed()
    maker.make_unusual()
    maker.make_enrolment()
    maker.make_issuers()
    maker.make_kinds()
    maker.make_scaled()
