#include <random>

#include "tests/library/issuing.h"

namespace derkit::test {

using std::chrono::days;
using std::chrono::seconds;

class Issuing : public OnBackend {
 protected:
  static const Key& ca_key() { return key("p256.pem"); }
  static ca::Issuer issuer(const ca::Profile& profile = {}, const Data& chain = ca_certificate(ca_key())) {
    return must(ca::Issuer::load(ca_key(), chain, profile));
  }
  static intake::Request for_name(std::string_view written, const pkix::Name& subject = {}) {
    return asking(key("ed25519.pem"), subject, list({general_name(written)}));
  }
  static Data under_a_root() { return as_one_file(chain_of({{&ca_key()}, {&key("rsa.pem"), name("CN=Root")}})); }
  static pkix::Extension extension_in(const ca::Prepared& prepared, const der::Oid& id) {
    const pkix::ExtensionList all = *prepared.fields().extensions;
    const auto found = std::ranges::find(all, id, &pkix::Extension::id);
    if (found == all.end()) throw std::runtime_error("no " + pkix::oid_name(id));
    return *found;
  }
  static seconds lifetime_of(const ca::Prepared& prepared) {
    const pkix::Validity validity = prepared.fields().validity;
    return validity.not_after.date_time().time_point() - validity.not_before.date_time().time_point() + seconds(1);
  }
};
INSTANTIATE_TEST_SUITE_P(On, Issuing, each_library, library_name);

TEST(AllowList, MatchesWholeLabelsAndBlocks) {
  const auto allowed =
      must(ca::AllowList::of({"Example.com", "10.1.0.0/16", "2001:db8::/32", "@example.org", "URI:urn:a:b"}));
  for (const char* good : {"DNS:example.com", "DNS:a.b.EXAMPLE.com", "DNS:*.example.com", "IP:10.1.255.1",
                           "IP:2001:db8::1", "email:a@example.org", "URI:urn:a:b"})
    EXPECT_TRUE(allowed(general_name(good))) << good;
  for (const char* bad : {"badexample.com", "example.com.evil.org", "com", "*.com", "a*.example.com", "a.*.example.com",
                          ".example.com", "evil.org/.example.com", "10.1.0.1", "example.org"})
    EXPECT_FALSE(allowed(pkix::DnsName(bad))) << bad;
  for (const char* bad : {"IP:10.2.0.1", "IP:a01::", "email:a@example.com", "email:a@b.example.org", "URI:urn:a:bc"})
    EXPECT_FALSE(allowed(general_name(bad))) << bad;
  for (const char* entry : {"", ".", "*.example.com", "10.1.0.1/16", "10.0.0.0/33", "10.0.0.0/", "10.0.0.0/8x"})
    EXPECT_FALSE(ca::AllowList::of({entry})) << entry;
}

TEST_P(Issuing, ChecksTheIssuerWhenItIsLoaded) {
  const auto load = [](const Data& chain, const ca::Profile& profile = {}) {
    return complaint(ca::Issuer::load(ca_key(), chain, profile));
  };
  EXPECT_THAT(load(ca_certificate(key("rsa.pem"))), HasSubstr("not the key of the issuer's certificate"));
  EXPECT_THAT(load(ca_certificate(ca_key(), pkix::ExtensionsBuilder().extension(pkix::BasicConstraints{}))),
              HasSubstr("lacks CA:TRUE"));
  EXPECT_THAT(load(ca_certificate(ca_key(), as_a_ca().key_usage({pkix::Usage::crl_sign}))), HasSubstr("keyCertSign"));
  EXPECT_THAT(load(ca_certificate(ca_key(), as_a_ca(), date(2021))), HasSubstr("valid only from"));
  EXPECT_THAT(load(ca_certificate(ca_key(), as_a_ca().extension({der::oid<"1.2.3">, true, octets({5, 0})}))),
              HasSubstr("not understood"));
  EXPECT_THAT(load(text("hello")), HasSubstr("no certificate"));
  const Data good = ca_certificate(ca_key());
  EXPECT_THAT(load(good, {.usages = {.ec = {pkix::Usage::key_cert_sign}}}), HasSubstr("a CA's"));
  EXPECT_THAT(load(good, {.lifetime = seconds(0)}), HasSubstr("shorter than its lifetime"));
  EXPECT_THAT(load(good, {.crl_url = "no url"}), HasSubstr("no absolute URL"));
  EXPECT_THAT(load(good, ca::Profile::public_tls()), HasSubstr("7.1.2.7.7"));
  EXPECT_THAT(complaint(issuer().prepare(for_name("a.example"), anything, date(2061))), HasSubstr("valid only from"));
}

TEST_P(Issuing, GetsSerialsAndTimesRight) {
  const ca::Issuer ca = issuer();
  const intake::Request request = for_name("a.example");
  Data ever_set(16);
  Data ever_clear(16);
  for (int i = 0; i < 64; ++i) {
    const ca::Prepared prepared = must(ca.prepare(request, anything));
    const der::Bytes serial = prepared.fields().serial_number.bytes();
    ASSERT_EQ(serial.size(), 16U);
    EXPECT_TRUE(serial[0] != 0 && serial[0] < 0x80);
    for (std::size_t at = 0; at < serial.size(); ++at) {
      ever_set[at] |= serial[at];
      ever_clear[at] |= static_cast<std::uint8_t>(~serial[at]);
    }
  }
  for (std::size_t at = 1; at < 16; ++at) EXPECT_EQ(ever_set[at] & ever_clear[at], 0xFF);

  const ca::Prepared across = must(ca.prepare(request, anything, date(2049, 12)));
  EXPECT_EQ(lifetime_of(across), days(90));
  EXPECT_THAT(std::string(der::as_text(across.encoded())), HasSubstr("\x17\x0D"
                                                                     "491130235500Z\x18\x0F"
                                                                     "20500228235459Z"));
  const ca::Prepared last = must(ca.prepare(request, anything, date(2059, 12)));
  EXPECT_EQ(last.fields().validity.not_after.date_time().time_point(), date(2060));
  EXPECT_THAT(last.changes(), ElementsAre(HasSubstr("end with the issuer's")));
}

TEST_P(Issuing, KeepsToTheDatedCeilingsOfTheBaselineRequirements) {
  ca::Profile profile = public_profile();
  profile.lifetime = days(500);
  const ca::Issuer ca = issuer(profile, under_a_root());
  const intake::Request request = asking(key("rsa.pem"), name("CN=example.com"));
  for (const auto& [when, most] :
       {std::pair{date(2026, 3, 14), 397}, {date(2026, 3, 15), 199}, {date(2027, 3, 15), 99}, {date(2029, 3, 15), 46}})
    EXPECT_EQ(lifetime_of(must(ca.prepare(request, anything, when))), days(most));
  for (const char* unfit : {"CN=printer.local", "CN=1.0.in-addr.arpa", "CN=10.0.0.1", "CN=localhost"})
    EXPECT_FALSE(ca.prepare(asking(key("rsa.pem"), name(unfit)), anything)) << unfit;
  EXPECT_THAT(complaint(ca.prepare(for_name("example.com"), anything)), HasSubstr("certifies no Ed25519"));
}

TEST_P(Issuing, APublicHostHasValidPunycodeAndNoOldOnionAddress) {
  const ca::Issuer ca = issuer(public_profile(), under_a_root());
  const Key& client = key("rsa.pem");
  const auto judge = [&](const std::string& host) {
    return complaint(ca.prepare(asking(client, {}, list<pkix::GeneralName>({pkix::DnsName(host)})), anything));
  };
  // Samples A, B, J, L and P of RFC 3492 section 7.1.
  for (const std::string label : {"egbpdaj6bu4bxfgehfvwxn", "ihqwcrb4cv8a8dqg056pqjye", "3B-ww4c5e180e575a65lsy2b",
                                  "PorqunopuedensimplementehablarenEspaol-fmd56a", "MajiKoi5-783gue6qz075azm5e"})
    EXPECT_EQ(judge("xn--" + label + ".example.com"), "(no error)");
  // Python's codec refuses the first four, and decodes the last to a surrogate.
  for (const std::string label : {"0", "a-0", "99999999999a", "99999a", "ib9b"})
    EXPECT_THAT(judge("www.XN--" + label + ".example.com"), HasSubstr("no Punycode")) << label;
  const std::string onion = "2gzyxa5ihm7nsggfxnu52rck2vv4rvmdlkiu3zzui5du4xyclen53wid.onion";  // The Tor Project's.
  EXPECT_EQ(judge(onion), "(no error)");
  EXPECT_EQ(judge("*.a." + onion), "(no error)");
  for (const std::string& bad :
       {std::string("shop.onion"), "3" + onion.substr(1), onion.substr(40), "1" + onion.substr(1)})
    EXPECT_THAT(judge(bad), HasSubstr("no onion address")) << bad;
}

TEST_P(Issuing, APublicSubjectHasOneCountryBeforeOneCommonName) {
  ca::Profile profile = public_profile();
  profile.keeps_common_name = true;
  profile.subject_parts = {oid::country};
  const ca::Issuer ca = issuer(profile, under_a_root());
  const auto subject_for = [&](std::string_view asked) {
    const auto prepared = ca.prepare(asking(key("rsa.pem"), name(asked)), anything);
    return prepared ? to_string(prepared->fields().subject) : complaint(prepared);
  };
  for (const char* asked : {"/C=US/CN=example.com", "/CN=example.com/C=us", "/C=us/C=US/CN=example.com",
                            "/C=US+CN=example.com", "/CN=a.example.com/C=US/CN=example.com"})
    EXPECT_EQ(subject_for(asked), "CN=example.com,C=US") << asked;
  EXPECT_THAT(subject_for("/C=US/C=DE/CN=example.com"), HasSubstr("more than one country"));
  EXPECT_THAT(subject_for("/C=12/CN=example.com"), HasSubstr("ISO 3166-1"));
  EXPECT_THAT(subject_for("/C=UK/CN=example.com"), HasSubstr("ISO 3166-1"));
}

TEST_P(Issuing, APublicIssuerIsNoRootAndPointsToHosts) {
  EXPECT_THAT(complaint(ca::Issuer::load(ca_key(), ca_certificate(ca_key()), public_profile())), HasSubstr("6.1.7"));
  const auto with_policy = [](const der::Oid& policy) {
    const CaPlan sub{&ca_key(), name("CN=CA"),
                     as_a_ca().extension(pkix::CertificatePolicies(list<pkix::PolicyInformation>({{policy}})))};
    return complaint(ca::Issuer::load(ca_key(), sub.signed_by({&key("rsa.pem"), name("CN=Root")}), public_profile()));
  };
  EXPECT_EQ(with_policy(ca::domain_validated), "(no error)");
  EXPECT_EQ(with_policy(der::oid<"2.5.29.32.0">), "(no error)");
  EXPECT_THAT(with_policy(der::oid<"2.23.140.1.2.2">), HasSubstr("do not allow domain validation"));
  for (const char* url : {"http://", "http:///a", "http://:80/", "http://a b/", "http://-a/", "ldap://example.com/"}) {
    ca::Profile profile = public_profile();
    profile.crl_url = url;
    EXPECT_FALSE(ca::Issuer::load(ca_key(), under_a_root(), profile)) << url;
  }
  EXPECT_FALSE(ca::Issuer::load(ca_key(), under_a_root(), {.crl_url = "http://"}));
  EXPECT_TRUE(ca::Issuer::load(ca_key(), under_a_root(), {.crl_url = "ldap:///CN=A%20CA?certificateRevocationList"}));
}

TEST_P(Issuing, AUriKeepsToItsGrammarAndHasAHostIfItHasAnAuthority) {
  const ca::Issuer ca = issuer(ca::Profile::tls_client());
  // All but the last two are from RFC 3986 section 1.1.2.
  for (const std::string uri : {"ftp://ftp.is.co.za/rfc/rfc1808.txt", "ldap://[2001:db8::7]/c=GB?objectClass?one",
                                "mailto:John.Doe@example.com", "tel:+1-816-555-1212", "telnet://192.0.2.16:80/",
                                "urn:oasis:names:specification:docbook:dtd:xml:4.1.2", "spiffe://example.com/a%20b",
                                "https://u:p@example.com:/?a=b#c/d"})
    EXPECT_TRUE(ca.prepare(for_name("URI:" + uri), anything)) << uri;
  for (const std::string uri :
       {"https://example.com:port/", "https://example.com/%zz", "https://example.com/%a", "https://", "file:///a",
        "a:", "a:#b", "1a:b", "//example.com", "https://a@b@example.com", "https://[::1/", "https://[1.2.3.4]/",
        "urn:[a]", "https://[::1]x/", "https://example.com/#a#b", "https://*.example.com/", "https://ex%41mple.com/"})
    EXPECT_FALSE(ca.prepare(for_name("URI:" + uri), anything)) << uri;
}

TEST_P(Issuing, WhatASignerOfTheUsersOwnReturnsIsVerified) {
  struct Adapter {
    std::function<Data(der::Bytes)> signs;
    static auto public_key() { return kept(ca_key()).public_key(); }
    static auto signature_algorithm() { return kept(ca_key()).signature_algorithm(); }
    pkix::Result<der::Buffer> sign(der::Bytes message) const { return signs(message); }
  };
  const auto outcome = [](const Adapter& signer, const ca::Profile& profile = {}) {
    const ca::Issuer ca = must(ca::Issuer::load(backend(), signer, ca_certificate(ca_key()), profile));
    return ca.issue(for_name("a.example"), anything);
  };
  EXPECT_TRUE(outcome({[](der::Bytes message) { return must(ca_key().sign(message)); }}));
  const Adapter another_key{[](der::Bytes message) { return must(new_key("p256").sign(message)); }};
  EXPECT_EQ(outcome(another_key).error().cause(), Cause::backend_failure);
  EXPECT_THAT(complaint(outcome({[](der::Bytes /*message*/) { return Data(64, 7); }})), HasSubstr("side by side"));
  EXPECT_TRUE(outcome(another_key, {.checks_signer = false}));
}

TEST_P(Issuing, WhatIsLeftOutIsCountedAndShownAsItIs) {
  std::vector<pkix::GeneralName> names(3, general_name("email:a@example.com"));
  names.push_back(general_name("a.example"));
  const intake::Request request = asking(key("ed25519.pem"), name("x500UniqueIdentifier=#030200ff"), names);
  EXPECT_THAT(must(issuer({.max_names = 4}).prepare(request, anything)).changes(),
              testing::Contains("left out the subject's 'x500UniqueIdentifier=#030200ff'"));
  EXPECT_THAT(complaint(issuer({.max_names = 3}).prepare(request, anything)), HasSubstr("over 3 names"));
  const std::vector rdns(101, *name("O=a").begin());
  EXPECT_THAT(complaint(issuer().prepare(for_name("a.example", pkix::Name(rdns)), anything)),
              HasSubstr("over 100 parts"));
}

TEST_P(Issuing, CopiesTheIssuersNameAndKeyIdentifier) {
  const pkix::AttributeTypeAndValue part{oid::common_name,
                                         der::AnyText(der::tags::printable_string, der::as_bytes("A*"))};
  const pkix::Name deviating(list({pkix::RelativeDistinguishedName(&part, 1)}));
  Data chain = ca_certificate(ca_key(), as_a_ca(), date(2060), name("CN=A*"));
  const Data strict = text(
      "\x0C\x02"
      "A*");
  for (auto at = std::ranges::search(chain, strict); !at.empty(); at = std::ranges::search(chain, strict)) at[0] = 0x13;
  const ca::Prepared prepared = must(issuer({}, chain).prepare(for_name("a.example"), anything));
  EXPECT_THAT(std::string(der::as_text(prepared.encoded())), HasSubstr("\x13\x02"
                                                                       "A*"));
  EXPECT_TRUE(pkix::same_name(prepared.fields().issuer, deviating));
  const auto id = must(pkix::find_extension<pkix::AuthorityKeyIdentifier>(*prepared.fields().extensions));
  EXPECT_TRUE(der::equal(id.value().key_identifier.value().bytes(), issuers_key_id));
}

TEST_P(Issuing, AHostTooLongForACommonNameLeavesACriticalAlternativeName) {
  const std::string host = std::string(60, 'a') + ".example.com";
  const ca::Prepared prepared = must(issuer().prepare(asking(key("rsa.pem"), name("CN=" + host)), anything));
  EXPECT_TRUE(prepared.fields().subject.empty());
  EXPECT_TRUE(extension_in(prepared, oid::subject_alt_name).critical);
  EXPECT_THAT(alt_names_of(prepared.fields()), ElementsAre("DNS:" + host));
  EXPECT_EQ(der::to_hex(extension_in(prepared, oid::key_usage).value.bytes()), "030205a0");
  const ca::Prepared named = must(issuer().prepare(for_name("a.example", name("CN=a.example")), anything));
  EXPECT_FALSE(extension_in(named, oid::subject_alt_name).critical);
  EXPECT_EQ(der::to_hex(extension_in(named, oid::key_usage).value.bytes()), "03020780");
}

TEST_P(Issuing, APrecertificateAndItsFinalDifferInOneExtension) {
  const ca::Prepared prepared = must(issuer().prepare(for_name("a.example"), anything));
  const Data timestamp(47);
  const ca::Prepared early = must(prepared.as_precertificate());
  const ca::Prepared final = must(early.with_timestamps(std::array{der::Bytes(timestamp)}));
  EXPECT_TRUE(extension_in(early, ca::precertificate_poison).critical);
  EXPECT_EQ(der::to_hex(extension_in(early, ca::precertificate_poison).value.bytes()), "0500");
  EXPECT_EQ(der::to_hex(extension_in(final, ca::timestamp_list).value.bytes()), "04330031002f" + std::string(94, '0'));
  for (const ca::Prepared* const each : {&early, &final}) {
    pkix::TbsCertificate fields = each->fields();
    std::vector<pkix::Extension> extensions(fields.extensions->begin(), fields.extensions->end());
    extensions.pop_back();
    fields.extensions = pkix::ExtensionList(extensions);
    EXPECT_EQ(must(der::encode(fields)), der::to_buffer(prepared.encoded()));
  }
  EXPECT_FALSE(prepared.with_timestamps({}));
  EXPECT_FALSE(prepared.with_timestamps(std::array{der::Bytes(timestamp).first(46)}));
}

TEST_P(Issuing, SignsOnlyItsOwnAndChecksASignatureFromElsewhere) {
  const ca::Issuer ca = issuer();
  const ca::Prepared prepared = must(ca.prepare(for_name("a.example"), anything));
  EXPECT_THAT(complaint(issuer().sign(prepared)), HasSubstr("another issuer"));
  const Data signature = must(ca_key().sign(prepared.encoded()));
  EXPECT_FALSE(ca.attach(prepared, flipped(signature, 1)));
  const Data made = must(ca.attach(prepared, signature));
  const der::Bytes own = ca.chain().front().encoded();
  EXPECT_EQ(ca.chain_as_pem(made), pkix::to_pem("CERTIFICATE", made) + pkix::to_pem("CERTIFICATE", own));
  EXPECT_EQ(ca.chain_as_der(made).size(), made.size() + own.size());
  const Data bundle = must(ca.chain_as_pkcs7(made));
  EXPECT_FALSE(std::ranges::search(bundle, made).empty() || std::ranges::search(bundle, own).empty());
}

TEST_P(Issuing, NameConstraintsBindWildcardsAndRefuseWhatIsNotUnderstood) {
  const auto judge = [](const pkix::GeneralSubtree& subtree, bool excludes, std::string_view written) {
    pkix::NameConstraints constraints;
    if (excludes) constraints.excluded = list({subtree});
    if (!excludes) constraints.permitted = list({subtree});
    const ca::Profile all_kinds{.names = {.mailboxes = true, .uris = true, .principals = true}};
    return complaint(issuer(all_kinds, ca_certificate(ca_key(), as_a_ca().extension(constraints, true)))
                         .prepare(for_name(written, name("CN=a.example")), anything));
  };
  EXPECT_THAT(judge({pkix::DnsName("no.b.example")}, true, "*.b.example"), HasSubstr("excluded"));
  EXPECT_EQ(judge({pkix::DnsName("x.no.b.example")}, true, "*.b.example"), "(no error)");
  EXPECT_THAT(judge({pkix::Rfc822Name(".example.com")}, false, "email:a@example.com"), HasSubstr("not permitted"));
  EXPECT_EQ(judge({pkix::Rfc822Name("example.com")}, false, "email:a@example.com"), "(no error)");
  EXPECT_THAT(judge({pkix::Rfc822Name("a@example.com")}, true, "email:A@example.com"), HasSubstr("excluded"));
  EXPECT_EQ(judge({pkix::Uri("example.com")}, false, "URI:spiffe://example.com/a"), "(no error)");
  EXPECT_THAT(judge({pkix::Uri("example.com")}, true, "URI:urn:a:b"), HasSubstr("not understood"));
  EXPECT_THAT(judge({.base = pkix::DnsName("example"), .maximum = 1}, false, "b.example"), HasSubstr("not understood"));
  EXPECT_THAT(judge({general_name("O=Only")}, false, "b.example"), HasSubstr("not permitted"));
}

TEST_P(Issuing, ARenewalsRightIsTheOldCertificatesVeryNames) {
  ca::Profile profile = ca::Profile::tls_server();
  profile.fixed_subject = "O=Example";
  const ca::Issuer ca = issuer(profile);
  const Data old = must(ca.issue(for_name("IP:10.0.0.1", name("CN=a.example")), anything)).certificate;
  const pkix::Certificate held = must(der::decode<pkix::Certificate>(old));
  EXPECT_EQ(to_string(held.tbs.subject), "CN=a.example,O=Example");
  const ca::Right right = must(ca::AllowList::of_certificate(held));
  EXPECT_TRUE(ca.prepare(for_name("IP:10.0.0.1", name("CN=A.example")), right));
  EXPECT_THAT(complaint(ca.prepare(for_name("b.a.example"), right)), HasSubstr("not allowed"));
}

TEST_P(Issuing, AnIndirectProofGetsInOnlyThroughTheServer) {
  const ca::Issuer ca = issuer();
  const Data ir = under_mac(cmp_header(),
                            ir_of(named_request().prove_later(key("rsa.pem").public_key(), crmf::NextStep::encr_cert)));
  EXPECT_EQ(ca.prepare(intake::verify_with(backend(), ir, {}, by_password).at(0), anything).error().cause(),
            Cause::needs_encrypted_certificate);
  const intake::CmpServer server(backend(), ca_key(), ca.chain(), {}, by_password);
  const auto issue = [&](const intake::Cleared& cleared) -> cmp::Decision {
    EXPECT_TRUE(cleared.is_sent_encrypted());
    return ca.issue(cleared, anything);
  };
  EXPECT_TRUE(
      std::holds_alternative<cmp::Confirming>(must(server.respond(must(server.receive(ir)), {}, {issue})).state));
}

/// The requests are drawn from names that are granted, and from ones that only look so. Each of those holds "evil",
/// which therefore must not be anywhere in a certificate.
TEST_P(Issuing, NothingThatWasNotGrantedReachesACertificate) {
  using namespace std::string_view_literals;
  const ca::Right right =
      must(ca::AllowList::of({"good.test", "10.0.0.0/8", "@good.test", "O=Good", "CN=Good Device"}));
  constexpr std::array good{"good.test"sv, "A.Good.Test"sv, "*.good.test"sv, "a@good.test"sv,
                            "Good"sv,      "Good Device"sv, "10.1.2.3"sv};
  constexpr std::array evil{"evil.test"sv,
                            "evilgood.test"sv,
                            "good.test.evil"sv,
                            "evil.test\0.good.test"sv,
                            "evil test.good.test"sv,
                            "evil*.good.test"sv,
                            "evil@a@good.test"sv,
                            "good.test@evil.test"sv,
                            "https://evil.test/.good.test"sv,
                            "Evil"sv,
                            "evil.good.test."sv};
  const std::array types{oid::common_name, oid::common_name, oid::organization, oid::serial_number, oid::email_address};
  const std::array asked_extensions{
      pkix::Extension{oid::basic_constraints, true, octets({0x30, 3, 1, 1, 0xFF})},
      pkix::Extension{oid::key_usage, true, octets({3, 2, 2, 4})},
      pkix::Extension{oid::extended_key_usage, false, octets({0x30, 6, 6, 4, 'e', 'v', 'i', 'l'})},
      pkix::Extension{pkix::SubjectKeyIdentifier::extension_id, false, octets({4, 4, 'e', 'v', 'i', 'l'})},
      pkix::Extension{der::oid<"1.2.3">, false, octets({4, 4, 'e', 'v', 'i', 'l'})}};
  ca::Profile wide = ca::Profile::tls_client();
  wide.subject_parts.push_back(oid::organization);
  const std::array issuers{issuer(), issuer(wide)};
  const Key& client = key("ed25519.pem");
  std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): a failure must repeat.
  const auto one_of = [&](const auto& all) { return all.at(random() % all.size()); };
  const auto words = [&] { return random() % 4 == 0 ? one_of(evil) : one_of(good); };
  std::size_t issued = 0;
  for (int round = 0; round < 1500; ++round) {
    std::vector<pkix::RelativeDistinguishedName> rdns(random() % 3);
    for (auto& rdn : rdns)
      rdn = list(
          {pkix::AttributeTypeAndValue{one_of(types), der::AnyText(der::tags::utf8_string, der::as_bytes(words()))}});
    std::vector<pkix::GeneralName> names(random() % 3);
    for (auto& each : names) {
      each = one_of(std::array<pkix::GeneralName, 7>{
          pkix::DnsName(words()), pkix::DnsName("b.good.test"), pkix::Rfc822Name(words()), pkix::Uri(words()),
          pkix::IpAddress(der::as_bytes(random() % 2 == 0 ? "evil" : "\x0A\x01\x02\x03")), general_name("O=Evil"),
          pkix::OtherName(pkix::AnotherName{oid::user_principal_name, any(der::Utf8String(words()))})});
    }
    std::vector<pkix::Extension> extensions;
    std::ranges::copy_if(asked_extensions, std::back_inserter(extensions),
                         [&](const auto&) { return random() % 3 == 0; });
    const ca::Issuer ca = one_of(issuers);
    const auto prepared = ca.prepare(asking(client, pkix::Name(rdns), names, extensions), right);
    if (!prepared) continue;
    ++issued;
    const pkix::TbsCertificate fields = prepared->fields();
    const der::Bytes after_serial = prepared->encoded().subspan(32);
    EXPECT_THAT(std::string(der::as_text(after_serial)), testing::Not(HasSubstr("vil"))) << round;
    const ca::Prepared plain = must(ca.prepare(asking(client, {}, list({general_name("good.test")})), right));
    for (const pkix::Extension& extension : *fields.extensions)
      EXPECT_TRUE(extension.id == oid::subject_alt_name || extension == extension_in(plain, extension.id)) << round;
    EXPECT_THAT(alt_names_of(fields), testing::IsSubsetOf({"DNS:good.test", "DNS:a.good.test", "DNS:b.good.test",
                                                           "DNS:*.good.test", "IP:10.1.2.3", "email:a@good.test"}));
    for (const auto& rdn : fields.subject) {
      EXPECT_THAT(pkix::to_string(pkix::Name(&rdn, 1)),
                  testing::AnyOfArray({"CN=good.test", "CN=a.good.test", "CN=*.good.test", "CN=10.1.2.3",
                                       "CN=a@good.test", "CN=Good Device", "O=Good"}));
    }
  }
  EXPECT_GT(issued, 200U);
}

}  // namespace derkit::test
