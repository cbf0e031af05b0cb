#include <openssl/crypto.h>

#include "tests/library/enrolment.h"

namespace derkit::test {
namespace post_quantum {

inline const EitherBackend openssl(cli::Library::openssl);
inline const bool is_there = OPENSSL_version_major() > 3 || OPENSSL_version_minor() >= 5;

inline pkcs10::Request from_openssl() { return must(pkcs10::parse(kept(fixture("post-quantum/ml-dsa-44.der")))); }
inline const Key& new_key(std::string_view type) { return kept(must(Key::generate(type, openssl))); }

inline pkix::Verdict verdict(const pkix::Result<der::Buffer>& request, const crypto::Context& context = {}) {
  return intake::verify_with(openssl, must(request), context).at(0).verdict;
}

/// As users wrote one before derkit knew these algorithms.
struct OwnVerifier : EitherBackend {
  crypto::Outcome answer;
  crypto::Outcome verify_unknown(const pkix::SubjectPublicKeyInfo& /*key*/,
                                 const pkix::AlgorithmIdentifier& /*algorithm*/, der::Bytes /*message*/,
                                 der::Bytes /*signature*/) const {
    return answer;
  }
};

}  // namespace post_quantum

TEST(PostQuantum, IsUnsupportedWhereTheLibraryLacksIt) {
  const EitherBackend cryptopp(cli::Library::cryptopp);
  EXPECT_TRUE(refused(pkcs10::verify_with(cryptopp, post_quantum::from_openssl()), Cause::unknown_algorithm, "3.5"));
  EXPECT_THAT(complaint(Key::generate("ml-dsa-65", cryptopp)), HasSubstr("3.5"));
  EXPECT_EQ(pkcs10::verify_with(post_quantum::openssl, post_quantum::from_openssl()).status,
            post_quantum::is_there ? pkix::Status::verified : pkix::Status::unsupported);
}

TEST(PostQuantum, AUsersVerifierIsStillAsked) {
  const auto verdict_if = [](crypto::Outcome answer) {
    return pkcs10::verify_with(crypto::AnyBackend(post_quantum::OwnVerifier{{}, answer}), post_quantum::from_openssl());
  };
  EXPECT_TRUE(verified(verdict_if(crypto::Outcome::valid)));
  EXPECT_TRUE(refused(verdict_if(crypto::Outcome::invalid), Cause::wrong_proof, ""));
}

TEST(PostQuantum, FormIsCheckedBeforeAnyBackend) {
  const auto with = [](auto change, const pkix::Policy& policy = {}) {
    pkcs10::Request request = post_quantum::from_openssl();
    change(request);
    return pkcs10::verify_with(post_quantum::OwnVerifier{{}, crypto::Outcome::valid}, request, {.policy = policy});
  };
  using Request = pkcs10::Request;
  EXPECT_TRUE(refused(with([](Request& r) { r.signature_algorithm.parameters = der::Any::null(); }), Cause::rule,
                      "no parameters"));
  EXPECT_TRUE(refused(with([](Request& r) { r.info.public_key.algorithm.parameters = der::Any::null(); }),
                      Cause::bad_key, "absent"));
  EXPECT_TRUE(refused(with([](Request& r) { r.signature_algorithm.algorithm = der::oid<"2.16.840.1.101.3.4.3.18">; }),
                      Cause::rule, "does not suit"));
  EXPECT_TRUE(refused(with([](Request& r) { r.info.public_key.subject_public_key = bits({1}); }), Cause::bad_key,
                      "must have 1312"));
  EXPECT_TRUE(refused(with([](Request& r) { r.signature = bits({1}); }), Cause::wrong_proof, "2420"));
  EXPECT_TRUE(refused(with([](Request& /*r*/) {}, {.allow_post_quantum = false}), Cause::policy, "ML-DSA-44"));
  EXPECT_TRUE(refused(with([](Request& /*r*/) {}, pkix::Policy::public_tls()), Cause::policy, "6.1.5"));
  const auto kem_key = [](const Data& start) {
    const pkix::SubjectPublicKeyInfo spki{{der::oid<"2.16.840.1.101.3.4.4.1">}, bits(concat({start, Data(797, 0)}))};
    return post_quantum::verdict(crmf::Builder().ra_verified(spki), {.trusted_ra = true}).cause;
  };
  EXPECT_NE(kem_key(hex("000dd0")), Cause::bad_key);  // Twice 3328.
  EXPECT_EQ(kem_key(hex("010d00")), Cause::bad_key);
  EXPECT_EQ(kem_key(hex("0010d0")), Cause::bad_key);
}

class WithPostQuantum : public testing::Test {
 protected:
  void SetUp() override {
    if (!post_quantum::is_there) GTEST_SKIP() << "needs libcrypto 3.5";
  }
};

TEST_F(WithPostQuantum, SignaturesServeBothFormatsAndCmp) {
  for (const char* type : {"ml-dsa-65", "slh-dsa-sha2-128f"}) {
    const Key& own = post_quantum::new_key(type);
    const Data csr = must(pkcs10::Builder().subject("CN=a").sign(own));
    EXPECT_TRUE(verified(post_quantum::verdict(csr)));
    EXPECT_TRUE(refused(post_quantum::verdict(flipped(csr, 1)), Cause::wrong_proof, ""));
    const std::array<der::Bytes, 1> certificate{
        kept(certify(name("CN=client"), own.public_key(), own, name("CN=client")))};
    const Data ir = must(cmp::protect_with_signature(own, cmp_header(), ir_of(named_request().sign(own)), certificate));
    EXPECT_TRUE(verified(intake::verify_with(post_quantum::openssl, ir, {}, by_any_signer).at(0).verdict));
    EXPECT_EQ(kept(must(Key::load(own.pkcs8()))).public_key(), own.public_key());
  }
}

TEST_F(WithPostQuantum, KemKeysProveAndReceive) {
  const Key& signer = post_quantum::new_key("ml-dsa-44");
  for (const char* type : {"ml-kem-512", "ml-kem-768", "ml-kem-1024"}) {
    const Key& ca = post_quantum::new_key(type);
    const Key& own = post_quantum::new_key(type);
    const auto certificate =
        must(pkix::OwnedCertificate::load(certify(name("CN=CA"), ca.public_key(), signer, name("CN=CA"))));
    EXPECT_THAT(complaint(named_request().sign(own)), HasSubstr("cannot sign"));
    const auto proof = crmf::prove_by_encrypted_key(named_request(), own, *certificate, alice);
    EXPECT_TRUE(verified(post_quantum::verdict(proof, {.ca = {&ca, &*certificate}})));
    EXPECT_TRUE(refused(post_quantum::verdict(proof, {.ca = {&own}}), Cause::wrong_proof, undecryptable));
    const auto challenge = must(crmf::make_challenge(post_quantum::openssl, own.public_key()));
    EXPECT_TRUE(der::equal(must(crypto::open(post_quantum::openssl, *challenge.envelope, {&own})), challenge.value));
    EXPECT_THAT(complaint(own.decapsulate(text("short"))), HasSubstr("no ML-KEM ciphertext"));
  }
}

}  // namespace derkit::test
