#include <gtest/gtest.h>

#include "pkcs10/schema.h"
#include "tests/support/passes.h"

namespace derkit::test {

/// A T that is read and some that are only checked, before padding that sets their distance from the end of the input.
template <class T>
struct Padded {
  der::Optional<der::Explicit<0, T>> kept;
  der::Optional<der::Implicit<1, der::SequenceOf<T>>> checked;
  der::Optional<der::Implicit<2, der::OctetString>> padding;
};

inline constexpr std::size_t reach = der::detail::Outline::capacity + 8;

/// Each of a value's first bytes gets every other content, and the value is cut at each of them.
template <class T>
void expect_short_cuts_only_decline(const Data& value, std::size_t first_bytes = reach) {
  std::size_t accepted = 0;
  const auto agree = [&](const Data& changed, std::size_t distance) {
    const Data padding = distance < 2 ? Data(distance) : tlv(0x82, Data(distance - 2));
    return std::ranges::all_of(Data{0xA0, 0xA1}, [&](std::uint8_t tag) {
      const Data whole = tlv(0x30, concat({tlv(tag, changed), padding}));
      const Data tight(whole.begin(), whole.end());  // With no spare capacity, a sanitizer sees a word too many.
      accepted += der::decode<Padded<T>>(tight).has_value() ? 1U : 0U;
      return passes_agree<Padded<T>>(tight);
    });
  };
  ASSERT_TRUE(der::decode<T>(value));
  for (std::size_t distance = 0; distance <= reach; ++distance) {
    for (std::size_t at = 0; at < std::min(value.size(), first_bytes); ++at) {
      ASSERT_TRUE(agree(Data(value.data(), value.data() + at), distance)) << der::to_hex(value) << " cut at " << at;
      Data changed = value;
      for (unsigned flipped = 0; flipped < 256; ++flipped) {
        if (distance > 8 && std::popcount(flipped) > 1) continue;
        changed[at] = static_cast<std::uint8_t>(value[at] ^ flipped);
        ASSERT_TRUE(agree(changed, distance)) << der::to_hex(changed) << " before " << distance << " more bytes";
      }
    }
  }
  EXPECT_GE(accepted, 2 * reach);
}

TEST(ShortCuts, OfPrimitivesOnlyDecline) {
  using Primitive = der::Choice<der::Oid, der::Integer, der::Boolean, der::Implicit<5, der::Oid>>;
  for (const char* value : {"0603 550403", "0201 00", "0101 ff", "8503 550403"})
    expect_short_cuts_only_decline<Primitive>(hex(value));
}

TEST(ShortCuts, OfANamePartOnlyDecline) {
  for (const Data& value : {hex("0c01 41"), hex("1302 4445"), tlv(0x0C, Data(118, 'a')), tlv(0x0C, Data(119, 'a'))})
    expect_short_cuts_only_decline<pkix::Name>(tlv(0x30, tlv(0x31, tlv(0x30, concat({hex("0603 550403"), value})))));
}

TEST(ShortCuts, OfAnAttributeAndItsExtensionsOnlyDecline) {
  for (const char* extension : {"0603 551d0f 0101ff 0404 03020780", "0603 551d11 0400"}) {
    const Data values = tlv(0x31, tlv(0x30, tlv(0x30, hex(extension))));
    expect_short_cuts_only_decline<pkix::Attribute>(tlv(0x30, concat({hex("0609 2a864886f70d01090e"), values})));
  }
}

TEST(ShortCuts, OfUsualAlgorithmsOnlyDecline) {
  for (const char* value : {"300d 0609 2a864886f70d01010b 0500", "300a 0608 2a8648ce3d040302", "3005 0603 2b6570"})
    expect_short_cuts_only_decline<pkix::SignatureAlgorithm>(hex(value));
  for (const char* value : {"300d 0609 2a864886f70d010101 0500", "3013 0607 2a8648ce3d0201 0608 2a8648ce3d030107"})
    expect_short_cuts_only_decline<pkix::AlgorithmIdentifier>(hex(value));
}

TEST(ShortCuts, OfALargeValueOnlyDecline) {
  for (const std::size_t size : {std::size_t{235}, std::size_t{236}}) {  // In all, 255 bytes and 256.
    const Data key = tlv(0x30, concat({hex("3005 0603 2b6570"), tlv(0x03, Data(size))}));
    const Data info = tlv(0x30, concat({hex("020100 3000"), key, hex("a000")}));
    expect_short_cuts_only_decline<pkcs10::CertificationRequestInfo>(info);
  }
}

TEST(ShortCuts, OfAKeyOnlyDecline) {
  for (const std::size_t size : {std::size_t{128}, std::size_t{255}, std::size_t{256}}) {
    const Data bits = tlv(0x03, Data(size));
    expect_short_cuts_only_decline<der::BitString>(bits);
    expect_short_cuts_only_decline<pkix::SubjectPublicKeyInfo>(tlv(0x30, concat({hex("3005 0603 2b6570"), bits})));
  }
}

// Only for an ANY does the careful pass read a good header by other code than the quick one.
TEST(ShortCuts, OfEachFormOfHeaderOnlyDecline) {
  for (const Data& value : {hex("9f1f 00"), hex("bf8100 02 0500"), hex("0400"), tlv(0x04, Data(127)),
                            tlv(0x04, Data(128)), tlv(0x04, Data(256))})
    expect_short_cuts_only_decline<der::Any>(value, 6);
}

TEST(ShortCuts, InsideAnAnyOnlyDecline) {
  for (const Data& value : {hex("300a 3003 9f1f00 a003 020101"), tlv(0x30, tlv(0x30, tlv(0x04, Data(128))))})
    expect_short_cuts_only_decline<der::Any>(value, 12);
  for (std::size_t levels = der::default_max_depth - 2; levels <= der::default_max_depth + 2; ++levels) {
    EXPECT_TRUE(passes_agree<der::Any>(nested(levels)));
    EXPECT_EQ(der::decode<der::Any>(static_cast<der::Bytes>(nested(levels))).has_value(),
              levels <= der::default_max_depth);
  }
}

}  // namespace derkit::test
