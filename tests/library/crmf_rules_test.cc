#include "tests/library/support.h"

namespace derkit::test {

DERKIT_ON_EACH_BACKEND(CrmfRules);

using Message = crmf::CertReqMsg;
inline const crypto::Context from_ra{.trusted_ra = true};

TEST_P(CrmfRules, TemplateLeavesOutWhatTheCaAssigns) {
  const Data bytes = must(named_request().ra_verified(key("p256.pem").public_key()));
  using Change = void (*)(crmf::CertTemplate&);
  const auto after = [&](Change change) {
    return verify_changed(bytes, [&](Message& m) { change(m.cert_req.cert_template); }, from_ra);
  };
  EXPECT_TRUE(verified(after([](auto& t) { t.version = 2; })));
  EXPECT_TRUE(refused(after([](auto& t) { t.version = 1; }), Cause::rule, "version is not 2 (RFC 4211 section 5)"));
  EXPECT_TRUE(refused(after([](auto& t) { t.serial_number = 1; }), Cause::rule, "serialNumber"));
  EXPECT_TRUE(refused(after([](auto& t) { t.signing_alg = pkix::AlgorithmIdentifier{oid::ed25519}; }), Cause::rule,
                      "signingAlg"));
  EXPECT_TRUE(refused(after([](auto& t) { t.issuer_uid.emplace(); }), Cause::rule, "issuerUID"));
  EXPECT_TRUE(refused(after([](auto& t) { t.subject_uid.emplace(); }), Cause::rule, "subjectUID"));
  EXPECT_TRUE(refused(after([](auto& t) { t.validity.emplace(); }), Cause::rule, "neither time"));
  EXPECT_TRUE(refused(after([](auto& t) { t.subject = name("E=\\00"); }), Cause::rule, "mail address"));
  EXPECT_TRUE(
      refused(after([](auto& t) { t.extensions = pkix::ExtensionList(list<pkix::Extension>({{oid::key_usage}})); }),
              Cause::rule, "keyUsage"));
  EXPECT_TRUE(refused(after([](auto& t) { t.public_key.reset(); }), Cause::no_proof, "no public key"));
}

TEST_P(CrmfRules, EmptyControlsAndRegInfoAreDeviations) {
  const Data spki = must(der::encode(der::Implicit<6, pkix::SubjectPublicKeyInfo>(key("p256.pem").public_key())));
  for (const bool of_controls : {true, false}) {
    const Data request = tlv(0x30, concat({hex("020100"), tlv(0x30, spki), hex(of_controls ? "3000" : "")}));
    const Data bytes = tlv(0x30, tlv(0x30, concat({request, hex(of_controls ? "8000" : "8000 3000")})));
    const crmf::Verdict verdict = verify_crmf(bytes, from_ra);
    EXPECT_TRUE(verified(verdict));
    EXPECT_THAT(verdict.deviations.names(), ElementsAre(of_controls ? "empty-controls" : "empty-reg-info"));
    EXPECT_EQ(crmf::parse(bytes, {.strict = true}).error().code, der::Errc::size_out_of_range);
    EXPECT_TRUE(verified(verify_crmf(must(crmf::forward(must(crmf::parse(bytes)).front(), {})), from_ra)));
  }
}

TEST_P(CrmfRules, PublicationIsConsistent) {
  namespace how = crmf::publication;
  const Data bytes = must(named_request().ra_verified(key("p256.pem").public_key()));
  const auto with = [&](int action, std::initializer_list<crmf::SinglePubInfo> places) {
    crmf::PkiPublicationInfo info{action};
    if (places.size() != 0) info.pub_infos = der::SequenceOf<crmf::SinglePubInfo>(list(places));
    return verify_changed(
        bytes,
        [&](Message& m) {
          m.cert_req.controls = crmf::Controls(list({crmf::Control::of<oid::pki_publication_info>(info)}));
        },
        from_ra);
  };
  EXPECT_TRUE(verified(with(how::dont_publish, {})));
  EXPECT_TRUE(
      verified(with(how::please_publish, {{how::dont_care}, {how::web, general_name("URI:https://example.com")}})));
  EXPECT_TRUE(refused(with(2, {}), Cause::rule, "action"));
  EXPECT_TRUE(refused(with(how::dont_publish, {{how::dont_care}}), Cause::rule, "dontPublish"));
  for (const int method : {-1, 4})
    EXPECT_TRUE(refused(with(how::please_publish, {{method}}), Cause::rule, "pubMethod"));
  EXPECT_TRUE(refused(with(how::please_publish, {{how::dont_care, general_name("a")}}), Cause::rule, "erratum 2345"));
  EXPECT_TRUE(
      refused(with(how::please_publish, {{how::web, pkix::GeneralName(pkix::Uri("a\n"))}}), Cause::rule, "control"));
}

TEST_P(CrmfRules, ControlsAreTypedBothWays) {
  const pkix::SubjectPublicKeyInfo other = key("rsa.pem").public_key();
  const Data bytes = must(named_request()
                              .id(1LL << 40)
                              .issuer(name("CN=CA"))
                              .issuer("CN=CA")
                              .validity({der::DateTime{2049, 12, 31}, der::DateTime{2050, 1, 1}})
                              .reg_token({"token\0", 6})
                              .authenticator("heron")
                              .publication({crmf::publication::please_publish})
                              .archive(crmf::ArchiveRemGenPrivKey(true))
                              .old_cert_id(certificate("ca-rsa"))
                              .protocol_encr_key(other)
                              .control({der::oid<"2.999.1">, crmf::Control::Value::of_other(der::Any::null())})
                              .sign(key("p256.pem")));
  EXPECT_TRUE(verified(verify_crmf(bytes)));
  const Message message = must(crmf::parse(bytes)).front();
  const crmf::CertRequest& request = message.cert_req;
  EXPECT_EQ(request.cert_req_id, 1LL << 40);
  EXPECT_TRUE(request.cert_template.validity->not_before->holds<der::UtcTime>() &&
              request.cert_template.validity->not_after->holds<der::GeneralizedTime>());
  EXPECT_EQ(crmf::reg_token(message), "token");
  EXPECT_EQ(crmf::authenticator(message), "heron");
  EXPECT_EQ(crmf::find_control<oid::pki_publication_info>(request)->action, 1);
  EXPECT_TRUE(crmf::find_control<oid::pki_archive_options>(request)->holds<crmf::ArchiveRemGenPrivKey>());
  EXPECT_EQ(to_string(crmf::find_control<oid::old_cert_id>(request)->issuer), "dirName:CN=Example CA");
  EXPECT_EQ(crmf::find_control<oid::protocol_encr_key>(request), other);
  EXPECT_EQ(request.controls->size(), 7U);
  const Data in_reg_info = must(named_request().reg_info(crmf::RegInfo::of<oid::reg_token>("late")).without_proof({}));
  EXPECT_EQ(crmf::reg_token(must(crmf::parse(in_reg_info)).front()), "late");
  EXPECT_THAT(complaint(named_request().validity({der::DateTime{2030}, der::DateTime{2029}}).without_proof({})),
              HasSubstr("ends before"));
}

TEST_P(CrmfRules, IdsDifferWithinAMessage) {
  const Key& signer = key("ed25519.pem");
  const Data first = must(named_request().id(1).sign(signer));
  const Data second = must(named_request().id(2).sign(signer));
  EXPECT_EQ(must(crmf::parse(kept(must(crmf::join({first, second}))))).size(), 2U);
  EXPECT_THAT(complaint(crmf::join({first, first})), HasSubstr("certReqId"));
  EXPECT_FALSE(crmf::join({}) || crmf::join({hex("30")}));
  const auto content = [](const Data& bytes) { return der::to_buffer(der::first_element(bytes).content); };
  const auto verdicts = crmf::verify_with(
      backend(), must(crmf::parse(kept(tlv(0x30, concat({content(first), content(second), content(first)}))))));
  EXPECT_TRUE(refused(verdicts.at(0), Cause::rule, "certReqId") && verified(verdicts.at(1)) &&
              refused(verdicts.at(2), Cause::rule, "certReqId"));
}

TEST_P(CrmfRules, LoneMessageIsADeviation) {
  const Data bytes = fixture("crmf/bc-single-certreqmsg.der");
  EXPECT_THAT(verify_crmf(bytes).deviations.names(), ElementsAre("lone-message"));
  EXPECT_TRUE(refused(verify_crmf(bytes, {.policy = {.strict = true}}), Cause::policy, "lone-message"));
  EXPECT_FALSE(crmf::parse(bytes, {.strict = true}));
  EXPECT_EQ(must(der::encode(must(crmf::parse(bytes)))), tlv(0x30, bytes));
}

TEST_P(CrmfRules, RaReplacesTheTemplateButNotTheKey) {
  const Key& signer = key("p256.pem");
  const Data original = must(named_request().sign(signer));
  const Message received = must(crmf::parse(original)).front();
  const auto replacement = [](const Key& owner) {
    return crmf::RegInfo::of<oid::cert_req>(
        *kept(must(crmf::Builder().subject("CN=ra").cert_request(owner.public_key()))));
  };
  const Data forwarded = must(crmf::forward(received, {.reg_info = {replacement(signer)}}));
  EXPECT_TRUE(verified(verify_crmf(forwarded, from_ra)));
  EXPECT_EQ(to_string(*verify_crmf(forwarded, from_ra).cert_template.subject), "CN=ra");
  EXPECT_TRUE(refused(verify_crmf(forwarded), Cause::needs_trusted_ra, "regInfo"));
  EXPECT_EQ(to_string(*verify_crmf(forwarded).cert_template.subject), "CN=example.com");
  const auto with = [&](std::initializer_list<crmf::RegInfo> entries) {
    return verify_changed(original, [&](Message& m) { m.reg_info = crmf::RegInfos(list(entries)); }, from_ra);
  };
  EXPECT_TRUE(refused(with({replacement(key("rsa.pem"))}), Cause::rule, "another public key"));
  EXPECT_TRUE(refused(with({replacement(signer), replacement(signer)}), Cause::rule, "more than one"));
  EXPECT_TRUE(refused(with({crmf::RegInfo::of<oid::cert_req>(
                          crmf::CertRequest{0, {.serial_number = 1, .public_key = signer.public_key()}})}),
                      Cause::rule, "serialNumber"));
  for (const char* pairs : {"1a?b%", "validity?soon%", "subjectName?Zx%"}) {
    EXPECT_TRUE(refused(with({crmf::RegInfo::of<oid::utf8_pairs>(der::Utf8String(pairs))}), Cause::rule, "utf8Pairs"))
        << pairs;
  }
  EXPECT_THAT(complaint(crmf::forward(received, {.reg_info = {replacement(key("rsa.pem"))}})),
              HasSubstr("another public key"));
}

TEST_P(CrmfRules, ForwardingKeepsTheBytesOfADeviatingRequest) {
  const Data original =
      replaced(must(named_request().key_usage({}).pairs({{"a", "b"}}).without_proof(key("p256.pem").public_key())),
               hex("0101ff"), hex("010100"));
  const Message received = must(crmf::parse(original)).front();
  const Data forwarded =
      must(crmf::forward(received, {.ra_verified = true, .reg_info = {*must(crmf::make_reg_info({{"c", "d"}}))}}));
  const Message sent = must(crmf::parse(forwarded)).front();
  EXPECT_TRUE(der::equal(sent.cert_req.received(), received.cert_req.received()));
  EXPECT_EQ(must(crmf::utf8_pairs(sent)).size(), 2U);
  EXPECT_TRUE(verified(verify_crmf(forwarded, from_ra)));
  EXPECT_EQ(must(crmf::forward(received, {})), original);
  EXPECT_FALSE(crmf::forward({}, {}));
}

TEST(Utf8Pairs, ReadTheExamplesOfAppendixA) {
  const auto pairs = must(crmf::Utf8Pair::parse(
      "version?1%corp_company?Example, Inc.%validity?-19991231%issuerName?XOU=Our CA,O=Example,C=US% "
      "subjectName?XCN=John Smith, O=Example, C=US, E=john@example.com%"));
  ASSERT_EQ(pairs.size(), 5U);
  EXPECT_EQ(pairs[1].value(), "Example, Inc.");
  EXPECT_EQ(must(pairs[2].validity()), (crmf::Period{{}, der::DateTime{1999, 12, 31}}));
  EXPECT_EQ(to_string(*must(pairs[3].names()).at(0)), "dirName:OU=Our CA,O=Example,C=US");
  EXPECT_EQ(pairs[4].name(), "subjectName");
  EXPECT_EQ(to_string(*must(pairs[4].names()).at(0)),
            "dirName:CN=John Smith,O=Example,C=US,emailAddress=john@example.com");
}

TEST(Utf8Pairs, TellAnEscapeFromTheEndOfAValue) {
  const auto pairs = must(crmf::Utf8Pair::parse("a?100%25%3f%%x%department?R&D"));
  EXPECT_EQ(pairs.at(0).value(), "100%?%x");
  EXPECT_EQ(pairs.at(1).name(), "department");
  EXPECT_EQ(must(crmf::Utf8Pair::write({{"a?", "5%"}, {"b", ""}})), "a%3f?5%25%b?%");
  EXPECT_EQ(must(crmf::utf8_pairs(must(crmf::parse(kept(fixture("crmf/bc-reginfo-pairs-rfc2511.der")))).front()))
                .at(1)
                .value(),
            "Sales");
  for (const char* wrong : {"a", "?b%", "a?%80%"}) EXPECT_FALSE(crmf::Utf8Pair::parse(wrong)) << wrong;
  for (const char* wrong : {"", "1", "%", " a"}) EXPECT_FALSE(crmf::Utf8Pair::write({{wrong, "b"}})) << wrong;
}

TEST(Utf8Pairs, HoldEachFormOfName) {
  std::vector<pkix::GeneralName> names;
  for (const char* each :
       {"CN=A\\, B+title=c,C=US", "otherName:1.2.3;UTF8:x:y", "email:a@b", "DNS:c", "URI:d:e", "IP:192.0.2.1"})
    names.push_back(general_name(each));
  const auto pair = must(crmf::Utf8Pair::of_names("subjectName", names));
  EXPECT_EQ(must(crmf::Utf8Pair::write({pair})),
            "subjectName?XOID.2.5.4.12=c+CN=A%2c B,C=US:O1.2.3,x%3ay:Ea@b:Dc:Ud%3ae:I192.0.2.1%");
  const auto read = must(pair.names());
  for (std::size_t i = 0; i < names.size(); ++i) EXPECT_TRUE(pkix::same_name(*read.at(i), names[i]));
  EXPECT_FALSE(crmf::Utf8Pair::of_names("n", {general_name("RID:1.2")}) ||
               crmf::Utf8Pair::of_names("n", {general_name("CN=")}) || crmf::Utf8Pair::of_names("n", {}));
  for (const std::string& wrong :
       std::vector<std::string>{"Xcn=a", "XCN", "XCN=" + std::string(65, 'a'), "I1.2.3", "I1.2.3.256", "O1.2", "D"})
    EXPECT_FALSE(crmf::Utf8Pair("n", wrong).names()) << wrong;
  EXPECT_EQ(crmf::Utf8Pair::of_validity({der::DateTime{2027, 1, 2, 0, 4}, der::DateTime{2028, 1, 2, 3}}).value(),
            "202701020004-2028010203");
  for (const char* wrong : {"20270101", "202701-", "-20270230", "202701011-"})
    EXPECT_FALSE(crmf::Utf8Pair("validity", wrong).validity()) << wrong;
}

}  // namespace derkit::test
