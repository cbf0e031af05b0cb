#pragma once

#include "pkix/detail/rules/weak_moduli.h"
#include "pkix/key_encoding.h"

// The checks of a public key that need no arithmetic. A backend does the rest, on keys that have passed these.
namespace derkit::pkix::detail {

/// Of big-endian numbers without leading zeros.
constexpr bool is_less(Bytes a, Bytes b) { return a.size() != b.size() ? a.size() < b.size() : der::less(a, b); }

constexpr bool is_odd(Bytes number) { return !number.empty() && (number.back() & 1) != 0; }

using der::detail::from_hex;

// RFC 8032 sections 5.1 and 5.2, big-endian.
inline constexpr Bytes ed25519_prime = from_hex<"7fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffed">;
inline constexpr Bytes ed25519_order = from_hex<"1000000000000000000000000000000014def9dea2f79cd65812631a5cf5d3ed">;
inline constexpr Bytes ed448_prime = from_hex<
    "fffffffffffffffffffffffffffffffffffffffffffffffffffffffe"
    "ffffffffffffffffffffffffffffffffffffffffffffffffffffffff">;

/// A little-endian field of RFC 8032, of at most 57 bytes, as a big-endian number without leading zeros.
class EdwardsNumber {
 public:
  explicit EdwardsNumber(Bytes field, std::uint8_t mask_of_last = 0xFF) {
    for (std::size_t i = 0; i != field.size() && start_ != 0; ++i)
      digits_[--start_] = i + 1 == field.size() ? field[i] & mask_of_last : field[i];
    while (start_ != digits_.size() && digits_[start_] == 0) ++start_;
  }

  Bytes bytes() const DERKIT_BORROWED { return Bytes(digits_).subspan(start_); }

 private:
  std::array<std::uint8_t, 57> digits_{};
  std::size_t start_ = digits_.size();
};

inline EdwardsNumber edwards_y(Bytes point) { return EdwardsNumber(point, 0x7F); }

/// With a key of small order, anyone can make a signature that verifies.
inline Objection check_edwards_key(const PublicKey& key) {
  const Bytes prime = key.type == KeyType::ed25519 ? ed25519_prime : ed448_prime;
  const EdwardsNumber number = edwards_y(key.value);
  const Bytes y = number.bytes();
  const bool order_4_or_less = bit_length(y) <= 1 || (y.back() == prime.back() - 1 &&
                                                      der::equal(y.first(y.size() - 1), prime.first(prime.size() - 1)));
  const bool order_8 = der::equal(y, from_hex<"05fc536d880238b13933c6d305acdfd5f098eff289f4c345b027b2c28f95e826">) ||
                       der::equal(y, from_hex<"7a03ac9277fdc74ec6cc392cfa53202a0f67100d760b3cba4fd84d3d706a17c7">);
  if (!is_less(y, prime)) return bad_key("the Edwards key is not in its canonical encoding");
  if (order_4_or_less || order_8) return bad_key("the Edwards key has small order, and so proves nothing");
  return std::nullopt;
}

inline Objection check_key_size(const PublicKey& key, std::size_t least, std::size_t most) {
  const auto refuse = [&](Cause cause, std::string_view bound, std::size_t bits) {
    return Error(cause, concat({"the key is ", to_string(key), ", and ", bound, bits, " bits"}));
  };
  if (key.bits() > most) return refuse(Cause::limit, "the limit is ", most);
  if (key.bits() < least) return refuse(Cause::policy, "the policy asks for at least ", least);
  return std::nullopt;
}

inline Objection check_rsa_key(const PublicKey& key, const Policy& policy) {
  if (auto objection = check_key_size(key, policy.min_rsa_bits, policy.limits.rsa_modulus_bits)) return objection;
  if (!is_odd(key.value)) return bad_key("the RSA modulus is even");
  if (!is_odd(key.exponent) || bit_length(key.exponent) < 2) return bad_key("the RSA exponent is even or 1");
  if (bit_length(key.exponent) > policy.limits.rsa_exponent_bits) {
    return Error(Cause::limit,
                 concat({"the RSA exponent is over the limit of ", policy.limits.rsa_exponent_bits, " bits"}));
  }
  if (!is_less(key.exponent, key.value)) return bad_key("the RSA exponent is not below the modulus");
  return policy.allow_weak_rsa_modulus ? Objection() : screen_rsa_modulus(key.value);
}

DERKIT_COLD inline Objection check_finite_field_key(const PublicKey& key, Review& review) {
  const Policy& policy = *review.policy;
  const auto& [p, q, g] = key.group;
  const std::size_t q_bits = bit_length(q);
  const bool is_dsa = key.type == KeyType::dsa;
  if (is_dsa && !policy.allow_dsa) return Error(Cause::policy, "the policy does not allow DSA");
  if (auto objection = check_key_size(key, policy.min_finite_field_bits, policy.limits.finite_field_bits))
    return objection;
  if (q_bits < 160 || (is_dsa && q_bits != 160 && q_bits != 224 && q_bits != 256))
    return bad_key("the key's subgroup is of no standard size");
  if (!is_odd(p) || !is_odd(q) || !is_less(q, p)) return bad_key("the key's group is not one of odd primes");
  if (bit_length(g) < 2 || !is_less(g, p)) return bad_key("the key's generator is out of range");
  if (bit_length(key.value) < 2 || !is_less(key.value, p)) return bad_key("the public value is out of range");
  return review.spend_key_operations(1);
}

/// Of one verification with a key, or one check of it, in the unit of Limits::work.
constexpr std::uint64_t price_of(const PublicKey& key) {
  const std::uint64_t size = (key.bits() + 2047) / 2048;
  switch (key.type) {
    case KeyType::rsa: return size * size * (1 + bit_length(key.exponent) / 18 * 3 / 2);
    case KeyType::ec: return key.curve == Curve::p256 ? 5 : key.bits() / 8;
    case KeyType::ed25519: return 6;
    case KeyType::ed448: return 16;
    default: return key.set != nullptr ? key.set->output_size / 100 : size * size * bit_length(key.group.q) / 6;
  }
}

DERKIT_COLD inline Objection check_post_quantum_key(const PublicKey& key, const Policy& policy) {
  if (!policy.allow_post_quantum) return Error(Cause::policy, concat({"the policy does not allow ", key.set->name}));
  if (key.type != KeyType::ml_kem) return std::nullopt;
  // FIPS 203 section 7.2. Each three bytes have two coefficients, and a seed of 32 bytes follows them all.
  constexpr unsigned modulus = 3329;
  for (std::size_t i = 0; i + 32 < key.value.size(); i += 3) {
    const unsigned pair = key.value[i] + key.value[i + 1] * 0x100U + key.value[i + 2] * 0x10000U;
    if ((pair & 0xFFF) >= modulus || pair >> 12 >= modulus)
      return bad_key("a coefficient of the ML-KEM key is not below the modulus (FIPS 203 section 7.2)");
  }
  return std::nullopt;
}

inline Objection check_key(const PublicKey& key, Review& review) {
  if (key.set != nullptr) return check_post_quantum_key(key, *review.policy);
  switch (key.type) {
    case KeyType::rsa: return check_rsa_key(key, *review.policy);
    case KeyType::ec: return check_key_size(key, review.policy->min_curve_bits, SIZE_MAX);
    case KeyType::ed25519:
    case KeyType::ed448: return check_edwards_key(key);
    default: return check_finite_field_key(key, review);
  }
}

/// Reads a key and applies these checks and the policy.
inline Result<PublicKey> admit_public_key(const SubjectPublicKeyInfo& spki, Review& review) {
  Result<PublicKey> key = read_public_key(spki, review);
  if (auto objection = key ? check_key(*key, review) : Objection()) key = *objection;
  return key;
}

}  // namespace derkit::pkix::detail
