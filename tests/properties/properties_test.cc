#include <gtest/gtest.h>

#include "cmp/bodies.h"
#include "cms/cmc.h"
#include "crmf/one_message.h"
#include "crmf/utf8_pairs.h"
#include "pkcs10/schema.h"
#include "pkix/name_match.h"
#include "tests/properties/generate.h"
#include "tests/speed/same_as_hand.h"
#include "tests/support/every_descriptor.h"
#include "tests/support/flatten.h"
#include "tests/support/modules.h"
#include "tests/support/passes.h"
#include "tests/support/rapidcheck.h"

namespace derkit::test {

template <class T>
class Schema : public testing::Test {};

// A schema that is added here gets every property.
using Schemas = testing::Types<EveryDescriptor, pkcs10::CertificationRequest, crmf::CertReqMessages, crmf::CmpMessage,
                               crmf::EncKeyWithId, pkix::Certificate, ldap::Message, Numbers, cmp::CertRepMessage,
                               cmp::Challenge, cmp::CertStatus, cmp::ErrorContent, cms::SignedData, cms::PkiData>;
TYPED_TEST_SUITE(Schema, Schemas, testing::internal::DefaultNameGenerator);

TYPED_TEST(Schema, DecodingGivesBackWhatWasEncoded) {
  EXPECT_TRUE(rc::check([] {
    Generator generator;
    const auto value = generator.make<TypeParam>();
    const Data bytes = *der::encode(value);
    const auto read = pkix::parse<TypeParam>(bytes);
    RC_ASSERT(read && read->deviations.empty());
    RC_ASSERT(Flattener::of(static_cast<const TypeParam&>(*read)) == Flattener::of(value));
    RC_ASSERT(der::detail::same<TypeParam>(*read, value));
    RC_ASSERT(passes_agree<TypeParam>(bytes));
  }));
}

/// The rest of the value lies right behind each prefix, so a parser that read too far would find it whole.
TYPED_TEST(Schema, EveryProperPrefixIsRefused) {
  EXPECT_TRUE(rc::check([] {
    Generator generator;
    const Data bytes = *der::encode(generator.make<TypeParam>());
    for (std::size_t size = 0; size < bytes.size(); ++size)
      RC_ASSERT(!pkix::parse<TypeParam>(der::Bytes(bytes).first(size)));

    // The same one level down: the outer length is right, and its last member is cut.
    const der::Element outer = der::first_element(bytes);
    for (std::size_t size = 0, boundary = 0; size < outer.content.size(); ++size) {
      if (size == boundary) {
        boundary += der::first_element(outer.content.subspan(size)).encoded.size();
        continue;
      }
      const Data cut = tlv(bytes[0], der::to_buffer(outer.content.first(size)));
      const Data with_the_rest = concat({cut, der::to_buffer(outer.content.subspan(size))});
      RC_ASSERT(!pkix::parse<TypeParam>(der::Bytes(with_the_rest).first(cut.size())));
    }
  }));
}

/// To any other value in an even round, and by one bit in an odd one.
inline Data with_a_changed_byte(Data bytes, int round) {
  std::uint8_t& byte = bytes[Generator::below(bytes.size())];
  byte = static_cast<std::uint8_t>(round % 2 == 0 ? Generator::below(256) : byte ^ (1U << Generator::below(8)));
  return bytes;
}

TYPED_TEST(Schema, WhatIsAcceptedCanBeWalkedAndIfStrictEncodesToTheSameBytes) {
  EXPECT_TRUE(rc::check([] {
    Generator generator;
    const Data original = *der::encode(generator.make<TypeParam>());
    for (int round = 0; round < 30; ++round) {
      const Data bytes = with_a_changed_byte(original, round);
      RC_ASSERT(passes_agree<TypeParam>(bytes));
      const auto read = pkix::parse<TypeParam>(bytes);
      if (!read) continue;
      const TypeParam& value = *read;
      RC_ASSERT(!Flattener::of(value).empty());
      if (read->deviations.empty()) RC_ASSERT(*der::encode(value) == bytes);
    }
  }));
}

template <class T>
class HandCodedToo : public testing::Test {};

using HandCodedSchemas = testing::Types<pkcs10::CertificationRequest, crmf::CertReqMessages>;
TYPED_TEST_SUITE(HandCodedToo, HandCodedSchemas, testing::internal::DefaultNameGenerator);

TYPED_TEST(HandCodedToo, BothParsersReadTheSameAndRefuseTheSame) {
  EXPECT_TRUE(rc::check([] {
    Generator generator;
    const Data original = *der::encode(generator.make<TypeParam>());
    RC_ASSERT(pkix::parse<TypeParam>(original) && same_as_hand_coded(original));
    for (int round = 0; round < 30; ++round) RC_ASSERT(same_as_hand_coded(with_a_changed_byte(original, round)));
  }));
}

RC_GTEST_PROP(OneMessage, IsReadAsTheFirstOfAListAndBothPassesAgree, ()) {
  Generator generator;
  const Data original = *der::encode(generator.make<crmf::CertReqMessages>());
  for (int round = 0; round < 30; ++round) {
    const Data bytes = round == 0 ? original : with_a_changed_byte(original, round);
    RC_ASSERT(passes_agree<crmf::OneMessage>(bytes));
    const auto all = crmf::parse(bytes);
    const auto one = crmf::parse_one(bytes);
    RC_ASSERT(one.has_value() == (all && all->size() == 1));
    if (one)
      RC_ASSERT(der::detail::same<crmf::CertReqMsg>(*one, all->front()) &&
                one->deviations.bits == all->deviations.bits);
    if (!one)
      RC_ASSERT((all ? one.error().code == der::Errc::too_many : one.error().message() == all.error().message()));
  }
}

struct Extensible {
  der::Optional<der::Explicit<1, der::Integer>> first{};
  der::Implicit<3, der::Boolean> required{};
  der::Default<der::Implicit<5, der::Integer>, 1> usual{};
  der::Optional<der::Choice<der::Implicit<7, der::Null>, der::Explicit<9, der::Null>>> either{};
  der::Optional<der::Explicit<704, der::OctetString>> last{};
  der::Ellipsis rest{};
};

/// How many of the places took the unknown value.
template <class T>
std::size_t insert_everywhere(const Extensible& value, const Data& unknown) {
  const Data whole = *der::encode(value);
  const der::Bytes content = der::first_element(whole).content;
  std::size_t accepted = 0;
  for (std::size_t at = 0;; at += der::first_element(content.subspan(at)).encoded.size()) {
    const Data bytes =
        tlv(0x30, concat({der::to_buffer(content.first(at)), unknown, der::to_buffer(content.subspan(at))}));
    if (const auto read = der::decode<T>(bytes)) {
      Extensible known = *read;
      known.rest = {};
      RC_ASSERT(der::detail::same(known, value));
      RC_ASSERT(*der::encode(*read) == bytes);
      ++accepted;
    }
    if (at == content.size()) return accepted;
  }
}

RC_GTEST_PROP(Ellipsis, AnUnknownValueIsRefusedOrChangesNoKnownMember, ()) {
  Generator generator;
  auto value = generator.make<Extensible>();
  value.rest = {};
  const Data unknown = tlv(static_cast<std::uint8_t>(0x80 + 2 * Generator::below(7)), Data(Generator::below(3)));
  // A SEQUENCE has room for it at its end, and a SET where its tag belongs.
  RC_ASSERT(insert_everywhere<Extensible>(value, unknown) == 1U);
  using Growing = der::Implicit<16, der::Set<Extensible>, der::TagClass::universal>;
  RC_ASSERT(insert_everywhere<Growing>(value, unknown) == 1U);
}

inline der::Owned<pkix::Name> some_name() {
  pkix::NameBuilder builder;
  for (std::size_t count = 1 + Generator::below(4); count != 0; --count) {
    const std::string value = Generator::unicode(1, 6);
    const std::array types{pkix::oid::common_name, pkix::oid::organization, pkix::oid::title, der::oid<"2.999.1">};
    builder.add(types[Generator::below(types.size())], der::Utf8String(value),
                static_cast<pkix::NameBuilder::Join>(Generator::below(2)));
  }
  return *builder.build();
}

RC_GTEST_PROP(Text, NamesSurviveRfc4514AndBack, ()) {
  const auto name = some_name();
  const std::string written = pkix::to_string(*name);
  RC_ASSERT(pkix::safe_text(written) == written);
  RC_ASSERT(der::equal(pkix::parse_name(written)->encoded(), name.encoded()));
}

RC_GTEST_PROP(Text, PairsSurviveTextAndBack, ()) {
  const auto name = some_name();
  const std::string value = Generator::unicode(0, 10);
  const std::string key = "k" + Generator::unicode(0, 5);
  const crmf::Period period{
      der::DateTime::from(std::chrono::sys_seconds(std::chrono::minutes(Generator::below(1 << 26))))};
  const auto written = crmf::Utf8Pair::write({{key, value},
                                              *crmf::Utf8Pair::of_names("subjectName", {pkix::DirectoryName(*name)}),
                                              crmf::Utf8Pair::of_validity(period)});
  const auto pairs = *crmf::Utf8Pair::parse(*written);
  RC_ASSERT(pairs.size() == 3U && pairs[0].name() == key && pairs[0].value() == value);
  RC_ASSERT(*der::encode(*pairs[1].names()->at(0)) == *der::encode(pkix::DirectoryName(*name)));
  RC_ASSERT(*pairs[2].validity() == period);
}

}  // namespace derkit::test
