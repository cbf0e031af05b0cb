"""`derkit crl`, `--crl`, and the examples' CRLs and OCSP, judged by OpenSSL, GnuTLS, Bouncy Castle and zlint."""

import base64
import email.utils
import hashlib
import http.client
import json
import re
import shutil
import ssl
import subprocess
import time
import unittest
import urllib.parse

from messages import ERROR, pkcs_req, pki_status, sequence, under_mac
from support import BY_MAC, DERKIT, KEYS, ROOT, Node, ProgramTest, pem_to_der, tlv, under

HEADER = "serial,revoked_at,reason\n"
ROWS = [("0A1B", "2026-01-02T03:04:05Z", "keyCompromise"), ("FF01", "2026-02-03T00:00:00Z", "")]
LISTED = [("0A1B", "Jan  2 03:04:05 2026", "Key Compromise"), ("FF01", "Feb  3 00:00:00 2026", "")]


def parse_openssl_time(text, label):
    return ssl.cert_time_to_seconds(re.search(rf"{label}: (.*)", text)[1])


class Revoking(ProgramTest):
    def setUp(self):
        super().setUp()
        self.make_root(kind="rsa2048")

    def crl(self, rows, *flags, ca="ca", **options):
        return self.derkit("crl", *under(ca), "--number", "1", *flags, "-", input=(rows or HEADER).encode() if isinstance(rows, str) else rows, **options).stdout

    def listed(self, crl):
        done = self.run_program("openssl", "crl", "-inform", "PEM" if crl.startswith(b"-") else "DER", "-noout", "-text", "-CAfile", "ca.pem", input=crl)
        self.assertIn(b"verify OK", done.stderr)
        return re.findall(r"Serial Number: (\w+)\s+Revocation Date: (.*) GMT(?:\s+CRL entry extensions:\s+X509v3 CRL Reason Code: *\n *(.*))?", done.stdout.decode())

    def issue(self, name, ca="ca"):
        return self.write(name, self.derkit("issue", *under(ca), "--profile", "tls-client", "--allow", "example.com", "-", input=self.make_request("--subject", "CN=a.example.com", key=KEYS / "rsa.pem")).stdout)


class Crls(Revoking):
    def test_it_is_what_openssl_makes_of_the_same_index(self):
        revocations = ["260102030405Z", "260102030405Z,keyCompromise", "260102030405Z,CACompromise", "260102030405Z,keyTime,20260101000000Z", "260102030405Z,superseded"]
        rows = [f"R\t400101000000Z\t{each}\t{0x7E + number:02X}\tunknown\t/CN=a\\\tb\n" for number, each in enumerate(revocations)]
        self.write("index", ("V\t400101000000Z\t\t01\tunknown\t/CN=\"v\n" + "".join(rows) + "E\t200101000000Z\t\t02\tunknown\t/CN=e\n").encode())
        self.write("number", b"0100\n")
        self.write("ca.cnf", b"[ca]\ndefault_ca=own\n[own]\ndatabase=index\ncrlnumber=number\ndefault_md=sha256\ndefault_crl_days=1\ncrl_extensions=more\n[more]\nauthorityKeyIdentifier=keyid\n")
        theirs = self.openssl("ca", "-gencrl", "-config", "ca.cnf", "-keyfile", "ca.key", "-cert", "ca.pem")
        ours = self.derkit("crl", *under("ca"), "--number", "256", "index").stdout
        but_times = lambda crl: [each.encoded for each in Node(pem_to_der(crl))[0][:] if each.tag != 0x17]
        self.assertEqual(but_times(ours), but_times(theirs))

    def test_csv_is_read_as_databases_and_spreadsheets_save_it(self):
        plain = "".join(",".join(row) + "\n" for row in ROWS)
        header = "serial,revoked_at,reason\n"
        for file in (
            plain, header + plain.strip(), (header + plain).replace("\n", "\r"), "\ufeff" + (header + plain).replace("\n", "\r\n") + "\r\n,,\r\n",
            (header + plain).replace(",", "\t").encode("utf-16"), plain.encode("utf-16-be"), "sep=;\n" + (header + plain).replace(",", ";"), plain.replace(",", " | "),
            '#TYPE Row\n"Reason","Note","Serial Number","revokedAt"\n"key_compromise","a, ""b""\nc\xe9","0a:1b","2026-01-02 04:04:05.123456+01"\nNULL,,\\xff01,2026-02-03\n'.encode("latin-1"),
            "0x0a1b,20260102T030405Z,1\n'00FF01,2026-02-02 19:00-05:00,unspecified\n", '"=""A1B""",2026-01-02 03:04:05 UTC,KEYCOMPROMISE\nFF01,2026-02-03 00:00:00\n',
        ):
            self.assertEqual(self.listed(self.crl(file)), LISTED, file)

    def test_a_bad_row_stops_it_and_nothing_is_written(self):
        self.write("old", b"the last CRL")
        good = "01,2026-01-02T03:04:05Z,\n"
        for row in (
            "0G,2026-01-02,", ",2026-01-02,", "-02,2026-01-02,", "1.2E+45,2026-01-02,", "#VALUE!,2026-01-02,", "AB" * 21 + ",2026-01-02,", "0001,2026-01-02,", "02", "02,,", "02,1/2/2026,", "02,2026-02-30,",
            "02,2026-01-02T03:04:05 CET,", "02,2026-01-02T03:0", "02,1900-01-01,", "02,2026-01-02,stolen", "02,2026-01-02,7", "02,2026-01-02,removeFromCRL", "02,2026-01-02,,03", '02,2026-01-02,"', "02,2026-01-02,\0",
            "serial,revoked_at,reason",
        ):
            self.assertIn("line 2: ", self.complaint("crl", *under("ca"), "--number", "1", "--out", "old", "--force", "-", input=(good + row + "\n" + good.replace("01", "09", 1)).encode()), row)
        for file in ("#VALUE!,2026-01-02,\n", "#VALUE!, 20260102T030405Z,\n", "serial,revoked_at,reason01,2026-01-02,\n", "id,when\n", "serial,reason\n", "R\t400101000000Z\t\t01\tunknown\t/CN=a\n", "V\t400101000000Z\t260102030405Z\t01\tunknown\t/CN=a\n", "R\t400101000000Z\t260102030405Z\t01\n"):
            self.assertIn("line 1: ", self.complaint("crl", *under("ca"), "--number", "1", "-", input=file.encode()), file)
        for file in (b'serial,revoked_at,note\n01,2026-01-02,"a\n02,2026-01-02,b"\n', b'serial,note,revoked_at\n01,"a,2026-01-02\n02,b",2026-01-02\n', b"revoked_at,place,serial,note\n2026-01-02,Berlin,DE,4F21,\n"):
            self.assertIn("line 2: ", self.complaint("crl", *under("ca"), "--number", "1", "-", input=file), file)
        self.complaint("crl", *under("ca"), "--number", "1", ".")
        self.assertEqual((self.folder / "old").read_bytes(), b"the last CRL")

    def test_an_empty_list_is_left_out_and_the_key_identifier_is_copied(self):
        self.openssl("req", "-x509", "-key", "ca.key", "-subj", "/CN=ca", "-addext", "subjectKeyIdentifier=010203", "-addext", "authorityKeyIdentifier=none", "-out", "ca.pem")
        fields = Node(self.crl("serial,revoked_at,reason\n", "--der", "--days", "20000"))[0]
        self.assertEqual([each.tag for each in fields[:]], [0x02, 0x30, 0x30, 0x17, 0x18, 0xA0])
        self.assertEqual(fields[5][0][0][1].content, bytes.fromhex("30058003010203"))
        self.make_root("other", "--key-usage", "keyCertSign")
        self.assertIn("cRLSign", self.complaint("crl", *under("other"), "--number", "1", "-", input=b""))
        for number in ("-1", "1.5", "0x", str(1 << 159)):
            self.assertIn("--number", self.complaint("crl", *under("ca"), f"--number={number}", "-", input=b""))

    def test_dump_opens_one_that_is_larger_than_any_request(self):
        with open(self.folder / "many.csv", "w") as file:
            file.writelines(f"{(1 << 126) + number:X},2026-01-02T03:04:05Z,superseded\n" for number in range(400_000))
        self.write("many.pem", self.derkit("crl", *under("ca"), "--number", "1", "many.csv").stdout)
        self.assertEqual(self.run_program("sh", "-c", f"'{DERKIT}' dump many.pem | grep -c UTCTime").stdout, b"400002\n")

    @unittest.skipUnless(shutil.which("zlint"), "zlint is not on the PATH; ./dev test provides it")
    def test_zlint_passes_it(self):
        # Of zlint 3.6's four lints for CRLs, three are about entries.
        for rows, lints in (("", 1), ("".join(",".join(row) + "\n" for row in ROWS), 4)):
            results = json.loads(self.run_program("zlint", self.write("crl.pem", self.crl(rows))).stdout)
            self.assertGreaterEqual(sum(each["result"] == "pass" for each in results.values()), lints)
            self.assertEqual({name for name, each in results.items() if each["result"] in ("warn", "error", "fatal")}, set())

    def test_a_signer_is_held_to_the_crls_and_fails_closed(self):
        self.derkit("csr", "--new-key", "p256", "--key", "sub.key", "--subject", "CN=sub", "--out", "sub.csr")
        self.derkit("ca", *under("ca"), "--days", "50", "--out", "sub.pem", "sub.csr")
        self.issue("signer.pem", "sub")
        request = pem_to_der(self.make_request("--san", "example.com"))
        self.write("signed", self.openssl("cms", "-sign", "-binary", "-nodetach", "-signer", "signer.pem", "-inkey", KEYS / "rsa.pem", "-certfile", "sub.pem", "-outform", "DER", input=request))

        def reason(*crls, anchors="ca.pem", status=1):
            flags = [word for number, crl in enumerate(crls) for word in ("--crl", self.write(f"crl{number}", crl))]
            return self.rows("verify", "--trust-anchor", anchors, *flags, "signed", status=status)[0].get("reason")

        def by_openssl(*flags, extensions=""):
            self.write("ca.cnf", f"[ca]\ndefault_ca=own\n[own]\ndatabase={self.write('index', b'')}\ndefault_md=sha256\ndefault_crl_days=1\ncrl_extensions=more\n[more]\n{extensions}\n[point]\nonlyCA=TRUE\n".encode())
            return self.openssl("ca", "-gencrl", "-config", "ca.cnf", "-keyfile", "sub.key", "-cert", "sub.pem", *flags)

        clean, revoking = self.crl("", ca="sub"), lambda name, ca: self.crl(f"{self.serial_of(name)},2026-01-01,", "--der", ca=ca)
        stale = by_openssl("-crl_lastupdate", "20200101000000Z", "-crl_nextupdate", "20200201000000Z")
        self.derkit("ca", "--new-key", "p256", "--key", "twin.key", "--subject", "CN=sub", "--days", "5", "--out", "twin.pem")
        for crls in ([clean, self.crl("")], [by_openssl(), self.crl("")], [stale, clean + self.crl("")]):
            reason(*crls, status=0)
        self.assertIn("its certificate is revoked", reason(clean, revoking("signer.pem", "sub")))
        self.assertIn("above it is revoked", reason(clean, revoking("sub.pem", "ca")))
        self.assertIn("stale", reason(stale))
        both = self.write("both.pem", (self.folder / "sub.pem").read_bytes() + (self.folder / "ca.pem").read_bytes())
        reason(clean, self.crl(""), anchors=both, status=0)
        self.derkit("ca", "--new-key", "p256", "--key", "false.key", "--subject", "CN=ca", "--days", "5", "--out", "false.pem")
        self.assertIn("not that CA's", reason(clean, self.crl("", ca="false"), anchors=both))
        self.assertIn("not yet valid", reason(by_openssl("-crl_lastupdate", "21000101000000Z", "-crl_nextupdate", "21000201000000Z")))
        self.assertIn("none of the CRLs", reason(self.crl("")))
        self.assertIn("not that CA's", reason(self.crl("", ca="twin")))
        self.assertIn("for other certificates", reason(by_openssl(extensions="issuingDistributionPoint=critical,@point")))
        for file, words in ((by_openssl(extensions="2.5.29.27=critical,DER:020101"), "delta"), (by_openssl(extensions="1.2.3=critical,DER:0500"), "critical"), (b"", "no CRL"), (clean[:-90], "block 1"), (clean + b"text\n-----END X509 CRL-----\n", "BEGIN")):
            self.assertIn(words, self.complaint("verify", "--trust-anchor", "ca.pem", "--crl", self.write("bad", file), "signed"))
        self.assertIn("--trust-anchor", self.complaint("verify", "--crl", "crl0", "signed"))


class CrlInput(Revoking):
    def get_error(self, rows, *flags):
        return self.complaint("crl", *under("ca"), "--number", "1", *flags, "-", input=rows.encode())

    def list_serials(self, serials, *flags):
        return [int(serial, 16) for serial, _, _ in self.listed(self.crl(self.format_rows(serials), *flags))]

    def format_rows(self, serials):
        return "".join(f"{serial},2026-01-02,\n" for serial in serials)

    def test_decimal_serials_are_never_read_as_hex(self):
        short, long, longest = 10**15, (1 << 126) + 12345, (1 << 159) - 1
        for serials in ([short], [7, long], [longest], ["0xAB", short], ["AB", long, long + 1], [f"{long:x}", long], [2**63 - 1, "7f" * 8]):
            self.assertRegex(self.get_error(self.format_rows(serials)), r"line \d: .*--serial-format")
        serials = [0, 128, short, long, longest]
        self.assertEqual(self.list_serials([*serials, "0xAB", "01:02"], "--serial-format", "decimal"), [*serials, 0xAB, 0x102])
        self.assertEqual(self.list_serials([short, long], "--serial-format", "hex"), [int(str(each), 16) for each in (short, long)])
        self.assertEqual(self.list_serials([long, "AB"]), [int(str(long), 16), 0xAB])
        self.assertEqual(self.list_serials([f"0x{short}"]), [int(str(short), 16)])
        self.assertIn("in decimal", self.get_error(self.format_rows(["AB"]), "--serial-format", "decimal"))
        self.assertIn("over 20 bytes", self.get_error(self.format_rows([1 << 160]), "--serial-format", "decimal"))
        self.assertIn(b"read as hex", self.derkit("crl", *under("ca"), "--number", "1", "-", input=b"4097,2026-01-02,").stderr)
        index = f"R\t400101000000Z\t260102030405Z\t{short}\tunknown\t/CN=a\n"
        self.assertEqual(self.listed(self.crl(index))[0][0], str(short))

    def test_many_random_hex_serials_pass(self):
        serials = [hashlib.sha256(b"%d" % index).hexdigest()[:16] for index in range(10_000)]
        self.assertGreater(sum(map(str.isdigit, serials)), 1)
        self.assertEqual(self.list_serials(serials), [int(serial, 16) for serial in serials])

    def test_empty_input_needs_a_flag(self):
        for rows in ("", "\n", "\ufeff"):
            self.assertIn("--allow-empty", self.get_error(rows))
        self.assertEqual(self.listed(self.crl(b"", "--allow-empty")), [])

    def test_a_title_line_is_named_as_the_cause(self):
        rows = "Revoked certificates,,\n" + HEADER + "0A,2026-01-02,\n"
        self.assertIn("line 1: expected the header", self.get_error(rows))
        self.assertEqual(len(self.listed(self.crl("# " + rows))), 1)

    def test_a_future_revocation_time_is_an_error(self):
        def format_row(delay):
            return time.strftime("0A,%Y-%m-%dT%H:%M:%SZ,\n", time.gmtime(time.time() + delay))

        self.assertRegex(self.get_error(HEADER + format_row(3600)), "line 2: .*0x0a is in the future")
        self.assertEqual(len(self.listed(self.crl(format_row(240)))), 1)

    def test_a_permanent_reason_replaces_a_hold(self):
        hold, permanent = "0A,2026-01-02,certificateHold\n", "0a,2026-01-05,keyCompromise\n"
        for rows in (hold + permanent, permanent + hold, hold + hold + permanent):
            self.assertEqual(self.listed(self.crl(rows)), [("0A", "Jan  2 00:00:00 2026", "Key Compromise")])
        self.assertIn("line 3: duplicate serial number 0x0a", self.get_error(hold + permanent + permanent))

    def test_compromise_times_are_read_as_openssl_stores_them(self):
        self.write("ca.cnf", b"[ca]\ndefault_ca=own\n[own]\ndatabase=index\ndefault_md=sha256\n")
        self.issue("leaf.pem")
        self.write("index", b"")
        self.openssl("ca", "-config", "ca.cnf", "-keyfile", "ca.key", "-cert", "ca.pem", "-revoke", "leaf.pem", "-crl_compromise", "20200202020202Z")
        row = (self.folder / "index").read_bytes()
        # OpenSSL 3 stores each of these forms as it was typed. OpenSSL 4 does not take them all.
        for typed, expected in (("202601011200Z", "20260101120000Z"), ("201001011200Z", "20100101120000Z"), ("20260101120000+0100", "20260101110000Z"), ("20260101120000.5Z", "20260101120000Z"), ("19400101120000Z", "19400101120000Z")):
            crl = self.crl(row.replace(b"20200202020202Z", typed.encode()), "--der")
            self.assertEqual(self.listed(crl)[0][2], "Key Compromise")
            self.assertIn(tlv(0x18, expected.encode()), crl)

    def test_a_client_with_a_slow_clock_accepts_a_new_crl(self):
        self.issue("leaf.pem")
        self.write("crl.pem", self.crl(""))
        self.openssl("verify", "-attime", str(int(time.time()) - 60), "-crl_check", "-CRLfile", "crl.pem", "-CAfile", "ca.pem", "leaf.pem")
        text = self.openssl("crl", "-in", "crl.pem", "-noout", "-text").decode()
        self.assertEqual(parse_openssl_time(text, "Next Update") - parse_openssl_time(text, "Last Update"), 7 * 86400)

    def test_certificates_and_crls_follow_one_signature_rule(self):
        request = self.make_request("--san", "example.com")

        def sign_both(*flags):
            self.write("leaf.pem", self.derkit("issue", *under("ca"), "--allow", "example.com", *flags, "-", input=request).stdout)
            self.write("crl.pem", self.crl("", *flags))
            self.openssl("verify", "-auth_level", "0", "-crl_check", "-CRLfile", "crl.pem", "-CAfile", "ca.pem", "leaf.pem")
            return self.text_of("leaf.pem"), self.openssl("crl", "-in", "crl.pem", "-noout", "-text").decode()

        for flags, expected in ((["--hash", "sha384"], "sha384WithRSA"), (["--pss", "--hash", "sha512"], r"rsassaPss\s+Hash Algorithm: sha512"), (["--hash", "sha1", "--weak-chain"], "sha1WithRSA")):
            for text in sign_both(*flags):
                self.assertRegex(text, expected)
        self.assertIn("--weak-chain", self.get_error(HEADER, "--hash", "sha1"))

        restrictions = [word for option in ("md:sha384", "mgf1_md:sha384", "saltlen:48") for word in ("-pkeyopt", f"rsa_pss_keygen_{option}")]
        self.openssl("genpkey", "-algorithm", "RSA-PSS", *restrictions, "-out", "pss.key")
        self.openssl("req", "-x509", "-key", "pss.key", "-subj", "/CN=ca", "-out", "ca.pem")
        self.write("ca.key", Node(pem_to_der((self.folder / "pss.key").read_bytes()))[2].content)  # Plain PKCS#1.
        for text in sign_both():
            self.assertRegex(text, r"rsassaPss\s+Hash Algorithm: sha384")
        self.assertIn("restricted to RSASSA-PSS with SHA", self.get_error(HEADER, "--hash", "sha256"))


class CrlReplacement(Revoking):
    FIRST, SECOND = "0A,2026-01-02,keyCompromise\n", "0B,2026-01-02,certificateHold\n"

    def replace(self, number, rows, *flags, status=0):
        """Returns standard error. A failure must leave the served CRL unchanged."""
        path = self.folder / "served"
        before = path.read_bytes() if path.exists() else None
        stderr = self.complaint("crl", *under("ca"), "--number", str(number), "--force", "--out", "served", *flags, "-", input=rows.encode(), status=status)
        self.assertEqual(path.read_bytes() == before, status != 0)
        return stderr

    def test_it_needs_a_greater_number_and_undoes_no_revocation(self):
        both, weakened = self.FIRST + self.SECOND, self.FIRST.replace("keyCompromise", "certificateHold") + self.SECOND
        for encoding in ([], ["--der"]):
            (self.folder / "served").unlink(missing_ok=True)
            self.replace(42, both, *encoding)
            for number, flags in ((7, []), (42, []), (42, ["--allow-removals"])):
                self.assertIn("--number must be greater than 42", self.replace(number, both, *flags, status=2))
            self.assertIn("--allow-empty", self.replace(43, "", status=2))
            self.assertIn("2 of the 2", self.replace(43, "", "--allow-empty", status=2))
            self.assertRegex(self.replace(43, self.FIRST, status=2), "0x0b is missing.*--allow-removals")
            self.assertIn("0x0a changes from a permanent reason", self.replace(43, weakened, status=2))
        self.replace(256, both + "0B,2026-01-03,superseded\n0C,2026-01-03,\n")
        self.assertIn("changed to a hold: 2", self.replace(257, self.FIRST, "--allow-removals"))
        self.assertEqual(self.listed((self.folder / "served").read_bytes()), [("0A", "Jan  2 00:00:00 2026", "Key Compromise")])

    def test_a_crl_of_openssl_counts(self):
        self.write("index", b"R\t400101000000Z\t260102030405Z\t0A\tunknown\t/CN=a\n")
        self.write("ca.cnf", b"[ca]\ndefault_ca=own\n[own]\ndatabase=index\ndefault_md=sha256\ndefault_crl_days=1\n")
        self.openssl("ca", "-gencrl", "-config", "ca.cnf", "-keyfile", "ca.key", "-cert", "ca.pem", "-out", "served")
        get_this_update = lambda: parse_openssl_time(self.openssl("crl", "-in", "served", "-noout", "-text").decode(), "Last Update")
        previous_update = get_this_update()
        self.assertIn("0x0a is missing", self.replace(1, HEADER, status=2))
        self.replace(1, self.FIRST)
        self.assertGreaterEqual(get_this_update(), previous_update)

    def test_other_content_is_not_replaced_silently(self):
        self.make_root("other")
        own = self.crl(self.FIRST, "--der")
        for content in (b"text", own[:-9], self.crl(self.FIRST)[:-60], self.crl(self.FIRST, ca="other"), (self.folder / "ca.pem").read_bytes(), own + own):
            self.write("served", content)
            self.assertRegex(self.replace(2, self.FIRST, status=2), "previous CRL.*--allow-removals")
            self.assertIn("warning: served: cannot be read", self.replace(2, self.FIRST, "--allow-removals"))
        self.write("served", b"")
        self.assertIn("warning: served: the file is empty", self.replace(2, self.FIRST))

    def test_a_crl_of_another_key_with_the_same_issuer_name_is_not_replaced(self):
        self.derkit("ca", "--new-key", "p256", "--key", "next.key", "--from-cert", "ca.pem", "--rollover", "--days", "1", "--out", "next.pem")
        self.derkit("crl", *under("next"), "--number", "1", "--out", "served", "-", input=self.FIRST.encode())
        self.assertRegex(self.replace(2, self.FIRST, status=2), "another authorityKeyIdentifier.*--allow-removals")
        self.assertIn("warning: served: the previous CRL has another authorityKeyIdentifier", self.replace(2, self.FIRST, "--allow-removals"))

    def test_a_concurrent_replacement_is_not_overwritten(self):
        self.replace(1, self.FIRST)
        process = self.start(DERKIT, "crl", *under("ca"), "--number", "3", "--force", "--out", "served", "-", stdin=subprocess.PIPE, stderr=subprocess.PIPE)
        process.stdin.write((self.FIRST + (" " * 1000 + "\n") * 2000).encode())  # Exceeds the pipe's capacity, so it is reading.
        self.replace(2, self.FIRST)
        self.assertIn(b"another process", process.communicate(timeout=60)[1])
        self.assertEqual(process.returncode, 2)


class Serving(Revoking):
    def get(self, address, path):
        connection = http.client.HTTPConnection(address, timeout=60)
        self.addCleanup(connection.close)
        connection.request("GET", path)
        return connection.getresponse()

    def start_responder(self, file):
        return f"127.0.0.1:{self.next_line(self.start(ROOT / 'examples/ocsp_responder', 'ca.key', 'ca.pem', file))}"

    def ask(self, address, *flags, status=0):
        done = self.run_program("openssl", "ocsp", "-issuer", "ca.pem", "-CAfile", "ca.pem", "-url", f"http://{address}", "-no_proxy", "127.0.0.1", "-timeout", "60", *flags, status=status)
        self.assertEqual(done.stderr, b"Response verify OK\n" * (status == 0))
        return done.stdout.decode()

    def test_ocsp_says_good_only_for_what_is_on_record(self):
        serial = self.serial_of(self.issue("leaf.pem"))
        self.write("index", f"V\t400101000000Z\t\t{serial}\tunknown\t/CN=a\n".encode())
        address = self.start_responder("index")
        for digest in ("-sha1", "-sha256"):
            self.assertEqual(re.findall(r": (good|unknown|revoked)", self.ask(address, digest, "-cert", "leaf.pem", "-serial", "5", "-serial", f"-0x{serial}")), ["good", "unknown", "unknown"])
        self.make_root("other")
        self.assertIn("unauthorized", self.ask(address, "-issuer", "other.pem", "-serial", f"0x{serial}", status=1))

        self.write("index", f"R\t400101000000Z\t260102030405Z,superseded\t{serial}\tunknown\t/CN=a\n".encode())
        self.assertRegex(self.ask(address, "-cert", "leaf.pem", "-no_nonce", "-reqout", "question", "-respout", "answer"), r"(?s)revoked.*superseded.*Jan  2 03:04:05 2026")
        self.derkit("crl", *under("ca"), "--number", "1", "--der", "--out", "crl", "index")
        self.assertEqual(self.java("ReadRevocations", self.write("ca.der", pem_to_der((self.folder / "ca.pem").read_bytes())), "crl", "answer"), f"{int(serial, 16)}\n{int(serial, 16)} 4\n")
        self.assertIn(b"Verifying OCSP Response: Success", self.run_program("ocsptool", "--verify-response", "--load-signer", "ca.pem", "--infile", "answer").stdout)
        self.write("crl.pem", self.openssl("crl", "-inform", "DER", "-in", "crl"))
        self.assertIn(b"revoked", self.run_program("certtool", "--verify", "--load-ca-certificate", "ca.pem", "--load-crl", "crl.pem", "--infile", "leaf.pem", status=1).stdout)

        digits = base64.b64encode((self.folder / "question").read_bytes())
        for path in ("/" + urllib.parse.quote(digits, safe=""), "//" + digits.decode()):
            response = self.get(address, path)
            body, headers = response.read(), response.headers
            self.assertIn(b"leaf.pem: revoked", self.openssl("ocsp", "-respin", self.write("answer", body), "-issuer", "ca.pem", "-cert", "leaf.pem", "-CAfile", "ca.pem", "-no_nonce"))
            self.assertEqual((headers["Content-Type"], headers["ETag"]), ("application/ocsp-response", f'"{hashlib.sha1(body).hexdigest()}"'))
            self.assertEqual(headers["Cache-Control"], "max-age=1650, public, no-transform, must-revalidate")
            made, expires = (email.utils.parsedate_to_datetime(headers[name]) for name in ("Last-Modified", "Expires"))
            self.assertEqual(((expires - made).seconds, email.utils.format_datetime(made, usegmt=True)), (3300, headers["Date"]))
        self.write("index", b"damaged")
        self.assertIn("internalerror", self.ask(address, "-cert", "leaf.pem", status=1))

    def test_ocsp_is_backdated_and_echoes_a_long_nonce(self):
        address = self.start_responder(self.write("index", b"V\t400101000000Z\t\t05\tunknown\t/CN=a\n"))
        self.ask(address, "-serial", "5", "-no_nonce", "-reqout", "request")
        request_list = Node((self.folder / "request").read_bytes())[0][0].encoded
        for size in (33, 128):
            nonce = sequence(bytes.fromhex("06092b0601050507300102"), tlv(4, tlv(4, bytes(range(size)))))
            self.write("request", sequence(sequence(request_list, tlv(0xA2, sequence(nonce)))))
            # OpenSSL fails on another nonce, and warns on standard error about a missing one.
            output = self.ask(address, "-reqin", "request", "-resp_text")
            produced_at, this_update = (parse_openssl_time(output, label) for label in ("Produced At", "This Update"))
            self.assertEqual(produced_at - this_update, 300)

    def test_the_servers_share_what_is_revoked_and_each_serves_the_crl(self):
        scep, est = (self.start_example(program, "ca.key")[1] for program in ("scep_ca", "est_ca"))
        _, cmp = self.start_example("cmp_ca", "ca.key")
        key, record = KEYS / "rsa.pem", self.folder / "ca.pem.revoked.csv"
        first, second = self.issue("first.pem"), self.issue("second.pem")
        curl = lambda path, *flags: self.run_program("curl", "-q", "-sS", "--noproxy", "*", "--max-time", "60", "--cacert", "ca.pem", *flags, f"https://{est}{path}").stdout
        self.write("request", base64.b64encode(pem_to_der(self.make_request("--subject", "CN=a.example.com", key=key))))
        by_est = lambda name: curl("/.well-known/est/simpleenroll", "--cert", name, "--key", key, "-H", "Content-Type: application/pkcs10", "--data-binary", "@request", "-o", "answer", "-w", "%{http_code}")
        by_scep = lambda name: self.run_program("pki", "--scep", "--url", f"http://{scep}/", "--in", key, "--dn", "CN=a.example.com", "--cacert-enc", "ca.pem", "--cacert-sig", "ca.pem", "--cert", name, "--key", key, status=None).returncode
        self.assertEqual((by_est(first), by_scep(first), self.listed(self.get(cmp, "/crl").read())), (b"200", 0, []))

        self.enrol("rr", "-cert", first, "-key", key, "-oldcert", first, "-revreason", "1")
        with record.open("a") as file:
            file.write(f"{self.serial_of(second)},2026-01-02,superseded")
        for name in (first, second):
            self.assertEqual((by_est(name), by_scep(name)), (b"403", 1))
            self.assertIn("certRevoked", self.enrol("kur", "-cert", name, "-key", key, "-newkey", KEYS / "p256.pem", status=1))
        self.assertIn("first.pem: revoked", self.ask(self.start_responder(record), "-cert", first))

        own = pem_to_der((self.folder / first).read_bytes())
        wanted = self.openssl("cms", "-encrypt", "-binary", "-aes128", "-outform", "DER", "ca.pem", input=sequence(Node(own)[0][3].encoded, Node(own)[0][1].encoded))
        reply = self.post(pkcs_req(self, key, own, wanted, b"22"), address=scep)[1]
        self.assertEqual(pki_status(reply), 0)
        sealed = self.openssl("cms", "-verify", "-inform", "DER", "-CAfile", "ca.pem", "-purpose", "any", "-binary", input=reply)
        bundle = Node(self.openssl("cms", "-decrypt", "-inform", "DER", "-inkey", key, "-binary", input=sealed))[1][0]
        self.assertEqual([each.tag for each in bundle[3:]], [0xA1, 0x31])
        genp = lambda arc, value=b"": Node(self.post(under_mac(tlv(0xB5, sequence(sequence(bytes.fromhex("06082b060105050704") + bytes([arc]), value)))))[1])[1]
        since = lambda issuer, *time: sequence(sequence(tlv(0xA1, sequence(tlv(0xA4, issuer))), *time))
        issuer = Node(own)[0][3].encoded
        for crl in (self.get(cmp, "/crl").read(), self.get(scep, "/crl").read(), curl("/crl"), bundle[3][0].encoded, genp(6)[0][0][1].encoded, genp(22, since(issuer, tlv(0x17, b"200101000000Z")))[0][0][1][0].encoded):
            self.assertEqual({(serial, reason) for serial, _, reason in self.listed(crl)}, {(self.serial_of(first), "Key Compromise"), (self.serial_of(second), "Superseded")})
        for nothing_new in (since(issuer, tlv(0x18, b"21000101000000Z")), since(sequence())):
            self.assertEqual(genp(22, nothing_new)[0][0].content.hex(), "06082b06010505070417")
        self.assertEqual(genp(22).tag, ERROR)
        self.assertIn("currentCRL", self.enrol("genm", *BY_MAC, "-infotype", "currentCRL", "-recipient", "/CN=ca"))

        record.write_text("serial,revoked_at,reason\nnonsense\n")
        self.assertEqual((self.get(cmp, "/crl").status, by_est(self.issue("third.pem"))), (500, b"500"))
        record.write_text("")
        self.assertEqual((self.get(cmp, "/crl").status, by_est(first)), (500, b"500"))

        sub = self.derkit("ca", *under("ca"), "--days", "5", "-", input=self.make_request("--subject", "CN=sub")).stdout
        below = self.derkit("issue", "--ca-key", KEYS / "p256.pem", "--ca-cert", self.write("sub.pem", sub), "--profile", "tls-client", "--allow", "example.com", "--chain", "-", input=self.make_request("--subject", "CN=a.example.com", key=key))
        record.write_bytes(b"\xef\xbb\xbfserial,revoked_at,reason\r\n01,2026-01-02,\r\n")
        self.assertEqual(by_est(self.write("below.pem", below.stdout)), b"403")
        self.assertIn(b"from another CA", (self.folder / "answer").read_bytes())
        self.assertEqual(by_est("third.pem"), b"200")
        # This cmp_ca has recorded the key as compromised, so another one revokes the certificate.
        self.assertIn("certRevoked", self.enrol("rr", "-cert", "third.pem", "-key", key, "-oldcert", "third.pem", status=1))
        self.start_example("cmp_ca", "ca.key")
        self.enrol("rr", "-cert", "third.pem", "-key", key, "-oldcert", "third.pem")
        with record.open("a") as file:
            file.write(f"{self.serial_of('sub.pem')},2026-01-02,cACompromise\n")
        for name in ("below.pem", "third.pem"):
            self.assertEqual(by_est(name), b"403")
            self.assertIn(b"revoked", (self.folder / "answer").read_bytes())

    def test_a_newer_crl_has_a_later_this_update(self):
        _, address = self.start_example("cmp_ca", "ca.key")
        this_update = lambda: Node(self.get(address, "/crl").read())[0][3].content
        times = [this_update()]
        for serial in ("01", "02"):
            with (self.folder / "ca.pem.revoked.csv").open("a") as file:
                file.write(f"{serial},2026-01-02,superseded\n")
            times.append(this_update())
        self.assertEqual(times, sorted(set(times)))

    def test_a_ca_below_cannot_have_a_serial_number_of_the_cas_own_listed(self):
        self.start_example("cmp_ca", "ca.key")
        victim = self.serial_of(self.issue("victim.pem"))
        self.derkit("ca", *under("ca"), "--days", "5", "--out", "sub.pem", "-", input=self.make_request("--subject", "CN=sub"))
        self.openssl("req", "-x509", "-CA", "sub.pem", "-CAkey", KEYS / "p256.pem", "-key", KEYS / "rsa.pem", "-subj", "/CN=a", "-set_serial", f"0x{victim}", "-out", "twin.pem")
        self.assertIn("badCertId", self.enrol("rr", "-cert", "twin.pem", "-key", KEYS / "rsa.pem", "-untrusted", "sub.pem", "-oldcert", "twin.pem", status=1))
        self.assertEqual(self.listed(self.get(self.address, "/crl").read()), [])


if __name__ == "__main__":
    unittest.main()
