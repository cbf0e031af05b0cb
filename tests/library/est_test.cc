#include "intake/est_server.h"
#include "tests/library/enrolment.h"

// Expected values are those of RFC 7030 section 4, and RFC 8951.
namespace derkit::test {

class Est : public testing::Test {
 protected:
  static std::string base64(der::Bytes bytes, bool in_lines) {
    std::string encoded;
    pkix::detail::append_base64(encoded, bytes, in_lines);
    return encoded;
  }
  Data body(const pkcs10::Builder& builder, bool in_lines = false) const {
    return text(base64(must(builder.sign(key_)), in_lines));
  }

  static pkcs10::Builder with_names(std::string_view subject) {
    return pkcs10::Builder().subject(subject).alt_name("a.example").alt_name("10.0.0.1");
  }

  Key key_ = must(Key::generate("p256"));
  Data old_ = certify(name("CN=a.example,O=Example"), key_.public_key(), key_, name("CN=CA"),
                      *must(pkix::ExtensionsBuilder().alt_name("a.example").alt_name("10.0.0.1").build()));
  std::vector<pkix::OwnedCertificate> chain_{must(pkix::OwnedCertificate::load(old_))};
  intake::EstServer<EitherBackend> server_{{}, chain_};
  std::vector<intake::Request> asked_;
  pkix::Decision<> decision_ = pkix::Granted{old_};
  std::function<pkix::Decision<>(const intake::Request&)> decide_ = [this](const intake::Request& request) {
    return asked_.push_back(request), decision_;
  };
};

TEST_F(Est, ReadsAndWritesBase64WithOrWithoutLineBreaks) {
  const Data bundle = must(cms::bundle(std::array{der::Bytes(old_)}));
  for (const bool in_lines : {false, true}) {
    const intake::EstServer<EitherBackend> server({}, chain_, {}, {in_lines, {hex("0609 2a864886f70d010907")}});
    const intake::HttpAnswer answer =
        server.simpleenroll(body(pkcs10::Builder().subject("CN=a"), in_lines), {.has_password = true}, decide_);
    EXPECT_EQ(answer.content_type, "application/pkcs7-mime; smime-type=certs-only");
    EXPECT_EQ(answer.body, base64(bundle, in_lines));
    EXPECT_TRUE(answer.is_delivered && answer.issued == old_);
    EXPECT_EQ(server.cacerts().body, answer.body);
    EXPECT_EQ(server.csrattrs().body, in_lines ? "MAsGCSqGSIb3DQEJBw==\n" : "MAsGCSqGSIb3DQEJBw==");
  }
  EXPECT_EQ(server_.csrattrs().status, 204);
}

TEST_F(Est, AsksTheHostOnlyAboutAVerifiedRequestOfAKnownClient) {
  const Data good = body(pkcs10::Builder().subject("CN=a.example"));
  EXPECT_EQ(server_.simpleenroll(good, {}, decide_).status, 401);
  EXPECT_EQ(server_.simplereenroll(good, {}, decide_).status, 401);
  EXPECT_EQ(server_.simplereenroll(good, {.has_password = true}, decide_).status, 403);
  for (const Data& bad : {Data(), text("hello"), fixture("invalid/other-key.der"), fixture("forms/bundle.pem"),
                          fixture("crmf/bc-signature-rsa.der"), fixture("enrolment/cms/renewal.req")})
    EXPECT_EQ(server_.simpleenroll(bad, {old_}, decide_).status, 400);
  EXPECT_TRUE(asked_.empty());

  decision_ = pkix::Later{std::chrono::seconds(7)};
  const intake::HttpAnswer later = server_.simpleenroll(good, {old_}, decide_);
  EXPECT_EQ(later.status, 202);
  EXPECT_THAT(later.headers, ElementsAre(std::pair<std::string, std::string>("Retry-After", "7")));
  decision_ = pkix::Error(Cause::policy, "not yours");
  EXPECT_EQ(server_.simpleenroll(good, {old_}, decide_).body, "not yours\n");
  const auto failing = [](const auto& /*request*/) -> pkix::Decision<> { throw std::runtime_error("rack 4 is down"); };
  const intake::HttpAnswer failed = server_.simpleenroll(good, {old_}, failing);
  EXPECT_EQ(std::to_string(failed.status) + failed.body, "500the CA has failed\n");
}

TEST_F(Est, EachAnswerCanHaveItsOwnLineBreaks) {
  for (const bool usual : {false, true}) {
    const intake::EstServer<EitherBackend> server({}, chain_, {}, {usual, {hex("0603 2a0304")}});
    const intake::EstClient client{.has_password = true, .breaks_lines = !usual};
    for (const intake::HttpAnswer& answer :
         {server.cacerts(client), server.csrattrs(client),
          server.simpleenroll(body(pkcs10::Builder().subject("CN=a")), client, decide_)})
      EXPECT_EQ(answer.body.ends_with('\n'), !usual);
  }
}

TEST_F(Est, WhateverTheHostThrowsIsTheServersFailure) {
  const auto failing = [](const auto& /*request*/) -> pkix::Decision<> {
    throw crypto::Unsupported("rack 4 lacks it");
  };
  const intake::HttpAnswer failed = server_.simpleenroll(body(pkcs10::Builder().subject("CN=a")), {old_}, failing);
  EXPECT_EQ(std::to_string(failed.status) + failed.body, "500the CA has failed\n");
}

TEST_F(Est, ARequestThatIsBoundToAChannelPassesOnlyOnThat) {
  const Data here = text("twelve bytes");
  const Data there = text("twelve other");
  const pkix::Attribute linking{oid::est_identity_linking, pkix::Attribute::Values::of_other(
                                                               list({any(der::PrintableString("dHdlbHZlIGJ5dGVz"))}))};
  const pkcs10::CertificationRequestInfo linked{
      .subject = name("CN=a"), .public_key = key_.public_key(), .attributes = std::span(&linking, 1)};
  const auto status = [&](const Data& request, der::Bytes binding) {
    return server_.simpleenroll(request, {.has_password = true, .channel_binding = binding}, decide_).status;
  };
  for (const Data& bound : {body(pkcs10::Builder().subject("CN=a").challenge_password("dHdlbHZlIGJ5dGVz")),
                            must(pkix::sign(linked, key_))}) {
    EXPECT_EQ(status(bound, here), 200);
    EXPECT_EQ(status(bound, there), 400);
    EXPECT_EQ(status(bound, {}), 400);
  }
  EXPECT_EQ(status(body(pkcs10::Builder().subject("CN=a")), here), 200);
  const Data renewal = body(with_names("CN=a.example").challenge_password("dHdlbHZlIGJ5dGVz"));
  EXPECT_EQ(server_.simplereenroll(renewal, {.certificate = old_, .channel_binding = there}, decide_).status, 400);
}

TEST_F(Est, AReenrolmentMustAskForTheIdentityThatItRenews) {
  const Key other = must(Key::generate("p256"));
  const auto answer = [&](const pkcs10::Builder& request, const Key& key) {
    const intake::HttpAnswer made = server_.simplereenroll(must(request.sign(key)), {old_}, decide_);
    return made.status == 200 ? to_string(*asked_.back().subject) : made.body;
  };
  // Each of these could have earned the certificate from a CA that adds O, and certifies neither C nor mailboxes.
  for (const pkcs10::Builder& same : {with_names("CN=a.example,O=Example"), with_names("CN=A.example,C=CH"),
                                      pkcs10::Builder().subject("CN=a.example").alt_name("10.0.0.1"),
                                      with_names("CN=a.example").alt_name("email:a@a.example")}) {
    EXPECT_EQ(answer(same, other), "CN=a.example,O=Example");
    EXPECT_EQ(asked_.back().extensions.front(), chain_[0]->extensions().front());
  }
  EXPECT_EQ(answer(with_names("CN=a.example,O=Another"), key_), "CN=a.example,O=Example");
  EXPECT_THAT(answer(with_names("CN=a.example,O=Another"), other), HasSubstr("leaves out 'O=Example'"));
  for (const Key* key : {&other, &std::as_const(key_)}) {
    EXPECT_THAT(answer(pkcs10::Builder().subject("CN=a.example,O=Example"), *key),
                HasSubstr("leaves out 'IP:10.0.0.1'"));
    EXPECT_THAT(answer(with_names("CN=10.0.0.1,O=Example"), *key), HasSubstr("leaves out 'CN=a.example'"));
    EXPECT_THAT(answer(with_names("O=Somebody Else"), *key), HasSubstr("leaves out"));
    EXPECT_THAT(answer(with_names("CN=b.example"), *key), HasSubstr("lacks the name 'CN=b.example'"));
    EXPECT_THAT(answer(with_names("CN=a.example").alt_name("10.0.0.2"), *key), HasSubstr("lacks the name"));
  }
  old_ = certify(name("serialNumber=1,O=Example"), key_.public_key(), key_, name("CN=CA"));
  EXPECT_THAT(answer(pkcs10::Builder().subject("O=Example"), key_), HasSubstr("leaves out"));
  EXPECT_EQ(asked_.size(), 5U);
}

TEST_F(Est, ARenewalThatGainsAPurposeIsNotSent) {
  const auto with = [&](const pkix::ExtensionList& extensions) {
    return certify(name("CN=a"), key_.public_key(), key_, name("CN=CA"), extensions);
  };
  const auto renews = [&](const Data& old, const Data& renewed) {
    decision_ = pkix::Granted{renewed};
    const intake::HttpAnswer answer = server_.simplereenroll(body(pkcs10::Builder().subject("CN=a")), {old}, decide_);
    EXPECT_EQ(answer.issued, renewed);
    EXPECT_EQ(answer.status, answer.is_delivered ? 200 : 403);
    return answer.is_delivered;
  };
  const Data for_code = with(list({for_purposes({oid::code_signing})}));
  const Data for_both = with(list({for_purposes({oid::code_signing, oid::server_auth})}));
  EXPECT_FALSE(renews(for_code, for_both));
  EXPECT_FALSE(renews(for_code, with({})));
  EXPECT_TRUE(renews(for_both, for_code));
  EXPECT_TRUE(renews(with({}), for_both));
}

}  // namespace derkit::test
