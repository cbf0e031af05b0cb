#include "der/edit.h"
#include "tests/der/checks.h"
#include "tests/support/modules.h"

namespace derkit::test {

template <class T>
Data der_of(const der::Result<der::Owned<T>>& made) {
  return made ? der::to_buffer(made->encoded()) : text(made.error().message());
}

TEST(Making, AnUnsignedIntegerIsNeverNegativeOrPadded) {
  for (const auto& [magnitude, expected] : std::vector<std::pair<std::string, std::string>>{{"", "020100"},
                                                                                            {"0000", "020100"},
                                                                                            {"7f", "02017f"},
                                                                                            {"9001", "0203009001"},
                                                                                            {"000001ff", "020201ff"},
                                                                                            {"0080", "02020080"}})
    EXPECT_EQ(der_of(der::unsigned_integer(hex(magnitude))), hex(expected)) << magnitude;
  EXPECT_EQ(der_of(der::unsigned_integer(Data(200, 0xFF))), tlv(2, concat({{0}, Data(200, 0xFF)})));
  using Small = der::Implicit<1, der::Ranged<der::Integer, 0, 200>>;
  EXPECT_EQ(der_of(der::unsigned_integer<Small>(hex("c8"))), hex("810200c8"));
  EXPECT_EQ(der::unsigned_integer<Small>(hex("c9")).error().code, Errc::value_out_of_range);
}

TEST(Making, EachTypeOfStringComesFromUtf8) {
  EXPECT_EQ(der_of(der::from_utf8<der::BmpString>("aé€")), hex("1e06 0061 00e9 20ac"));
  EXPECT_EQ(der_of(der::from_utf8<der::UniversalString>("a😀")), hex("1c08 00000061 0001f600"));
  EXPECT_EQ(der_of(der::from_utf8<der::TeletexString>("aé")), hex("1402 61e9"));
  EXPECT_EQ(der_of(der::from_utf8<der::Utf8String>("é")), hex("0c02 c3a9"));
  EXPECT_EQ(der_of(der::from_utf8<der::BmpString>("")), hex("1e00"));
  using Short = der::Implicit<0, der::Sized<der::BmpString, 1, 1>>;
  EXPECT_EQ(der_of(der::from_utf8<Short>("é")), hex("8002 00e9"));
  EXPECT_EQ(der::from_utf8<Short>("ab").error().code, Errc::size_out_of_range);
}

TEST(Making, ACharacterThatATypeCannotHoldIsNamedByItsPlace) {
  const auto expect_at = [](const auto& made, Errc code, std::size_t offset) {
    EXPECT_EQ(std::pair(made.error().code, made.error().offset), std::pair(code, offset));
  };
  expect_at(der::from_utf8<der::BmpString>("é😀"), Errc::bad_character, 2);
  expect_at(der::from_utf8<der::TeletexString>("a€"), Errc::bad_character, 1);
  expect_at(der::from_utf8<der::PrintableString>("ab@"), Errc::bad_character, 2);
  expect_at(der::from_utf8<der::Ia5String>("é"), Errc::bad_character, 0);
  expect_at(der::from_utf8<der::NumericString>("1 a"), Errc::bad_character, 2);
  expect_at(der::from_utf8<der::BmpString>("a\xED\xA0\x80"), Errc::bad_utf8, 1);
}

TEST(Making, AListIsWrittenFromElementsThatExistOneAtATime) {
  der::ListWriter<der::Sized<der::SetOf<der::Integer>, 1>> numbers;
  EXPECT_EQ(write_fault(numbers.list()), Errc::size_out_of_range);
  EXPECT_EQ(*numbers.add_all(std::array{300, 2, 1}), 3U);
  EXPECT_EQ(*der::encode(numbers.list()), hex("310a 020101 020102 0202012c"));
  der::ListWriter<der::SequenceOf<Record>> records;
  for (const std::string name : {"b", "a"}) EXPECT_TRUE(records.add({name, true}));
  EXPECT_EQ(records.add({"é", true}).error().path(), "[2].name");
  EXPECT_EQ(*der::encode(records.list()), hex("3010 3006 160162 0101ff 3006 160161 0101ff"));
}

using Rows = der::SequenceOf<der::SequenceOf<Record>>;

TEST(Editing, ChangesOneElementDeepInsideAndOutlivesItsInput) {
  const auto changed = [] {
    const Data bytes = hex("3014 3008 3006 160161 0101ff 3008 3006 160162 010100");
    return der::edit(*der::decode<Rows>(bytes), [](Rows& rows, der::Editor& editor) {
      Record& second = editor.open(editor.open(rows)[1])[0];
      editor.set_text(editor.open(editor.open(rows)[1])[0].name, std::string(2, 'x'));
      second.ok = true;  // Opening a list again gives the same elements.
    });
  }();
  EXPECT_EQ(der_of(changed), hex("3015 3008 3006 160161 0101ff 3009 3007 16027878 0101ff"));
}

TEST(Editing, AppendsAndErases) {
  using Texts = der::SetOf<der::Ia5String>;
  const auto changed = der::edit(Texts(), [](Texts& texts, der::Editor& editor) {
    for (const std::string each : {"d", "c", "b", "a"}) editor.append(texts, each);
    EXPECT_EQ(editor.erase_if(texts, [](const der::Ia5String& each) { return each.view() == "b"; }), 1U);
  });
  EXPECT_EQ(der_of(changed), hex("3109 160161 160163 160164"));
}

TEST(Editing, ACopyOfAListIsChangedByItself) {
  const auto changed =
      der::edit(*decoded<Rows>(hex("300c 3008 3006 160161 0101ff 3000")), [](Rows& rows, der::Editor& editor) {
        const std::span<der::SequenceOf<Record>> both = editor.open(rows);
        editor.open(both[0])[0].name = "b";
        both[1] = both[0];
        editor.open(both[1])[0].ok = false;
        editor.open(both[0])[0].name = "c";
      });
  EXPECT_EQ(der_of(changed), hex("3014 3008 3006 160163 0101ff 3008 3006 160162 010100"));
}

TEST(Editing, ReachesThroughAChoiceAndARecursion) {
  const auto changed =
      der::edit(*decoded<ldap::Filter>(hex("a205 a203 870161")), [](ldap::Filter& filter, der::Editor& editor) {
        ldap::Filter& innermost = editor.open(*editor.open(*filter.get_if<ldap::Not>()).get_if<ldap::Not>());
        const Data local = text("bc");
        *innermost.get_if<ldap::Present>() = editor.keep(ldap::Present(local));
      });
  EXPECT_EQ(der_of(changed), hex("a206 a204 87026263"));
}

TEST(Editing, FailsIfAStepOrTheResultBreaksTheSchema) {
  const Record record{"a", true};
  EXPECT_EQ(der::edit(record, [](Record& copy, der::Editor& editor) { editor.set_text(copy.name, "é"); }).error().code,
            Errc::bad_character);
  EXPECT_EQ(der::edit(record, [](Record& copy, der::Editor& /*editor*/) { copy.name = "é"; }).error().path(), "name");
}

TEST(Decoding, PemIsNamedAsThat) {
  for (const std::string front : {"", "\xEF\xBB\xBF", "Bag Attributes\r\n\tname: x\n"}) {
    const Data pem = text(front + "-----BEGIN CERTIFICATE-----\nMAA=\n-----END CERTIFICATE-----\n");
    EXPECT_EQ(fault<Record>(pem), Errc::pem_input);
    EXPECT_EQ(der::from_ber(pem).error().code, Errc::pem_input);
    EXPECT_EQ(der::from_ber<Record>(pem).error().code, Errc::pem_input);
  }
  EXPECT_EQ(fault<Record>(tlv(0x30, tlv(0x16, text("-----BEGIN X-----")))), Errc::missing_field);
}

TEST(Decoding, ATrueOfOneCanBeToleratedAndIsWrittenAsDer) {
  using Flags = der::SequenceOf<der::Tolerant<der::Boolean, Errc::bad_boolean, 3>>;
  const Data bytes = hex("3006 010101 010100");
  EXPECT_EQ(fault<Flags>(bytes), Errc::bad_boolean);
  std::uint32_t met = 0;
  const auto flags = der::decode<Flags>(bytes, {.tolerated = 1U << 3}, &met);
  EXPECT_EQ(met, 1U << 3);
  EXPECT_TRUE(flags->front());
  EXPECT_EQ(*der::encode(*flags), hex("3006 0101ff 010100"));
  for (const Data& meaningless : {hex("3002 0100"), hex("3004 01020101")})
    EXPECT_EQ(der::decode<Flags>(meaningless, {.tolerated = 1U << 3}).error().code, Errc::bad_boolean);
}

}  // namespace derkit::test
