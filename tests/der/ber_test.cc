#include "tests/der/checks.h"

namespace derkit::test {

TEST(Ber, StreamedCmsBecomesWhatOpenSslWritesAsDer) {
  const Data expected = fixture("modules/streamed.der");
  EXPECT_EQ(fault<der::Any>(fixture("modules/streamed.ber")), Errc::indefinite_length);
  EXPECT_EQ(*der::from_ber(fixture("modules/streamed.ber")), expected);
  EXPECT_EQ(*der::from_ber(expected), expected);
}

TEST(Ber, KeepsTheValues) {
  for (const auto& [ber, expected] : std::vector<std::pair<std::string, std::string>>{
           {"2380 0303000a3b 0305045f291cd0 0000", "0307 040a3b5f291cd0"},  // X.690 8.6.4.2
           {"3a09 04034a6f6e 04026573", "1a05 4a6f6e6573"},                 // X.690 8.23.5
           {"2c80 0c0161 0000", "0c0161"},
           {"2480 2480 0000 0400 2403 040161 040162 0000", "0402 6162"},
           {"2300", "030100"},
           {"0302 07ff", "0302 0780"},
           {"3080 010101 010100 0000", "3006 0101ff 010100"},
           {"048a 00000000000000000001 61", "040161"},
           {"bf2880 040161 040162 0000", "bf2806 040161 040162"},
           {"3180 020102 020101 0000", "3106 020102 020101"}})
    EXPECT_EQ(der::from_ber(hex(ber)).value_or({}), hex(expected)) << ber;
  EXPECT_EQ(*der::from_ber(concat({hex("2480"), repeat(hex("040161"), 200'000), hex("0000")})),
            tlv(4, Data(200'000, 'a')));
}

TEST(Ber, NamesEachFaultAndItsPlace) {
  struct Case {
    std::string ber;
    Errc code;
    std::size_t offset;
  };
  for (const auto& [ber, code, offset] : std::vector<Case>{{"", Errc::truncated, 0},
                                                           {"04", Errc::truncated, 0},
                                                           {"0482 01", Errc::truncated, 0},
                                                           {"3080 0500", Errc::truncated, 0},
                                                           {"3004 3080 0500 0000", Errc::truncated, 2},
                                                           {"0489 010000000000000000", Errc::truncated, 0},
                                                           {"0402 61", Errc::truncated, 0},
                                                           {"04ff", Errc::too_large, 0},
                                                           {"0480 0000", Errc::indefinite_length, 0},
                                                           {"0500 0500", Errc::trailing_data, 2},
                                                           {"3002 0000", Errc::bad_tag, 2},
                                                           {"2203 020101", Errc::bad_tag, 0},
                                                           {"2403 020101", Errc::unexpected_tag, 2},
                                                           {"2303 040100", Errc::unexpected_tag, 2},
                                                           {"2402 0405", Errc::truncated, 2},
                                                           {"2308 03020780 03020000", Errc::bad_bit_string, 6},
                                                           {"0300", Errc::bad_bit_string, 0},
                                                           {"030101", Errc::bad_bit_string, 0}}) {
    const auto result = der::from_ber(hex(ber));
    ASSERT_FALSE(result) << ber;
    EXPECT_EQ(std::pair(result.error().code, result.error().offset), std::pair(code, offset)) << ber;
  }
  for (const char* opening : {"3080", "2480"}) {
    const auto deep = [&](std::size_t levels) { return concat({repeat(hex(opening), levels), Data(2 * levels)}); };
    EXPECT_TRUE(der::from_ber(deep(32)));
    EXPECT_EQ(der::from_ber(deep(33)).error().code, Errc::too_deep);
    EXPECT_EQ(der::from_ber(deep(2), {}, 7).error().code, Errc::too_large);
  }
}

struct WithDefault {
  der::Optional<der::Null> first{};
  der::Default<der::Integer, 1> number{};
  der::Ellipsis later{};
};

struct DefaultLast {
  der::Boolean flag{};
  der::Default<der::Integer, 1> number{};
};

TEST(BerBySchema, ADroppedDefaultMakesNoRoomForAStrayValue) {
  EXPECT_EQ(*der::from_ber<WithDefault>(hex("3080 020101 8000 8100 0000")), hex("3004 8000 8100"));
  EXPECT_EQ(der::from_ber<WithDefault>(hex("3006 020101 020102")).error().code, Errc::unexpected_tag);
  EXPECT_EQ(der::from_ber<der::Set<DefaultLast>>(hex("3109 0101ff 020101 020102")).error().code, Errc::unexpected_tag);
  EXPECT_EQ(der::from_ber<DefaultLast>(hex("3006 020101 0101ff")).error().code, Errc::unexpected_tag);
}

struct Onion {
  der::Optional<der::InOctetString<der::Recursive<Onion>>> inner{};
};

TEST(BerBySchema, AFaultHasItsPathAndNoOffsetButTheInputs) {
  const der::Error cut = der::from_ber<Onion>(hex("3080 0406 3004 0402 3080 0000")).error();
  EXPECT_EQ(cut.message(), "a value is cut short in inner.inner");
  EXPECT_EQ(der::from_ber<Record>(hex("3080 1601ff 0101ff 0000")).error().message(),
            "a string has a character outside its alphabet in name");
  EXPECT_EQ(der::from_ber<Record>(hex("3006 1601ff 0101ff")).error().offset, 2U);
  EXPECT_EQ(der::from_ber<Record>(hex("3080 160161")).error().offset, 0U);
  EXPECT_EQ(der::from_ber<Record>(hex("3006 160161 0101ff"), {}, 7).error().code, Errc::too_large);
}

TEST(BerBySchema, TheDepthLimitHoldsThroughStrings) {
  Data bytes = hex("3000");
  for (int level = 0; level < 10; ++level) bytes = tlv(0x30, tlv(0x04, bytes));
  EXPECT_EQ(der::from_ber<Onion>(bytes, {.max_depth = 21}).value_or({}), bytes);
  EXPECT_EQ(der::from_ber<Onion>(bytes, {.max_depth = 20}).error().code, Errc::too_deep);
  for (int level = 0; level < 2000; ++level) bytes = tlv(0x30, tlv(0x04, bytes));
  EXPECT_EQ(der::from_ber<Onion>(bytes).error().code, Errc::too_deep);
}

TEST(BerBySchema, SortsALongSetAndJoinsManyPieces) {
  const Data unsorted = concat({repeat(hex("020102"), 100'000), repeat(hex("020101"), 100'000)});
  EXPECT_EQ(*der::from_ber<der::SetOf<der::Integer>>(tlv(0x31, unsorted)),
            tlv(0x31, concat({repeat(hex("020101"), 100'000), repeat(hex("020102"), 100'000)})));
  using Tagged = der::Implicit<0, der::OctetString>;
  EXPECT_EQ(*der::from_ber<Tagged>(tlv(0xA0, repeat(hex("040161"), 200'000))), tlv(0x80, Data(200'000, 'a')));
}

}  // namespace derkit::test
