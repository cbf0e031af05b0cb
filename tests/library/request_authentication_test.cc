#include "cms/controls.h"
#include "crmf/archive.h"
#include "crmf/challenge.h"
#include "crypto/crl_set.h"
#include "crypto/cryptopp.h"
#include "crypto/openssl_trust.h"
#include "intake/cmp_service.h"
#include "pkix/crl.h"
#include "tests/library/issuing.h"
#include "tests/support/scep_client.h"

// What must be authenticated before a request is verified or issued: envelope signatures, CMC controls, names that the
// proof of possession does not cover, and the signer's revocation status.
namespace derkit::test::request_authentication {

class RequestAuthentication : public OnBackend {
 protected:
  static const Key& get_client_key() { return key("p256.pem"); }
  static const Key& get_ca_key() { return key("ed25519.pem"); }

  static Data make_csr(std::initializer_list<std::string_view> dns_names = {"a.example"}) {
    pkcs10::Builder builder;
    builder.subject("CN=a.example");
    for (const std::string_view dns_name : dns_names) builder.alt_name(dns_name);
    return must(builder.sign(get_client_key()));
  }

  static intake::Checked verify_one(const Data& file, intake::Knowledge knowledge = {},
                                    const intake::Caller& caller = {}) {
    const std::vector<intake::Checked> results =
        intake::Verifier(backend(), {}, std::move(knowledge)).verify(file, caller);
    EXPECT_EQ(results.size(), 1U);
    return results.at(0);
  }

  static ca::Issuer load_issuer(ca::Profile profile = {}) {
    return must(ca::Issuer::load(get_ca_key(), ca_certificate(get_ca_key()), std::move(profile)));
  }

  /// Cause::none if the issuer grants the request.
  static Cause get_issuer_cause(const intake::Checked& request, const ca::Amendments& amendments = {}) {
    EXPECT_TRUE(verified(request.verdict()));
    const auto prepared = load_issuer().prepare(request, anything, amendments);
    return prepared ? Cause::none : prepared.error().cause();
  }

  /// An ir under a self-signed certificate. Its signature is wrong unless `signer` is the client's key.
  static Data make_signed_ir(const Key& signer, bool includes_certificate = true) {
    const Key& client = get_client_key();
    const std::array<der::Bytes, 1> certificates{
        kept(certify(name("CN=client"), client.public_key(), client, name("CN=client")))};
    const Data message =
        must(cmp::protect_with_signature(signer, cmp_header(), ir_of(named_request().sign(client)), {}));
    return includes_certificate ? with_trailer(message, certificates) : message;
  }

  template <class Change>
  static Data change_signed_data(const Data& encoded, Change change) {
    const cms::Message message = must(cms::parse(encoded));
    cms::SignedData data = message.data;
    cms::SignerInfo signer = data.signers.front();
    data.signers = std::span<const cms::SignerInfo>(&signer, 1);
    change(data, signer);
    return must(der::encode(
        cms::SignedContentInfo{.content = decltype(cms::SignedContentInfo::content)::of<cms::signed_data>(data)}));
  }

  static void corrupt_signature(cms::SignedData& /*data*/, cms::SignerInfo& signer) {
    signer.signature = octets(flipped(signer.signature.bytes(), 1));
  }

  static cms::Control make_control(const der::Oid& type, const der::Any& value = der::Any::null()) {
    return {99, type, list({value})};
  }

  /// CMC with `request` as body part 1, which is PKCS#10 or a nested CMC message.
  static Data make_cmc(std::initializer_list<cms::Control> controls, const Data& request) {
    using TaggedRequest = der::Choice<cms::TaggedPkcs10, cms::TaggedCrmf, cms::TaggedOther>;
    cms::PkiData content{.controls = list(controls)};
    const cms::BodyPart part{1, der::Any(request)};
    if (pkix::identify(request) == pkix::Kind::cms) {
      content.contents = list({part});
    } else {
      content.requests = list({TaggedRequest(cms::TaggedPkcs10(part))});
    }
    return signed_by(get_client_key(), must(der::encode(content)), {.content_type = cms::pki_data});
  }

  static cms::Control make_add_extensions(std::initializer_list<pkix::GeneralName> names, int body_part_id = 1) {
    const pkix::Extension extension{oid::subject_alt_name, false,
                                    octets(must(der::encode(der::SequenceOf<pkix::GeneralName>(list(names)))))};
    return make_control(cms::AddExtensions::attribute_id,
                        any(cms::AddExtensions{0, list({der::Integer(body_part_id)}), list({extension})}));
  }

  static Data make_crl(const Key& signer, const pkix::Name& issuer, std::optional<int> revoked_serial = {}) {
    const pkix::Time start = pkix::Time::from(date(2020));
    pkix::TbsCertList fields{.signature = signer.signature_algorithm(),
                             .issuer = issuer,
                             .this_update = start,
                             .next_update = pkix::Time::from(date(2060))};
    if (revoked_serial) fields.revoked = list({pkix::RevokedCertificate{*revoked_serial, start}});
    return must(pkix::sign(fields, signer));
  }

  struct CmpResult {
    std::vector<Data> published;
    std::string response;
  };

  /// Sends one message to a new CmpService, in which every sender with an identity is an RA.
  static CmpResult serve_cmp(const Data& message, intake::Knowledge knowledge, const ca::Right& right = anything,
                             ca::Profile profile = {}) {
    const ca::Issuer issuer = load_issuer(std::move(profile));
    const auto service =
        must(intake::CmpService::make(intake::Verifier(backend(), {}, std::move(knowledge)), get_ca_key(),
                                      issuer.chain(), {.store_key = pkix::Secret(32, 1)}));
    CmpResult result;
    const intake::Host host{.decide = [&](const intake::Cleared& cleared) -> intake::Decision {
                              auto granted = issuer.issue(cleared, right);
                              if (!granted) return granted.error();
                              return *std::move(granted);
                            },
                            .record =
                                [&](const intake::Record& record) {
                                  result.published.insert(result.published.end(), record.published.begin(),
                                                          record.published.end());
                                  return intake::Done();
                                },
                            .recall = [](const std::string& /*key*/) { return Data(); },
                            .take_turn = [](const std::string& /*key*/) { return intake::Turn(); },
                            .is_ra = [](const crypto::Identity& /*sender*/) { return true; }};
    result.response = service.serve({.body = message}, host).body;
    return result;
  }

  static cmp::Header make_implicit_confirm_header() {
    cmp::Header header = cmp_header();
    header.general_info = list({cmp::Info{cmp::implicit_confirm, der::Any::null()}});
    return header;
  }

  static Data make_password_request() {
    return must(crmf::sign_with_password(backend(), crmf::Builder().alt_name("a.example"), get_client_key(), password,
                                         {.iterations = 100}));
  }
};
INSTANTIATE_TEST_SUITE_P(On, RequestAuthentication, each_library, library_name);

TEST_P(RequestAuthentication, RejectsWrongCmpSignatureWithoutAnchors) {
  const Key& other_key = new_key("p256");
  const Data forged = make_signed_ir(other_key);
  EXPECT_TRUE(refused(verify_one(forged).verdict(), Cause::wrong_protection, "signature is wrong"));
  EXPECT_TRUE(must(cmp::receive(backend(), forged, {})).refusal);
  const Data nested = without_protection(under_mac(cmp_header(), cmp::Nested(list({der::Any(forged)}))));
  EXPECT_EQ(verify_one(nested).verdict().cause, Cause::wrong_protection);
  for (const Data& message : {make_signed_ir(get_client_key()), make_signed_ir(other_key, false)}) {
    const intake::Checked request = verify_one(message);
    EXPECT_TRUE(verified(request.verdict()));
    EXPECT_FALSE(request->envelope.value().authenticated());
  }
}

TEST_P(RequestAuthentication, RejectsWrongCmsSignatureWithoutAnchors) {
  for (const Data& message : {signed_by(get_client_key(), make_csr()), make_cmc({}, make_csr())}) {
    const auto verify_changed = [&](auto change) { return verify_one(change_signed_data(message, change)).verdict(); };
    EXPECT_TRUE(verified(verify_one(message).verdict()));
    EXPECT_TRUE(refused(verify_changed(corrupt_signature), Cause::wrong_protection, "signature is wrong"));
    // Neither of these can be checked.
    EXPECT_TRUE(verified(verify_changed([](cms::SignedData& data, cms::SignerInfo& signer) {
      corrupt_signature(data, signer);
      data.certificates.reset();
    })));
    EXPECT_TRUE(verified(verify_changed(
        [](cms::SignedData& /*data*/, cms::SignerInfo& signer) { signer.signature_algorithm = {der::oid<"2.999">}; })));
    // An uncheckable signer does not hide a wrong one.
    EXPECT_EQ(verify_changed([](cms::SignedData& data, cms::SignerInfo& signer) {
                cms::SignerInfo unknown = signer;
                unknown.digest_algorithm = {der::oid<"1.2">};
                corrupt_signature(data, signer);
                data.signers = list({unknown, signer});
              }).cause,
              Cause::wrong_protection);
  }
  EXPECT_TRUE(refused(verify_one(fixture("enrolment/cms/swapped.der")).verdict(), Cause::wrong_protection,
                      "not the one that was signed"));
}

TEST_P(RequestAuthentication, ChargesUntrustedSignaturesToTheWorkBudget) {
  const Data message = signed_by(get_client_key(), make_csr());
  const Data without_certificate = change_signed_data(
      message, [](cms::SignedData& data, cms::SignerInfo& /*signer*/) { data.certificates.reset(); });
  const auto find_minimum_work = [](const Data& file) {
    std::uint64_t work = 1;
    while (work < 100 && !intake::Verifier(backend(), {.limits = {.work = work}}).verify(file).at(0)) ++work;
    return work;
  };
  // A P-256 verification costs 5 units.
  EXPECT_GE(find_minimum_work(message), find_minimum_work(without_certificate) + 5);
  EXPECT_LT(find_minimum_work(message), 100U);
}

TEST_P(RequestAuthentication, RaCannotVouchForWrongSignature) {
  const intake::Knowledge ra_password{.find_envelope_password = [](const crypto::Claim& /*claim*/) {
    return crypto::Credential{pkix::to_secret(password), must(pkix::parse_name_or_general_name("CN=RA"))};
  }};
  const auto serve_wrapped = [&](const Data& inner) {
    return serve_cmp(under_mac(cmp_header(), cmp::Nested(list({der::Any(inner)}))), ra_password).response;
  };
  const auto get_body_type = [](const std::string& response) { return must(cmp::parse(kept(text(response)))).type(); };
  EXPECT_EQ(get_body_type(serve_wrapped(make_signed_ir(get_client_key()))), cmp::BodyType::ip);
  const std::string response = serve_wrapped(make_signed_ir(new_key("p256")));
  EXPECT_EQ(get_body_type(response), cmp::BodyType::error);
  EXPECT_THAT(response, HasSubstr("signature is wrong"));
}

TEST_P(RequestAuthentication, ModCertTemplateIsUnsupportedInAnyLayer) {
  const cms::Control control = make_control(
      cms::ModCertTemplate::attribute_id,
      any(cms::ModCertTemplate{list({der::Integer(0)}), list({der::Integer(1)}), true, {.subject = name("CN=b")}}));
  for (const Data& message : {make_cmc({control}, make_csr()), make_cmc({control}, make_cmc({}, make_csr()))}) {
    const intake::Checked request =
        verify_one(message, {.check_signer = by_any_signer.check_signer}, {.is_trusted_ra = true});
    EXPECT_EQ(request.verdict().status, pkix::Status::unsupported);
    EXPECT_THAT(request.verdict().reason, HasSubstr("modCertTemplate"));
    EXPECT_TRUE(verified(verify_one(message, {.handled_cmc_controls = {"1.3.6.1.5.5.7.7.31"}}).verdict()));
  }
}

TEST_P(RequestAuthentication, AddExtensionsIsUnsupportedIfItRemovesName) {
  const pkix::GeneralName first = general_name("DNS:a.example");
  const pkix::GeneralName second = general_name("DNS:b.example");
  const Data csr = make_csr({"a.example", "b.example"});
  EXPECT_TRUE(refused(verify_one(make_cmc({make_add_extensions({first})}, csr)).verdict(), Cause::unknown_algorithm,
                      "removes a name"));
  EXPECT_FALSE(verify_one(make_cmc({make_add_extensions({first})}, make_cmc({}, csr))));
  EXPECT_TRUE(refused(verify_one(make_cmc({make_control(cms::AddExtensions::attribute_id)}, csr)).verdict(),
                      Cause::rule, "addExtensions"));
  for (const Data& message :
       {make_cmc({make_add_extensions({second, general_name("DNS:c.example"), first})}, csr),
        make_cmc({make_add_extensions({first}, 2)}, csr), make_cmc({make_add_extensions({second})}, make_csr({}))})
    EXPECT_EQ(get_issuer_cause(verify_one(message)), Cause::none);
}

TEST_P(RequestAuthentication, IssuerRejectsUnrecognizedCmcControl) {
  const cms::Control unknown = make_control(der::oid<"2.999.1">);
  const Data plain = make_cmc({}, make_csr());
  for (const Data& message :
       {make_cmc({unknown}, make_csr()), make_cmc({unknown}, plain), make_cmc({}, make_cmc({unknown}, make_csr())),
        make_cmc({unknown}, signed_by(get_client_key(), make_csr()))}) {
    EXPECT_THAT(complaint(load_issuer().prepare(verify_one(message), anything)), HasSubstr("control 2.999.1"));
    EXPECT_EQ(get_issuer_cause(verify_one(message, {.handled_cmc_controls = {"2.999.1"}})), Cause::none);
  }
  constexpr der::Oid revoke_request = der::oid<"1.3.6.1.5.5.7.7.17">;
  EXPECT_EQ(get_issuer_cause(verify_one(make_cmc({make_control(revoke_request)}, make_csr()))), Cause::rule);
  // Windows sends the first two, and Dogtag's CMCRequest the others.
  const Data known =
      make_cmc({make_control(der::oid<"1.3.6.1.4.1.311.10.10.1">), make_control(der::oid<"1.3.6.1.5.5.7.7.18">),
                make_control(der::oid<"1.3.6.1.5.5.7.7.2">), make_control(der::oid<"1.3.6.1.5.5.7.7.5">),
                make_control(der::oid<"1.3.6.1.5.5.7.7.11">), make_control(der::oid<"1.3.6.1.5.5.7.7.34">)},
               make_csr());
  EXPECT_EQ(get_issuer_cause(verify_one(known)), Cause::none);
}

TEST_P(RequestAuthentication, IssuerGrantsNoNameThatTheProofDoesNotCover) {
  const intake::Knowledge with_ca_key{.ca_key = key("ca-rsa.key.der")};
  const pkix::Certificate& recipient = certificate("ca-rsa");
  const std::vector<std::pair<Data, intake::Knowledge>> cases{
      {make_password_request(), {.proof_password = pkix::to_secret(password)}},
      {must(crmf::prove_by_this_message(named_request(), get_client_key(), recipient)), with_ca_key},
      {must(crmf::prove_by_encrypted_key(named_request(), get_client_key(), recipient, der::Utf8String("example.com"))),
       with_ca_key}};
  const ca::Amendments own_names{
      .names = {must(pkix::parse_general_name("DNS:example.com"))}, .replaces_names = true, .replaces_subject = true};
  for (auto [request, knowledge] : cases) {
    const Data enveloped = under_mac(cmp_header(), ir_of(request));
    EXPECT_EQ(get_issuer_cause(verify_one(request, knowledge)), Cause::needs_sender);
    EXPECT_EQ(get_issuer_cause(verify_one(enveloped, knowledge)), Cause::needs_sender);
    EXPECT_EQ(get_issuer_cause(verify_one(request, knowledge), {.names = own_names.names}), Cause::needs_sender);
    EXPECT_EQ(get_issuer_cause(verify_one(request, knowledge, {.name = pkix::DirectoryName(pkix::Name())})),
              Cause::needs_sender);
    EXPECT_EQ(get_issuer_cause(verify_one(request, knowledge), own_names), Cause::none);
    EXPECT_EQ(get_issuer_cause(verify_one(request, knowledge, {.name = general_name("CN=Ann")})), Cause::none);
    EXPECT_EQ(get_issuer_cause(verify_one(request, knowledge, {.is_trusted_ra = true})), Cause::none);
    knowledge.envelope_password = pkix::to_secret(password);
    EXPECT_EQ(get_issuer_cause(verify_one(enveloped, knowledge)), Cause::none);
    EXPECT_EQ(serve_cmp(under_mac(make_implicit_confirm_header(), ir_of(request)), knowledge).published.size(), 1U);
  }
}

TEST_P(RequestAuthentication, IssuerRequiresConfiguredProofPassword) {
  const pkix::Secret secret = pkix::to_secret(password);
  const Data request = must(named_request().sign(get_client_key()));
  const auto find_password = [&](const crypto::SecretQuery& /*query*/) { return pkix::Secret(secret); };
  EXPECT_EQ(get_issuer_cause(verify_one(make_csr(), {.proof_password = secret})), Cause::needs_secret);
  EXPECT_EQ(
      get_issuer_cause(verify_one(request, {.find_proof_password = find_password}, {.name = general_name("CN=a")})),
      Cause::needs_secret);
  const Data enveloped = under_mac(cmp_header(), ir_of(request));
  EXPECT_EQ(get_issuer_cause(verify_one(enveloped, {.proof_password = secret})), Cause::needs_secret);
  EXPECT_EQ(get_issuer_cause(verify_one(enveloped, {.proof_password = secret, .envelope_password = secret})),
            Cause::none);
}

TEST_P(RequestAuthentication, WrappedAllowListGrantsNoAttributeOfLongerEntry) {
  const ca::AllowList allowed = must(ca::AllowList::of({"CN=Site Admin,OU=Tenant7"}));
  ca::Profile profile = ca::Profile::tls_client();
  profile.subject_parts.push_back(oid::organizational_unit);
  const auto count_published = [&](std::string_view subject, const ca::Right& right) {
    const Data message =
        under_mac(make_implicit_confirm_header(), ir_of(crmf::Builder().subject(subject).sign(get_client_key())));
    return serve_cmp(message, {.envelope_password = pkix::to_secret(password)}, right, profile).published.size();
  };
  EXPECT_EQ(count_published("CN=Site Admin,OU=Tenant7", allowed), 1U);
  EXPECT_EQ(count_published("CN=Site Admin", allowed), 0U);
  EXPECT_EQ(count_published("CN=Site Admin", [&](const pkix::GeneralName& each) { return allowed(each); }), 0U);
}

TEST_P(RequestAuthentication, CmpServiceRequiresCrlForIntermediateCa) {
  const CaPlan root{.key = &new_key("p256"), .subject = name("CN=Root")};
  const CaPlan intermediate{.key = &new_key("p256"), .subject = name("CN=Intermediate")};
  const std::vector<Data> chain = chain_of({intermediate, root});
  const Data leaf = certify(name("CN=client"), get_client_key().public_key(), *intermediate.key, intermediate.subject);
  const Data message = must(cmp::protect_with_signature(get_client_key(), make_implicit_confirm_header(),
                                                        ir_of(named_request().sign(get_client_key())),
                                                        std::array<der::Bytes, 2>{leaf, chain[0]}));
  const auto serve_with_root_crl = [&](const Data& root_crl) {
    crypto::TrustStore store = must(crypto::TrustStore::load(chain[1]));
    store.check_paths_with(
        must(crypto::CrlSet::load(backend(), concat({make_crl(*intermediate.key, intermediate.subject), root_crl}))));
    return serve_cmp(message, {.check_signer = store});
  };
  EXPECT_EQ(serve_with_root_crl(make_crl(*root.key, root.subject)).published.size(), 1U);
  for (const auto& [root_crl, reason] : {std::pair(Data(), "no CRL covers the intermediate CA 'CN=Intermediate'"),
                                         {make_crl(*root.key, root.subject, 1), "above it is revoked"}}) {
    const CmpResult result = serve_with_root_crl(root_crl);
    EXPECT_TRUE(result.published.empty());
    EXPECT_THAT(result.response, HasSubstr(reason));
  }
}

TEST_P(RequestAuthentication, RejectsDecryptionKeyThatIsNotConstantTime) {
  const auto load_key = [](const std::string& ca, const crypto::AnyBackend& key_backend) {
    return must(crypto::AnyPrivateKey::load(fixture("keys/" + ca + ".key.der"), {}, key_backend));
  };
  for (const std::string ca : {"ca-rsa", "ca-dh"}) {
    const Data request = must(crmf::prove_by_encrypted_key(named_request(), get_client_key(), certificate(ca), alice));
    const intake::Knowledge leaking{.ca_key = load_key(ca, crypto::CryptoPp())};
    EXPECT_THAT(complaint(intake::Verifier::make(backend(), {}, leaking)), HasSubstr("not constant-time"));
    EXPECT_TRUE(refused(verify_one(request, leaking).verdict(), Cause::backend_failure, "not constant-time"));
    EXPECT_TRUE(verified(verify_one(make_csr(), leaking).verdict()));
    const intake::Knowledge opted_in{.ca_key = load_key(ca, crypto::allow_timing_leaks(crypto::CryptoPp()))};
    EXPECT_TRUE(must(intake::Verifier::make(backend(), {}, opted_in)).verify(request).at(0));
  }
  const Data archived = must(named_request()
                                 .archive(*must(crmf::seal_key(get_client_key(), certificate("ca-rsa"), alice)))
                                 .sign(get_client_key()));
  const crypto::AnyPrivateKey archive_key = load_key("ca-rsa", crypto::CryptoPp());
  EXPECT_THAT(complaint(crmf::recover_key(backend(), must(crmf::parse(archived)).front().cert_req, {&archive_key})),
              HasSubstr("not constant-time"));
}

TEST_P(RequestAuthentication, RejectsVariableTimeRecipientKeyOutsideVerifier) {
  const Data key_file = fixture("keys/ca-dh.key.der");
  const pkix::Certificate& recipient = certificate("ca-dh");
  const auto variable_time_key = must(crypto::AnyPrivateKey::load(key_file, {}, crypto::CryptoPp()));
  const auto opted_in_key =
      must(crypto::AnyPrivateKey::load(key_file, {}, crypto::allow_timing_leaks(crypto::CryptoPp())));
  const crypto::Context rejected{.ca = {&variable_time_key, &recipient}};
  const crypto::Context accepted{.ca = {&opted_in_key, &recipient}};

  const Data crmf_file = must(crmf::prove_by_encrypted_key(named_request(), get_client_key(), recipient, alice));
  const crmf::Messages messages = must(crmf::parse(crmf_file));
  EXPECT_TRUE(
      refused(crmf::verify_with(backend(), messages, rejected).at(0), Cause::backend_failure, "not constant-time"));
  EXPECT_TRUE(verified(crmf::verify_with(backend(), messages, accepted).at(0)));

  const Key dh_key = must(Key::generate_like(recipient.tbs.public_key, backend()));
  const auto agreement = must(crypto::StaticDh<EitherBackend>::make(dh_key, recipient));
  const Data pkcs10_file = must(pkcs10::Builder().subject("CN=a.example").sign(agreement));
  const pkcs10::Request request = must(pkcs10::parse(pkcs10_file));
  EXPECT_TRUE(refused(pkcs10::verify_with(backend(), request, rejected), Cause::backend_failure, "not constant-time"));
  EXPECT_TRUE(verified(pkcs10::verify_with(backend(), request, accepted)));

  const crmf::Challenge challenge = must(crmf::make_challenge(backend(), recipient.tbs.public_key));
  EXPECT_THAT(complaint(crypto::open(backend(), *challenge.envelope, rejected.ca)), HasSubstr("not constant-time"));
  EXPECT_EQ(must(crypto::open(backend(), *challenge.envelope, accepted.ca)), challenge.value);
  // A requester needs no opt-in.
  EXPECT_EQ(must(crmf::answer_challenge(backend(), *challenge.envelope, variable_time_key, "a")).value,
            challenge.value);
}

TEST_P(RequestAuthentication, LimitsDoNotRevealScepPadding) {
  const scep::Client client{scep::rsa_key(0)};
  const Data valid_padding = scep::sealed(flipped(make_csr(), 1));
  Data invalid_padding = valid_padding;
  // In CBC this sets the top bit of the last plaintext byte, which is the padding length.
  invalid_padding.at(invalid_padding.size() - 17) ^= 0x80;
  const Data next_message = signed_by(get_client_key(), make_csr());
  const auto wrap_in_cmc = [&](const Data& envelope) {
    const Data scep_message = client.message("19", envelope);
    const Data csr = make_csr();
    using TaggedRequest = der::Choice<cms::TaggedPkcs10, cms::TaggedCrmf, cms::TaggedOther>;
    const TaggedRequest request(cms::TaggedPkcs10(cms::BodyPart{1, der::Any(csr)}));
    const cms::PkiData content{
        .requests = list({request, request}),
        .contents = list({cms::BodyPart{2, der::Any(scep_message)}, cms::BodyPart{3, der::Any(next_message)}})};
    return signed_by(get_client_key(), must(der::encode(content)), {.content_type = cms::pki_data});
  };
  const auto get_reasons = [](const Data& message, const pkix::Limits& limits) {
    std::vector<std::string> reasons;
    for (const intake::Checked& result :
         intake::Verifier(backend(), {.limits = limits}, {.ca_key = scep::Ca::key()}).verify(message))
      reasons.push_back(result.verdict().reason);
    return reasons;
  };
  const Data with_valid_padding = wrap_in_cmc(valid_padding);
  const Data with_invalid_padding = wrap_in_cmc(invalid_padding);
  EXPECT_THAT(get_reasons(with_valid_padding, {}),
              testing::ElementsAre("", "", HasSubstr("content cannot be decrypted"), HasSubstr("is not processed")));
  for (const Data& message : {with_valid_padding, with_invalid_padding})
    EXPECT_THAT(get_reasons(message, {.messages = 2}), testing::ElementsAre("", "", HasSubstr("limit of 2 requests")));
  // The decryption costs 256 units. In this range, the limit is reached at one of the steps around it.
  for (std::uint64_t work = 300; work < 345; work += 2)
    EXPECT_EQ(get_reasons(with_valid_padding, {.work = work}), get_reasons(with_invalid_padding, {.work = work}))
        << work;
}

}  // namespace derkit::test::request_authentication
