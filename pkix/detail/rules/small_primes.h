#pragma once

#include <array>
#include <cstdint>
#include <memory_resource>
#include <vector>

#include "der/bytes.h"

// Remainders of a big number modulo each odd prime below 752, without a big-number library.
namespace derkit::pkix::detail {

/// A non-negative integer in base 2^24, least significant digit first. The digit count is a multiple of `block_size`.
/// With 24-bit digits, a block's products with 32-bit factors sum to less than 2^63.
struct Base24Number {
  static constexpr unsigned digit_bits = 24;
  static constexpr std::uint32_t digit_mask = (1U << digit_bits) - 1;
  /// One block holds a 2048-bit modulus.
  static constexpr std::size_t block_size = 88;

  /// Zero, with a capacity of at least `digit_count` digits.
  Base24Number(std::size_t digit_count, std::pmr::memory_resource* memory)
      : digits((digit_count + block_size - 1) / block_size * block_size, memory) {}

  explicit Base24Number(der::Bytes big_endian, std::pmr::memory_resource* memory = std::pmr::get_default_resource())
      : Base24Number((big_endian.size() + 2) / 3, memory) {
    std::size_t end = big_endian.size();
    std::size_t index = 0;
    for (; end >= 3; end -= 3) {
      digits[index++] = std::uint32_t{big_endian[end - 3]} << 16 | std::uint32_t{big_endian[end - 2]} << 8 |
                        std::uint32_t{big_endian[end - 1]};
    }
    for (const std::uint8_t byte : big_endian.first(end)) digits[index] = digits[index] << 8 | byte;
  }

  std::pmr::vector<std::uint32_t> digits;
};

/// The odd primes below 752, in groups of consecutive primes whose product is below 2^32.
class SmallPrimes {
 public:
  static constexpr std::size_t prime_count = 132;
  static constexpr std::size_t group_count = 38;

  struct Prime {
    std::uint32_t value = 0;
    std::uint32_t group = 0;
    /// value^-1 mod 2^32. Multiplying by it maps exactly the multiples of `value` to 0 .. max_quotient.
    std::uint32_t inverse = 0;
    std::uint32_t max_quotient = 0;

    bool divides(std::uint32_t number) const { return number * inverse <= max_quotient; }
  };

  /// The tables are built on first use, as a constexpr table would be evaluated in each file that includes this one.
  static const SmallPrimes& get_instance() {
    static const SmallPrimes instance;
    return instance;
  }

  /// In ascending order.
  const std::array<Prime, prime_count>& get_primes() const { return primes_; }

  /// Returns `number` modulo the product of the primes in `group`, with one division for each block.
  std::uint32_t reduce(const Base24Number& number, std::size_t group) const {
    const auto& [product, powers] = groups_[group];
    std::uint64_t remainder = 0;
    for (std::size_t end = number.digits.size(); end != 0; end -= block_size) {
      const std::uint32_t* const block = &number.digits[end - block_size];
      std::uint64_t sum = (remainder & Base24Number::digit_mask) * powers[block_size] +
                          (remainder >> Base24Number::digit_bits) * powers[block_size + 1];
      for (std::size_t i = 0; i < block_size; ++i) sum += std::uint64_t{block[i]} * powers[i];
      remainder = sum % product;
    }
    return static_cast<std::uint32_t>(remainder);
  }

 private:
  static constexpr std::size_t block_size = Base24Number::block_size;

  struct Group {
    std::uint32_t product = 1;
    /// powers[i] is 2^(24 i) mod product.
    std::array<std::uint32_t, block_size + 2> powers{};
  };

  SmallPrimes() {
    std::uint32_t group = 0;
    for (std::uint32_t number = 3, count = 0; count < prime_count; number += 2) {
      std::uint32_t divisor = 3;
      while (divisor * divisor <= number && number % divisor != 0) divisor += 2;
      if (divisor * divisor <= number) continue;
      if (groups_.at(group).product > UINT32_MAX / number) ++group;
      groups_.at(group).product *= number;
      // Newton's iteration: an odd number is its own inverse mod 8, and each step doubles the correct bits.
      std::uint32_t inverse = number;
      for (int step = 0; step < 4; ++step) inverse *= 2 - number * inverse;
      primes_[count++] = {number, group, inverse, UINT32_MAX / number};
    }
    for (auto& [product, powers] : groups_) {
      std::uint64_t power = 1;
      for (std::uint32_t& entry : powers) {
        entry = static_cast<std::uint32_t>(power);
        power = (power << Base24Number::digit_bits) % product;
      }
    }
  }

  std::array<Prime, prime_count> primes_{};
  std::array<Group, group_count> groups_{};
};

}  // namespace derkit::pkix::detail
