"""Argument values are literal, for every option of every command."""

import re
import unittest

from support import KEYS, Node, ProgramTest

COMMANDS = ("inspect", "verify", "issue", "csr", "crmf", "ca", "crl", "dump")


class CommandLine(ProgramTest):
    def list_options(self):
        """Returns (command, flag, type name) from the man page, whose layout does not depend on CLI11's version."""
        options = []
        for section in self.derkit("manual").stdout.decode().replace("\\-", "-").split(".SS ")[1:]:
            options += [(section.split()[0], *match) for match in re.findall(r"^\.TP\n\\&(?:-\w, )?(--[\w-]+) (.*)", section, re.M)]
        self.assertEqual({command for command, _, _ in options}, set(COMMANDS))
        return options

    def test_an_empty_value_is_an_error(self):
        for command, flag, type_name in self.list_options():
            if flag == "--subject" and command in ("csr", "crmf"):
                continue
            for arguments in [[f"{flag}=", "next"]] + [[flag, ""]] * bool(type_name):
                self.assertIn(f"{flag}: the value must not be empty", self.complaint(command, *arguments), command)
        for command in ("verify", "dump", "profile"):
            self.assertIn("must not be empty", self.complaint(command, ""))
        self.assertIn("must not be empty", self.complaint("csr", "--key-usage", ","))
        self.assertIn("must not be empty", self.complaint("ca", "--new-key", "p256", "--key", "key", "--subject", "CN=a", "--days", "1", "--password-file", ""))
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_a_request_may_have_an_empty_subject(self):
        self.make_root()
        request = self.make_request("--from-cert", "ca.pem", "--subject", "", "--san", "example.com")
        self.assertEqual(self.openssl("req", "-noout", "-subject", input=request).strip(), b"subject=")

    def test_integers_are_decimal(self):
        for text, expected in (("010", 10), ("-010", -10), ("+09", 9), ("0x10", 16)):
            request = self.derkit("crmf", "--key", KEYS / "p256.pem", "--subject", "CN=a", "--der", "--id", text).stdout
            self.assertEqual(int.from_bytes(Node(request)[0][0][0].content, "big", signed=True), expected)
        for text in (" 010", "0b1", "1_0", "0x-1", "true", str(1 << 63)):
            self.assertIn("expected a 64-bit integer", self.complaint("crmf", "--id", text))
        integer_options = [(command, flag) for command, flag, type_name in self.list_options() if type_name in ("N", "INT", "UINT")]
        self.assertLessEqual({"--id", "--jobs", "--iterations", "--days", "--path-length"}, {flag for _, flag in integer_options})
        for command, flag in integer_options:
            self.assertIn(f"{flag}: expected a 64-bit integer", self.complaint(command, flag, "0o7"))
        self.make_root()
        crl = self.derkit("crl", "--ca-key", "ca.key", "--ca-cert", "ca.pem", "--number", "010", "--allow-empty", "-", input=b"").stdout
        self.assertEqual(self.openssl("crl", "-noout", "-crlnumber", input=crl), b"crlNumber=0x0A\n")

    def test_special_syntax_of_cli11_is_literal(self):
        names = ["[a,b]", "++", "[]", "[[aa]]", "{}", "%%", "dump"]
        for name in names:
            self.make_request("--subject", "CN=a", f"--out={name}")
            self.assertEqual([row["file"] for row in self.rows("verify", name)], [name])
            self.assertIn(f"{name}: ", self.complaint("verify", "--trust-anchor", name, names[0]))
            request = self.make_request("--subject", "CN=a", "--unstructured-name", name)
            self.assertIn(f":{name}\n".encode(), self.openssl("req", "-noout", "-text", input=request))
        self.make_request("--subject", "CN=a", "-o-x")
        self.assertEqual([row["file"] for row in self.rows("verify", *names, "--", "-x", "++")], [*names, "-x", "++"])
        self.assertIn(": ++;", self.complaint("dump", "[]", "++"))


if __name__ == "__main__":
    unittest.main()
