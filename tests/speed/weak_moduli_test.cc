// Compares the fast screen of RSA moduli with textbook algorithms on Boost.Multiprecision. It needs no libcrypto, so
// `./dev cross` also runs it on a 32-bit and a big-endian target.
#include "pkix/detail/rules/weak_moduli.h"

#include <gtest/gtest.h>

// GCC reports a false out-of-bounds copy in cpp_int's inline storage.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Warray-bounds"
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wstringop-overflow"
#pragma GCC diagnostic ignored "-Wstringop-overread"
#endif
#include <boost/multiprecision/cpp_int.hpp>
#pragma GCC diagnostic pop
#include <random>

#include "pkix/detail/rules/square_root.h"

namespace derkit::test::weak_moduli {

using BigInteger =
    boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>, boost::multiprecision::et_off>;
using pkix::detail::Base24Number;

der::Buffer encode_big_endian(const BigInteger& number) {
  der::Buffer bytes;
  export_bits(number, std::back_inserter(bytes), 8);
  return bytes;
}

/// The error message, or an empty string if `modulus` passes.
std::string screen_modulus(const BigInteger& modulus) {
  const pkix::Objection objection = pkix::detail::screen_rsa_modulus(encode_big_endian(modulus));
  return objection ? objection->message() : "";
}

/// By trial division. Returns 0 if the odd `number` has no factor below 752.
unsigned find_small_factor(const BigInteger& number) {
  for (unsigned divisor = 3; divisor < 752; divisor += 2) {
    if (integer_modulus(number, divisor) == 0) return divisor;
  }
  return 0;
}

class WeakModuli : public testing::Test {
 protected:
  /// A number of exactly `bit_count` bits.
  BigInteger generate_number(unsigned bit_count) {
    der::Buffer bytes(bit_count / 8 + 1);
    for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(generator_());
    BigInteger number;
    import_bits(number, bytes.begin(), bytes.end(), 8);
    const BigInteger top_bit = BigInteger(1) << (bit_count - 1);
    return (number & (top_bit - 1)) | top_bit;
  }

  BigInteger generate_without_small_factor(unsigned bit_count) {
    BigInteger number = generate_number(bit_count) | 1;
    while (find_small_factor(number) != 0) number += 2;
    return number;
  }

  /// Returns a^2 - b^2 without a small factor, for which Fermat's method reaches `a` in round `round_count`.
  BigInteger generate_close_factors(unsigned bit_count, unsigned round_count) {
    for (;;) {
      const BigInteger a = generate_number(bit_count / 2);
      // With b^2 = (2 round_count - 1) a, the root of the modulus is about a - round_count + 1/2.
      const BigInteger b = sqrt(a * (2 * round_count - 1));
      for (unsigned offset = 0; offset < 64; ++offset) {
        BigInteger modulus = a * a - (b + offset) * (b + offset);
        if (!bit_test(modulus, 0) || find_small_factor(modulus) != 0) continue;
        const BigInteger first_value = a - (round_count - 1);
        EXPECT_TRUE(first_value * first_value >= modulus && (first_value - 1) * (first_value - 1) < modulus);
        return modulus;
      }
    }
  }

 private:
  std::mt19937 generator_{1};  // NOLINT(*-msc32-c,*-msc51-cpp,*-random-generator-seed): the test is reproducible.
};

TEST_F(WeakModuli, RemaindersMatchTheReference) {
  const auto& table = pkix::detail::SmallPrimes::get_instance();
  EXPECT_EQ(table.get_primes().back().value, 751U);
  for (const unsigned bit_count : {1U, 24U, 25U, 513U, 2048U, 2112U, 2113U, 3072U, 4224U, 4225U, 16384U}) {
    for (const BigInteger& number : {generate_number(bit_count), (BigInteger(1) << bit_count) - 1}) {
      const Base24Number digits(encode_big_endian(number));
      for (const auto& prime : table.get_primes())
        ASSERT_EQ(table.reduce(digits, prime.group) % prime.value, integer_modulus(number, prime.value)) << bit_count;
    }
  }
}

TEST_F(WeakModuli, SquareRootIsWithinTwoOfTheExactOne) {
  std::vector<unsigned> bit_counts{3072, 4096, 8192, 16383, 16384, 65536};
  for (unsigned bit_count = 2; bit_count < 200; ++bit_count)
    bit_counts.insert(bit_counts.end(), {bit_count, 1950 + bit_count});
  for (const unsigned bit_count : bit_counts) {
    const BigInteger power = BigInteger(1) << bit_count;
    const BigInteger root = generate_number(bit_count / 2 + 1);
    const BigInteger all_ones = (BigInteger(1) << (bit_count / 2)) - 1;
    for (const BigInteger& number : {generate_number(bit_count), power - 1, power, power + 1, root * root - 1,
                                     root * root, root * root + 1, all_ones * all_ones}) {
      const der::Buffer bytes = encode_big_endian(number);
      const Base24Number digits = pkix::detail::estimate_square_root(Base24Number(bytes), (bytes.size() + 5) / 6 * 2);
      BigInteger estimate;
      import_bits(estimate, digits.digits.rbegin(), digits.digits.rend(), Base24Number::digit_bits);
      ASSERT_TRUE(estimate < 2 || (estimate - 2) * (estimate - 2) < number) << der::to_hex(bytes);
      ASSERT_TRUE((estimate + 2) * (estimate + 2) > number) << der::to_hex(bytes);
    }
  }
}

TEST_F(WeakModuli, FindsEachSmallFactorAndNoLargerOne) {
  for (const unsigned bit_count : {2040U, 4096U}) {
    const BigInteger cofactor = generate_without_small_factor(bit_count);
    for (unsigned factor = 3; factor < 800; factor += 2) {
      const unsigned expected = find_small_factor(factor);
      EXPECT_EQ(screen_modulus(cofactor * factor),
                expected == 0 ? "" : "the RSA modulus has the factor " + std::to_string(expected));
    }
  }
}

TEST_F(WeakModuli, AcceptsRandomNumbersWithoutASmallFactor) {
  for (unsigned bit_count = 1900; bit_count < 2200; ++bit_count)
    EXPECT_EQ(screen_modulus(generate_without_small_factor(bit_count)), "") << bit_count;
}

TEST_F(WeakModuli, RunsOneHundredRoundsOfFermat) {
  const auto is_factored = [this](unsigned bit_count, unsigned round_count) {
    return screen_modulus(generate_close_factors(bit_count, round_count)).find("Fermat") != std::string::npos;
  };
  for (unsigned round_count = 1; round_count <= 100; ++round_count)
    EXPECT_TRUE(is_factored(2000 + round_count, round_count)) << round_count;
  for (const unsigned bit_count : {512U, 2048U, 3072U, 4096U, 8192U}) {
    EXPECT_TRUE(is_factored(bit_count, 1)) << bit_count;
    EXPECT_TRUE(is_factored(bit_count, 100)) << bit_count;
    EXPECT_FALSE(is_factored(bit_count, 104)) << bit_count;
    const BigInteger factor = generate_without_small_factor(bit_count / 2);
    EXPECT_NE(screen_modulus(factor * factor).find("Fermat"), std::string::npos) << bit_count;
  }
}

TEST_F(WeakModuli, FindsTheRocaFingerprint) {
  // Such a modulus is k M + (65537^c mod M), where M is the product of the primes up to 167.
  BigInteger primorial = 2;
  for (unsigned number = 3; number <= 167; number += 2) primorial *= find_small_factor(number) == number ? number : 1;
  for (const unsigned bit_count : {512U, 2048U, 4096U}) {
    for (int sample = 0; sample < 10; ++sample) {
      BigInteger modulus =
          generate_number(bit_count - 220) * primorial + powm(BigInteger(65537), generate_number(60), primorial);
      while (find_small_factor(modulus) != 0) modulus += primorial;
      EXPECT_NE(screen_modulus(modulus).find("ROCA"), std::string::npos);
      // 65537 generates half of the residues modulo 157, the largest prime with a proper subgroup. 2 is not one of
      // them.
      while (integer_modulus(modulus, 157U) != 2 || find_small_factor(modulus) != 0) modulus += primorial / 157;
      EXPECT_EQ(screen_modulus(modulus), "");
    }
  }
}

TEST_F(WeakModuli, RejectsAModulusTooLargeToScreen) {
  const der::Buffer modulus(pkix::detail::max_square_root_bits / 8 + 1, 0xFF);
  EXPECT_EQ(pkix::detail::screen_rsa_modulus(modulus).value().cause(), pkix::Cause::limit);
}

}  // namespace derkit::test::weak_moduli
