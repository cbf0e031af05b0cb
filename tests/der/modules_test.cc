#include "tests/support/modules.h"

#include <cmath>

#include "tests/der/checks.h"

namespace derkit::test {

inline std::string ldap_text(const ldap::Filter& filter) {
  const auto words = [](const der::OctetString& bytes) { return std::string(der::as_text(bytes.bytes())); };
  const auto joined = [](std::string start, const auto& filters) {
    for (const ldap::Filter& each : filters) start += ldap_text(each);
    return start + ")";
  };
  if (const auto* all = filter.get_if<ldap::And>()) return joined("(&", *all);
  if (const auto* some = filter.get_if<ldap::Or>()) return joined("(|", *some);
  if (const auto* other = filter.get_if<ldap::Not>()) return "(!" + ldap_text(**other) + ")";
  if (const auto* match = filter.get_if<ldap::Equality>())
    return "(" + words(match->attribute) + "=" + words(match->value) + ")";
  if (const auto* parts = filter.get_if<ldap::Substrings>())
    return "(" + words(parts->type) + " in " + std::to_string(parts->substrings.size()) + ")";
  if (const auto* name = filter.get_if<ldap::Present>()) return "(" + words(*name) + "=*)";
  return der::to_string(filter.get_if<der::Ellipsis>()->front().tag());
}

// ldapsearch -b dc=example,dc=com '(&(!(|(cn=A*d*a)(!(mail=*))))(objectClass=person)(age>=18))' cn
TEST(Modules, LdapSearchFromOpenLdap) {
  const Data bytes = fixture("modules/ldap-search.der");
  EXPECT_EQ(der::decode<ldap::Message>(bytes).error().path(), "operation.filter.and[0].not.or[1]");
  const auto message = der::decode<ldap::Message>(bytes, der::Options{.tolerated = 1});
  ASSERT_TRUE(message) << message.error();
  const ldap::SearchRequest& search = *message->operation.get_if<0>();
  EXPECT_EQ(search.scope, ldap::Scope::whole_subtree);
  EXPECT_EQ(ldap_text(search.filter), "(&(!(|(cn in 3)(!(mail=*))))(objectClass=person)[5])");
  const Data substrings = hex("a40f 0402636e 3009 800141 810164 820161");
  const Data negation = hex("a206 87046d61696c");
  const Data sorted = replaced(bytes, concat({substrings, negation}), concat({negation, substrings}));
  EXPECT_EQ(*der::encode(*message), sorted);
  expect_encoding(*der::decode<ldap::Message>(sorted), sorted);
  EXPECT_EQ(search.filter, der::decode<ldap::Message>(sorted)->operation.get_if<0>()->filter);
}

// kinit -f -l 1h alice@EXAMPLE.COM
TEST(Modules, KerberosRequestFromMit) {
  const Data bytes = fixture("modules/kerberos-as-req.der");
  const auto request = der::decode<kerberos::AsRequest>(bytes);
  ASSERT_TRUE(request) << request.error();
  using enum kerberos::Option;
  EXPECT_EQ(request->body.options, (der::NamedBits{forwardable, renewable_ok}));
  EXPECT_EQ(request->body.client->parts.front(), "alice");
  EXPECT_EQ(request->body.realm.view(), "EXAMPLE.COM");
  expect_encoding(*request, bytes);
  expect_encoding(der::FixedBits<kerberos::Option, 32>{}, hex("0305 00 00000000"));
  expect_encoding(der::FixedBits<kerberos::Option, 10>{proxiable}, hex("0303 06 1000"));
  EXPECT_EQ(write_fault(der::FixedBits<kerberos::Option, 10>{renewable_ok}), Errc::size_out_of_range);
  expect_refused<der::FixedBits<kerberos::Option, 32>>(Errc::size_out_of_range, {"0302 06 40", "0306 00 4000000000"});
  expect_refused<der::FixedBits<kerberos::Option, 32>>(Errc::value_out_of_range, {"030a 00 400000000000000000"});
  expect_refused<der::FixedBits<kerberos::Option, 32>>(Errc::bad_bit_string, {"0300"});
}

TEST(Ellipsis, KeepsWhatASequenceDoesNotKnow) {
  const Data later = hex("810101 3002 0500 0201ff");
  expect_encoding(Versioned{1, {}, der::Ellipsis(later)}, tlv(0x30, concat({hex("020101"), later})));
  expect_encoding(Versioned{1, true}, hex("3006 020101 8001ff"));
  const Versioned read = *decoded<der::SequenceOf<Versioned>>(hex("300d 300b 020101 8001ff 810101 0500"))->begin();
  EXPECT_EQ(read.flag, true);
  EXPECT_EQ(read.later.size(), 2U);
  EXPECT_EQ(*std::next(read.later.begin()), der::Any::null());
  static_assert(std::ranges::forward_range<der::Ellipsis>);
  expect_refused<Versioned>(Errc::unexpected_tag, {"3009 020101 8001ff 8001ff", "3005 020101 a000"});
  expect_refused<Versioned>(Errc::truncated, {"3004 020101 81", "3008 020101 8100 a10105"});
  for (const auto& [wrong, code] : {std::pair("8001ff", Errc::unexpected_tag), {"8105", Errc::truncated}}) {
    const Data bytes = hex(wrong);
    EXPECT_EQ(write_fault(Versioned{1, {}, der::Ellipsis(bytes)}), code);
  }
}

struct Attested {
  der::Optional<der::Explicit<1, der::Integer>> purpose{};
  der::Optional<der::Explicit<3, der::Integer>> root{};
  der::Ellipsis rest{};
};

TEST(Ellipsis, TakesNoKnownMemberWhereverThatFollows) {
  const Data grown = hex("300f a103020101 a203020102 a303020103");
  const der::Error error = decoded<Attested>(grown).error();
  EXPECT_EQ(error.path(), "rest.root");
  EXPECT_EQ(error.offset, 12U);
  expect_refused<Attested>(Errc::unexpected_tag, {"3009 0500 0500 a103020101", "3004 0500 8300"});
  const Data unknown = hex("a203020102 a303020103");
  EXPECT_EQ(der::encode(Attested{.rest = der::Ellipsis(unknown)}).error().path(), "rest.root");
  EXPECT_EQ(der::encode(der::Set<Attested>({.rest = der::Ellipsis(unknown)})).error().path(), "rest.root");
  EXPECT_EQ(decoded<der::Set<Attested>>(hex("310a a303020103 a303020104")).error().path(), "rest.root");

  using Growing = der::Implicit<16, der::Set<Attested>, der::TagClass::universal>;
  const Growing read = *decoded<Growing>(grown);
  EXPECT_EQ(read.root, 3);
  EXPECT_EQ(read.rest.size(), 1U);
  expect_encoding(read, grown);
}

TEST(Ellipsis, KeepsWhatASetDoesNotKnowWhereverItLies) {
  using Set = der::Set<Versioned>;
  const Data bytes = hex("310d 0101ff 020101 0500 8001ff 8100");
  const Data unknown = hex("0101ff 0500 8100");
  expect_encoding(Set(Versioned{1, true, der::Ellipsis(unknown)}), bytes);
  EXPECT_EQ(decoded<Set>(bytes)->later, der::Ellipsis(unknown));
  EXPECT_TRUE(decoded<Set>(hex("3103 020101"))->later.empty());
  expect_refused<Set>(Errc::unexpected_tag, {"3106 020101 020102"});
  expect_refused<Set>(Errc::unsorted_set, {"3105 0500 020101", "3107 020101 0500 0500"});
  for (const Data& wrong : {hex("020102"), hex("0500 0500")})
    EXPECT_EQ(write_fault(Set(Versioned{1, {}, der::Ellipsis(wrong)})), Errc::unexpected_tag);
}

TEST(Ellipsis, KeepsWhatAChoiceOrAnEnumerationDoesNotKnow) {
  const Data unknown = hex("a903 020101");
  expect_encoding(ldap::Filter(der::Ellipsis(unknown)), unknown);
  expect_refused<ldap::Filter>(Errc::unexpected_tag, {"a700"});
  for (const auto& [wrong, code] :
       {std::pair("", Errc::missing_field), {"0500 0500", Errc::trailing_data}, {"8700", Errc::unexpected_tag}}) {
    const Data bytes = hex(wrong);
    EXPECT_EQ(write_fault(ldap::Filter(der::Ellipsis(bytes))), code);
  }
  using Scope = decltype(ldap::SearchRequest::scope);
  expect_encoding(Scope::from_number(257), hex("0a02 0101"));
  EXPECT_EQ(decoded<Scope>(hex("0a02 0101"))->value(), std::nullopt);
  EXPECT_EQ(decoded<Scope>(hex("0a01 01"))->value(), ldap::Scope::single_level);
  expect_refused<Scope>(Errc::value_out_of_range, {"0a09 010000000000000000"});
}

TEST(Recursive, GoesThroughATagAnOptionalOrAChoiceAndNoDeeperThanTheLimit) {
  const Link last{2};
  expect_encoding(Link{1, last}, hex("3009 020101 bf2803 020102"));
  EXPECT_EQ((*decoded<Link>(hex("3009 020101 bf2803 020102"))->next)->value, 2);
  EXPECT_EQ(decoded<Link>(hex("3009 020101 bf2803 010102")).error().path(), "next.value");
  EXPECT_EQ(write_fault(ldap::Filter(ldap::Not())), Errc::missing_field);
  Data bytes = hex("8700");
  for (std::size_t depth = 1; depth <= 2000; ++depth) {
    bytes = tlv(0xA2, bytes);
    if (depth == der::default_max_depth) expect_encoding(*decoded<ldap::Filter>(bytes), bytes);
    if (depth == der::default_max_depth + 1 || depth == 2000) {
      EXPECT_EQ(fault<ldap::Filter>(bytes), Errc::too_deep);
    }
  }
}

// The encodings follow X.690 8.5 and 11.3.
TEST(Real, IsExactInBaseTwoAndReadsBaseTen) {
  using Limits = std::numeric_limits<double>;
  for (const auto& [number, content] :
       std::vector<std::pair<double, std::string>>{{0.0, ""},
                                                   {-0.0, "43"},
                                                   {1.0, "800001"},
                                                   {-0.75, "c0fe03"},
                                                   {510.0, "8001ff"},
                                                   {0.1, "80c90ccccccccccccd"},
                                                   {Limits::denorm_min(), "81fbce01"},
                                                   {Limits::max(), "8103cb1fffffffffffff"},
                                                   {Limits::infinity(), "40"},
                                                   {-Limits::infinity(), "41"}}) {
    expect_encoding(der::Real(number), tlv(9, hex(content)));
    EXPECT_EQ(std::bit_cast<std::uint64_t>(decoded<der::Real>(tlv(9, hex(content)))->to_double()),
              std::bit_cast<std::uint64_t>(number));
  }
  expect_encoding(der::Real(Limits::quiet_NaN()), hex("090142"));
  const auto value_of = [](const Data& content) { return decoded<der::Real>(tlv(9, content))->to_double(); };
  EXPECT_TRUE(std::isnan(value_of(hex("42"))));
  EXPECT_EQ(value_of(text("\3-125.E-2")), -1.25);
  EXPECT_EQ(value_of(text("\0037.E+0")), 7.0);
  EXPECT_EQ(value_of(hex("8000 01000000000000080001")), 0x1.0000000000001p72);  // Just over half way rounds up.
  // Subnormal results, in units of 2^-1074: just over 2.5, just under 1.5, the ties 1.5, 2.5 and 0.5, and over 0.5.
  for (const auto& [content, units] : {std::pair("81 fb91 5000000000000001", 3),
                                       {"81 fb90 5fffffffffffffff", 1},
                                       {"81 fbcd 03", 2},
                                       {"81 fbcd 05", 2},
                                       {"81 fbcd 01", 0},
                                       {"81 fb8e 8000000000000001", 1},
                                       {"81 fb86 800000000000000001", 1},
                                       {"81 fb8d ffffffffffffffff", 0}})
    EXPECT_EQ(value_of(hex(content)), units * Limits::denorm_min()) << content;
  EXPECT_EQ(value_of(hex("8000 20000000000001")), 0x1p53);  // A tie goes to the even neighbour.
  EXPECT_EQ(value_of(hex("8103ca 3fffffffffffff")), Limits::infinity());
  EXPECT_EQ(value_of(hex("8307 01000000000000 01")), Limits::infinity());
  EXPECT_EQ(value_of(hex("8304 80000000 01")), 0.0);
  expect_refused<der::Real>(Errc::bad_real,
                            {"090144", "09024000", "09028000", "0903800002", "090480000001", "0903900001", "0903840001",
                             "090481000101", "090483010101", "0903810101", "09020131"});
  for (const char* wrong : {"\00310.E+0", "\00301.E+0", "\3+1.E+0", "\0031.E0", "\0031.E+1", "\0031.5E1", "\0031.E",
                            "\0031.E-0", "\0031.E1 "})
    EXPECT_EQ(fault<der::Real>(tlv(9, text(wrong))), Errc::bad_real) << wrong;
}

TEST(RelativeOid, IsAsInX690) {
  expect_encoding(der::relative_oid<"8571.3.2">, hex("0d04 c27b0302"));
  EXPECT_EQ(der::to_string(*decoded<der::RelativeOid>(hex("0d04 c27b0302"))), "8571.3.2");
  EXPECT_EQ(der::to_string(der::relative_oid<"1.2">, 1), "(an OID of 2 bytes)");
  expect_refused<der::RelativeOid>(Errc::bad_oid, {"0d00", "0d028001", "0d0181"});
}

TEST(Strings, OfIso2022TakeMoreThanAscii) {
  expect_encoding(der::GeneralString("a\n\xE9"), hex("1b03 610ae9"));
  expect_encoding(der::GraphicString("é"), hex("1902 c3a9"));
  EXPECT_EQ(der::GeneralString("\xE9").to_utf8(), "é");
  expect_refused<der::GraphicString>(Errc::bad_character, {"19010a", "19017f"});
}

template <class T>
std::string tolerated_text(const std::string& input) {
  using Loose = der::Tolerant<T, Errc::bad_character, 0>;
  const Data bytes = hex(input);
  const auto value = der::decode<Loose>(bytes, der::Options{.tolerated = 1});
  EXPECT_FALSE(der::decode<Loose>(bytes) || der::encode(*value)) << input;
  return std::optional<std::string>(value->to_utf8()).value();
}

TEST(Strings, MayBeLetOffTheirAlphabetAndStillGiveUtf8) {
  EXPECT_EQ(tolerated_text<der::VisibleString>("1a02 c3a9"), "é");
  EXPECT_EQ(tolerated_text<der::Ia5String>("1601 e9"), "é");
  EXPECT_EQ(tolerated_text<der::Utf8String>("0c01 e9"), "é");
  EXPECT_EQ(tolerated_text<der::PrintableString>("1301 40"), "@");
  EXPECT_EQ(tolerated_text<der::BmpString>("1e05 0041 d800 00"), "A\uFFFD\uFFFD");
  EXPECT_EQ(tolerated_text<der::AnyText>("1201 41"), "A");
}

}  // namespace derkit::test
