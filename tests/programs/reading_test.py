"""verify, inspect and dump, as a user runs them."""

import json
import os
import pty
import re
import subprocess
import unittest

from support import BACKENDS, DERKIT, FIXTURES, KEYS, ROOT, Node, ProgramTest, pem_to_der, tlv

GOOD = FIXTURES / "clients/openssl-ed25519.pem"
EXIT_STATUS = {"verified": 0, "unproven": 1, "unsupported": 1, "rejected": 1, "malformed": 2}


class Verify(ProgramTest):
    def test_each_fixture_gets_its_answer_on_each_backend(self):
        for line in (FIXTURES / "cases.jsonl").read_text(encoding="utf-8").splitlines():
            case = json.loads(line)
            for backend in BACKENDS:
                with self.subTest(file=case["file"], flags=case["args"], backend=backend):
                    done = self.derkit("verify", "--json", "--backend", backend, *case["args"], case["file"], cwd=FIXTURES, status=None)
                    rows = [json.loads(row) for row in done.stdout.splitlines()]
                    self.assertEqual(len(rows), case.get("count", 1), done.stderr)
                    self.assertEqual(done.returncode, max(EXIT_STATUS[row["status"]] for row in rows))
                    for row in rows:
                        self.check_row(row, case)

    def check_row(self, row, case):
        self.assertIn(row["status"], case["status"], row)
        self.assertEqual("reason" in row, row["status"] != "verified")
        self.assertIn(case.get("mentions", "").lower(), row.get("reason", "").lower())
        self.assertLessEqual(case.get("envelope", {}).items(), row.get("envelope", {}).items())
        if "cn" in case:
            self.assertIn("CN=" + case["cn"], row["subject"])
        if case.get("deviates"):
            self.assertTrue(row["deviations"])
        for key in {"dns_names", "spki_sha256"} & case.keys():
            self.assertEqual(row[key], case[key])

    def test_json_has_the_promised_keys(self):
        [row] = self.rows("verify", FIXTURES / "cmp/openssl-ir.der")
        self.assertLessEqual({"file", "index", "format", "status", "subject", "dns_names", "spki_sha256", "deviations"}, row.keys())
        self.assertEqual((row["format"], row["cmp"]), ("crmf", {"body": "ir", "protection_checked": False}))
        self.assertIn(b"protection not checked", self.derkit("verify", FIXTURES / "cmp/openssl-p10cr.der").stdout)

    def test_the_examples_verify(self):
        self.assertEqual(self.derkit("verify", ROOT / "examples/requests").stderr, b"5 requests: 5 verified\n")

    def test_order_is_the_inputs_on_any_number_of_threads(self):
        (self.folder / "in/sub").mkdir(parents=True)
        broken = GOOD.read_bytes().replace(b"\nM", b"\n*", 1)
        self.write("in/a.pem", (GOOD.read_bytes() * 99 + broken) * 5)
        self.write("in/sub/b.der", (FIXTURES / "crmf/bc-three-requests.der").read_bytes() * 2)
        self.write("in/.hidden", b"junk")
        rows = self.rows("verify", "--jobs", "7", "in", "missing", "-", input=GOOD.read_bytes(), status=2)
        places = [("in/a.pem", i) for i in range(500)] + [("in/sub/b.der", i) for i in range(6)] + [("missing", 0), ("-", 0)]
        self.assertEqual([(row["file"], row["index"]) for row in rows], places)
        self.assertEqual([i for i, row in enumerate(rows) if row["status"] != "verified"], [99, 199, 299, 399, 499, 506])
        self.assertEqual(rows, self.rows("verify", "--jobs", "1", "in", "missing", "-", input=GOOD.read_bytes(), status=2))

    def test_a_folder_is_never_silently_skipped(self):
        (self.folder / "empty/deeper").mkdir(parents=True)
        (self.folder / "odd").mkdir()
        os.symlink("..", self.folder / "odd/loop")
        os.mkfifo(self.folder / "odd/pipe")
        self.assertIn("no files", self.rows("verify", "empty", status=2)[0]["reason"])
        self.assertEqual([row["file"] for row in self.rows("verify", "odd", status=2)], ["odd/loop", "odd/pipe"])
        self.assertIn("cannot be read", self.rows("verify", "-", stdin=os.open(self.folder, os.O_RDONLY), status=2)[0]["reason"])

    def test_progress_shows_on_a_terminal(self):
        terminal, line = pty.openpty()
        process = subprocess.Popen([DERKIT, "verify", "-"], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=line)
        self.addCleanup(process.wait)
        self.addCleanup(process.stdin.close)
        os.set_blocking(terminal, False)
        for _ in range(5000):
            process.stdin.write(GOOD.read_bytes() * 100)
            try:
                return self.assertRegex(os.read(terminal, 1000), rb"^\r\x1b\[K\d+ requests")
            except BlockingIOError:
                pass
        self.fail("no progress was shown")

    def test_a_pipes_request_is_answered_when_it_arrives(self):
        for request in (GOOD.read_bytes(), (FIXTURES / "crmf/bc-signature-rsa.der").read_bytes()):
            process = self.start(DERKIT, "verify", "-", stdin=subprocess.PIPE, stderr=subprocess.DEVNULL)
            for _ in range(3):
                process.stdin.write(request)
                self.assertIn(": verified", self.next_line(process))

    def test_a_fault_in_a_pipes_der_is_answered_at_once_and_what_follows_is_counted(self):
        process = self.start(DERKIT, "verify", "-", stdin=subprocess.PIPE, stderr=subprocess.DEVNULL)
        process.stdin.write(b"\x30\x81\x01" + bytes(97))
        self.assertIn("the 100 bytes from byte 0 on were not read", self.next_line(process))
        process.stdin.write(bytes(50))
        process.stdin.close()
        process.stdin = None
        self.assertIn("in all, the 150 bytes from byte 0", self.next_line(process))

    def test_the_text_names_the_flag_that_helps(self):
        for name, flags, hint in [
            ("field/sha1.der", [], "--legacy"),
            ("quirks/critical-false.der", ["--strict"], "--strict"),
            ("crmf/bc-ra-verified.der", [], "--trust-ra"),
            ("crmf/bc-poposk-sender.der", [], "--sender"),
            ("crmf/made-pbm-100.der", [], "--secret-file"),
            ("enrolment/scep/pkcs-req.der", [], "--ca-key"),
            ("enrolment/cmp/ir-mac.der", ["--trust-anchor", KEYS / "ca-rsa.pem"], "--envelope-secret-file"),
        ]:
            self.assertIn(hint, self.derkit("verify", *flags, FIXTURES / name, status=None).stdout.decode())
        self.assertNotIn(b"--legacy", self.derkit("verify", FIXTURES / "invalid/other-key.der", status=1).stdout)
        self.assertIn(b"'verfy' is no command", self.derkit("verfy", status=2).stderr)
        for secret in (b"correct horse\n\n", b"correct horse \n"):
            done = self.derkit("verify", "--secret-file", self.write("secret", secret), FIXTURES / "crmf/made-pbm-100.der", status=1)
            self.assertRegex(done.stderr, b"secret: .*(line|space)")

    def test_a_key_can_be_demanded_or_blocked(self):
        self.derkit("csr", "--key", KEYS / "rsa.pem", "--san", "a.example", "--out", "csr")
        self.write("public", self.openssl("pkey", "-in", KEYS / "rsa.pem", "-pubout"))
        for key, status in ((KEYS / "rsa.pem", 0), ("public", 0), (KEYS / "ca-rsa.pem", 1)):
            self.derkit("verify", "--key", key, "csr", status=status)
        self.write("blocked", self.openssl("dgst", "-sha256", "-r", input=pem_to_der((self.folder / "public").read_bytes())))
        self.assertEqual([row["status"] for row in self.rows("verify", "--blocklist", "blocked", "csr", GOOD, status=1)], ["rejected", "verified"])
        self.assertIn(b"line 1", self.derkit("verify", "--blocklist", "public", "csr", status=2).stderr)

    def test_wrong_usage_exits_2_and_names_the_cause(self):
        for flags, words in [
            (["--backend", "other"], "--backend"),
            (["--jobs", "0"], "--jobs"),
            (["--sender", "XX=1"], "--sender: the name is wrong"),
            (["--secret-file", "missing"], "missing: the file cannot be opened"),
            (["--secret-file", self.write("wide", "pässword".encode("utf-16"))], "not UTF-8"),
            (["--ca-key", KEYS / "rsa.pem", "--ca-cert", KEYS / "ca-rsa.pem"], "not the key of"),
        ]:
            self.assertIn(words, self.derkit("verify", *flags, GOOD, status=2).stderr.decode())
        self.derkit(status=2)

    def test_a_secret_file_may_come_from_windows(self):
        self.derkit("verify", "--secret-file", self.write("secret", b"\xef\xbb\xbfcorrect horse\r\n"), FIXTURES / "crmf/made-pbm-100.der")


class Inspect(ProgramTest):
    def test_secrets_are_hidden_unless_asked_for(self):
        self.derkit("csr", "--key", KEYS / "p256.pem", "--san", "a", "--challenge-password-file", KEYS / "secret.txt", "-o", "csr")
        for flags in ([], ["--json"]):
            for secret in (b"token-4711", b"blue heron", b"correct horse"):
                files = ["csr", FIXTURES / "crmf/bc-controls.der"]
                self.assertNotIn(secret, self.derkit("inspect", *flags, *files).stdout)
                self.assertIn(secret, self.derkit("inspect", "--show-secrets", *flags, *files).stdout)

    def test_it_starts_with_what_a_ca_approves(self):
        extensions = ["subjectAltName=DNS:a.example,IP:192.0.2.1,otherName:msUPN;UTF8:a@b.example", "basicConstraints=CA:TRUE,pathlen:1", "keyUsage=keyCertSign"]
        extensions += ["tlsfeature=status_request", "1.2.840.113549.1.9.7=ASN1:UTF8:hidden words"]
        request = self.openssl("req", "-new", "-key", KEYS / "p256.pem", "-subj", "/CN=a/unstructuredName=b", *(part for each in extensions for part in ("-addext", each)))
        text = self.derkit("inspect", "-", input=request).stdout.decode()
        order = ["unstructuredName=b,CN=a", "DNS:a.example", "IP:192.0.2.1", "UPN:a@b.example", "EC P-256", "ecdsa-with-SHA256", "CA:TRUE, pathlen:1", "keyCertSign", "proof: signature"]
        self.assertRegex(text, "(?s)" + ".*".join(order))
        self.assertNotRegex(text + str(self.rows("inspect", "-", input=request)), "hidden words|" + b"hidden words".hex())
        text = self.derkit("inspect", FIXTURES / "field/extensions.der", FIXTURES / "field/latin-1.der", status=2).stdout.decode()
        self.assertRegex(text, "(?s)WebServer.*latin-1.der:\n  subject: ")

    def test_what_an_envelopes_requests_share_is_printed_once(self):
        request = pem_to_der(GOOD.read_bytes())

        def cmc(note, count, inner=b""):
            control = tlv(0x30, bytes.fromhex("020101 0603883701") + tlv(0x31, tlv(0x0C, note)))
            requests = b"".join(tlv(0xA0, bytes([2, 1, 2 + i]) + request) for i in range(count))
            data = tlv(0x30, tlv(0x30, control) + tlv(0x30, requests) + tlv(0x30, inner) + tlv(0x30))
            signing = ["-signer", "ca.pem", "-inkey", KEYS / "p256.pem", "-econtent_type", "1.3.6.1.5.5.7.12.2"]
            return self.openssl("cms", "-sign", "-binary", "-nodetach", "-outform", "DER", *signing, input=data)

        self.make_ca_certificate(KEYS / "p256.pem")
        inner = b"".join(tlv(0x30, b"\x02\x01\x63" + cmc(note, 2)) for note in (b"first note", b"second note"))
        self.write("cmc", cmc(b"long note" + b"." * 5000, 3, inner))
        for flags, repeats in (([], 1), (["--json"], 2)):
            shown = self.derkit("inspect", *flags, "cmc").stdout
            self.assertEqual([shown.count(note) for note in (b"long note", b"first note", b"second note")], [1, repeats, repeats])
        self.assertEqual([row["overview"]["CMC controls"][-1] for row in self.rows("inspect", "cmc")[1:]], ["(as shown for request #0)"] * 6)

    def test_every_readable_fixture_is_shown_in_full(self):
        folders = [FIXTURES / name for name in ("clients", "cmp", "crmf", "quirks")]
        rows = self.rows("inspect", *folders, status=2)
        self.assertEqual([os.path.basename(row["file"]) for row in rows if "fields" not in row], ["made-no-requests.der"])
        text = self.derkit("inspect", "--fields", *folders, status=2).stdout.decode()
        for words in ("key: EC P-256", "DNS:api.example.com", "digitalSignature", "pub_location", "not_after: 2051-01-01T00:00:00Z", "value: 100% Café"):
            self.assertIn(words, text)


class Dump(ProgramTest):
    def test_offsets_and_lengths_are_those_of_openssl(self):
        for name in ("clients/openssl-rsa2048.pem", "keys/ca-dh.pem"):
            ours = re.findall(rb"^ *(\d+) +(\d+) ", self.derkit("dump", FIXTURES / name).stdout, re.M)
            theirs = re.findall(rb"^ *(\d+):d=\d+ +hl=\d+ +l= *(\d+)", self.openssl("asn1parse", "-in", FIXTURES / name), re.M)
            self.assertGreater(len(theirs), 20)
            self.assertLessEqual(set(theirs), set(ours))

    def test_a_fault_ends_the_tree_and_is_placed(self):
        done = self.derkit("dump", "-", input=bytes.fromhex("3008 0101ff 0c0141 0405"), status=2)
        self.assertRegex(done.stdout, rb"BOOLEAN TRUE\n.*UTF8String 'A'\n.*OCTET STRING .*cut short.*\n$")
        self.assertIn(b"example.com", self.derkit("dump", FIXTURES / "field/cut.der", status=2).stdout)
        self.assertIn(b"cut short at byte 8", done.stderr)


class Output(ProgramTest):
    def test_a_requests_text_stays_text(self):
        evil = "a\x1b[2J\n\u202e\x9b\u2028"
        escaped = "".join(f"\\{byte:02x}" for byte in evil.encode())
        name = os.fsdecode(b"\xff" + evil.encode())
        self.derkit("crmf", "--key", KEYS / "p256.pem", "--subject", f"CN={escaped}", "--san", f"otherName:1.2.3;UTF8:{evil}", "--pair", f"k{evil}={evil}", "-o", name)
        broken = self.write("broken", (FIXTURES / "quirks/microsoft-extensions.der").read_bytes().replace(b"example", b"\x1b[2J\n\x00e"))
        for command in (["verify"], ["verify", "--json"], ["inspect"], ["inspect", "--json"], ["dump"]):
            for file in (name, broken, name + "missing"):
                done = self.derkit(*command, file, status=None)
                self.assertNotRegex((done.stdout + done.stderr).decode(), "[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e\u2028]", command)
        self.assertEqual(self.rows("inspect", name)[0]["utf8_pairs"], [{"name": "k" + evil, "value": evil}])
        self.assertEqual(len(self.derkit("verify", name).stdout.splitlines()), 1)

    def test_a_full_disk_and_a_closed_pipe_are_errors(self):
        reader, writer = os.pipe()
        os.close(reader)
        with open("/dev/full", "wb") as full:
            for command in (["verify", GOOD], ["inspect", GOOD], ["dump", GOOD], ["--help"], ["csr", "--new-key", "p256", "--key", "key", "--san", "a"]):
                for output in (full, writer):
                    self.assertIn(b"cannot be written", self.derkit(*command, stdout=output, status=2).stderr)
        self.assertEqual(list(self.folder.iterdir()), [])


class HostileInput(ProgramTest):
    """Under a cap on memory. The time allowed is generous: it only tells an answer from a hang."""

    def answers(self, name, words, commands=("verify", "inspect", "dump")):
        sanitized = b"__asan_init" in DERKIT.read_bytes()
        cap = [] if sanitized else ["prlimit", f"--data={256 << 20}"]
        for command in commands:
            done = self.run_program(*cap, DERKIT, command, name, status=2)
            self.assertRegex((done.stdout[-2000:] + done.stderr).decode(), words, command)

    def test_deep_nesting(self):
        headers, size = [], 0
        for _ in range(100_000):
            headers.append(tlv(0x30, bytes(size))[: -size or None] if size < 70_000 else b"\x30\x83" + size.to_bytes(3, "big"))
            size += len(headers[-1])
        self.answers(self.write("deep", b"".join(reversed(headers))), "deeper than the limit|INTEGER is expected")

    def test_a_length_that_claims_4_gb(self):
        self.answers(self.write("claim", b"\x30\x84\xff\xff\xff\xff\x02\x01\x00"), "over the limit")

    def test_300_mb(self):
        for head, filler, words in [
            (b"", b"\0", "not in DER form|follow the value"),
            (b"", b"some text -\n", "no DER, PEM or base64"),
            (b"x ", b"%2525&amp;\\\\ 30 MIIB" + b"QUFB" * 500 + b"\n", "no DER, PEM or base64"),
            (b"", b"\x30\x02\x05\x00", "reading stopped"),
            (b"-----BEGIN CERTIFICATE REQUEST-----\n", b"M" * 64 + b"\n", "over the limit"),
        ]:
            self.answers(self.write("huge", head + filler * (300_000_000 // len(filler))), words)

    def test_many_messages_that_ask_for_many_iterations(self):
        message = Node((FIXTURES / "crmf/made-pbm-huge.der").read_bytes())[0].encoded
        self.answers(self.write("many", tlv(0x30, message * 2000)), "more elements than the limit", ["verify", "inspect"])
        self.derkit("dump", "many")


if __name__ == "__main__":
    unittest.main()
