#include "crypto/ca_key.h"

#include <openssl/bn.h>

#include "cms/sign.h"
#include "crypto/cryptopp.h"
#include "crypto/detail/key_transport.h"
#include "crypto/libcrypto_backend.h"
#include "tests/library/support.h"
#include "tests/support/implicit_rejection.h"

namespace derkit::test::ca_key {

DERKIT_ON_EACH_BACKEND(CaKey);

std::string get_message(const pkix::Objection& objection) { return objection ? objection->message() : "(no error)"; }

/// An RSA key whose modulus is a prime of RFC 2409 or RFC 3526, raised to `multiplicity`.
pkix::SubjectPublicKeyInfo make_prime_power_key(BIGNUM* (*get_prime)(BIGNUM*), int multiplicity) {
  using Number = std::unique_ptr<BIGNUM, decltype(&BN_free)>;
  const std::unique_ptr<BN_CTX, decltype(&BN_CTX_free)> context(BN_CTX_new(), BN_CTX_free);
  const Number prime(get_prime(nullptr), BN_free);
  const Number power(BN_dup(prime.get()), BN_free);
  for (int i = 1; i < multiplicity; ++i) BN_mul(power.get(), power.get(), prime.get(), context.get());
  Data modulus(static_cast<std::size_t>(BN_num_bytes(power.get())));
  BN_bn2bin(power.get(), modulus.data());
  return {{oid::rsa_encryption, der::Any::null()},
          bits(must(der::encode(pkix::detail::RsaPublicKey{number(modulus), number(hex("010001"))})))};
}

constexpr std::array weak_requests{std::pair("profile/close-primes.der", "Fermat"),
                                   std::pair("profile/roca.der", "ROCA"),
                                   std::pair("profile/small-factor.der", "has the factor")};

TEST_P(CaKey, RejectsAPrimeOrPrimePowerModulus) {
  for (const auto& weak_key :
       {make_prime_power_key(BN_get_rfc3526_prime_2048, 1), make_prime_power_key(BN_get_rfc2409_prime_768, 3)})
    EXPECT_THAT(get_message(crypto::check_ca_public_key(backend(), weak_key)), HasSubstr("prime or a prime power"));
  for (const char* file : {"rsa.pem", "ca-rsa.key.der", "p256.pem", "ed25519.pem"})
    EXPECT_EQ(get_message(crypto::check_ca_public_key(backend(), key(file).public_key())), "(no error)") << file;
}

TEST_P(CaKey, WeakModuliPassOnlyTheLegacyPolicy) {
  for (const auto& [file, reason] : weak_requests) {
    const Data request = fixture(file);
    const pkix::SubjectPublicKeyInfo weak_key = must(pkcs10::parse(request)).info.public_key;
    EXPECT_TRUE(refused(verify_csr(request), Cause::policy, reason));
    EXPECT_TRUE(verified(verify_csr(request, legacy)));
    EXPECT_TRUE(refused(verify_key(weak_key, {}), Cause::policy, reason));
    EXPECT_THAT(get_message(crypto::check_ca_public_key(backend(), weak_key)), HasSubstr(reason));
  }
}

struct AcceptingVerifier {
  static crypto::Outcome check_key(const pkix::PublicKey& /*key*/) { return crypto::Outcome::valid; }
  static crypto::Outcome verify(const pkix::PublicKey& /*key*/, const pkix::SignatureScheme& /*scheme*/,
                                der::Bytes /*message*/, const crypto::Signature& /*signature*/) {
    return crypto::Outcome::valid;
  }
};

TEST(WeakModulus, IsRejectedOnAnApplicationsOwnVerifier) {
  for (const auto& [file, reason] : weak_requests) {
    const Data request = fixture(file);
    EXPECT_TRUE(refused(pkcs10::verify_with(AcceptingVerifier(), must(pkcs10::parse(request))), Cause::policy, reason));
  }
}

TEST(TimingLeak, CryptoPpKeysNeedTheOptIn) {
  struct DerivedBackend : crypto::CryptoPp {};
  const auto is_rejected = [](const std::string& file, const crypto::AnyBackend& backend) {
    const auto key = must(crypto::AnyPrivateKey::load(fixture("keys/" + file), {}, backend));
    const pkix::Objection objection = crypto::check_constant_time(key);
    EXPECT_EQ(get_message(crypto::check_constant_time(crypto::AnySigner(key))), get_message(objection));
    EXPECT_EQ(get_message(crypto::check_constant_time(crypto::AnySigner(std::cref(key)))), get_message(objection));
    return get_message(objection).contains("allow_timing_leaks");
  };
  for (const std::string file : {"rsa.pem", "p256.pem", "dsa.pem", "ca-dh.key.der"}) {
    EXPECT_TRUE(is_rejected(file, crypto::CryptoPp())) << file;
    EXPECT_TRUE(is_rejected(file, DerivedBackend())) << file;
    EXPECT_FALSE(is_rejected(file, crypto::allow_timing_leaks(crypto::CryptoPp()))) << file;
    EXPECT_FALSE(is_rejected(file, crypto::libcrypto_backend())) << file;
  }
  EXPECT_FALSE(is_rejected("ed25519.pem", crypto::CryptoPp()));
  const auto typed_key = must(crypto::BasicPrivateKey<crypto::CryptoPp>::load(fixture("keys/p256.pem")));
  EXPECT_TRUE(crypto::check_constant_time(typed_key));
  EXPECT_TRUE(pkcs10::Builder().subject("CN=a").sign(typed_key));
}

TEST_P(CaKey, ImplicitRejectionMatchesOpenSsl) {
  for (const DecryptionVector& vector : read_decryption_vectors()) {
    const Key rsa_key = must(Key::load(vector.key_file, {}, backend()));
    const auto decrypt = [&](std::size_t size) {
      return rsa_key.decrypt({.oaep = false, .plaintext_size = size}, vector.ciphertext);
    };
    EXPECT_EQ(decrypt(0), pkix::to_secret(vector.plaintext)) << vector.name;
    if (!vector.plaintext.empty()) {
      EXPECT_EQ(decrypt(vector.plaintext.size()), pkix::to_secret(vector.plaintext)) << vector.name;
    }
    const pkix::Secret substitute = decrypt(15).value();
    EXPECT_EQ(substitute.size(), 15U);
    EXPECT_EQ(decrypt(15), substitute);
    // A plaintext of another size is not truncated to fit.
    if (vector.name.starts_with("valid")) {
      EXPECT_FALSE(std::ranges::contains_subrange(vector.plaintext, substitute)) << vector.name;
    }
    EXPECT_EQ(decrypt(vector.ciphertext.size() - 10), std::nullopt);
  }
}

TEST_P(CaKey, SubstituteKeyDependsOnlyOnTheCiphertext) {
  // A ciphertext that is not below the modulus makes the KeyHolder return nullopt.
  const auto recover_key = [rsa_key = &key("rsa.pem")](const Data& ciphertext) {
    pkix::detail::Review review;
    return must(
        crypto::detail::recover_transported_key(backend(), *rsa_key, {oid::rsa_encryption}, ciphertext, 32, review));
  };
  const Data ciphertext(256, 0xFF);
  EXPECT_EQ(recover_key(ciphertext).size(), 32U);
  EXPECT_EQ(recover_key(ciphertext), recover_key(ciphertext));
  EXPECT_NE(recover_key(ciphertext), recover_key(flipped(ciphertext, 1)));
}

/// An application's signer, whose signature passes through `modify`.
struct FaultySigner {
  const Key* key;
  std::function<pkix::Result<Data>(const Data&)> modify;

  pkix::SubjectPublicKeyInfo public_key() const { return key->public_key(); }
  pkix::AlgorithmIdentifier signature_algorithm() const { return key->signature_algorithm(); }
  pkix::Result<Data> sign(der::Bytes message) const { return modify(must(key->sign(message))); }
};

TEST_P(CaKey, SignedDataNeverHasAWrongSignature) {
  const auto ca = must(pkix::OwnedCertificate::load(fixture("keys/ca-rsa.pem")));
  const std::array certificates{ca.encoded()};
  const auto sign_with = [&](const std::function<pkix::Result<Data>(const Data&)>& modify) {
    return cms::sign(backend(), FaultySigner{&key("ca-rsa.key.der"), modify}, der::as_bytes("content"), certificates);
  };
  EXPECT_TRUE(sign_with([](const Data& signature) { return signature; }));
  const auto corrupted = sign_with([](const Data& signature) { return flipped(signature, 1); });
  ASSERT_THAT(complaint(corrupted), HasSubstr("does not verify"));
  EXPECT_EQ(corrupted.error().cause(), Cause::backend_failure);
  const auto failed = sign_with([](const Data& /*signature*/) { return pkix::Error(Cause::policy, "quota exceeded"); });
  ASSERT_EQ(complaint(failed), "quota exceeded");
  EXPECT_EQ(failed.error().cause(), Cause::backend_failure);
}

}  // namespace derkit::test::ca_key
