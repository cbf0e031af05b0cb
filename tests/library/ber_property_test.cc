#include <gtest/gtest.h>

#include "tests/library/loosen.h"
#include "tests/support/every_descriptor.h"
#include "tests/support/modules.h"
#include "tests/support/rapidcheck.h"

namespace derkit::test {

template <class T>
class GeneratedBer : public testing::Test {};

using BerSchemas = testing::Types<EveryDescriptor, Hidden, ldap::Message, Numbers>;
TYPED_TEST_SUITE(GeneratedBer, BerSchemas, testing::internal::DefaultNameGenerator);

TYPED_TEST(GeneratedBer, ComesBackToTheDerOfItsValue) {
  std::size_t needed_the_schema = 0;
  EXPECT_TRUE(rc::check([&] {
    Generator generator;
    const auto value = generator.make<TypeParam>();
    const Data expected = *der::detail::encode_compactly(value);
    RC_ASSERT(der::from_ber(expected).value_or({}) == expected &&
              der::from_ber<TypeParam>(expected).value_or({}) == expected);
    RC_ASSERT(der::from_ber(Loosener(false).ber(value)).value_or({}) == expected);
    for (int round = 0; round < 3; ++round) {
      const Data ber = Loosener(true).ber(value);
      RC_ASSERT(der::from_ber<TypeParam>(ber).value_or({}) == expected);
      const der::Bytes cut = der::Bytes(ber).first(Generator::below(ber.size()));
      RC_ASSERT(!der::from_ber(cut) && !der::from_ber<TypeParam>(cut));
      needed_the_schema += std::size_t{*der::from_ber(ber) != expected};
    }
  }));
  EXPECT_GT(needed_the_schema, 10U);
}

}  // namespace derkit::test
