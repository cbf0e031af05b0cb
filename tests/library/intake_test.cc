#include "cms/detail/scep_request.h"
#include "crypto/openssl_trust.h"
#include "tests/library/enrolment.h"

namespace derkit::test {

class Intake : public OnBackend {
 protected:
  static Data file(const std::string& name) { return fixture("enrolment/" + name); }
  static crypto::Trust anchored() { return {.check_signer = must(crypto::TrustStore::load(file("keys/root.pem")))}; }

  static crypto::Context scep_ca() {
    return {.ca = {&kept(must(Key::load(file("keys/ca.key"), {}, backend()))),
                   &*kept(must(pkix::OwnedCertificate::load(file("keys/ca.pem"))))}};
  }

  static intake::Request one(const Data& bytes, const crypto::Trust& trust = {}, const crypto::Context& context = {}) {
    const std::vector<intake::Request> requests = intake::verify_with(backend(), bytes, context, trust);
    EXPECT_EQ(requests.size(), 1U);
    return requests.at(0);
  }

  /// A PKCS#7 or CMC file after a change.
  template <class Change>
  static Data changed(const std::string& name, Change change) {
    const cms::Message message = must(cms::parse(intake::reader_of(pkix::source_of(kept(file(name)))).next()->bytes));
    cms::SignedData data = message.data;
    change(data);
    return must(der::encode(
        cms::SignedContentInfo{.content = decltype(cms::SignedContentInfo::content)::of<cms::signed_data>(data)}));
  }

  /// Without certificates, as the signature does not match the new content.
  static Data cmc_of(const cms::PkiData& content) {
    return changed("cms/cmc-crmf.der", [&](cms::SignedData& data) {
      data.encapsulated.content = octets(must(der::encode(content)));
      data.certificates.reset();
    });
  }
};
INSTANTIATE_TEST_SUITE_P(On, Intake, each_library, library_name);

TEST_P(Intake, GivesWhatIsInEffectAndOwnsIt) {
  Data bytes =
      concat({fixture("clients/openssl-ed25519.pem"), text(pkix::to_pem("CRMF", fixture("crmf/bc-three-requests.der"))),
              text("-----BEGIN CERTIFICATE REQUEST-----\n*")});
  const std::vector<intake::Request> requests = intake::verify_with(backend(), bytes);
  std::ranges::fill(bytes, 0);
  ASSERT_EQ(requests.size(), 5U);
  EXPECT_TRUE(verified(requests[0].verdict));
  EXPECT_THAT(pkix::dns_names(requests[0].extensions),
              ElementsAre("example.com", "www.example.com", "api.example.com"));
  EXPECT_EQ(to_string(requests[3].format), "crmf");
  EXPECT_TRUE(refused(requests[4].verdict, Cause::unreadable, "'*'"));
  EXPECT_TRUE(refused(one({}).verdict, Cause::unreadable, "empty"));
  EXPECT_TRUE(refused(one(fixture("crmf/made-no-requests.der")).verdict, Cause::unreadable, "empty"));
}

TEST_P(Intake, OpensWithoutVerifyingAndShowsAWrongName) {
  const auto open = [](const std::string& name) {
    return intake::open_with(backend(), {.bytes = pkix::to_secret(fixture(name))}).at(0);
  };
  EXPECT_EQ(open("crmf/bc-signature-rsa.der").verdict.status, pkix::Status::unproven);
  EXPECT_TRUE(open("field/latin-1.der").subject);
  EXPECT_EQ(open("field/latin-1.der").verdict.status, pkix::Status::malformed);
  EXPECT_FALSE(one(fixture("field/latin-1.der")).subject);
}

TEST_P(Intake, AuthenticatesEachKindOfEnvelope) {
  for (const auto& [name, kind] : {std::pair("cmp/ir-signed.der", "cmp"),
                                   {"cmp/p10cr-signed.der", "cmp"},
                                   {"cms/renewal.req", "pkcs7"},
                                   {"cms/renewal-ber.der", "pkcs7"},
                                   {"cms/cmc-pkcs10.req", "cmc"},
                                   {"cms/cmc-crmf.der", "cmc"}}) {
    const intake::Request opened = one(file(name));
    EXPECT_TRUE(opened.verified() && !opened.envelope.value().authenticated()) << name;
    const intake::Request checked = one(file(name), anchored());
    EXPECT_TRUE(verified(checked.verdict));
    EXPECT_EQ(to_string(checked.envelope.value().kind), kind);
    EXPECT_THAT(to_string(checked.envelope->sender.value().name), HasSubstr("example.com"));
    EXPECT_TRUE(refused(one(file(name), by_password).verdict, Cause::needs_envelope, "no trust anchor"));
  }
  EXPECT_THAT(one(file("cms/renewal-ber.der")).verdict.deviations.names(), ElementsAre("ber"));
  EXPECT_TRUE(
      refused(one(file("cms/renewal-ber.der"), {}, {.policy = {.strict = true}}).verdict, Cause::policy, "ber"));
  for (const auto& [name, cause] : {std::pair("cmp/signed-changed.der", Cause::wrong_protection),
                                    {"cmp/stranger.der", Cause::untrusted_sender},
                                    {"cmp/no-signing.der", Cause::untrusted_sender},
                                    {"cmp/unprotected.der", Cause::needs_envelope},
                                    {"cmp/ra-verified.der", Cause::needs_trusted_ra},
                                    {"cms/swapped.der", Cause::wrong_protection},
                                    {"cms/stranger.der", Cause::untrusted_sender},
                                    {"../clients/nss.csr", Cause::needs_envelope}})
    EXPECT_TRUE(refused(one(file(name), anchored()).verdict, cause, "")) << name;
  EXPECT_THAT(complaint(crypto::TrustStore::load(fixture("keys/rsa.pem"))), HasSubstr("no certificate"));
}

TEST_P(Intake, NoChangeToAProtectedByteVerifies) {
  const Data message = under_mac(cmp_header(), ir_of(named_request().ra_verified(key("ed25519.pem").public_key())));
  const crypto::Context as_ra{.trusted_ra = true};
  ASSERT_TRUE(verified(one(message, by_password, as_ra).verdict));
  for (std::size_t i = 0; i < message.size(); ++i) {
    Data bytes = message;
    bytes[i] ^= 1;
    for (const auto& request : intake::verify_with(backend(), bytes, as_ra, by_password))
      EXPECT_FALSE(request.verified()) << i;
  }
}

TEST_P(Intake, GivesTheSenderToPoposkInput) {
  const auto naming = [](const char* sender) {
    return under_mac(cmp_header(), ir_of(crmf::Builder().sign_as(key("p256.pem"), general_name(sender))));
  };
  const crypto::Trust bound{.find_credential = [](const crypto::Claim& /*claim*/) {
    return crypto::Credential{pkix::to_secret(password), must(pkix::parse_name_or_general_name("CN=holder"))};
  }};
  const intake::Request request = one(naming("CN=holder"), bound);
  EXPECT_TRUE(verified(request.verdict));
  EXPECT_EQ(to_string(request.envelope.value().identity.value().name()), "dirName:CN=holder");
  EXPECT_TRUE(refused(one(naming("CN=client"), bound).verdict, Cause::wrong_proof, "not the authenticated"));
  // The header says CN=client, as any holder of the secret could.
  EXPECT_TRUE(refused(one(naming("CN=client"), by_password).verdict, Cause::needs_sender, ""));
  EXPECT_FALSE(one(naming("CN=client"), by_password).envelope.value().identity);
  EXPECT_TRUE(verified(one(naming("CN=other"), by_password, {.sender = general_name("CN=other")}).verdict));
  EXPECT_TRUE(refused(one(naming("CN=client")).verdict, Cause::needs_sender, ""));
}

TEST_P(Intake, FindsACmpSignersCertificateOrRefuses) {
  const Key& own = key("p256.pem");
  const std::array<der::Bytes, 1> certificate{
      kept(certify(name("CN=client"), own.public_key(), own, name("CN=client")))};
  const cmp::Ir ir = ir_of(named_request().sign(own));
  const Data alone = must(cmp::protect_with_signature(own, cmp_header(), ir, {}));
  EXPECT_TRUE(refused(one(alone, by_any_signer).verdict, Cause::wrong_protection, "no certificate"));
  EXPECT_TRUE(
      verified(one(alone, {.check_signer = by_any_signer.check_signer, .known_certificates = certificate}).verdict));
  cmp::Header posing = cmp_header();
  posing.sender = general_name("CN=other");
  EXPECT_FALSE(one(must(cmp::protect_with_signature(own, posing, ir, certificate)), by_any_signer).verified());
  const Data crowded = must(cmp::protect_with_signature(own, cmp_header(), ir, std::vector(33, certificate[0])));
  EXPECT_TRUE(refused(one(crowded, by_any_signer).verdict, Cause::limit, "32 certificates"));
}

TEST_P(Intake, NeedsEveryLayerAndKeepsToTheLimits) {
  const auto around = [](const Data& inner, std::size_t copies = 1, const Data& secret = password) {
    cmp::Header batch = cmp_header();
    batch.transaction_id = octets(text(std::to_string(inner.size())));
    return under_mac(batch, cmp::Nested(kept(std::vector(copies, der::Any(inner)))), secret);
  };
  const Data ir = under_mac(cmp_header(), ir_of(named_request().sign(key("ed25519.pem"))));
  EXPECT_TRUE(verified(one(around(around(ir)), by_password).verdict));
  EXPECT_TRUE(refused(one(around(around(around(ir))), by_password).verdict, Cause::limit, "3 envelopes"));
  for (const Data& partly : {around(ir, 1, text("wrong")), around(around(ir, 1, text("wrong")))}) {
    EXPECT_TRUE(refused(one(partly, by_password).verdict, Cause::wrong_protection, "MAC"));
    EXPECT_FALSE(one(partly, by_password).envelope.value().authenticated());
  }
  const auto last = [&](const pkix::Limits& limits) {
    return intake::verify_with(backend(), around(ir, 4), {.policy = {.limits = limits}}, by_password).back().verdict;
  };
  EXPECT_TRUE(verified(last({.mac_iterations = 500})));
  EXPECT_TRUE(refused(last({.mac_iterations = 499}), Cause::limit, "MAC iterations"));
  EXPECT_TRUE(verified(last({.messages = 4})));
  const auto six =
      intake::verify_with(backend(), around(around(ir, 3), 2), {.policy = {.limits = {.messages = 4}}}, by_password);
  EXPECT_EQ(six.size(), 5U);
  EXPECT_TRUE(refused(six.back().verdict, Cause::limit, "4 requests"));
  EXPECT_TRUE(refused(one(under_mac(cmp_header(), cmp::PkiConf())).verdict, Cause::unreadable, "pkiconf"));
}

TEST_P(Intake, ChecksWhatACmsSignerSigned) {
  const auto with = [](auto change) { return one(changed("cms/cmc-crmf.der", change), anchored()).verdict; };
  const auto with_signer = [&](auto change) {
    return with([&](cms::SignedData& data) {
      cms::SignerInfo signer = data.signers.front();
      change(signer);
      data.signers = list({signer});
    });
  };
  EXPECT_TRUE(verified(with([](cms::SignedData& /*data*/) {})));
  EXPECT_TRUE(refused(with([](cms::SignedData& data) { data.signers = {}; }), Cause::needs_envelope, "no signer"));
  EXPECT_TRUE(
      refused(with([](cms::SignedData& data) { data.certificates.reset(); }), Cause::needs_envelope, "no signer"));
  EXPECT_TRUE(refused(with([](cms::SignedData& data) { data.signers = kept(std::vector(9, data.signers.front())); }),
                      Cause::limit, "8 signers"));
  EXPECT_TRUE(refused(with_signer([](cms::SignerInfo& signer) { signer.signed_attributes.reset(); }),
                      Cause::wrong_protection, "type is not signed"));
  EXPECT_TRUE(refused(
      with_signer([](cms::SignerInfo& signer) { signer.signature = octets(flipped(signer.signature.bytes(), 1)); }),
      Cause::wrong_protection, "signature is wrong"));
  EXPECT_TRUE(refused(with_signer([](cms::SignerInfo& signer) { signer.digest_algorithm = {der::oid<"1.2.3">}; }),
                      Cause::unknown_algorithm, "1.2.3"));
  EXPECT_TRUE(refused(with_signer([](cms::SignerInfo& signer) { signer.sid = pkix::ByKeyIdentifier(octets({1})); }),
                      Cause::needs_envelope, "no signer"));
  const cms::Message message = must(cms::parse(file("cms/cmc-crmf.der")));
  EXPECT_TRUE(cms::authenticate(backend(), message, anchored()));
}

TEST_P(Intake, TakesCmcApart) {
  using Part = der::Choice<cms::TaggedPkcs10, cms::TaggedCrmf, cms::TaggedOther>;
  const Data inner = file("cms/cmc-crmf.der");
  const intake::Request wrapped = one(cmc_of({.contents = list({cms::BodyPart{1, der::Any(inner)}})}));
  EXPECT_TRUE(verified(wrapped.verdict));
  const intake::Request other =
      one(cmc_of({.controls = list({cms::Control{1, der::oid<"1.2.4">, list({der::Any::null()})}}),
                  .requests = list({Part(cms::TaggedOther(cms::OtherPart{2, der::oid<"1.2.3">, der::Any::null()}))})}));
  EXPECT_TRUE(refused(other.verdict, Cause::unknown_algorithm, "1.2.3"));
  EXPECT_EQ(other.envelope.value().controls.front().type, der::oid<"1.2.4">);
  EXPECT_TRUE(refused(one(cmc_of({})).verdict, Cause::unreadable, "no request"));
  EXPECT_TRUE(refused(one(file("cms/certificates.p7b")).verdict, Cause::unreadable, "bundle of certificates"));
}

TEST_P(Intake, GivesOneAnswerToAllThatScepCannotDecrypt) {
  const crypto::Context ca = scep_ca();
  EXPECT_TRUE(verified(one(file("scep/pkcs-req.der"), {}, ca).verdict));
  EXPECT_TRUE(verified(one(file("scep/ber.der"), {}, {.policy = pkix::Policy::legacy(), .ca = ca.ca}).verdict));
  EXPECT_TRUE(refused(one(file("scep/pkcs-req.der")).verdict, Cause::needs_ca_key, "encrypted"));
  const cms::Message message = must(cms::parse(file("scep/pkcs-req.der")));
  EXPECT_TRUE(pkcs10::parse(kept(must(cms::open_scep(backend(), message, ca.ca)))));
  const Key& stranger = key("p256.pem");
  const auto sealed = must(der::decode<cms::detail::LooseContentInfo>(message.content()));
  const der::Bytes encrypted = sealed.content.get_if<oid::enveloped_data>()->content.encrypted.content();
  for (std::size_t i = 0; i < encrypted.size(); i += 7) {
    Data bytes = der::to_buffer(message.content());
    bytes.at(static_cast<std::size_t>(encrypted.data() - message.content().data()) + i) ^= 1;
    EXPECT_EQ(one(signed_by(stranger, bytes, as_scep("19")), {}, ca).verdict.reason, undecryptable) << i;
  }
  EXPECT_TRUE(
      refused(one(signed_by(stranger, message.content(), as_scep("21"))).verdict, Cause::unreadable, "GetCert"));
  const WatchedKey watched(kept(must(Key::load(file("keys/ca.key")))));
  EXPECT_FALSE(one(file("scep/pkcs-req.der"), anchored(), {.ca = {&watched}}).verified());
  EXPECT_EQ(watched.uses, 0);
}

}  // namespace derkit::test
