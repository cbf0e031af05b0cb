#include <openssl/err.h>

#include "crypto/openssl_trust.h"
#include "pkix/certificate_extensions.h"
#include "tests/library/enrolment.h"

// What an envelope establishes, and what it may cost.
namespace derkit::test {

class Senders : public OnBackend {
 protected:
  static intake::Request only(const Data& bytes, const crypto::Trust& trust, const crypto::Context& context = {}) {
    const std::vector<intake::Request> requests = intake::verify_with(backend(), bytes, context, trust);
    EXPECT_EQ(requests.size(), 1U);
    return requests.at(0);
  }

  static crypto::Trust rooted(const pkix::Policy& policy = {}) {
    return {.check_signer = must(crypto::TrustStore::load(fixture("hostile/keys/root.pem"), policy))};
  }

  static Data nested(const Data& inner, std::size_t copies = 1) {
    return under_mac(cmp_header(), cmp::Nested(kept(std::vector(copies, der::Any(inner)))));
  }

  template <class Body>
  Data signed_as_client(const Body& body, const Data& certificate) const {
    return must(cmp::protect_with_signature(own_, cmp_header(), body, std::array{der::Bytes(certificate)}));
  }

  const Key& own_ = key("p256.pem");
  const Data self_signed_ = certify(name("CN=client"), own_.public_key(), own_, name("CN=client"));
  const cmp::Ir ir_ = ir_of(named_request().sign(own_));
};
INSTANTIATE_TEST_SUITE_P(On, Senders, each_library, library_name);

TEST_P(Senders, AnEmptySecretAuthenticatesNobody) {
  const pkix::Secret unset;
  crypto::Trust assigned;
  assigned.secret = der::as_bytes(std::string_view());
  for (const crypto::Trust& trust : {crypto::Trust{.secret = unset}, assigned}) {
    EXPECT_TRUE(refused(only(under_mac(cmp_header(), ir_), trust).verdict, Cause::needs_envelope, "is empty"));
    EXPECT_FALSE(only(fixture("clients/nss.csr"), trust).verified());
  }
}

TEST_P(Senders, ARequestOwnsASignerThatTheCaLent) {
  Data lent = self_signed_;
  const std::array known{der::Bytes(lent)};
  const intake::Request request = only(must(cmp::protect_with_signature(own_, cmp_header(), ir_, {})),
                                       {.check_signer = by_any_signer.check_signer, .known_certificates = known});
  std::ranges::fill(lent, 0);
  EXPECT_EQ(der::to_buffer(request.envelope.value().sender.value().certificate), self_signed_);
  EXPECT_EQ(to_string(request.envelope->sender->name), "dirName:CN=client");
}

TEST_P(Senders, OnlyItsSignatureEstablishesWhatAKurUpdates) {
  const auto updating = [&](int serial) {
    return cmp::Kur(
        crmf::CertReqMessages(ir_of(named_request().old_cert_id({general_name("CN=client"), serial}).sign(own_))));
  };
  const auto old = [](const intake::Request& request) {
    EXPECT_TRUE(verified(request.verdict));
    return der::to_buffer(request.old_certificate);
  };
  const crypto::Context as_ra{.trusted_ra = true};
  const Data anothers = signed_as_client(updating(8), self_signed_);
  EXPECT_EQ(old(only(signed_as_client(updating(7), self_signed_), by_any_signer)), self_signed_);
  EXPECT_EQ(old(only(under_mac(cmp_header(), updating(7)), by_password)), Data());
  EXPECT_EQ(old(only(anothers, by_any_signer, as_ra)), Data());
  EXPECT_TRUE(refused(only(anothers, by_any_signer).verdict, Cause::wrong_protection, "oldCertID"));
  EXPECT_TRUE(
      refused(only(nested(anothers), {.secret = password, .check_signer = by_any_signer.check_signer}, as_ra).verdict,
              Cause::wrong_protection, "oldCertID"));
}

TEST_P(Senders, APathIsHeldToThePolicy) {
  const crypto::Trust with_sha1 = rooted({.allow_sha1_signatures = true});
  EXPECT_TRUE(refused(only(fixture("hostile/lib/md5-path.der"), with_sha1).verdict, Cause::untrusted_sender, "MD5"));
  EXPECT_TRUE(
      refused(only(fixture("hostile/lib/rsa512-path.der"), with_sha1).verdict, Cause::untrusted_sender, "RSA 512"));
  for (const char* file : {"hostile/lib/md5-path.der", "hostile/lib/rsa512-path.der", "hostile/path/dsa.der"})
    EXPECT_TRUE(verified(only(fixture(file), rooted(pkix::Policy::legacy())).verdict)) << file;
}

TEST_P(Senders, APathWithTheExplicitPolicyThatItRequiresIsTrusted) {
  const pkix::Extension is_ca{oid::basic_constraints, true, octets(hex("30030101ff"))};
  const pkix::Extension requires_policy{der::oid<"2.5.29.36">, true, octets(hex("3003800100"))};
  const pkix::Extension has_policy{pkix::CertificatePolicies::extension_id, false, octets(hex("3006 3004 06022a03"))};
  const Key& root = key("ed25519.pem");
  const Key& sub = key("p521.pem");
  const Data middle =
      certify(name("CN=Sub"), sub.public_key(), root, name("CN=Root"), list({is_ca, requires_policy, has_policy}));
  const crypto::Trust trust{.check_signer = must(crypto::TrustStore::load(
                                certify(name("CN=Root"), root.public_key(), root, name("CN=Root"), list({is_ca}))))};
  const auto with = [&](const pkix::ExtensionList& extensions) {
    const Data leaf = certify(name("CN=client"), own_.public_key(), sub, name("CN=Sub"), extensions);
    return only(must(cmp::protect_with_signature(own_, cmp_header(), ir_, std::array<der::Bytes, 2>{leaf, middle})),
                trust)
        .verdict;
  };
  EXPECT_TRUE(verified(with(list({has_policy}))));
  EXPECT_TRUE(refused(with({}), Cause::untrusted_sender, "explicit policy"));
}

TEST_P(Senders, JunkCertificatesLeaveTheHostsErrors) {
  const crypto::Trust trust = rooted();
  const Data odd = certify(name("CN=odd"), own_.public_key(), own_, name("CN=odd"),
                           list({pkix::Extension{oid::basic_constraints, true, octets({5})}}));
  std::vector<der::Bytes> crowd(31, odd);
  crowd.emplace_back(self_signed_);
  for (const Data& message : {fixture("hostile/lib/junk-extra-certs.der"),
                              must(cmp::protect_with_signature(own_, cmp_header(), ir_, crowd))}) {
    ERR_clear_error();
    ERR_raise(ERR_LIB_USER, 42);
    static_cast<void>(only(message, trust));
    EXPECT_EQ(ERR_get_error(), ERR_PACK(ERR_LIB_USER, 0, 42));
    EXPECT_EQ(ERR_get_error(), 0U);
  }
}

TEST_P(Senders, ATrustedRaVouchesOnlyForWhatCannotBeChecked) {
  const crypto::Trust trust{.find_secret =
                                [](der::Bytes id, const pkix::GeneralName& /*sender*/) {
                                  return der::as_text(id) == "client" ? pkix::to_secret(password) : pkix::Secret();
                                },
                            .check_signer = rooted().check_signer};
  cmp::Header unknown = cmp_header();
  unknown.sender_kid = octets(text("unknown"));
  const Data foreign = signed_as_client(ir_, self_signed_);
  for (const Data& inner : {under_mac(unknown, ir_, text("theirs")), foreign}) {
    const intake::Request request = only(nested(inner), trust, {.trusted_ra = true});
    EXPECT_TRUE(verified(request.verdict));
    EXPECT_TRUE(request.envelope.value().is_vouched_for && !request.envelope->identity);
    EXPECT_FALSE(only(nested(inner), trust).verified());
    EXPECT_FALSE(only(inner, trust, {.trusted_ra = true}).verified());
    EXPECT_FALSE(
        only(under_mac(unknown, cmp::Nested(list({der::Any(inner)}))), trust, {.trusted_ra = true}).verified());
  }
  for (const Data& wrong : {under_mac(cmp_header(), ir_, text("wrong")), replaced(foreign, Data(16, 2), Data(16, 3))})
    EXPECT_TRUE(refused(only(nested(wrong), trust, {.trusted_ra = true}).verdict, Cause::wrong_protection, "wrong"));
}

/// RFC 9483 section 5.2.2.
TEST_P(Senders, OnlyAnRasWrapperApprovesAndABatchOnlyCarries) {
  const crypto::Trust trust{.secret = password, .check_signer = by_any_signer.check_signer};
  const crypto::Context as_ra{.trusted_ra = true};
  const auto batch = [](const Data& inner) {
    cmp::Header header = cmp_header();
    header.transaction_id = octets(Data(16, 9));
    return under_mac(header, cmp::Nested(list({der::Any(inner)})));
  };
  const Data unknown = must(cmp::protect_with_signature(own_, cmp_header(), ir_, {}));
  EXPECT_TRUE(verified(only(nested(unknown), trust, as_ra).verdict));
  EXPECT_TRUE(verified(only(batch(nested(unknown)), trust, as_ra).verdict));
  EXPECT_FALSE(only(batch(unknown), trust, as_ra).verified());
  EXPECT_FALSE(only(batch(without_protection(unknown)), trust, as_ra).verified());
  EXPECT_FALSE(intake::verify_with(backend(), nested(unknown, 2), as_ra, trust).at(0).verified());

  cmp::Header other_nonce = cmp_header();
  other_nonce.sender_nonce = octets(Data(16, 9));
  EXPECT_TRUE(refused(only(under_mac(other_nonce, cmp::Nested(list({der::Any(unknown)}))), trust, as_ra).verdict,
                      Cause::wrong_protection, "senderNonce"));
  EXPECT_TRUE(refused(only(nested(signed_as_client(ir_, self_signed_)), trust).verdict, Cause::needs_trusted_ra, "RA"));

  // A client is no RA for being carried by one, or for being approved by one.
  const Data by_client = signed_as_client(cmp::Nested(list({der::Any(unknown)})), self_signed_);
  EXPECT_TRUE(refused(only(batch(by_client), trust, as_ra).verdict, Cause::needs_trusted_ra, "RA"));
  EXPECT_TRUE(refused(only(nested(by_client), trust, as_ra).verdict, Cause::needs_trusted_ra, "RA"));
  const cmp::Ir ra_verified = ir_of(named_request().ra_verified(own_.public_key()));
  EXPECT_TRUE(refused(only(batch(signed_as_client(ra_verified, self_signed_)), trust, as_ra).verdict,
                      Cause::needs_trusted_ra, "raVerified"));
  EXPECT_TRUE(verified(only(batch(under_mac(cmp_header(), ra_verified)), trust, as_ra).verdict));
}

TEST_P(Senders, CmcKeepsTheControlsOfEachLayerAndTheBytesOfEachRequest) {
  const auto cmc = [&](const Data& content) { return signed_by(own_, content, {.content_type = cms::pki_data}); };
  const auto control = [](const der::Oid& type) { return list({cms::Control{1, type, list({der::Any::null()})}}); };
  const Data message =
      der::to_buffer(der::first_element(der::first_element(kept(must(named_request().sign(own_)))).content).content);
  const Data controls = must(der::encode(der::SequenceOf<cms::Control>(control(der::oid<"1.2.3">))));
  const auto streamed = [&](const Data& fields) {
    return cmc(concat({hex("3080"), controls, hex("3080 a180"), fields, hex("0000 0000 3000 3000 0000")}));
  };
  const Data outer =
      cmc(must(der::encode(cms::PkiData{.controls = control(der::oid<"1.2.4">),
                                        .contents = list({cms::BodyPart{2, der::Any(kept(streamed(message)))}})})));
  const intake::Request request = only(outer, by_any_signer);
  EXPECT_TRUE(verified(request.verdict));
  const intake::Envelope& envelope = request.envelope.value();
  ASSERT_EQ(envelope.layers.size(), 2U);
  EXPECT_EQ(envelope.controls.size(), 2U);
  EXPECT_EQ(envelope.layers[1].controls.front().type, der::oid<"1.2.4">);
  EXPECT_TRUE(envelope.layers[1].author);

  const der::Element signed_part = der::first_element(message);
  const Data stretched = concat({hex("3080"), der::to_buffer(signed_part.content), hex("0000"),
                                 der::to_buffer(der::Bytes(message).subspan(signed_part.encoded.size()))});
  EXPECT_EQ(only(streamed(stretched), by_any_signer).verdict.status, pkix::Status::malformed);
}

TEST_P(Senders, AnHonestBatchOf256Passes) {
  if (GetParam() != cli::Library::openssl) return;  // The prices are the same, and the arithmetic slower.
  const Key& large = new_key("p384");
  const cmp::Ir ir = ir_of(named_request().sign(large));
  const Data certificate = certify(name("CN=client"), large.public_key(), large, name("CN=client"));
  const std::vector<der::Bytes> chain(3, certificate);
  for (const Data& each : {must(cmp::protect_with_mac(backend(), cmp_header(), ir, password)),
                           must(cmp::protect_with_signature(large, cmp_header(), ir, chain))}) {
    const auto requests = intake::verify_with(backend(), nested(each, 256), {},
                                              {.secret = password, .check_signer = by_any_signer.check_signer});
    EXPECT_EQ(std::ranges::count_if(requests, &intake::Request::verified), 256);
  }
}

TEST_P(Senders, EachPathDrawsOnTheBudgetBeforeItIsValidated) {
  int paths = 0;
  const crypto::Trust counting{.secret = password, .check_signer = [&](const crypto::SignerQuery& /*query*/) {
                                 ++paths;
                                 return pkix::Objection(pkix::Error(Cause::untrusted_sender, "unknown"));
                               }};
  const Data crowded =
      must(cmp::protect_with_signature(own_, cmp_header(), ir_, std::vector<der::Bytes>(32, self_signed_)));
  const crypto::Context thrifty{.policy = {.limits = {.work = 5000}}};
  const auto requests = intake::verify_with(backend(), nested(crowded, 4), thrifty, counting);
  EXPECT_EQ(requests.back().verdict.cause, Cause::limit);
  // Each path may decode 32 certificates.
  EXPECT_THAT(paths, testing::AllOf(testing::Gt(0), testing::Le(5000 / (32 * pkix::detail::price::certificate))));

  paths = 0;
  const Data from_a_stranger = under_mac(cmp_header(), cmp::Nested(list({der::Any(crowded)})), text("wrong"));
  EXPECT_FALSE(only(from_a_stranger, counting).verified());
  EXPECT_EQ(paths, 0);
}

TEST_P(Senders, NestedJunkGivesNoMoreResultsThanTheLimit) {
  const auto results = intake::verify_with(backend(), nested(nested(hex("0500"), 256), 256));
  EXPECT_EQ(results.size(), 257U);
  EXPECT_TRUE(refused(results.back().verdict, Cause::limit, "256 requests"));
}

}  // namespace derkit::test
