"""csr and crmf, as a user runs them, and the examples."""

import os
import re
import stat
import unittest

from support import DERKIT, FIXTURES, KEYS, ROOT, Node, ProgramTest, pem_to_der, tlv

SECRET = KEYS / "secret.txt"


class Files(ProgramTest):
    def test_a_new_key_is_private_and_nothing_is_overwritten(self):
        command = ["csr", "--new-key", "p256", "--key", "key", "--subject", "/C=US/CN=a", "--out", "csr"]
        self.derkit(*command, umask=0)
        key = (self.folder / "key").read_bytes()
        self.assertEqual(stat.S_IMODE((self.folder / "key").stat().st_mode), 0o600)
        self.assertIn(b"csr: the file exists", self.derkit("csr", "--key", "key", "--san", "a", "--out", "csr", status=2).stderr)
        self.assertRegex(self.complaint(*command), "key: the file exists .* omit --new-key")
        self.assertIn(b"key's own file", self.derkit("csr", "--key", "key", "--san", "a", "--out", "./key", "--force", status=2).stderr)
        self.assertEqual((self.folder / "key").read_bytes(), key)
        self.derkit(*command, "--force")
        self.assertNotEqual((self.folder / "key").read_bytes(), key)
        self.assertEqual(sorted(path.name for path in self.folder.iterdir()), ["csr", "key"])
        self.openssl("pkey", "-in", "key", "-check", "-noout")

    def test_a_request_that_holds_a_secret_is_private(self):
        key = ("--key", KEYS / "p256.pem")
        crmf = ("crmf", *key, "--subject", "CN=a")
        with_password = ("csr", *key, "--san", "a.example", "--challenge-password-file", SECRET)
        for name, arguments, expected_mode in (
            ("plain-csr", ("csr", *key, "--san", "a.example"), 0o644),
            ("plain-crmf", crmf, 0o644),
            ("password", with_password, 0o600),
            ("token", (*crmf, "--reg-token-file", SECRET), 0o600),
            ("authenticator", (*crmf, "--authenticator-file", SECRET), 0o600),
            ("parameters", (*crmf, "--archive", "parameters", "--key-gen-parameters", SECRET), 0o600),
            ("mac", ("crmf", *key, "--proof", "mac", "--secret-file", SECRET), 0o600),
            ("after-token", (*crmf, "--after", "token"), 0o600),
            ("plain-csr", (*with_password, "--force"), 0o600),
        ):
            self.derkit(*arguments, "--out", name, umask=0o022)
            self.assertEqual(stat.S_IMODE((self.folder / name).stat().st_mode), expected_mode, name)
        self.assertIn(b"REQUEST", self.derkit(*with_password, "--out", "/dev/stdout").stdout)

    def test_a_key_goes_into_a_pipe_only_by_force(self):
        os.mkfifo(self.folder / "pipe")
        reader = os.open(self.folder / "pipe", os.O_RDONLY | os.O_NONBLOCK)
        self.addCleanup(os.close, reader)
        command = ["csr", "--new-key", "p256", "--key", "pipe", "--san", "a.example"]
        self.assertIn(b"--force", self.derkit(*command, status=2).stderr)
        self.assertEqual(os.read(reader, 1000), b"")
        self.derkit(*command, "--force")
        self.assertIn(b"PRIVATE KEY", os.read(reader, 1000))
        self.derkit("csr", "--key", KEYS / "p256.pem", "--san", "a.example", "--out", "pipe")
        self.assertIn(b"REQUEST", os.read(reader, 1000))

    def test_a_link_is_followed_and_never_replaced(self):
        self.write("old", b"old")
        links = {"to-old": "old", "to-nothing": "new", "to-output": "/proc/self/fd/1", "circle": "circle"}
        for link, target in links.items():
            (self.folder / link).symlink_to(target)
        command = ["csr", "--new-key", "p256", "--san", "a.example"]
        for link in links:
            self.derkit(*command, "--key", link, status=2)
        self.assertEqual((self.folder / "old").read_bytes(), b"old")
        self.derkit(*command, "--key", "to-old", "--out", "to-nothing", "--force")
        self.assertEqual(stat.S_IMODE((self.folder / "old").stat().st_mode), 0o600)
        self.openssl("req", "-in", "new", "-key", "old", "-verify", "-noout")
        self.derkit(*command, "--key", "circle", "--force", status=2)
        with open(self.folder / self.write("log", b"earlier\n"), "ab") as log:
            self.derkit(*command, "--key", "to-output", "--force", stdout=log)
        self.assertRegex((self.folder / "log").read_text(), "(?s)^earlier.*PRIVATE KEY.*REQUEST")
        self.assertEqual({link: os.readlink(self.folder / link) for link in links}, links)

    def test_a_failure_leaves_no_file(self):
        command = ["csr", "--new-key", "rsa2048", "--key", "key", "--san", "a", "--out"]
        self.assertIn(b"cannot be written", self.run_program("prlimit", "--fsize=100", DERKIT, *command, "csr", status=2).stderr)
        self.assertIn(b"cannot be created", self.derkit(*command, "missing/csr", status=2).stderr)
        self.assertIn(b"cannot be written", self.derkit(*command, "/dev/full", status=2).stderr)
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_a_wrong_argument_is_named(self):
        for arguments, words in [
            (["csr"], "--subject or --san"),
            (["csr", "--san", "a b"], "--san"),
            (["csr", "--san", "a", "--hash", "md4"], "--hash"),
            (["csr", "--san", "a", "--key-usage", "sign"], "--key-usage"),
            (["csr", "--san", "a", "--ext-key-usage", "web"], "--ext-key-usage"),
            (["crmf", "--subject", "CN=a", "--secret-file", SECRET], "--proof mac"),
            (["crmf", "--subject", "CN=a", "--proof", "agree-mac"], "--ca-cert"),
            (["crmf", "--subject", "CN=a", "--validity", "2027"], "--validity"),
            (["crmf", "--subject", "CN=a", "--publish", "any=DNS:a"], "section 6.3"),
            (["crmf", "--subject", "CN=a", "--after", KEYS / "rsa.pem"], "a private key"),
        ]:
            self.assertIn(words, self.derkit(*arguments, "--key", KEYS / "p256.pem", status=2).stderr.decode())


class Fields(ProgramTest):
    def shown(self, *flags):
        request = self.derkit("csr", "--key", KEYS / "p256.pem", *flags).stdout
        return self.openssl("req", "-noout", "-text", "-verify", "-nameopt", "RFC2253,show_type", input=request).decode()

    def test_openssl_reads_what_people_type(self):
        flags = ["--subject", 'commonName="Smith, J.",jurisdictionC=US', "--san", "a@example.com", "--san", "UPN:b@example.com", "--hash", "SHA-384"]
        text = self.shown(*flags, "--basic-constraints", "CA:TRUE,pathlen:2", "--extension", "1.3.6.1.5.5.7.1.24=critical,DER:30:03:02:01:05")
        for words in ("CN=UTF8STRING:Smith\\, J.,jurisdictionC=PRINTABLESTRING:US", "email:a@example.com", "UPN.*b@example.com", "SHA384", "pathlen:2", "critical\\s+status_request"):
            self.assertRegex(text, words.replace("\\,", "\\\\,"))
        making = ["csr", "--key", KEYS / "p256.pem", "--san", "a.example", "--der", "--challenge-password-file"]
        self.assertIn(b"\x13\x0dcorrect horse", self.derkit(*making, SECRET).stdout)
        self.assertIn(b"line", self.derkit(*making, self.write("two", b"a\nb\n"), status=2).stderr)

    def test_a_slip_gets_a_warning_and_the_request_is_written(self):
        for flags, words in [
            (["--san", "a_b..example"], "no host name"),
            (["--subject", "/CN=a,O=b"], "two attributes"),
            (["--subject", "CN=" + "a" * 65], "64 characters"),
            (["--subject", "/O=/CN=a"], "left out"),
            (["--subject", "CN=a", "--hash", "sha1"], "rejected"),
            (["--subject", "x500UniqueIdentifier=abc"], "is no text"),
            (["--san", "dirName:postalAddress=abc"], "is no text"),
            (["--san", "a.example", *(f"--extension=2.999.{i}=DER:0500" for i in range(256))], "cannot read this request"),
        ]:
            done = self.derkit("csr", "--key", KEYS / "p256.pem", *flags)
            self.assertIn(words, done.stderr.decode())
            self.assertIn(b"BEGIN CERTIFICATE REQUEST", done.stdout)
        self.assertEqual(self.derkit("csr", "--key", KEYS / "p256.pem", "--subject", "CN=a.example,x500UniqueIdentifier=#030200aa", "--san", "a.example").stderr, b"")
        self.assertIn(b"is no text", self.derkit("crmf", "--key", KEYS / "p256.pem", "--subject", "CN=a", "--issuer", "role=a").stderr)

    def test_a_renewal_takes_the_certificates_fields(self):
        self.openssl("req", "-x509", "-key", KEYS / "rsa.pem", "-subj", "/CN=old", "-addext", "subjectAltName=DNS:old.example", "-out", "old.pem")
        self.assertRegex(self.shown("--from-cert", "old.pem"), "(?s)CN=UTF8STRING:old.*DNS:old.example")
        self.assertNotRegex(self.shown("--from-cert", "old.pem", "--san", "new.example"), "old.example|Key Identifier")

    def test_a_renewal_copies_must_staple_and_templates_and_names_what_it_omits(self):
        extensions = ("tlsfeature=status_request", "1.3.6.1.4.1.311.20.2=ASN1:BMPSTRING:Web", "1.3.6.1.4.1.311.21.7=DER:30080603883701020164", "certificatePolicies=2.999.1", "2.999.7=DER:0500")
        self.openssl("req", "-config", "/dev/null", "-x509", "-key", KEYS / "p256.pem", "-subj", "/CN=old", *(word for each in extensions for word in ("-addext", each)), "-outform", "DER", "-out", "old.der")
        expected = [extension.encoded for extension in Node((self.folder / "old.der").read_bytes())[0][-1][0][:3]]
        for command in ("csr", "crmf"):
            arguments = (command, "--key", KEYS / "p256.pem", "--from-cert", "old.der", "--der")
            result = self.derkit(*arguments)
            self.assertIn(tlv(0x30 if command == "csr" else 0xA9, b"".join(expected)), result.stdout)
            self.assertEqual(re.findall("left out the extension (.*)", result.stderr.decode()), ["certificatePolicies", "2.999.7"])
            self.assertNotIn(expected[0], self.derkit(*arguments, "--extension", "tlsFeature=none").stdout)
        self.assertIn("status_request", self.shown("--from-cert", "old.der"))

    def test_openssl_opens_an_encrypted_new_key(self):
        self.derkit("csr", "--new-key", "p256", "--key", "key", "--password-file", SECRET, "--san", "a.example")
        self.assertIn(b"ENCRYPTED PRIVATE KEY", (self.folder / "key").read_bytes())
        self.openssl("pkey", "-in", "key", "-passin", f"file:{SECRET}", "-check", "-noout")

    def test_a_key_that_is_not_read_comes_with_a_command_that_converts_it(self):
        source, secret = ["-in", KEYS / "rsa.pem"], f"file:{SECRET}"
        for making in (["rsa", *source, "-traditional", "-aes128"], ["pkcs8", *source, "-topk8", "-scrypt"], ["pkcs12", "-export", "-nocerts", "-inkey", KEYS / "rsa.pem"]):
            self.openssl(*making, "-passout", secret, "-out", "OLD")
            using = ["csr", "--password-file", SECRET, "--san", "a.example", "--key"]
            [command] = re.findall("'openssl (.*)'", self.derkit(*using, "OLD", status=2).stderr.decode())
            self.openssl(*command.split(), "-passin", "pass:correct horse", "-passout", "pass:correct horse")
            self.derkit(*using, "NEW")

    def test_the_man_page_and_the_completion_have_every_flag(self):
        page = self.derkit("manual").stdout.decode().replace("\\-", "-")
        self.write("completion", self.derkit("completion").stdout)
        for command in ("inspect", "verify", "csr", "crmf"):
            flags = set(re.findall(r"^ +(?:-\w, *)?(--[\w-]+)", self.derkit(command, "--help").stdout.decode(), re.M)) - {"--help"}
            script = f"source completion; COMP_WORDS=(derkit {command} --); COMP_CWORD=2; _derkit derkit -- {command}; echo ${{COMPREPLY[@]}}"
            self.assertGreater(len(flags), 4)
            self.assertLessEqual(flags, set(self.run_program("bash", "-c", script).stdout.decode().split()))
            self.assertLessEqual(flags, set(re.findall(r"--[a-z0-9-]+", page)))


class Proofs(ProgramTest):
    def test_each_proof_is_made_and_checked(self):
        def ca(name):
            return ["--ca-cert", KEYS / f"{name}.pem"], ["--ca-cert", KEYS / f"{name}.pem", "--ca-key", KEYS / f"{name}.key.der"]

        for proof, key, making, checking, status in [
            ("signature", "ed25519", [], [], "verified"),
            ("sender", "p256", ["--sender", "email:a@b"], ["--sender", "email:a@B"], "verified"),
            ("mac", "p256", ["--secret-file", SECRET], ["--secret-file", SECRET], "verified"),
            ("ra-verified", "p256", [], ["--trust-ra"], "verified"),
            ("encrypted-key", "p384", *ca("ca-ecdh"), "verified"),
            ("this-message", "p256", *ca("ca-rsa"), "verified"),
            ("agree-mac", "like-ca", *ca("ca-ecdh"), "verified"),
            ("dh-mac", "like-ca", *ca("ca-dh"), "verified"),
            ("encr-cert", "p256", [], [], "unproven"),
            ("challenge", "p256", [], [], "unproven"),
            ("none", "p256", [], [], "unproven"),
        ]:
            subject = [] if proof in ("sender", "mac") else ["--subject", "CN=a"]
            self.derkit("crmf", "--proof", proof, "--new-key", key, "--key", "key", *subject, *making, "--out", "request", "--force")
            self.assertEqual(self.rows("verify", "--strict", *checking, "request", status=None)[0]["status"], status, proof)
            if checking:
                self.assertEqual(self.rows("verify", "request", status=1)[0]["status"], "unproven", proof)
        making, checking = ca("ca-dh")
        request = self.derkit("csr", "--new-key", "like-ca", "--key", "dh", "--subject", "CN=a", *making).stdout
        self.derkit("verify", *checking, "-", input=request)

    def test_pkcs1_key_transport_can_be_refused(self):
        making = ["crmf", "--proof", "encrypted-key", "--key", KEYS / "p256.pem", "--subject", "CN=a", "--ca-cert", KEYS / "ca-rsa.pem"]
        requests = self.derkit(*making).stdout + self.derkit(*making, "--rsa-pkcs1").stdout
        rows = self.rows("verify", "--oaep-only", "--ca-key", KEYS / "ca-rsa.key.der", "-", input=requests, status=1)
        self.assertEqual([row.get("cause") for row in rows], [None, "policy"])

    def test_under_fips_nothing_goes_round_libcrypto(self):
        config = self.write("fips.cnf", b"openssl_conf=init\n[init]\nalg_section=algorithms\n[algorithms]\ndefault_properties=fips=yes\n")
        rows = self.rows("verify", FIXTURES / "clients/openssl-ed25519.pem", env={"OPENSSL_CONF": config}, status=1)
        self.assertEqual(rows[0]["status"], "unsupported")

    def test_a_message_holds_several_requests(self):
        flags = ["crmf", "--key", KEYS / "p256-encrypted.pem", "--password-file", SECRET, "--subject"]
        self.derkit(*flags, "CN=a", "--archive", "remote", "--publish", "no", "--out", "first")
        both = self.derkit(*flags, "CN=b", "--archive", "parameters", "--key-gen-parameters", SECRET, "--after", "first").stdout
        self.assertEqual([(row["subject"], row["cert_req_id"]) for row in self.rows("verify", "-", input=both)], [("CN=a", "0"), ("CN=b", "1")])
        self.assertIn(b"certReqId", self.derkit(*flags, "CN=b", "--id", "0", "--after", "first", status=2).stderr)


class Examples(ProgramTest):
    def test_own_schema(self):
        self.run_program(ROOT / "examples/own_schema")

    def test_crl_reads_what_openssl_revoked(self):
        self.write("index", b"R\t400101000000Z\t260102030405Z,keyCompromise\t10\tunknown\t/CN=a\nR\t400101000000Z\t260203040506Z\t0100\tunknown\t/CN=b\n")
        self.write("ca.cnf", b"[ca]\ndefault_ca=own\n[own]\ndatabase=index\ndefault_md=sha256\ndefault_crl_days=1\n")
        pem = self.openssl("ca", "-gencrl", "-config", "ca.cnf", "-keyfile", KEYS / "ca-rsa.key.der", "-cert", KEYS / "ca-rsa.pem")
        done = self.run_program(ROOT / "examples/crl", self.write("list", pem_to_der(pem)))
        self.assertEqual(done.stdout, b"0x10 revoked 2026-01-02T03:04:05Z for reason 1\n0x0100 revoked 2026-02-03T04:05:06Z\n")

    def test_a_bag_in_a_pkcs12_file_of_nss_is_renamed(self):
        original = FIXTURES / "modules/nss.p12"

        def values(file):
            """The primitive values in the file and in the two strings around its bags. `openssl pkcs12` judges the octets."""
            lines, inside = "", []
            for _ in range(3):
                level = self.openssl("asn1parse", "-inform", "DER", "-in", file, *inside).decode()
                inside += ["-strparse", re.search(r"(\d+):d=.*prim: OCTET STRING", level)[1]]
                lines += level
            return "l=inf" in lines, re.findall(r"l= *(\d+) prim: (?!OCTET|EOC|cont)(.*?) *\n", lines)

        renamed = self.write("new.p12", self.run_program(ROOT / "examples/pkcs12_rename", "New", input=original.read_bytes()).stdout)
        (was_ber, before), (is_ber, after) = values(original), values(renamed)
        self.assertEqual((was_ber, is_ber, len(before)), (True, False, len(after)))
        self.assertEqual([pair for pair in zip(before, after) if pair[0] != pair[1]], [(("16", "BMPSTRING"), ("6", "BMPSTRING"))])
        opened = [self.openssl("pkcs12", "-in", file, "-nomacver", "-nodes", "-passin", f"file:{SECRET}") for file in (original, renamed)]
        self.assertEqual(opened[0].replace(b"Old name", b"New", 1), opened[1])
        self.assertIn(b"alphabet", self.run_program(ROOT / "examples/pkcs12_rename", "😀", input=original.read_bytes(), status=1).stderr)

    def test_key_archival(self):
        for archive in ("ca-rsa", "ca-ecdh", "ca-dh"):
            done = self.run_program(ROOT / "examples/key_archival", KEYS / f"{archive}.key.der", KEYS / f"{archive}.pem")
            self.assertEqual(done.stdout, b"recovered the key of dirName:CN=mail.example.com\n")

    def test_ca_backend_issues_what_openssl_accepts(self):
        self.openssl("req", "-x509", "-key", KEYS / "p256.pem", "-subj", "/CN=Test CA", "-out", "ca.pem")

        def issue(name, status, domain="example.com"):
            done = self.run_program(ROOT / "examples/ca_backend", KEYS / "p256.pem", "ca.pem", domain, input=(FIXTURES / name).read_bytes(), status=status)
            return re.findall(rb"-----BEGIN.*?END CERTIFICATE-----\n", done.stdout, re.S)

        for name in ("forms/bundle.pem", "clients/openssl-pss-key.pem", "crmf/bc-template-full.der", "quirks/critical-false.der", "quirks/unsorted-rdn.der", "quirks/printable-star.der"):
            certificates = issue(name, 0)
            self.assertEqual(len(certificates), 3 if "bundle" in name else 1)
            for certificate in certificates:
                self.openssl("verify", "-CAfile", "ca.pem", "-purpose", "sslserver", self.write("issued.pem", certificate))
        # The last request had its '*' in a PrintableString.
        self.assertIn(b"\x0c\x0d*.example.com", pem_to_der(certificate))
        self.assertEqual(issue("invalid/other-key.der", 1) + issue("crmf/bc-no-pop.der", 1) + issue("clients/nss.csr", 1, "ample.com"), [])


if __name__ == "__main__":
    unittest.main()
