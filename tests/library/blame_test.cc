#include "tests/library/support.h"

// The CA's own faults must not read as a requester's wrong proof.
namespace derkit::test {

DERKIT_ON_EACH_BACKEND(Blame);

TEST_P(Blame, CoefficientIsBelowItsPrime) {
  const Key& ca = key("ca-rsa.key.der");
  auto numbers = must(der::decode<pkix::detail::RsaPrivateKey>(ca.info().private_key.bytes()));
  const der::Bytes p = numbers.prime1.unsigned_bytes();
  Data sum = concat({Data(p.size() + 1 - numbers.coefficient.unsigned_bytes().size()),
                     der::to_buffer(numbers.coefficient.unsigned_bytes())});
  for (std::size_t i = sum.size(), carry = 0; i-- != 0; carry >>= 8)
    sum[i] = static_cast<std::uint8_t>(carry += sum[i] + (i == 0 ? 0 : std::size_t{p[i - 1]}));
  numbers.coefficient = number(sum);
  EXPECT_THAT(complaint(Key::load(any(numbers).encoded(), {}, backend())), HasSubstr("do not fit together"));
}

TEST_P(Blame, FailingOrMismatchedCaKeyIsABackendFailure) {
  const auto encrypted_to = [](const std::string& ca) {
    return must(crmf::prove_by_encrypted_key(named_request(), key("p256.pem"), certificate(ca), alice));
  };
  for (const auto& [holder, bytes] :
       std::vector<std::pair<std::string, Data>>{{"ca-rsa", encrypted_to("ca-rsa")},
                                                 {"ca-rsa", fixture("crmf/made-this-message.der")},
                                                 {"ca-ecdh", encrypted_to("ca-ecdh")},
                                                 {"ca-ecdh", fixture("crmf/made-ecdh-mac.der")}}) {
    WatchedKey ca(key(holder + ".key.der"));
    ca.offline = true;
    EXPECT_TRUE(refused(verify_crmf(bytes, {.ca = {&ca, &certificate(holder)}}), Cause::backend_failure, "offline"));
    const Key& other = key(holder == "ca-rsa" ? "rsa.pem" : "p256.pem");
    EXPECT_TRUE(
        refused(verify_crmf(bytes, {.ca = {&other, &certificate(holder)}}), Cause::backend_failure, "certificate"));
  }
}

struct BrokenDecryption : EitherBackend {
  static std::optional<pkix::Secret> rsa_decrypt(const pkix::PrivateNumbers& /*key*/,
                                                 const crypto::RsaPadding& /*padding*/, der::Bytes /*data*/) {
    throw std::bad_alloc();
  }
};

TEST_P(Blame, ExceptionInDecryptingIsABackendFailure) {
  const auto ca = must(crypto::BasicPrivateKey<BrokenDecryption>::load(fixture("keys/ca-rsa.key.der")));
  EXPECT_TRUE(
      refused(verify_crmf(fixture("crmf/made-this-message.der"), {.ca = {&ca}}), Cause::backend_failure, "bad_alloc"));
}

TEST_P(Blame, Ed448IsUnsupportedOnCryptoPpWhateverTheCiphertext) {
  const Key requester = must(Key::generate("ed448", EitherBackend(cli::Library::openssl)));
  const Data bytes = must(crmf::prove_by_encrypted_key(named_request(), requester, certificate("ca-rsa"), alice));
  if (GetParam() == cli::Library::openssl) {
    EXPECT_TRUE(verified(verify_crmf(bytes, as_ca("ca-rsa"))));
    return;
  }
  for (const Data& each : {bytes, flipped(bytes, 1)})
    EXPECT_TRUE(refused(verify_crmf(each, as_ca("ca-rsa")), Cause::unknown_algorithm, "Ed448"));
}

// With the generator as the key, r = -digest makes the sum of the two points the point at infinity.
TEST_P(Blame, SignatureAtInfinityIsTheSendersFault) {
  const Data generator =
      hex("04 6b17d1f2e12c4247f8bce6e563a440f277037d812deb33a0f4a13945d898c296"
          "4fe342e2fe1a7f9b8ee7eb4a7c0f9e162bce33576b315ececbb6406837bf51f5");
  const Data r = hex("1c4f3bbc6703e3ec65040b37669046db9538b8c9427c0b384f2431a784106cfc");
  const Data pair = tlv(0x30, concat({tlv(2, r), tlv(2, {1})}));
  EXPECT_EQ(backend().verify({pkix::KeyType::ec, generator}, {pkix::SignatureKind::ecdsa, Hash::sha256}, {},
                             {pair, r, Data{1}}),
            crypto::Outcome::invalid);
}

}  // namespace derkit::test
