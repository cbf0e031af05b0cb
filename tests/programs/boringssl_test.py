"""The program on BoringSSL, held to the program on OpenSSL. With folders of cases as arguments, it compares those."""

import json
import re
import subprocess
import sys
import unittest
from pathlib import Path

from support import DERKIT, FIXTURES, KEYS, ROOT, ProgramTest

ON_BORINGSSL = ROOT / "cli/derkit_on_boringssl"
LACKED = re.compile(r"(Ed448|SHA3-\d+|secp256k1|brainpool\w+|an RSA exponent of over 33 bits|DSA with a subgroup of this size) is not supported by BoringSSL|(ML-DSA|SLH-DSA|ML-KEM)\S+ is not supported")
SETS = [Path(each) for each in sys.argv[1:]]


class OnBoringSsl(ProgramTest):
    def boringssl(self, command, *arguments, **options):
        return self.run_program(ON_BORINGSSL, command, "--backend", "openssl", *arguments, **options)

    def test_each_verdict_is_the_same_unless_it_names_what_is_lacking(self):
        same = lacking = 0
        for folder in SETS or [FIXTURES]:
            for case in map(json.loads, (folder / "cases.jsonl").read_text(encoding="utf-8").splitlines()):
                if "run" in case:
                    continue
                command = ["verify", "--json", "--backend", "openssl", *case["args"], case["file"]]
                outputs = [subprocess.run([program, *command], cwd=folder, capture_output=True, timeout=60).stdout.splitlines() for program in (DERKIT, ON_BORINGSSL)]
                with self.subTest(file=case["file"], flags=case["args"]):
                    self.assertEqual(*map(len, outputs))
                    for theirs, ours in zip(*(map(json.loads, lines) for lines in outputs)):
                        if ours["status"] == "unsupported" and LACKED.search(ours["reason"]):
                            lacking += 1
                            continue
                        if ours.get("cause") == "untrusted-sender":  # The words are each library's own.
                            ours["reason"] = theirs.get("reason")
                        self.assertEqual(ours, theirs)
                        same += 1
        print(f"{same} verdicts are the same, and {lacking} name what BoringSSL lacks")
        self.assertGreater(same, 10 * lacking)

    def test_openssl_accepts_what_it_signs_and_issues(self):
        for kind, flags in (("rsa2048", []), ("rsa2048", ["--pss"]), ("p256", []), ("p521", []), ("ed25519", [])):
            self.boringssl("csr", "--new-key", kind, "--key", "ca.key", *flags, "--san", "example.com", "--force", "--out", "csr")
            self.assertIn(b"verify OK", self.openssl("req", "-verify", "-noout", "-in", "csr", stderr=subprocess.STDOUT))
            self.openssl("req", "-x509", "-key", "ca.key", "-subj", "/CN=CA", "-addext", "keyUsage=keyCertSign", "-out", "ca.pem")
            issued = self.boringssl("issue", "--ca-key", "ca.key", "--ca-cert", "ca.pem", "--allow", "example.com", FIXTURES / "clients/nss.csr").stdout
            self.openssl("verify", "-x509_strict", "-CAfile", "ca.pem", self.write("issued.pem", issued))

    def test_the_other_backend_opens_what_it_seals(self):
        for ca in ("ca-rsa", "ca-ecdh", "ca-dh"):
            made = self.boringssl("crmf", "--key", KEYS / "p256.pem", "--subject", "CN=a", "--proof", "encrypted-key", "--ca-cert", KEYS / f"{ca}.pem").stdout
            self.derkit("verify", "--ca-key", KEYS / f"{ca}.key.der", "--ca-cert", KEYS / f"{ca}.pem", "-", input=made)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
