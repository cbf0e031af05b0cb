// What an operator reads and types.
#include "pkix/certificate_extensions.h"
#include "pkix/explain.h"
#include "pkix/microsoft.h"
#include "pkix/slips.h"
#include "tests/library/support.h"

namespace derkit::test {
namespace words {

inline pkcs10::Request request(const std::string& file) {
  return must(pkcs10::parse(kept(fixture("field/" + file + ".der"))));
}

inline std::string reason(const Data& bytes) {
  const auto parsed = pkcs10::parse(bytes);
  return parsed ? pkcs10::verify_with(EitherBackend(), *parsed).reason : pkix::explain(parsed.error(), bytes).message();
}

inline std::vector<std::string> slips(const char* subject, const char* alt_name = "DNS:example.com") {
  return pkix::likely_slips(name(subject), list({*kept(must(pkix::parse_general_name(alt_name)))}));
}

}  // namespace words

TEST(Reasons, NeedNoKnowledgeOfTheSchema) {
  for (const auto& [file, expected] : {std::pair("raw-ecdsa", "raw r and s"),
                                       {"negative-s", "negative"},
                                       {"empty-san", "subjectAltName is empty"},
                                       {"latin-1", "the PrintableString cannot hold the byte 0x"},
                                       {"inner-nul", "the byte 0x00"}})
    EXPECT_THAT(words::reason(fixture(std::string("field/") + file + ".der")), HasSubstr(expected));
  const Data good = request_der("clients/openssl-ed25519.pem");
  EXPECT_THAT(words::reason(replaced(good,
                                     text("\x0c\x0b"
                                          "example"),
                                     text("\x0c\x0b"
                                          "ex\xE4mple"))),
              HasSubstr("in commonName, the UTF8String cannot hold the byte 0xe4"));
  EXPECT_THAT(words::reason(replaced(good, text("www."), text("w\xE4w."))),
              HasSubstr("the ASCII text cannot hold the byte 0xe4"));
}

TEST(FinalNul, IsADeviationAndNoPartOfTheText) {
  const pkcs10::Request request = words::request("final-nul");
  EXPECT_THAT(request.deviations.names(), ElementsAre("printable-string-alphabet", "final-nul"));  // It has a "!" too.
  EXPECT_FALSE(pkcs10::parse(kept(fixture("field/final-nul.der")), {.strict = true}));
  EXPECT_THAT(pkix::attribute_text(request.info.subject, oid::common_name).value(),
              testing::Not(HasSubstr(std::string(1, 0))));
  EXPECT_TRUE(der::decode<pkix::Name>(kept(must(pkix::canonical(request.info.subject))).encoded()));
}

TEST(Display, HasMoreNamesThanTheStoredForm) {
  const pkix::Name subject = words::request("jurisdictionC").info.subject;
  EXPECT_THAT(pkix::display(subject), HasSubstr("jurisdictionC=US"));
  EXPECT_THAT(pkix::to_string(subject), HasSubstr("1.3.6.1.4.1.311.60.2.1.3="));
  EXPECT_EQ(pkix::display(general_name("UPN:a@example.com")), "UPN:a@example.com");
  EXPECT_EQ(pkix::display(general_name("dirName:CN=a")), "dirName:CN=a");
  EXPECT_EQ(pkix::display(general_name("DNS:a")), "DNS:a");
  EXPECT_EQ(pkix::display(pkix::IpAddress(octets(hex("0a000000 ff000000")))), "IP:10.0.0.0/255.0.0.0");
  EXPECT_EQ(pkix::display_name(der::oid<"1.3.6.1.5.5.7.6.45">), "composite MLDSA65-ECDSA-P256-SHA512");
}

TEST(Extensions, AreReadAsOpenSslWritesThem) {
  const pkix::ExtensionList all = pkcs10::extensions(words::request("extensions"));
  const auto points = must(pkix::find_extension<pkix::CrlDistributionPoints>(all)).value();
  const auto point = points.front().name.value();
  EXPECT_EQ(to_string(point.get_if<pkix::FullName>()->front()), "URI:http://pki.example.com/a.crl");
  EXPECT_EQ(to_string(must(pkix::find_extension<pkix::AuthorityInfoAccess>(all)).value().front().location),
            "URI:http://pki.example.com/ocsp");
  EXPECT_EQ(must(pkix::find_extension<pkix::CertificatePolicies>(all)).value().front().policy,
            der::oid<"1.3.6.1.4.1.32473.7">);
  EXPECT_THAT(to_string(must(pkix::find_extension<pkix::NameConstraints>(all)).value().permitted.value().front().base),
              HasSubstr("permitted.example.com"));
  EXPECT_TRUE(must(pkix::find_extension<pkix::microsoft::TemplateName>(all)));
  EXPECT_EQ(pkix::microsoft::user_principal_name(general_name("UPN:a@example.com")).value().view(), "a@example.com");
  EXPECT_FALSE(pkix::microsoft::user_principal_name(general_name("DNS:a")));
}

TEST(Attributes, OfWindowsAreFoundByType) {
  using pkix::microsoft::OsVersion;
  const auto with = [](const Data& value) {
    pkcs10::CertificationRequest request;
    request.info.attributes = must(der::decode<pkcs10::Attributes>(
        kept(tlv(0x31, tlv(0x30, concat({hex("060a2b0601040182370d0203"), tlv(0x31, value)}))))));
    return request;
  };
  EXPECT_EQ(must(pkcs10::find_attribute<OsVersion>(with(tlv(0x16, text("10.0"))))).value().view(), "10.0");
  EXPECT_FALSE(pkcs10::find_attribute<OsVersion>(with(hex("0500"))));
  EXPECT_FALSE(must(pkcs10::find_attribute<pkix::microsoft::ClientInfo>(with(hex("0500")))));
}

TEST(Typing, TakesWhatPeopleWrite) {
  EXPECT_EQ(to_string(name(R"(commonName="Smith, J.", organizationName = Example)")), "CN=Smith\\, J.,O=Example");
  EXPECT_EQ(der::to_hex(must(der::encode(name("jurisdictionC=US")))), "301531133011060b2b0601040182373c02010313025553");
  EXPECT_EQ(to_string(*must(pkix::parse_general_name("a@example.com"))), "email:a@example.com");
  EXPECT_FALSE(pkix::parse_name("CN=\"open"));
  EXPECT_THAT(complaint(crmf::Builder().subject("CN=").without_proof({})), HasSubstr("empty"));
}

TEST(Slips, AreNamed) {
  EXPECT_THAT(words::slips("CN=a/b,O=x=y,emailAddress=a@example.com"), testing::IsEmpty());
  EXPECT_THAT(words::slips("CN=a", "URI:https://example.com"), testing::IsEmpty());
  EXPECT_THAT(words::slips("CN=a/O=b"), ElementsAre(HasSubstr("two attributes")));
  EXPECT_THAT(words::slips("/CN=a,O=b"), ElementsAre(HasSubstr("two attributes")));
  EXPECT_THAT(words::slips(("CN=" + std::string(65, 'a')).c_str()), ElementsAre(HasSubstr("64 characters")));
  EXPECT_THAT(words::slips("emailAddress=nobody"), ElementsAre(HasSubstr("no mail address")));
  for (const auto& [alt_name, expected] : {std::pair("DNS:a..example", "no host name"),
                                           {"email:a@b;c@d", "two mail addresses"},
                                           {"URI:example.com", "no scheme"},
                                           {"URI:http://a,http://b", "two URIs"}})
    EXPECT_THAT(words::slips("CN=a", alt_name), ElementsAre(HasSubstr(expected)));
}

TEST(KeyFile, OpensWithItsPasswordOnly) {
  const Key key = must(Key::generate("p256"));
  const Data file = must(key.encrypted_pkcs8(text("pass")));
  EXPECT_EQ(kept(must(Key::load(file, der::as_bytes("pass")))).public_key(), key.public_key());
  EXPECT_THAT(complaint(Key::load(file)), HasSubstr("no password"));
  EXPECT_THAT(complaint(key.encrypted_pkcs8({})), HasSubstr("empty"));
}

}  // namespace derkit::test
