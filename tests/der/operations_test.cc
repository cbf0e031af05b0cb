#include <set>

#include "tests/der/checks.h"
#include "tests/support/every_descriptor.h"
#include "tests/support/flatten.h"

// What can be done with a value of any schema.
namespace derkit::test {

struct Nest {
  der::SequenceOf<der::SetOf<Record>> groups;
};

TEST(Error, HasCodeOffsetAndPath) {
  const Data good = hex("3006 160141 0101ff");
  const Data bytes =
      tlv(0x30, tlv(0x30, concat({repeat(tlv(0x31, good), 11), tlv(0x31, concat({good, hex("3006 160142 010101")}))})));
  const der::Error error = der::decode<Nest>(bytes).error();
  EXPECT_EQ(error.code, Errc::bad_boolean);
  EXPECT_EQ(error.offset, bytes.size() - 3);
  EXPECT_EQ(error.message(), "a BOOLEAN is neither 00 nor FF in groups[11][1].ok at byte 131");
  const std::array records{Record{"a", true}, Record{"\x80", true}};
  EXPECT_EQ(der::encode(der::SequenceOf<Record>(records)).error().message(),
            "a string has a character outside its alphabet in [1].name");
}

TEST(Error, EachCodeHasWordsOfItsOwn) {
  std::set<std::string_view> messages;
  for (int code = 0; code <= static_cast<int>(Errc::buffer_too_small) + 1; ++code) {
    EXPECT_TRUE(messages.insert(der::describe(static_cast<Errc>(code))).second) << code;
  }
}

TEST(Encode, FillsOnlyABufferThatIsLargeEnough) {
  const Record record{"Smith", true};
  EXPECT_EQ(*der::encoded_size(record), 12U);
  Data buffer(13, 0xEE);
  EXPECT_EQ(der::encode_into(record, std::span(buffer).first(11)).error().code, Errc::buffer_too_small);
  EXPECT_EQ(buffer, Data(13, 0xEE));
  EXPECT_EQ(der::encode_into(record, buffer)->size(), 12U);
  EXPECT_EQ(buffer, hex("300a 1605536d697468 0101ff ee"));
}

TEST(Encode, RefusesMoreThanALengthCanHold) {
  const Data megabyte(1 << 20);
  const std::vector<der::OctetString> items(4096, der::OctetString(megabyte));
  EXPECT_EQ(der::encoded_size(der::SequenceOf<der::OctetString>(items)).error().code, Errc::too_large);
}

TEST(Walk, NamesEveryField) {
  const std::array<der::AnyText, 1> texts{der::Utf8String("a")};
  const std::array typed{Typed{der::oid<"1.2.3">, Typed::Value::of<der::oid<"1.2.3">>(9)}};
  const EveryDescriptor value{.typed = typed, .texts = texts, .when = der::Named<"raw", der::OctetString>()};
  EXPECT_THAT(
      Flattener::of(value),
      testing::ElementsAre("version=07", "colour=0", "flags=0", "unordered.late=00", "unordered.either=null", "typed[]",
                           "typed[0].type=2a03", "typed[0].value=09", "texts[]", "texts[0]=12:61", "when.raw="));
}

TEST(Owned, OutlivesWhatItWasMadeFrom) {
  auto name = std::make_unique<std::string>(100, 'x');
  const auto owned = der::Owned<Record>::from({*name, true});
  name.reset();
  EXPECT_EQ((*owned)->name.view(), std::string(100, 'x'));
  EXPECT_EQ(owned->encoded().size(), 107U);
  EXPECT_FALSE(der::Owned<der::Oid>::from({}));
}

/// A descriptor from outside der/: a REAL that is zero or plus infinity (X.690 8.5.2 and 8.5.9).
struct Extreme {
  bool infinite = false;
};

}  // namespace derkit::test

template <>
struct derkit::der::Codec<derkit::test::Extreme> : PrimitiveCodec<test::Extreme, Tag(TagClass::universal, 9)> {
  static constexpr std::array<std::uint8_t, 1> infinity{0x40};
  static constexpr Errc check(Bytes content) {
    return content.empty() || equal(content, infinity) ? Errc::none : Errc::value_out_of_range;
  }
  static constexpr test::Extreme from_content(Bytes content) { return {!content.empty()}; }
  static constexpr Bytes content(test::Extreme value) { return value.infinite ? Bytes(infinity) : Bytes(); }
};

namespace derkit::test {

TEST(Codec, MakesAnyTypeADescriptor) {
  expect_encoding(der::Implicit<1, Extreme>(Extreme{true}), hex("810140"));
  expect_refused<Extreme>(Errc::value_out_of_range, {"090141"});
}

}  // namespace derkit::test
