"""Real CMP clients against the example CA, and OpenSSL's CMS against the program."""

import gzip
import shutil
import unittest

from messages import ERROR, IP, NESTED, first_members, nested, under_mac
from support import BY_MAC, FIXTURES, KEYS, Node, ProgramTest, pem_to_der

HOST = "www.example.com"
NEW = ("-newkey", KEYS / "rsa.pem", "-subject", f"/CN={HOST}")
RA_PURPOSE = "extendedKeyUsage=1.3.6.1.5.5.7.3.28"
BY_SIGNATURE = ("-cert", "old.pem", "-key", KEYS / "p521.pem")


class Cmp(ProgramTest):
    def setUp(self):
        super().setUp()
        self.start_ca(KEYS / "p256.pem")
        self.enrol("ir", *BY_MAC, "-newkey", KEYS / "p521.pem", "-subject", f"/CN={HOST}")
        self.assert_issued_to(KEYS / "p521.pem", HOST)
        shutil.copy(self.folder / "issued.pem", self.folder / "old.pem")

    def test_openssl_enrols_in_every_way(self):
        self.openssl("req", "-new", "-key", KEYS / "rsa.pem", "-subj", f"/CN={HOST}", "-out", "csr")
        for command, what in (("ir", NEW), ("cr", NEW), ("kur", (*NEW[:2], "-oldcert", "old.pem")), ("p10cr", ("-csr", "csr"))):
            for protection in (BY_SIGNATURE,) if command == "kur" else (BY_MAC, BY_SIGNATURE):
                for confirmation in ([], ["-implicit_confirm"]):
                    with self.subTest(command=command, protection=protection[0], confirmation=confirmation):
                        log = self.enrol(command, *what, *protection, *confirmation)
                        self.assertEqual("received PKICONF" in log, not confirmation, log)
                        self.assert_issued_to(KEYS / "rsa.pem", HOST)

    def test_openssl_decrypts_its_certificate_as_the_proof(self):
        for protection in (BY_MAC, BY_SIGNATURE):
            self.assertIn("received PKICONF", self.enrol("ir", *NEW, *protection, "-popo", "2", "-implicit_confirm"))
            self.assert_issued_to(KEYS / "rsa.pem", HOST)

    def test_openssl_reports_each_rejection(self):
        self.openssl("req", "-x509", "-key", KEYS / "p521.pem", "-subj", f"/CN={HOST}", "-out", "stranger.pem")
        self.enrol("ir", *BY_MAC, *NEW, "-reqout", "ir.der")
        self.write("forged.der", (self.folder / "ir.der").read_bytes().replace(b"www.", b"ftp."))
        for flags, words in [
            ([*BY_MAC, *NEW[:2], "-subject", "/CN=example.org"], "badCertTemplate.*example.org. is not allowed"),
            ([*BY_MAC, "-reqin", "forged.der", "-reqin_new_tid", *NEW], "badPOP"),
            ([*BY_MAC, *NEW, "-popo", "0"], "notAuthorized"),
            (["-ref", "client", "-secret", "pass:wrong", *NEW], "badMessageCheck"),
            ([*BY_SIGNATURE, *NEW, "-sans", "mail.example.com"], "badCertTemplate.*mail.example.com. is not allowed"),
            ([*BY_SIGNATURE[2:], "-cert", "stranger.pem", *NEW], "signerNotTrusted|badMessageCheck"),
        ]:
            self.assertRegex(self.enrol("ir", *flags, status=1), f"PKIStatus: rejection.*({words})")
            self.assertFalse((self.folder / "issued.pem").exists())
        self.assertRegex(self.enrol("kur", *BY_MAC, *NEW[:2], "-oldcert", "old.pem", status=1), "wrongIntegrity.*must be signed")
        self.assertIn("genm", self.enrol("genm", *BY_MAC, status=1))

    def test_a_certificate_that_the_client_refuses_is_revoked(self):
        self.enrol("ir", *BY_MAC, *NEW, "-out_trusted", KEYS / "ca-rsa.pem", status=1)
        self.assertEqual(self.next_line(self.ca), f"revoked CN={HOST}")

    def test_bouncy_castle_answers_the_challenge(self):
        for algorithm, version in (("RSA", "2"), ("RSA", "3"), ("EC", "3")):
            self.assertEqual(self.java("Challenged", self.address, algorithm, version, "challenge"), f"CN={HOST}\n")
            self.assertEqual(self.next_line(self.ca), f"published CN={HOST}")

    def test_openssl_gets_the_cas_certificates_and_is_told_of_changes(self):
        log = self.enrol("ir", *BY_MAC, *NEW[:2], "-subject", f"/O=Bank/CN={HOST}", "-cacertsout", "anchors.pem", "-extracertsout", "chain.pem")
        self.assertIn("grantedWithMods", log)
        self.assert_issued_to(KEYS / "rsa.pem", HOST)
        own = (self.folder / "ca.pem").read_bytes()
        self.assertEqual([(self.folder / name).read_bytes() for name in ("anchors.pem", "chain.pem")], [own, own])
        self.assertIn("received GENP", self.enrol("genm", *BY_MAC, "-infotype", "caCerts", "-rspout", "genp.der", "-cacertsout", "anchors.pem"))
        self.assertEqual(Node((self.folder / "genp.der").read_bytes())[1][0][0][1][0].encoded, pem_to_der(own))

    def test_openssl_revokes_its_own_certificate_and_no_other(self):
        self.enrol("ir", *BY_MAC, *NEW[:2], "-subject", "/CN=other.example.com")
        self.assert_issued_to(KEYS / "rsa.pem", "other.example.com")
        shutil.copy(self.folder / "issued.pem", self.folder / "other.pem")
        self.assertIn("notAuthorized", self.enrol("rr", *BY_SIGNATURE, "-oldcert", "other.pem", status=1))
        self.assertIn("wrongIntegrity", self.enrol("rr", *BY_MAC, "-oldcert", "old.pem", status=1))
        self.assertIn("revocation accepted", self.enrol("rr", *BY_SIGNATURE, "-oldcert", "old.pem", "-revreason", "1"))
        self.assertEqual(self.next_line(self.ca), f"revoked CN={HOST}")
        self.assertIn("certRevoked", self.enrol("kur", *BY_SIGNATURE, *NEW[:2], status=1))

    def test_openssl_polls_until_its_request_is_approved(self):
        self.start_example("cmp_ca", KEYS / "p256.pem", needs_approval=True)
        self.openssl("req", "-new", "-key", KEYS / "p521.pem", "-subj", f"/CN={HOST}", "-out", "csr")
        for command, what, key in (("ir", (*NEW, *BY_MAC), "rsa.pem"), ("p10cr", ("-csr", "csr", *BY_SIGNATURE), "p521.pem")):
            self.approve_when_asked()
            self.assertRegex(self.enrol(command, *what, "-total_timeout", "60"), "(?s)received POLLREP.*received PKICONF")
            self.assert_issued_to(KEYS / key, HOST)

    def strangers_ir(self):
        self.openssl("req", "-x509", "-key", KEYS / "p521.pem", "-subj", "/CN=Device", "-out", "device.pem")
        self.enrol("ir", "-cert", "device.pem", "-key", KEYS / "p521.pem", *NEW, "-implicit_confirm", "-reqout", "ir.der", status=1)
        return (self.folder / "ir.der").read_bytes()

    def ra(self, purpose=RA_PURPOSE):
        return self.certify(f"{purpose}.pem", KEYS / "rsa.pem", KEYS / "p256.pem", "/CN=RA", purpose)

    def test_only_a_live_ras_wrapper_vouches_for_a_device_that_the_ca_does_not_know(self):
        inner, ra, other = self.strangers_ir(), self.ra(), self.ra("extendedKeyUsage=clientAuth")
        body = lambda *arguments, **options: Node(self.post(nested(self, *arguments, **options))[1])[1]
        self.assertEqual(body(other, [inner], is_batch=False).tag, ERROR)
        members = [inner, first_members(inner, 2), nested(self, other, [inner], is_batch=False), nested(self, ra, [inner], is_batch=False)]
        answers = body(ra, members, is_batch=True)
        self.assertEqual((answers.tag, [each[1].tag for each in answers[0][:]]), (NESTED, [ERROR, ERROR, ERROR, IP]))
        self.assertEqual(body(ra, [self.strangers_ir()], is_batch=False).tag, IP)
        self.enrol("rr", "-cert", ra, "-key", KEYS / "rsa.pem", "-oldcert", ra)
        self.assertEqual([self.next_line(self.ca) for _ in range(3)], [f"published CN={HOST}"] * 2 + ["revoked CN=RA"])
        self.assertEqual(body(ra, [self.strangers_ir()], is_batch=False).tag, ERROR)
        self.assert_silent(self.ca)

    def test_a_subordinate_cas_leaf_cannot_renew_revoke_or_act_as_an_ra(self):
        constraints = ("basicConstraints=critical,CA:TRUE", "keyUsage=keyCertSign")
        subordinate = self.certify("subordinate.pem", KEYS / "p521.pem", KEYS / "p256.pem", "/CN=Lab CA", *constraints)
        request = self.openssl("req", "-new", "-key", KEYS / "rsa.pem", "-subj", f"/CN={HOST}", "-addext", f"{RA_PURPOSE},clientAuth")
        leaf = self.write("leaf.pem", self.openssl("x509", "-req", "-CA", subordinate, "-CAkey", KEYS / "p521.pem", "-copy_extensions", "copy", input=request))
        signer = ("-cert", leaf, "-key", KEYS / "rsa.pem", "-untrusted", subordinate)
        self.assertIn("notAuthorized", self.enrol("rr", *signer, "-oldcert", "old.pem", status=1))
        self.assertIn("badCertId", self.enrol("rr", *signer, "-oldcert", leaf, status=1))
        self.assertRegex(self.enrol("kur", *signer, *NEW[:2], status=1), "badCertId.*not issued by this CA")
        self.assertIn("from another CA", self.enrol("cr", *signer, *NEW, status=1))
        self.assert_silent(self.ca)

    def test_an_ra_revokes_for_a_holder(self):
        by_ra = ("-cert", self.ra(), "-key", KEYS / "rsa.pem")
        self.assertIn("badCertId", self.enrol("rr", *by_ra, "-oldcert", self.ra("extendedKeyUsage=clientAuth"), status=1))
        self.assertIn("revocation accepted", self.enrol("rr", *by_ra, "-oldcert", "old.pem", "-revreason", "1"))
        self.assertEqual(self.next_line(self.ca), f"revoked CN={HOST}")
        self.assertIn("certRevoked", self.enrol("rr", *by_ra, "-oldcert", "old.pem", status=1))
        self.assertIn("certRevoked", self.enrol("kur", *BY_SIGNATURE, *NEW[:2], status=1))

    def test_a_signer_who_is_revoked_meanwhile_cannot_confirm_without_certificates(self):
        address = self.address
        forward = lambda message: self.post(message, address=address)[1]

        def revoke_and_forward(message):
            self.enrol("rr", *BY_SIGNATURE, "-oldcert", "old.pem", "-server", address)
            return forward(first_members(message, 3))

        self.relay(forward, lambda message: forward(first_members(message, 3)), forward, revoke_and_forward)
        self.enrol("kur", *BY_SIGNATURE, *NEW[:2], "-keep_alive", "0")
        self.assertIn("certRevoked", self.enrol("kur", *BY_SIGNATURE, *NEW[:2], "-keep_alive", "0", status=1))
        self.assertEqual([self.next_line(self.ca).split()[0] for _ in range(3)], ["published", "revoked", "revoked"])

    def test_a_certificate_that_is_revoked_before_its_confirmation_is_never_published(self):
        address = self.address
        forward = lambda message: self.post(message, address=address)[1]

        def forward_and_revoke(kur):
            kup = forward(kur)
            new = self.write("new.der", Node(kup)[1][0][-1][0][2][0].content)
            self.enrol("rr", "-cert", new, "-key", KEYS / "rsa.pem", "-oldcert", new, "-server", address)
            return kup

        self.relay(forward_and_revoke, forward)
        self.assertIn("received PKICONF", self.enrol("kur", *BY_SIGNATURE, *NEW[:2], "-keep_alive", "0"))
        self.assertEqual(self.next_line(self.ca), f"revoked CN={HOST}")
        self.assert_silent(self.ca)

    def test_a_kur_keeps_its_names_and_its_purposes(self):
        def holder(purpose):
            names = f"subjectAltName=DNS:{HOST},DNS:alias.example.com"
            return ("-cert", self.certify("held.pem", KEYS / "p521.pem", KEYS / "p256.pem", f"/O=Bank/CN={HOST}", names, f"extendedKeyUsage={purpose}"), *BY_SIGNATURE[2:], *NEW[:2])

        self.assertIn("not for TLS", self.enrol("kur", *holder("codeSigning"), status=1))
        self.assertIn("badCertTemplate", self.enrol("kur", *holder("clientAuth"), "-subject", "/O=Bank/CN=alias.example.com", status=1))
        self.enrol("kur", *holder("clientAuth"), "-san_nodefault")
        shown = lambda name: self.openssl("x509", "-in", name, "-noout", "-subject", "-ext", "subjectAltName,extendedKeyUsage").splitlines()
        self.assertCountEqual(shown("issued.pem"), shown("held.pem"))

    def test_what_is_no_cmp_or_too_much_gets_an_http_error(self):
        self.assertEqual(self.post(b"hello")[0], 400)
        self.assertEqual(Node(self.post(under_mac(bytes.fromhex("a006300430050400")))[1])[1].tag, ERROR)
        self.assertEqual(self.post(gzip.compress(bytes(1 << 20)), {"Content-Encoding": "gzip"})[0], 415)
        self.assertEqual(self.post(bytes(1 << 16) for _ in range(64))[0], 413)
        self.assertEqual(self.post(b"", {"Content-Length": str(1 << 30)})[0], 413)

    def test_a_replay_issues_nothing(self):
        self.enrol("ir", *BY_MAC, *NEW, "-implicit_confirm", "-reqout", "ir.der")
        self.assert_issued_to(KEYS / "rsa.pem", HOST)
        self.assertIn(b"transactionID is in use", self.post((self.folder / "ir.der").read_bytes())[1])
        self.enrol("ir", *BY_MAC, *NEW[:2], "-subject", "/CN=next.example.com")
        self.assert_issued_to(KEYS / "rsa.pem", "next.example.com")

    def test_openssl_confirms_to_an_edwards_ca(self):
        for algorithm in ("ED25519", "ED448"):
            self.openssl("genpkey", "-algorithm", algorithm, "-out", "ca.key")
            self.start_ca("ca.key")
            log = self.enrol("ir", *BY_MAC, *NEW, status=None)
            if algorithm == "ED448" and "error creating certconf" in log:
                self.skipTest("this OpenSSL cannot hash an Ed448 certificate for its certConf")
            self.assertIn("received PKICONF", log)
            self.assert_issued_to(KEYS / "rsa.pem", HOST)


class Cms(ProgramTest):
    def test_inspect_shows_what_the_controls_of_each_layer_ask_for(self):
        shown = self.derkit("inspect", FIXTURES / "reported/cmc/add-extensions.der").stdout.decode()
        self.assertRegex(shown, r"names that CMC controls add:\n(.*\n)?.*www\.example\.com")
        self.assertIn(b"modCertTemplate", self.derkit("inspect", FIXTURES / "hostile/cms/outer-control.der").stdout)

    def test_each_way_that_openssl_signs_is_authenticated(self):
        self.write("csr", pem_to_der(self.derkit("csr", "--key", KEYS / "ed25519.pem", "--san", HOST).stdout))
        for key, ways in (("rsa.pem", [[], ["-noattr"], ["-keyopt", "rsa_padding_mode:pss"], ["-stream"]]), ("p256.pem", [["-keyid"], ["-md", "sha384"]])):
            self.openssl("req", "-x509", "-key", KEYS / key, "-subj", "/CN=Signer", "-out", "signer.pem")
            for way in ways:
                signed = self.openssl("cms", "-sign", "-binary", "-nodetach", "-outform", "PEM", "-in", "csr", "-signer", "signer.pem", "-inkey", KEYS / key, *way)
                [row] = self.rows("verify", "--trust-anchor", "signer.pem", "-", input=signed)
                self.assertEqual(row["envelope"], {"kind": "pkcs7", "authenticated": True, "sender": "CN=Signer"}, way)
                [row] = self.rows("verify", "--trust-anchor", KEYS / "ca-rsa.pem", "-", input=signed, status=1)
                self.assertEqual((row["cause"], row["envelope"]), ("untrusted-sender", {"kind": "pkcs7", "authenticated": False}))


if __name__ == "__main__":
    unittest.main()
