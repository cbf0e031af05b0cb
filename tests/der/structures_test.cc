#include <random>

#include "tests/der/checks.h"
#include "tests/support/every_descriptor.h"

namespace derkit::test {
namespace structures {

struct Options {
  der::Optional<der::Tagged<0, der::Integer>> number{};
  der::Optional<der::Tagged<1, der::Choice<der::Null, der::Integer>>> choice{};
  der::Default<der::Boolean, true> flag{};
};

struct Flag {
  der::Boolean on;
};

struct MustBeOn {
  static constexpr Errc error = Errc::constraint_broken;
  static constexpr bool holds(const Flag& flag) { return flag.on; }
};

}  // namespace structures
}  // namespace derkit::test

template <>
struct derkit::der::detail::UsualValues<derkit::test::structures::Flag> {
  using List = Encodings<"30030101ff", "3003010100">;

  template <Literal Hex>
  static constexpr void view(const std::uint8_t* /*start*/, test::structures::Flag& flag) {
    flag.on = from_hex<Hex>.back() != 0;
  }
};

namespace derkit::test {

TEST(Sequence, IsAPlainStruct) {
  expect_encoding(Record{"Smith", true}, hex("300a 1605536d697468 0101ff"));  // X.690 8.9.3
  expect_refused<Record>(Errc::missing_field, {"3003 160141"});
  expect_refused<Record>(Errc::trailing_data, {"3008 160141 0101ff 0500"});
  expect_refused<Record>(Errc::unexpected_tag, {"3006 0101ff 160141", "3100"});
}

TEST(Tagging, FollowsTheStandardsExample) {
  // X.690 8.14.4
  using Type2 = der::Implicit<3, der::VisibleString, der::TagClass::application>;
  using Type3 = der::Explicit<2, Type2>;
  expect_encoding(Type2("Jones"), hex("43054a6f6e6573"));
  expect_encoding(Type3("Jones"), hex("a207 43054a6f6e6573"));
  expect_encoding(der::Implicit<7, Type3, der::TagClass::application>("Jones"), hex("6707 43054a6f6e6573"));
  expect_encoding(der::Implicit<2, Type2>("Jones"), hex("82054a6f6e6573"));
  expect_refused<Type3>(Errc::trailing_data, {"a204 4300 4300"});
  expect_refused<Type3>(Errc::unexpected_tag, {"8200"});
  EXPECT_EQ(write_fault(Type3("\n")), Errc::bad_character);
}

TEST(Tagged, IsExplicitOnlyOnAChoice) {
  expect_encoding(structures::Options{.number = 5, .choice = der::Null()}, hex("3007 800105 a1020500"));
  expect_encoding(der::Tagged<0, der::SoleChoice<der::Null>>(), hex("a0020500"));
  EXPECT_EQ(decoded<structures::Options>(hex("3003 800105"))->number->to_int64(), 5);
  EXPECT_TRUE(decoded<structures::Options>(hex("3000"))->number == structures::Options().number);
}

TEST(Shape, TellsWhichFieldsCanBeConfused) {
  using der::Shape;
  const Shape either = Shape::of(der::tags::null) | Shape::of(der::Tag(der::TagClass::context, 0));
  EXPECT_TRUE(either.untagged && !either.optional && either.or_absent().optional);
  EXPECT_TRUE(either.overlaps(Shape::of(der::Tag(der::TagClass::context, 0, true))));
  EXPECT_FALSE(either.overlaps(Shape::of(der::Tag(der::TagClass::application, 0))));
  EXPECT_TRUE(either.overlaps(Shape::any()));
}

TEST(Default, IsLeftOut) {
  expect_encoding(structures::Options{}, hex("3000"));
  expect_encoding(structures::Options{.flag = false}, hex("3003 010100"));
  EXPECT_TRUE(decoded<structures::Options>(hex("3000"))->flag);
  expect_refused<structures::Options>(Errc::default_written, {"3003 0101ff"});
  expect_refused<structures::Options>(Errc::bad_boolean, {"3003 010101"});
}

TEST(Choice, HoldsOneAlternative) {
  using Either = der::Choice<der::Named<"flag", der::Boolean>, der::Integer>;
  expect_encoding(Either(der::Integer(1)), hex("020101"));
  const Either value = *decoded<Either>(hex("0101ff"));
  EXPECT_TRUE(*value.get_if<0>());
  EXPECT_EQ(value.get_if<der::Integer>(), nullptr);
  EXPECT_EQ(value.visit([](const auto& held) { return sizeof held; }), sizeof(der::Boolean));
  expect_refused<Either>(Errc::unexpected_tag, {"0500"});
  EXPECT_EQ(decoded<Either>(hex("010101")).error().path(), "flag");
}

TEST(Choice, ReadsAndWritesALargeAlternative) {
  using Either = der::Choice<der::Null, Tree>;
  const Data bytes = nested(4);
  expect_encoding(*decoded<Either>(bytes), bytes);
  const Either element = decoded<der::SequenceOf<Either>>(tlv(0x30, bytes))->front();
  EXPECT_EQ(element.get_if<Tree>()->branches.size(), 1U);
  expect_refused<Either>(Errc::missing_field, {"3000"});
}

TEST(Set, IsInTheOrderOfTags) {
  using Value = der::Set<Unordered>;
  expect_encoding(Value(Unordered{1, true, der::Utf8String("a")}), hex("3109 0101ff 0c0161 820101"));
  expect_encoding(Value(Unordered{.late = 1}), hex("3105 820101 8300"));
  expect_refused<Value>(Errc::unsorted_set, {"3105 8300 820101"});
  expect_refused<Value>(Errc::missing_field, {"3102 8300"});
  expect_refused<Value>(Errc::unexpected_tag, {"3108 820101 820101 8300", "3102 0500"});
  expect_refused<Value>(Errc::empty_integer, {"3102 8200"});
  EXPECT_EQ(write_fault(Value(Unordered{.either = der::Utf8String("\xFF")})), Errc::bad_utf8);
}

TEST(SetOf, IsSortedByTheWriter) {
  std::mt19937 random(1);
  for (const std::size_t count : {0U, 1U, 2U, 3U, 10U, 20000U}) {
    std::vector<Data> contents(count);
    std::vector<Data> encodings;
    std::vector<der::OctetString> items;
    for (Data& content : contents) {
      content.resize(random() % 4 == 0 ? random() % 200 : random() % 3);
      std::generate(content.begin(), content.end(), [&] { return static_cast<std::uint8_t>(random()); });
      items.emplace_back(content);
      encodings.push_back(tlv(0x04, content));
    }
    std::sort(encodings.begin(), encodings.end());
    Data sorted;
    for (const Data& encoding : encodings) sorted.insert(sorted.end(), encoding.begin(), encoding.end());
    expect_encoding(der::SetOf<der::OctetString>(items), tlv(0x31, sorted));
  }
  expect_refused<der::SetOf<der::Integer>>(Errc::unsorted_set, {"3106 020102 020101"});
}

TEST(SetOf, IsCheckedAndCountedPastItsFirstElement) {
  using Numbers = der::SetOf<der::Integer>;
  const Data three = hex("3109 020101 020102 020103");
  EXPECT_EQ(decoded<Numbers>(hex("3103 020101"))->size(), 1U);
  EXPECT_EQ(decoded<Numbers>(three)->size(), 3U);
  EXPECT_TRUE(passes_quickly<der::SequenceOf<Numbers>>(tlv(0x30, concat({three, hex("3100"), three}))));
  expect_refused<Numbers>(Errc::unsorted_set, {"3109 020101 020103 020102"});
  expect_refused<Numbers>(Errc::non_minimal_integer, {"3104 02020001", "3107 020101 02020001"});
  EXPECT_TRUE(passes_quickly<Numbers>(hex("3109 020101 020101 020101"))) << "equal elements are in order";
  // What is no element at all is not called out of order.
  expect_refused<Numbers>(Errc::unexpected_tag, {"3106 020101 0101ff"});
  expect_refused<Numbers>(Errc::truncated, {"3105 020101 0201"});
}

TEST(SetOf, OfOneOrManySaysWhereItCannotBeWritten) {
  const std::array<der::Ia5String, 2> texts{"a", "é"};
  EXPECT_THAT(der::encode(der::SetOf<der::Ia5String>(&texts[1], 1)).error().message(), testing::HasSubstr("[0]"));
  EXPECT_THAT(der::encode(der::SetOf<der::Ia5String>(texts)).error().message(), testing::HasSubstr("[1]"));
}

TEST(List, HasNoStrayLastByte) {
  expect_refused<der::SequenceOf<der::Null>>(Errc::truncated, {"3001 05", "3003 0500 05"});
  expect_refused<der::SetOf<der::Null>>(Errc::truncated, {"3101 05", "3103 0500 05", "3105 0500 0500 05"});
  expect_refused<structures::Options>(Errc::truncated, {"3001 80", "3004 800101 01"});
}

TEST(List, StepsOnceHoweverOftenAnElementWasRead) {
  using Numbers = der::SequenceOf<der::Integer>;
  const std::array<der::Integer, 4> own{1, 300, 3, 4};
  for (const Numbers& list : {Numbers(own), *decoded<Numbers>(hex("300d 020101 0202012c 020103 020104"))}) {
    auto at = list.begin();
    EXPECT_EQ(*at, 1);
    EXPECT_EQ(*at, 1);
    auto copy = at;
    EXPECT_EQ(*++ ++at, 3);
    EXPECT_EQ(*++copy, 300);
    EXPECT_EQ(++copy, at);
    EXPECT_EQ(++ ++at, list.end());
  }
}

TEST(List, IsAForwardRangeOverEitherSource) {
  static_assert(std::ranges::forward_range<der::SequenceOf<Record>>);
  const std::array<Record, 2> own{Record{"a", true}, Record{"b", false}};
  for (const der::SequenceOf<Record>& list :
       {der::SequenceOf<Record>(own), *decoded<der::SequenceOf<Record>>(*der::encode(der::SequenceOf<Record>(own)))}) {
    EXPECT_EQ(list.size(), 2U);
    auto at = list.begin();
    EXPECT_EQ((at++)->name.view(), "a");
    EXPECT_EQ(at->name.view(), "b");
    EXPECT_EQ(++at, list.end());
  }
  EXPECT_EQ(decoded<der::SequenceOf<der::SequenceOf<der::Null>>>(hex("3006 3004 0500 0500"))->front().size(), 2U);
}

TEST(List, OfItselfStopsAtTheDepthLimit) {
  EXPECT_EQ(fault<Tree>(nested(32)), Errc::none);
  const Data deep = nested(10000);
  EXPECT_EQ(fault<Tree>(deep), Errc::too_deep);
  const auto error = der::decode<Tree>(deep, der::Options{.max_depth = 100}).error();
  EXPECT_THAT(std::string(error.path()), testing::AllOf(testing::StartsWith("..."), testing::EndsWith("[0].branches")));
}

TEST(List, OfALargeTypeSaysWhereItCannotBeWritten) {
  const std::array<EveryDescriptor, 2> without_texts{};
  EXPECT_EQ(der::encode(der::SequenceOf<EveryDescriptor>(without_texts)).error().path(), "[1].texts");
}

TEST(List, IsWrittenAtAnyDepth) {
  std::vector<Tree> chain(1000);
  for (std::size_t i = 1; i < chain.size(); ++i) chain[i].branches = {&chain[i - 1], 1};
  EXPECT_EQ(der::encode(chain.back()).value_or({}), nested(2000));
}

/// The value has just this size, in reading and in writing.
template <std::size_t Size, class T>
void expect_size(const T& value, const std::string& encoded) {
  expect_encoding(der::Sized<T, Size, Size>(value), hex(encoded));
  expect_refused<der::Sized<T, Size + 1>>(Errc::size_out_of_range, {encoded});
  EXPECT_EQ(write_fault(der::Sized<T, 0, Size - 1>(value)), Errc::size_out_of_range) << encoded;
}

TEST(Size, CountsCharactersOfTextAndOctetsOfAContainer) {
  const Data wide = hex("00e9 20ac");
  const Data latin = hex("e9 a9");
  expect_size<2>(der::AnyText(der::Utf8String("é€")), "0c05 c3a9 e282ac");
  expect_size<2>(der::AnyText(der::tags::bmp_string, wide), "1e04 00e9 20ac");
  expect_size<4>(der::AnyText(der::tags::octet_string, wide), "0404 00e9 20ac");
  expect_size<2>(der::GeneralString("é€"), "1b05 c3a9 e282ac");
  expect_size<2>(der::GeneralString(latin), "1b02 e9a9");
  using Text = der::InOctetString<der::Utf8String>;
  expect_size<3>(Text("a"), "0403 0c0161");
  expect_size<3>(der::Explicit<0, der::Implicit<1, Text>>("a"), "a005 8103 0c0161");
  expect_size<40>(der::InBitString<der::Sized<Text, 3, 3>>("a"), "0306 00 0403 0c0161");
  expect_size<3>(der::InOctetString<der::AnyText>(der::Utf8String("a")), "0403 0c0161");
  expect_encoding(der::Sized<der::InOctetString<der::SequenceOf<der::Null>>, 1>(), hex("0402 3000"));
  enum class Bit { third = 2 };
  expect_encoding(der::Sized<der::NamedBits<Bit>, 8, 8>{Bit::third}, hex("0302 05 20"));
  expect_refused<der::Sized<der::NamedBits<Bit>, 1, 2>>(Errc::size_out_of_range, {"0302 05 20"});

  using Padded = der::InOctetString<der::Tolerant<der::Integer, Errc::non_minimal_integer, 0>>;
  const Data padded = hex("0404 02020001");
  EXPECT_TRUE((der::decode<der::Sized<Padded, 4, 4>>(padded, der::Options{.tolerated = 1})));
}

TEST(Default, IsWaivedByATolerantInsideIt) {
  struct Flags {
    der::Default<der::Tolerant<der::Boolean, Errc::default_written, 1>, false> plain;
    der::Default<der::Explicit<0, der::Tolerant<der::Tolerant<der::Integer, Errc::default_written, 2>,
                                                Errc::non_minimal_integer, 3>>,
                 0>
        tagged;
  };
  const Data bytes = hex("3008 010100 a003020100");
  std::uint32_t met = 0;
  const auto read = der::decode<Flags>(bytes, der::Options{.tolerated = 0xFF}, &met);
  ASSERT_TRUE(read);
  EXPECT_EQ(met, 6U);
  EXPECT_EQ(der::encode(*read).value_or({}), hex("3000"));
  EXPECT_EQ(der::decode<Flags>(bytes, der::Options{.tolerated = 2}).error().path(), "tagged");
}

TEST(Bounds, HoldBothWays) {
  using Short = der::Sized<der::Utf8String, 1, 2>;
  using Small = der::Ranged<der::Integer, -1, 300>;
  expect_encoding(Short("€€"), hex("0c06 e282ac e282ac"));
  expect_refused<Short>(Errc::size_out_of_range, {"0c00", "0c03616263"});
  expect_refused<der::Sized<der::SequenceOf<der::Null>, 1>>(Errc::size_out_of_range, {"3000"});
  using HighTagged = der::Implicit<31, der::Sized<der::SetOf<der::Null>, 1>>;
  expect_refused<HighTagged>(Errc::size_out_of_range, {"bf1f00"});
  EXPECT_TRUE(passes_quickly<der::SequenceOf<HighTagged>>(hex("3005 bf1f02 0500")));
  expect_refused<der::Sized<der::Explicit<0, der::SetOf<der::Null>>, 1>>(Errc::size_out_of_range, {"a002 3100"});
  expect_refused<der::Sized<der::OctetString, 2, 2>>(Errc::size_out_of_range, {"040100"});
  expect_refused<Small>(Errc::value_out_of_range, {"0201fe", "0202012d", "0209010000000000000000"});
  using Natural = der::Ranged<der::Integer, 0>;
  EXPECT_EQ(fault<Natural>(hex("0209010000000000000000")), Errc::none);
  EXPECT_EQ(fault<Natural>(hex("0209800000000000000000")), Errc::value_out_of_range);
  EXPECT_EQ(write_fault(Short("abc")), Errc::size_out_of_range);
  EXPECT_EQ(write_fault(Small(301)), Errc::value_out_of_range);
}

TEST(Constraint, HoldsForAUsualValueToo) {
  using On = der::Constrained<structures::Flag, structures::MustBeOn>;
  EXPECT_EQ(fault<der::SequenceOf<On>>(hex("3005 3003 0101ff")), Errc::none);
  expect_refused<On>(Errc::constraint_broken, {"3003 010100"});
}

TEST(Encapsulated, HoldsExactlyOneValue) {
  expect_encoding(der::InOctetString<der::Integer>(5), hex("0403 020105"));
  expect_encoding(der::InBitString<der::Integer>(5), hex("0304 00 020105"));
  expect_refused<der::InOctetString<der::Null>>(Errc::trailing_data, {"0403 0500 00"});
  expect_refused<der::InOctetString<der::Null>>(Errc::unexpected_tag, {"0500"});
  expect_refused<der::InBitString<der::Null>>(Errc::bad_bit_string, {"0300", "0303 01 0500"});
  EXPECT_EQ(write_fault(der::InOctetString<der::Oid>()), Errc::bad_oid);
}

TEST(DefinedBy, FollowsItsTable) {
  constexpr const der::Oid& number = der::oid<"1.2.3">;
  expect_encoding(Typed{number, Typed::Value::of<number>(9)}, hex("3007 06022a03 020109"));
  expect_encoding(Typed{der::oid<"1.2.4">, Typed::Value::of<der::oid<"1.2.4">>({})}, hex("3004 06022a04"));
  expect_encoding(Typed{der::oid<"1.2.5">, Typed::Value::of_other(der::Any::null())}, hex("3006 06022a05 0500"));
  const Typed unknown = *decoded<Typed>(hex("3006 06022a05 0500"));
  EXPECT_EQ(unknown.value.get_if<number>(), nullptr);
  EXPECT_TRUE(unknown.value.other()->is_null());
  expect_refused<Typed>(Errc::unexpected_tag, {"3006 06022a03 0500"});
  EXPECT_EQ(write_fault(Typed{number, Typed::Value::of_other(der::Any::null())}), Errc::type_mismatch);
  struct Closed {
    der::Oid type;
    der::DefinedBy<der::Case<der::oid<"1.2.3">, der::Null>> value;
  };
  expect_refused<Closed>(Errc::type_mismatch, {"3006 06022a05 0500"});
}

TEST(DefinedBy, TakesAFirstKeyThatIsTooLongForAnOutline) {
  struct Long {
    der::Oid type;
    der::DefinedBy<der::Case<der::oid<"1.2.1.1.1.1.1.1.1.1.1.1.1.1.1.1.1.1.1.1.1.1.1.1">, der::Null>> value;
  };
  EXPECT_TRUE(passes_quickly<der::SequenceOf<Long>>(
      tlv(0x30, tlv(0x30, concat({tlv(0x06, concat({hex("2a"), Data(22, 1)})), hex("0500")})))));
  expect_refused<Long>(Errc::unexpected_tag, {"3002 0500"});
}

TEST(DefinedByMember, FollowsTheMemberThatItNamesAndNotTheNearest) {
  constexpr const der::Oid& number = der::oid<"1.2.3">;
  using Value = der::DefinedByMember<0, der::Case<number, der::Integer>, der::Otherwise<der::Null>>;
  struct Far {
    der::Oid type;
    der::Oid nearer;
    Value value;
  };
  expect_encoding(Far{number, der::oid<"1.2.4">, Value::of<number>(9)}, hex("300b 06022a03 06022a04 020109"));
  expect_encoding(Far{der::oid<"1.2.4">, number, Value::of_other({})}, hex("300a 06022a04 06022a03 0500"));
  expect_refused<Far>(Errc::unexpected_tag, {"300a 06022a03 06022a04 0500", "300b 06022a04 06022a03 020109"});
  EXPECT_EQ(write_fault(Far{der::oid<"1.2.4">, number, Value::of<number>(9)}), Errc::type_mismatch);
  EXPECT_TRUE(decoded<der::SequenceOf<Far>>(hex("300d 300b 06022a03 06022a04 020109")));
}

TEST(Received, KeepsItsBytesAndIsWrittenFromItsFields) {
  struct Outer {
    der::Null first;
    der::Received<Record> record;
  };
  const Data bytes = hex("300a 0500 3006 160141 0101ff");
  Outer outer = *der::decode<Outer>(bytes);
  EXPECT_EQ(outer.record.received().data(), &bytes[4]);
  EXPECT_EQ(outer.record.received().size(), 8U);
  outer.record.name = "BC";
  EXPECT_EQ(*der::encode(outer), hex("300b 0500 3007 16024243 0101ff"));
  EXPECT_EQ(fault<Outer>(hex("3004 0500 3000")), Errc::missing_field);
}

TEST(Tolerant, AdmitsOneRuleOfOneValueAndTheWriterMendsIt) {
  using Loose = der::Tolerant<der::SetOf<der::SetOf<der::Integer>>, Errc::unsorted_set, 3>;
  const Data bytes = hex("3011 310a 3103020102 3103020101 3103 310100");
  const Data unsorted = hex("3010 310a 3103020102 3103020101 3102 3100");
  std::uint32_t met = 0;
  EXPECT_EQ(fault<der::SequenceOf<Loose>>(unsorted), Errc::unsorted_set);
  EXPECT_FALSE(der::decode<der::SequenceOf<Loose>>(unsorted, der::Options{.tolerated = 4}, &met));
  EXPECT_FALSE(der::decode<der::SequenceOf<Loose>>(bytes, der::Options{.tolerated = 8}, &met));
  EXPECT_EQ(met, 0U);
  const auto value = der::decode<der::SequenceOf<Loose>>(unsorted, der::Options{.tolerated = 8}, &met);
  EXPECT_EQ(met, 8U);
  EXPECT_EQ(*der::encode(*value), hex("3010 310a 3103020101 3103020102 3102 3100"));
  const Data inner_unsorted = hex("3108 3106 020102 020101");
  EXPECT_EQ(der::decode<Loose>(inner_unsorted, der::Options{.tolerated = 8}).error().code, Errc::unsorted_set);
}

TEST(Tolerant, ValueThatCannotBeMendedIsNotWritten) {
  struct Loose {
    der::Tolerant<der::PrintableString, Errc::not_printable, 0> text;
    der::Tolerant<der::Integer, Errc::missing_field, 1> number;
  };
  const Data bytes = hex("300a 3003 130141 3003 13012a");
  std::uint32_t met = 0;
  const auto list = der::decode<der::SequenceOf<Loose>>(bytes, der::Options{.tolerated = 3}, &met);
  EXPECT_EQ(met, 3U);
  EXPECT_EQ(list->front().number, 0);
  EXPECT_EQ(der::encode(*list).error().path(), "[1].text");
}

}  // namespace derkit::test
