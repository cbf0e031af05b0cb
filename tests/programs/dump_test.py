"""`dump` and `inspect` mask secrets, and print the base of a serial number."""

import base64
import re
import unittest

from messages import sequence
from support import KEYS, SECRET, Node, ProgramTest, pem_to_der, tlv

MASK = "(hidden; see --show-secrets)"


class SecretMasking(ProgramTest):
    def assert_masked(self, content, secrets, command=("dump",), status=0):
        """Each of `secrets` is printed with --show-secrets, and only then."""
        self.write("input", content)
        masked, shown = (self.derkit(*command, *flags, "input", status=status).stdout.decode() for flags in ([], ["--show-secrets"]))
        self.assertIn(MASK, masked)
        self.assertNotIn(MASK, shown)
        for secret in secrets:
            self.assertIn(secret, shown)
            self.assertNotIn(secret, masked)
        return masked

    def get_private_numbers(self, key):
        """The first bytes of each private number that OpenSSL prints, in hex."""
        text = self.openssl("pkey", "-in", key, "-noout", "-text").decode()
        numbers = re.findall(r"^(?:priv|privateExponent|prime\d|exponent\d|coefficient):\n +([0-9a-f:]{23})", text, re.M)
        self.assertTrue(numbers)
        return [number.replace(":", "") for number in numbers]

    def make_pkcs8(self, key):
        return self.openssl("pkcs8", "-topk8", "-nocrypt", "-in", key, "-outform", "DER")

    def test_private_keys_in_every_format(self):
        self.openssl("genpkey", "-algorithm", "ED25519", "-out", "ed25519.pem")
        self.assert_masked(self.make_pkcs8("ed25519.pem"), self.get_private_numbers("ed25519.pem"))
        for key in (KEYS / "rsa.pem", KEYS / "p256.pem"):
            numbers = self.get_private_numbers(key)
            self.make_ca_certificate(key)
            traditional = self.openssl("pkey", "-in", key, "-traditional")
            pkcs12 = self.openssl("pkcs12", "-export", "-inkey", key, "-in", "ca.pem", "-keypbe", "NONE", "-certpbe", "NONE", "-passout", "pass:")
            for content in (self.make_pkcs8(key), traditional, pem_to_der(traditional)):
                self.assert_masked(content, numbers)
            self.assertIn("'Test CA'", self.assert_masked(pkcs12, numbers))
            self.assert_masked(pem_to_der(traditional)[:-5], numbers, status=2)
            self.assertNotIn(MASK, self.derkit("dump", "ca.pem").stdout.decode())

    def test_a_key_in_an_opaque_or_corrupt_value(self):
        numbers = self.get_private_numbers(KEYS / "p256.pem")
        pem = self.openssl("pkey", "-in", KEYS / "p256.pem", "-traditional")
        sec1 = pem_to_der(pem)
        for value in (tlv(0x80, sec1), tlv(4, sec1 + b"trailing"), tlv(3, b"\0" + sec1)):
            self.assert_masked(sequence(value), numbers)
        self.assert_masked(sequence(tlv(4, sec1))[:-5], numbers, status=2)
        self.assert_masked(sequence(tlv(0x0C, pem)), [pem.decode().splitlines()[1]])
        wrong_version = base64.encodebytes(sec1.replace(b"\x02\x01\x01", b"\x02\x01\x07", 1))
        self.assert_masked(b"-----BEGIN EC PRIVATE KEY-----\n" + wrong_version + b"-----END EC PRIVATE KEY-----\n", numbers)

    def test_passwords_and_tokens(self):
        request = self.make_request("--subject", "CN=visible", "--challenge-password-file", KEYS / "secret.txt", "--der")
        self.assertIn("'visible'", self.assert_masked(request, [SECRET]))
        self.assert_masked(request[: request.index(SECRET.encode()) + len(SECRET) - 1], [SECRET[:-1]], status=2)
        crmf = ("crmf", "--key", KEYS / "p256.pem", "--subject", "CN=a", "--der")
        for flag in ("--reg-token-file", "--authenticator-file"):
            self.assert_masked(self.derkit(*crmf, flag, KEYS / "secret.txt").stdout, [SECRET])
        self.assert_masked(self.derkit(*crmf, "--archive", "parameters", "--key-gen-parameters", self.write("seed", b"key seed")).stdout, ["key seed"])
        identity_proof = sequence(tlv(2, b"\1"), bytes.fromhex("06082b06010505070703"), tlv(0x31, tlv(4, b"\xab" * 20)))
        self.assert_masked(sequence(identity_proof), ["ab" * 20])

    def test_a_key_in_a_crmf_control(self):
        key = KEYS / "p256.pem"
        request = Node(self.derkit("crmf", "--key", key, "--subject", "CN=a", "--proof", "none", "--der").stdout)[0][0]
        plain_encrypted_value = tlv(0xA0, sequence(tlv(3, b"\0" + self.make_pkcs8(key))))
        for control in (sequence(bytes.fromhex("06022a03"), self.make_pkcs8(key)), sequence(bytes.fromhex("06092b0601050507050104"), plain_encrypted_value)):
            for command in (["dump"], ["inspect", "--json"]):
                self.assert_masked(sequence(sequence(sequence(request.content, sequence(control)))), self.get_private_numbers(key), command)


class SerialNumbers(ProgramTest):
    def test_the_base_is_printed(self):
        for serial, dumped in (("0x1001", "4097 (0x1001)"), ("0x" + "12" * 16, "0x" + "12" * 16)):
            self.openssl("req", "-x509", "-key", KEYS / "p256.pem", "-subj", "/CN=a", "-set_serial", serial, "-out", "old.pem")
            self.assertIn(f"INTEGER {dumped}\n", self.derkit("dump", "old.pem").stdout.decode())
            self.write("request", self.derkit("crmf", "--key", KEYS / "p256.pem", "--subject", "CN=a", "--old-cert", "old.pem").stdout)
            self.assertEqual(re.findall(r"serial_number: (.*)", self.derkit("inspect", "--fields", "request").stdout.decode()), [serial] * 2)
            json_value = self.rows("inspect", "request")[0]["fields"]["cert_req"]["controls"][0]["value"]["serial_number"]
            self.assertEqual(json_value, dumped.split()[0])


if __name__ == "__main__":
    unittest.main()
