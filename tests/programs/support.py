"""Running the built programs from a test, in a scratch folder."""

import base64
import http.client
import json
import os
import re
import select
import socket
import subprocess
import tempfile
import threading
import unittest
from pathlib import Path

ROOT = Path.cwd()
DERKIT = ROOT / "cli/derkit"
FIXTURES = ROOT / "tests/fixtures"
KEYS = FIXTURES / "keys"
BOUNCY_CASTLE = os.environ.get("DERKIT_BOUNCY_CASTLE", "/usr/share/java")
BACKENDS = ("cryptopp", "openssl")
SECRET = (KEYS / "secret.txt").read_text().strip()
BY_MAC = ("-ref", "client", "-secret", f"file:{KEYS}/secret.txt")


def snippets(language):
    """The manual's code blocks."""
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    return [block for page in pages for block in re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)]


class ProgramTest(unittest.TestCase):
    maxDiff = None

    def setUp(self):
        folder = tempfile.TemporaryDirectory(dir=os.environ.get("TEST_TMPDIR"))
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def run_program(self, *command, status=0, **options):
        options = {"cwd": self.folder, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 400, **options}
        done = subprocess.run(command, **options)
        if status is not None:
            self.assertEqual(done.returncode, status, (command, done.stdout and done.stdout[:500], done.stderr))
        return done

    def derkit(self, *arguments, **options):
        return self.run_program(DERKIT, *arguments, **options)

    def openssl(self, *arguments, **options):
        return self.run_program("openssl", *arguments, **options).stdout

    def rows(self, command, *arguments, **options):
        return [json.loads(line) for line in self.derkit(command, "--json", *arguments, **options).stdout.splitlines()]

    def java(self, program, *arguments):
        """Runs one of the programs that use Bouncy Castle."""
        jars = ":".join(f"{BOUNCY_CASTLE}/{name}.jar" for name in ("bcprov", "bcpkix", "bcutil"))
        return self.run_program("java", "-cp", jars, ROOT / f"tests/programs/{program}.java", *arguments).stdout.decode()

    def start(self, *command, **options):
        process = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE, bufsize=0, **options)
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill)
        return process

    def next_line(self, process):
        """The time allowed only tells an answer from none."""
        self.assertTrue(select.select([process.stdout], [], [], 60)[0], "no line came")
        return process.stdout.readline().decode().strip()

    def make_ca_certificate(self, key):
        self.openssl("req", "-x509", "-key", key, "-subj", "/CN=Test CA", "-days", "100", "-addext", "keyUsage=digitalSignature,keyEncipherment,keyCertSign", "-out", "ca.pem")

    def make_root(self, name="ca", *flags, kind="p256"):
        """NAME.key and NAME.pem."""
        return self.derkit("ca", "--new-key", kind, "--key", f"{name}.key", "--subject", f"CN={name}", "--days", "100", "--out", f"{name}.pem", *flags)

    def make_request(self, *flags, key=KEYS / "p256.pem"):
        return self.derkit("csr", "--key", key, *flags).stdout

    def text_of(self, certificate):
        return self.openssl("x509", "-noout", "-text", input=certificate if isinstance(certificate, bytes) else (self.folder / certificate).read_bytes()).decode()

    def serial_of(self, certificate):
        return self.openssl("x509", "-noout", "-serial", "-in", certificate).decode().strip().removeprefix("serial=")

    def complaint(self, *arguments, status=2, **options):
        """The program must fail, and write nothing to its output."""
        done = self.derkit(*arguments, status=status, **options)
        self.assertEqual(done.stdout, b"")
        return done.stderr.decode()

    def certify(self, name, key, ca_key, subject, *extensions):
        """A certificate under ca.pem that no example CA would issue."""
        request = self.openssl("req", "-new", "-key", key, "-subj", subject, *(word for each in extensions for word in ("-addext", each)))
        return self.write(name, self.openssl("x509", "-req", "-CA", "ca.pem", "-CAkey", ca_key, "-copy_extensions", "copy", input=request))

    def start_example(self, program, key, *more, needs_approval=False):
        """An example CA for example.com, under ca.pem. `address` and `ca` are then this one's."""
        environment = {**os.environ, "APPROVALS": str(self.folder)} if needs_approval else None
        self.ca = self.start(ROOT / "examples" / program, key, "ca.pem", "example.com", KEYS / "secret.txt", *more, env=environment, stderr=subprocess.PIPE if needs_approval else None)
        self.address = f"127.0.0.1:{self.next_line(self.ca)}"
        return self.ca, self.address

    def start_ca(self, key, program="cmp_ca", **options):
        self.make_ca_certificate(key)
        self.start_example(program, key, **options)

    def approve_when_asked(self, times=2):
        """Lets the client come back at least once in vain. Returns the thread that does so."""

        def approve():
            for _ in range(times):
                line = self.ca.stderr.readline().decode()
            if line.startswith("waiting for approval of "):
                self.write(line.split()[-1], b"")

        thread = threading.Thread(target=approve, daemon=True)
        thread.start()
        return thread

    def assert_silent(self, process):
        self.assertFalse(select.select([process.stdout], [], [], 0)[0], "the CA has printed a line too many")

    def post(self, body, headers={}, address=None):
        connection = http.client.HTTPConnection(address or self.address, timeout=60)
        self.addCleanup(connection.close)
        try:
            connection.request("POST", "/", body, {"Content-Type": "application/pkixcmp", **headers})
        except ConnectionError:
            pass  # The server has answered early, and stopped reading.
        response = connection.getresponse()
        return response.status, response.read()

    def relay(self, *steps):
        """Gives the message of each connection to the next of the functions, for its answer. The client is then to use `address`."""
        listener = socket.create_server(("127.0.0.1", 0))
        listener.settimeout(60)
        self.addCleanup(listener.close)
        self.address = f"127.0.0.1:{listener.getsockname()[1]}"

        def forward():
            for step in steps:
                with listener.accept()[0] as client, client.makefile("rb") as stream:
                    length = [int(line.split(b":")[1]) for line in iter(stream.readline, b"\r\n") if line.lower().startswith(b"content-length")]
                    try:
                        answer = step(stream.read(length[0]))
                    except OSError:
                        return
                    client.sendall(b"HTTP/1.0 200 OK\r\nContent-Type: application/pkixcmp\r\nContent-Length: %d\r\n\r\n%b" % (len(answer), answer))

        threading.Thread(target=forward, daemon=True).start()

    def enrol(self, command, *flags, status=0):
        """Runs `openssl cmp` against that CA, and returns what it said. The certificate is issued.pem."""
        (self.folder / "issued.pem").unlink(missing_ok=True)
        common = ["-config", "", "-server", self.address, "-no_proxy", "127.0.0.1", "-trusted", "ca.pem", "-out_trusted", "ca.pem", "-certout", "issued.pem"]
        done = self.run_program("openssl", "cmp", "-cmd", command, *common, *flags, status=status)
        return (done.stdout + done.stderr).decode()

    def assert_issued_to(self, key, host):
        self.assertEqual(self.next_line(self.ca), f"published CN={host}")
        self.assertEqual(self.openssl("x509", "-in", "issued.pem", "-noout", "-pubkey"), self.openssl("pkey", "-in", key, "-pubout"))

    def write(self, name, content):
        (self.folder / name).write_bytes(content)
        return name


def under(name):
    """The flags for a CA that `make_root` has made."""
    return "--ca-key", f"{name}.key", "--ca-cert", f"{name}.pem"


def tlv(tag, content=b""):
    size = len(content)
    digits = size.to_bytes((size.bit_length() + 7) // 8, "big")
    return bytes([tag]) + (bytes([size]) if size < 128 else bytes([128 + len(digits)]) + digits) + content


class Node:
    """One DER value, read without derkit. Indexing gives the values inside it."""

    def __init__(self, data):
        start = 2 + (data[1] & 127 if data[1] > 127 else 0)
        size = int.from_bytes(data[2:start], "big") if data[1] > 127 else data[1]
        self.tag, self.content, self.encoded = data[0], data[start : start + size], data[: start + size]

    def __getitem__(self, index):
        children, rest = [], self.content
        while rest:
            children.append(Node(rest))
            rest = rest[len(children[-1].encoded) :]
        return children[index]


def pem_to_der(text):
    return base64.b64decode(text.split(b"-----")[2])
