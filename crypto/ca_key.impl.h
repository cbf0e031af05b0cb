#pragma once

#include "crypto/ca_key.h"
#include "crypto/detail/guard.h"
#include "crypto/detail/timing_leak_error.h"
#include "pkix/detail/rules/key_rules.h"

namespace derkit::crypto {
namespace detail {

/// Returns base^exponent mod modulus without leading zeros. That is a DH public value, which every Backend computes.
inline Result<Buffer> compute_modular_power(const AnyBackend& backend, Bytes base, Bytes exponent, Bytes modulus) {
  pkix::PrivateNumbers numbers;
  numbers.public_key.type = pkix::KeyType::dh;
  numbers.public_key.group.p = modulus;
  numbers.public_key.group.g = base;
  numbers.secret = exponent;
  std::optional<Buffer> power = backend.derive_public(numbers);
  if (!power) return Error(Cause::backend_failure, "the backend's derive_public failed in the RSA primality test");
  power->erase(power->begin(), std::ranges::find_if(*power, [](std::uint8_t byte) { return byte != 0; }));
  return *std::move(power);
}

/// For n = p^k, Fermat's little theorem gives 2^(n-1) = 1 mod p, so n divides (2^(n-1) - 1)^j for each j >= k. No prime
/// and no prime power passes, and a product of two random primes fails with negligible probability.
inline Objection check_not_prime_power(const AnyBackend& backend, Bytes modulus) {
  constexpr std::array<std::uint8_t, 1> base{2};
  constexpr std::array<std::uint8_t, 2> max_multiplicity{0x80, 0x00};
  Buffer exponent = der::to_buffer(modulus);
  --exponent.back();  // The modulus is odd.
  Result<Buffer> power = compute_modular_power(backend, base, exponent, modulus);
  if (!power) return power.error();
  if (*power != Buffer{1}) {
    for (std::size_t i = power->size(); i-- != 0;) {
      if ((*power)[i]-- != 0) break;
    }
    power = compute_modular_power(backend, *power, max_multiplicity, modulus);
    if (!power) return power.error();
    if (!power->empty()) return std::nullopt;
  }
  return Error(Cause::policy, "the RSA modulus is a prime or a prime power, so anyone can compute the private key");
}

}  // namespace detail

DERKIT_CORE Objection check_constant_time(const AnySigner& signer) {
  return signer.reports_timing_leak() ? detail::make_timing_leak_error(signer.public_key()) : Objection();
}

DERKIT_CORE Objection check_constant_time(const KeyHolder& key) {
  return key.reports_timing_leak() ? detail::make_timing_leak_error(key.public_key()) : Objection();
}

DERKIT_CORE Objection check_ca_public_key(const AnyBackend& backend, const pkix::SubjectPublicKeyInfo& key) {
  const auto numbers = pkix::read_public_key(key);
  if (!numbers) return numbers.error().cause() == Cause::unknown_algorithm ? Objection() : numbers.error();
  if (numbers->type != pkix::KeyType::rsa) return std::nullopt;
  // The minimum size is the caller's rule.
  pkix::Policy policy = pkix::detail::own_material;
  policy.allow_weak_rsa_modulus = false;
  if (auto objection = pkix::detail::check_rsa_key(*numbers, policy)) return objection;
  return detail::guarded([&] { return detail::check_not_prime_power(backend, numbers->value); });
}

}  // namespace derkit::crypto
