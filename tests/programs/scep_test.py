"""strongSwan's pki and certmonger against the example SCEP CA."""

import os
import shutil
import unittest

from support import KEYS, SECRET, ProgramTest

HOST = "www.example.com"
CA_KEY = KEYS / "ca-rsa.key.der"


class Scep(ProgramTest):
    def pki(self, key, *flags, subject=f"C=CH, CN={HOST}", status=0):
        command = ["pki", "--scep", "--url", f"http://{self.address}/scep", "--in", key, "--dn", subject, "--cacert-enc", "ca.pem", "--cacert-sig", "ca.pem"]
        done = self.run_program(*command, "--outform", "pem", "--interval", "1", "--maxpolltime", "60", *flags, status=status, env={"PATH": os.environ["PATH"]})
        self.write("issued.pem", done.stdout)
        return done.stderr.decode()

    def assert_valid_for(self, key):
        self.assert_issued_to(key, HOST)
        self.openssl("verify", "-x509_strict", "-CAfile", "ca.pem", "issued.pem")

    def test_strongswan_enrols_polls_and_renews(self):
        self.start_ca(CA_KEY, "scep_ca", needs_approval=True)
        self.run_program("pki", "--scepca", "--url", f"http://{self.address}/", "--caout", "got.pem", "--outform", "pem")
        self.assertEqual((self.folder / "got.pem").read_bytes(), (self.folder / "ca.pem").read_bytes())
        self.approve_when_asked()
        self.assertIn("pending", self.pki(KEYS / "rsa.pem", "--password", SECRET, "--san", HOST))
        self.assert_valid_for(KEYS / "rsa.pem")
        shutil.copy(self.folder / "issued.pem", self.folder / "old.pem")

        self.start_example("scep_ca", CA_KEY)
        self.openssl("genpkey", "-algorithm", "RSA", "-out", "new.key")
        renewing = ("--cert", "old.pem", "--key", KEYS / "rsa.pem")
        self.assertIn("badRequest", self.pki("new.key", *renewing, subject="CN=mail.example.com", status=1))
        self.assertIn("badRequest", self.pki("new.key", "--password", "wrong", status=1))
        self.assertIn("badRequest", self.pki("new.key", "--password", SECRET, subject="CN=example.org", status=1))
        self.assert_silent(self.ca)
        self.pki("new.key", *renewing, "--cipher", "des3")
        self.assert_valid_for("new.key")

    def test_the_issuing_ca_comes_first_in_its_chain(self):
        """sscep saves them in their order, and its users encrypt to the first. DER would put the shorter root there."""
        self.make_ca_certificate(KEYS / "p256.pem")
        extensions = ("basicConstraints=critical,CA:TRUE", "keyUsage=digitalSignature,keyEncipherment,keyCertSign")
        own = (self.folder / self.certify("own.pem", CA_KEY, KEYS / "p256.pem", "/CN=Issuing CA", *extensions)).read_bytes()
        self.write("ca.pem", own + (self.folder / "ca.pem").read_bytes())
        self.start_example("scep_ca", CA_KEY)
        bundle = self.run_program("curl", "-q", "-sS", "--noproxy", "*", f"http://{self.address}/?operation=GetCACert").stdout
        self.assertEqual(self.openssl("x509", input=self.openssl("pkcs7", "-inform", "DER", "-print_certs", input=bundle)), own)
        self.run_program("pki", "--scepca", "--url", f"http://{self.address}/", "--caout", "got.pem", "--outform", "pem")

    def test_certmonger_enrols_polls_and_renews(self):
        self.start_ca(CA_KEY, "scep_ca", needs_approval=True)
        environment = {"PATH": "/usr/sbin:/usr/bin", "CERTMONGER_SYSTEM_LOCK_FILE": str(self.folder / "lock")}
        for name in ("REQUESTS_DIR", "CAS_DIR", "LOCAL_CA_DIR", "CONFIG_DIR", "TMPDIR"):
            environment[f"CERTMONGER_{name}"] = str(self.folder / name)
            (self.folder / name).mkdir()
        script = f"""set -e; cd {self.folder}
            until_status() {{ for i in $(seq 300); do getcert list -i r | grep -q "status: $1" && return; sleep 0.2; done; getcert list; return 1; }}
            getcert add-scep-ca -c t -u http://{self.address}/ -N $PWD/ca.pem
            for i in $(seq 300); do getcert list-cas -c t | grep -q thumbprint && break; sleep 0.2; done
            getcert request -c t -I r -k $PWD/k.pem -f $PWD/c.pem -N CN={HOST} -L '{SECRET}'
            until_status CA_WORKING
            touch $(openssl pkey -in k.pem -pubout -outform DER | sha256sum | cut -c 1-64)
            getcert refresh -i r
            until_status MONITORING
            cp c.pem first.pem
            getcert resubmit -i r -L 'no longer right' -w --wait-timeout=60
            cp c.pem renewed.pem
            getcert resubmit -i r -w --wait-timeout=60
            cp c.pem renewed_again.pem"""
        # A socket's path must be short, and it is found from any folder.
        socket_path = f"/proc/{self.ca.pid}/cwd/socket"
        done = self.run_program("certmonger", "-n", "-L", "-P", socket_path, "-c", f"bash {self.folder / self.write('enrol.sh', script.encode())}", env=environment, status=None, timeout=200)
        serials = set()
        for name in ("first.pem", "renewed.pem", "renewed_again.pem"):
            self.assertTrue((self.folder / name).exists(), done)
            shutil.copy(self.folder / name, self.folder / "issued.pem")
            self.assert_valid_for("k.pem")
            serials.add(self.openssl("x509", "-noout", "-serial", "-in", name))
        self.assertEqual(len(serials), 3)


if __name__ == "__main__":
    unittest.main()
