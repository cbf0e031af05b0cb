"""`derkit issue`, judged by OpenSSL, Bouncy Castle, zlint and a TLS handshake."""

import json
import os
import re
import shutil
import socket
import ssl
import subprocess
import threading
import unittest

from support import BACKENDS, DERKIT, FIXTURES, KEYS, ProgramTest, tlv

HOST = "www.example.com"
CA = ("--ca-key", "ca.key", "--ca-cert", "ca.pem")
URLS = ("--issuer-url", "http://ca.example.com/ca.der", "--crl-url", "http://ca.example.com/ca.crl", "--ocsp-url", "http://ca.example.com/ocsp")
PROFILES = {"tls-server": ("sslserver", ()), "tls-client": ("sslclient", ()), "public-tls": ("sslserver", URLS)}
CLASSICAL = {
    "rsa": ("RSA", "-pkeyopt", "rsa_keygen_bits:2048"),
    **{curve: ("EC", "-pkeyopt", f"ec_paramgen_curve:{curve}") for curve in ("P-256", "P-384", "P-521")},
}
HAS_ML_DSA = b"ML-DSA-65" in subprocess.run(["openssl", "list", "-signature-algorithms"], capture_output=True).stdout
KEY_TYPES = {**CLASSICAL, **{name: (name,) for name in ["RSA-PSS", "ED25519", "ED448"] + ["ML-DSA-65"] * HAS_ML_DSA}}
SOFTHSM = "/usr/lib/softhsm/libsofthsm2.so"
FAILING_MODULE = """
#include <dlfcn.h>
#include <p11-kit-1/p11-kit/pkcs11.h>
#include <unistd.h>
static CK_FUNCTION_LIST real, wrapper;
static CK_RV sign_init(CK_SESSION_HANDLE session, CK_MECHANISM* mechanism, CK_OBJECT_HANDLE key) {
  return access("token_is_broken", F_OK) == 0 ? CKR_FUNCTION_FAILED : real.C_SignInit(session, mechanism, key);
}
CK_RV C_GetFunctionList(CK_FUNCTION_LIST** list) {
  ((CK_C_GetFunctionList)dlsym(dlopen("%s", RTLD_NOW), "C_GetFunctionList"))(list);
  wrapper = real = **list;
  wrapper.C_SignInit = sign_init;
  *list = &wrapper;
  return CKR_OK;
}
""" % SOFTHSM


def certificates(text):
    return re.findall(rb"-----BEGIN CERTIFICATE.*?END CERTIFICATE-----\n", text, re.S)


class Issuing(ProgramTest):
    def make_ca(self, kind="P-256", *extensions, subject="/C=US/O=Example/CN=Test CA", days="400", signed_by=()):
        self.openssl("genpkey", "-algorithm", *KEY_TYPES[kind], "-out", "ca.key")
        added = [part for each in extensions or ["keyUsage=critical,keyCertSign,cRLSign"] for part in ("-addext", each)]
        self.openssl("req", "-x509", "-key", "ca.key", "-subj", subject, "-days", days, *added, *signed_by, "-out", "ca.pem")

    def make_sub_ca(self, kind="P-256", *root_extensions):
        """ca.key and ca.pem are then those of a CA under root.pem."""
        self.make_ca("P-256", "keyUsage=critical,keyCertSign", *root_extensions, subject="/CN=Root")
        for end in ("key", "pem"):
            (self.folder / f"ca.{end}").rename(self.folder / f"root.{end}")
        self.make_ca(kind, signed_by=("-CA", "root.pem", "-CAkey", "root.key"))
        return [(self.folder / name).read_bytes() for name in ("ca.pem", "root.pem")]

    def request(self, key=KEYS / "p256.pem", subject=f"/CN={HOST}", *extensions):
        return self.openssl("req", "-new", "-key", key, "-subj", subject, *(part for each in extensions for part in ("-addext", each)))

    def issue(self, requests, *flags, allow="example.com", **options):
        return self.derkit("issue", *CA, "--allow", allow, *flags, "-", input=requests, **options)

    def shown(self, certificate, *flags):
        return self.openssl("x509", "-noout", *flags, input=certificate).decode()

    def assert_valid(self, issued, purpose="sslserver"):
        files = [self.write(f"issued{index}.pem", each) for index, each in enumerate(issued)]
        self.assertTrue(files)
        self.openssl("verify", "-x509_strict", "-partial_chain", "-CAfile", "ca.pem", "-purpose", purpose, *files)

    def test_each_profile_and_type_of_key_passes_openssl_and_bouncy_castle(self):
        requests = {}
        for kind, options in KEY_TYPES.items():
            self.openssl("genpkey", "-algorithm", *options, "-out", "client.key")
            requests[kind] = self.request("client.key", f"/CN={HOST}", f"subjectAltName=DNS:{HOST}")
        everything = []
        for kind in KEY_TYPES:
            self.make_sub_ca(kind)
            for profile, (purpose, flags) in PROFILES.items():
                kinds = CLASSICAL if profile == "public-tls" else KEY_TYPES
                with self.subTest(ca=kind, profile=profile):
                    done = self.issue(b"".join(requests[each] for each in kinds), "--profile", profile, *flags, status=0 if kind in kinds else 2)
                    issued = certificates(done.stdout)
                    self.assertEqual(len(issued), len(kinds) * (kind in kinds))
                    if issued:
                        self.assert_valid(issued, purpose)
                    everything += issued
        self.assertEqual(self.java("ReadCertificates", self.write("all.pem", b"".join(everything))), f"{HOST}\n" * len(everything))

    @unittest.skipUnless(shutil.which("zlint"), "zlint is not on the PATH; ./dev test provides it")
    def test_zlint_finds_only_what_the_baseline_requirements_ask_for(self):
        # Clause 7.1.2.7.6 advises against the subjectKeyIdentifier that RFC 5280 advises.
        excused = {"w_ext_subject_key_identifier_missing_sub_cert"}
        # Clause 7.1.3.2.2 lets a CA sign with P-521, which this lint of Mozilla's policy does not know.
        by_issuer = {"P-521": {"e_mp_ecdsa_signature_encoding_correct"}}
        requests = self.request(KEYS / "rsa.pem", f"/CN={HOST}", f"subjectAltName=DNS:{HOST}") + self.request(KEYS / "p256.pem", "/O=Other", "subjectAltName=DNS:*.example.com,DNS:Example.com")
        for kind in CLASSICAL:
            self.make_sub_ca(kind)
            for certificate in certificates(self.issue(requests, "--profile", "public-tls", *URLS).stdout):
                results = json.loads(self.run_program("zlint", self.write("issued.pem", certificate)).stdout)
                self.assertGreater(sum(each["result"] == "pass" for each in results.values()), 50)
                self.assertEqual({name for name, each in results.items() if each["result"] in ("warn", "error", "fatal")} - by_issuer.get(kind, set()), excused)

    def test_a_tls_handshake_succeeds_with_a_certificate_on_each_side(self):
        self.make_ca()
        self.write("server.pem", self.issue(self.request(), "--chain").stdout)
        self.write("client.pem", self.issue(self.request(KEYS / "rsa.pem", "/CN=device.example.com"), "--profile", "tls-client").stdout)
        server = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=self.folder / "ca.pem")
        server.verify_mode = ssl.CERT_REQUIRED
        server.load_cert_chain(self.folder / "server.pem", KEYS / "p256.pem")
        client = ssl.create_default_context(cafile=self.folder / "ca.pem")
        client.verify_flags |= ssl.VERIFY_X509_STRICT
        client.load_cert_chain(self.folder / "client.pem", KEYS / "rsa.pem")
        with socket.create_server(("127.0.0.1", 0)) as listener:
            listener.settimeout(60)

            def greet():
                plain = listener.accept()[0]
                plain.settimeout(60)
                with server.wrap_socket(plain, server_side=True) as peer:
                    peer.sendall(peer.getpeercert()["subjectAltName"][0][1].encode())

            thread = threading.Thread(target=greet)
            thread.start()
            self.addCleanup(thread.join)
            with client.wrap_socket(socket.create_connection(listener.getsockname(), 60), server_hostname=HOST) as peer:
                self.assertEqual(peer.recv(100), b"device.example.com")

    def test_only_what_is_granted_is_in_the_certificate_and_the_rest_is_named(self):
        self.make_ca()
        asked = self.request(KEYS / "p256.pem", f"/O=Another Bank/CN={HOST}", "basicConstraints=critical,CA:TRUE", "keyUsage=keyCertSign", "1.2.3.4=ASN1:NULL", "subjectAltName=email:a@example.com")
        [row] = [json.loads(line) for line in self.issue(asked, "--json", "--days", "7").stdout.splitlines()]
        text = self.shown(row["certificate"].encode(), "-text", "-nameopt", "RFC2253")
        self.assertIn(f"Subject: CN={HOST}\n", text)
        self.assertIn("CA:FALSE", text)
        self.assertNotRegex(text, "Bank|Certificate Sign|1\\.2\\.3\\.4|email")
        self.assertRegex("\n".join(row["changes"]), "(?s)a@example.com.*Another Bank.*basicConstraints.*keyUsage.*1.2.3.4")
        self.assertEqual(self.shown(row["certificate"].encode(), "-serial"), f"serial={row['serial'].upper()}\n")
        first, last = (ssl.cert_time_to_seconds(line.split("=")[1]) for line in self.shown(row["certificate"].encode(), "-dates").splitlines())
        self.assertEqual(last - first + 1, 7 * 86400)
        kept = self.issue(asked, "--allow", "O=Another Bank").stdout
        self.assertEqual(self.shown(kept, "-subject", "-nameopt", "RFC2253"), f"subject=CN={HOST},O=Another Bank\n")

    def test_a_batch_keeps_its_order_and_goes_on_after_a_refusal(self):
        self.make_ca()
        hosts = [f"host{index}.example.{'org' if index % 5 == 2 else 'com'}" for index in range(10)]
        requests = b"".join(self.request(subject=f"/CN={host}") for host in hosts) * 30
        for backend in BACKENDS:
            done = self.issue(requests, "--jobs", "3", "--backend", backend, status=1)
            subjects = re.findall("subject=.*= ?(.*)", self.openssl("pkcs7", "-print_certs", "-noout", input=self.openssl("crl2pkcs7", "-nocrl", "-certfile", self.write("all.pem", done.stdout))).decode())
            self.assertEqual(subjects, [host for host in hosts if host.endswith("com")] * 30)
            self.assertEqual(len(re.findall(rb"refused: the name .DNS:host[27].example.org. is not allowed", done.stderr)), 60)
            self.assertIn(b"300 requests: 240 issued, 60 rejected", done.stderr)

    def test_a_request_that_is_not_verified_gets_nothing(self):
        self.make_ca()
        for name in ("invalid/other-key.der", "crmf/bc-no-pop.der", "crmf/bc-subsequent-encrcert.der", "crmf/bc-ra-verified.der", "clients/openssl-sha1.pem"):
            [row] = self.rows("issue", *CA, "--allow", "example.com", FIXTURES / name, status=1)
            self.assertEqual((row["issued"], "certificate" in row), (False, False), name)

    def test_requests_that_deviate_give_strict_certificates(self):
        self.make_ca()
        names = ("critical-false", "unsorted-rdn", "printable-star", "rsa-no-null", "compressed-point", "ecdsa-null", "empty-subject")
        issued = self.derkit("issue", *CA, "--allow", "example.com", *(FIXTURES / f"quirks/{name}.der" for name in names)).stdout
        self.assert_valid(certificates(issued))
        self.assertEqual(len(self.java("ReadCertificates", self.write("all.pem", issued)).splitlines()), len(names))

    def test_nothing_is_issued_without_allow_or_under_a_bad_issuer(self):
        self.make_ca()
        done = self.derkit("issue", *CA, "-", input=self.request(), status=2)
        self.assertEqual((done.stdout, b"--allow" in done.stderr), (b"", True))
        self.assertIn(b"includes its wildcards", self.issue(b"", allow="*.example.com", status=2).stderr)
        for extension, words in (("basicConstraints=CA:FALSE", b"CA:TRUE"), ("keyUsage=digitalSignature", b"keyCertSign"), ("extendedKeyUsage=codeSigning", b"serverAuth")):
            self.write("ca.cnf", f"[req]\ndistinguished_name=n\n[n]\n[x]\nsubjectKeyIdentifier=hash\n{'basicConstraints=CA:TRUE' * ('basic' not in extension)}\n{extension}\n".encode())
            self.openssl("req", "-x509", "-config", "ca.cnf", "-extensions", "x", "-key", "ca.key", "-subj", "/CN=CA", "-out", "ca.pem")
            self.assertIn(words, self.derkit("issue", *CA, "--allow", "example.com", "no-such-file", status=2).stderr)
        self.make_ca()
        shutil.copy(KEYS / "p256.pem", self.folder / "ca.key")
        self.assertEqual(self.issue(self.request(KEYS / "rsa.pem"), status=2).stdout, b"")

    def test_name_constraints_are_judged_as_openssl_judges_them(self):
        self.make_ca("P-256", "keyUsage=critical,keyCertSign", "nameConstraints=critical,permitted;DNS:a.example.com,excluded;DNS:no.a.example.com,permitted;IP:10.1.0.0/255.255.0.0")
        for name, passes in (("DNS:x.a.example.com", True), ("DNS:xa.example.com", False), ("DNS:x.NO.a.example.com", False), ("IP:10.1.2.3", True), ("IP:10.2.0.1", False)):
            request = self.request(KEYS / "p256.pem", "/O=x", f"subjectAltName={name}")
            theirs = self.openssl("x509", "-req", "-CA", "ca.pem", "-CAkey", "ca.key", "-copy_extensions", "copy", input=request)
            self.openssl("verify", "-CAfile", "ca.pem", self.write("theirs.pem", theirs), status=0 if passes else 2)
            done = self.issue(request, "--allow", "10.0.0.0/8", status=0 if passes else 1)
            self.assert_valid([done.stdout]) if passes else self.assertIn(b"name constraints", done.stderr)

    def test_allow_grants_whole_names_and_has_no_idle_entry(self):
        self.make_ca()
        staff = ("--profile", "tls-client", "--allow", "dirName:CN=Bob Jones,OU=Staff", "--allow", "CN=Client1")
        for subject in ("/OU=Staff/CN=Bob Jones", "/CN=Client1"):
            issued = self.issue(self.request(subject=subject), *staff, allow="CN=Alice Smith,OU=Admins").stdout
            self.assertEqual(self.shown(issued, "-subject", "-nameopt", "compat"), f"subject={subject}\n")
            self.assertNotIn("DNS:", self.shown(issued, "-text"))
        self.issue(self.request(subject="/OU=Admins/CN=Bob Jones"), *staff, allow="CN=Alice Smith,OU=Admins", status=1)
        for entry in ("RID:1.2.3", "CN=victim。org", "CN=victim.org", "@example.com"):
            self.assertIn(b"nothing", self.issue(self.request(), allow=entry, status=2).stderr)
        self.assertIn(b"grants nothing", self.issue(self.request(), "--allow", "@example.com").stderr)

    def test_a_weak_chain_has_a_flag_that_admits_no_weak_request(self):
        self.openssl("req", "-x509", "-newkey", "rsa:1024", "-nodes", "-keyout", "ca.key", "-subj", "/CN=CA", "-out", "ca.pem")
        self.assertIn(b"--weak-chain", self.issue(self.request(), status=2).stderr)
        for flag in ("--weak-chain", "--legacy"):
            self.assertIn(b"no keyUsage", self.issue(self.request(), flag).stderr)
        self.issue((FIXTURES / "clients/openssl-sha1.pem").read_bytes(), "--weak-chain", status=1)

    def test_a_chain_is_read_in_each_form_with_its_constraints(self):
        sub, root = self.make_sub_ca("P-256", "nameConstraints=critical,permitted;DNS:example.com")
        as_der = lambda pem: self.openssl("x509", "-outform", "DER", input=pem)
        pkcs7 = lambda pem, form="PEM": self.openssl("crl2pkcs7", "-nocrl", "-certfile", self.write("in.pem", pem), "-outform", form)
        trusted = lambda pem: self.openssl("x509", "-addtrust", "serverAuth", "-setalias", "ours", input=pem)
        signed = ("cms", "-sign", "-signer", "ca.pem", "-inkey", "ca.key", "-certfile", "root.pem", "-nodetach", "-stream", "-outform", "DER")
        forms = {
            "any order, repeats and a key": root + (self.folder / "ca.key").read_bytes() + sub + root,
            "DER": as_der(root) + as_der(sub),
            "PKCS#7": pkcs7(root + sub),
            "PKCS#7 in DER": pkcs7(sub + root, "DER"),
            "PKCS#7 in BER": self.openssl(*signed, input=b"x"),
            "PKCS#7 as Windows labels it": pkcs7(sub + root).replace(b"PKCS7", b"CERTIFICATE").decode().encode("utf-16"),
            "PKCS#7 after a certificate": sub + pkcs7(root),
            "PkiPath": tlv(0x30, as_der(root) + as_der(sub)),
            "UTF-16 joined to UTF-8": sub + root.decode().encode("utf-16"),
            "trusted": trusted(sub) + trusted(root),
        }
        requests = self.request() + self.request(subject="/CN=example.org")
        for form, content in forms.items():
            with self.subTest(form):
                self.write("ca.pem", content)
                done = self.issue(requests, "--allow", "example.org", "--chain", status=1)
                self.assertEqual(certificates(done.stdout)[1:], [sub, root])
                self.assertIn(b"name constraints of the certificate of 'CN=Root'", done.stderr)
        unread = {
            b"openssl nseq": sub + self.openssl("nseq", "-toseq", input=root),
            b"keytool": b"\xfe\xed\xfe\xed" + as_der(sub),
            b"of the file is not read": sub + as_der(root),
            b"more follows": self.openssl("pkcs12", "-export", "-nokeys", "-passout", "pass:", input=sub) + root,
            b"block 2": sub + root[:200],
            b"rejected": sub + self.openssl("x509", "-addreject", "anyExtendedKeyUsage", input=root),
        }
        for words, content in unread.items():
            self.write("ca.pem", content)
            self.assertIn(words, self.issue(requests, status=2).stderr)

    def test_a_trust_anchor_is_read_in_the_same_forms(self):
        sub, root = self.make_sub_ca()
        self.write("client.pem", self.issue(self.request(), "--profile", "tls-client").stdout)
        signing = ("-signer", "client.pem", "-inkey", KEYS / "p256.pem", "-certfile", "ca.pem", "-nodetach", "-binary", "-outform", "DER")
        self.write("signed.der", self.openssl("cms", "-sign", *signing, input=self.openssl("req", "-outform", "DER", input=self.request())))
        self.openssl("crl2pkcs7", "-nocrl", "-certfile", "root.pem", "-out", "root.p7b")
        self.derkit("verify", "--trust-anchor", "root.p7b", "signed.der")
        self.derkit("verify", "--trust-anchor", KEYS / "ca-rsa.pem", "signed.der", status=1)
        self.openssl("pkcs12", "-export", "-nokeys", "-in", "root.pem", "-passout", "pass:", "-out", "root.p12")
        self.assertIn(b"openssl pkcs12", self.derkit("verify", "--trust-anchor", "root.p12", "signed.der", status=2).stderr)

    def test_pkcs12_gives_the_key_and_the_chain(self):
        chain = self.make_sub_ca()
        issue = lambda *flags, **options: self.derkit("issue", *flags, "--allow", "example.com", "--chain", "-", input=self.request(), **options)
        export = ("pkcs12", "-export", "-inkey", "ca.key", "-in", "ca.pem", "-certfile", "root.pem", "-out", "ca.p12")
        password = ("--ca-key-password-file", self.write("password", "Grüße\n".encode()))
        for ciphers in ((), ("-legacy",)):  # The second has RC2, as from older Windows.
            self.openssl(*export, *ciphers, "-passout", "file:password")
            self.openssl("base64", "-in", "ca.p12", "-out", "ca.txt")
            for files in (("--ca-key", "ca.p12"), ("--ca-key", "ca.txt", "--ca-cert", "ca.txt"), ("--ca-key", "ca.key", "--ca-cert", "ca.p12")):
                self.assertEqual(certificates(issue(*files, *password).stdout)[1:], chain)
        self.assertIn(b"give --ca-key-password-file", issue("--ca-key", "ca.p12", status=2).stderr)
        self.assertIn(b"password is wrong", issue("--ca-key", "ca.p12", "--ca-key-password-file", KEYS / "secret.txt", status=2).stderr)
        self.openssl(*export, "-passout", "pass:")
        self.assertEqual(certificates(issue("--ca-key", "ca.p12").stdout)[1:], chain)
        self.assertIn(b"'CN=Root' in --ca-key is not in --ca-cert", issue("--ca-key", "ca.p12", "--ca-cert", "ca.pem").stderr)
        self.assertIn(b"--ca-cert is required", issue("--ca-key", "ca.key", status=2).stderr)

    def test_json_has_the_subject_and_names_of_the_certificate(self):
        self.make_ca()
        request = self.request(KEYS / "p256.pem", "/O=Not granted/CN=WWW.example.com", "subjectAltName=IP:10.0.0.1,email:a@example.com")
        row = json.loads(self.issue(request, "--json", "--allow", "10.0.0.0/8").stdout)
        certificate = row["certificate"].encode()
        self.assertEqual(row["subject"], "CN=WWW.example.com,O=Not granted")
        self.assertEqual(self.shown(certificate, "-subject", "-nameopt", "RFC2253"), f"subject={row['issued_subject']}\n")
        self.assertEqual(row["issued_names"], ["IP:10.0.0.1", f"DNS:{HOST}"])
        self.assertIn(f"IP Address:10.0.0.1, DNS:{HOST}\n", self.shown(certificate, "-ext", "subjectAltName"))
        self.assertEqual((row["serial_format"], f"serial={row['serial'].upper()}\n"), ("hex", self.shown(certificate, "-serial")))

    def test_an_allow_entry_is_not_a_pattern(self):
        self.make_ca()
        request = self.request(subject="/O=E*Trade/CN=device-1")
        for entry in ("CN=device-*", "CN=*", "CN=a,OU=*", "*@example.com", "UPN:*@example.com", "URI:spiffe://example.com/a*", "device-*.example.com", "DNS:a*.example.com"):
            self.assertIn(b"not a pattern", self.issue(request, "--profile", "tls-client", allow=entry, status=2).stderr, entry)
        issued = self.issue(request, "--profile", "tls-client", "--allow", "CN=device-1", allow=r"O=E\2ATrade").stdout
        self.assertIn("E*Trade", self.shown(issued, "-subject"))
        self.issue(self.request(subject="/O=Example/CN=*.example.com"), "--allow", "CN=*.example.com,O=Example", allow="DNS:*.example.com")

    def test_pss_and_hash_select_the_signature_algorithm(self):
        self.make_ca("rsa")
        for flags, expected in ((("--hash", "sha384"), "sha384WithRSAEncryption"), (("--pss", "--hash", "sha512"), r"rsassaPss\s+Hash Algorithm: sha512")):
            issued = self.issue(self.request(), *flags).stdout
            self.assertRegex(self.shown(issued, "-text"), expected)
            self.assert_valid([issued])

    def test_secret_file_requires_the_secret_and_authenticated_names(self):
        self.make_ca()
        secret = ("--secret-file", KEYS / "secret.txt")
        self.assertIn(b"neither a publicKeyMAC", self.issue(self.request(), *secret, status=1).stderr)
        request = self.derkit("crmf", "--key", KEYS / "p256.pem", "--proof", "mac", *secret, "--san", HOST, "--der").stdout
        modified = request.replace(b"www.", b"pay.")
        self.derkit("verify", *secret, "-", input=modified)
        self.assertRegex(self.issue(modified, *secret, status=1).stderr, b"does not cover the requested names.*--sender")
        self.assertIn(HOST, self.shown(self.issue(request, *secret, "--sender", "CN=client").stdout, "-ext", "subjectAltName"))
        envelope_secret = ("--envelope-secret-file", FIXTURES / "enrolment/keys/secret.txt")
        self.issue((FIXTURES / "enrolment/cmp/ir-mac.der").read_bytes(), *secret, *envelope_secret)

    def test_a_token_failure_is_not_a_rejection(self):
        self.write("softhsm2.conf", f"directories.tokendir = {self.folder}\n".encode())
        environment = {**os.environ, "SOFTHSM2_CONF": str(self.folder / "softhsm2.conf")}
        self.run_program("softhsm2-util", "--init-token", "--free", "--label", "ca", "--pin", "4711", "--so-pin", "0815", env=environment)
        pin = self.write("pin", b"4711")
        uri = "pkcs11:token=ca;object=ca?module-path="
        self.derkit("ca", "--new-key", "p256", "--key", uri + SOFTHSM, "--password-file", pin, "--subject", "CN=ca", "--days", "9", "--out", "ca.pem", env=environment)
        self.run_program("gcc", "-shared", "-fPIC", self.write("failing.c", FAILING_MODULE.encode()), "-o", "failing.so")
        token = ("--ca-key", f"{uri}{self.folder}/failing.so", "--ca-key-password-file", pin, "--ca-cert", "ca.pem")
        process = self.start(DERKIT, "issue", *token, "--allow", "example.com", "-", stdin=subprocess.PIPE, stderr=subprocess.PIPE, env=environment)
        process.stdin.write(self.request())
        self.assertEqual(self.next_line(process), "-----BEGIN CERTIFICATE-----")
        self.write("token_is_broken", b"")
        errors = process.communicate(self.request(subject="/CN=example.org") + self.request(), timeout=60)[1]
        self.assertEqual(process.returncode, 2)
        self.assertIn(b"#2: failed: ", errors)
        self.assertIn(b"3 requests: 1 issued, 1 rejected, 1 failed", errors)

    def test_a_failed_write_is_no_success(self):
        self.make_ca()
        with open("/dev/full", "wb") as full:
            self.assertIn(b"No space", self.issue(self.request(), stdout=full, status=2).stderr)


if __name__ == "__main__":
    unittest.main()
