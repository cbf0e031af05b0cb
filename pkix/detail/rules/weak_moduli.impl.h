#pragma once

#include <bitset>

#include "pkix/detail/rules/square_root.h"
#include "pkix/detail/rules/weak_moduli.h"

// RSA moduli that anyone can factor. The checks run for each request, so they work on remainders modulo small primes.
namespace derkit::pkix::detail {

/// Whether a^2 - n is a square modulo `prime`. `a` and `n` are below `prime`.
inline bool is_fermat_residue(std::uint32_t a, std::uint32_t n, std::uint32_t prime) {
  const std::uint32_t difference = (a * a + prime - n) % prime;
  for (std::uint32_t x = 0; x <= prime / 2; ++x) {
    if (x * x % prime == difference) return true;
  }
  return false;
}

/// `is_fermat_residue` as bit masks, for the primes of group 0, which are 3 to 29.
class FermatSieve {
 public:
  static constexpr std::size_t prime_count = 9;
  static constexpr std::size_t max_prime = 29;
  static constexpr std::size_t mask_bits = 192;
  using Mask = std::bitset<mask_bits>;

  static const FermatSieve& get_instance() {
    static const FermatSieve instance;
    return instance;
  }

  /// Bit `a` is set if a^2 - n is a square modulo the prime.
  const Mask& get_mask(std::size_t prime_index, std::uint32_t n) const { return masks_[prime_index][n]; }

 private:
  FermatSieve() {
    for (std::size_t index = 0; index < prime_count; ++index) {
      const std::uint32_t prime = SmallPrimes::get_instance().get_primes()[index].value;
      for (std::uint32_t n = 0; n < prime; ++n) {
        Mask& mask = masks_[index][n];
        for (std::uint32_t a = 0; a < prime; ++a) mask[a] = is_fermat_residue(a, n, prime);
        for (std::size_t period = prime; period < mask_bits; period *= 2) mask |= mask << period;
      }
    }
  }

  std::array<std::array<Mask, max_prime>, prime_count> masks_{};
};

class WeakModulusChecker {
 public:
  /// `modulus` is big-endian, odd, and without leading zeros.
  WeakModulusChecker(Bytes modulus, std::pmr::memory_resource* memory)
      : modulus_(modulus, memory), digit_count_((modulus.size() + 5) / 6 * 2) {
    for (std::size_t group = 0; group < remainders_.size(); ++group)
      remainders_[group] = table_->reduce(modulus_, group);
  }

  /// Returns the smallest prime factor below 752, or 0 if there is none.
  std::uint32_t find_small_factor() const {
    for (const Prime& prime : table_->get_primes()) {
      if (prime.divides(remainders_[prime.group])) return prime.value;
    }
    return 0;
  }

  /// CVE-2017-15361: the modulus is a power of 65537 modulo each prime up to 167.
  bool has_roca_fingerprint() const {
    for (const Prime& prime : table_->get_primes()) {
      if (prime.value > 167) break;
      const std::uint32_t remainder = get_remainder(prime);
      for (std::uint32_t power = 1; power != remainder;) {
        power = power * 65537 % prime.value;
        if (power == 1) return false;
      }
    }
    return true;
  }

  /// Whether a^2 - n is a square for one of the first 100 values of a from ceil(sqrt(n)). The root is an estimate, so
  /// up to three more values are tried. A square modulo all 132 primes counts as a square, which never misses one, and
  /// is a false positive for about one modulus in 2^125.
  bool has_close_primes() const {
    constexpr std::uint32_t candidate_count = 103;
    static_assert(candidate_count + FermatSieve::max_prime <= FermatSieve::mask_bits);
    const Base24Number root = estimate_square_root(modulus_, digit_count_);
    const std::uint32_t root_remainder = table_->reduce(root, 0);
    const FermatSieve& sieve = FermatSieve::get_instance();
    // Bit i stands for a = root - 1 + i.
    FermatSieve::Mask candidates = ~FermatSieve::Mask() >> (FermatSieve::mask_bits - candidate_count);
    for (std::size_t index = 0; index < FermatSieve::prime_count; ++index) {
      const Prime& prime = table_->get_primes()[index];
      candidates &= sieve.get_mask(index, get_remainder(prime)) >> ((root_remainder + prime.value - 1) % prime.value);
    }
    if (candidates.none()) return false;
    for (std::uint32_t offset = 0; offset < candidate_count; ++offset) {
      if (candidates[offset] && passes_remaining_primes(root, offset)) return true;
    }
    return false;
  }

 private:
  using Prime = SmallPrimes::Prime;

  std::uint32_t get_remainder(const Prime& prime) const { return remainders_[prime.group] % prime.value; }

  /// Tests a = root - 1 + offset against the primes that FermatSieve does not cover.
  bool passes_remaining_primes(const Base24Number& root, std::uint32_t offset) const {
    for (const Prime& prime : std::span(table_->get_primes()).subspan(FermatSieve::prime_count)) {
      const std::uint32_t a =
          (table_->reduce(root, prime.group) % prime.value + prime.value - 1 + offset) % prime.value;
      if (!is_fermat_residue(a, get_remainder(prime), prime.value)) return false;
    }
    return true;
  }

  const SmallPrimes* table_ = &SmallPrimes::get_instance();
  Base24Number modulus_;
  /// Rounded up to an even number.
  std::size_t digit_count_;
  std::array<std::uint32_t, SmallPrimes::group_count> remainders_{};
};

DERKIT_CORE Objection screen_rsa_modulus(Bytes modulus) {
  if (modulus.size() > max_square_root_bits / 8)
    return Error(Cause::limit, concat({"the RSA modulus is over the limit of ", max_square_root_bits, " bits"}));
  // A modulus of up to 16,384 bits needs no heap allocation.
  std::array<std::byte, 10'240> buffer;
  std::pmr::monotonic_buffer_resource memory(buffer.data(), buffer.size());
  const WeakModulusChecker checker(modulus, &memory);
  if (const std::uint32_t factor = checker.find_small_factor(); factor != 0)
    return Error(Cause::policy, concat({"the RSA modulus has the factor ", factor}));
  if (checker.has_roca_fingerprint())
    return Error(Cause::policy, "the RSA key has the ROCA fingerprint (CVE-2017-15361)");
  if (checker.has_close_primes())
    return Error(Cause::policy, "the RSA key's primes are so close that Fermat's method finds them");
  return std::nullopt;
}

}  // namespace derkit::pkix::detail
