"""The example CAs when their log fails, their store is full, or their clients are idle."""

import base64
import http.client
import resource
import socket
import ssl
import subprocess
import time
import unittest

from messages import ERROR, pki_status, pkcs_req, scep_envelope, sequence, under_mac
from support import KEYS, ROOT, SECRET, Node, ProgramTest, tlv

HOST = "www.example.com"
CA_KEY, KEY = KEYS / "ca-rsa.key.der", KEYS / "rsa.pem"
PROGRAMS = ("cmp_ca", "scep_ca", "est_ca")
IMPLICIT_CONFIRM = tlv(0xA8, sequence(sequence(bytes.fromhex("06082b0601050507040d0500"))))


class Hosts(ProgramTest):
    def setUp(self):
        super().setUp()
        self.make_ca_certificate(CA_KEY)
        self.csr = self.openssl("req", "-new", "-key", KEY, "-subj", f"/CN={HOST}", "-outform", "DER")

    def self_signed(self, key):
        return self.openssl("req", "-x509", "-key", key, "-subj", "/CN=Client", "-outform", "DER")

    def request_for(self, program):
        if program == "cmp_ca":
            return under_mac(tlv(0xA4, self.csr), IMPLICIT_CONFIRM)
        return pkcs_req(self, KEY, self.self_signed(KEY), scep_envelope(self, KEY, HOST)) if program == "scep_ca" else base64.b64encode(self.csr)

    def is_granted(self, program, request):
        if program == "est_ca":
            connection = http.client.HTTPSConnection(self.address, timeout=60, context=ssl.create_default_context(cafile=self.folder / "ca.pem"))
            self.addCleanup(connection.close)
            password = base64.b64encode(f"me:{SECRET}".encode()).decode()
            connection.request("POST", "/.well-known/est/simpleenroll", request, {"Content-Type": "application/pkcs10", "Authorization": f"Basic {password}"})
            return connection.getresponse().status == 200
        status, answer = self.post(request)
        return status == 200 and (pki_status(answer) == 0 if program == "scep_ca" else Node(answer)[1].tag != ERROR)

    def test_nothing_is_delivered_while_the_log_fails_and_all_goes_on_afterwards(self):
        for program in PROGRAMS:
            with self.subTest(program), open(self.folder / program, "wb") as log:
                command = (ROOT / "examples" / program, CA_KEY, "ca.pem", "example.com", KEYS / "secret.txt")
                process = subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=subprocess.DEVNULL, restore_signals=False)
                self.addCleanup(process.wait)
                self.addCleanup(process.kill)
                lines = lambda: (self.folder / program).read_text().splitlines()
                for _ in range(600):
                    if not lines():
                        time.sleep(0.1)
                self.address = f"127.0.0.1:{lines()[0]}"
                limits = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
                resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (len(lines()[0]) + 4, limits[1]))
                request = self.request_for(program)
                for _ in range(2):
                    self.assertFalse(self.is_granted(program, request))
                resource.prlimit(process.pid, resource.RLIMIT_FSIZE, limits)
                # CMP's first certificate was in the store before the log failed, so it is told now.
                is_cmp = program == "cmp_ca"
                self.assertTrue(self.is_granted(program, self.request_for(program) if is_cmp else request))
                self.assertEqual(lines()[1:], ["pub"] + [f"published CN={HOST}"] * (2 if is_cmp else 1))

    def test_a_closed_pipe_ends_the_ca_with_a_message(self):
        for program in PROGRAMS:
            with self.subTest(program):
                process = self.start(ROOT / "examples" / program, CA_KEY, "ca.pem", "example.com", KEYS / "secret.txt", stderr=subprocess.PIPE)
                self.address = f"127.0.0.1:{self.next_line(process)}"
                process.stdout.close()
                with self.assertRaises(OSError):
                    self.is_granted(program, self.request_for(program))
                self.assertEqual(process.wait(60), 2)
                self.assertIn(f'cannot write "published CN={HOST}"', process.stderr.read().decode())

    def test_only_a_requester_can_fill_the_store_of_scep_and_is_told_so(self):
        self.start_example("scep_ca", CA_KEY, needs_approval=True)
        envelope = scep_envelope(self, KEY, HOST, padding=900_000)
        own, strangers = (KEY, self.self_signed(KEY)), (CA_KEY, self.self_signed(CA_KEY))
        # The store has room for 75 of them.
        for signer in [own] * 70 + [strangers] * 8 + [own]:
            self.assertEqual(pki_status(self.post(pkcs_req(self, *signer, envelope))[1]), 3 if signer is own else 2)
        for _ in range(8):
            answer = self.post(pkcs_req(self, *own, envelope))
        self.assertEqual(answer, (503, b"the CA's store is full; try later\n"))
        self.assert_silent(self.ca)

    def test_a_full_store_of_cmp_is_named_and_still_revokes(self):
        self.start_example("cmp_ca", CA_KEY)
        self.enrol("ir", "-ref", "me", "-secret", f"pass:{SECRET}", "-newkey", KEY, "-subject", f"/CN={HOST}", "-certout", "old.pem")
        self.next_line(self.ca)
        for _ in range(80):
            answer = self.post(under_mac(tlv(0xA4, self.csr), tlv(0xA7, sequence(tlv(0x0C, b"a" * 900_000)))))[1]
        self.assertIn(b"store is full", answer)
        self.assertIn("revocation accepted", self.enrol("rr", "-cert", "old.pem", "-key", KEY, "-oldcert", "old.pem"))
        self.assertEqual(self.next_line(self.ca), f"revoked CN={HOST}")

    def connect(self):
        connection = socket.create_connection(("127.0.0.1", int(self.address.split(":")[1])), timeout=60)
        self.addCleanup(connection.close)
        return connection

    def test_idle_connections_keep_nobody_out(self):
        self.start_example("cmp_ca", CA_KEY)
        for count in (64, 300):
            last = [self.connect() for _ in range(count)][-64]
            self.assertTrue(self.is_granted("cmp_ca", self.request_for("cmp_ca")))
            # It was served without waiting for them to time out.
            last.setblocking(False)
            self.assertRaises(BlockingIOError, last.recv, 1)

    def test_a_client_that_expects_it_is_told_to_continue(self):
        self.start_example("cmp_ca", CA_KEY)
        request = self.request_for("cmp_ca")
        for length, first_line in ((len(request), b"HTTP/1.1 100"), (1 << 30, b"HTTP/1.1 413")):
            connection = self.connect()
            connection.sendall(b"POST / HTTP/1.1\r\nHost: ca\r\nExpect: 100-Continue\r\nContent-Length: %d\r\n\r\n" % length)
            with connection.makefile("rb") as stream:
                self.assertEqual(stream.readline()[:12], first_line)
                if length == len(request):
                    connection.sendall(request)
                    self.assertIn(b"HTTP/1.1 200", stream.read())


if __name__ == "__main__":
    unittest.main()
