"""Renewal, rollover, cross-certification and name constraints of `derkit ca`, validated by OpenSSL, GnuTLS and Java."""

import base64
import os
import re
import unittest

from support import DERKIT, KEYS, ROOT, Node, ProgramTest, pem_to_der, tlv, under

CA_EXTENSIONS = ("basicConstraints=critical,CA:TRUE", "keyUsage=critical,keyCertSign,cRLSign")
RESTRICTIONS = (
    "basicConstraints=critical,CA:TRUE,pathlen:1",
    "keyUsage=critical,keyCertSign,cRLSign",
    "extendedKeyUsage=serverAuth",
    "nameConstraints=critical,permitted;DNS:example.com,permitted;email:example.com,excluded;DNS:secret.example.com",
    "policyConstraints=inhibitPolicyMapping:3",  # GnuTLS rejects it if it is critical.
    "inhibitAnyPolicy=critical,2",
)
# certificatePolicies: 2.999.1 with the CPS qualifier "http://a".
POLICY = "2.5.29.32=DER:301f301d06038837013016301406082b060105050702011608687474703a2f2f61"
ISSUER_URLS = ("crlDistributionPoints=URI:http://old.example/crl", "authorityInfoAccess=OCSP;URI:http://old.example/ocsp,caIssuers;URI:http://old.example/ca")
UNSPECIFIED_IPV6 = "IP:0:0:0:0:0:0:0:0/" + ":".join(["FFFF"] * 8)
BASIC_CONSTRAINTS, KEY_USAGE, EXTENDED_KEY_USAGE, NAME_CONSTRAINTS = "551d13", "551d0f", "551d25", "551d1e"
KEY_ID, AUTHORITY_KEY_ID, POLICIES, POLICY_CONSTRAINTS, INHIBIT_ANY_POLICY = "551d0e", "551d23", "551d20", "551d24", "551d36"


def make_addext_flags(extensions):
    return [word for extension in extensions for word in ("-addext", extension)]


def encode_integer(value):
    return tlv(2, value.to_bytes(value.bit_length() // 8 + 1, "big"))


class LifecycleTest(ProgramTest):
    """A CA called NAME has the files NAME.key and NAME.pem."""

    def read(self, name):
        return (self.folder / name).read_bytes()

    def generate_key(self, name):
        if not (self.folder / f"{name}.key").exists():
            self.openssl("genpkey", "-algorithm", "EC", "-pkeyopt", "ec_paramgen_curve:P-256", "-out", f"{name}.key")
        return f"{name}.key"

    def make_openssl_certificate(self, name, *extensions, issuer=None, subject=None):
        issuer_flags = ("-CA", f"{issuer}.pem", "-CAkey", f"{issuer}.key") if issuer else ()
        # OpenSSL 3 adds these two by default, and OpenSSL 4 does not.
        for default in ("subjectKeyIdentifier=hash", *["authorityKeyIdentifier=keyid"] * bool(issuer)):
            if not any(each.startswith(default.split("=")[0]) for each in extensions):
                extensions += (default,)
        self.openssl("req", "-config", "/dev/null", "-x509", "-days", "30", "-key", self.generate_key(name), "-subj", subject or f"/CN={name} CA", *issuer_flags, *make_addext_flags(extensions), "-out", f"{name}.pem")

    def make_openssl_request(self, name, *extensions, subject=None):
        self.openssl("req", "-config", "/dev/null", "-new", "-key", self.generate_key(name), "-subj", subject or f"/CN={name} CA", *make_addext_flags(extensions), "-out", f"{name}.csr")
        return f"{name}.csr"

    def make_leaf(self, issuer, alt_name="DNS:www.example.com", name="leaf"):
        """OpenSSL signs it without checking the issuer's constraints."""
        self.make_openssl_certificate(name, f"subjectAltName={alt_name}", issuer=issuer, subject="/O=Leaf")

    def run_ca(self, name, *flags, status=0):
        """Writes NAME.pem, and returns standard error."""
        return self.derkit("ca", "--days", "60", "--force", "--out", f"{name}.pem", *flags, status=status).stderr.decode()

    def get_extensions(self, name):
        """Maps the OID, in hex, of each extension of NAME.pem to the extension's DER."""
        return {extension[0].content.hex(): extension.encoded for extension in Node(pem_to_der(self.read(f"{name}.pem")))[0][-1][0][:]}

    def get_name_constraints(self, name):
        return " ".join(self.openssl("x509", "-in", f"{name}.pem", "-noout", "-ext", "nameConstraints").decode().split()[4:])

    def write_chain(self, *names, path="chain.pem"):
        return self.write(path, b"".join(self.read(f"{name}.pem") for name in names))

    def assert_chain(self, *names, is_valid=True):
        """`names` go from the end entity to the trust anchor. OpenSSL and GnuTLS must both give the expected result."""
        chain, anchor = self.write_chain(*names[:-1]), f"{names[-1]}.pem"
        self.run_program("openssl", "verify", "-CAfile", anchor, "-untrusted", chain, f"{names[0]}.pem", status=0 if is_valid else 2)
        self.run_program("certtool", "--verify", "--load-ca-certificate", anchor, "--infile", chain, status=0 if is_valid else 1)


class Overwriting(LifecycleTest):
    def setUp(self):
        super().setUp()
        self.make_openssl_certificate("root", *CA_EXTENSIONS)

    def assert_not_replaced(self, path, message, *command, **options):
        before = self.read(path)
        self.assertIn(message, self.complaint(*command, "--force", **options))
        self.assertEqual(self.read(path), before)

    def test_out_never_replaces_a_private_key(self):
        encrypted = ("pkcs8", "-topk8", "-in", "root.key", "-passout", "pass:secret")
        for content in (
            self.read("root.pem") + self.read("root.key"),
            self.openssl("pkey", "-in", "root.key", "-outform", "DER"),
            self.openssl(*encrypted),
            self.openssl(*encrypted, "-outform", "DER"),
            self.openssl("pkcs12", "-export", "-inkey", "root.key", "-in", "root.pem", "-passout", "pass:secret"),
        ):
            self.write("backup", content)
            for command in (
                ("ca", "--key", "root.key", "--from-cert", "root.pem", "--days", "1"),
                ("csr", "--key", "root.key", "--subject", "CN=a"),
                ("crmf", "--key", "root.key", "--subject", "CN=a"),
                ("crl", *under("root"), "--number", "1", "--allow-removals", "--allow-empty", "/dev/null"),
            ):
                self.assert_not_replaced("backup", "contains a private key", *command, "--out", "backup")

    def test_a_new_ca_key_never_replaces_a_private_key(self):
        for command in (
            ("ca", "--subject", "CN=a", "--days", "1"),
            ("ca", "--from-cert", "root.pem", "--rollover", "--days", "1"),
            ("csr", "--from-cert", "root.pem"),
            ("crmf", "--from-cert", "root.pem"),
        ):
            self.assert_not_replaced("root.key", "contains a private key", *command, "--new-key", "p256", "--key", "root.key")

    def test_a_renewal_without_from_cert_retains_the_key_identifier_and_name_constraints(self):
        self.assert_not_replaced("root.pem", "change the subjectKeyIdentifier", "ca", "--key", "root.key", "--subject", "CN=root CA", "--days", "1", "--out", "root.pem")
        request = self.make_openssl_request("sub")
        for _ in range(2):
            self.run_ca("sub", *under("root"), "--permit", "example.com", request)
        self.assert_not_replaced("sub.pem", "drop the nameConstraints", "ca", *under("root"), "--days", "1", "--out", "sub.pem", request)


class Renewal(LifecycleTest):
    def test_a_renewed_root_retains_its_subject_and_every_extension(self):
        self.make_openssl_certificate("root", *RESTRICTIONS, POLICY, *ISSUER_URLS, "2.999.7=DER:0500", "subjectAltName=DNS:ca.example.com", subject="/C=DE/CN=Old Root")
        self.make_leaf("root")
        self.assertEqual(self.run_ca("renewed", "--key", "root.key", "--from-cert", "root.pem"), "")
        self.assertEqual(self.get_extensions("renewed") | {AUTHORITY_KEY_ID: b""}, self.get_extensions("root") | {AUTHORITY_KEY_ID: b""})
        old, new = (Node(pem_to_der(self.read(name)))[0] for name in ("root.pem", "renewed.pem"))
        self.assertEqual([new[index].encoded for index in (3, 5, 6)], [old[index].encoded for index in (3, 5, 6)])
        self.assertNotEqual(new[1].encoded, old[1].encoded)
        self.assert_chain("leaf", "renewed")
        self.openssl("x509", "-in", "renewed.pem", "-checkend", str(59 * 86400))

    def test_a_renewal_rejects_the_wrong_key_or_certificate(self):
        self.make_openssl_certificate("root", *CA_EXTENSIONS)
        self.make_openssl_certificate("sub", *CA_EXTENSIONS, issuer="root")
        self.make_openssl_certificate("impostor", *CA_EXTENSIONS, subject="/CN=root CA")
        self.make_leaf("root")
        for flags, status, message in (
            (("--key", "sub.key", "--from-cert", "root.pem"), 2, "not the key of"),
            (("--key", "new.key", "--new-key", "p256", "--from-cert", "root.pem"), 2, "add --rollover"),
            (("--key", "root.key", "--from-cert", "root.pem", "--rollover"), 2, "needs a new key"),
            (("--key", "root.key", "--from-cert", "root.pem", "--subject", "CN=x"), 1, "not that of --subject"),
            (("--key", "sub.key", "--from-cert", "sub.pem"), 2, "not self-signed"),
            (("--key", "leaf.key", "--from-cert", "leaf.pem"), 2, "CA:TRUE"),
            (("--key", "root.key", "--from-cert", self.write_chain("sub", "root")), 2, "2 certificates"),
            ((*under("root"), "--from-cert", "leaf.pem"), 1, "CA:TRUE"),
            ((*under("impostor"), "--from-cert", "sub.pem"), 1, "was not issued by"),
            ((*under("root"), "--from-cert", "sub.pem", self.make_openssl_request("other")), 1, "request's subject"),
        ):
            self.assertIn(message, self.run_ca("renewed", *flags, status=status))
            self.assertFalse((self.folder / "renewed.pem").exists())

    def test_an_expired_version_1_root_is_renewed_with_the_sha1_key_identifier(self):
        self.make_openssl_certificate("root", *CA_EXTENSIONS)
        self.make_leaf("root")
        self.openssl("x509", "-new", "-key", "root.key", "-subj", "/CN=root CA", "-days", "1", "-out", "valid.pem")
        fields = [field.encoded for field in Node(pem_to_der(self.read("valid.pem")))[0][:] if field.tag not in (0xA0, 0xA3)]
        fields[3] = tlv(0x30, tlv(0x17, b"000101000000Z") + tlv(0x17, b"100101000000Z"))
        tbs = tlv(0x30, b"".join(fields))
        self.write("expired.der", tlv(0x30, tbs + fields[1] + tlv(3, b"\0" + self.openssl("dgst", "-sha256", "-sign", "root.key", input=tbs))))
        self.assertIn("has no keyUsage", self.run_ca("renewed", "--key", "root.key", "--from-cert", "expired.der"))
        self.assert_chain("leaf", "renewed")

    def test_a_renewal_warns_about_a_shorter_lifetime_and_a_serial_number_in_the_key_identifier(self):
        self.make_openssl_certificate("root", *CA_EXTENSIONS, "subjectKeyIdentifier=hash", "authorityKeyIdentifier=keyid:always,issuer:always")
        warnings = self.derkit("ca", "--key", "root.key", "--from-cert", "root.pem", "--days", "1").stderr.decode()
        self.assertRegex(warnings, "(?s)expires before the existing one.*has a serial number")

    def test_a_pss_root_is_renewed_with_pss_from_a_plain_rsa_key(self):
        pkcs1 = pem_to_der(self.openssl("rsa", "-in", KEYS / "rsa.pem", "-traditional"))
        pkcs8 = tlv(0x30, encode_integer(0) + tlv(0x30, tlv(6, bytes.fromhex("2a864886f70d01010a"))) + tlv(4, pkcs1))
        self.openssl("pkey", "-inform", "DER", "-out", "root.key", input=pkcs8)
        self.make_openssl_certificate("root", *CA_EXTENSIONS)
        self.run_ca("renewed", "--key", KEYS / "rsa.pem", "--from-cert", "root.pem")
        self.assertRegex(self.text_of("renewed.pem"), "(?s)Signature Algorithm: rsassaPss.*Public Key Algorithm: rsassaPss")
        self.openssl("verify", "-check_ss_sig", "-CAfile", "renewed.pem", "renewed.pem")

    def test_a_root_in_a_token_is_renewed_and_rolled_over(self):
        (self.folder / "tokens").mkdir()
        self.write("softhsm2.conf", f"directories.tokendir = {self.folder}/tokens\n".encode())
        environment = {**os.environ, "SOFTHSM2_CONF": str(self.folder / "softhsm2.conf")}
        self.run_program("softhsm2-util", "--init-token", "--free", "--label", "ca", "--pin", "4711", "--so-pin", "0815", env=environment)
        for name, label, *flags in (
            ("root", "old", "--new-key", "p256", "--subject", "CN=Root", "--path-length", "0"),
            ("renewed", "old", "--from-cert", "root.pem"),
            ("successor", "new", "--new-key", "p256", "--from-cert", "root.pem", "--rollover"),
        ):
            uri = f"pkcs11:token=ca;object={label}?module-path=/usr/lib/softhsm/libsofthsm2.so"
            self.derkit("ca", "--key", uri, "--password-file", self.write("pin", b"4711"), "--days", "9", "--out", f"{name}.pem", *flags, env=environment)
            self.openssl("verify", "-check_ss_sig", "-CAfile", f"{name}.pem", f"{name}.pem")
            self.assertIn("pathlen:0", self.text_of(f"{name}.pem"))
        self.assertEqual(self.get_extensions("renewed"), self.get_extensions("root"))
        self.assertNotEqual(self.get_extensions("successor")[KEY_ID], self.get_extensions("root")[KEY_ID])

    def test_a_renewed_intermediate_retains_every_extension_that_no_flag_replaces(self):
        self.make_openssl_certificate("root", *CA_EXTENSIONS)
        self.run_ca("long", "--key", "root.key", "--from-cert", "root.pem")
        self.make_openssl_certificate("sub", *RESTRICTIONS, POLICY, *ISSUER_URLS, "2.999.7=DER:0500", issuer="root")
        self.make_leaf("sub")
        renew = ("--ca-key", "root.key", "--ca-cert", "long.pem", "--from-cert", "sub.pem")
        self.assertNotIn("extension", self.run_ca("renewed", *renew))
        self.assertEqual(self.get_extensions("renewed"), self.get_extensions("sub"))
        self.assert_chain("leaf", "renewed", "root")
        warnings = self.run_ca("changed", *renew, "--ocsp-url", "http://new.example/ocsp", "--extension", "2.999.7=none", "--key-usage", "digitalSignature,keyCertSign,cRLSign")
        self.assertEqual(sorted(re.findall("(left out|replaced) the extension (.*)", warnings)), [("left out", "2.999.7"), ("replaced", "authorityInfoAccess"), ("replaced", "keyUsage")])
        self.assertEqual(sorted(re.findall(r"URI:http://(\S+)", self.text_of("changed.pem"))), ["new.example/ocsp", "old.example/ca", "old.example/crl"])
        self.assertIn("Digital Signature", self.text_of("changed.pem"))

    def test_a_new_key_gets_a_new_identifier_and_the_same_restrictions(self):
        self.make_openssl_certificate("root", *CA_EXTENSIONS)
        self.make_openssl_certificate("sub", *RESTRICTIONS, *ISSUER_URLS, issuer="root")
        old_key_id = self.get_extensions("sub")[KEY_ID]
        request = self.make_openssl_request("rekeyed", f"subjectKeyIdentifier={old_key_id[-20:].hex()}", subject="/CN=sub CA")
        self.run_ca("rekeyed", *under("root"), "--from-cert", "sub.pem", request)
        self.assertNotEqual(self.get_extensions("rekeyed")[KEY_ID], old_key_id)
        self.assertEqual(self.get_extensions("rekeyed") | {KEY_ID: old_key_id}, self.get_extensions("sub"))
        self.make_leaf("rekeyed")
        self.assert_chain("leaf", "rekeyed", "root")

    def test_a_request_from_a_ca_certificate_carries_its_identifier_and_restrictions(self):
        self.make_openssl_certificate("root", *CA_EXTENSIONS)
        self.make_openssl_certificate("sub", *RESTRICTIONS, issuer="root")
        self.make_leaf("sub")
        for command in ("crmf", "csr"):
            with self.subTest(command):
                self.run_ca("renewed", *under("root"), self.write("same", self.derkit(command, "--key", "sub.key", "--from-cert", "sub.pem").stdout))
                self.assertEqual(self.get_extensions("renewed"), self.get_extensions("sub"))
                self.assert_chain("leaf", "renewed", "root")
                result = self.derkit(command, "--key", KEYS / "p256.pem", "--from-cert", "sub.pem")
                self.assertIn(b"left out the extension subjectKeyIdentifier", result.stderr)
                self.run_ca("rekeyed", *under("root"), self.write("other", result.stdout))
                self.assertNotEqual(self.get_extensions("rekeyed")[KEY_ID], self.get_extensions("sub")[KEY_ID])

    def test_the_manuals_renewal_and_rollover_procedures_retain_every_chain(self):
        page = (ROOT / "docs/authority.md").read_text(encoding="utf-8")
        self.make_openssl_certificate("issuer", *CA_EXTENSIONS)
        for script in re.findall(r"^```sh\n(.*?)^```", page, re.S | re.M):
            self.run_program("sh", "-ec", script, env={"PATH": f"{DERKIT.parent}:/usr/bin:/bin"})
        self.make_leaf("devices", "DNS:a.devices.example.com")
        for intermediate in ("devices", "devices-renewed"):
            for root in ("root", "root-renewed"):
                self.assert_chain("leaf", intermediate, root)
        self.assert_chain("leaf", "devices-moved", "root2")
        # GnuTLS 3.7 counts a self-issued certificate against the root's path length, contrary to RFC 5280 section 6.1.4.
        # OpenSSL 4.0.0 to 4.0.2 take it for a self-signed certificate.
        has_openssl_defect = re.match(rb"OpenSSL 4\.0\.[012] ", self.openssl("version"))
        chains = []
        for *names, anchor in (("devices", "old-with-new", "root2"), ("devices-moved", "new-with-old", "root")):
            if not has_openssl_defect:
                self.openssl("verify", "-x509_strict", "-CAfile", f"{anchor}.pem", "-untrusted", self.write_chain(*names), f"{names[0]}.pem")
            chains.append(self.write_chain("leaf", *names, anchor, path=f"to-{anchor}.pem"))
        self.assertEqual(self.java("ValidateChains", *chains).split(), ["valid", "valid"])
        self.make_leaf("devices2", "DNS:a.devices.example.com")
        self.assert_chain("leaf", "devices2", "root")
        for name in ("devices-renewed", "devices-moved", "devices2"):
            for oid in (BASIC_CONSTRAINTS, NAME_CONSTRAINTS):
                self.assertEqual(self.get_extensions(name)[oid], self.get_extensions("devices")[oid], name)
        for name in ("root-renewed", "root2", "old-with-new", "new-with-old"):
            self.assertIn("pathlen:1", self.text_of(f"{name}.pem"))


class Inheritance(LifecycleTest):
    def setUp(self):
        super().setUp()
        self.make_openssl_certificate("root", *CA_EXTENSIONS)

    def cross_certify(self, *flags, status=0):
        return self.run_ca("cross", *under("root"), "--cross", "other.pem", *flags, status=status)

    def test_a_cross_certificate_inherits_restrictions_and_names_what_it_omits(self):
        self.make_openssl_certificate("other", *RESTRICTIONS, POLICY, *ISSUER_URLS, "2.999.7=DER:0500", "subjectAltName=DNS:bank.example")
        warnings = self.cross_certify()
        expected = {oid: self.get_extensions("other")[oid] for oid in (BASIC_CONSTRAINTS, KEY_USAGE, EXTENDED_KEY_USAGE, NAME_CONSTRAINTS, KEY_ID, POLICIES, POLICY_CONSTRAINTS, INHIBIT_ANY_POLICY)}
        self.assertEqual(self.get_extensions("cross") | {AUTHORITY_KEY_ID: b""}, expected | {AUTHORITY_KEY_ID: b""})
        self.assertEqual(sorted(re.findall("left out the extension (.*)", warnings)), ["2.999.7", "authorityInfoAccess", "cRLDistributionPoints", "subjectAltName"])
        self.assertIn("inherited the extension certificatePolicies", warnings)
        for dns_name, is_valid in (("www.example.com", True), ("www.example.org", False), ("secret.example.com", False)):
            self.make_leaf("other", f"DNS:{dns_name}")
            self.assert_chain("leaf", "cross", "root", is_valid=is_valid)

    def test_cross_certifying_an_intermediate_warns_about_its_parents_constraints(self):
        self.make_openssl_certificate("parent", *RESTRICTIONS)
        for issuer, has_warning in (("parent", True), ("root", False), (None, False)):
            self.make_openssl_certificate("other", *CA_EXTENSIONS, issuer=issuer)
            self.assertEqual("own constraints do not apply" in self.cross_certify(), has_warning, issuer)

    def test_a_flag_replaces_only_what_it_names(self):
        self.make_openssl_certificate("other", *RESTRICTIONS, POLICY)
        self.cross_certify("--exclude", "lab.example.com")
        self.assertEqual(self.get_name_constraints("cross"), "Permitted: DNS:example.com email:example.com Excluded: DNS:lab.example.com DNS:secret.example.com")
        warnings = self.cross_certify("--permit", "10.0.0.0/8", "--path-length", "4", "--ext-key-usage", "clientAuth", "--policy", "2.999.2")
        self.assertEqual(self.get_name_constraints("cross"), f"Permitted: IP:10.0.0.0/255.0.0.0 email:example.com {UNSPECIFIED_IPV6} Excluded: DNS:secret.example.com DNS:")
        self.assertEqual(sorted(re.findall("replaced the extension (.*)", warnings)), ["basicConstraints", "certificatePolicies", "extKeyUsage", "nameConstraints"])
        self.assertNotRegex(self.text_of("cross.pem"), r"pathlen:1|Server Auth|2\.999\.1")
        self.write("other.pem", self.read("cross.pem"))
        self.cross_certify("--permit", "example.org", "--permit", "10.0.0.0/8")
        self.assertEqual(self.get_name_constraints("cross"), f"Permitted: DNS:example.org IP:10.0.0.0/255.0.0.0 email:example.com {UNSPECIFIED_IPV6} Excluded: DNS:secret.example.com")
        self.cross_certify("--extension", "nameConstraints=none", "--extension", "basicConstraints=none")
        self.assertNotRegex(self.text_of("cross.pem"), "Name Constraints|pathlen")

    def test_a_restriction_that_cannot_be_inherited_is_rejected(self):
        for extension, message, flags in (
            ("2.999.7=critical,DER:0500", "critical extension 2.999.7", ("--extension", "2.999.7=critical,DER:0500")),
            ("2.5.29.30=DER:0500", "nameConstraints is unreadable", ("--extension", "nameConstraints=none")),
            ("2.5.29.36=DER:3000", "malformed", ("--extension", "2.5.29.36=none")),
            ("extendedKeyUsage=OCSPSigning", "would allow all", ("--ext-key-usage", "serverAuth")),
        ):
            self.make_openssl_certificate("other", *CA_EXTENSIONS, extension)
            self.assertIn(message, self.cross_certify(status=1))
            self.cross_certify(*flags)

    def test_the_path_length_is_at_most_the_requested_one(self):
        self.make_openssl_certificate("limited", "basicConstraints=critical,CA:TRUE,pathlen:2")
        for issuer, requested, flags, expected in (
            ("root", "CA:TRUE,pathlen:0", (), ["0"]),
            ("root", "CA:TRUE,pathlen:0", ("--path-length", "3"), ["3"]),
            ("root", "CA:FALSE", (), ["0"]),
            ("root", "CA:TRUE", (), []),
            ("limited", "CA:TRUE,pathlen:5", (), ["1"]),
        ):
            self.run_ca("sub", *under(issuer), *flags, self.make_openssl_request("sub", f"basicConstraints={requested}"))
            self.assertEqual(re.findall(r"pathlen:(\d+)", self.text_of("sub.pem")), expected, requested)

    def test_a_requested_key_identifier_must_not_collide_with_the_chain(self):
        self.run_ca("sub", *under("root"), self.make_openssl_request("sub", "subjectKeyIdentifier=010203"))
        self.assertRegex(self.text_of("sub.pem"), r"Subject Key Identifier: \s+01:02:03\n")
        root_key_id = self.get_extensions("root")[KEY_ID][-20:].hex()
        # sub.pem does not include the root, whose identifier is known from sub.pem's authorityKeyIdentifier.
        for key_id, message in (("010203", "another key"), (root_key_id, "another key"), ("ab" * 65, "limit is 64")):
            request = self.make_openssl_request("child", f"subjectKeyIdentifier={key_id}")
            self.assertIn(message, self.run_ca("child", *under("sub"), request, status=1))
            self.run_ca("child", *under("sub"), request, "--extension", "subjectKeyIdentifier=none")
            self.assertNotIn(key_id, self.get_extensions("child")[KEY_ID].hex())

    def test_a_request_gains_no_authority_from_its_extensions(self):
        request = self.make_openssl_request("sub", "extendedKeyUsage=serverAuth,OCSPSigning,1.3.6.1.5.5.7.3.28,2.999.3", "keyUsage=keyCertSign,keyAgreement", POLICY, *ISSUER_URLS)
        self.run_ca("sub", *under("root"), request)
        self.assertRegex(self.text_of("sub.pem"), r"(?s)Key Usage: critical\s+Certificate Sign\n.*Extended Key Usage: \s+TLS Web Server Authentication\n")
        self.assertEqual(set(self.get_extensions("sub")), {BASIC_CONSTRAINTS, KEY_USAGE, EXTENDED_KEY_USAGE, KEY_ID, AUTHORITY_KEY_ID})

    def test_a_server_ca_issues_a_responder_and_cannot_become_one(self):
        request = self.make_openssl_request("sub")
        for purpose in ("OCSPSigning", "1.3.6.1.5.5.7.3.28"):
            self.assertIn("act for its issuer", self.run_ca("sub", *under("root"), "--ext-key-usage", f"serverAuth,{purpose}", request, status=1))
        self.run_ca("sub", *under("root"), "--ext-key-usage", "serverAuth", request)
        issue = ("issue", *under("sub"), "--allow", "CN=OCSP Responder", self.make_openssl_request("responder", subject="/CN=OCSP Responder"), "--profile-file")
        self.assertIn("clientAuth", self.complaint(*issue, self.write("both.toml", b'base = "tls-client"\npurposes = ["OCSPSigning", "clientAuth"]')))
        self.write("responder.pem", self.derkit(*issue, self.write("ocsp.toml", b'base = "tls-client"\npurposes = ["OCSPSigning"]')).stdout)
        self.assert_chain("responder", "sub", "root")
        query = ("-issuer", "sub.pem", "-serial", "1", "-no_nonce")
        self.openssl("ocsp", *query, "-index", self.write("index.txt", b""), "-CA", "sub.pem", "-rsigner", "responder.pem", "-rkey", "responder.key", "-respout", "response.der", "-noverify")
        result = self.run_program("openssl", "ocsp", *query, "-respin", "response.der", "-CAfile", self.write_chain("sub", "root"), status=None)
        self.assertIn(b"Response verify OK", result.stderr)
        self.make_openssl_certificate("other", *CA_EXTENSIONS, "extendedKeyUsage=serverAuth,OCSPSigning")
        self.assertIn("left out the extended key usage OCSPSigning", self.cross_certify())
        self.assertNotIn("OCSP Signing", self.text_of("cross.pem"))

    def test_no_weak_rsa_key_is_cross_certified_or_renewed(self):
        prime = int(self.openssl("prime", "-generate", "-bits", "2048"))
        for modulus, message in ((prime, "prime"), (3 * prime, "factor")):
            public_key = tlv(0x30, encode_integer(modulus) + encode_integer(65537))
            self.write("weak.pub", b"-----BEGIN RSA PUBLIC KEY-----\n" + base64.encodebytes(public_key) + b"-----END RSA PUBLIC KEY-----\n")
            self.write("extensions.cnf", "\n".join(CA_EXTENSIONS).encode())
            self.openssl("x509", "-req", "-in", self.make_openssl_request("other"), "-force_pubkey", "weak.pub", "-CA", "root.pem", "-CAkey", "root.key", "-extfile", "extensions.cnf", "-out", "other.pem")
            for flag in ("--cross", "--from-cert"):
                self.assertRegex(self.run_ca("weak", *under("root"), flag, "other.pem", status=1), f"weak.*{message}")
                self.run_ca("weak", *under("root"), flag, "other.pem", "--weak-chain")

    def test_a_root_with_a_weak_key_is_not_made_or_renewed_and_does_not_issue(self):
        p, q, e = 251, 1, 65537
        while (q - 1) % e == 0:
            q = int(self.openssl("prime", "-generate", "-bits", "2048"))
        d = pow(e, -1, (p - 1) * (q - 1))
        pkcs1 = tlv(0x30, b"".join(map(encode_integer, (0, p * q, e, d, q, p, d % (q - 1), d % (p - 1), pow(p, -1, q)))))
        self.openssl("pkey", "-inform", "DER", "-out", "weak.key", input=pkcs1)
        self.make_openssl_certificate("weak", *CA_EXTENSIONS)
        for command in (
            ("ca", "--days", "5", "--key", "weak.key", "--subject", "CN=a"),
            ("ca", "--days", "5", "--key", "weak.key", "--from-cert", "weak.pem"),
            ("issue", *under("weak"), "--allow", "example.com", self.write("request", self.make_request("--san", "example.com"))),
        ):
            self.assertRegex(self.complaint(*command), "weak or unknown.*factor")
            self.derkit(*command, "--weak-chain")


class NameConstraints(LifecycleTest):
    def setUp(self):
        super().setUp()
        self.make_openssl_certificate("root", *CA_EXTENSIONS)

    def make_constrained_ca(self, *permitted):
        return self.run_ca("sub", *under("root"), *(f"--permit={entry}" for entry in permitted), self.make_openssl_request("sub"))

    def test_each_client_enforces_the_permitted_names(self):
        chains, expected = [], []
        for permitted, accepted, rejected in (
            (["example.com"], ["DNS:a.example.com"], ["DNS:example.org", "IP:192.0.2.1", "IP:2001:db8::1"]),
            (["10.0.0.0/8"], ["IP:10.0.0.1"], ["DNS:example.com", "IP:192.0.2.1", "IP:2001:db8::1"]),
            (["2001:db8::/32"], ["IP:2001:db8::1"], ["IP:192.0.2.1", "IP:2001:db9::1"]),
            (["example.com", "::/0", "0.0.0.0/0"], ["IP:192.0.2.1", "IP:2001:db8::1"], ["DNS:example.org"]),
            (["10.0.0.0/8", "."], ["DNS:example.org", "IP:10.0.0.1"], ["IP:192.0.2.1", "IP:2001:db8::1"]),
            (["@.example.com"], ["email:a@lab.example.com", "DNS:example.org"], ["email:a@example.com", "email:a@notexample.com"]),
        ):
            self.make_constrained_ca(*permitted)
            for name in accepted + rejected:
                with self.subTest(permitted=permitted, name=name):
                    self.make_leaf("sub", name)
                    self.assert_chain("leaf", "sub", "root", is_valid=name in accepted)
                    chains.append(self.write_chain("leaf", "sub", "root", path=f"chain{len(chains)}.pem"))
                    expected.append("valid" if name in accepted else "invalid")
                    entry = name.removeprefix("DNS:").removeprefix("IP:")
                    self.derkit("issue", *under("sub"), "--profile", "tls-client", "--allow", entry, "-", input=self.make_request("--san", name), status=0 if name in accepted else 1)
        self.assertEqual(self.java("ValidateChains", *chains).split(), expected)

    def test_the_new_entries_must_lie_within_the_parents_constraints(self):
        self.make_constrained_ca("example.com", "@.example.com")
        request = self.make_openssl_request("child")
        for entry in (".", "10.0.0.0/8", "@example.com", "@.com", "@.example.org"):
            self.assertIn("do not allow", self.run_ca("child", *under("sub"), "--permit", entry, request, status=1), entry)
        for entry in ("@.example.com", "@.lab.example.com", "@lab.example.com"):
            self.run_ca("child", *under("sub"), "--permit", entry, request)
        for entry in ("@.", "@..example.com", "..", "@.*.example.com"):
            self.run_ca("child", *under("sub"), "--permit", entry, request, status=2)

    def test_a_versioned_common_name_is_not_a_dns_name(self):
        self.make_constrained_ca("example.com")
        for common_name in ("www.example.org", "www.example.org.", "192.0.2.1", "0x7f.1"):
            self.run_ca("child", *under("sub"), self.make_openssl_request("child", subject=f"/CN={common_name}"), status=1)
        chains = []
        for common_name, has_warning in (("Issuing-CA-v1.2", True), ("Issuing CA v1.2", False)):
            warnings = self.run_ca("child", *under("sub"), self.make_openssl_request("child", subject=f"/CN={common_name}"))
            self.assertEqual("Java" in warnings, has_warning)
            issue = ("issue", "--ca-key", "child.key", "--ca-cert", self.write_chain("child", "sub", "root"), "--allow", "example.com", "-")
            self.write("leaf.pem", self.derkit(*issue, input=self.make_request("--san", "www.example.com")).stdout)
            self.assert_chain("leaf", "child", "sub", "root")
            chains.append(self.write_chain("leaf", "child", "sub", "root", path=f"chain{len(chains)}.pem"))
        self.assertEqual(self.java("ValidateChains", *chains).split(), ["invalid", "valid"])


if __name__ == "__main__":
    unittest.main()
