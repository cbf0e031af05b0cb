"""`derkit ca`, profile files and the entries of `--allow`, judged by OpenSSL."""

import ssl
import stat
import unittest

from support import FIXTURES, KEYS, Node, ProgramTest, pem_to_der, under


class CaCertificates(ProgramTest):
    def below(self, parent, name, *flags, subject=None, **options):
        """NAME.pem then holds the chain too."""
        self.openssl("req", "-new", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", f"{name}.key", "-subj", subject or f"/CN={name}", "-out", f"{name}.csr")
        done = self.derkit("ca", *under(parent), "--days", "50", *flags, f"{name}.csr", **options)
        self.write(f"{name}.pem", done.stdout + (self.folder / f"{parent}.pem").read_bytes())
        return done.stderr.decode()

    def test_a_root_is_strict_and_is_saved_as_a_request_is(self):
        for kind in ("rsa2048", "p384", "ed25519"):
            self.make_root(kind, kind=kind)
            self.openssl("verify", "-x509_strict", "-check_ss_sig", "-CAfile", f"{kind}.pem", f"{kind}.pem")
        self.assertRegex(self.text_of("p384.pem"), r"(?s)Constraints: critical\s+CA:TRUE\n.*Usage: critical\s+Digital Signature, Certificate Sign, CRL Sign")
        self.assertEqual(stat.S_IMODE((self.folder / "p384.key").stat().st_mode), 0o600)
        self.assertIn("exists", self.complaint("ca", "--new-key", "p256", "--key", "new.key", "--subject", "CN=a", "--days", "1", "--out", "p384.pem"))
        self.complaint("ca", "--new-key", "p256", "--key", "new.key", "--subject", "CN=a", "--days", "1", "--permit", "*", "--out", "new.pem")
        self.assertEqual(list(self.folder.glob("new.*")), [])

    def test_a_path_length_of_zero_is_not_none(self):
        self.make_root("root", "--path-length", "1")
        self.assertIn("at most 0", self.below("root", "a", "--path-length", "1", status=1))
        self.below("root", "a")
        self.assertNotIn("pathlen", self.text_of("a.pem"))
        self.assertIn("no room", self.below("a", "b", status=1))
        self.below("root", "a", "--path-length", "0")
        self.assertIn("CA:TRUE, pathlen:0", self.text_of("a.pem"))

    def test_an_intermediate_keeps_its_subject_and_path_length_and_gets_no_name_that_it_asks_for(self):
        self.make_root()
        self.write("old.cnf", b"[req]\ndistinguished_name=name\nstring_mask=default\n[name]\n")
        request = self.openssl("req", "-new", "-config", "old.cnf", "-key", KEYS / "rsa.pem", "-multivalue-rdn", "-subj", "/CN=Sub CA/C=DE/O=A+OU=B", "-addext", "subjectAltName=DNS:a.example.com", "-addext", "basicConstraints=CA:TRUE,pathlen:5")
        done = self.derkit("ca", *under("ca"), "--days", "500", "-", input=request)
        self.assertEqual(Node(pem_to_der(done.stdout))[0][5].encoded, Node(pem_to_der(request))[0][1].encoded)
        self.assertNotIn("example.com", self.text_of(done.stdout))
        self.assertIn("pathlen:5", self.text_of(done.stdout))
        for words in (b"left out the extension subjectAltName", b"cut the lifetime"):
            self.assertIn(words, done.stderr)
        certify = ("ca", *under("ca"), "--days", "5")
        self.assertIn("2 requests", self.complaint(*certify, "-", input=request * 2))
        self.assertIn("not that of --subject", self.complaint(*certify, "--subject", "CN=Sub CA", "-", input=request, status=1))
        self.assertIn("signature is wrong", self.complaint(*certify, FIXTURES / "invalid/other-key.der", status=1))
        self.assertIn("issuer's own", self.complaint(*certify, "-", input=self.make_request("--subject", "CN=CA"), status=1))
        self.assertIn("issuer's own", self.complaint(*certify, "-", input=self.make_request("--subject", "CN=b", key="ca.key"), status=1))
        self.assertIn("needs a subject", self.complaint(*certify, "-", input=self.make_request("--san", "example.com"), status=1))
        self.complaint(*certify, "ca.pem")

    def test_name_constraints_are_written_as_rfc_5280_has_them_and_bind_the_next_ca(self):
        entries = ("example.com", "10.0.0.0/8", "@example.com", "URI:spiffe://example.com/*", "O=Example")
        self.make_root("root", *(word for each in entries for word in ("--permit", each)), "--exclude", "secret.example.com", "--exclude", "10.0.0.0/24")
        self.assertIn("critical Permitted: DNS:example.com IP:10.0.0.0/255.0.0.0 email:example.com URI:example.com DirName:O = Example IP:0:0:0:0:0:0:0:0/FFFF:FFFF:FFFF:FFFF:FFFF:FFFF:FFFF:FFFF Excluded: DNS:secret.example.com IP:10.0.0.0/255.255.255.0".replace(" ", ""), "".join(self.text_of("root.pem").split()))
        self.assertIn("not permitted", self.below("root", "a", status=1))
        for entry in ("com", "example.org", "a.secret.example.com", "10.0.0.0/7", "10.0.0.0/25", "@example.org", "URI:spiffe://example.org/*", "O=Other"):
            self.assertIn("do not allow", self.below("root", "a", "--permit", entry, subject="/O=Example/CN=A", status=1), entry)
        for entry in ("DNS:a.example.com", "URI:spiffe://example.com/a/*", "URI:spiffe://example.com/a", "UPN:@example.com"):
            self.assertIn("no name constraint", self.below("root", "a", "--permit", entry, subject="/O=Example/CN=A", status=2), entry)
        said = self.below("root", "a", "--permit", "a.example.com", "--permit", "10.0.0.0/9", subject="/O=Example/CN=A")
        self.assertIn("open: mailboxes, URIs, principal names", said)
        self.openssl("verify", "-x509_strict", "-CAfile", "root.pem", "a.pem")

    def test_what_the_constraints_leave_open_is_named_and_a_gap_is_not_bridged(self):
        self.make_root("root", "--permit", "10.0.0.0/24", "--permit", "10.255.255.0/24", "--permit", "example.com")
        self.assertIn("open: mailboxes", self.below("root", "a", "--permit", "example.com", "--exclude", "0.0.0.0/0", "--exclude", "@example.org"))
        self.assertEqual(self.text_of("a.pem").count("IP:0.0.0.0/0.0.0.0"), 1)
        self.assertIn("open: hosts, addresses, URIs", self.below("root", "a", "--permit", "@example.com"))
        self.assertIn("do not allow", self.below("root", "a", "--permit", "10.0.0.0/8", status=1))
        self.assertIn("not permitted", self.below("root", "a", subject="/CN=www.example.org", status=1))

    def test_another_ca_cannot_pass_for_one_of_the_chain(self):
        self.make_root("root")
        self.below("root", "zero", "--path-length", "0")
        other = lambda *flags: self.write("other.pem", self.openssl("req", "-x509", "-key", KEYS / "rsa.pem", *flags))
        cross = ("ca", *under("zero"), "--days", "5", "--cross")
        self.assertIn("only a rollover", self.complaint(*cross, other("-subj", "/CN=ZERO"), status=1))
        self.derkit(*cross, "other.pem", "--rollover")
        self.assertIn("own subject", self.complaint(*cross, other("-subj", "/CN=b"), "--rollover", status=1))
        identifier = self.openssl("x509", "-in", "zero.pem", "-noout", "-ext", "subjectKeyIdentifier").decode().split()[-1]
        self.assertIn("key identifier", self.complaint(*cross, other("-subj", "/CN=zero", "-addext", f"subjectKeyIdentifier={identifier}"), "--rollover", status=1))
        self.below("root", "a")
        self.assertIn("above the issuer", self.below("a", "b", subject="/CN=root", status=1))

    def test_rfc_5280s_own_extensions_keep_their_rules(self):
        self.make_root("root")
        for extension, words in {
            "2.5.29.36=DER:3003800100": "must be critical", "2.5.29.36=critical,DER:3000": "value", "2.5.29.54=critical,UTF8:x": "value", "2.5.29.18=DER:0500": "value",
            "2.5.29.33=DER:300c300a0604551d200006022a03": "value", "2.5.29.46=critical,DER:3000": "not be critical", "2.5.29.10=DER:3000": "only the issuer",
        }.items():
            self.assertIn(words, self.below("root", "a", "--extension", extension, status=2), extension)
        self.below("root", "a", "--policy", "1.2.3", "--extension", "2.5.29.36=critical,DER:3003800102")
        self.assertIn("explicit policy", self.below("a", "b", "--policy", "1.2.4", status=2))
        self.assertIn("belongs among", self.below("a", "b", "--policy", "1.2.3", "--path-length", "010", subject="/CN=b/emailAddress=b@example.com"))
        self.assertIn("pathlen:10", self.text_of("b.pem"))

    def test_a_cross_certificate_lets_another_cas_certificates_chain_here(self):
        self.make_root()
        self.openssl("req", "-x509", "-key", KEYS / "rsa.pem", "-subj", "/CN=Other", "-addext", "subjectKeyIdentifier=010203", "-addext", "authorityKeyIdentifier=none", "-out", "other.pem")
        leaf = self.derkit("issue", "--ca-key", KEYS / "rsa.pem", "--ca-cert", "other.pem", "--allow", "example.com", "-", input=self.make_request("--san", "example.com")).stdout
        self.derkit("ca", *under("ca"), "--days", "50", "--cross", "other.pem", "--out", "cross.pem")
        self.openssl("verify", "-x509_strict", "-CAfile", "ca.pem", "-untrusted", "cross.pem", input=leaf)
        self.assertIn("CA:TRUE", self.complaint("ca", *under("ca"), "--days", "5", "--cross", self.write("leaf.pem", leaf), status=1))


class Profiles(ProgramTest):
    def setUp(self):
        super().setUp()
        self.make_root()

    def issue(self, request, *flags, **options):
        return self.derkit("issue", *under("ca"), *flags, "-", input=request, **options)

    def test_every_key_of_version_1_has_its_effect(self):
        flags = ("--profile-file", FIXTURES / "saved_profile/version-1.toml", "--allow", "example.com", "--allow", "OU=Staff")
        issued = self.issue(self.make_request("--subject", "CN=*.example.com,OU=Staff", "--san", "URI:urn:a"), *flags).stdout
        text = "".join(self.text_of(issued).split())
        for words in ("Subject: O=Example, OU=Staff Subject", "Usage: critical Non Repudiation X509", "Usage: critical Time Stamping, 1.3.6.1.4.1.32473.1", "Policy: 1.3.6.1.4.1.32473.2",
                      "URI:http://example.com/ca.crl URI:ldap://example.com/cn=CA", "OCSP - URI:http://a.example.com OCSP - URI:http://b.example.com CA Issuers - URI:http://example.com/ca.der",
                      "32473.3: ..from the profile", "32473.4: critical", "Name: DNS:*.example.com Signature"):
            self.assertIn(words.replace(" ", ""), text)
        self.assertNotIn("SubjectKeyIdentifier", text)
        start, end = (ssl.cert_time_to_seconds(line.split("=")[1]) for line in self.openssl("x509", "-noout", "-dates", input=issued).decode().splitlines())
        self.assertEqual(end + 1 - start, 25 * 3600 + 30 * 60)
        self.assertIn(b"no RSA", self.issue(self.make_request("--san", "example.com", key=KEYS / "rsa.pem"), *flags, status=1).stderr)
        self.assertIn(b"over 2 names", self.issue(self.make_request("--san", "DNS:a.example.com,DNS:b.example.com,DNS:example.com"), *flags, status=1).stderr)

    def test_a_printed_profile_gives_what_the_built_in_one_gives(self):
        self.derkit("ca", *under("ca"), "--days", "99", "--out", "sub.pem", "-", input=self.make_request("--subject", "CN=Sub", key=KEYS / "rsa.pem"))
        request = self.make_request("--subject", "CN=example.com", "--san", "example.com")
        common = ("issue", "--ca-key", KEYS / "rsa.pem", "--ca-cert", "sub.pem", "--allow", "example.com", "--issuer-url", "http://example.com/a", "--crl-url", "http://example.com/b", "-")
        for name in ("tls-server", "tls-client", "public-tls"):
            printed = self.derkit("profile", name).stdout
            fields = lambda *flags: [each.encoded for each in Node(pem_to_der(self.derkit(*common, *flags, input=request).stdout))[0][5:]]
            # Each key is written out, so the base makes no difference.
            self.assertEqual(fields("--profile-file", self.write("p.toml", printed.replace(b"\nbase =", b"\n# base ="))), fields("--profile", name))
        weak = self.derkit("csr", "--new-key", "secp256k1", "--key", "k.key", "--san", "example.com").stdout
        self.derkit(*common, "--profile-file", "p.toml", input=weak, status=1)

    def test_a_fault_in_a_profile_is_named_with_its_line(self):
        extension = '[[extensions]]\nid = "%s"\nvalue = "%s"'
        for text, line in {
            'lifetim = "8h"': 2, "lifetime = 8": 2, 'lifetime = "8 hours"': 2, 'lifetime = "1m"': 2, 'lifetime = "99999999999d"': 2, 'base = "tls"': 2, "version = 2": 2, "max_names = -1": 2,
            'purposes = [\n"serverAuth",\n"commonName"]': 4, 'purposes = "serverAuth"': 2, 'purposes = ["clientAuth", "clientAuth"]': 2, 'usages.rsa = ["keyCertSign"]': 2, "[names]\nuri = true": 3, "names = 1": 2,
            'lifetime = "8h"\ncrl_url = ["http://a.example", "none"]': 3, 'fixed_subject = "=a"': 2, 'subject_parts = ["CN", "what"]': 2, "lifetime = ": 2, 'max_names = 1\nmax_names = 2': 3,
            extension % ("basicConstraints", "DER:30030101ff"): 2, extension % ("2.5.29.17", "DER:3000"): 2, extension % ("2.5.29.54", "DER:020100"): 2, extension % ("1.2.3", "DER:30"): 4, extension % ("1.2.3", "DER:0500") + "\nkritical = true": 5,
            "\n".join([extension % ("1.2.3", "DER:0500")] * 2): 5,
        }.items():
            said = self.complaint("issue", *under("ca"), "--allow", "example.com", "--profile-file", self.write("p.toml", f"# A comment\n{text}\n".encode()), "-", input=b"")
            self.assertIn(f"p.toml: line {line}: ", said, text)

    def test_a_profile_file_that_sets_nothing_is_an_error(self):
        for text in (b"", b"# base = 'tls-client'\n"):
            flags = ("--ca-key", "ca.key", "--ca-cert", "ca.pem", "--allow", "example.com", "--profile-file", self.write("empty.toml", text))
            self.assertIn(b"sets nothing", self.derkit("issue", *flags, "-", input=b"", status=2).stderr)

    def test_a_uri_prefix_has_no_way_out(self):
        flags = ("--profile", "tls-client", "--allow-file", self.write("allowed", b"\xef\xbb\xbf# Ours\r\n\r\n URI:spiffe://example.com/ns/prod/* \r\nUPN:@example.com"))
        for name in ("URI:spiffe://example.com/ns/prod/a", "URI:spiffe://example.com/ns/prod/a/b.c", "UPN:ann@EXAMPLE.com"):
            self.issue(self.make_request("--san", name), *flags)
        ends = ("", "/", "uction/a", "/../dev", "/a/../../dev", "/a/.", "/%2e%2e/dev", "/a%2Fb", "//a", "/a/", "/..;/dev", "/a?b", "/a#b", "/*")
        for name in [f"URI:spiffe://example.com/ns/prod{end}" for end in ends] + ["URI:https://example.com/ns/prod/a", "UPN:ann@a.example.com", "email:ann@example.com"]:
            self.issue(self.make_request("--san", name), *flags, status=1)
        for entry in ("URI:spiffe://*", "URI:spiffe://example.com/../*", "URI:spiffe://example.com/a?/*", "URI:spiffe://example.com//*", "URI:a:/*"):
            self.assertIn("allowed: line 2: ", self.complaint("issue", *under("ca"), "--allow-file", self.write("allowed", f"example.com\n{entry}".encode()), "-", input=b""))


if __name__ == "__main__":
    unittest.main()
