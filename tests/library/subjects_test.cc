#include <random>

#include "pkix/display.h"
#include "tests/library/issuing.h"

namespace derkit::test {

class Subjects : public testing::Test {
 protected:
  using Entries = std::vector<std::string>;

  static const Key& key_in(std::string_view file) {
    return kept(must(Key::load(fixture("keys/" + std::string(file)))));
  }

  static ca::Profile for_people(std::string fixed = "") {
    ca::Profile profile = ca::Profile::tls_client();
    profile.subject_parts.insert(profile.subject_parts.end(),
                                 {oid::organization, oid::organizational_unit, oid::unstructured_name});
    profile.fixed_subject = std::move(fixed);
    return profile;
  }

  static pkix::ExtensionsBuilder fenced(bool excludes, std::string_view base) {
    pkix::NameConstraints constraints;
    if (excludes) constraints.excluded = list<pkix::GeneralSubtree>({{general_name(base)}});
    if (!excludes) constraints.permitted = list<pkix::GeneralSubtree>({{general_name(base)}});
    return as_a_ca().extension(constraints, true);
  }

  pkix::Result<ca::Issuer> load() const {
    return ca::Issuer::load(*ca_key_, ca_certificate(*ca_key_, extensions_), profile_);
  }

  intake::Request request(std::string_view subject, const Entries& names = {}) const {
    std::vector<pkix::GeneralName> all;
    for (const std::string& each : names) all.push_back(general_name(each));
    return asking(*client_, name(subject), all);
  }

  /// The subject, and after it each alternative name; or the refusal.
  std::string outcome(const intake::Request& asked, const ca::Right& right) const {
    const auto prepared = must(load()).prepare(asked, right);
    if (!prepared) return "refused: " + prepared.error().message();
    std::string text = pkix::display(prepared->fields().subject);
    for (const std::string& each : alt_names_of(prepared->fields())) text += " " + each;
    return text;
  }

  std::string granted(const Entries& entries, std::string_view subject, const Entries& names = {}) const {
    return outcome(request(subject, names), must(ca::AllowList::of(entries)));
  }

  ca::AllowList renewing(std::string_view subject, const Entries& names, const ca::Right& right = anything) const {
    const Data old = must(must(load()).issue(request(subject, names), right)).certificate;
    return must(ca::AllowList::of_certificate(must(pkix::parse<pkix::Certificate>(old))));
  }

  static auto is_refused(const std::string& words = "") {
    return testing::AllOf(testing::StartsWith("refused"), HasSubstr(words));
  }

  const Key* ca_key_ = &key_in("p256.pem");
  const Key* client_ = &key_in("ed25519.pem");
  ca::Profile profile_ = for_people();
  pkix::ExtensionsBuilder extensions_ = as_a_ca();
};

TEST_F(Subjects, ADistinguishedNameIsGrantedOnlyAsAWhole) {
  const Entries staff{"CN=Alice Smith,OU=Admins", "dirName:CN=Bob Jones,OU=Staff", "O=Example", "example.com"};
  EXPECT_EQ(granted(staff, "CN=Bob Jones,OU=Staff"), "CN=Bob Jones,OU=Staff");
  EXPECT_EQ(granted(staff, "CN=Bob Jones,OU=Staff,O=Example"), "CN=Bob Jones,OU=Staff,O=Example");
  EXPECT_EQ(granted(staff, "CN=Bob Jones,OU=Staff,OU=Admins,OU=Staff,O=Other"), "CN=Bob Jones,OU=Staff");
  EXPECT_EQ(granted(staff, "CN=a.example.com,OU=Admins"), "CN=a.example.com DNS:a.example.com");
  for (const char* mixed :
       {"CN=Bob Jones,OU=Admins", "CN=Bob Jones", "OU=Admins", "OU=Staff,CN=Bob Jones",
        "CN=Bob Jones,OU=Staff,CN=Alice Smith,OU=Admins", "CN=a.example.com,CN=Alice Smith,OU=Admins"})
    EXPECT_THAT(granted(staff, mixed), is_refused()) << mixed;
  profile_ = ca::Profile::tls_client();  // It keeps no unit.
  EXPECT_THAT(granted(staff, "CN=Bob Jones,OU=Staff"), is_refused("only as a whole"));
}

TEST_F(Subjects, AListBehindAFunctionMixesNothing) {
  const ca::AllowList two = must(ca::AllowList::of({"CN=Alice Smith,OU=Admins", "CN=Bob Jones,OU=Staff"}));
  const ca::AllowList one = must(ca::AllowList::of({"CN=Bob Jones,OU=Staff"}));
  EXPECT_THAT(outcome(request("CN=Bob Jones,OU=Admins"), [&](const auto& each) { return two(each); }), is_refused());
  EXPECT_THAT(outcome(request("CN=Bob Jones,OU=Staff"), [&](const auto& each) { return one(each); }), is_refused());
  EXPECT_FALSE(one(general_name("CN=Bob Jones")));
  EXPECT_EQ(outcome(request("CN=Bob Jones,OU=Staff"), std::cref(two)), "CN=Bob Jones,OU=Staff");
  EXPECT_TRUE(two(general_name("CN=Bob Jones,OU=Staff")));
  ca::Right right = two;
  right = nullptr;
  EXPECT_THAT(outcome(request("CN=Bob Jones,OU=Staff"), right), is_refused());
}

TEST_F(Subjects, AFunctionIsAskedPartByPartAndMayJudgeTheWhole) {
  profile_ = for_people("O=Example");
  Entries asked;
  const ca::Right right = ca::with_subject_check(
      [&](const pkix::GeneralName& each) { return asked.emplace_back(to_string(each)) != "dirName:OU=No"; },
      [&](const pkix::Name& whole) { return asked.emplace_back(to_string(whole)).starts_with("CN=pump"); });
  EXPECT_EQ(outcome(request("CN=Pump,OU=No,OU=Yes"), right), "CN=pump,OU=Yes,O=Example DNS:pump");
  EXPECT_THAT(asked, ElementsAre("dirName:OU=Yes", "dirName:OU=No", "DNS:pump", "CN=pump,OU=Yes,O=Example"));
  EXPECT_THAT(outcome(request("CN=Valve"), right), is_refused("'CN=valve,O=Example' is not allowed"));
  EXPECT_THAT(outcome(request("CN=Pump"), [&](const auto& each) { return right(each); }), is_refused());
}

TEST_F(Subjects, RdnsStayAsTheyCameAndAFixedPartStandsOnce) {
  const std::string router = "serialNumber=FTX0000A0AA+unstructuredName=router.example.com";
  EXPECT_EQ(granted({"serialNumber=FTX0000A0AA", "unstructuredName=router.example.com"}, router), router);
  EXPECT_EQ(granted({router}, router), router);
  EXPECT_THAT(granted({router}, "serialNumber=FTX0000A0AA,unstructuredName=router.example.com"), is_refused());
  profile_ = for_people("O=Example");
  for (const char* entry : {"CN=Ann Example", "CN=Ann Example,O=Example"}) {
    EXPECT_EQ(granted({entry, "O=Example"}, "CN=Ann Example,O=EXAMPLE"), "CN=Ann Example,O=Example");
    EXPECT_EQ(granted({entry}, "CN=Ann Example"), "CN=Ann Example,O=Example");
  }
}

TEST_F(Subjects, AnExactCommonNameWithoutADotIsNoHost) {
  EXPECT_EQ(granted({"CN=client1"}, "CN=client1"), "CN=client1");
  EXPECT_EQ(granted({"CN=Alice", "alice"}, "CN=Alice"), "CN=Alice");
  EXPECT_EQ(granted({"CN=Alice"}, "CN=ALICE"), "CN=Alice");
  EXPECT_EQ(granted({"CN=Alice", "CN=ALICE"}, "CN=ALICE"), "CN=ALICE");
  EXPECT_EQ(granted({"CN=00:11:22:33:44:55:66:77"}, "CN=00:11:22:33:44:55:66:77"), "CN=00:11:22:33:44:55:66:77");
  EXPECT_EQ(granted({"alice"}, "CN=Alice"), "CN=alice DNS:alice");
  EXPECT_THAT(granted({"CN=client1"}, "", {"client1"}), is_refused("not allowed"));
  profile_ = {.subject_parts = {oid::common_name}};
  EXPECT_EQ(granted({"CN=Web1", "example.com"}, "CN=Web1", {"example.com"}), "CN=Web1 DNS:example.com");
  EXPECT_EQ(granted({"CN=web1", "web1"}, "CN=web1"), "CN=web1 DNS:web1");
}

TEST_F(Subjects, AClientsCommonNameIsNeverDropped) {
  for (const std::string& common :
       {std::string("pump_a"), std::string("pump"), std::string("Pump A"), std::string(65, '_')})
    EXPECT_THAT(granted({"serialNumber=7"}, "serialNumber=7,CN=" + common), is_refused()) << common;
  const std::string both = "CN=Alice Smith,CN=Staff Users";
  EXPECT_EQ(granted({both}, both), both);
  EXPECT_EQ(granted({"CN=Alice Smith", "CN=Staff Users"}, both), "CN=Alice Smith");
  EXPECT_THAT(granted({"CN=Staff Users"}, both), is_refused("Alice Smith"));
  profile_ = {.subject_parts = {oid::organization}};
  EXPECT_EQ(granted({"example.com"}, "CN=My Server,CN=example.com"), " DNS:example.com");
  EXPECT_EQ(granted({"example.com"}, "CN=a.example.com,CN=example.com"),
            "CN=a.example.com DNS:example.com DNS:a.example.com");
  EXPECT_THAT(granted({"O=Example"}, "O=Example"), is_refused("names no server"));
  profile_ = {.purposes = {oid::server_auth, oid::client_auth}, .subject_parts = {oid::serial_number}};
  EXPECT_THAT(granted({"serialNumber=7"}, "serialNumber=7"), is_refused("names no server"));
  EXPECT_THAT(granted({"serialNumber=7"}, "serialNumber=7,CN=pump_a"), is_refused("keeps no common name"));
  EXPECT_EQ(granted({"example.com"}, "CN=My Server", {"example.com"}), " DNS:example.com");
}

TEST_F(Subjects, ACommonNameThatAClientCouldTakeForAHostCountsAsOne) {
  for (const std::string host :
       {"victim.org", "victim。org", "victim．org", "victim｡org", "victim․org", "victim﹒org", "ｖictim.org",
        "bücher.example", "victim.org\\ ", "victim.org.", "１９２.０.２.７", "a_b.org"})
    EXPECT_THAT(granted({"CN=" + host}, "CN=" + host), is_refused()) << host;
  for (const std::string person : {"Zoë Müller", "J. R. Müller", "Müller", "山田　太郎", "host/a.example.com"})
    EXPECT_EQ(granted({"CN=" + person}, "CN=" + person), "CN=" + person);
}

TEST_F(Subjects, AnEntryGrantsSomethingOrIsAnError) {
  for (const char* entry :
       {"RID:1.2.3", "otherName:1.2.3;UTF8:a", "URI:https://a:port/", "DNS:a..b", "email:a", "CN=", "C=USA",
        "dirName:", "::ffff:1.2.3.4", "UPN:ann", "x500UniqueIdentifier=#030200ff", "CN=a\\00b"})
    EXPECT_FALSE(ca::AllowList::of({entry})) << entry;
  const auto review = [](const Entries& entries) { return must(ca::AllowList::of(entries)).review({}); };
  EXPECT_THAT(complaint(review({"CN=victim.org"})), HasSubstr("'DNS:victim.org', which no entry grants"));
  EXPECT_THAT(must(review({"CN=a.example.com,O=Example", "example.com"})), testing::IsEmpty());
  EXPECT_THAT(complaint(review({"@example.com"})), HasSubstr("grants nothing"));
  EXPECT_THAT(complaint(review({"O=Example"})), HasSubstr("a server needs a host"));
  EXPECT_THAT(must(review({"URI:urn:a:b", "example.com"})), ElementsAre(HasSubstr("URI:urn:a:b")));
}

TEST_F(Subjects, TheIssuersOwnSubjectIsRefused) {
  EXPECT_THAT(granted({"CN=ca"}, "CN=ca"), is_refused("the issuer's own"));
}

TEST_F(Subjects, ARenewalKeepsItsVerySubject) {
  const ca::AllowList bob = renewing("CN=Bob Jones,OU=Staff", {"bob.example.com"});
  EXPECT_EQ(outcome(request("CN=bob jones,OU=Staff,O=Other"), bob), "CN=Bob Jones,OU=Staff");
  for (const char* other : {"CN=Bob Jones", "OU=Staff", "OU=Staff,CN=Bob Jones", "CN=Bob Jones+OU=Staff", "",
                            "CN=bob.example.com", "CN=bob.example.com,OU=Staff"})
    EXPECT_THAT(outcome(request(other, {"bob.example.com"}), bob), is_refused()) << other;
  const ca::AllowList device = renewing("CN=device", {"alias"});
  EXPECT_EQ(outcome(request("CN=device"), device), "CN=device DNS:device");
  EXPECT_THAT(outcome(request("CN=alias"), device), is_refused("a renewal keeps 'CN=device'"));
  EXPECT_EQ(outcome(request("CN=Pump"), renewing("CN=Pump", {}, must(ca::AllowList::of({"CN=Pump"})))), "CN=Pump");

  const ca::AllowList server = renewing("CN=a.example,O=Example", {});
  EXPECT_THAT(outcome(request("CN=a.example"), server), is_refused());
  profile_ = ca::Profile::tls_server();
  EXPECT_EQ(outcome(request("CN=a.example,O=Example"), server), "CN=a.example DNS:a.example");
}

TEST_F(Subjects, AnEncryptedKeyIsCertifiedOnlyForItsWholeOwner) {
  profile_ = for_people("O=Example");
  const auto for_owner = [&](const crmf::KeyOwner& owner) {
    intake::Request asked = request("CN=Bob Jones,OU=Staff", {"a.example"});
    asked.key_owner = must(der::Owned<crmf::KeyOwner>::from(owner));
    return outcome(asked, anything);
  };
  const auto is_not_named = is_refused("whom the certificate would not name");
  for (const char* owner : {"CN=Bob Jones,OU=Staff,O=Example", "CN=Bob Jones,OU=Staff", "DNS:a.example"})
    EXPECT_THAT(for_owner(general_name(owner)), testing::StartsWith("CN=Bob")) << owner;
  for (const char* owner : {"CN=Bob Jones,OU=Admins", "CN=Bob Jones", "CN=a.example,O=Other", "DNS:b.example"})
    EXPECT_THAT(for_owner(general_name(owner)), is_not_named) << owner;
  EXPECT_THAT(for_owner(der::Utf8String("a.example")), testing::StartsWith("CN=Bob"));
  EXPECT_THAT(for_owner(der::Utf8String("Alice")), is_not_named);
}

TEST_F(Subjects, NameConstraintsBindTheCommonNameAndTheFixedSubject) {
  extensions_ = fenced(false, "DNS:example.com");
  EXPECT_EQ(outcome(request("CN=192.0.2.7"), anything), " IP:192.0.2.7");
  EXPECT_EQ(outcome(request("CN=192.0.2.7", {"example.com"}), anything), "CN=192.0.2.7 DNS:example.com IP:192.0.2.7");
  EXPECT_EQ(granted({"CN=client1"}, "CN=client1"), "CN=client1");
  profile_ = {.subject_parts = {oid::common_name}};
  EXPECT_THAT(granted({"CN=mail", "10.0.0.1"}, "CN=mail", {"10.0.0.1"}), is_refused("not permitted"));
  for (const char* fixed : {"CN=victim.org", "CN=victim。org"}) {
    profile_ = for_people(fixed);
    EXPECT_THAT(complaint(load()), HasSubstr("fixed subject")) << fixed;
  }
  extensions_ = fenced(false, "email:example.com");
  profile_ = for_people("emailAddress=a@example.org");
  EXPECT_THAT(complaint(load()), HasSubstr("not permitted"));
  extensions_ = fenced(false, "OU=Staff,O=Example");
  profile_ = for_people("O=Other");
  EXPECT_THAT(complaint(load()), HasSubstr("not permitted"));
  profile_ = for_people("O=Example");
  EXPECT_EQ(outcome(request("CN=A B,OU=Staff"), anything), "CN=A B,OU=Staff,O=Example");
  EXPECT_THAT(outcome(request("CN=A B"), anything), is_refused("not permitted"));
}

/// Each of those that are refused is the excluded name after RFC 4518's preparation.
TEST_F(Subjects, AnExcludedNameIsRefusedInEveryUnicodeForm) {
  const auto check = [&](const std::string& excluded, const Entries& same, const Entries& others) {
    extensions_ = fenced(true, "CN=" + excluded);
    for (const std::string& each : same) EXPECT_THAT(outcome(request("CN=" + each), anything), is_refused()) << each;
    for (const std::string& each : others) EXPECT_EQ(outcome(request("CN=" + each), anything), "CN=" + each);
  };
  check("Site Admin",
        {"SITE  admin", "Site Ａdmin", "ſite Admin", "Site\u00A0Admin", "Site Admin \uFE00", "Site Ad\u034Fmin"},
        {"Zoë Müller", "Zoe\u0308 Müller", "Site Admins", "山田 太郎", "Иван Петров"});
  check("Zoë Weiß", {"Zoe\u0308 Weiß", "ZOË WEISS"}, {"Zoe Weiss", "Zoë Müller"});
}

/// Whatever is asked, what is issued is one granted name, with parts that are granted by themselves.
TEST_F(Subjects, ASubjectOfSeveralPartsIsIssuedOnlyAsItWasGranted) {
  std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): a failure must repeat.
  const Entries pool{"CN=Alice A", "CN=Bob B",  "CN=pump",        "OU=Admins",
                     "OU=Staff",   "O=Example", "serialNumber=1", "serialNumber=2"};
  const auto some_parts = [&](std::size_t count) {
    Entries parts = pool;
    std::shuffle(parts.begin(), parts.end(), random);
    parts.resize(count);
    return parts;
  };
  const auto joined = [](const Entries& parts) {
    std::string text;
    for (const std::string& part : parts) text += "/" + part;
    return text;
  };
  const ca::Issuer issuer = must(load());
  std::size_t issued = 0;
  for (int round = 0; round < 600; ++round) {
    const std::array names{some_parts(2), some_parts(2), some_parts(3)};
    const std::string& free = pool.at(random() % pool.size());
    const ca::Right right =
        must(ca::AllowList::of(Entries{joined(names[0]), joined(names[1]), joined(names[2]), free}));
    Entries asked = names.at(random() % names.size());
    const bool is_honest = random() % 4 == 0;
    for (const std::string& extra : some_parts(is_honest ? 0 : random() % 3))
      asked.insert(asked.begin() + static_cast<std::ptrdiff_t>(random() % (asked.size() + 1)), extra);
    if (!is_honest && random() % 2 == 0)
      asked.erase(asked.begin() + static_cast<std::ptrdiff_t>(random() % asked.size()));
    const auto prepared = issuer.prepare(request(joined(asked)), right);
    EXPECT_TRUE(prepared || !is_honest) << joined(asked) << ": " << complaint(prepared);
    if (!prepared) continue;
    ++issued;
    Entries written;
    for (const auto& rdn : prepared->fields().subject) written.push_back(to_string(pkix::Name(&rdn, 1)));
    const auto is_written = [&](const Entries& name) {
      auto next = name.begin();
      for (const std::string& part : written) {
        if (next != name.end() && part == *next) {
          ++next;
        } else if (part != free) {
          return false;
        }
      }
      return next == name.end();
    };
    EXPECT_TRUE(is_written({}) || std::ranges::any_of(names, is_written))
        << joined(asked) << " got " << joined(written);
  }
  EXPECT_GT(issued, 200U);
}

}  // namespace derkit::test
