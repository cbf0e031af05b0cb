"""The commands that the manual and the program's help show."""

import shutil
import unittest

from support import DERKIT, KEYS, ROOT, ProgramTest, snippets


class Manual(ProgramTest):
    def test_the_manuals_commands_and_each_help_example_run(self):
        shutil.copy(ROOT / "examples/requests/openssl-rsa2048.pem", self.folder / "request.pem")
        for source, name in (("cmp/ir-mac.der", "ir.der"), ("keys/secret.txt", "cmp-secret.txt")):
            shutil.copy(ROOT / "tests/fixtures/enrolment" / source, self.folder / name)
        for source, name in (("ca-rsa.key.der", "ca.key"), ("ca-rsa.pem", "ca.pem"), ("secret.txt", "secret.txt")):
            shutil.copy(KEYS / source, self.folder / name)
        self.openssl("req", "-x509", "-key", shutil.copy(KEYS / "p256.pem", self.folder / "issuer.key"), "-subj", "/CN=CA", "-out", "issuer.pem")
        helps = [self.derkit(*command.split(), "--help").stdout.decode() for command in ("", "inspect", "verify", "issue", "csr", "crmf", "dump", "ca", "crl", "profile")]
        scripts = [text.split("Example:\n")[1] for text in helps] + [block for block in snippets("sh") if block.startswith("derkit ")]
        self.assertGreater(len(scripts), len(helps))
        for script in scripts:
            self.run_program("sh", "-ec", script, env={"PATH": f"{DERKIT.parent}:/usr/bin:/bin"})


if __name__ == "__main__":
    unittest.main()
