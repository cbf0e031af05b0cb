#include "intake/verifier.h"

#include "crypto/default_backend.h"
#include "crypto/openssl_trust.h"
#include "tests/library/issuing.h"

namespace derkit::test {

static_assert(crypto::PostQuantumBackend<crypto::AnyBackend> && pkix::Signer<crypto::AnySigner>);

// What was verified cannot be changed, and cannot be made up.
static_assert(std::is_const_v<std::remove_reference_t<decltype(*std::declval<intake::Checked&>())>>);
static_assert(!std::constructible_from<intake::Checked, intake::Request> &&
              !std::constructible_from<intake::Checked, std::shared_ptr<const intake::Request>> &&
              !std::default_initializable<intake::Checked>);

class Verifying : public OnBackend {
 protected:
  static pkix::Verdict verdict_on(const Data& file, intake::Knowledge knowledge = {}, const intake::Caller& caller = {},
                                  const pkix::Policy& policy = {}) {
    return intake::Verifier(backend(), policy, std::move(knowledge)).verify(file, caller).at(0).verdict();
  }

  static pkix::Secret password(std::string_view words) { return pkix::to_secret(der::as_bytes(words)); }

  static Data with_proof_password() {
    return must(crmf::sign_with_password(backend(), crmf::Builder(), key("p256.pem"), der::as_bytes("inner"),
                                         {.iterations = 100}));
  }

  /// Under the password "outer".
  static Data in_an_envelope(const Data& messages) {
    return must(
        cmp::protect_with_mac(backend(), cmp_header(), ir_of(messages), der::as_bytes("outer"), {.iterations = 100}));
  }
};
INSTANTIATE_TEST_SUITE_P(On, Verifying, each_library, library_name);

TEST_P(Verifying, EachPasswordServesOnlyItsOwnLayer) {
  const Data both = in_an_envelope(with_proof_password());
  EXPECT_TRUE(
      verified(verdict_on(both, {.proof_password = password("inner"), .envelope_password = password("outer")})));
  EXPECT_EQ(verdict_on(both, {.proof_password = password("outer"), .envelope_password = password("inner")}).cause,
            Cause::wrong_protection);
  EXPECT_EQ(verdict_on(both, {.envelope_password = password("outer")}).cause, Cause::needs_secret);
  EXPECT_TRUE(verified(verdict_on(with_proof_password(), {.proof_password = password("inner")})));
  EXPECT_EQ(
      verdict_on(with_proof_password(), {.proof_password = password("inner"), .envelope_password = password("")}).cause,
      Cause::needs_envelope);
  const intake::Knowledge searching{
      .find_proof_password = [](const crypto::SecretQuery& /*query*/) { return password("inner"); },
      .find_envelope_password = [](const crypto::Claim& /*claim*/) { return crypto::Credential{password("outer")}; }};
  EXPECT_TRUE(verified(verdict_on(both, searching)));
  EXPECT_TRUE(verified(verdict_on(both, searching, {.is_trusted_ra = true})));
}

TEST_P(Verifying, ACallerCountsForOneCall) {
  const intake::Verifier verifier(backend());
  const Data vouched_for = must(named_request().ra_verified(key("p256.pem").public_key()));
  EXPECT_TRUE(verifier.verify(vouched_for, {.is_trusted_ra = true}).at(0));
  EXPECT_EQ(verifier.verify(vouched_for).at(0).verdict().cause, Cause::needs_trusted_ra);
  const Data naming = must(crmf::Builder().sign_as(key("p256.pem"), general_name("CN=Ann")));
  EXPECT_TRUE(verifier.verify(naming, {.name = general_name("CN=Ann")}).at(0));
  EXPECT_EQ(verifier.verify(naming, {.name = general_name("CN=Bob")}).at(0).verdict().cause, Cause::wrong_proof);
}

TEST_P(Verifying, ItOwnsWhatItKnowsAndItsResultsOutliveIt) {
  const Data sealed = must(crmf::prove_by_encrypted_key(named_request(), key("p256.pem"), certificate("ca-rsa"),
                                                        der::Utf8String("example.com")));
  std::optional<intake::Verifier> verifier(
      std::in_place, backend(), pkix::Policy(),
      intake::Knowledge{.ca_key = must(crypto::AnyPrivateKey::load(fixture("keys/ca-rsa.key.der"), {}, backend())),
                        .ca_certificate = must(pkix::OwnedCertificate::load(fixture("keys/ca-rsa.pem")))});
  const intake::Checked request = verifier->verify(Data(sealed), {.name = general_name("CN=Ann")}).at(0);
  EXPECT_EQ(verifier->open(verifier->reader(pkix::source_of(sealed)).next().value()).at(0).verdict().cause,
            Cause::no_proof);
  verifier.reset();
  ASSERT_TRUE(request);
  const ca::Issuer issuer = must(ca::Issuer::load(key("rsa.pem"), ca_certificate(key("rsa.pem"))));
  EXPECT_EQ(to_string(must(issuer.prepare(request, anything)).fields().subject), "CN=example.com");
  EXPECT_EQ(issuer.issue(intake::Verifier(backend()).verify(sealed).at(0), anything).error().cause(),
            Cause::needs_ca_key);
}

TEST_P(Verifying, WhatTheHostThrowsIsNotBlamedOnTheBackend) {
  struct Throwing : pkix::KeyCheck {
    pkix::Objection check(const pkix::SubjectPublicKeyInfo& /*key*/) const override {
      throw std::runtime_error("down");
    }
  } const key_check;
  const auto blames_the_host = [](const pkix::Verdict& verdict, const std::string& what) {
    return refused(verdict, Cause::backend_failure, "the host's " + what + " threw an exception: down");
  };
  const Data enveloped = in_an_envelope(with_proof_password());
  const intake::Knowledge inner{
      .find_proof_password = [](const auto&) -> pkix::Secret { throw std::runtime_error("down"); }};
  const intake::Knowledge outer{
      .find_envelope_password = [](const auto&) -> crypto::Credential { throw std::runtime_error("down"); },
      .check_signer = [](const auto&) -> pkix::Objection { throw std::runtime_error("down"); }};
  EXPECT_TRUE(blames_the_host(verdict_on(enveloped, inner), "search for a password"));
  EXPECT_TRUE(blames_the_host(verdict_on(enveloped, outer), "search for a password"));
  EXPECT_TRUE(blames_the_host(verdict_on(fixture("enrolment/cmp/ir-signed.der"), outer), "check of signers"));
  EXPECT_TRUE(blames_the_host(verdict_on(enveloped, {}, {}, {.key_check = &key_check}), "check of keys"));
  const ca::Issuer issuer = must(ca::Issuer::load(key("rsa.pem"), ca_certificate(key("rsa.pem"))));
  EXPECT_EQ(
      complaint(issuer.prepare(asking(key("p256.pem"), name("CN=a.example")), [](const auto&) -> bool { throw 1; })),
      "the host's Right threw an exception");
}

TEST(Erasure, AnAbilityThatTheBackendLacksIsAQuestion) {
  const crypto::AnyBackend cryptopp = cli::backend_on(cli::Library::cryptopp);
  const pkix::ParameterSet& set = pkix::parameter_sets[0];
  EXPECT_FALSE(cryptopp.has_post_quantum(set) || cryptopp.has_post_quantum_keys(set));
  EXPECT_THROW(cryptopp.generate_post_quantum(set), crypto::Unsupported);
  EXPECT_EQ(crypto::AnyPrivateKey::generate("ml-dsa-44", cryptopp).error().cause(), Cause::unknown_algorithm);
  EXPECT_TRUE(crypto::AnyPrivateKey::generate("ed448", crypto::default_backend()));  // These tests link OpenSSL.
}

TEST(Erasure, ASignerKnowsWhetherItIsAUsersOwn) {
  const Key key = must(Key::generate("ed25519"));
  struct Adapter {
    const Key* key;
    auto public_key() const { return key->public_key(); }
    auto signature_algorithm() const { return key->signature_algorithm(); }
    auto sign(der::Bytes message) const { return key->sign(message); }
  } const adapter{&key};
  EXPECT_FALSE(crypto::AnySigner(key).is_users_own() || crypto::AnySigner(std::cref(key)).is_users_own());
  const crypto::AnySigner own = adapter;
  EXPECT_TRUE(own.is_users_own() && crypto::AnySigner(std::cref(own)).is_users_own());
  EXPECT_EQ(must(own.sign(text("a"))), must(key.sign(text("a"))));
}

}  // namespace derkit::test
