"""strongSwan's pki and curl against the example EST CA."""

import base64
import http.client
import shutil
import ssl
import subprocess
import unittest

from support import KEYS, SECRET, Node, ProgramTest

HOST = "www.example.com"
OLD, NEW = KEYS / "p256.pem", KEYS / "rsa.pem"


class Est(ProgramTest):
    def request(self, key, subject=f"/CN={HOST}"):
        return self.write("csr", self.openssl("req", "-new", "-key", key, "-subj", subject, "-outform", "DER"))

    def keep_issued(self, key):
        self.assert_issued_to(key, HOST)
        self.openssl("verify", "-x509_strict", "-purpose", "sslclient", "-CAfile", "ca.pem", "issued.pem")
        shutil.copy(self.folder / "issued.pem", self.folder / "old.pem")

    def test_strongswan_enrols_waits_and_renews(self):
        self.start_ca(KEYS / "p521.pem", "est_ca", needs_approval=True)
        where = ("--url", f"https://{self.address}", "--cacert", "ca.pem", "--outform", "pem")
        self.run_program("pki", "--estca", *where, "--caout", "got.pem")
        self.assertEqual((self.folder / "got.pem").read_bytes(), (self.folder / "ca.pem").read_bytes())
        for key, credentials in ((OLD, ("--userpass", f"me:{SECRET}")), (NEW, ("--cert", "old.pem", "--key", OLD))):
            self.approve_when_asked(times=1)
            self.write("issued.pem", self.run_program("pki", "--est", *where, "--in", self.request(key), "--interval", "1", *credentials).stdout)
            self.keep_issued(key)

    def curl(self, operation, *flags, request=None, encode=base64.encodebytes, content_type="application/pkcs10", status=0):
        if request:
            flags += ("-H", f"Content-Type: {content_type}", "--data-binary", "@" + self.write("body", encode((self.folder / request).read_bytes())))
        url = f"https://{self.address}/.well-known/est/{operation}"
        done = self.run_program("curl", "-q", "-sS", "--noproxy", "*", "--max-time", "60", "--cacert", "ca.pem", "-o", "answer", "-w", "%{http_code}", *flags, url, status=status)
        if done.stdout == b"200" and operation != "csrattrs":
            pkcs7 = base64.b64decode((self.folder / "answer").read_bytes(), validate=True)
            self.write("issued.pem", self.openssl("x509", input=self.openssl("pkcs7", "-inform", "DER", "-print_certs", input=pkcs7)))
        return int(done.stdout)

    def test_curl_enrols_and_renews_and_gets_nothing_else(self):
        self.start_ca(KEYS / "p521.pem", "est_ca")
        password, certificate = ("-u", f"me:{SECRET}"), ("--cert", "old.pem", "--key", OLD)
        self.assertEqual(self.curl("cacerts"), 200)
        self.assertEqual((self.folder / "issued.pem").read_bytes(), (self.folder / "ca.pem").read_bytes())
        self.assertEqual(self.curl("csrattrs"), 200)
        self.assertEqual(Node(base64.b64decode((self.folder / "answer").read_bytes()))[0].content.hex(), "2a864886f70d01090e")
        self.assertEqual(self.curl("simpleenroll", *password, request=self.request(OLD)), 200)
        self.keep_issued(OLD)

        for operation, credentials, subject, expected in [
            ("simpleenroll", (), HOST, 401),
            ("simpleenroll", ("-u", f"me:{SECRET}x"), HOST, 401),
            ("simpleenroll", ("-u", f"{SECRET}:"), HOST, 401),
            ("simpleenroll", ("-H", "Authorization: Basic ==="), HOST, 401),
            ("simpleenroll", password, "127.0.0.1", 403),
            ("simpleenroll", certificate, "mail.example.com", 403),
            ("simplereenroll", password, HOST, 403),
            ("simplereenroll", certificate + password, "mail.example.com", 400),
            ("serverkeygen", password, HOST, 404),
        ]:
            self.assertEqual(self.curl(operation, *credentials, request=self.request(NEW, f"/CN={subject}")), expected, (operation, credentials, subject))
        self.assertEqual(self.curl("simpleenroll", *password, request=self.request(NEW), content_type="text/plain"), 415)
        self.openssl("req", "-x509", "-key", OLD, "-subj", f"/CN={HOST}", "-out", "forged.pem")
        self.assertEqual(self.curl("simplereenroll", "--cert", "forged.pem", "--key", OLD, request=self.request(NEW), status=None), 0)
        self.assert_silent(self.ca)

        self.assertEqual(self.curl("simplereenroll", *certificate, request=self.request(NEW, f"/O=Bank/CN={HOST}"), encode=base64.b64encode), 200)
        self.keep_issued(NEW)

    def test_a_reenrolment_needs_all_the_names_of_a_certificate_for_tls(self):
        self.start_ca(KEYS / "p521.pem", "est_ca")
        names = f"subjectAltName=DNS:{HOST},DNS:alias.example.com"
        first = self.write("first", self.openssl("req", "-new", "-key", OLD, "-subj", f"/C=CH/CN={HOST}", "-addext", names, "-outform", "DER"))
        self.assertEqual(self.curl("simpleenroll", "-u", f"me:{SECRET}", request=first, content_type="Application/PKCS10; a=b"), 200)
        self.keep_issued(OLD)
        renew = lambda request: self.curl("simplereenroll", "--cert", "old.pem", "--key", OLD, request=request)
        for subject in (f"/CN={HOST}", "/CN=alias.example.com", "/O=Somebody Else"):
            self.assertEqual(renew(self.request(OLD, subject)), 400, subject)
        self.assertEqual(renew(first), 200)

    def connect(self, version):
        context = ssl.create_default_context(cafile=self.folder / "ca.pem")
        context.maximum_version = version
        connection = http.client.HTTPSConnection(self.address, timeout=60, context=context)
        self.addCleanup(connection.close)
        connection.connect()
        return connection

    def bound_to(self, binding):
        config = f"[req]\nprompt=no\ndistinguished_name=name\nattributes=more\n[name]\nCN={HOST}\n[more]\nchallengePassword={base64.b64encode(binding).decode()}\n"
        return base64.b64encode(self.openssl("req", "-new", "-key", OLD, "-config", self.write("config", config.encode()), "-outform", "DER"))

    def test_a_request_passes_only_on_the_channel_that_it_is_bound_to(self):
        self.start_ca(KEYS / "p521.pem", "est_ca")
        headers = {"Content-Type": "application/pkcs10", "Authorization": "Basic " + base64.b64encode(f"me:{SECRET}".encode()).decode()}
        own, other, newer = (self.connect(version) for version in (ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3))
        request = self.bound_to(own.sock.get_channel_binding("tls-unique"))
        for connection, status in ((other, 400), (newer, 400), (own, 200)):
            connection.request("POST", "/.well-known/est/simpleenroll", request, headers)
            self.assertEqual(connection.getresponse().status, status)

        # Python cannot export keying material.
        client = self.start("openssl", "s_client", "-connect", self.address, "-tls1_3", "-ign_eof", "-keymatexport", "EXPORTER-Channel-Binding", "-keymatexportlen", "32", stdin=subprocess.PIPE, stderr=subprocess.DEVNULL)
        request = self.bound_to(bytes.fromhex(next(line for line in client.stdout if b"Keying material:" in line).split()[-1].decode()))
        fields = "".join(f"{name}: {value}\r\n" for name, value in {**headers, "Content-Length": len(request)}.items())
        client.stdin.write(f"POST /.well-known/est/simpleenroll HTTP/1.1\r\n{fields}\r\n".encode() + request)
        self.assertIn(b"HTTP/1.1 200", client.stdout.read())

    def test_libest_gets_base64_in_lines(self):
        self.start_ca(KEYS / "p521.pem", "est_ca")
        for agent, is_in_lines in (("libest 3.2.0p", True), ("another", False)):
            connection = self.connect(ssl.TLSVersion.TLSv1_3)
            connection.request("GET", "/.well-known/est/cacerts", headers={"User-Agent": agent})
            self.assertEqual(max(map(len, connection.getresponse().read().splitlines())) == 64, is_in_lines)


if __name__ == "__main__":
    unittest.main()
