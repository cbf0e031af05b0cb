#include "intake/est_server.h"
#include "tests/library/enrolment.h"

// What a renewal may ask for and get. The three servers share these rules, and EST is the shortest way to them.
namespace derkit::test {

class Renewing : public testing::Test {
 protected:
  static pkcs10::Builder for_host(std::string_view subject) {
    return (subject.empty() ? pkcs10::Builder() : pkcs10::Builder().subject(subject)).alt_name("a.example.com");
  }

  Data host_certificate(const pkix::Name& subject) const {
    return certify(subject, ec_.public_key(), ec_, name("CN=CA"),
                   *must(pkix::ExtensionsBuilder().alt_name("a.example.com").build()));
  }

  Data with_usage(const Key& key, const pkix::KeyUsage& usage) const {
    return certify(name("CN=a.example.com"), key.public_key(), ec_, name("CN=CA"),
                   *must(pkix::ExtensionsBuilder().key_usage(usage).build()));
  }

  /// "renewed", or why not.
  std::string renew(const Data& old, const pkcs10::Builder& request, const Data& granted = {}) const {
    const auto decide = [&](const intake::Request& /*request*/) -> pkix::Decision<> {
      return pkix::Granted{granted.empty() ? old : granted};
    };
    const intake::HttpAnswer answer = server_.simplereenroll(must(request.sign(ec_)), {old}, decide);
    return answer.is_delivered ? "renewed" : answer.body;
  }

  Key ec_ = must(Key::generate("p256"));
  Key rsa_ = must(Key::load(fixture("keys/rsa.pem")));
  intake::EstServer<EitherBackend> server_{{}, {must(pkix::OwnedCertificate::load(host_certificate(name("CN=CA"))))}};
};

TEST_F(Renewing, ACommonNameThatTheCaDroppedIsOverlooked) {
  const Data nameless = host_certificate({});
  for (const char* subject : {"CN=Alice Smith", "CN=J. Smith", "CN=web(1)", "CN=alice@example.com"})
    EXPECT_EQ(renew(nameless, for_host(subject)), "renewed") << subject;
  for (const char* subject : {"CN=b.example.com", "CN=b.example.com.", "CN=*.example.com", "CN=b"})
    EXPECT_THAT(renew(nameless, for_host(subject)), HasSubstr("lacks the name")) << subject;

  const Data named = host_certificate(name("CN=a.example.com"));
  EXPECT_EQ(renew(named, for_host("CN=a.example.com,CN=Alice Smith")), "renewed");
  EXPECT_THAT(renew(named, for_host("CN=Alice Smith")), HasSubstr("lacks the name"));
  EXPECT_THAT(renew(host_certificate(name("CN=Bob Jones")), for_host("CN=Alice Smith")), HasSubstr("lacks the name"));
}

TEST_F(Renewing, ACommonNameThatTheCaCopiedFromANameNeedNotBeAskedFor) {
  const Data old = host_certificate(name("CN=a.example.com,O=Example"));
  for (const char* subject : {"", "O=Example", "C=CH"}) EXPECT_EQ(renew(old, for_host(subject)), "renewed") << subject;
  EXPECT_THAT(renew(old, for_host("O=Somebody Else")), HasSubstr("leaves out"));
  EXPECT_THAT(renew(host_certificate(name("CN=device")), for_host("")), HasSubstr("leaves out 'CN=device'"));
}

TEST_F(Renewing, OnlyAKeyOfAnotherTypeGainsAUsageAndNeverACas) {
  using enum pkix::Usage;
  const pkcs10::Builder request = pkcs10::Builder().subject("CN=a.example.com");
  const Data signs = with_usage(rsa_, {digital_signature});
  const Data also_encrypts = with_usage(rsa_, {digital_signature, key_encipherment});
  const Data unlimited = certify(name("CN=a.example.com"), rsa_.public_key(), ec_, name("CN=CA"));
  EXPECT_THAT(renew(signs, request, also_encrypts), HasSubstr("lacks the key usage keyEncipherment"));
  EXPECT_THAT(renew(signs, request, unlimited), HasSubstr("lacks the key usage"));
  EXPECT_EQ(renew(also_encrypts, request, signs), "renewed");
  EXPECT_EQ(renew(unlimited, request, also_encrypts), "renewed");

  const Data on_curve = with_usage(ec_, {digital_signature});
  EXPECT_EQ(renew(on_curve, request, also_encrypts), "renewed");
  EXPECT_THAT(renew(on_curve, request, with_usage(rsa_, {digital_signature, crl_sign})), HasSubstr("cRLSign"));
  EXPECT_THAT(renew(on_curve, request, unlimited), HasSubstr("keyCertSign"));
}

}  // namespace derkit::test
