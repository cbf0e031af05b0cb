#include "crypto/boringssl.h"

#include <gtest/gtest.h>

#include <thread>

#include "crypto/cryptopp.h"
#include "crypto/openssl_trust.h"
#include "pkcs10/verify_with.h"
#include "pkix/certificate_file.h"
#include "tests/host/header_only.h"
#include "tests/support/requests.h"

// BoringSSL beside Crypto++, and inside a program that has its own use of it. tests/programs/boringssl_test.py compares
// whole verdicts.
namespace derkit::test {
namespace {

using crypto::BoringSsl;
using crypto::CryptoPp;
using crypto::Direction;
using Key = crypto::BasicPrivateKey<BoringSsl>;

static_assert(crypto::Backend<BoringSsl> && crypto::OpeningBackend<BoringSsl>);

pkix::Verdict verdict_on(const std::string& name) {
  const Data bytes = request_der(name);
  return pkcs10::verify_with(BoringSsl(), *pkcs10::parse(bytes));
}

TEST(BoringSsl, IssuesHeaderOnly) { issue_header_only(BoringSsl()); }

TEST(BoringSsl, ComputesWhatCryptoPpDoes) {
  const Data message(48, 7);
  const Data iv(16, 9);
  for (const pkix::HashInfo& hash : std::span(pkix::hashes).subspan(1, 5)) {
    EXPECT_EQ(BoringSsl::digest(hash.hash, {message, iv}, 3), CryptoPp::digest(hash.hash, {message, iv}, 3));
    for (const der::Bytes key : {der::Bytes(iv), der::Bytes()})
      EXPECT_EQ(BoringSsl::hmac(hash.hash, key, message), CryptoPp::hmac(hash.hash, key, message));
    EXPECT_EQ(BoringSsl::pbkdf2(hash.hash, message, iv, 5, 70), CryptoPp::pbkdf2(hash.hash, message, iv, 5, 70));
  }
  for (const std::size_t size : {16U, 24U, 32U}) {
    const pkix::Secret key = BoringSsl::random(size);
    for (const der::Bytes text : {der::Bytes(message), der::Bytes()})
      EXPECT_EQ(BoringSsl::gmac(key, iv, text), CryptoPp::gmac(key, iv, text));
    for (const Direction direction : {Direction::encrypt, Direction::decrypt}) {
      EXPECT_EQ(BoringSsl::cbc(crypto::Cipher::aes, direction, key, iv, message),
                CryptoPp::cbc(crypto::Cipher::aes, direction, key, iv, message));
      EXPECT_EQ(BoringSsl::aes_key_wrap(direction, key, message), CryptoPp::aes_key_wrap(direction, key, message));
    }
    EXPECT_EQ(BoringSsl::aes_key_wrap(Direction::decrypt, key, *CryptoPp::aes_key_wrap(Direction::encrypt, key, iv)),
              pkix::to_secret(iv));
  }
  const auto rsa = *Key::load(fixture("keys/rsa.pem"));
  const crypto::RsaPadding labelled{.mask_hash = pkix::Hash::sha1, .label = iv};
  const Data encrypted = CryptoPp::rsa_encrypt(*pkix::read_public_key(rsa.public_key()), labelled, message);
  EXPECT_EQ(rsa.decrypt(labelled, encrypted), pkix::to_secret(message));
  EXPECT_EQ(rsa.decrypt({}, encrypted), std::nullopt);
  EXPECT_THROW(BoringSsl::digest(pkix::Hash::sha3_256, {}, 1), crypto::Unsupported);
}

TEST(BoringSsl, LeavesTheHostsErrorsAsTheyWere) {
  const auto store = *crypto::TrustStore::load(fixture("enrolment/keys/root.pem"));
  const auto stranger = *pkix::OwnedCertificate::load(fixture("keys/ca-rsa.pem"));
  // Decompressing a point that is not on the curve makes BoringSSL clear its queue.
  Data compressed(33);
  compressed[0] = 2;
  compressed[32] = 1;
  const auto work = [&] {
    EXPECT_EQ(verdict_on("invalid/other-key.der").cause, pkix::Cause::wrong_proof);
    EXPECT_EQ(BoringSsl::check_key({.type = pkix::KeyType::ec, .value = compressed}), crypto::Outcome::bad_key);
    EXPECT_TRUE(store({*stranger, stranger.encoded()}));
  };
  work();
  EXPECT_EQ(ERR_peek_error(), 0U);
  ERR_put_error(ERR_LIB_USER, 0, 142, "host.cc", 1);
  ERR_put_error(ERR_LIB_USER, 0, 143, "host.cc", 2);
  ERR_add_error_data(1, "the host's words");
  work();
  EXPECT_EQ(ERR_get_error(), ERR_PACK(ERR_LIB_USER, 142));
  const char* file = nullptr;
  const char* data = nullptr;
  int line = 0;
  EXPECT_EQ(ERR_get_error_line_data(&file, &line, &data, nullptr), ERR_PACK(ERR_LIB_USER, 143));
  EXPECT_EQ(std::string(file) + std::to_string(line) + data, "host.cc2the host's words");
  EXPECT_EQ(ERR_get_error(), 0U);
}

TEST(BoringSsl, OneOpenKeySignsOnManyThreads) {
  const Data message(9, 1);
  for (const char* file : {"keys/rsa.pem", "keys/p256.pem", "keys/ed25519.pem", "keys/dsa.pem"}) {
    const Key key = Key::load(fixture(file))->kept_open();
    std::vector<std::jthread> threads(4);
    for (std::jthread& thread : threads) {
      thread = std::jthread([&] {
        for (int round = 0; round < 5; ++round) {
          pkix::detail::Review review{&pkix::detail::own_material};
          const Data signature = *key.sign(message);
          EXPECT_FALSE(crypto::detail::check_signature(CryptoPp(), key.public_key(), key.signature_algorithm(), message,
                                                       der::BitString(signature), review));
          EXPECT_TRUE(verdict_on("clients/openssl-p-256.pem").verified());
        }
      });
    }
  }
}

}  // namespace
}  // namespace derkit::test
