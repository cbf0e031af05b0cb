"""Requests that are verified together: by the program, and by the example server."""

import http.client
import os
import subprocess
import unittest
from pathlib import Path

from support import DERKIT, FIXTURES, KEYS, ROOT, ProgramTest


class Batches(ProgramTest):
    def requests(self):
        """For each key twelve in DER, of which the fifth and the tenth are forged."""
        made = []
        for key in (KEYS / "p256.pem", KEYS / "rsa.pem"):
            good = self.openssl("req", "-new", "-key", key, "-subj", "/CN=example.com", "-outform", "DER")
            made += [good[:-1] + bytes([good[-1] ^ (number % 5 == 4)]) for number in range(12)]
        return made, [number % 5 != 4 for number in range(12)] * 2

    def state(self):
        return self.derkit("--version").stdout.decode().splitlines()[1].removeprefix("multi-buffer: ")

    def test_the_version_says_whether_the_lanes_can_be_had(self):
        if b"libcrypto_mb" not in self.run_program("ldd", ROOT / "cli/derkit").stdout:
            self.assertEqual(self.state(), "not built in")
        elif "avx512ifma" in Path("/proc/cpuinfo").read_text():
            self.assertEqual(self.state(), "built in, and usable here")
        else:
            self.assertIn("built in, but not usable here", self.state())

    def test_asking_for_lanes_that_cannot_be_had_gets_a_warning(self):
        file = ROOT / "examples/requests/openssl-rsa2048.pem"
        for backend, is_usable in (("openssl", self.state().endswith("and usable here")), ("cryptopp", False)):
            remarks = self.derkit("verify", "--backend", backend, "--multi-buffer", "on", file).stderr
            self.assertEqual(b"one by one" in remarks, not is_usable, remarks)
            self.assertNotIn(b"one by one", self.derkit("verify", "--backend", backend, file).stderr)
        self.assertIn(b"--multi-buffer", self.derkit("verify", "--multi-buffer", "yes", file, status=2).stderr)

    def test_both_ways_print_the_same(self):
        requests, are_good = self.requests()
        file = self.write("batch.der", b"".join(requests))
        self.make_ca_certificate(KEYS / "p521.pem")
        issuing = ("--ca-key", KEYS / "p521.pem", "--ca-cert", "ca.pem", "--allow", "example.com")
        for way in ("on", "off"):
            self.assertEqual([row["status"] == "verified" for row in self.rows("verify", "--multi-buffer", way, file, status=1)], are_good)
            self.assertEqual([row["issued"] for row in self.rows("issue", "--multi-buffer", way, *issuing, file, status=1)], are_good)
        folders = [FIXTURES / name for name in ("clients", "crmf", "field", "invalid", "quirks")]
        for style in ((), ("--json",)):
            on, off = (self.derkit("verify", *style, "--multi-buffer", way, file, *folders, status=2).stdout for way in ("on", "off"))
            self.assertEqual(on, off)

    def test_blocks_of_many_tiny_requests_take_little_memory(self):
        messages = bytes.fromhex("3007 3005 020100 3000") * 256
        file = self.write("many.der", (b"\x30\x82" + len(messages).to_bytes(2, "big") + messages) * 200)
        lone = self.write("lone.der", b"\x30\x82" + len(messages).to_bytes(2, "big") + messages)

        def peak_kib(path):
            process = subprocess.Popen([DERKIT, "verify", "--jobs", "2", path], cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env={"ASAN_OPTIONS": "quarantine_size_mb=0"})
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            self.assertEqual(process.returncode, 1)
            return usage.ru_maxrss

        self.assertLess(peak_kib(file) - peak_kib(lone), 48 << 10)

    def test_the_server_answers_a_lone_client_and_gathers_concurrent_ones(self):
        address = f"127.0.0.1:{self.next_line(self.start(ROOT / 'examples/verify_server'))}"
        requests, are_good = self.requests()
        self.assertEqual(self.post(requests[0], address=address), (200, b"verified\n"))
        sizes = set()
        for _ in range(20):
            connections = [http.client.HTTPConnection(address, timeout=60) for _ in requests]
            for connection, request in zip(connections, requests):
                connection.putrequest("POST", "/")
                connection.putheader("Content-Length", len(request))
                connection.endheaders()
            for connection, request in zip(connections, requests):
                connection.send(request)
            for connection, is_good in zip(connections, are_good):
                response = connection.getresponse()
                self.assertEqual((response.status, response.read() == b"verified\n"), (200 if is_good else 422, is_good))
                sizes.add(int(response.headers["Batch-Size"]))
                connection.close()
        self.assertGreater(max(sizes), 1)


if __name__ == "__main__":
    unittest.main()
