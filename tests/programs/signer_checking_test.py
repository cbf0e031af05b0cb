"""How `verify` and `issue` check an envelope's signer, its CRLs and its CMC controls. OpenSSL makes every input."""

import base64
import unittest

from support import FIXTURES, KEYS, ProgramTest, pem_to_der, tlv, under

SIGNER_KEY = KEYS / "p256.pem"
CMC_ARC = bytes.fromhex("2b060105050707")


def to_bare_base64(pem):
    return base64.encodebytes(pem_to_der(pem))


def get_last_lines(pem):
    """The END line of a PEM block and the line before it."""
    return b"".join(pem.splitlines(keepends=True)[-2:])


class SignerChecking(ProgramTest):
    def setUp(self):
        super().setUp()
        self.make_ca("root")
        self.request = self.openssl("req", "-new", "-key", SIGNER_KEY, "-subj", "/CN=www.example.com", "-outform", "DER")

    def read(self, name):
        return (self.folder / name).read_bytes()

    def make_ca(self, name, parent=None):
        issuer = ("-CA", f"{parent}.pem", "-CAkey", f"{parent}.key") if parent else ()
        new_key = ("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", f"{name}.key")
        self.openssl("req", "-x509", *new_key, "-subj", f"/CN={name}", "-addext", "keyUsage=keyCertSign,cRLSign", *issuer, "-out", f"{name}.pem")

    def sign_envelope(self, ca, *flags, extensions="", content=None):
        """Writes signed.der under a new certificate from `ca`."""
        self.write("extensions.cnf", f"keyUsage=digitalSignature\n{extensions}".encode())
        self.openssl("x509", "-req", "-inform", "DER", "-CA", f"{ca}.pem", "-CAkey", f"{ca}.key", "-extfile", "extensions.cnf", "-out", "signer.pem", input=self.request)
        self.openssl("cms", "-sign", "-binary", "-nodetach", "-signer", "signer.pem", "-inkey", SIGNER_KEY, "-outform", "DER", "-out", "signed.der", *flags, input=content or self.request)

    def make_crl(self, ca, revoked=None, distribution_point=None):
        row = f"R\t491231000000Z\t200101000000Z\t{self.serial_of(revoked)}\tunknown\t/CN=revoked\n" if revoked else ""
        scope = f"crl_extensions=extensions\n[extensions]\nissuingDistributionPoint=critical,@point\n[point]\nfullname={distribution_point}\n" if distribution_point else ""
        database = self.write("index.txt", row.encode())
        self.write("ca.cnf", f"[ca]\ndefault_ca=own\n[own]\ndatabase={database}\ndefault_md=sha256\ndefault_crl_days=1\n{scope}[root_name]\nCN=root\n[other_name]\nCN=other\n".encode())
        return self.openssl("ca", "-gencrl", "-config", "ca.cnf", "-keyfile", f"{ca}.key", "-cert", f"{ca}.pem")

    def get_reason(self, crls, anchors=("root",)):
        """Returns "verified", or the reason for the rejection of signed.der."""
        anchor_file = self.write("anchors.pem", b"".join(self.read(f"{name}.pem") for name in anchors))
        [row] = self.rows("verify", "--trust-anchor", anchor_file, "--crl", self.write("crls", crls), "signed.der", status=None)
        return row.get("reason", row["status"])

    def test_every_ca_below_the_topmost_anchor_needs_a_crl(self):
        self.make_ca("middle", "root")
        self.make_ca("issuing", "middle")
        self.sign_envelope("issuing", "-certfile", self.write("chain.pem", self.read("issuing.pem") + self.read("middle.pem")))
        root, middle, issuing = map(self.make_crl, ("root", "middle", "issuing"))
        revoking = self.make_crl("root", revoked="middle.pem")
        for anchors in (("root",), ("issuing", "middle", "root"), ("issuing", "root")):
            with self.subTest(anchors=anchors):
                self.assertEqual(self.get_reason(issuing + middle + root, anchors), "verified")
                self.assertIn("no CRL covers the intermediate CA 'CN=middle'", self.get_reason(issuing + middle, anchors))
                self.assertIn("no CRL covers the intermediate CA 'CN=issuing'", self.get_reason(issuing + root, anchors))
                self.assertIn("'CN=middle' above it is revoked", self.get_reason(issuing + middle + revoking, anchors))
        self.assertEqual(self.get_reason(issuing, ("issuing",)), "verified")

    def test_no_crl_in_a_file_is_skipped(self):
        self.sign_envelope("root")
        empty, revoking = self.make_crl("root"), self.make_crl("root", revoked="signer.pem")
        bare = to_bare_base64(revoking)
        version_2 = self.make_crl("root", revoked="signer.pem", distribution_point="dirName:root_name")
        for crls in (empty + bare, empty + pem_to_der(version_2), b"text\n" + bare + empty, pem_to_der(empty) + revoking, empty + pem_to_der(revoking).hex().encode()):
            self.assertIn("its certificate is revoked", self.get_reason(crls))
        for message, rest in (("cut short", bare[:150]), ("binary CRL", pem_to_der(revoking)), ("binary CRL", pem_to_der(self.make_crl("root"))), ("BEGIN line", get_last_lines(revoking))):
            self.assertIn(message, self.complaint("verify", "--trust-anchor", "root.pem", "--crl", self.write("crls", empty + rest), "signed.der"))

    def test_no_certificate_in_a_file_is_skipped(self):
        self.make_ca("other")
        self.sign_envelope("root")
        other, root = self.read("other.pem"), self.read("root.pem")
        truncated_crl = to_bare_base64(self.make_crl("root"))[:150] + b"\n"
        for anchors in (other + to_bare_base64(root), other + truncated_crl + root):
            self.derkit("verify", "--trust-anchor", self.write("anchors", anchors), "signed.der")
        bundle = self.openssl("crl2pkcs7", "-nocrl", "-certfile", "root.pem")
        for message, rest in (("cut short", to_bare_base64(root)[:300]), ("cut short", to_bare_base64(bundle)[:300]), ("BEGIN line", get_last_lines(root))):
            self.write("anchors", other + rest)
            self.assertIn(message, self.complaint("verify", "--trust-anchor", "anchors", "signed.der"))
            self.assertIn(message, self.complaint("issue", "--ca-key", "other.key", "--ca-cert", "anchors", "--allow", "example.com", "signed.der"))

    def test_a_truncated_envelope_is_reported_and_a_truncated_certificate_is_not_a_request(self):
        self.sign_envelope("root")
        request = self.openssl("req", "-inform", "DER", input=self.request)
        rows = self.rows("verify", "-", input=request + base64.encodebytes(self.read("signed.der"))[:300], status=2)
        self.assertEqual([row["status"] for row in rows], ["verified", "malformed"])
        self.assertEqual(len(self.rows("verify", "-", input=request + to_bare_base64(self.read("root.pem"))[:300])), 1)

    def test_the_default_distribution_point_is_the_issuer_name(self):
        cases = [
            ("", "dirName:root_name", "verified"),
            ("", "dirName:other_name", "for other certificates"),
            ("", "URI:http://example.com/root", "for other certificates"),
            ("issuerAltName=URI:http://example.com/root", "URI:http://example.com/root", "verified"),
            ("crlDistributionPoints=URI:http://example.com/1.crl", "URI:http://example.com/1.crl", "verified"),
            ("crlDistributionPoints=URI:http://example.com/1.crl", "dirName:root_name", "for other certificates"),
        ]
        for extensions, point, expected in cases:
            with self.subTest(extensions=extensions, point=point):
                self.sign_envelope("root", extensions=extensions)
                self.assertIn(expected, self.get_reason(self.make_crl("root", distribution_point=point)))

    def test_a_wrong_signature_is_rejected_without_an_anchor(self):
        self.sign_envelope("root", "-md", "sha1")
        signed = self.read("signed.der")
        self.assertIn(b"protection not checked", self.derkit("verify", "signed.der").stdout)
        self.write("corrupt.der", signed[:-1] + bytes([signed[-1] ^ 1]))
        self.openssl("cms", "-verify", "-noverify", "-inform", "DER", "-in", "corrupt.der", status=4)
        for file in ("corrupt.der", FIXTURES / "enrolment/cmp/signed-changed.der"):
            [row] = self.rows("verify", file, status=1)
            self.assertEqual((row["status"], row["cause"]), ("rejected", "wrong-protection"))
            self.assertIn(b"www.example.com" if file == "corrupt.der" else b"CN=", self.derkit("inspect", file).stdout)

    def test_issue_rejects_cmc_controls_that_it_cannot_ignore(self):
        def issue(control_oid, status):
            control = tlv(0x30, tlv(2, b"\x02") + tlv(6, control_oid) + tlv(0x31, tlv(2, b"\x07")))
            pki_data = tlv(0x30, tlv(0x30, control) + tlv(0x30, tlv(0xA0, tlv(2, b"\x01") + self.request)) + tlv(0x30) + tlv(0x30))
            self.sign_envelope("root", "-econtent_type", "1.3.6.1.5.5.7.12.2", content=pki_data)
            return self.rows("issue", *under("root"), "--allow", "example.com", "--trust-anchor", "root.pem", "--trust-ra", "signed.der", status=status)[0]

        self.assertTrue(issue(CMC_ARC + bytes([5]), status=0)["issued"])
        self.assertEqual(issue(CMC_ARC + bytes([31]), status=1)["status"], "unsupported")
        self.assertIn("2.999.1", issue(bytes.fromhex("883701"), status=1)["refusal"])


if __name__ == "__main__":
    unittest.main()
