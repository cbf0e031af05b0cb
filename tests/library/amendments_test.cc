#include "intake/verifier.h"
#include "tests/library/issuing.h"

namespace derkit::test {

class Amending : public testing::Test {
 protected:
  static der::Owned<pkix::GeneralName> own_name(std::string_view written) {
    return must(pkix::parse_general_name(written));
  }
  static der::Owned<pkix::Name> own_subject(std::string_view written) { return must(pkix::parse_name(written)); }

  pkix::Result<ca::Prepared> prepare(const pkcs10::Builder& asked, const ca::Amendments& amendments,
                                     const ca::Right& right = anything) const {
    const ca::Issuer issuer = must(ca::Issuer::load(ca_key_, ca_certificate(ca_key_, extensions_), profile_));
    return issuer.prepare(intake::Verifier(EitherBackend()).verify(must(asked.sign(key_))).front(), right, amendments);
  }

  std::string subject_of(std::string_view asked, const ca::Amendments& amendments,
                         const ca::Right& right = anything) const {
    const auto prepared = prepare(pkcs10::Builder().subject(asked), amendments, right);
    return prepared ? pkix::to_string(prepared->fields().subject) : prepared.error().message();
  }

  Key ca_key_ = must(Key::generate("p256"));
  Key key_ = must(Key::generate("p256"));
  pkix::ExtensionsBuilder extensions_ = as_a_ca();
  ca::Profile profile_{.purposes = {oid::client_auth},
                       .subject_parts = {oid::common_name, oid::organization, oid::organizational_unit}};
};

TEST_F(Amending, KeepsMailboxesOutOfTheSubjectAndWithinTheConstraintsInAnyForm) {
  EXPECT_THAT(subject_of("CN=a b", {.subject = own_subject("emailAddress=a@example.com")}), HasSubstr("belongs among"));
  const der::Buffer encoded =
      der::to_buffer(der::detail::from_hex<"a01706082b06010505070809a00b0c09c3a940652e74657374">);
  const ca::Amendments own{
      .names = {must(der::Owned<pkix::GeneralName>::from(must(der::decode<pkix::GeneralName>(encoded))))}};
  EXPECT_TRUE(prepare(pkcs10::Builder().subject("CN=a b"), own));
  const pkix::GeneralSubtree domain{pkix::Rfc822Name("example.com")};
  extensions_.extension(pkix::NameConstraints{.permitted = der::SequenceOf<pkix::GeneralSubtree>(&domain, 1)}, true);
  EXPECT_THAT(complaint(prepare(pkcs10::Builder().subject("CN=a b"), own)), HasSubstr("name constraints"));
}

TEST_F(Amending, AddsOrReplacesNamesWithoutAskingTheRight) {
  const pkcs10::Builder asked = pkcs10::Builder().alt_name("a.example.com");
  const ca::Right domain = must(ca::AllowList::of({"example.com"}));
  ca::Amendments own{
      .names = {own_name("URI:spiffe://example.org/a"), own_name("RID:1.2.3"), own_name("B.example.org")}};
  EXPECT_THAT(alt_names_of(must(prepare(asked, own, domain)).fields()),
              ElementsAre("URI:spiffe://example.org/a", "RID:1.2.3", "DNS:b.example.org", "DNS:a.example.com"));
  EXPECT_THAT(complaint(prepare(pkcs10::Builder().alt_name("c.example.org"), own, domain)), HasSubstr("not allowed"));
  own = {.names = {own_name("b.example.org")}, .replaces_names = true};
  const ca::Prepared replaced = must(prepare(asked, own, {}));
  EXPECT_THAT(alt_names_of(replaced.fields()), ElementsAre("DNS:b.example.org"));
  EXPECT_THAT(replaced.changes(), ElementsAre(HasSubstr("left out the name 'DNS:a.example.com'")));
  EXPECT_THAT(complaint(prepare(asked, {.names = {own_name("DNS:a..b")}})), HasSubstr("the CA's own name"));
}

TEST_F(Amending, ACommonNameIsNoWayPastReplacedNames) {
  const ca::Amendments own{.names = {own_name("b.example.com")}, .replaces_names = true};
  EXPECT_EQ(subject_of("CN=b.example.com", own), "CN=b.example.com");
  EXPECT_THAT(subject_of("CN=a.example.com", own), HasSubstr("is not allowed"));
  profile_ = ca::Profile::tls_server();
  const ca::Prepared server = must(prepare(pkcs10::Builder().subject("CN=a.example.com"), own));
  EXPECT_TRUE(server.fields().subject.empty());
  EXPECT_THAT(alt_names_of(server.fields()), ElementsAre("DNS:b.example.com"));
}

TEST_F(Amending, AddsToTheSubjectOrReplacesIt) {
  profile_.fixed_subject = "C=DE";
  EXPECT_EQ(subject_of("CN=Ann Lee,OU=Admins,O=Example", {.subject = own_subject("OU=Guests")}),
            "CN=Ann Lee,OU=Guests,O=Example,C=DE");
  const ca::Amendments replacing{.subject = own_subject("CN=Device 7,OU=Devices"), .replaces_subject = true};
  EXPECT_EQ(subject_of("CN=Admin,O=Other", replacing, {}), "CN=Device 7,OU=Devices,C=DE");
  EXPECT_THAT(subject_of("CN=a", replacing,
                         ca::with_subject_check(anything, [](const pkix::Name& /*subject*/) { return false; })),
              HasSubstr("is not allowed"));
  EXPECT_THAT(subject_of("CN=a", {.replaces_subject = true}), HasSubstr("no name"));
  EXPECT_THAT(subject_of("CN=a", {.subject = own_subject("CN=a\\0Ab")}), HasSubstr("control character"));
}

TEST_F(Amending, NameConstraintsStillBind) {
  const auto subtrees =
      list({pkix::GeneralSubtree{general_name("example.com")}, pkix::GeneralSubtree{general_name("O=Example")}});
  extensions_.extension(pkix::NameConstraints{.permitted = subtrees}, true);
  EXPECT_EQ(subject_of("O=Example", {.names = {own_name("a.example.com")}}), "O=Example");
  for (const ca::Amendments& own :
       {ca::Amendments{.names = {own_name("example.org")}}, ca::Amendments{.subject = own_subject("O=Other")},
        ca::Amendments{.names = {own_name("example.com")}, .subject = own_subject("CN=example.org")},
        ca::Amendments{.names = {own_name("dirName:O=Other")}}})
    EXPECT_THAT(subject_of("O=Example", own), HasSubstr("name constraints"));
}

TEST_F(Amending, OnlyShortensTheLifetime) {
  const auto lifetime = [&](std::chrono::seconds most) {
    const ca::Prepared prepared = must(prepare(pkcs10::Builder().subject("O=a"), {.max_lifetime = most}));
    const pkix::Validity validity = prepared.fields().validity;
    return validity.not_after.date_time().time_point() - validity.not_before.date_time().time_point() +
           std::chrono::seconds(1);
  };
  EXPECT_EQ(lifetime(std::chrono::hours(1)), std::chrono::hours(1));
  EXPECT_EQ(lifetime(std::chrono::days(91)), std::chrono::days(90));
  EXPECT_THAT(subject_of("O=a", {.max_lifetime = std::chrono::minutes(5)}), HasSubstr("backdating"));
}

TEST_F(Amending, AddsExtensionsButNoneOfTheIssuersOwn) {
  const auto extension = must(ca::make_extension(der::oid<"1.2.3">, der::Integer(7), true));
  const ca::Prepared prepared = must(prepare(pkcs10::Builder().subject("O=a"), {.extensions = {extension}}));
  EXPECT_THAT(der::to_hex(prepared.encoded()), HasSubstr("300c06022a030101ff0403020107"));
  EXPECT_THAT(subject_of("O=a", {.extensions = {must(
                                     ca::make_extension(oid::basic_constraints, pkix::BasicConstraints{.ca = true}))}}),
              HasSubstr("only the issuer"));
  profile_.extensions = {extension};
  EXPECT_THAT(subject_of("O=a", {.extensions = {extension}}), HasSubstr("twice"));
}

}  // namespace derkit::test
