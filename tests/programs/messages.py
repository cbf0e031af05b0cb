"""CMP and SCEP messages that no client at hand writes, put together without derkit."""

import hashlib
import hmac
import os
import time

from support import KEYS, SECRET, Node, pem_to_der, tlv

IP, PKICONF, NESTED, ERROR = 0xA1, 0xB3, 0xB4, 0xB7
SHA256 = bytes.fromhex("300b0609608648016503040201")
RSA = bytes.fromhex("300d06092a864886f70d0101010500")
SHA256_WITH_RSA = bytes.fromhex("300d06092a864886f70d01010b0500")


def sequence(*parts):
    return tlv(0x30, b"".join(parts))


def header(sender, algorithm, transaction_id=None, nonce=None, more=b""):
    now = tlv(0x18, time.strftime("%Y%m%d%H%M%SZ", time.gmtime()).encode())
    ids = tlv(0xA4, tlv(4, transaction_id or os.urandom(16))) + tlv(0xA5, tlv(4, nonce or os.urandom(16)))
    return sequence(tlv(2, b"\2"), tlv(0xA4, sender), tlv(0xA4, sequence()), tlv(0xA0, now), tlv(0xA1, algorithm), ids, more)


def under_mac(body, more=b""):
    """A new transaction under the password-based MAC of RFC 4211 section 4.4."""
    key = SECRET.encode() + b"saltsalt"
    for _ in range(100):
        key = hashlib.sha256(key).digest()
    parameters = sequence(tlv(4, b"saltsalt"), SHA256, tlv(2, b"\x64"), bytes.fromhex("300a06082a864886f70d0209"))
    covered = header(sequence(), sequence(bytes.fromhex("06092a864886f67d07420d"), parameters), more=more) + body
    return sequence(covered, tlv(0xA0, tlv(3, b"\0" + hmac.digest(key, sequence(covered), "sha256"))))


def nested(test, certificate, inner, is_batch):
    """OpenSSL nests nothing. The certificate is one in PEM for rsa.pem."""
    own = pem_to_der((test.folder / certificate).read_bytes())
    fields = {each.tag: each[0].content for each in Node(inner[0])[0][3:]}
    ids = () if is_batch else (fields[0xA4], fields[0xA5])
    covered = header(Node(own)[0][5].encoded, SHA256_WITH_RSA, *ids) + tlv(NESTED, sequence(*inner))
    signature = test.openssl("dgst", "-sha256", "-sign", KEYS / "rsa.pem", input=sequence(covered))
    return sequence(covered, tlv(0xA0, tlv(3, b"\0" + signature)), tlv(0xA1, sequence(own)))


def first_members(message, count):
    """With 3 a CMP message lacks its extraCerts, and with 2 its protection too."""
    return sequence(*(each.encoded for each in Node(message)[:count]))


def scep_envelope(test, key, host, padding=0):
    """A request with the password, encrypted to ca.pem."""
    attribute = lambda last_arc, value: sequence(bytes.fromhex("06092a864886f70d0109") + bytes([last_arc]), tlv(0x31, value))
    subject = sequence(tlv(0x31, sequence(bytes.fromhex("0603550403"), tlv(0x0C, host.encode()))))
    attributes = attribute(7, tlv(0x0C, SECRET.encode())) + (attribute(99, tlv(4, bytes(padding))) if padding else b"")
    info = sequence(tlv(2, b"\0"), subject, test.openssl("pkey", "-in", key, "-pubout", "-outform", "DER"), tlv(0xA0, attributes))
    request = sequence(info, SHA256_WITH_RSA, tlv(3, b"\0" + test.openssl("dgst", "-sha256", "-sign", key, input=info)))
    return test.openssl("cms", "-encrypt", "-binary", "-aes128", "-outform", "DER", "ca.pem", input=request)


def pkcs_req(test, key, certificate, envelope, message_type=b"19"):
    """Under a new transactionID. The certificate is DER."""
    data = bytes.fromhex("06092a864886f70d010701")
    pairs = [("06092a864886f70d010903", data), ("06092a864886f70d010904", tlv(4, hashlib.sha256(envelope).digest()))]
    pairs += [(f"060a6086480186f8450109{arc:02x}", value) for arc, value in ((2, tlv(0x13, message_type)), (5, tlv(4, os.urandom(16))), (7, tlv(0x13, os.urandom(8).hex().encode())))]
    attributes = b"".join(sorted(sequence(bytes.fromhex(kind), tlv(0x31, value)) for kind, value in pairs))
    signature = test.openssl("dgst", "-sha256", "-sign", key, input=tlv(0x31, attributes))
    fields = Node(certificate)[0]
    signer = sequence(tlv(2, b"\1"), sequence(fields[3].encoded, fields[1].encoded), SHA256, tlv(0xA0, attributes), RSA, tlv(4, signature))
    signed = sequence(tlv(2, b"\1"), tlv(0x31, SHA256), sequence(data, tlv(0xA0, tlv(4, envelope))), tlv(0xA0, certificate), tlv(0x31, signer))
    return sequence(bytes.fromhex("06092a864886f70d010702"), tlv(0xA0, signed))


def pki_status(cert_rep):
    """0 is SUCCESS, 2 FAILURE and 3 PENDING."""
    attributes = Node(cert_rep)[1][0][-1][0][3]
    return next(int(each[1][0].content) for each in attributes[:] if each[0].content.hex() == "6086480186f845010903")
