#include <gtest/gtest.h>

#include "pkcs10/schema.h"
#include "tests/support/bytes.h"

namespace derkit::test {

template <class T>
using Unsorted = der::Tolerant<T, der::Errc::unsorted_set, pkix::Deviation::unsorted_set>;

TEST(Waiver, DoesNotReachTheValuesInside) {
  using Inner = der::SetOf<der::Integer>;
  const Data unsorted_inside = hex("3108 3106 020102 020101");
  EXPECT_FALSE(pkix::parse<pkix::LenientSetOf<Inner>>(unsorted_inside));
  using Either = der::Choice<Inner, der::Null>;
  EXPECT_FALSE(pkix::parse<Unsorted<Either>>(der::Bytes(unsorted_inside).subspan(2)));
  const auto lenient = pkix::parse<der::SetOf<pkix::LenientSetOf<der::Integer>>>(unsorted_inside);
  ASSERT_TRUE(lenient);
  EXPECT_TRUE(lenient->deviations.has(pkix::Deviation::unsorted_set));
  EXPECT_EQ(*der::encode(*lenient), hex("3108 3106 020101 020102"));
}

}  // namespace derkit::test
