"""What the program leaves behind when it fails or is interrupted."""

import collections
import fcntl
import os
import re
import signal
import stat
import struct
import subprocess
import termios
import time
import unittest
from pathlib import Path

from support import DERKIT, FIXTURES, KEYS, ProgramTest

NEW_KEY = ["--new-key", "p256", "--key", "key", "--subject", "CN=a"]
OLD_FILES = {"key": b"old key", "request": b"old request"}
NO_LINKS = ["-e", "inject=?link,linkat:error=EPERM"]


class Saving(ProgramTest):
    def files(self):
        return {path.name: path.read_bytes() for path in self.folder.iterdir() if path.is_file()}

    def restore(self, files):
        for name in self.files():
            (self.folder / name).unlink()
        for name, content in files.items():
            self.write(name, content)

    def wait_until(self, condition):
        """The time allowed only tells an answer from none."""
        deadline = time.monotonic() + 60
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.01)

    def traced(self, *flags):
        command = [DERKIT, "csr", *NEW_KEY, "--out", "request", *self.force]
        environment = {**os.environ, "ASAN_OPTIONS": "detect_leaks=0"}  # That check cannot run under a tracer.
        return self.run_program("strace", "-e", "trace=%file,%desc", *flags, *command, env=environment, status=None)

    def calls_of_saving(self, *flags):
        """Each system call from the first look at the files on, as its name and its count among those of that name."""
        done = self.traced(*flags)
        self.assertEqual(done.returncode, 0, done.stderr)
        counts, calls, left_of_probe = collections.Counter(), [], 0
        for name, arguments in re.findall(r"^(\w+)\((.*)", done.stderr.decode(), re.M):
            counts[name] += 1
            if name == "pipe2":
                left_of_probe = 3  # UBSan probes memory: it makes a pipe, writes to it, and closes both ends.
            elif left_of_probe:
                self.assertIn(name, ("write", "close"))
                left_of_probe -= 1
            elif name != "execve" and (calls or '"request"' in arguments):
                calls.append((name, counts[name]))
        return [call for call in calls if call[0] != "mmap" and not (flags and call[0] in ("link", "linkat"))]

    def test_whichever_system_call_fails_or_is_interrupted_the_files_are_all_old_or_all_new(self):
        for before, self.force, flags in ((OLD_FILES, ["--force"], []), (OLD_FILES, ["--force"], NO_LINKS), ({"key": b"old"}, ["--force"], []), ({}, [], [])):
            self.restore(before)
            statuses = collections.Counter()
            for name, count in self.calls_of_saving(*flags):
                for fault in ("error=EIO", "signal=TERM"):
                    with self.subTest(before=before, flags=flags, call=name, count=count, fault=fault):
                        self.restore(before)
                        status = self.traced(*flags, "-e", f"inject={name}:{fault}:when={count}").returncode
                        statuses[status] += 1
                        if status != 0:
                            self.assertEqual(self.files(), before)
                            continue
                        self.assertEqual(self.files().keys(), OLD_FILES.keys())
                        self.assertEqual(stat.S_IMODE((self.folder / "key").stat().st_mode), 0o600)
                        self.derkit("verify", "--key", "key", "request")
            self.assertEqual(statuses.keys(), {0, 2, -signal.SIGTERM})
            self.assertGreater(min(statuses[2], statuses[-signal.SIGTERM]), 10)

    def test_a_folder_in_the_requests_place_costs_no_key(self):
        (self.folder / "folder").mkdir()
        self.restore(OLD_FILES)
        for command in ("csr", "crmf"):
            self.assertIn(b"folder", self.derkit(command, *NEW_KEY, "--force", "--out", "folder", status=2).stderr)
            self.assertEqual(self.files(), OLD_FILES)

    def test_a_signal_while_it_waits_for_a_pipe_leaves_no_key(self):
        os.mkfifo(self.folder / "pipe")
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            process = self.start(DERKIT, "crmf", *NEW_KEY, "--out", "pipe", preexec_fn=lambda: signal.signal(number, signal.SIG_DFL))
            self.wait_until(self.files)
            process.send_signal(number)
            self.assertEqual(process.wait(60), -number)
            self.assertEqual(self.files(), {})

    def test_no_output_may_be_an_input(self):
        before = {"input": (KEYS / "secret.txt").read_bytes()}
        self.restore(before)
        (self.folder / "link").symlink_to("input")
        before = self.files()
        flags = re.findall(r"(--[\w-]+) +FILE", self.derkit("crmf", "--help").stdout.decode())
        self.assertGreater(len(flags), 10)
        for flag in set(flags) - {"--out", "--key"}:
            for outputs in (["--key", "key", "--out", "link"], ["--key", "./input"]):
                done = self.derkit("crmf", "--new-key", "p256", "--subject", "CN=a", "--force", *outputs, flag, "input", status=2)
                self.assertIn(f"{flag}'s own file", done.stderr.decode())
        with open(self.folder / "input", "r+b") as file:
            self.derkit("csr", *NEW_KEY, "--password-file", "-", "--force", "--out", "input", stdin=file, status=2)
            self.derkit("csr", "--new-key", "p256", "--san", "a", "--key", "input", "--force", stdout=file, status=2)
            for command in ("verify", "inspect", "dump"):
                self.assertIn(b"no output may be an input", self.derkit(command, "input", stdout=file, status=2).stderr)
        (self.folder / "to-key").symlink_to("key")
        self.assertIn(b"key's own file", self.derkit("csr", *NEW_KEY, "--force", "--out", "to-key", status=2).stderr)
        self.assertEqual(self.files(), before)

    def test_force_never_widens_permissions(self):
        for old_mode, umask, key_mode, request_mode in ((0o600, 0o022, 0o600, 0o600), (0o440, 0, 0o400, 0o440), (0o644, 0o077, 0o600, 0o644), (0o666, 0o022, 0o600, 0o644)):
            self.restore(OLD_FILES)
            for name in OLD_FILES:
                (self.folder / name).chmod(old_mode)
            self.derkit("csr", *NEW_KEY, "--force", "--out", "request", umask=umask)
            self.assertEqual([stat.S_IMODE((self.folder / name).stat().st_mode) for name in OLD_FILES], [key_mode, request_mode])

    def test_force_retains_the_acl(self):
        # The kernel's format: the owner has rw, user 12345 and the mask r, the group and others nothing.
        entries = ((0x01, 6, -1), (0x02, 4, 12345), (0x04, 0, -1), (0x10, 4, -1), (0x20, 0, -1))
        acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
        self.restore(OLD_FILES)
        try:
            os.setxattr(self.folder / "request", "system.posix_acl_access", acl)
        except OSError:
            self.skipTest("the file system has no ACLs")
        self.derkit("csr", *NEW_KEY, "--force", "--out", "request")
        self.assertEqual(os.getxattr(self.folder / "request", "system.posix_acl_access"), acl)

    def test_force_retains_the_owner_except_for_a_key(self):
        self.restore(OLD_FILES)
        try:
            for name in OLD_FILES:
                os.chown(self.folder / name, 12345, 23456)
        except OSError:
            self.skipTest("chown needs root, outside a user namespace")
        self.derkit("csr", *NEW_KEY, "--force", "--out", "request")
        key, request = ((self.folder / name).stat() for name in OLD_FILES)
        self.assertEqual((key.st_uid, request.st_uid, request.st_gid), (0, 12345, 23456))

    def test_a_second_signal_ends_a_command_whose_reader_is_stalled(self):
        self.make_ca_certificate(KEYS / "p256.pem")
        self.write("requests", (FIXTURES / "clients/openssl-p-256.pem").read_bytes() * 200)
        for command in (["verify", "--json"], ["issue", "--ca-key", KEYS / "p256.pem", "--ca-cert", "ca.pem", "--allow", "example.com"]):
            process = self.start(DERKIT, *command, "requests", stderr=subprocess.DEVNULL, pipesize=4096)
            self.wait_until(lambda: struct.unpack("i", fcntl.ioctl(process.stdout, termios.FIONREAD, bytes(4)))[0] > 0)
            process.terminate()
            # Two pending signals would be merged into one.
            self.wait_until(lambda: re.search(r"ShdPnd:\s+0+\n", Path(f"/proc/{process.pid}/status").read_text()))
            process.terminate()
            self.assertEqual(process.wait(60), -signal.SIGTERM)

    def test_an_interrupted_issue_finishes_the_certificate_that_it_is_writing(self):
        self.make_ca_certificate(KEYS / "p256.pem")
        self.write("requests", (FIXTURES / "clients/openssl-p-256.pem").read_bytes() * 2000)
        process = self.start(DERKIT, "issue", "--ca-key", KEYS / "p256.pem", "--ca-cert", "ca.pem", "--allow", "example.com", "--chain", "requests", stderr=subprocess.DEVNULL)
        # The first answers are more than a pipe holds, so the program is now in the middle of them.
        self.wait_until(lambda: struct.unpack("i", fcntl.ioctl(process.stdout, termios.FIONREAD, bytes(4)))[0] > 0)
        process.terminate()
        with self.assertRaises(subprocess.TimeoutExpired):
            process.wait(0.5)
        output = process.stdout.read()
        self.assertEqual(process.wait(60), -signal.SIGTERM)
        self.assertRegex(output, rb"\A(-----BEGIN CERTIFICATE-----\n[^-]+-----END CERTIFICATE-----\n)+\Z")
        self.assertLess(output.count(b"BEGIN"), 4000)


if __name__ == "__main__":
    unittest.main()
