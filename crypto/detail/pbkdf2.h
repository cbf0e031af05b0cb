#pragma once

#include "crypto/detail/common.h"

namespace derkit::crypto::detail {

constexpr pkix::AlgorithmIdentifier default_prf() { return {pkix::oid::hmac_with_sha1, der::Any::null()}; }

// PBKDF2-params ::= SEQUENCE, RFC 8018 appendix A.2
struct Pbkdf2Parameters {
  der::OctetString salt{};
  pkix::detail::Positive iteration_count{};
  der::Optional<pkix::detail::Positive> key_length{};
  pkix::LenientDefault<pkix::AlgorithmIdentifier, &default_prf> prf{};
};

// PBES2-params and PBMAC1-params, RFC 8018 appendices A.4 and A.5
struct PasswordScheme {
  pkix::AlgorithmIdentifier key_derivation{};
  pkix::AlgorithmIdentifier scheme{};
};

/// A count that is too large to hold, or negative, comes out beyond every limit.
constexpr std::uint64_t count_of(const der::Integer& number) {
  return static_cast<std::uint64_t>(number.to_int64().value_or(-1));
}

struct Pbkdf2 {
  Hash hash;
  Bytes salt;
  std::uint64_t iterations;
  std::optional<std::uint64_t> key_size;
};

DERKIT_COLD inline Result<Pbkdf2> read_pbkdf2(const pkix::AlgorithmIdentifier& id, Review& review) {
  if (id.algorithm != pkix::oid::pbkdf2) return pkix::detail::unknown_algorithm("key derivation", id.algorithm, review);
  const auto parameters = review.decode<Pbkdf2Parameters>(id.encoded_parameters(), "PBKDF2-params");
  if (!parameters) return parameters.error();
  const auto hash = pkix::find_hmac(parameters->prf);
  if (!hash) return pkix::detail::unknown_algorithm("pseudorandom function", parameters->prf.algorithm, review);
  return Pbkdf2{*hash, parameters->salt.bytes(), count_of(parameters->iteration_count),
                parameters->key_length ? std::optional(count_of(*parameters->key_length)) : std::nullopt};
}

}  // namespace derkit::crypto::detail
