"""Keys in a SoftHSM2 token, and a CA's whole life with the program alone."""

import datetime
import glob
import os
import signal
import socket
import ssl
import subprocess
import tempfile
import threading
import unittest
from pathlib import Path

from support import KEYS, ROOT, ProgramTest, under

SOFTHSM = "/usr/lib/softhsm/libsofthsm2.so"
DRIVER = ROOT / "tests/token_driver"
DEVICE_ERROR = "(PKCS#11 error 48)"
SPIFFE = b"""
base = "tls-client"
lifetime = "8h"
purposes = ["serverAuth", "clientAuth"]
"""


class TokenTest(ProgramTest):
    def setUp(self):
        super().setUp()
        (self.folder / "tokens").mkdir()
        self.write("softhsm2.conf", f"directories.tokendir = {self.folder}/tokens\nlog.level = ERROR\n".encode())
        self.write("pin", b"4711-0815\n")
        self.environment = {**os.environ, "SOFTHSM2_CONF": str(self.folder / "softhsm2.conf"), "REAL_MODULE": SOFTHSM, "SPY_LOG": str(self.folder / "spy.log")}
        self.new_token("ca")

    def run_program(self, *command, env={}, **options):
        return super().run_program(*command, env={**self.environment, **env}, **options)

    def new_token(self, label):
        self.run_program("softhsm2-util", "--init-token", "--free", "--label", label, "--pin", "4711-0815", "--so-pin", "not-this-one")

    def uri(self, key="issuing", module=SOFTHSM):
        return f"pkcs11:token=ca;object={key}?module-path={module}"

    def in_token(self, key="issuing", module=SOFTHSM, pin="pin"):
        return "--ca-key", self.uri(key, module), "--ca-key-password-file", pin, "--ca-cert", f"{key}.pem"

    def make_root_in_token(self, key="issuing", kind="p256", *flags):
        self.derkit("ca", "--new-key", kind, "--key", self.uri(key), "--password-file", "pin", "--subject", f"CN={key}", "--days", "9", "--out", f"{key}.pem", *flags)

    def spy(self):
        self.run_program("gcc", "-shared", "-fPIC", "-Wall", "-Werror", ROOT / "tests/programs/spy_module.c", "-o", "spy.so")
        return self.folder / "spy.so"

    def noted(self, word):
        lines = (self.folder / "spy.log").read_text().split()
        (self.folder / "spy.log").unlink()
        return lines.count(word)


class Token(TokenTest):
    def test_the_life_of_a_ca(self):
        self.make_root("root", "--path-length", "1")
        self.derkit("csr", "--new-key", "p256", "--key", self.uri(), "--password-file", "pin", "--subject", "CN=Issuing CA", "--out", "issuing.csr")
        self.derkit("ca", *under("root"), "--days", "30", "--path-length", "0", "--permit", "example.com", "--exclude", "0.0.0.0/0", "--out", "issuing.pem", "issuing.csr")
        self.write("spiffe.toml", SPIFFE)
        issue = ("issue", *self.in_token(), "--profile-file", "spiffe.toml", "--allow", "URI:spiffe://example.com/prod/*", "--allow", "example.org", "--allow", "example.com", "--chain", "-")
        for name in ("server", "client"):
            self.derkit("csr", "--new-key", "p256", "--key", f"{name}.key", "--san", f"URI:spiffe://example.com/prod/{name}", "--san", f"{name}.example.com", "--out", f"{name}.csr")
            self.write(f"{name}.pem", self.derkit(*issue, input=(self.folder / f"{name}.csr").read_bytes()).stdout)
            self.openssl("verify", "-x509_strict", "-purpose", f"ssl{name}", "-CAfile", "root.pem", "-untrusted", "issuing.pem", f"{name}.pem")
            self.run_program("certtool", "--verify", "--load-ca-certificate", "root.pem", "--infile", f"{name}.pem")
        self.assertIn("name constraints", self.complaint(*issue, input=self.make_request("--san", "example.org"), status=1))
        peer = self.shake_hands()
        self.assertIn(("URI", "spiffe://example.com/prod/client"), peer["subjectAltName"])
        self.assertEqual(ssl.cert_time_to_seconds(peer["notAfter"]) + 1 - ssl.cert_time_to_seconds(peer["notBefore"]), 8 * 3600)

        serial = self.serial_of("client.pem")
        self.write("revoked.csv", f"{serial},{datetime.date.today() - datetime.timedelta(1)},keyCompromise\n".encode())
        self.derkit("crl", *self.in_token(), "--number", "1", "--out", "crl.pem", "revoked.csv")
        check = ("openssl", "verify", "-crl_check", "-CRLfile", "crl.pem", "-CAfile", "root.pem", "-untrusted", "issuing.pem")
        self.run_program(*check, "server.pem")
        self.assertIn(b"certificate revoked", self.run_program(*check, "client.pem", status=2).stderr)
        # The CA's key stays in the token, so OCSP is delegated.
        self.write("responder.toml", b'base = "tls-client"\npurposes = ["OCSPSigning"]\n[[extensions]]\nid = "1.3.6.1.5.5.7.48.1.5"\nvalue = "DER:0500"\n')
        responder = self.derkit("issue", *self.in_token(), "--profile-file", "responder.toml", "--allow", "CN=OCSP Responder", "-", input=self.make_request("--subject", "CN=OCSP Responder"))
        server = self.start(ROOT / "examples/ocsp_responder", KEYS / "p256.pem", "issuing.pem", "revoked.csv", self.write("responder.pem", responder.stdout))
        self.write("both.pem", (self.folder / "root.pem").read_bytes() + (self.folder / "issuing.pem").read_bytes())
        done = self.run_program("openssl", "ocsp", "-issuer", "issuing.pem", "-cert", "client.pem", "-CAfile", "both.pem", "-url", f"http://127.0.0.1:{self.next_line(server)}", "-no_proxy", "127.0.0.1", "-timeout", "60")
        self.assertIn(b"Response verify OK", done.stderr)
        self.assertRegex(done.stdout.decode(), r"(?s)client.pem: revoked.*Reason: keyCompromise")

    def shake_hands(self):
        """Returns the client's certificate as the server has validated it."""
        contexts = {}
        for name, purpose in (("server", ssl.Purpose.CLIENT_AUTH), ("client", ssl.Purpose.SERVER_AUTH)):
            contexts[name] = ssl.create_default_context(purpose, cafile=self.folder / "root.pem")
            contexts[name].verify_mode = ssl.CERT_REQUIRED
            contexts[name].load_cert_chain(self.folder / f"{name}.pem", self.folder / f"{name}.key")
        ends = socket.socketpair()
        for end in ends:
            end.settimeout(60)

        def connect():
            with contexts["client"].wrap_socket(ends[1], server_hostname="server.example.com") as secured:
                secured.recv(1)

        client = threading.Thread(target=connect)
        client.start()
        with contexts["server"].wrap_socket(ends[0], server_side=True) as secured:
            peer = secured.getpeercert()
            secured.send(b"!")
            client.join()
        return peer

    def test_each_kind_of_key_signs(self):
        for kind, flags, algorithm in (("rsa2048", (), "sha256WithRSA"), ("rsa2048", ("--pss",), "rsassaPss"), ("p384", (), "ecdsa-with-SHA384"), ("p521", (), "ecdsa-with-SHA512"), ("ed25519", (), "ED25519")):
            if kind == "ed25519":  # It comes last. SoftHSM 2.6 leaks the curve's name each time that it reads such a key.
                self.environment["ASAN_OPTIONS"] = "detect_leaks=0"
            with self.subTest(algorithm):
                self.make_root_in_token(algorithm, kind, *flags)
                self.assertIn(f"Signature Algorithm: {algorithm}", self.text_of(f"{algorithm}.pem"))
                issued = self.derkit("issue", *self.in_token(algorithm), "--allow", "example.com", "-", input=self.make_request("--san", "example.com")).stdout
                self.openssl("verify", "-x509_strict", "-check_ss_sig", "-CAfile", f"{algorithm}.pem", input=issued)

    def test_the_public_half_may_be_only_in_the_certificate(self):
        self.make_root("root")
        self.make_root("issuing")
        self.run_program("softhsm2-util", "--import", "issuing.key", "--token", "ca", "--label", "issuing", "--id", "01", "--pin", "4711-0815", "--no-public-key")
        self.assertIn("public half", self.complaint("csr", "--key", self.uri(), "--password-file", "pin", "--subject", "CN=a"))
        self.write("both.pem", (self.folder / "root.pem").read_bytes() + (self.folder / "issuing.pem").read_bytes())
        crl = ("crl", *self.in_token()[:4], "--number", "1", self.write("none.csv", b"serial,revoked_at,reason\n"), "--ca-cert")
        self.assertIn(b"verify OK", self.run_program("openssl", "crl", "-noout", "-CAfile", "issuing.pem", input=self.derkit(*crl, "both.pem").stdout).stderr)
        self.assertIn("not the key of any", self.complaint(*crl, "root.pem"))

    def test_a_lost_session_is_opened_again_and_a_refused_pin_is_sent_once(self):
        self.make_root_in_token()
        spy, requests = self.spy(), self.make_request("--san", "example.com") * 300
        issue = lambda *flags, pin="pin", **options: self.derkit("issue", *self.in_token(module=spy, pin=pin), "--allow", "example.com", *flags, "-", input=requests, **options)
        self.assertEqual(issue("--jobs", "4").stdout.count(b"BEGIN"), 300)
        self.assertIn(self.noted("session"), range(1, 5))
        self.assertEqual(issue("--jobs", "1", env={"LOSE_EVERY": "50"}).stdout.count(b"BEGIN"), 300)
        self.assertEqual(self.noted("login"), 7)
        self.assertIn(b"not tried again", issue("--jobs", "4", pin=self.write("wrong", b"0000"), status=2).stderr)
        self.assertEqual(self.noted("login"), 1)
        self.assertEqual(issue("--jobs", "1", env={"LOSE_EVERY": "50", "CHANGE_PIN": ""}, status=2).stdout.count(b"BEGIN"), 48)
        self.assertEqual(self.noted("login"), 2)

    def test_after_a_restart_a_handle_that_is_now_another_keys_is_not_used(self):
        self.make_root_in_token()
        self.make_root_in_token("second")
        requests = self.make_request("--san", "example.com") * 10
        issued = self.derkit("issue", *self.in_token(module=self.spy()), "--allow", "example.com", "--jobs", "1", "-", input=requests, env={"RESTART_PIN": "4711-0815"})
        self.assertEqual((issued.stdout.count(b"BEGIN"), self.noted("restart")), (10, 1))

    def test_a_uri_must_name_one_key_and_hold_no_pin(self):
        self.make_root_in_token()
        self.make_root_in_token("second")
        self.new_token("other")
        spy = self.spy()
        for uri, words in {
            f"pkcs11:object=issuing?module-path={spy}": "matches 2 tokens",
            f"pkcs11:token=none?module-path={spy}": "no token",
            self.uri(module=spy) + "&pin-value=4711-0815": "pin-value",
            f"pkcs11:token=ca;objekt=issuing?module-path={spy}": "does not define",
            f"pkcs11:token=ca;object=second;object=issuing?module-path={spy}": "twice",
            f"pkcs11:token=ca;type=cert?module-path={spy}": "another type",
            self.uri(module=spy) + ";pin-value=4711-0815": "pin-value",
            self.uri("iss uing", spy): "white space",
            self.uri(module=spy) + "&object=second": "question mark",
            f"pkcs11:token=ca;type=cert;object-type=private?module-path={spy}": "twice",
            self.uri(module="spy.so"): "not absolute",
            self.uri(module="/none.so"): "cannot be loaded",
        }.items():
            said = self.complaint("csr", "--key", uri, "--password-file", "pin", "--subject", "CN=a")
            self.assertIn(words, said)
            self.assertNotIn("4711", said)
        self.assertIn("--password-file", self.complaint("csr", "--key", self.uri(module=spy), "--subject", "CN=a"))
        self.assertEqual(self.noted("login"), 0)
        for flags, words in (([self.uri("third")], "no private key"), ([f"pkcs11:token=ca?module-path={spy}"], "several"), ([self.uri(), "--new-key", "p256", "--force"], "exists"),
                             ([self.uri("issuing;id=%01"), "--new-key", "p256"], "exists"), ([self.uri("edwards"), "--new-key", "ed25519", "--pss"], "stays in the token")):
            self.assertIn(words, self.complaint("csr", "--key", *flags, "--password-file", "pin", "--subject", "CN=a"))


class TokenFaults(TokenTest):
    """The CLI on a token that fails."""

    def setUp(self):
        super().setUp()
        self.make_root_in_token()
        self.module = self.spy()
        self.csr_command = ("csr", "--key", self.uri(module=self.module), "--subject", "CN=a", "--password-file")

    def issue_certificates(self, count, *flags, **options):
        requests = self.make_request("--san", "example.com") * count
        return self.derkit("issue", *self.in_token(module=self.module), "--allow", "example.com", *flags, "-", input=requests, **options)

    def test_threads_wait_for_a_pooled_session(self):
        issued = self.issue_certificates(400, "--jobs", "16", env={"MAX_SESSIONS": "4"}).stdout
        self.assertEqual(issued.count(b"BEGIN"), 400)
        self.assertGreater(self.noted("session-limit"), 0)
        self.openssl("verify", "-CAfile", "issuing.pem", input=issued)
        self.assertIn("(PKCS#11 error 177)", self.complaint(*self.csr_command, "pin", env={"MAX_SESSIONS": "0"}))

    def test_a_failure_or_a_wrong_signature_has_exit_status_2_and_no_output(self):
        self.write("request.csr", self.make_request("--subject", "CN=Sub CA"))
        self.write("revoked.csv", b"0x1a,2024-01-01,keyCompromise\n")
        ca_flags = self.in_token(module=self.module)
        commands = (
            (*self.csr_command, "pin"),
            ("ca", *ca_flags, "--days", "1", "request.csr"),
            ("crl", *ca_flags, "--number", "1", "revoked.csv"),
        )
        # The first signature is the one that finds the public key.
        for variable, expected_message in (("FAIL_FROM", DEVICE_ERROR), ("CORRUPT_FROM", "does not verify")):
            for command in commands:
                with self.subTest(variable=variable, command=command[0]):
                    self.assertIn(expected_message, self.complaint(*command, "--out", "output.pem", env={variable: "2"}))
                    self.assertFalse((self.folder / "output.pem").exists())
            with self.subTest(variable=variable, command="issue"):
                result = self.issue_certificates(3, "--jobs", "1", env={variable: "3"}, status=2)
                self.assertEqual(result.stdout.count(b"BEGIN"), 1)
                self.assertIn(expected_message, result.stderr.decode())
        self.assertIn("does not verify", self.complaint(*self.csr_command, "pin", env={"CORRUPT_FROM": "1"}))

    def test_a_device_error_at_login_is_not_a_wrong_pin(self):
        request = self.derkit(*self.csr_command, "pin", env={"LOGIN_ERRORS": "1"}).stdout
        self.assertIn(b"verify OK", self.openssl("req", "-verify", "-noout", input=request, stderr=subprocess.STDOUT))
        self.assertEqual(self.noted("login"), 2)
        message = self.complaint(*self.csr_command, "pin", env={"LOGIN_ERRORS": "11111"})
        self.assertIn(DEVICE_ERROR, message)
        self.assertNotIn("PIN", message)
        self.assertEqual(self.noted("login"), 2)

    def test_a_stale_pin_file_never_locks_the_token(self):
        self.write("stale", b"0000")
        for faults in ({}, {"HIDE_WRONG_PIN": ""}):
            with self.subTest(faults):
                counter = self.folder / self.write("counter", b"")
                messages = [self.complaint(*self.csr_command, "stale", env={"PIN_COUNTER": "counter", **faults}) for _ in range(4)]
                self.assertEqual([("not tried again" in each, "CKF_USER_PIN_FINAL_TRY" in each) for each in messages], [(True, False)] * 2 + [(False, True)] * 2)
                self.assertEqual((counter.read_bytes(), self.noted("login")), (b"xx", 2))
        self.write("counter", b"xxx")
        self.assertIn("CKF_USER_PIN_LOCKED", self.complaint(*self.csr_command, "pin", env={"PIN_COUNTER": "counter"}))
        self.assertEqual(self.noted("login"), 0)


class TokenRecovery(TokenTest):
    """Signers in a long-running process, which is token_driver.cc."""

    def setUp(self):
        super().setUp()
        self.keys = ("issuing", "second")
        for key in self.keys:
            self.make_root_in_token(key)

    def start_driver(self, module, **variables):
        uris = (self.uri(key, module) for key in self.keys)
        self.driver = self.start(DRIVER, "4711-0815", *uris, stdin=subprocess.PIPE, env={**self.environment, **variables})
        self.assertEqual(self.next_line(self.driver), "ready")

    def send_command(self, command):
        self.driver.stdin.write(command.encode() + b"\n")
        return self.next_line(self.driver)

    def assert_signs(self, command, key="issuing"):
        line = self.send_command(command)
        self.assertRegex(line, "^signature ")
        self.write("signature", bytes.fromhex(line.split()[1]))
        self.openssl("pkeyutl", "-verify", "-certin", "-inkey", f"{key}.pem", "-rawin", "-digest", "sha256", "-in", self.write("message", b"message"), "-sigfile", "signature")

    def assert_device_error(self):
        line = self.send_command("sign 0")
        self.assertRegex(line, "^backend-failure: ")
        self.assertIn(DEVICE_ERROR, line)

    def start_server(self):
        """Returns a function that stops `p11-kit server` and the processes that serve its connections."""
        command = ("p11-kit", "server", "--foreground", "--name", self.socket_path, "--provider", SOFTHSM, "pkcs11:token=ca")
        server = self.start(*command, env=self.environment, start_new_session=True)

        def stop_server():
            if server.returncode is None:
                os.killpg(server.pid, signal.SIGKILL)
                server.wait()
                self.socket_path.unlink(missing_ok=True)

        self.addCleanup(stop_server)
        self.assertIn("P11_KIT_SERVER_ADDRESS", self.next_line(server))
        return stop_server

    def test_signers_recover_after_p11_kit_server_restarts_and_after_a_fork(self):
        # The path of a Unix socket has a limit of 108 bytes, which the test's own directory may exceed.
        self.socket_path = Path(self.enterContext(tempfile.TemporaryDirectory(dir="/tmp"))) / "p11.socket"
        stop_server = self.start_server()
        self.start_driver(glob.glob("/usr/lib/*/pkcs11/p11-kit-client.so")[0], P11_KIT_SERVER_ADDRESS=f"unix:path={self.socket_path}")
        stop_server()
        stop_server = self.start_server()
        self.assert_signs("sign 0")
        stop_server()
        self.assert_device_error()
        self.assert_device_error()
        stop_server = self.start_server()
        self.assert_signs("sign 1", "second")
        self.assert_signs("fork-sign")
        self.assert_signs("sign 0")
        # Each restart races the threads' logins against their lookups of the token.
        for _ in range(20):
            stop_server()
            stop_server = self.start_server()
            self.assertEqual(self.send_command("parallel 4"), "80")

    def test_signers_that_share_a_module_reinitialize_it_together(self):
        self.start_driver(self.spy(), OUTAGE_FILE="outage")
        outage = self.folder / self.write("outage", b"")
        self.assert_device_error()
        outage.unlink()
        self.assertEqual(self.send_command("parallel 8"), "160")
        self.assertEqual(self.noted("initialize"), 2)

    def test_a_child_process_does_not_use_or_close_the_parents_sessions(self):
        self.start_driver(self.spy())
        self.assertEqual(self.send_command("fork-exit"), "exited")
        self.assert_signs("fork-sign")
        self.assert_signs("sign 0")
        self.assertEqual(self.noted("inherited-use"), 0)

    def test_signers_share_the_tokens_only_session(self):
        self.start_driver(self.spy(), MAX_SESSIONS="1")
        self.assertEqual(self.send_command("parallel 4"), "80")

    def test_a_signer_logs_in_again_after_device_errors(self):
        # The second signer uses the first one's login, so its PIN is unconfirmed when the sessions are lost.
        self.start_driver(self.spy(), LOSE_EVERY="3", LOGIN_ERRORS="011")
        self.assertIn(DEVICE_ERROR, self.send_command("sign 1"))
        self.assert_signs("sign 1", "second")

    def test_the_final_pin_try_has_an_opt_in(self):
        counter = self.folder / self.write("counter", b"xx")
        self.start_driver(self.spy(), PIN_COUNTER="counter", ALLOW_FINAL_PIN_TRY="")
        self.assertFalse(counter.exists())


if __name__ == "__main__":
    unittest.main()
