"""Several processes of the example CMP CA on one Redis, and the format in which they keep a transaction."""

import hashlib
import hmac
import socket
import threading
import time
import unittest
from concurrent.futures import ThreadPoolExecutor

from messages import ERROR, IP, PKICONF, under_mac
from support import BY_MAC, FIXTURES, KEYS, Node, ProgramTest

HOST = "www.example.com"
CA_KEY = KEYS / "p256.pem"
NEW = (*BY_MAC, "-newkey", KEYS / "rsa.pem", "-subject", f"/CN={HOST}")


class OnRedis(ProgramTest):
    def setUp(self):
        super().setUp()
        self.make_ca_certificate(CA_KEY)
        self.start_redis()
        self.first, self.first_address = self.start_example("cmp_ca", CA_KEY, "redis.sock")
        self.second, self.second_address = self.start_example("cmp_ca", CA_KEY, "redis.sock")

    def start_redis(self):
        self.server = self.start("redis-server", "--port", "0", "--unixsocket", "redis.sock", "--save", "", "--appendonly", "yes", "--appendfsync", "always", "--logfile", "redis.log")
        for _ in range(600):
            if self.redis("PING", status=None) == "PONG":
                return
            time.sleep(0.1)
        self.fail("Redis did not start")

    def redis(self, *command, status=0):
        return self.run_program("redis-cli", "-s", "redis.sock", *command, status=status).stdout.decode().strip()

    def list_entries(self):
        """Returns the sorted pairs of TTL and key. A TTL of -1 means no expiry."""
        return sorted((int(self.redis("TTL", key)), key) for key in self.redis("KEYS", "cmp:state:*").split())

    def let_time_pass(self):
        """Every turn and every deadline runs out."""
        self.redis("EVAL", "for _, k in ipairs(redis.call('KEYS', 'cmp:turn:*')) do redis.call('DEL', k) end for _, set in ipairs(KEYS) do for _, m in ipairs(redis.call('ZRANGE', set, 0, -1)) do redis.call('ZADD', set, 0, m) end end", "2", "cmp:deadlines", "cmp:news")

    def unsent_ir(self):
        """OpenSSL saves it before its own mock server refuses it."""
        self.run_program("openssl", "cmp", "-config", "", "-cmd", "ir", "-use_mock_srv", "-srv_ref", "ca", "-srv_secret", "pass:other", *NEW, "-implicit_confirm", "-certout", "unused.pem", "-reqout", "ir.der", status=1)
        return (self.folder / "ir.der").read_bytes()

    def balance(self, *addresses):
        """Sends each connection to the next of the addresses. The client is then to use `address`."""
        self.relay(*(lambda message, to=each: self.post(message, address=to() if callable(to) else to)[1] for each in addresses))

    def test_a_transaction_ends_on_another_process_than_it_began(self):
        def after_a_crash_of_both():
            self.first.kill()
            self.server.kill()
            self.server.wait()
            self.start_redis()
            return self.second_address

        self.balance(self.first_address, after_a_crash_of_both)
        self.assertIn("received PKICONF", self.enrol("ir", *NEW, "-popo", "2", "-keep_alive", "0"))
        self.assert_issued_to(KEYS / "rsa.pem", HOST)

    def test_a_replay_to_a_second_process_issues_nothing(self):
        ir = self.unsent_ir()
        self.assertEqual(Node(self.post(ir, address=self.first_address)[1])[1].tag, IP)
        self.assertIn(b"transactionID is in use", self.post(ir, address=self.second_address)[1])
        self.assertEqual(self.next_line(self.first), f"published CN={HOST}")
        self.assert_silent(self.second)
        (tombstone_ttl, _), (transaction_ttl, transaction_key) = self.list_entries()
        self.assertEqual(tombstone_ttl, -1)
        self.assertTrue(302 < transaction_ttl <= 362)
        self.redis("DEL", transaction_key)
        self.assertIn(b"transactionID is in use", self.post(ir, address=self.second_address)[1])

    def test_of_two_processes_that_get_one_message_at_once_one_issues(self):
        with ThreadPoolExecutor(2) as pool:
            for _ in range(20):
                ir = self.unsent_ir()
                tags = list(pool.map(lambda address: Node(self.post(ir, address=address)[1])[1].tag, (self.first_address, self.second_address)))
                self.assertEqual(sorted(tags), [IP, ERROR])
                self.assertEqual(self.next_line((self.first, self.second)[tags.index(IP)]), f"published CN={HOST}")
        self.assert_silent(self.first)
        self.assert_silent(self.second)

    def test_while_redis_is_down_nothing_is_issued(self):
        self.server.kill()
        self.server.wait()
        self.assertIn("systemUnavail", self.enrol("ir", *NEW, status=1))
        self.assert_silent(self.second)
        self.start_redis()
        self.enrol("ir", *NEW)
        self.assert_issued_to(KEYS / "rsa.pem", HOST)

    def test_a_damaged_state_issues_nothing(self):
        ir = self.unsent_ir()
        self.post(ir)
        self.next_line(self.second)
        self.redis("SETRANGE", self.list_entries()[-1][1], "70", "damage")
        self.assertIn(b"the CA has failed", self.post(ir)[1])
        self.assert_silent(self.second)

    def test_a_lost_pkiconf_comes_again_from_another_process(self):
        self.enrol("ir", *NEW, "-reqout", "ir.der,conf.der")
        self.assert_issued_to(KEYS / "rsa.pem", HOST)
        self.assertEqual(Node(self.post((self.folder / "conf.der").read_bytes(), address=self.first_address)[1])[1].tag, PKICONF)
        self.assert_silent(self.first)

    def test_a_full_redis_is_named_and_still_revokes(self):
        self.enrol("ir", *NEW, "-certout", "old.pem")
        self.next_line(self.second)
        self.redis("CONFIG", "SET", "maxmemory", "1")
        self.assertRegex(self.enrol("ir", *NEW, status=1), "systemUnavail.*store is full")
        holder = ("-cert", "old.pem", "-key", KEYS / "rsa.pem", "-oldcert", "old.pem")
        self.assertIn("revocation accepted", self.enrol("rr", *holder))
        self.assertEqual(self.next_line(self.second), f"revoked CN={HOST}")
        self.redis("CONFIG", "SET", "maxmemory", "0")
        self.assertIn("certRevoked", self.enrol("kur", *holder, status=1))

    def test_the_sweep_does_not_rest_while_more_is_due(self):
        self.first.kill()
        body = Node(self.unsent_ir())[1].encoded
        for _ in range(301):
            self.post(under_mac(body))
        self.let_time_pass()
        self.next_line(self.second)
        # It settles more transactions than a busy client gets answers meanwhile.
        turns = 0
        while self.redis("ZCARD", "cmp:deadlines") != "0":
            self.post(b"hello")
            turns += 1
        self.assertLess(turns, 301)
        self.assertEqual([self.next_line(self.second) for _ in range(300)], [f"revoked CN={HOST}"] * 300)

    def doomed_process(self, scripts, after):
        """A CA that is killed just before, or just after, Redis runs its n-th script for a transaction."""
        path = f"doomed{scripts}{after}.sock"
        listener = socket.socket(socket.AF_UNIX)
        self.addCleanup(listener.close)
        # By way of Redis's working folder, as a socket's path must be short.
        folder = f"/proc/{self.server.pid}/cwd"
        listener.bind(f"{folder}/{path}")
        listener.listen()
        process, address = self.start_example("cmp_ca", CA_KEY, path)

        def relay():
            left = scripts
            with listener.accept()[0] as ca, socket.socket(socket.AF_UNIX) as redis:
                redis.connect(f"{folder}/redis.sock")
                while command := ca.recv(1 << 20):
                    left -= b"EVAL" in command and b"ZRANGEBYSCORE" not in command
                    if left == 0 and not after:
                        return process.kill()
                    redis.sendall(command)
                    reply = redis.recv(1 << 20)
                    if left == 0:
                        return process.kill()
                    ca.sendall(reply)

        threading.Thread(target=relay, daemon=True).start()
        return process, address

    def test_a_kill_at_any_step_loses_no_certificate_that_was_sent(self):
        """The scripts are: take and commit for ir, take and commit for certConf, and the end of the telling."""
        self.first.kill()
        self.second.kill()
        expected = {}
        for scripts, after in [(n, after) for n in range(1, 6) for after in (False, True)]:
            host = f"step{scripts}{after}.example.com".lower()
            process, address = self.doomed_process(scripts, after)
            self.balance(address, address)
            log = self.enrol("ir", *NEW[:-1], f"/CN={host}", "-keep_alive", "0", status=1)
            process.wait(60)
            self.assertEqual("received IP" in log, scripts > 2, log)
            told = process.stdout.read().decode().split()
            if (scripts, after) == (5, True):
                self.assertEqual(told, ["published", f"CN={host}"])
            elif (scripts, after) >= (2, True):
                expected[f"CN={host}"] = "published" if (scripts, after) >= (4, True) else "revoked"
        self.let_time_pass()
        heir, _ = self.start_example("cmp_ca", CA_KEY, "redis.sock")
        self.assertEqual(dict(reversed(self.next_line(heir).split()) for _ in expected), expected)


class Format(ProgramTest):
    def test_each_sample_opens_as_the_manual_says(self):
        transaction_key = hashlib.sha256(b"6 anyone" + b"\1" * 16).hexdigest()
        for name, tag in (("unseen", 0x80), ("challenged", 0xA1), ("confirming", 0xA2), ("ended", 0xA3), ("waiting", 0xA4), ("concluded", 0xA5)):
            number = 2 if name == "concluded" else 1
            label, version, sealed, mac = Node((FIXTURES / f"saved/{name}.der").read_bytes())[:]
            self.assertEqual((label.content, version.content), (b"derkit CMP transaction", bytes([number])))
            keys = {use: hmac.digest(b"\x5a" * 32, f"derkit CMP transaction {number} {use} {transaction_key}".encode(), "sha256") for use in ("encrypt", "authenticate")}
            self.assertEqual(hmac.digest(keys["authenticate"], sealed.encoded, "sha256"), mac.content)
            plain = self.openssl("enc", "-d", "-aes-256-cbc", "-K", keys["encrypt"].hex(), "-iv", sealed[0][1].content.hex(), input=sealed[1].content)
            self.assertEqual((Node(plain).tag, Node(plain).encoded), (tag, plain))
            self.assertNotIn(b"correct horse", plain)


if __name__ == "__main__":
    unittest.main()
