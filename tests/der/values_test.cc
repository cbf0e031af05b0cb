#include <set>
#include <sstream>
#include <unordered_set>

#include "tests/der/checks.h"
#include "tests/support/every_descriptor.h"
#include "tests/support/modules.h"

namespace derkit::test {

struct Booking {
  der::Utf8String holder{};
  der::Optional<der::Tagged<0, der::Integer>> seat{};
};

inline constexpr std::array<der::Integer, 2> usual_rows{2, 1};
constexpr der::SetOf<der::Integer> default_rows() { return usual_rows; }

struct Comparable {
  der::Explicit<1, Booking> booking{};
  der::Optional<Booking> other{};
  der::Default<der::SetOf<der::Integer>, default_rows> rows{};
  der::Choice<der::Null, der::Implicit<5, der::Set<Unordered>>> either{};
  der::SequenceOf<Tree> trees{};
  der::Oid type = der::oid<"1.2.3">;
  Typed::Value value{};

  friend bool operator==(const Comparable&, const Comparable&) = default;
};

TEST(Values, EveryDescriptorHasEquality) {
  const std::array<Tree, 1> trees{};
  std::vector<Comparable> all(8);
  all[1].booking.seat = 1;
  all[2].other = Booking{};
  all[3].rows = der::SetOf<der::Integer>(usual_rows.data(), 1);
  using Members = der::Implicit<5, der::Set<Unordered>>;
  all[4].either = Members();
  all[5].either = Members(Unordered{.early = true});
  all[6].value = Typed::Value::of<der::oid<"1.2.3">>(1);
  all[7].trees = trees;
  for (const Comparable& a : all) {
    const Comparable read = *decoded<Comparable>(*der::encode(a));
    for (const Comparable& b : all) EXPECT_EQ(read == b, &a == &b);
  }
  EXPECT_TRUE(all[1].booking.seat == 1 && all[0].booking.seat != 1 && all[0].booking.seat == std::nullopt);
  EXPECT_TRUE(all[0].booking.seat == std::optional<der::Integer>() && all[1].booking.seat < 2);
}

TEST(Values, AListCanBeADefault) {
  struct Hall {
    der::Default<der::SetOf<der::Integer>, default_rows> rows{};
  };
  expect_encoding(Hall{}, hex("3000"));
  expect_encoding(Hall{der::SetOf<der::Integer>()}, hex("3002 3100"));
  EXPECT_EQ(fault<Hall>(hex("3008 3106 020101 020102")), Errc::default_written);
  EXPECT_NE(*decoded<der::SequenceOf<der::Integer>>(hex("3006 020101 020102")),
            der::SequenceOf<der::Integer>(usual_rows));
}

template <class T>
void expect_ascending(const std::vector<T>& values) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    for (std::size_t j = 0; j < values.size(); ++j)
      EXPECT_EQ(values[i] <=> values[j], i <=> j) << values[i] << " " << values[j];
  }
  std::unordered_set<T> set(values.begin(), values.end());
  std::set<std::size_t> hashes;
  for (const T& value : values) {
    EXPECT_FALSE(set.insert(*decoded<T>(*der::encode(value))).second);
    hashes.insert(std::hash<T>()(value));
  }
  EXPECT_EQ(hashes.size(), values.size());
}

TEST(Values, AreOrderedAndHashed) {
  expect_ascending<der::Integer>({INT64_MIN, -257, -129, -128, -1, 0, 127, 128, INT64_MAX, UINT64_MAX});
  expect_ascending<der::Oid>({der::oid<"1.2">, der::oid<"1.2.127">, der::oid<"1.2.16383">, der::oid<"1.2.16384">,
                              der::oid<"1.3">, der::oid<"2.999">});
  expect_ascending<der::RelativeOid>({der::relative_oid<"300">, der::relative_oid<"20000">});
  expect_ascending<der::Utf8String>({"", "a", "ab", "b", "é"});
  expect_ascending<der::AnyText>({der::Utf8String("c"), der::Ia5String("a"), der::Ia5String("b")});
  expect_ascending<der::OctetString>({der::OctetString(der::as_bytes("ab")), der::OctetString(der::as_bytes("b"))});
  const der::DateTime noon{2030, 1, 1, 12};
  expect_ascending<der::GeneralizedTime>(
      {noon, {noon, der::as_bytes("05")}, {noon, der::as_bytes("5")}, der::DateTime{2031}});
  EXPECT_TRUE(der::UtcTime(noon) < der::GeneralizedTime(noon, der::as_bytes("5")) &&
              der::GeneralizedTime(noon) == noon);
  const Data padded = hex("0001");
  EXPECT_EQ(der::Integer::from_bytes(padded), 1);
  EXPECT_EQ(std::hash<der::Integer>()(der::Integer::from_bytes(padded)), std::hash<der::Integer>()(1));
  const std::hash<der::SetOf<der::Integer>> hash;
  EXPECT_EQ(hash(default_rows()), hash(*decoded<der::SetOf<der::Integer>>(hex("3106 020101 020102"))));
}

template <class T>
std::string printed(const T& value) {
  std::ostringstream out;
  out << value;
  return out.str();
}

TEST(Values, APlainStructAResultAndACodePrint) {
  EXPECT_EQ(der::to_text(Booking{"Ada", 7}), R"({holder: "Ada", seat: 7})");
  EXPECT_EQ(printed(der::Result<Booking>(Booking{"Ada"})), R"({holder: "Ada"})");
  EXPECT_EQ(printed(der::encode(der::Integer(5))), "020105");
  const auto failed = decoded<Booking>(hex("0500"));
  EXPECT_EQ(printed(failed), "error: " + failed.error().message());
  EXPECT_EQ(printed(failed.error().code), der::describe(Errc::unexpected_tag));
}

TEST(Values, PrintAsTextThatIsSafeToShow) {
  const std::array bookings{Booking{"A\"\x1B", 1}, Booking{"B"}};
  EXPECT_EQ(printed(der::SequenceOf<Booking>(bookings)), R"([{holder: "A\"\x1b", seat: 1}, {holder: "B"}])");
  EXPECT_EQ(printed(bookings[1].holder) + printed(bookings[1].seat) + printed(der::Boolean(true)), "B(absent)1");
  const der::GeneralizedTime time({2030, 1, 2}, der::as_bytes("25"));
  EXPECT_EQ(printed(time) + " " + printed(der::DateTime(time)), "2030-01-02T00:00:00.25Z 2030-01-02T00:00:00Z");
  struct Leaves {
    der::Boolean a = true;
    der::Null b;
    der::Oid c = der::oid<"1.2">;
    der::BitString d{der::as_bytes("@"), 6};
    der::NamedBits<Flag> e{Flag::first, Flag::ninth};
    der::Enumerated<Colour::blue> f;
    der::ExtensibleEnumerated<Colour::green> g;
    der::Real h = 1.5;
    der::Any i = der::Any::null();
    der::AnyText j = der::Ia5String("x");
    der::AnyText k{der::tags::null, {}};
  };
  EXPECT_EQ(
      printed(der::Received<Leaves>()),
      R"({a: TRUE, b: NULL, c: 1.2, d: 40 (2 bits), e: {0, 8}, f: -300, g: 5, h: 1.5, i: #0500, j: "x", k: #0500})");
}

TEST(Values, ComeFromAnyBuiltInIntegerAndAnyBytes) {
  expect_encoding(der::Integer(UINT64_MAX), hex("0209 00ffffffffffffffff"));
  expect_encoding(der::Integer(std::size_t{128}), hex("0202 0080"));
  expect_encoding(der::Integer(std::int8_t{-128}), hex("0201 80"));
  EXPECT_EQ(der::Integer(UINT64_MAX).to_uint64(), UINT64_MAX);
  EXPECT_FALSE(der::Integer(UINT64_MAX).to_int64() || der::Integer(-1).to_uint64());
  const std::vector bytes{std::byte{2}, std::byte{1}, std::byte{7}};
  EXPECT_EQ(*der::decode<der::Integer>(bytes), 7);
  EXPECT_EQ(*der::decode<der::Integer>(std::span(bytes)), 7);
}

/// It cannot be copied as bytes, so a CHOICE holds it in another way.
struct Counted : der::Integer {
  Counted() = default;
  Counted(int number) : Integer(number) {}
  Counted(const Counted& other) : Integer(other) {}  // NOLINT(modernize-use-equals-default)
  Counted& operator=(const Counted&) = default;
};

TEST(Values, ChoiceHoldsWhatHasItsOwnCopy) {
  using Either = der::Choice<der::Null, Counted>;
  expect_encoding(Either(Counted(5)), hex("020105"));
  EXPECT_EQ(*decoded<Either>(hex("020105")), Either(Counted(5)));
}

TEST(Result, OfATemporaryLastsThroughALoop) {
  Data seen;
  for (const std::uint8_t byte : *der::encode(Booking{"a"})) seen.push_back(byte);
  for (const std::uint8_t byte : der::encode(der::Null()).value()) seen.push_back(byte);
  EXPECT_EQ(seen, hex("3003 0c0161 0500"));
  const der::Error& error = der::encode(der::Oid()).error();
  EXPECT_EQ(error.code, Errc::bad_oid);
}

TEST(ResultDeathTest, SaysItsErrorBeforeItAborts) {
  EXPECT_DEATH(static_cast<void>(decoded<Booking>(hex("3000"))->seat),
               "a required field is missing in holder at byte 2");
  EXPECT_DEATH(static_cast<void>(decoded<der::Null>(hex("0500")).error()), "has a value");
  enum class Code : std::uint8_t { failed };
  EXPECT_DEATH(static_cast<void>(*der::Result<int, Code>(Code::failed)), "no message");
}

TEST(Errors, NameTheTagFoundAndThoseExpected) {
  const auto message = []<class T>(T, const char* input) { return printed(decoded<T>(hex(input)).error()); };
  EXPECT_EQ(message(Booking(), "3002 0500"), "the tag is NULL where UTF8String is expected in holder at byte 2");
  EXPECT_EQ(message(Booking(), "3005 0c00 5f2800"),
            "bytes follow the last field: the tag is [APPLICATION 40] where [0] is expected at byte 4");
  EXPECT_EQ(message(Comparable(), "3008 a104 3002 0c00 cf00"),
            "the tag is [PRIVATE 15] where SEQUENCE, SET, NULL or [5] is expected in either at byte 8");
  EXPECT_EQ(message(der::OctetString(), "2400"),
            "the tag is OCTET STRING in constructed form where the primitive form is expected at byte 0");
}

TEST(Result, ReadsLikeExpected) {
  using Text = der::Result<std::string>;
  const Text good = std::string(40, 'a');
  Text result = der::Error(Errc::truncated);
  const auto size = [](const std::string& value) { return value.size(); };
  const auto again = [](const std::string& value) { return Text(value + "b"); };
  EXPECT_EQ(result.value_or("none"), "none");
  EXPECT_EQ(result.transform(size).error().code, Errc::truncated);
  EXPECT_FALSE(Text(result).and_then(again));
  EXPECT_DEATH(static_cast<void>(*result), "");
  result = good;
  EXPECT_EQ(*result.and_then(again).transform(size), 41U);
}

}  // namespace derkit::test
