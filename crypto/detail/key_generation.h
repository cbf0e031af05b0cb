#pragma once

#include "crypto/detail/common.h"
#include "pkix/safe_text.h"

// New keys, as PKCS#8.
namespace derkit::crypto::detail {

inline Result<Secret> generate_rsa_key(const BackendRef& backend, std::size_t bits) {
  std::vector<Secret> numbers = backend.generate_rsa(bits);
  for (Secret& number : numbers) number = pkix::detail::integer_content<Secret>(number);
  const auto at = [&](std::size_t i) { return der::Integer::from_bytes(numbers.at(i)); };
  return pkix::detail::write_private_key_info(
      {pkix::oid::rsa_encryption, der::Any::null()},
      pkix::detail::RsaPrivateKey{0, at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7)});
}

/// A key on the curve or in the group that the algorithm names.
inline Result<Secret> generate_key_in(const BackendRef& backend, const pkix::AlgorithmIdentifier& algorithm) {
  using pkix::detail::write_private_key_info;
  Review review;
  const auto domain = pkix::detail::read_domain(algorithm, review);
  if (!domain) return domain.error();
  if (domain->type == pkix::KeyType::rsa) return Error(Cause::bad_argument, "an RSA key has no group to share");
  if (const pkix::ParameterSet* const set = domain->set) {
    if (auto objection = check_has_keys(backend, *domain)) return *objection;
    const Secret key = backend.generate_post_quantum(*set);
    if (set->seed_size != 0) return write_private_key_info(algorithm, pkix::detail::SeedOnly(key));
    return pkix::detail::write_der<Secret>(
        pkix::PrivateKeyInfo{.algorithm = algorithm, .private_key = der::OctetString(key)});
  }
  if (domain->type == pkix::KeyType::ed25519 || domain->type == pkix::KeyType::ed448) {
    const Secret seed = backend.random(domain->type == pkix::KeyType::ed25519 ? 32 : 57);
    return write_private_key_info(algorithm, der::OctetString(seed));
  }
  const Secret scalar = backend.generate_scalar(*domain);
  if (domain->type == pkix::KeyType::ec)
    return write_private_key_info(algorithm, pkix::detail::EcPrivateKey{.private_key = der::OctetString(scalar)});
  const auto number = pkix::detail::integer_content<Secret>(scalar);
  return write_private_key_info(algorithm, der::Integer::from_bytes(number));
}

inline Result<Secret> generate_key(const BackendRef& backend, std::string_view type) {
  const auto plain = [](std::string_view text) {
    std::string letters;
    for (const char c : text) {
      if (c != '-' && c != ':' && c != '_') letters += pkix::detail::ascii_lower(c);
    }
    return letters;
  };
  std::string name = plain(type);
  for (const pkix::ParameterSet& set : pkix::parameter_sets) {
    if (name == plain(set.name)) return generate_key_in(backend, {set.id});
  }
  if (name == "ed25519" || name == "ed448")
    return generate_key_in(backend, {name == "ed448" ? pkix::oid::ed448 : pkix::oid::ed25519});
  if (name == "ec" || name == "prime256v1") name = "p256";
  for (const pkix::CurveInfo& curve : pkix::curves) {
    const bool nist = curve.name.starts_with("P-") && name == "p" + std::to_string(curve.bits);
    if (curve.bits < pkix::default_policy.min_curve_bits ||
        !(nist || pkix::detail::equal_ignoring_case(curve.name, name)))
      continue;
    return pkix::make_algorithm(pkix::oid::ec_public_key, curve.id).and_then([&](const auto& id) {
      return generate_key_in(backend, *id);
    });
  }
  for (const std::size_t bits : {3072U, 2048U, 4096U, 8192U}) {
    if (name == "rsa" || name == "rsa" + std::to_string(bits)) return generate_rsa_key(backend, bits);
  }
  return Error(
      Cause::bad_argument,
      pkix::detail::quoted(type) +
          " is no key type; use rsa2048, rsa3072, rsa4096, rsa8192, p256, p384, "
          "p521, secp256k1, brainpoolP256r1, brainpoolP384r1, brainpoolP512r1, ed25519, ed448, ml-dsa-44, -65 or -87, "
          "ml-kem-512, -768 or -1024, or slh-dsa-sha2-128s and the like");
}

}  // namespace derkit::crypto::detail
