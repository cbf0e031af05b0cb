#pragma once

#include <algorithm>

#include "pkix/detail/rules/small_primes.h"

namespace derkit::pkix::detail {

/// `estimate_square_root` sums up to bits / 96 products of about 2^49 in an int64_t.
inline constexpr std::size_t max_square_root_bits = std::size_t{1} << 19;

/// Returns an integer that differs from the real square root of `number` by less than 2. `digit_count` is even, and one
/// of the top two of that many digits is not zero. It allocates from the memory resource of `number`.
///
/// This is the digit-by-digit method without carries. Each digit is estimated in floating point and never corrected:
/// the remainder is exact, so the next digit, which may be negative, compensates for the error.
inline Base24Number estimate_square_root(const Base24Number& number, std::size_t digit_count) {
  constexpr std::int64_t base = std::int64_t{1} << Base24Number::digit_bits;
  constexpr double inverse_base = 1.0 / static_cast<double>(base);
  const std::size_t root_size = digit_count / 2;
  // Index 0 is the most significant digit. An estimate reads three columns, so those past root_size + 2 are omitted.
  const std::size_t column_count = root_size + 2;
  std::pmr::memory_resource* const memory = number.digits.get_allocator().resource();
  std::pmr::vector<std::int64_t> storage(column_count + root_size, memory);
  std::int64_t* const columns = storage.data();
  std::int64_t* const root = columns + column_count;
  for (std::size_t i = 0; i < column_count && i + 2 <= digit_count; ++i)
    columns[i] = number.digits[digit_count - 2 - i];
  columns[0] += number.digits[digit_count - 1] * base;
  const auto estimate_remainder = [columns](std::size_t index) {
    return static_cast<double>(columns[index]) +
           (static_cast<double>(columns[index + 1]) * inverse_base +
            static_cast<double>(columns[index + 2]) * inverse_base * inverse_base);
  };

  // number - partial^2 = (sqrt - partial) * (sqrt + partial), and the last factor is constant after three digits.
  double divisor = __builtin_sqrt(estimate_remainder(0));
  double reciprocal = 1 / divisor;
  double digit_weight = 1;
  for (std::size_t i = 0; i < root_size; ++i) {
    const auto digit = static_cast<std::int64_t>(estimate_remainder(i) * reciprocal);
    root[i] = digit;
    const std::size_t term_count = std::min(i, column_count - i);
    for (std::size_t j = 0; j < term_count; ++j) columns[i + j] -= 2 * digit * root[j];
    if (2 * i < column_count) columns[2 * i] -= digit * digit;
    columns[i + 1] += columns[i] * base;
    if (i < 3) {
      divisor += static_cast<double>(digit) * digit_weight;
      reciprocal = 1 / divisor;
      digit_weight *= inverse_base;
    }
  }

  Base24Number result(root_size + 1, memory);
  std::int64_t carry = 0;
  for (std::size_t i = 0; i <= root_size; ++i, carry >>= Base24Number::digit_bits) {
    if (i < root_size) carry += root[root_size - 1 - i];
    result.digits[i] = static_cast<std::uint32_t>(carry) & Base24Number::digit_mask;
  }
  return result;
}

}  // namespace derkit::pkix::detail
